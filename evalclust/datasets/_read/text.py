"""Delimited text: find the delimiter, then split the cells."""

import csv
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain, islice

import pyarrow as pa
import pyarrow.csv

from evalclust._options import Reading
from evalclust._wording import counted
from evalclust.datasets._read.asides import without_asides, without_repeats
from evalclust.datasets._read.files import decode
from evalclust.datasets._read.layout import HEAD_ROWS, Row, find_layout, is_comment, usual_width
from evalclust.datasets._read.numbers import is_number, is_words
from evalclust.datasets._read.table import Table
from evalclust.errors import InputError

_SPACE = " "
_NO_DELIMITER = "\x1f"
_HEAD_CELLS = 20_000
_ROWS_AT_ONCE = 50_000
_END = "\x00"  # Follows the last line. It cannot be in the text, so a cell that holds it was never closed.


def read_text(content: bytes, options: Reading) -> Table:
    text, notes = decode(content, options.encoding)
    if "\r" in text:
        text = re.sub("\r+\n|\r", "\n", text) if "\r\r" in text else text.replace("\r\n", "\n").replace("\r", "\n")
    return next(text_tables(iter([(text, True)]), options, notes))


def text_tables(texts: Iterator[tuple[str, bool]], options: Reading, notes: Sequence[str]) -> Iterator[Table]:
    """A table for each piece of a text, which comes with whether it is the last. The first settles the layout."""
    text, is_only = next(texts)
    if re.match(r"\s*(<[?!a-zA-Z][^>\n]*>|[\[{]\s*[\[{\"][^\n]*[:\[\]{]|[\[{]\n)", text):
        raise InputError("It looks like JSON, XML or HTML. Save the table as CSV, xlsx or Parquet.")
    delimiter = options.delimiter
    if declared := re.match(r'"?sep=(.)"?\n', text):  # Excel's way to state it.
        delimiter, text = delimiter or declared[1], text[declared.end() - 1 :]
    delimiter = delimiter or _find_delimiter(text, options.decimal_mark)

    head = _head(text, delimiter)
    layout = find_layout([row for _, row in head], options.header, spaced=delimiter == _SPACE)
    skipped = head[layout.start - 1][0] if layout.start else 0
    width = len(layout.header)
    for body, is_last in chain([("".join(text.split("\n", skipped)[skipped:]), is_only)], texts):
        columns = _split_quickly(body, delimiter, width)
        oddities: list[str] = []
        if columns is None:
            columns, oddities = _split_carefully(body, delimiter, width, skipped)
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
        )
        skipped += body.count("\n")


def _rows(text: str, delimiter: str, lines_before: int = 0) -> Iterator[tuple[int, Row]]:
    """Each record, with the number of its last line. A blank line has no cells."""
    lines: Iterator[str] = (match[0] for match in re.finditer(".*\n|.+", text))
    if delimiter == _SPACE:
        lines = (line.replace("\t", " ").strip(" \n") for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            yield lines_before + reader.line_num, row if len(row) != 1 or row[0].strip() else []
    except csv.Error as error:
        line = lines_before + reader.line_num
        raise InputError(f"Line {line:,} cannot be split ({error}). Is a quotation mark left open?") from None


def _head(text: str, delimiter: str) -> list[tuple[int, Row]]:
    head, cells = [], 0
    for line, row in islice(_rows(text, delimiter), HEAD_ROWS):
        head.append((line, row))
        if (cells := cells + len(row)) > _HEAD_CELLS and len(head) > 10:
            break
    return head


def _find_delimiter(text: str, decimal: str | None) -> str:
    """The one that splits most rows alike, where commas inside numbers do not count."""
    splits = {mark: _trial_split(text, mark) for mark in ["\t", ";", "|", ",", _SPACE]}
    lower = {mark: rows[len(rows) // 2 :] for mark, rows in splits.items()}
    present = [mark for mark, rows in lower.items() if usual_width(rows) > 1]
    present = [mark for mark in present if any(is_number(cell) for row in lower[mark] for cell in row)] or present
    if "," in present:
        if any(_commas_are_decimal(lower[mark]) for mark in present if mark not in ", "):
            present.remove(",")
        elif _is_one_column(splits[","], decimal):
            return _NO_DELIMITER
        elif _SPACE in present and _commas_are_decimal(lower[_SPACE]):
            present = [_SPACE, ","]
        elif _SPACE in present:
            present.remove(_SPACE)

    def rows_alike(mark: str) -> int:
        width = usual_width(lower[mark])
        return sum(len(row) == width for row in splits[mark])

    # Columns aligned by runs of tabs split evenly only as white space, but so may text with empty cells.
    aligned = "\t" in present and any(not cell.strip() for row in splits["\t"][:1] for cell in row[1:-1])
    if len(present) > 1 and present[-1] == _SPACE and not aligned:
        present.pop()
    return max(present, key=rows_alike, default=_NO_DELIMITER)


def _trial_split(text: str, delimiter: str) -> list[Row]:
    try:
        return [row for _, row in _head(text, delimiter) if any(row) and not is_comment(row)]
    except InputError:  # With the wrong delimiter, a wide row is one overlong cell.
        return []


def _commas_are_decimal(rows: Sequence[Row]) -> bool:
    cells = [cell for row in rows for cell in row if "," in cell]
    return bool(cells) and sum(map(is_number, cells)) >= len(cells) / 2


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


def _split_quickly(body: str, delimiter: str, width: int) -> list[pa.Array] | None:
    """Arrow's parser is many times faster, but only for a regular table: otherwise None."""
    quoted = '"' in body
    if delimiter == _SPACE or "\n#" in body or (quoted and (f'{delimiter} "' in body or body.count('"') % 2)):
        return None
    names = [str(position) for position in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(body.encode()),
            pyarrow.csv.ReadOptions(column_names=names, block_size=1 << 24),
            pyarrow.csv.ParseOptions(delimiter=delimiter),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
        )
    except (pa.ArrowInvalid, ValueError):
        return None
    if quoted and table.num_rows != body.strip("\n").count("\n") + 1:
        return None
    return [column.combine_chunks() for column in table.columns]


def _split_carefully(body: str, delimiter: str, width: int, skipped: int) -> tuple[list[pa.Array], list[str]]:
    oddities: dict[str, list[int]] = defaultdict(list)
    records = _records(body, delimiter, width, skipped, oddities)
    blocks = [pa.array([], pa.large_string())]
    while cells := [cell for row in islice(records, _ROWS_AT_ONCE) for cell in row]:
        blocks.append(pa.array(cells, pa.large_string()))
    flat = pa.concat_arrays(blocks)
    notes = [f"{what}: {counted(len(lines), 'line')}, from line {lines[0]:,}." for what, lines in oddities.items()]
    return [flat[position::width] for position in range(width)], notes


def _records(body: str, delimiter: str, width: int, skipped: int, oddities: dict[str, list[int]]) -> Iterator[Row]:
    """Rows of exactly `width` cells. The lines that were skipped or padded are added to `oddities`."""
    previous = skipped
    for line, row in _rows(f"{body}\n{_END}", delimiter, skipped):
        if line > previous + 1:
            _check_quotes(row, delimiter, width, previous + 1)
        previous = line
        if not row or row[0] == _END:
            continue
        if row[0].startswith("#") and is_comment(row) and (len(row) != width or row[0] == "#"):
            oddities["Skipped as comments"].append(line)
        elif len(row) == width:
            yield row
        elif delimiter == _SPACE and all(map(is_words, row[:2])):
            yield [" ".join(row), *[""] * (width - 1)]
        elif any(cell.strip() for cell in row[width:]) or delimiter == _SPACE:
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
