"""The chosen columns of a table as numbers, each with the description by which new rows are read alike."""

from collections.abc import Collection, Sequence

import numpy as np

from evalclust._wording import listing
from evalclust.datasets._prepare.columns import ColumnSelection
from evalclust.datasets._prepare.labels import encode_labels
from evalclust.datasets._prepare.ordered import ordered_levels
from evalclust.datasets._read.table import Table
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
