"""Rows of text, as they come before a table's shape is known."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, TypeAlias

import pyarrow as pa

from evalclust.datasets._read.spelling import is_number, is_words

Row: TypeAlias = Sequence[str]

HEAD_ROWS = 200
_AT_EACH_END = 60  # Columns.


def narrowed(rows: Sequence[Sequence[Any]], width: int) -> list[Any]:
    """Without the middle columns of a wide table, whose ends show its layout as well."""
    if width <= 2 * _AT_EACH_END:
        return list(rows)
    return [[*row[:_AT_EACH_END], *row[width - _AT_EACH_END :]] for row in rows]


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
    return sum(map(bool, map(str.strip, row)))


def mostly_numbers(cells: Sequence[str]) -> bool:
    return sum(map(is_number, cells)) >= max(1, sum(map(is_words, cells)))


def column_of(rows: Sequence[Row], position: int) -> list[str]:
    return [row[position].strip() for row in rows if position < len(row)]


def skipped_note(rows: Sequence[Row], where: str) -> list[str]:
    texts = [" ".join(filter(None, as_texts(row))) for row in rows if n_filled(row)]
    return [f"Skipped the text {where}, from {texts[0][:40]!r} on."] if texts else []
