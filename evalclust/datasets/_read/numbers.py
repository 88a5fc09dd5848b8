"""Numbers as people write them: 1234.5, 1.234,5, 1 234,5, $1,234.50, 12%."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from evalclust.datasets._read.table import Table, is_text
from evalclust.errors import InputError

_MISSING = {"", "-", "--", "\N{EN DASH}", "\N{EM DASH}", ".", "..", "?", "\\n", "#div/0!", "#value!", "#num!"}
_MISSING |= {"na", "n/a", "n.a.", "#n/a", "<na>", "nan", "-nan", "null", "none", "missing"}
_MISSING_CELLS = pa.array({spell(word) for word in _MISSING for spell in (str, str.upper, str.title)} | {"NaN"})
_SPACES = " \t\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{THIN SPACE}"
_GROUPERS = _SPACES + "'\N{RIGHT SINGLE QUOTATION MARK}"
_UNITS = "[$€£¥₹%°]"
_FULL_WIDTH = {chr(ord(sign) + 0xFEE0): sign for sign in "0123456789.,+-"}  # From East Asian keyboards.
_NOT_PLAIN = "[^0-9.,eE+-]|-$"
_OTHER_MARK = {".": ",", ",": "."}
_SAMPLE_CELLS = 1000
_LEAST_SHARE_OF_NUMBERS = 0.8

# Rewritings towards the plain form, in order. Python and Arrow read these patterns alike.
_REWRITINGS = [
    (r"^=\"(.*)\"$", r"\1"),  # How spreadsheets are told to keep a number as text.
    (r"^'", ""),
    ("^[\N{MINUS SIGN}\N{EN DASH}]", "-"),
    (r"^([0-9.,]+) ?° ?[NE]$", r"\1"),
    (r"^([0-9.,]+) ?° ?[SW]$", r"-\1"),
    (f"[{_SPACES}]*{_UNITS}[{_SPACES}]*", ""),
    (r"^\(([0-9.,]+)\)$", r"-\1"),  # Accountants' negatives.
    (r"^([0-9.,]+)-$", r"-\1"),
    (r"([0-9])[dD]([+-][0-9]+)$", r"\1e\2"),  # Fortran's exponents.
]


def _pattern(decimal: str) -> str:
    other = _OTHER_MARK[decimal]
    thousands = f"[1-9][0-9]{{0,2}}(?:[{other}{_GROUPERS}][0-9]{{3}})+"
    lakhs = f"[1-9][0-9]?(?:[{other}][0-9]{{2}})+[{other}][0-9]{{3}}"
    digits = f"(?:(?:{thousands}|{lakhs}|[0-9]+)(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)"
    return f"^[+-]?(?:{digits}(?:[eE][+-]?[0-9]+)?|(?i:inf|infinity))$"


_NUMBER = {mark: _pattern(mark) for mark in ".,"}
_ANY_NUMBER = re.compile("|".join(_NUMBER.values()))


@dataclass(frozen=True)
class Numbers:
    """A column as floats, shape (n,), and the rows whose text was no number and is now NaN."""

    values: NDArray[np.float64]
    strays: NDArray[np.intp]


def is_number(cell: str) -> bool:
    """Whether one cell is a number under either decimal mark."""
    return bool(_ANY_NUMBER.match(cell) or _ANY_NUMBER.match(plain_number(cell)))


def plain_number(cell: str) -> str:
    """One cell without units and odd signs."""
    cell = cell.strip().translate(str.maketrans(_FULL_WIDTH))
    for pattern, replacement in _REWRITINGS:
        cell = re.sub(pattern, replacement, cell)
    return cell


def is_words(cell: str) -> bool:
    """Whether one cell is neither a number nor a mark for a missing one."""
    return cell.strip().lower() not in _MISSING and not is_number(cell)


def filled_cells(column: pa.Array) -> pa.Array:
    """Text without its outer spaces, and null where it marks a missing value."""
    cells = pc.utf8_trim(column, _SPACES + "\u200b\r\n")
    return pc.if_else(pc.is_in(cells, _MISSING_CELLS), None, cells)


def read_numbers(table: Table, names: Iterable[str]) -> dict[str, Numbers]:
    """The named columns that hold numbers. Where one's decimal mark is in doubt, the others settle it."""
    typed, texts = {}, {}
    for name in names:
        column = table.columns[name]
        if is_text(column):
            column = _as_booleans(filled_cells(column))
        if is_text(column):
            if (cells := _plain_cells(column, name)) is not None:
                texts[name] = cells
        elif _is_numeric(column.type):
            typed[name] = Numbers(_floats(column), np.empty(0, np.intp))
    shown = {name: table.decimal or _decimal_mark(cells) for name, cells in texts.items()}
    marks = {mark for mark in shown.values() if mark}
    for name, cells in texts.items():
        typed[name] = _convert(cells, shown[name] or _settle(cells, marks, name, table), name, table)
    return {name: typed[name] for name in table.columns if name in typed}


def _is_numeric(kind: pa.DataType) -> bool:
    tests = [pa.types.is_floating, pa.types.is_integer, pa.types.is_boolean, pa.types.is_decimal, pa.types.is_null]
    return any(test(kind) for test in tests)


def _floats(column: pa.Array) -> NDArray[np.float64]:
    return pc.cast(column, pa.float64(), safe=False).to_numpy(zero_copy_only=False)


def _sample(cells: pa.Array) -> pa.Array:
    filled = cells.drop_null()
    return filled[:: max(1, len(filled) // _SAMPLE_CELLS)]


def _matches(cells: pa.Array, pattern: str) -> NDArray[np.bool_]:
    return pc.match_substring_regex(cells, pattern).fill_null(False).to_numpy(zero_copy_only=False)


def _as_booleans(cells: pa.Array) -> pa.Array:
    """True and false as 1 and 0; any other text as it is."""
    words = "(?i)^(true|false)$"
    if _matches(cells.drop_null()[:1], words).all() and _matches(cells.drop_null(), words).all():
        return pc.equal(pc.utf8_lower(cells), "true")
    return cells


def _plain_cells(cells: pa.Array, name: str) -> pa.Array | None:
    """The cells without units and odd signs, or None if they are not mostly numbers."""
    sample = _sample(cells)
    if np.mean(_matches(_rewritten(sample), _ANY_NUMBER.pattern)) < _LEAST_SHARE_OF_NUMBERS:
        return None
    if not _matches(cells, _UNITS).any():
        return _rewritten(cells)
    units = pc.unique(pc.extract_regex(cells, f"(?P<unit>{_UNITS})").flatten()[0]).drop_null().to_pylist()
    bare = _matches(cells, "[1-9]") & ~_matches(cells, _UNITS)
    if len(units) > 1 or (units == ["%"] and bare.any()):
        raise InputError(
            f"Column {name!r} mixes {' and '.join(units if len(units) > 1 else [*units, 'plain numbers'])}. "
            "Write it in one unit, or leave it out with dataset.ignore=..."
        )
    return _rewritten(cells)


def _rewritten(cells: pa.Array) -> pa.Array:
    if not _matches(cells, _NOT_PLAIN).any():
        return cells
    if _matches(cells, f"[{''.join(_FULL_WIDTH)}]").any():
        for wide, sign in _FULL_WIDTH.items():
            cells = pc.replace_substring(cells, wide, sign)
    for pattern, replacement in _REWRITINGS:
        cells = pc.replace_substring_regex(cells, pattern, replacement)
    return cells


def _decimal_mark(cells: pa.Array) -> str | None:
    """The mark that most of the telling cells use: 1.5 and 1,234,567 tell, but 15 and 1,234 do not."""
    for part in (_sample(cells), cells):
        if _matches(part, "[.,]").any():
            votes = _matches(part, _NUMBER["."]).sum() - _matches(part, _NUMBER[","]).sum()
            if votes:
                return "." if votes > 0 else ","
    return None


def _settle(cells: pa.Array, marks_elsewhere: set[str], name: str, table: Table) -> str:
    """The decimal mark of a column that does not show its own."""
    if len(marks_elsewhere) == 1:
        return next(iter(marks_elsewhere))
    # A bare 987 among 1.234 and 5.678 speaks for thousands.
    point_in_doubt = marks_elsewhere or table.decimal_comma_likely or _matches(cells, r"^-?\d{3}$").any()
    doubtful = _matches(cells, "[.,]" if point_in_doubt else ",")
    doubtful = doubtful & _matches(cells, _ANY_NUMBER.pattern) if doubtful.any() else doubtful
    if not doubtful.any():
        return "."
    row = int(doubtful.argmax())
    raise InputError(
        f"In column {name!r}, {cells[row].as_py()!r} ({table.place(row)}) is ambiguous: its mark may set off "
        "decimals or thousands. Name the decimal mark: dataset.decimal=point or dataset.decimal=comma."
    )


def _convert(cells: pa.Array, decimal: str, name: str, table: Table) -> Numbers:
    if decimal == ".":
        try:
            return Numbers(_floats(cells), np.empty(0, np.intp))
        except pa.ArrowInvalid:
            pass  # Not every cell is a plain number: go the longer way.
    valid = _matches(cells, _NUMBER[decimal])
    strays = np.flatnonzero(~valid & cells.is_valid().to_numpy(zero_copy_only=False))
    contrary = strays[_matches(cells.take(strays), _NUMBER[_OTHER_MARK[decimal]])]
    if len(contrary):
        basis = "dataset.decimal says" if table.decimal else "the other numbers show"
        raise InputError(
            f"In column {name!r}, {cells[contrary[0]].as_py()!r} ({table.place(contrary[0])}) does not "
            f"have the decimal mark {decimal!r}, as {basis}. Use one mark throughout."
        )
    digits = pc.replace_substring_regex(pc.if_else(valid, cells, None), f"[{_OTHER_MARK[decimal]}{_GROUPERS}]", "")
    return Numbers(_floats(pc.replace_substring(digits, decimal, ".")), strays)
