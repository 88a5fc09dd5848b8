"""Which columns of a table hold numbers, under which decimal mark, and their values."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from evalclust.datasets._read.batch import Mask, TextBatch, anywhere, text_batches
from evalclust.datasets._read.spelling import GROUPERS, NUMBER, OTHER_MARK
from evalclust.datasets._read.table import Table, is_text
from evalclust.datasets._read.tidying import Tidied, require_one_unit, rewritten, without_gaps
from evalclust.errors import InputError
from evalclust.kernels import Floats

_SAMPLE_ROWS = 1000
_LEAST_SHARE_OF_NUMBERS = 0.8
_NO_ROWS = np.empty(0, np.intp)
_NO_MARK, _IN_DOUBT = "", "?"


class Numbers(NamedTuple):
    """A column as floats, shape (n,), and the rows whose text was not just a number or a gap."""

    values: Floats
    strays: NDArray[np.intp] = _NO_ROWS  # Words, now NaN.
    dashes: NDArray[np.intp] = _NO_ROWS  # Now NaN too.
    flagged: NDArray[np.intp] = _NO_ROWS
    is_code_or_word: bool = False  # Such as 007, +4930123456 or TRUE.


class _Parsed(NamedTuple):
    """`marks` has the decimal mark that each column shows. `values` hold if the mark is `mark`."""

    tidied: Tidied
    is_numeric: Mask
    marks: NDArray[np.str_]
    mark: str | None
    values: Floats | None


def read_numbers(table: Table, names: Iterable[str]) -> dict[str, Numbers]:
    """The named columns that hold numbers. Where one's decimal mark is in doubt, the others settle it."""
    found, texts = {}, {}
    for name in names:
        column = table.columns[name]
        if is_text(column):
            texts[name] = column
        elif _is_numeric(column.type):
            found[name] = Numbers(_floats(column))
    batches = [it for batch in text_batches(texts, len(table)) if (it := _parsed(batch, table))]
    marks = table.marks_seen | {mark for it in batches for mark in ".," if (it.marks[it.is_numeric] == mark).any()}
    for parsed in batches:
        found.update(_columns(parsed, _values(parsed, marks, table)))
    return {name: found[name] for name in table.columns if name in found}


def _is_numeric(kind: pa.DataType) -> bool:
    tests = (pa.types.is_floating, pa.types.is_integer, pa.types.is_boolean, pa.types.is_decimal, pa.types.is_null)
    return any(test(kind) for test in tests)


def _floats(column: pa.Array) -> Floats:
    if isinstance(column, pa.FloatingPointArray | pa.IntegerArray):
        return column.to_numpy(zero_copy_only=False).astype(np.float64, copy=False)
    if pa.types.is_decimal(column.type):  # The direct way is off in the last bit.
        column = column.cast(pa.string())
    return pc.cast(column, pa.float64(), safe=False).to_numpy(zero_copy_only=False)


def _parsed(batch: TextBatch, table: Table) -> _Parsed | None:
    """By the shortest way that works. None if no column holds numbers."""
    if batch.n_rows > 2 * _SAMPLE_ROWS and _is_plainly_text(batch.sample(_SAMPLE_ROWS)):
        return None
    tidied, is_numeric = Tidied(batch), np.ones(len(batch.names), bool)
    mark, values = _plain_values(batch)
    if values is None:
        tidied = without_gaps(batch)
        mark, values = _plain_values(tidied.batch)
    if values is None:
        tidied = rewritten(tidied, has_flags=table.has_flags)
        is_numeric = _share_of_numbers(tidied) >= _LEAST_SHARE_OF_NUMBERS
        if not is_numeric.any():
            return None
        require_one_unit(batch, tidied, is_numeric)
        mark, values = _plain_values(tidied.batch)
    marks = np.full(len(batch.names), table.decimal) if table.decimal else _marks(tidied.batch, mark)
    return _Parsed(tidied, is_numeric, marks, mark, values)


def _is_plainly_text(sample: TextBatch) -> bool:
    tidied = rewritten(without_gaps(sample), has_flags=True)
    if tidied.strays is None:
        return False
    return bool(tidied.strays.sum(axis=1).min() > 50 and _share_of_numbers(tidied).max() < 0.5)


def _share_of_numbers(tidied: Tidied) -> Floats:
    if tidied.strays is None:
        return np.ones(len(tidied.batch.names))
    n_numbers, n_strays = tidied.batch.where(tidied.batch.cells.is_valid()).sum(axis=1), tidied.strays.sum(axis=1)
    return np.where(n_strays > 0, n_numbers / np.maximum(n_numbers + n_strays, 1), 1)


def _plain_values(batch: TextBatch) -> tuple[str | None, Floats | None]:
    """The values, if every cell is a bare number; and their one mark, taken to set off decimals."""
    marks = [mark for mark in ".," if batch.may_hold(mark)]
    if len(marks) < 2:
        with suppress(pa.ArrowInvalid):
            for cells in (batch.cells[:200], batch.cells):  # Arrow is slow to fail.
                values = _floats(pc.replace_substring(cells, ",", ".") if marks == [","] else cells)
            return "".join(marks), values.reshape(batch.shape)
    return None, None


def _marks(batch: TextBatch, only_mark: str | None) -> NDArray[np.str_]:
    """The mark that most of a column's telling cells use. If it can be only one, a single cell settles it."""
    marks = np.full(len(batch.names), _NO_MARK, "U1")
    if only_mark == _NO_MARK:
        return marks
    is_open = np.ones(len(marks), bool)
    for n_rows in (_SAMPLE_ROWS, batch.n_rows) if only_mark is None else (1, _SAMPLE_ROWS, batch.n_rows):
        part = batch.only(is_open).sample(max(n_rows, 1))
        has_mark = anywhere(part.matches("[.,]"))
        part = part.only(has_mark)
        votes = part.matches(NUMBER["."]).sum(axis=1) - part.matches(NUMBER[","]).sum(axis=1)
        marks[np.flatnonzero(is_open)[has_mark]] = np.select([votes > 0, votes < 0], [".", ","], _IN_DOUBT)
        is_open = ~np.isin(marks, [".", ","])
        if n_rows >= batch.n_rows or not is_open.any():
            break
    return marks


def _values(parsed: _Parsed, marks_elsewhere: frozenset[str], table: Table) -> Floats:
    batch, marks = parsed.tidied.batch, np.where(parsed.is_numeric, parsed.marks, _NO_MARK)
    if (in_doubt := marks == _IN_DOUBT).any():
        marks[in_doubt] = _settle(batch.only(in_doubt), marks_elsewhere, table)
    if parsed.values is not None and (not parsed.mark or np.isin(marks, [parsed.mark, _NO_MARK]).all()):
        return parsed.values
    values = np.full(batch.shape, np.nan)
    for decimal, columns in ((".", parsed.is_numeric & (marks != ",")), (",", marks == ",")):
        if columns.any():
            values[columns] = _converted(batch.only(columns), decimal, table)
    return values


def _settle(batch: TextBatch, marks_elsewhere: frozenset[str], table: Table) -> str:
    """The decimal mark of columns that do not show their own."""
    if len(marks_elsewhere) == 1:
        return next(iter(marks_elsewhere))
    # A bare 987 among 1.234 and 5.678 speaks for thousands.
    point_in_doubt = anywhere(batch.matches(r"^-?\d{3}$")) | bool(marks_elsewhere) | table.decimal_comma_likely
    doubtful = batch.matches(",") | (batch.matches(r"\.") & point_in_doubt[:, None])
    for column, row in _first(doubtful):
        raise InputError(
            f"In column {batch.names[column]!r}, {batch.cell(column, row)!r} ({table.place(row)}) is ambiguous: "
            "its mark may set off decimals or thousands. "
            "Name the decimal mark: dataset.decimal=point or dataset.decimal=comma."
        )
    return "."


def _converted(batch: TextBatch, decimal: str, table: Table) -> Floats:
    for column, row in _first(batch.where(batch.cells.is_valid()) & ~batch.matches(f"{NUMBER[decimal]}|(?i:nan)")):
        basis = "dataset.decimal says" if table.decimal else "the other numbers show"
        raise InputError(
            f"In column {batch.names[column]!r}, {batch.cell(column, row)!r} ({table.place(row)}) does not "
            f"have the decimal mark {decimal!r}, as {basis}. Use one mark throughout."
        )
    digits = pc.replace_substring(batch.cells, OTHER_MARK[decimal], "")
    if batch.matches(f"[{GROUPERS}]").any():
        digits = pc.replace_substring_regex(digits, f"[{GROUPERS}]", "")
    return _floats(pc.replace_substring(digits, decimal, ".")).reshape(batch.shape)


def _first(mask: Mask) -> Iterator[tuple[int, int]]:
    if mask.any():
        yield divmod(int(mask.argmax()), mask.shape[1])


def _columns(parsed: _Parsed, values: Floats) -> Iterator[tuple[str, Numbers]]:
    tidied = parsed.tidied
    are_codes = _are_codes(tidied.batch, values)
    if tidied.booleans is not None:
        are_codes |= tidied.booleans.any(axis=1)
    rows = [[_NO_ROWS] * len(values) for _ in range(3)]
    for found, mask in zip(rows, (tidied.strays, tidied.dashes, tidied.flagged), strict=True):
        if mask is not None:
            for at in np.flatnonzero(anywhere(mask) & parsed.is_numeric):
                found[at] = np.flatnonzero(mask[at])
    columns = map(Numbers, values, *rows, are_codes.tolist())
    return ((name, it) for name, it, keep in zip(tidied.batch.names, columns, parsed.is_numeric, strict=True) if keep)


def _are_codes(batch: TextBatch, values: Floats) -> Mask:
    """Leading zeros, a telephone's plus, or more digits than a float holds. Comparing text beats a pattern."""
    are_codes = anywhere(batch.where(pc.and_(pc.greater_equal(batch.cells, "00"), pc.less(batch.cells, "0:"))))
    if batch.may_hold("+") or (np.abs(values) >= 1e15).any():
        are_codes |= batch.matches(r"^(\+0\d|\+?\d{16}|\+\d{7})").any(axis=1)
    return are_codes
