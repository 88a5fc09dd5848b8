"""The first rows of a text, and the delimiter that they show."""

import csv
import re
from collections.abc import Iterator, Sequence
from itertools import islice

from evalclust.datasets._read.limits import LONGEST_CELL, MOST_COLUMNS, check_width, overlong_cell
from evalclust.datasets._read.rows import HEAD_ROWS, Row, is_comment, narrowed, usual_width
from evalclust.datasets._read.spelling import is_number
from evalclust.errors import InputError

SPACE = " "
NO_DELIMITER = "\x1f"

_HEAD_CELLS = 20_000
_LEAST_HEAD_ROWS = 11
_TRIAL_CHARACTERS = 300_000


def split_rows(content: bytes, delimiter: str, start: int = 0, lines_before: int = 0) -> Iterator[tuple[int, Row]]:
    """Each record from the byte `start` on, with the number of its last line. A blank line has no cells."""
    csv.field_size_limit(max(csv.field_size_limit(), LONGEST_CELL))
    lines = _lines(content, start, delimiter)
    if delimiter == SPACE:
        lines = (line.replace("\t", " ").strip(" \n") for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            yield lines_before + reader.line_num, row if len(row) != 1 or row[0].strip() else []
    except csv.Error as error:
        line = f"Line {lines_before + reader.line_num:,}"
        if "limit" in str(error):
            raise overlong_cell(line) from None
        raise InputError(f"{line} cannot be split ({error}). Is a quotation mark left open?") from None


def _lines(content: bytes, start: int, delimiter: str) -> Iterator[str]:
    while start < len(content):
        end = content.find(b"\n", start) + 1 or len(content)
        if end - start > MOST_COLUMNS and delimiter != SPACE and content.find(b'"', start + 1, end) < 0:
            check_width(content.count(delimiter.encode(), start, end) + 1)
        yield content[start:end].decode()
        start = end


def first_rows(content: bytes, delimiter: str, start: int = 0) -> list[tuple[int, Row]]:
    head, cells = [], 0
    for line, row in islice(split_rows(content, delimiter, start), HEAD_ROWS):
        check_width(len(row))
        head.append((line, row))
        cells += len(row)
        # The rows of a wide table count, and not the titles above it.
        if cells > _HEAD_CELLS and sum(len(it) > 1 for _, it in head) >= _LEAST_HEAD_ROWS:
            break
    return head


def find_delimiter(content: bytes, start: int, decimal: str | None) -> str:
    """The one that splits most rows alike, where commas inside numbers do not count."""
    text = _first_lines(content, start)
    splits = {mark: _trial_split(text, mark) for mark in ["\t", ";", "|", ",", SPACE]}
    lower = {mark: rows[len(rows) // 2 :] for mark, rows in splits.items()}
    present = [mark for mark, rows in lower.items() if usual_width(rows) > 1]
    present = [mark for mark in present if any(is_number(cell) for row in lower[mark] for cell in row)] or present
    if "," in present:
        if any(_commas_are_decimal(lower[mark]) for mark in present if mark not in ", "):
            present.remove(",")
        elif _is_one_column(splits[","], decimal):
            return NO_DELIMITER
        elif SPACE in present and _commas_are_decimal(lower[SPACE]):
            present = [SPACE, ","]
        elif SPACE in present:
            present.remove(SPACE)

    def rows_alike(mark: str) -> int:
        width = usual_width(lower[mark])
        return sum(len(row) == width for row in splits[mark])

    # Columns aligned by runs of tabs split evenly only as white space, but so may text with empty cells.
    aligned = "\t" in present and any(not cell.strip() for row in splits["\t"][:1] for cell in row[1:-1])
    if len(present) > 1 and present[-1] == SPACE and not aligned:
        present.pop()
    return max(present, key=rows_alike, default=NO_DELIMITER)


def _first_lines(content: bytes, start: int) -> bytes:
    """Enough to show the delimiter: more lines than a record has rows, unless they are very long."""
    end, n_long = start, 0
    for _ in range(5 * HEAD_ROWS):
        previous, end = end, content.find(b"\n", end) + 1 or len(content)
        n_long += end - previous > _TRIAL_CHARACTERS // 20
        if end - start > _TRIAL_CHARACTERS and n_long > 3:
            break
    return content[start:end]


def _trial_split(text: bytes, delimiter: str) -> list[Row]:
    if delimiter.encode() not in text and (delimiter != SPACE or b"\t" not in text):
        return []
    try:
        rows = [row for _, row in first_rows(text, delimiter) if any(row) and not is_comment(row)]
    except InputError as error:
        if "columns" in str(error) and delimiter != SPACE:
            raise
        return []  # With the wrong delimiter, a wide row is one overlong cell.
    return narrowed(rows, usual_width(rows))


def _commas_are_decimal(rows: Sequence[Row]) -> bool:
    """One that opens a cell is more likely a delimiter that follows a space."""
    cells = [cell for row in rows for cell in row if "," in cell]
    return bool(cells) and sum(is_number(cell) and not cell.startswith(",") for cell in cells) >= len(cells) / 2


def _is_one_column(rows: Sequence[Row], decimal: str | None) -> bool:
    """Whether lines such as 1,5 are single numbers."""
    wordy = [i for i, row in enumerate(rows) if len(row) > 1 and not any(map(is_number, row))]
    below = rows[wordy[-1] + 1 :] if wordy else rows
    pairs = [row for row in below if len(row) > 1]
    if not pairs or not all(is_number(",".join(row)) for row in pairs):
        return False
    if wordy and len(pairs) == len(below):  # The header names two columns.
        return False
    leading_zeros = any(re.match("0[0-9]", row[-1]) for row in pairs)
    if decimal is None and (leading_zeros or len(pairs) < len(below)):
        raise InputError(
            f"{','.join(pairs[0])!r} may be one number or two. "
            "For one, set dataset.decimal to comma or point; for two, dataset.delimiter=comma."
        )
    return decimal == "," or len(pairs) < len(below)
