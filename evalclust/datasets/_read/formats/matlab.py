"""MATLAB's files up to version 7, by SciPy: a matrix, with the vectors that have a value for each of its rows."""

import io
import struct
import warnings
import zlib
from collections import Counter
from collections.abc import Iterator, Mapping
from math import prod
from typing import Any

import numpy as np
from scipy import sparse
from scipy.io.matlab import MatReadError, loadmat

from evalclust._options import Reading
from evalclust._wording import listing
from evalclust.datasets._read.limits import MB, check_shape, check_size
from evalclust.datasets._read.table import Table, as_column, columns_of_array
from evalclust.errors import InputError, unknown_name

_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_SPARSE_CLASS, _LAST_CLASS, _IS_COMPLEX = 5, 15, 0x800
_FAULTS = (MatReadError, ValueError, TypeError, LookupError, ArithmeticError, RecursionError, NameError, struct.error)


def read(content: bytes, options: Reading) -> Table:
    try:
        if all(content[:4]):  # Version 4 has no such elements.
            _check_elements(memoryview(content)[_HEADER_BYTES:], "<" if content[126:128] == b"IM" else ">", options)
        with warnings.catch_warnings(action="ignore"):
            stored = loadmat(io.BytesIO(content), simplify_cells=True)
        variables = dict(_variables({name: it for name, it in stored.items() if not name.startswith("__")}, options))
    except InputError:
        raise
    except _FAULTS as error:
        raise InputError(f"It is a damaged MATLAB file ({error}).") from None
    main = _main_variable(variables, options.sheet)
    n_rows = len(variables[main])
    used = {name: it for name, it in variables.items() if name == main or it.shape == (n_rows,)}
    header, columns = [], []
    for name, values in used.items():
        header += [name] if values.ndim == 1 else [""] * values.shape[1]
        columns += [as_column(values)] if values.ndim == 1 else columns_of_array(values)
    order = sorted(range(len(header)), key=lambda at: bool(header[at]))  # The matrix comes first, as x0, x1, ...
    notes = [f"Read {listing(list(used))}."]
    if others := [name for name in variables if name not in used]:
        notes.append(f"Skipped {listing(others)}; dataset.sheet names the variable to read.")
    return Table.of([header[at] for at in order], [columns[at] for at in order], notes=tuple(notes))


def _variables(stored: Mapping[str, Any], options: Reading, prefix: str = "") -> Iterator[tuple[str, np.ndarray]]:
    """The vectors and matrices, those within structures too."""
    for name, value in stored.items():
        if isinstance(value, list) and value and all(isinstance(it, Mapping) for it in value):
            value = {key: np.array([str(it[key]) if np.ndim(it[key]) else it[key] for it in value]) for key in value[0]}
        if isinstance(value, Mapping):
            yield from _variables(value, options, f"{prefix}{name}.")
            continue
        if sparse.issparse(value):
            check_shape(value.shape[0], value.shape[1], options)
            value = value.tocsc()
            value.check_format()
            value = value.toarray().squeeze()
        if isinstance(value, np.ndarray) and value.ndim in (1, 2) and value.size and value.dtype.kind in "biufUO":
            check_shape(len(value), value[0].size if value.ndim == 2 else 1, options)
            yield prefix + name, value.astype(value.dtype.newbyteorder("="), copy=False)


def _main_variable(variables: Mapping[str, np.ndarray], wanted: str | int | None) -> str:
    if not variables:
        raise InputError("It holds no matrix or vector.")
    if wanted is not None:
        if str(wanted) not in variables:
            raise unknown_name("variable", wanted, variables)
        return str(wanted)
    matrices = {name: it.size for name, it in variables.items() if it.ndim == 2}
    if not matrices:
        lengths = Counter(map(len, variables.values()))
        return max(variables, key=lambda name: lengths[len(variables[name])] * len(variables[name]))
    rivals = [name for name, size in matrices.items() if size >= max(matrices.values()) / 10]
    if len(rivals) > 1:
        raise InputError(f"Several variables hold a matrix: {listing(rivals)}. Choose one with dataset.sheet=...")
    main = rivals[0]
    lengths = Counter(len(it) for it in variables.values() if it.ndim == 1 and it.dtype.kind in "biuf")
    if (
        variables[main].shape[1] in lengths
        and len(variables[main]) not in lengths
        and len(variables[main]) < max(lengths)
    ):
        raise InputError(
            f"The matrix {main} seems to have a record in each column, since a vector beside it is as long as its "
            f"rows. Save it transposed, or set dataset.sheet={main} to read it as it is."
        )
    return main


def _check_elements(data: memoryview, order: str, options: Reading) -> None:
    """SciPy's reader trusts the types and sizes that a file states, and crashes the process on a wrong one."""
    for kind, body in _elements(data, order):
        if kind == _COMPRESSED:
            _check_elements(memoryview(_inflated(body, options)), order, options)
        elif kind != _MATRIX:
            raise ValueError("an element is no variable")
        elif len(body):
            _check_matrix(body, order, options)


def _check_matrix(body: memoryview, order: str, options: Reading) -> None:
    parts = list(_elements(body, order))
    (flags,) = struct.unpack_from(f"{order}I", parts[0][1])
    if flags & 0xFF > _LAST_CLASS:
        raise InputError("It holds a MATLAB object, such as a table or a string. Save it with writetable.")
    shape = np.frombuffer(parts[1][1], f"{order}i4").tolist()
    is_sparse, is_numeric = flags & 0xFF == _SPARSE_CLASS, flags & 0xFF > 3
    if len(parts[0][1]) != 8 or len(shape) < 2 or min(shape) < 0 or (not is_sparse and prod(shape) > len(body) * 8):
        raise ValueError("a variable has a wrong shape")
    if is_numeric and len(parts) != 4 + 2 * is_sparse + bool(flags & _IS_COMPLEX):
        raise ValueError("a variable lacks its values")
    for kind, part in parts:
        if kind == _MATRIX and not is_numeric and len(part):
            _check_matrix(part, order, options)
        elif kind not in _PLAIN_TYPES and (is_numeric or kind != _MATRIX):
            raise ValueError(f"{kind} is no type of value")


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    at = 0
    while at < len(data):
        kind, size = struct.unpack_from(f"{order}II", data, at)
        if kind >> 16:  # Up to four bytes share the tag's eight.
            yield kind & 0xFFFF, data[at + 4 : at + 4 + min(kind >> 16, 4)]
            at += 8
        elif at + 8 + size > len(data):
            raise ValueError("it is cut short")
        else:
            yield kind, data[at + 8 : at + 8 + size]
            at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)


def _inflated(packed: memoryview, options: Reading) -> bytes:
    inflater, content, rest = zlib.decompressobj(), io.BytesIO(), bytes(packed)
    while block := inflater.decompress(rest, 16 * MB):
        check_size(content.tell() + len(block), "max_unpacked_mb", options)
        content.write(block)
        rest = inflater.unconsumed_tail
    return content.getvalue()
