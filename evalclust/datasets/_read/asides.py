"""Rows under the header that are no records: totals, footnotes, and the header over again."""

import re
from collections.abc import Sequence
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from evalclust._wording import counted
from evalclust.datasets._read.batch import as_mask
from evalclust.datasets._read.rows import HEAD_ROWS, Row, as_texts, mostly_numbers, n_filled, narrowed, skipped_note
from evalclust.datasets._read.spelling import is_words
from evalclust.datasets._read.table import is_text

FOOT_ROWS = 30

_NAMES_COMPARED = 9
_SUMMARY = re.compile(r"(?i)((grand |sub)?totals?|sum|summe|gesamt|totale|mean|average)\s*:?")


def without_asides(columns: list[pa.Array], header: Row) -> tuple[list[pa.Array], list[str]]:
    """Empty the rows of totals and repeated headers, and cut off footnotes and the empty rows at the end."""
    end = _end_of_text(columns)
    top = max(0, end - FOOT_ROWS)
    foot = _rows(narrowed([columns], len(columns))[0], top, end)
    first_is_numeric = mostly_numbers(as_texts(columns[0][:HEAD_ROWS]))
    notes: list[str] = []
    while len(foot) > 1 and _is_footnote(foot, first_is_numeric):
        last = top + len(foot) - 1
        if n_filled(_rows(columns, last, last + 1)[0]) > n_filled(foot[-1]):  # In the middle of a wide table.
            break
        notes = skipped_note([foot.pop()], "under the table") or notes
    if top + len(foot) < len(columns[0]):
        columns = [column.slice(0, top + len(foot)) for column in columns]

    aside = np.zeros(len(columns[0]), bool)
    while len(foot) > 1 and (word := _summary_word(foot)):
        foot.pop()
        aside[top + len(foot)] = True
        notes.append(f"The closing row {word!r} is a summary, and was emptied.")
    if (repeats := _repeats_of(header, columns)).any():
        notes.append(f"Emptied {counted(repeats.sum(), 'row')} in which the header is repeated.")
    if (aside := aside | repeats).any():
        columns = _emptied(columns, aside)
    return columns, notes


def without_repeats(columns: list[pa.Array], header: Row) -> list[pa.Array]:
    """For rows that more rows follow, and that thus have no foot."""
    repeats = _repeats_of(header, columns)
    return _emptied(columns, repeats) if repeats.any() else columns


def _emptied(columns: Sequence[pa.Array], rows: np.ndarray) -> list[pa.Array]:
    places = pa.array(np.arange(len(rows)), mask=rows)
    return [column.take(places) for column in columns]


def _rows(columns: Sequence[pa.Array], start: int, stop: int) -> list[Row]:
    return list(zip(*(as_texts(column.slice(start, stop - start)) for column in columns), strict=True))


def _end_of_text(columns: Sequence[pa.Array]) -> int:
    """The number of rows without the empty ones at the end. Nearly always, the first cell looked at settles it."""
    end, n_rows = 0, len(columns[0])
    for column in columns:
        if end == n_rows or any(as_texts(column.slice(n_rows - 1))):
            return n_rows
        rest = column.slice(end)
        is_filled = pc.not_equal(pc.utf8_trim_whitespace(rest), "") if is_text(rest) else rest.is_valid()
        end += int(np.flatnonzero(as_mask(is_filled)).max(initial=-1)) + 1
    return end


def _is_footnote(foot: Sequence[Row], first_is_numeric: bool) -> bool:
    *earlier, last = foot
    if not n_filled(last):
        return True
    # A lone name may be a record whose values are missing, unless a gap or a colon sets it apart.
    apart = first_is_numeric or not n_filled(earlier[-1]) or ": " in last[0]
    return len(last) > 1 and n_filled(last) == 1 and is_words(last[0]) and apart


def _summary_word(foot: Sequence[Row]) -> str | None:
    *earlier, last = foot
    for j, cell in enumerate(last):
        if is_words(cell):
            return cell if _SUMMARY.fullmatch(cell) and all(row[j] != cell for row in earlier) else None
    return None


def _repeats_of(header: Row, columns: list[pa.Array]) -> np.ndarray:
    """Where files or pages were joined end to end. Columns that were added since, such as an index, run on."""
    named = [(name, column) for name, column in zip(header[:HEAD_ROWS], columns, strict=False) if name]
    compared = list(islice(((name, column) for name, column in named if is_words(name)), _NAMES_COMPARED))
    # Among words a name may be a value, so there every cell must agree.
    is_odd = any(is_text(column) and mostly_numbers(as_texts(column[:20])) for _, column in compared)
    if len(compared) < 3 or not is_odd:
        compared = named[:_NAMES_COMPARED] if compared else []
    n_needed = len(compared) // 2 + 1 if is_odd and len(compared) > 2 else max(1, len(compared))
    n_same = np.zeros(len(columns[0]), np.int8)
    for at, (name, column) in enumerate(compared):
        if n_same.max(initial=0) + len(compared) - at < n_needed:
            break
        if is_text(column) or not is_words(name):
            n_same += as_mask(pc.equal(pc.utf8_trim_whitespace(pc.cast(column, pa.large_string())), name))
    return n_same >= n_needed
