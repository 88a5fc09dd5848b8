"""Delimited text as columns: by Arrow's parser where the table is regular, and otherwise row by row."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain

import pyarrow as pa

from evalclust._options import Reading
from evalclust._wording import counted
from evalclust.datasets._read.asides import FOOT_ROWS, without_asides, without_repeats
from evalclust.datasets._read.delimiter import SPACE, find_delimiter, first_rows, split_rows
from evalclust.datasets._read.files import as_utf8
from evalclust.datasets._read.layout import find_layout
from evalclust.datasets._read.limits import MB, check_shape
from evalclust.datasets._read.regular import Dialect, split_regular
from evalclust.datasets._read.rows import Row, is_comment
from evalclust.datasets._read.spelling import is_number, is_words
from evalclust.datasets._read.table import Table, columns_of
from evalclust.errors import InputError

_CELLS_AT_ONCE = 500_000
_END = "\x00"  # Follows the last line. It cannot be in the text, so a cell that holds it was never closed.


def read_text(content: bytes, options: Reading) -> Table:
    content, notes = as_utf8(content, options.encoding)
    return next(text_tables(iter([(content, True)]), options, notes))


def text_tables(texts: Iterator[tuple[bytes, bool]], options: Reading, notes: Sequence[str]) -> Iterator[Table]:
    """A table for each piece of UTF-8, which comes with whether it is the last. The first settles the layout."""
    text, is_only = next(texts)
    delimiter, start = options.delimiter, 0
    if declared := re.match(rb'"?sep=([ -~\t])"?\n', text):  # Excel's way to state it.
        delimiter, start = delimiter or declared[1].decode(), declared.end() - 1
    delimiter = delimiter or find_delimiter(text, start, options.decimal_mark)

    head = first_rows(text, delimiter, start)
    layout = find_layout([row for _, row in head], options.header, spaced=delimiter == SPACE)
    skipped = head[layout.start - 1][0] if layout.start else 0
    for _ in range(skipped):
        start = text.find(b"\n", start) + 1 or len(text)
    records = [row for _, row in head[layout.start :]] if len(text) > MB else []
    dialect = Dialect.of(records, delimiter, len(layout.header), options.decimal_mark)
    for body, is_last in chain([(text, is_only)], texts):
        columns, oddities = _split(body, start, dialect, skipped, options)
        columns, remarks = (
            without_asides(columns, layout.header) if is_last else (without_repeats(columns, layout.header), [])
        )
        yield Table.of(
            layout.header,
            columns,
            notes=(*layout.notes, *notes, *oddities, *remarks),
            from_file=True,
            decimal=options.decimal_mark,
            decimal_comma_likely=delimiter == ";",
            marks_seen=frozenset(dialect.mark),
            has_flags="\\" in layout.header[0],  # Eurostat's corner: geo\time.
        )
        skipped, start = skipped + body.count(b"\n", start), 0


def _split(text: bytes, start: int, how: Dialect, skipped: int, options: Reading) -> tuple[list[pa.Array], list[str]]:
    """A footnote should not cost a long table the quick way."""
    end = _foot_start(text, start, how) if len(text) > MB else len(text)
    columns = split_regular(text, start, end, how)
    if columns is None:
        return _split_carefully(text, start, how, skipped, options)
    if end == len(text):
        return columns, []
    foot, notes = _split_carefully(text, end, how, skipped + text.count(b"\n", start, end), options)
    if (bare := [at for at in how.measured if not any(foot[at].to_pylist())]) != list(how.measured):
        return _split(text, start, replace(how, measured=bare), skipped, options)
    foot = [pa.nulls(len(b), a.type) if a.type != b.type else b for a, b in zip(columns, foot, strict=True)]
    return list(map(pa.concat_arrays, map(list, zip(columns, foot, strict=True)))), notes


def _foot_start(text: bytes, start: int, how: Dialect) -> int:
    """Where the last lines begin that have too few delimiters for a record."""
    end = len(text) - text.endswith(b"\n")
    for n_lines in range(FOOT_ROWS):
        begin = text.rfind(b"\n", start, end) + 1
        if begin <= start or text.count(b'"', begin, end) % 2:
            break
        if text.count(how.delimiter.encode(), begin, end) >= how.width - 1:
            return end + 1 if n_lines else len(text)
        end = begin - 1
    return len(text)


def _split_carefully(
    text: bytes, start: int, how: Dialect, skipped: int, options: Reading
) -> tuple[list[pa.Array], list[str]]:
    check_shape(0 if b'"' in text or b"\n\n" in text else text.count(b"\n", start), how.width, options)
    oddities: dict[str, list[int]] = defaultdict(list)
    blocks, n_rows = [], 0
    cells: list[str] = []
    for n_rows, row in enumerate(_records(text[start:], how, skipped, oddities), start=1):
        cells += row
        if len(cells) > _CELLS_AT_ONCE:
            check_shape(n_rows, how.width, options)
            blocks.append(pa.array(cells, pa.large_string()))
            cells = []
    flat = pa.concat_arrays([*blocks, pa.array(cells, pa.large_string())])
    notes = [f"{what}: {counted(len(lines), 'line')}, from line {lines[0]:,}." for what, lines in oddities.items()]
    return columns_of(flat, how.width), notes


def _records(body: bytes, how: Dialect, skipped: int, oddities: dict[str, list[int]]) -> Iterator[Row]:
    """Rows of exactly `width` cells. The lines that were skipped or padded are added to `oddities`."""
    previous, delimiter, width = skipped, how.delimiter, how.width
    for line, row in split_rows(body + f"\n{_END}".encode(), delimiter, 0, skipped):
        if line > previous + 1:
            _check_quotes(row, delimiter, width, previous + 1)
        previous = line
        if not row or row[0] == _END:
            continue
        if row[0].startswith("#") and is_comment(row) and (len(row) != width or row[0] == "#"):
            oddities["Skipped as comments"].append(line)
        elif len(row) == width:
            yield row
        elif delimiter == SPACE and all(map(is_words, row[:2])):
            yield [" ".join(row), *[""] * (width - 1)]
        elif any(cell.strip() for cell in row[width:]) or delimiter == SPACE:
            raise InputError(
                f"Line {line:,} has {counted(len(row), 'cell')} where the table has {width}. "
                "Put quotation marks around text that holds the delimiter, or set dataset.delimiter=..."
            )
        else:
            if len(row) < width and (len(row) > 1 or is_number(row[0])):
                oddities["Too few cells, so the last ones count as missing"].append(line)
            yield [*row[:width], *[""] * (width - len(row))]


def _check_quotes(row: Row, delimiter: str, width: int, line: int) -> None:
    """A stray quotation mark swallows the rows after it, up to the next one."""
    for cell in row:
        inner = [part.split(delimiter) for part in cell.split("\n")[1:]]
        if _END in cell or any(len(cells) == width > 1 and any(map(is_number, cells)) for cells in inner):
            raise InputError(f"A quotation mark on line {line:,} is not closed. Close it or remove it.")
