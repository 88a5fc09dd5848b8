"""Frozen records of plain values and arrays as one npz file, and back. Only the named types are ever built."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import is_dataclass
from io import BytesIO
from typing import Any

import numpy as np

from evalclust._sweep import fields_of, read_npz

_OUTLINE = "outline"


def to_arrays(value: Any) -> dict[str, Any]:
    """The arrays in `value`, and one more that spells the rest as JSON."""
    arrays: dict[str, Any] = {}

    def outline(it: Any) -> Any:
        if isinstance(it, np.ndarray):
            arrays[name := f"a{len(arrays)}"] = it
            return {"array": name}
        if is_dataclass(it):
            return {"record": type(it).__name__, "fields": {key: outline(each) for key, each in fields_of(it).items()}}
        if isinstance(it, Mapping):
            return {"pairs": [[outline(key), outline(each)] for key, each in it.items()]}
        if isinstance(it, list | tuple):
            return [outline(each) for each in it]
        return it.item() if isinstance(it, np.generic) else it

    text = json.dumps(outline(value)).encode()
    return arrays | {_OUTLINE: np.frombuffer(text, np.uint8)}


def npz_bytes(arrays: Mapping[str, Any]) -> bytes:
    buffer = BytesIO()
    np.savez(buffer, **arrays)
    return buffer.getvalue()


def from_npz(content: bytes, records: Iterable[type]) -> Any:
    """The inverse of `to_arrays`. Lists come back as tuples."""
    arrays, types = read_npz(content), {record.__name__: record for record in records}

    def built(it: Any) -> Any:
        match it:
            case {"array": name}:
                return arrays[name]
            case {"record": name, "fields": fields}:
                return types[name](**{key: built(each) for key, each in fields.items()})
            case {"pairs": pairs}:
                return dict(map(built, pairs))
            case list():
                return tuple(map(built, it))
        return it

    return built(json.loads(arrays[_OUTLINE].tobytes()))
