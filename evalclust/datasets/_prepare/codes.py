"""The values that the user named as codes for a missing one."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from evalclust.datasets._prepare.labels import spelling
from evalclust.datasets._read.numbers import Numbers
from evalclust.datasets._read.spelling import is_number
from evalclust.datasets._read.table import Table, is_text
from evalclust.kernels import Floats

Codes = Mapping[str, tuple[str, ...]]


def codes_by_column(table: Table, given: Any, names: Iterable[str]) -> Codes:
    """Codes that name no column hold for all of `names`."""
    if isinstance(given, Mapping):
        return {table.find(key): _spelt(codes) for key, codes in given.items()}
    return {} if given is None else dict.fromkeys(names, _spelt(given))


def _spelt(codes: Any) -> tuple[str, ...]:
    return tuple(map(spelling, codes if isinstance(codes, Iterable) and not isinstance(codes, str) else [codes]))


def without_coded_cells(table: Table, codes: Codes) -> Table:
    """For words, which must be gone before a column can show that it holds numbers."""
    columns = dict(table.columns)
    for name, spellings in codes.items():
        if is_text(cells := columns[name]) and (words := [it for it in spellings if not is_number(it)]):
            is_code = pc.is_in(pc.utf8_trim_whitespace(cells), pa.array(words, cells.type))
            columns[name] = pc.if_else(is_code, None, cells) if is_code.true_count else cells
    return replace(table, columns=columns)


def without_coded_numbers(numbers: Mapping[str, Numbers], codes: Codes) -> dict[str, Numbers]:
    return {
        name: it._replace(values=as_gaps(it.values, codes[name])) if name in codes else it
        for name, it in numbers.items()
    }


def as_gaps(values: Floats, codes: Sequence[str]) -> Floats:
    """A code such as -99.9 may have been stored in single precision."""
    numbers = []
    for code in codes:
        with suppress(ValueError), np.errstate(over="ignore"):
            numbers += [float(code), *([] if float(code).is_integer() else [float(np.float32(code))])]
    return np.where(np.isin(values, numbers), np.nan, values) if numbers else values
