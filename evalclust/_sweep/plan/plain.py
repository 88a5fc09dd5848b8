"""Values as strict JSON."""

import dataclasses
import json
from collections.abc import Mapping, Sequence
from math import isfinite
from pathlib import PurePath
from typing import Any

import numpy as np

from evalclust._sweep.plan.identity import fingerprint

_LONGEST_LIST = 1_000_000


def plain(value: Any) -> Any:
    """`value` in JSON's types. NaN and infinity become text, and any other object its description."""
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, float):
        return value if isfinite(value) else str(value)
    if value is None or isinstance(value, bool | int | str):
        return value
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, range) and len(value) > _LONGEST_LIST:
        return f"{value[0]}..{value[-1]}:{value.step}"
    if isinstance(value, Sequence):
        return [plain(item) for item in value]
    if isinstance(value, PurePath):
        return str(value)
    return _describe(value)


def fields_of(record: Any) -> dict[str, Any]:
    """A dataclass as a dictionary, without the deep copy that `dataclasses.asdict` makes."""
    return {field.name: getattr(record, field.name) for field in dataclasses.fields(record)}


def to_json(value: Any, indent: int | None = None) -> bytes:
    """`value` as one JSON document that ends in a newline."""
    return (json.dumps(plain(value), indent=indent) + "\n").encode()


def _describe(value: Any) -> str:
    """The same text in every process, which `repr` with its memory addresses is not."""
    if hasattr(value, "__qualname__"):
        return f"<{value.__qualname__}>"
    text = " ".join(repr(value).split())
    if " at 0x" in text or len(text) > 200:
        return f"<{type(value).__name__} {fingerprint(value)[:8]}>"
    return text
