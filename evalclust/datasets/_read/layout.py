"""Where the header and the data lie among titles, comments and units."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pyarrow as pa

from evalclust._wording import counted
from evalclust.datasets._read.numbers import is_number, is_words
from evalclust.errors import InputError

Row: TypeAlias = Sequence[str]

HEAD_ROWS = 200
_UNIT = re.compile(r"(?i)[(\[].*[)\]]|[kcmµn]?[mgsl]|deg(rees?)?\w*|°.?|%|\w+/\w+|utc|units?|-|")


@dataclass(frozen=True)
class TableLayout:
    """`header` has a cell for every column, empty if it has no name. The data begin at row `start`."""

    header: list[str]
    start: int
    notes: list[str]


@dataclass(frozen=True)
class _RecordShape:
    """A record has `width` cells, `used` of them ever filled, and numbers at the positions `numeric`."""

    width: int
    used: int
    numeric: list[int]
    spaced: bool
    has_row_names: bool  # R leaves their column out of the header.

    @classmethod
    def of(cls, head: Sequence[Row], spaced: bool) -> "_RecordShape":
        body = [row for row in head if any(map(is_number, row)) and not is_comment(row)] or head
        width = usual_width(body)
        columns = [[row[j] for row in body if j < len(row)] for j in range(width)]
        numeric = [j for j, cells in enumerate(columns) if mostly_numbers(cells)]
        used = sum(any(map(str.strip, cells)) for cells in columns)
        firsts = [row[0] for row in body if len(row) == width]
        row_names = {cell for cell in firsts if _is_whole(cell) or is_words(cell)}
        return cls(width, used, numeric, spaced, len(row_names) == len(firsts))

    def measures(self, row: Row) -> list[str]:
        return [row[j] for j in self.numeric if j < len(row)]

    def is_record(self, row: Row) -> bool:
        if is_comment(row) or (self.spaced and len(row) != self.width):
            return False
        numbers = list(filter(is_number, cells := self.measures(row)))
        # Beside words, a year may be a column's name, but 1.25 is a measurement.
        return bool(numbers) and (not any(map(is_words, cells)) or not all(map(_is_whole, numbers)))

    def may_be_header(self, row: Row) -> bool:
        cells = _uncommented(row)
        if self.is_record(row) or not any(map(is_words, cells)):
            return False
        if self.spaced:
            return len(cells) == self.width or (self.lacks_row_names(cells) and not is_comment(row))
        return n_filled(cells) > self.used / 2 or (n_filled(cells) == self.used - 1 and not cells[0].strip())

    def lacks_row_names(self, header: Row) -> bool:
        return self.has_row_names and len(header) == self.width - 1

    def is_aside(self, row: Row) -> bool:
        """A blank line, a comment, a rule or a row of units."""
        cells = self.measures(row)
        return not row or is_comment(row) or (any(map(is_words, cells)) and not any(map(is_number, cells)))


def find_layout(head: Sequence[Row], header: bool | int | None, *, spaced: bool = False) -> TableLayout:
    """Find the table in the first rows of a file, blank ones included.

    If `spaced`, the cells were split at white space, so a title has as many as it has words.
    """
    if not any(map(n_filled, head)):
        raise InputError("It is empty.")
    shape = _RecordShape.of(head, spaced)
    full = (i for i, row in enumerate(head) if shape.is_record(row) and n_filled(row) > shape.used / 2)
    first = next(full, len(head))
    at = _header_row(head, first, shape, header)
    if at is None:
        start = next((i for i in range(first) if _starts_bare_table(head[i], shape)), first)
        note = "The table has no header, so its columns are called x0, x1, ..."
        return TableLayout([""] * shape.width, start, [*skipped_note(head[:start], "above the table"), note])
    start = at + 1
    while start < first < len(head) and shape.is_aside(head[start]):
        start += 1
    notes = skipped_note(head[:at], "above the header") + skipped_note(head[at + 1 : start], "under the header")
    return TableLayout(_names(head, at, start, shape), start, notes)


def _header_row(head: Sequence[Row], first: int, shape: _RecordShape, header: bool | int | None) -> int | None:
    """`first` is the first row that is surely a record."""
    if header is False:
        return None
    if header is not None and header is not True:
        if header > len(head) or not n_filled(head[header - 1]):
            raise InputError(f"dataset.header={header}, but that line is empty or far down the file.")
        return header - 1
    above = [i for i in range(first) if shape.may_be_header(head[i])]
    if first == len(head):  # Nothing but text.
        return next(iter(above), next(i for i, row in enumerate(head) if n_filled(row)))
    if above:
        return _best_header(head, above)
    last = head[first - 1] if first else []
    if not shape.spaced and not is_comment(last) and sum(map(is_words, last)) > 1:
        return first - 1  # Too short for a header, but too like one to pass over.
    return first if header or _is_numbered_header(head[first:], shape.numeric) else None


def _starts_bare_table(row: Row, shape: _RecordShape) -> bool:
    """A record may lack all its numbers, but a title fills only one cell."""
    lacks_numbers = len(row) == shape.width and n_filled(row) > 1 and not shape.is_aside(row)
    return shape.is_record(row) or lacks_numbers


def _names(head: Sequence[Row], at: int, start: int, shape: _RecordShape) -> list[str]:
    names = as_texts(_uncommented(head[at]))
    records = [row for row in head[start:] if shape.is_record(row)]
    if sum(any(map(str.strip, row[len(names) :])) for row in records) > len(records) / 2:
        if not shape.lacks_row_names(names):
            raise InputError(
                f"The header on line {at + 1} has {counted(len(names), 'cell')}, but the rows have "
                f"{shape.width}. Name every column, or set dataset.header=false if that line is a title. "
                "Commas cannot be both delimiters and decimal marks, unless the numbers are quoted."
            )
        names.insert(0, "")
    return names + [""] * (shape.width - len(names))


def usual_width(rows: Sequence[Row]) -> int:
    widths = Counter(len(row) for row in rows if row)
    return max(widths, key=lambda width: (widths[width], width), default=0)


def is_comment(row: Row) -> bool:
    """A first cell such as "#1" or "#ff0000" is data."""
    return bool(row) and row[0].startswith("#") and (row[0][1:2] in " #" or n_filled(row) == 1)


def as_texts(cells: pa.Array | Sequence[object]) -> list[str]:
    values = cells.to_pylist() if isinstance(cells, pa.Array) else cells
    return ["" if value is None else str(value).strip() for value in values]


def n_filled(row: Row) -> int:
    return sum(bool(cell.strip()) for cell in row)


def _uncommented(row: Row) -> Row:
    """NumPy writes its header as a comment."""
    if not row or not row[0].startswith("#"):
        return row
    first = row[0].lstrip("# ")
    return [first, *row[1:]] if first else row[1:]


def mostly_numbers(cells: Sequence[str]) -> bool:
    return sum(map(is_number, cells)) >= max(1, sum(map(is_words, cells)))


def _is_whole(cell: str) -> bool:
    return bool(re.fullmatch(r"[0-9]+(\.0)?", cell.strip()))


def _best_header(head: Sequence[Row], candidates: list[int]) -> int:
    """The row with most distinct names; of equals the lowest, unless it holds the units of the one above."""

    def merit(i: int) -> tuple[bool, bool, int, int]:
        names = {cell.strip() for cell in _uncommented(head[i]) if re.search(r"\w", cell)}
        units = i - 1 in candidates and sum(bool(_UNIT.fullmatch(name)) for name in names) > len(names) / 2
        return not is_comment(head[i]), not units, len(names), i

    return max(candidates, key=merit)


def _is_numbered_header(rows: Sequence[Row], numeric: list[int]) -> bool:
    """Whether the first row numbers the columns: 0, 1, 2 from pandas, or years, or wavelengths."""
    rows = [row for row in rows[:HEAD_ROWS] if len(row) > max(numeric)]
    if len(rows) < 2 or not _is_progression([rows[0][j] for j in numeric]):
        return False
    below = [[row[j] for j in numeric if row[j].strip()] for row in rows[1:]]
    mirrored = list(rows[0][:2]) == list(rows[1][1::-1])  # The corner of a distance matrix.
    if mirrored or sum(map(_is_progression, below)) > len(below) / 10:
        return False
    whole_above = all(rows[0][j].strip().isdigit() for j in numeric)
    whole_below = np.mean([_is_whole(cell) for row in below for cell in row] or [True])
    if (whole_above and whole_below < 0.5) or not rows[0][0].strip() or len(numeric) > 5:
        return True
    if not whole_above:
        return False
    raise InputError(
        f"The first row ({', '.join(rows[0][:6])}) may be column names or data. "
        "Say which: dataset.header=true or dataset.header=false."
    )


def _is_progression(cells: Sequence[str]) -> bool:
    try:
        values = np.array([float(cell) for cell in cells if cell.strip()])
    except ValueError:
        return False
    if len(values) < 2 or not np.isfinite(values).all() or (steps := np.diff(values)).min() <= 0:
        return False
    if all(re.fullmatch(r" *((19|20)[0-9][0-9])? *", cell) for cell in cells):
        return True
    return bool(np.allclose(steps, steps[0])) if len(values) > 2 else "".join(cells).strip() == "01"


def skipped_note(rows: Sequence[Row], where: str) -> list[str]:
    texts = [" ".join(filter(None, as_texts(row))) for row in rows if n_filled(row)]
    return [f"Skipped the text {where}, from {texts[0][:40]!r} on."] if texts else []
