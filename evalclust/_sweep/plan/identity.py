"""A hash of data and code, by which a stored trial is known again."""

import dataclasses
import dis
import hashlib
import inspect
import sys
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cache, cached_property, partial
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import joblib
import numpy as np
from scipy import sparse

from evalclust._sweep.plan.late_imports import late_imports
from evalclust._sweep.plan.shipping import is_installed, location_of
from evalclust._version import __version__

_RESULT_MAKERS = ("algorithms", "distances", "kernels", "metrics")
_SOURCE_SUFFIXES = {".py", ".pyx", ".pxd", ".h", ".hpp"}
_END = object()


def fingerprint(*values: object) -> str:
    """A hash of data and code that is the same in every process.

    Installed code counts by its version and its source. A user's own code counts by what it does and
    what it refers to, so editing the rest of a script or a notebook changes nothing.
    """
    digest = hashlib.sha256()
    seen: dict[int, object] = {}  # Holding each object keeps its id from being used again.
    path: list[tuple[object, Iterator[Any]]] = [(values, iter(values))]
    while path:
        value = next(path[-1][1], _END)
        if value is _END:
            path.pop()
            digest.update(b")")
        elif (atoms := _as_bytes(value)) is not None:
            for atom in atoms:
                digest.update(atom)
        elif id(value) in seen or any(value is parent for parent, _ in path):
            digest.update(f"again {getattr(value, '__qualname__', '')},".encode())
        else:
            if isinstance(value, ModuleType | type | FunctionType):
                seen[id(value)] = value
            path.append((value, _parts(value)))
            digest.update(b"(")
    return digest.hexdigest()


@cache
def library_fingerprint() -> str:
    """A hash of the parts of evalclust that compute results."""
    root = Path(__file__).parents[2]
    return fingerprint(__version__, [_source_fingerprint(root / part) for part in _RESULT_MAKERS])


@cache
def _source_fingerprint(path: Path) -> str:
    files = sorted(path.rglob("*")) if path.is_dir() else [path]
    return fingerprint([file.read_bytes() for file in files if file.suffix in _SOURCE_SUFFIXES])


def _installed_fingerprint(module_name: str) -> str:
    package = module_name.partition(".")[0]
    if package == "evalclust":
        return library_fingerprint()
    if package in sys.stdlib_module_names:
        return ""
    version = getattr(sys.modules[package], "__version__", None)
    source = getattr(sys.modules.get(module_name), "__file__", None) if version else location_of(package)
    return f"{version} {source and _source_fingerprint(Path(source))}"


def _as_bytes(value: Any) -> list[Any] | None:
    """The buffers that spell a number, a text or an array. None for a compound value."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, bool | int | float | str | Path):
        return [f"{value!r},".encode()]
    if isinstance(value, bytes):
        return [b"%d bytes" % len(value), value]
    if isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
        return [f"{value.dtype.str}{value.shape}".encode(), np.ascontiguousarray(value)]
    return None


def _parts(value: Any) -> Iterator[Any]:
    """What decides how a compound value behaves."""
    if isinstance(value, list | tuple):
        yield from value
    elif isinstance(value, Mapping):
        yield from sorted(value.items(), key=lambda item: str(item[0]))
    elif sparse.issparse(value):
        rows = sparse.csr_array(value)
        yield from (rows.shape, rows.data, rows.indices, rows.indptr)
    elif isinstance(value, set | frozenset):
        yield from sorted(value, key=repr)
    elif isinstance(value, CodeType):
        yield from (value.co_code, value.co_consts, value.co_names, value.co_varnames)
    elif isinstance(value, ModuleType):
        yield from _module_parts(value)
    elif isinstance(value, type | FunctionType):
        yield from _definition_parts(value)
    else:
        yield from _object_parts(value)


def _module_parts(module: ModuleType) -> Iterator[Any]:
    yield module.__name__
    if is_installed(module.__name__):
        yield _installed_fingerprint(module.__name__)
    else:
        yield {name: value for name, value in vars(module).items() if not name.startswith("__")}


def _definition_parts(definition: Any) -> Iterator[Any]:
    yield definition.__qualname__
    if is_installed(definition.__module__):
        yield from (definition.__module__, _installed_fingerprint(definition.__module__))
    elif isinstance(definition, type):
        yield definition.__bases__
        yield {name: value for name, value in vars(definition).items() if _is_authored(name, value)}
    else:
        used = _globals_in(definition.__code__)
        yield from (definition.__code__, definition.__defaults__, definition.__kwdefaults__)
        yield {name: value for name, value in definition.__globals__.items() if name in used}
        yield [file.read_bytes() for file in late_imports(definition)]
    for cell in getattr(definition, "__closure__", None) or ():
        with suppress(ValueError):  # The cell is empty.
            yield cell.cell_contents


def _is_authored(name: str, value: object) -> bool:
    """False for what Python, pickle and scikit-learn add to a class."""
    if name.startswith("__"):
        return isinstance(value, FunctionType)
    return not name.startswith(("_abc_", "_sklearn_")) and not name.endswith("_request")


def _globals_in(code: CodeType) -> set[str]:
    inner = (_globals_in(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    loads = (step.argval for step in dis.get_instructions(code) if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"))
    return set(loads).union(*inner)


def _object_parts(value: Any) -> Iterator[Any]:
    yield type(value)
    if isinstance(value, partial):
        yield from (value.func, value.args, value.keywords)
    elif isinstance(value, property):
        yield value.fget
    elif inspect.ismethod(value):
        yield from (value.__func__, value.__self__)
    elif isinstance(value, cached_property):
        yield value.func
    elif hasattr(value, "__wrapped__"):
        yield value.__wrapped__
    elif dataclasses.is_dataclass(value):
        yield [getattr(value, field.name) for field in dataclasses.fields(value)]
    elif hasattr(value, "get_params"):
        yield value.get_params(deep=False)
    elif not is_installed(type(value).__module__) and hasattr(value, "__dict__"):
        yield vars(value)
    else:
        with suppress(Exception):  # An open file or a lock has no content to speak of.
            yield joblib.hash(value)
