"""Weka's ARFF, dense or sparse. SciPy's reader takes neither text nor sparse rows."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from evalclust._options import Reading
from evalclust._wording import counted
from evalclust.datasets._read.files import as_utf8
from evalclust.datasets._read.limits import check_shape
from evalclust.datasets._read.table import Table, as_column, columns_of
from evalclust.errors import InputError

_QUOTED = r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+\""""
_ATTRIBUTE = re.compile(rf"(?i)@attribute\s+({_QUOTED}|[^\s{{]+)\s*(.*)")
_CELL = re.compile(rf"\s*+({_QUOTED}(?=\s*+(?:,|$))|[^,]*+)\s*+,?")
_WORD = re.compile(rf"{_QUOTED}|[^\s,]+")
_UNCOMMENTED = re.compile(rf"(?:{_QUOTED}|[^%]|(?<=[^\s,])%)*+")
_WEIGHT = re.compile(r",\s*\{[\d.eE+-]+\}$")
_ESCAPES = {"n": "\n", "t": "\t", "r": "\r"}
_CELLS_AT_ONCE = 500_000


class _Attribute(NamedTuple):
    name: str
    kind: str
    levels: list[str]


def read(content: bytes, options: Reading) -> Table:
    content, notes = as_utf8(content, options.encoding)
    lines = _lines(content.decode())
    attributes = list(_attributes(lines))
    width, blocks = len(attributes), []
    cells: list[str | None] = []
    # A sparse row leaves out the zeros, which for a category stand for its first level.
    zeros = [it.levels[0] if it.levels else "0" if it.kind == "number" else None for it in attributes]
    for n_rows, (number, line) in enumerate(lines, start=1):
        line = _WEIGHT.sub("", line) if line.endswith("}") else line
        row = _sparse_row(line, zeros, number) if line.startswith("{") else _dense_row(line, width)
        if len(row) != width:
            raise InputError(f"Line {number:,} has {counted(len(row), 'value')} for {counted(width, 'attribute')}.")
        cells += row
        if len(cells) > _CELLS_AT_ONCE:
            check_shape(n_rows, width, options)
            blocks.append(pa.array(cells, pa.large_string()))
            cells = []
    flat = pc.utf8_trim_whitespace(pa.concat_arrays([*blocks, pa.array(cells, pa.large_string())]))
    columns = map(_typed, attributes, columns_of(pc.if_else(pc.equal(flat, "?"), None, flat), width))
    return Table.of([it.name for it in attributes], columns, notes=tuple(notes), decimal=options.decimal_mark or ".")


def _lines(text: str) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(text.split("\n"), start=1):
        if "%" in line and (found := _UNCOMMENTED.match(line)):
            line = found[0]
        if line := line.strip():
            yield number, line


def _attributes(lines: Iterator[tuple[int, str]]) -> Iterator[_Attribute]:
    """Up to the line @data."""
    n_found = 0
    for number, line in lines:
        if line.lower().startswith("@data") and n_found:
            return
        if not (found := _ATTRIBUTE.match(line)):
            if re.match("(?i)@(relation|inputs?|outputs?)", line):  # KEEL's files name their inputs and outputs.
                continue
            raise InputError(f"Line {number:,} should declare an attribute of this ARFF file: {line[:40]!r}.")
        name, kind, n_found = _unquoted(found[1]), found[2], n_found + 1
        if kind.startswith("{"):
            parts = [kind]
            while "}" not in parts[-1] and (following := next(lines, None)):
                parts.append(following[1])
            yield _Attribute(name, "nominal", [_unquoted(it) for it in _split(" ".join(parts)[1:].rpartition("}")[0])])
        elif word := re.match("(?i)numeric|real|integer|string|date", kind):
            yield _Attribute(name, word[0].lower() if word[0].lower() in ("string", "date") else "number", [])
        else:
            raise InputError(f"The ARFF attribute {name!r} has the type {kind[:40]!r}, which a table cannot hold.")
    raise InputError("It starts as ARFF, but has no line @data.")


def _split(text: str) -> list[str]:
    return [cell.strip() for cell in _CELL.findall(text)[:-1]]


def _dense_row(line: str, width: int) -> Sequence[str | None]:
    """Commas part the values, or else white space does."""
    is_plain = "'" not in line and '"' not in line
    line = line.rstrip(", \t")
    cells = line.split(",") if is_plain else _split(line)
    if len(cells) < width:
        cells = words if len(words := _WORD.findall(line)) == width else cells
    return cells if is_plain else list(map(_unquoted, cells))


def _sparse_row(line: str, zeros: Sequence[str | None], number: int) -> Sequence[str | None]:
    row, words = list(zeros), _WORD.findall(line[1:].removesuffix("}"))
    places = [int(word) if word.isdecimal() and len(word) < 10 else len(row) for word in words[::2]]
    if len(words) % 2 or max(places, default=0) >= len(row) or not line.endswith("}"):
        raise InputError(f"Line {number:,} is no sparse row of {counted(len(row), 'attribute')}, as in {{0 1.5, 3 2}}.")
    for place, word in zip(places, words[1::2], strict=True):
        row[place] = _unquoted(word)
    return row


def _unquoted(cell: str) -> str:
    if len(cell) < 2 or cell[0] not in "'\"" or cell[-1] != cell[0]:
        return cell
    return re.sub(r"\\(.)", lambda found: _ESCAPES.get(found[1], found[1]), cell[1:-1]) if "\\" in cell else cell[1:-1]


def _typed(attribute: _Attribute, cells: pa.Array) -> pa.Array:
    """Numbers stay text for now, so that a stray word among them gets the usual note."""
    if attribute.kind == "nominal":
        return cells.dictionary_encode()
    if attribute.kind == "date":
        dates = pd.to_datetime(cells.to_pandas(), errors="coerce", format="mixed", utc=True).dt.tz_localize(None)
        return as_column(dates) if dates.isna().sum() == cells.null_count else cells
    return cells
