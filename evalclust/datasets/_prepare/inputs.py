"""The chosen columns of a table as numbers, each with the description by which new rows are read alike."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from evalclust._wording import listing
from evalclust.datasets._prepare.codes import Codes
from evalclust.datasets._prepare.columns import ColumnSelection
from evalclust.datasets._prepare.labels import encode_labels
from evalclust.datasets._prepare.ordered import ordered_levels
from evalclust.datasets._prepare.profile import side_by_side
from evalclust.datasets._read.numbers import Numbers
from evalclust.datasets._read.table import Table, as_series, is_text
from evalclust.datasets._recipe import InputColumn
from evalclust.kernels import Floats


def described_columns(
    table: Table, selection: ColumnSelection, codes: Codes, *, keep_order: bool, unordered: Collection[str]
) -> tuple[tuple[InputColumn, ...], Floats]:
    """The columns, the categories last, and their values side by side, with NaN for a gap."""
    values = dict(selection.numeric)
    numbers = [
        InputColumn(name, "number", it.median, (), codes.get(name, ())) for name, it in selection.profiles.items()
    ]
    categories = []
    for name in selection.categorical:
        gaps, found = codes.get(name, ()), encode_labels(table.columns[name], noise=False)
        levels = tuple(level for level in found.names if level not in gaps)
        order = ordered_levels(table.columns[name], levels) if keep_order and name not in unordered else None
        spelt = str.casefold if order else str  # On a scale, "agree" is "Agree".
        places = {spelt(level): at for at, level in enumerate(order or levels)}
        values[name] = np.array([*(places.get(spelt(it), np.nan) for it in found.names), np.nan, np.nan])[found.codes]
        known = values[name][~np.isnan(values[name])].astype(np.intp)
        if order:
            numbers.append(InputColumn(name, "ordered", float(np.median(known)), order, gaps))
        else:
            commonest = np.bincount(known, minlength=1).argmax()
            categories.append(InputColumn(name, "category", float(commonest), levels, gaps))
    described = (*numbers, *categories)
    return described, side_by_side([values[column.name] for column in described], len(table))


def order_notes(columns: Sequence[InputColumn]) -> list[str]:
    by_levels: dict[tuple[str, ...], list[str]] = {}
    for column in columns:
        if column.kind == "ordered":
            by_levels.setdefault(column.levels, []).append(column.name)
    return [f"In {listing(names)}, words count in their order: {listing(it)}." for it, names in by_levels.items()]


def as_frame(table: Table, numbers: Mapping[str, Numbers]) -> pd.DataFrame:
    """A file's rows as its owner knows them. Text becomes numbers only where nothing is lost, as 007 would be."""
    others: dict[str, Any] = {}
    spelt, floats = {}, {}
    for name, cells in table.columns.items():
        read = numbers.get(name)
        if read and is_text(cells) and not (read.is_code_or_word or len(read.strays) or len(read.flagged)):
            spelt[name] = read.values
        elif read and isinstance(cells, pa.DoubleArray):
            floats[name] = read.values
        else:
            others[name] = as_series(cells)
    # pandas takes as long over a column as over a block of them.
    parts = [*_typed_blocks(spelt), *([_block(list(floats), np.array(list(floats.values())))] if floats else [])]
    parts += [pd.DataFrame(others, copy=False)] if others or not parts else []
    frame = pd.concat(parts, axis=1) if len(parts) > 1 else parts[0]
    frame = frame if frame.columns.tolist() == list(table.columns) else frame[list(table.columns)]
    levels = [
        as_series(cells).rename(None if name.startswith("__index") else name) for name, cells in table.index.items()
    ]
    return frame.set_index(levels) if levels else frame


def _typed_blocks(columns: Mapping[str, Floats]) -> Iterator[pd.DataFrame]:
    """Fractions as floats, and whole numbers as integers."""
    if not columns:
        return
    names, values = np.array(list(columns), object), np.array(list(columns.values()))
    gaps = np.isnan(values)
    is_whole = (gaps | ((values == np.floor(values)) & (values < 2**53) & (values > -(2**53)))).all(axis=1)
    has_gaps = gaps.any(axis=1)
    for chosen, kind in ((~is_whole, np.float64), (is_whole & ~has_gaps, np.int64)):
        if chosen.any():
            yield _block(names[chosen].tolist(), (values if chosen.all() else values[chosen]).astype(kind, copy=False))
    if (chosen := is_whole & has_gaps).any():
        arrays = map(pd.arrays.IntegerArray, np.nan_to_num(values[chosen]).astype(np.int64), gaps[chosen])
        yield pd.DataFrame(dict(zip(names[chosen], arrays, strict=True)), copy=False)


def _block(names: list[str], by_column: np.ndarray) -> pd.DataFrame:
    return pd.DataFrame(by_column.T, columns=names, copy=False)
