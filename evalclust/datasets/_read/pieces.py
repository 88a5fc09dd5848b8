"""A long file as a series of tables, so that it need not fit into memory."""

import codecs
import io
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import IO

from evalclust._options import Reading
from evalclust.datasets._read.files import PACKERS, guess_encoding, marked_encoding, require_no_zero
from evalclust.datasets._read.formats import read_file
from evalclust.datasets._read.formats.signatures import format_of
from evalclust.datasets._read.table import Table
from evalclust.datasets._read.text import text_tables
from evalclust.errors import InputError

PIECE_BYTES = 4_000_000

_PIECE_CELLS = 500_000
_LINES_IN_A_CELL = 10_000


def read_pieces(path: Path, options: Reading) -> Iterator[Table]:
    """At least one table, and all with the same columns. What is neither delimited text nor Parquet is read whole."""
    first_row = 0
    for table in _pieces(path, options):
        yield replace(table, from_file=True, decimal=table.decimal or options.decimal_mark, first_row=first_row)
        first_row += len(table)


def _pieces(path: Path, options: Reading) -> Iterator[Table]:
    if path.is_file():
        with _unpacked(path) as file:
            start = file.read(PIECE_BYTES)
        module = format_of(start, path.suffix.lower())
        if module == "parquet" and isinstance(file, io.BufferedReader):
            from evalclust.datasets._read.formats.parquet import pieces

            return pieces(path, _PIECE_CELLS)
        if len(start) == PIECE_BYTES and module is None:
            encoding = options.encoding or marked_encoding(start)
            return text_tables(_texts(path, encoding), options, [])
    return iter([read_file(path, options)])


def _unpacked(path: Path) -> IO[bytes]:
    with path.open("rb") as file:
        start = file.read(8)
    opener = next((unpack for signature, unpack in PACKERS.items() if start.startswith(signature)), open)
    return opener(path, "rb")  # type: ignore[operator]


def _texts(path: Path, stated: str | None) -> Iterator[tuple[bytes, bool]]:
    """Whole records, and whether they are the last. A short rest joins them, since few cells may mislead."""
    lines_before = 0
    with io.TextIOWrapper(_unpacked(path), stated or _encoding_of(path), "strict" if stated else "replace") as file:
        try:
            text = _records(file)
            while text:
                following = _records(file)
                if len(following) < PIECE_BYTES // 2:
                    text, following = (text + following).rstrip("\x00\x1a"), ""
                require_no_zero(text, lines_before)
                yield text.replace("\ufeff", "").encode(errors="replace"), not following
                lines_before, text = lines_before + text.count("\n"), following
        except UnicodeError as error:
            raise InputError(f"It is not {stated} text ({error}). Set dataset.encoding=...") from None


def _records(file: IO[str]) -> str:
    """Up to the end of a line that is not within quotation marks."""
    lines = [file.read(PIECE_BYTES // 2) + file.readline()]
    n_quotes = lines[0].count('"')
    while n_quotes % 2 and len(lines) < _LINES_IN_A_CELL and (line := file.readline()):
        lines.append(line)
        n_quotes += line.count('"')
    return "".join(lines)


def _encoding_of(path: Path) -> str:
    """The first byte that is no UTF-8 may come late."""
    decoder = codecs.getincrementaldecoder("utf-8")()
    with _unpacked(path) as file:
        while block := file.read(PIECE_BYTES):
            try:
                decoder.decode(block)
            except UnicodeError:
                return guess_encoding(block)
    return "utf-8"
