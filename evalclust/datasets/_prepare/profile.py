"""The figures of columns of numbers, worked out for many at once."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from evalclust.kernels import Floats

_CELLS_AT_ONCE = 200_000


class ColumnProfile(NamedTuple):
    """Of the values that are not NaN."""

    n_known: int
    n_distinct: int
    low: float
    high: float
    median: float
    is_whole: bool
    repeats_an_end: bool


def profiles_of(columns: Mapping[str, Floats]) -> dict[str, ColumnProfile]:
    return dict(zip(columns, (profile for block in _blocks(columns) for profile in _profiles(block)), strict=True))


def side_by_side(columns: list[Floats], n_rows: int) -> Floats:
    """As `column_stack`, but some rows at a time, so that they stay in the processor's cache."""
    X, step = np.empty((n_rows, len(columns))), max(1000, _CELLS_AT_ONCE // max(len(columns), 1))
    for start in range(0, n_rows if columns else 0, step):
        some = columns if step >= n_rows else [column[start : start + step] for column in columns]
        X[start : start + step] = np.array(some).T
    return X


def _blocks(columns: Mapping[str, Floats]) -> Iterator[Floats]:
    values = list(columns.values())
    step = max(1, _CELLS_AT_ONCE // len(values[0])) if values else 1
    return (np.array(values[start : start + step]) for start in range(0, len(values), step))


def _profiles(block: Floats) -> Iterator[ColumnProfile]:
    block.sort(axis=1)  # NaN goes last.
    n_gaps = np.count_nonzero(np.isnan(block), axis=1) if np.isnan(block[:, -1]).any() else np.zeros(len(block), int)
    n_known, columns = block.shape[1] - n_gaps, np.arange(len(block))

    def at(places: np.ndarray | int) -> Floats:
        return block[columns, np.clip(places, 0, block.shape[1] - 1)]

    n_distinct = np.count_nonzero(block[:, 1:] != block[:, :-1], axis=1) + 1 - n_gaps
    low, high = at(0), at(n_known - 1)
    with np.errstate(invalid="ignore"):
        median = at((n_known - 1) // 2) / 2 + at(n_known // 2) / 2
    is_whole = low == np.floor(low)
    if is_whole.any():
        is_whole = np.count_nonzero(block == np.floor(block), axis=1) == n_known
    repeats = (at(1) == low) | (at(n_known - 2) == high)
    figures = (n_known, n_distinct, low, high, median, is_whole, repeats)
    return map(ColumnProfile, *(figure.tolist() for figure in figures))
