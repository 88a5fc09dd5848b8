"""Columns of text laid end to end, so that one call of Arrow serves thousands of short ones."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

CELLS_AT_ONCE = 50_000

Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class TextBatch:
    """`cells` holds the first column's `n_rows`, then the second's. Results have the shape (columns, rows)."""

    names: list[str]
    cells: pa.Array
    n_rows: int

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.names), self.n_rows

    def holding(self, cells: pa.Array) -> "TextBatch":
        return replace(self, cells=cells)

    def cell(self, column: int, row: int) -> str:
        return str(self.cells[int(column) * self.n_rows + int(row)].as_py())

    def where(self, flags: pa.Array) -> Mask:
        return as_mask(flags).reshape(self.shape)

    def matches(self, pattern: str) -> Mask:
        return matching(self.cells, pattern).reshape(self.shape)

    def may_hold(self, sign: str) -> bool:
        """Far quicker than a search cell by cell. It also sees what null cells held before."""
        _, offsets, text = self.cells.buffers()
        if not len(self.cells) or text is None:
            return False
        start, end = np.frombuffer(offsets, np.int64, self.cells.offset + len(self.cells) + 1)[[self.cells.offset, -1]]
        return bool((np.frombuffer(text, np.uint8)[start:end] == ord(sign)).any())

    def only(self, columns: Mask) -> "TextBatch":
        if columns.all():
            return self
        names = [self.names[at] for at in np.flatnonzero(columns)]
        return TextBatch(names, self.cells.filter(np.repeat(columns, self.n_rows)), self.n_rows)

    def sample(self, n_rows: int) -> "TextBatch":
        """About that many rows, in even steps."""
        rows = np.arange(0, self.n_rows, max(1, self.n_rows // n_rows))
        if len(rows) == self.n_rows:
            return self
        places = np.arange(len(self.names))[:, None] * self.n_rows + rows
        return TextBatch(self.names, self.cells.take(places.ravel()), len(rows))


def text_batches(columns: Mapping[str, pa.Array], n_rows: int) -> Iterator[TextBatch]:
    names, size = list(columns), max(1, CELLS_AT_ONCE // max(n_rows, 1))
    for start in range(0, len(names), size):
        some = [columns[name] for name in names[start : start + size]]
        try:
            cells = pa.concat_arrays(some) if len(some) > 1 else some[0]
        except pa.ArrowInvalid:  # Arrow has two types of text.
            cells = pa.concat_arrays([column.cast(pa.large_string()) for column in some])
        yield TextBatch(names[start : start + size], cells.cast(pa.large_string()), n_rows)


def as_mask(flags: pa.Array) -> Mask:
    return (flags.fill_null(False) if flags.null_count else flags).to_numpy(zero_copy_only=False)


def matching(cells: pa.Array, pattern: str) -> Mask:
    return as_mask(pc.match_substring_regex(cells, pattern))


def anywhere(mask: Mask) -> Mask:
    """The columns in which it holds for some row."""
    return np.asarray(mask.any(axis=1))
