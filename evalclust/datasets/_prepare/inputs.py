"""The chosen columns of a table as numbers, each with the description by which new rows are read alike."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from evalclust._wording import listing
from evalclust.datasets._prepare.columns import ColumnSelection
from evalclust.datasets._prepare.labels import encode_labels
from evalclust.datasets._prepare.ordered import ordered_levels
from evalclust.datasets._read.numbers import Numbers
from evalclust.datasets._read.table import Table, is_text
from evalclust.datasets._recipe import InputColumn
from evalclust.kernels import Floats


def described_columns(
    table: Table, selection: ColumnSelection, *, keep_order: bool, unordered: Collection[str]
) -> tuple[tuple[InputColumn, ...], dict[str, Floats]]:
    """The columns, the categories last, and their values with NaN for a gap."""
    values = dict(selection.numeric)
    numbers = [InputColumn(name, "number", _median(column)) for name, column in values.items()]
    categories = []
    for name in selection.categorical:
        found = encode_labels(table.columns[name].to_pandas(), noise=False)
        order = ordered_levels(table.columns[name], found.names) if keep_order and name not in unordered else None
        places = np.array([*map((order or found.names).index, found.names), np.nan, np.nan])  # Gaps are -2.
        values[name] = places[found.codes]
        if order:
            numbers.append(InputColumn(name, "ordered", _median(values[name]), order))
        else:
            commonest = np.bincount(found.codes[found.codes >= 0], minlength=1).argmax()
            categories.append(InputColumn(name, "category", float(commonest), found.names))
    return (*numbers, *categories), values


def order_notes(columns: Sequence[InputColumn]) -> list[str]:
    by_levels: dict[tuple[str, ...], list[str]] = {}
    for column in columns:
        if column.kind == "ordered":
            by_levels.setdefault(column.levels, []).append(column.name)
    return [f"In {listing(names)}, words count in their order: {listing(it)}." for it, names in by_levels.items()]


def _median(values: Floats) -> float:
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) else np.nan


def as_frame(table: Table, numbers: Mapping[str, Numbers]) -> pd.DataFrame:
    """A file's rows as its owner knows them. Text becomes numbers only where nothing is lost, as 007 would be."""
    columns = {}
    for name, cells in table.columns.items():
        if is_text(cells) and name in numbers and _loses_nothing(cells, numbers[name]):
            values = numbers[name].values
            is_whole = np.all(np.isnan(values) | (values == np.round(values))) and not np.isinf(values).any()
            columns[name] = pd.array(values, "Int64" if np.isnan(values).any() else "int64") if is_whole else values
        else:
            columns[name] = cells.to_pandas()
    levels = [
        cells.to_pandas().rename(None if name.startswith("__index") else name) for name, cells in table.index.items()
    ]
    return pd.DataFrame(columns).set_index(levels) if levels else pd.DataFrame(columns)


def _loses_nothing(cells: pa.Array, numbers: Numbers) -> bool:
    is_code_or_word = pc.any(pc.match_substring_regex(cells, r"^\s*(\+?0\d|\+?\d{16}|\+\d{7}|(?i:true|false))")).as_py()
    return len(numbers.strays) == 0 and not is_code_or_word
