"""Rows under the header that are no records: totals, footnotes, and the header over again."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from evalclust._wording import counted
from evalclust.datasets._read.layout import HEAD_ROWS, Row, as_texts, mostly_numbers, n_filled, skipped_note
from evalclust.datasets._read.numbers import is_words

_FOOT_ROWS = 30
_SUMMARY = re.compile(r"(?i)((grand |sub)?totals?|sum|summe|gesamt|totale|mean|average)\s*:?")


def without_asides(columns: list[pa.Array], header: Row) -> tuple[list[pa.Array], list[str]]:
    """Empty the rows of totals and repeated headers, and cut off footnotes and the empty rows at the end."""
    end = 1 + max((_last_filled(column) for column in columns), default=-1)
    top = max(0, end - _FOOT_ROWS)
    foot = [list(row) for row in zip(*(as_texts(column[top:end]) for column in columns), strict=True)]
    first_is_numeric = mostly_numbers(as_texts(columns[0][:HEAD_ROWS]))
    notes: list[str] = []
    while len(foot) > 1 and _is_footnote(foot, first_is_numeric):
        notes = skipped_note([foot.pop()], "under the table") or notes
    columns = [column[: top + len(foot)] for column in columns]

    aside = np.zeros(len(columns[0]), bool)
    while len(foot) > 1 and (word := _summary_word(foot)):
        foot.pop()
        aside[top + len(foot)] = True
        notes.append(f"The closing row {word!r} is a summary, and was emptied.")
    if (repeats := _repeats_of(header, columns)).any():
        notes.append(f"Emptied {counted(repeats.sum(), 'row')} in which the header is repeated.")
    if (aside := aside | repeats).any():
        columns = [pc.if_else(aside, None, column) for column in columns]
    return columns, notes


def without_repeats(columns: list[pa.Array], header: Row) -> list[pa.Array]:
    """For rows that more rows follow, and that thus have no foot."""
    repeats = _repeats_of(header, columns)
    return [pc.if_else(repeats, None, column) for column in columns] if repeats.any() else columns


def _last_filled(column: pa.Array) -> int:
    """Search backwards, in blocks: the answer is nearly always the last row."""
    for stop in range(len(column), 0, -HEAD_ROWS):
        cells = as_texts(column[max(0, stop - HEAD_ROWS) : stop])
        if any(cells):
            return stop - 1 - next(i for i, cell in enumerate(reversed(cells)) if cell)
    return -1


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
    """Where files were joined end to end."""
    same = np.full(len(columns[0]), any(map(is_words, header)))
    for name, column in zip(header, columns, strict=True):
        if name and same.any():
            text = pc.utf8_trim_whitespace(pc.cast(column, pa.large_string()))
            same &= pc.equal(text, name).fill_null(False).to_numpy(zero_copy_only=False)
    return same
