"""Delimited text by Arrow's parser. It is many times faster than Python's, but takes only a regular table."""

import io
import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from evalclust.datasets._read.delimiter import SPACE
from evalclust.datasets._read.limits import LONGEST_CELL, MB
from evalclust.datasets._read.rows import Row, column_of
from evalclust.datasets._read.spelling import DASHES, MISSING_CELLS, mark_shown
from evalclust.datasets._read.table import is_text

_WIDEST = 2000  # Arrow spends as long on a column as Python does on a hundred cells.
_PART_BYTES = 8 * MB
_BLOCK_BYTES = 400_000  # It stays in the processor's cache.
_GAPS = sorted(MISSING_CELLS - DASHES)  # A dash gets a note, so its column is read as text.


@dataclass(frozen=True)
class Dialect:
    """The columns at the positions `measured` seem to hold nothing but bare numbers with the decimal `mark`."""

    delimiter: str
    width: int
    mark: str
    measured: Sequence[int]

    @classmethod
    def of(cls, records: Sequence[Row], delimiter: str, width: int, decimal: str | None) -> "Dialect":
        """Whole numbers and recurring ones may be codes or labels, whose spelling counts. The rest need not be text."""
        by_mark = defaultdict(list)
        for position in range(width if len(records) > 10 and width <= _WIDEST else 0):
            cells = [cell for cell in column_of(records[:50], position) if cell not in MISSING_CELLS]
            if (mark := next(filter(None, map(mark_shown, cells)), None)) and len(set(cells)) > min(
                10, len(records) - 3
            ):
                bare, fraction = rf"-?(0|[1-9]\d*)?([{mark}]\d+)?([eE][+-]?\d+)?", f"[{mark}]0*[1-9]"
                if all(re.fullmatch(bare, cell) for cell in cells) and any(re.search(fraction, cell) for cell in cells):
                    by_mark[mark].append(position)
        mark = decimal or max(by_mark, key=lambda it: len(by_mark[it]), default="")
        return cls(delimiter, width, mark, by_mark[mark])


def split_regular(text: bytes, start: int, end: int, how: Dialect) -> list[pa.Array] | None:
    """The columns of the bytes from `start` to `end`, or None if they are no regular table."""

    def holds(part: str) -> bool:
        return text.find(part[-1].encode(), start, end) >= 0 and text.find(part.encode(), start, end) >= 0

    quoted = holds('"')
    if how.width > _WIDEST or not how.delimiter.isascii() or start >= end or holds("\n#"):
        return None
    if quoted and (how.delimiter == SPACE or holds(f'{how.delimiter} "') or text.count(b'"', start, end) % 2):
        return None
    cuts = [start]
    while cuts[-1] < end:
        cuts.append(text.find(b"\n", cuts[-1] + _PART_BYTES, end) + 1 or end)
    parts = [pa.py_buffer(text)[first:last] for first, last in pairwise(cuts)]
    if how.delimiter == SPACE and (text.startswith(b" ", start) or any(map(holds, ["\t", "  ", "\n ", " \n"]))):
        parts = [pa.py_buffer(b"\n".join(b" ".join(line.split()) for line in io.BytesIO(part))) for part in parts]
    columns = _columns(parts, how)
    if columns is None or (quoted and len(columns[0]) != _n_lines(text, start, end)):
        return None
    lengths = (pc.max(pc.binary_length(it)).as_py() or 0 for it in columns if is_text(it) and it.nbytes > LONGEST_CELL)
    return None if any(length > LONGEST_CELL for length in lengths) else columns


def _n_lines(text: bytes, start: int, end: int) -> int:
    while end > start and text[end - 1] == ord("\n"):
        end -= 1
    return text.count(b"\n", start, end) + 1


def _columns(parts: Sequence[pa.Buffer], how: Dialect) -> list[pa.Array] | None:
    """A measured column that turns out to hold more than numbers is read again as text."""
    measured = set(how.measured)
    for may_retry in (True, False, False):
        try:
            # With threads of its own, Arrow would parse all blocks before it converts the first.
            with ThreadPoolExecutor(pa.cpu_count()) as pool:
                columns = pa.concat_tables(pool.map(partial(_table, how=how, measured=measured), parts)).columns
        except (pa.ArrowInvalid, ValueError) as error:
            if not measured or not (failed := re.match(r"In CSV column #(\d+)", str(error))):
                return None
            measured = measured - {int(failed[1])} if may_retry else set()
        else:
            for at, column in enumerate(columns):  # In place, so that only one column at a time is held twice.
                columns[at] = column.combine_chunks()
            return list(columns)
    return None


def _table(part: pa.Buffer, how: Dialect, measured: Collection[int]) -> pa.Table:
    types = {str(at): pa.float64() if at in measured else pa.large_string() for at in range(how.width)}
    block_size = max(_BLOCK_BYTES, 4000 * how.width)
    return pyarrow.csv.read_csv(
        pa.BufferReader(part),
        pyarrow.csv.ReadOptions(column_names=list(types), block_size=block_size, use_threads=False),
        pyarrow.csv.ParseOptions(delimiter=how.delimiter),
        pyarrow.csv.ConvertOptions(
            column_types=types, null_values=_GAPS, decimal_point=how.mark or ".", check_utf8=False
        ),
    )
