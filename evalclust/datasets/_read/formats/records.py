"""JSON: a record on each line, an array of records or of rows, or a table as pandas writes it."""

import json
import re
from collections.abc import Iterator
from typing import Any

import pyarrow as pa

from evalclust._options import Reading
from evalclust._wording import listing
from evalclust.datasets._read.files import decode
from evalclust.datasets._read.limits import check_shape
from evalclust.datasets._read.table import Table
from evalclust.errors import InputError

_GAP = re.compile(r"(?:[\s,\x1e]+|(?://|#)[^\n]*)*+")
_LONE_SURROGATE = re.compile(r"(\\u[dD][89abAB]\w\w\\u[dD][c-fC-F]\w\w|\\\\)|\\u[dD][89a-fA-F]\w\w")


def read(content: bytes, options: Reading) -> Table:
    text, notes = decode(content, options.encoding)
    text = _LONE_SURROGATE.sub(lambda found: found[1] or "\ufffd", text)  # Half an emoji, where a text was cut.
    try:
        documents = list(_documents(text))
        columns = _columns(_records(documents[0], options) if len(documents) == 1 else documents, options)
        flat = dict(pair for name, cells in columns.items() for pair in _flattened(name, cells, options))
        check_shape(max(map(len, flat.values()), default=0), len(flat), options)
        header = ["" if isinstance(name, int) else name for name in flat]
        return Table.of(header, map(_column, flat.values()), notes=tuple(notes))
    except RecursionError:
        raise InputError("Its JSON is nested too deeply for a table.") from None


def _documents(text: str) -> Iterator[Any]:
    decoder, at = json.JSONDecoder(strict=False), 0
    while (gap := _GAP.match(text, at)) and (at := gap.end()) < len(text):
        try:
            document, at = decoder.raw_decode(text, at)
        except ValueError as error:
            raise InputError(f"It starts as JSON, but is damaged or cut short ({error}).") from None
        yield document


def _records(document: Any, options: Reading) -> list[Any]:
    """The rows of a single document, each a list or a mapping."""
    if isinstance(document, list):
        return document
    if not isinstance(document, dict):
        return [document]
    if isinstance(names := document.get("columns"), list) and _are_all(document.get("data"), list):
        return [dict(zip(map(str, names), row, strict=False)) for row in document["data"]]
    lists = {key: it for key, it in document.items() if _are_all(it, dict) or _are_all(it, list)}
    values = list(document.values())
    if _are_all(values, list) and len(set(map(len, values))) == 1 and not any(_are_all(it, dict) for it in values):
        return [dict(zip(document, row, strict=True)) for row in zip(*values, strict=True)]
    if options.sheet in lists:
        return list(lists[str(options.sheet)])
    if rivals := [key for key, it in lists.items() if len(it) >= max(map(len, lists.values())) / 2]:
        if len(rivals) > 1:
            raise InputError(f"Several keys hold records: {listing(rivals)}. Choose one with dataset.sheet=...")
        return list(lists[rivals[0]])
    if not _are_all(values, dict):
        return [document]
    return (
        _records(values[0], options) if len(values) == 1 and not _are_counted(values[0]) else _keyed(document, options)
    )


def _keyed(document: dict[str, dict[str, Any]], options: Reading) -> list[Any]:
    """A mapping of mappings has the rows outside or, as pandas writes it by default, inside."""
    inner = dict.fromkeys(key for it in document.values() for key in it)
    check_shape(max(len(inner), len(document)), min(len(inner), len(document)), options)
    is_clear = _are_counted(document) != _are_counted(inner)
    are_columns = _are_counted(inner) if is_clear else len(inner) > len(document)
    if not are_columns:
        return [{"id": key} | record for key, record in document.items()]
    return [{"id": row} | {name: cells.get(row) for name, cells in document.items()} for row in inner]


def _are_counted(keys: Any) -> bool:
    return all(key.isdigit() for key in keys)


def _are_all(values: Any, kind: Any) -> bool:
    return isinstance(values, list) and bool(values) and all(isinstance(it, kind) for it in values)


def _columns(records: list[Any], options: Reading) -> dict[Any, list[Any]]:
    if _are_all(records, list):
        if len(set(map(len, records))) > 1:
            raise InputError("The rows of its JSON differ in length.")
        has_header = options.header or (
            options.header is None and _are_all(records[0], str) and not _are_all(records[-1], str)
        )
        names = map(str, records[0]) if has_header else range(len(records[0]))
        return {name: [row[at] for row in records[bool(has_header) :]] for at, name in enumerate(names)}
    if not any(isinstance(it, dict | list) for it in records):
        return {0: records}
    for number, record in enumerate(records, start=1):
        if not isinstance(record, dict):
            raise InputError(f"Record {number:,} of its JSON is no object with names, as the others are.")
    keys = dict.fromkeys(key for record in records for key in record)
    check_shape(len(records), len(keys), options)
    return {key: [record.get(key) for record in records] for key in keys}


def _flattened(name: Any, cells: list[Any], options: Reading) -> Iterator[tuple[Any, list[Any]]]:
    """An object becomes a column for each key, and an embedding or a pair of coordinates one for each number."""
    filled = [cell for cell in cells if cell is not None]
    if _are_all(filled, dict):
        for key, inner in _columns([cell or {} for cell in cells], options).items():
            yield from _flattened(f"{name}.{key}", inner, options)
    elif _are_all(filled, list) and len(set(map(len, filled))) == 1 and _are_all(filled[0], int | float):
        check_shape(len(cells), width := len(filled[0]), options)
        yield from ((f"{name}_{at}", [cell and cell[at] for cell in cells]) for at in range(width))
    else:
        yield name, cells


def _column(cells: list[Any]) -> pa.Array:
    kinds = set(map(type, cells)) - {type(None)}
    if kinds <= {int, float} or kinds == {bool}:
        try:
            return pa.array(cells)
        except (pa.ArrowException, OverflowError):
            pass  # Too many digits.
    texts = [it if it is None or isinstance(it, str) else json.dumps(it, ensure_ascii=False) for it in cells]
    return pa.array(texts, pa.large_string())
