"""Where the header and the data lie among titles, comments and units."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from evalclust._wording import counted
from evalclust.datasets._read.header import header_levels, is_a_record, names_by_number, spanned
from evalclust.datasets._read.rows import (
    Row,
    as_texts,
    is_comment,
    mostly_numbers,
    n_filled,
    narrowed,
    skipped_note,
    usual_width,
)
from evalclust.datasets._read.spelling import is_number, is_whole, is_words
from evalclust.errors import InputError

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
        row_names = {cell for cell in firsts if is_whole(cell) or is_words(cell)}
        return cls(width, used, numeric, spaced, len(row_names) == len(firsts))

    def measures(self, row: Row) -> list[str]:
        return [row[j] for j in self.numeric if j < len(row)]

    def is_record(self, row: Row) -> bool:
        if is_comment(row) or (self.spaced and len(row) != self.width):
            return False
        numbers = list(filter(is_number, cells := self.measures(row)))
        # Beside words, a year may be a column's name, but 1.25 is a measurement.
        return bool(numbers) and (not any(map(is_words, cells)) or not all(map(is_whole, numbers)))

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


def find_layout(rows: Sequence[Row], header: bool | int | None, *, spaced: bool = False) -> TableLayout:
    """Find the table in the first rows of a file, blank ones included.

    If `spaced`, the cells were split at white space, so a title has as many as it has words.
    """
    if not any(map(n_filled, rows)):
        raise InputError("It is empty.")
    widest = max(map(len, rows))
    head = narrowed(rows, widest)
    if not any(map(n_filled, head)) or sum(len(row) >= widest - 1 for row in rows) < min(2, len(rows)):
        head = list(rows)
    shape = _RecordShape.of(head, spaced)
    width = shape.width + widest - max(map(len, head))
    full = (i for i, row in enumerate(head) if shape.is_record(row) and n_filled(row) > shape.used / 2)
    first = next(full, len(head))
    if isinstance(header, bool | None) and header is not False and (stacked := _stacked(rows, head, first, shape)):
        return stacked
    at = _header_row(head, first, shape, header)
    if at is None:
        top = next(i for i, row in enumerate(head) if n_filled(row))
        start = next((i for i in range(first) if _starts_bare_table(head[i], shape)), first if shape.numeric else top)
        note = "The table has no header, so its columns are called x0, x1, ..."
        return TableLayout([""] * width, start, [*skipped_note(head[:start], "above the table"), note])
    start = at + 1
    while start < first < len(head) and shape.is_aside(head[start]) and not _words_recur(head[start:], shape):
        start += 1
    notes = skipped_note(head[:at], "above the header") + skipped_note(head[at + 1 : start], "under the header")
    records = [rows[i] for i in range(start, len(head)) if shape.is_record(head[i])]
    return TableLayout(_names(rows[at], at, records, width, shape), start, notes)


def _words_recur(rows: Sequence[Row], shape: _RecordShape) -> bool:
    """Whether the first row has the categories of the records below, and so is one of them."""
    below = {cell for row in rows[1:] if shape.is_record(row) for cell in enumerate(row)}
    words = [(j, cell) for j, cell in enumerate(rows[0]) if j not in shape.numeric and is_words(cell)]
    return sum(word in below for word in words) > len(words) / 2


def _stacked(rows: Sequence[Row], head: Sequence[Row], first: int, shape: _RecordShape) -> TableLayout | None:
    """The layout under a header of several lines, whose cells are joined."""
    fills = (i for i, row in enumerate(head[: first + 1]) if len(row) == shape.width and n_filled(row) > 1)
    top = next((i for i in fills if not is_comment(head[i])), None)
    if top is None or shape.spaced or not shape.numeric:
        return None
    n_levels, has_index_row = header_levels(head[top:], shape.numeric)
    if n_levels == 1:
        return None
    start = top + n_levels + has_index_row
    names = [" ".join(filter(None, cells)) for cells in zip(*spanned(rows[top : top + n_levels]), strict=True)]
    if has_index_row:
        names = [own or name for own, name in zip(as_texts(rows[start - 1]), ["", *names[1:]], strict=True)]
    note = f"Took {n_levels} lines as one header; if only the first is, set dataset.header={top + 1}."
    return TableLayout(names, start, [*skipped_note(head[:top], "above the header"), note])


def _header_row(head: Sequence[Row], first: int, shape: _RecordShape, header: bool | int | None) -> int | None:
    """`first` is the first row that is surely a record."""
    if header is False:
        return None
    if header is not None and header is not True:
        if header > len(head) or not n_filled(head[header - 1]):
            raise InputError(f"dataset.header={header}, but that line is empty or far down the file.")
        return header - 1
    above = [i for i in range(first) if shape.may_be_header(head[i])]
    if above and not header and is_a_record(head[above[0] :]):
        return None
    if first == len(head):  # Nothing but text.
        return next(iter(above), next(i for i, row in enumerate(head) if n_filled(row)))
    if above:
        return _best_header(head, [i for i in above if not _is_faulty_record(head[i], shape)] or above[:1])
    last = head[first - 1] if first else []
    if not shape.spaced and not is_comment(last) and sum(map(is_words, last)) > 1:
        return first - 1  # Too short for a header, but too like one to pass over.
    return first if header or names_by_number(head[first:], shape.numeric) else None


def _is_faulty_record(row: Row, shape: _RecordShape) -> bool:
    """Whole numbers with a stray word among them. Years, or any numbers in order, may be names."""
    cells = shape.measures(row)
    numbers = [cell.strip() for cell in cells if is_number(cell)]
    are_names = len(numbers) > 1 and all(re.fullmatch("(19|20)[0-9][0-9]", cell) for cell in numbers)
    are_names |= len(numbers) > 2 and numbers == sorted(set(numbers), key=lambda cell: (len(cell), cell))
    return len(numbers) >= sum(map(is_words, cells)) > 0 and not are_names


def _starts_bare_table(row: Row, shape: _RecordShape) -> bool:
    """A record may lack all its numbers, but a title fills only one cell."""
    lacks_numbers = len(row) == shape.width and n_filled(row) > 1 and not shape.is_aside(row)
    return shape.is_record(row) or lacks_numbers


def _names(header: Row, at: int, records: Sequence[Row], width: int, shape: _RecordShape) -> list[str]:
    names = as_texts(_uncommented(header))
    if sum(any(map(str.strip, row[len(names) :])) for row in records) > len(records) / 2:
        if not (shape.has_row_names and len(names) == width - 1):
            raise InputError(
                f"The header on line {at + 1} has {counted(len(names), 'cell')}, but the rows have "
                f"{width}. Name every column, or set dataset.header=false if that line is a title. "
                "Commas cannot be both delimiters and decimal marks, unless the numbers are quoted."
            )
        names.insert(0, "")
    return names + [""] * (width - len(names))


def _uncommented(row: Row) -> Row:
    """NumPy writes its header as a comment."""
    if not row or not row[0].startswith("#"):
        return row
    first = row[0].lstrip("# ")
    return [first, *row[1:]] if first else row[1:]


def _best_header(head: Sequence[Row], candidates: list[int]) -> int:
    """The row with most distinct names; of equals the lowest, unless it holds the units of the one above."""

    def merit(i: int) -> tuple[bool, bool, int, int]:
        names = {cell.strip() for cell in _uncommented(head[i]) if re.search(r"\w", cell)}
        units = i - 1 in candidates and sum(bool(_UNIT.fullmatch(name)) for name in names) > len(names) / 2
        return not is_comment(head[i]), not units, len(names), i

    return max(candidates, key=merit)
