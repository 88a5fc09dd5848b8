"""Tables as CSV that a spreadsheet opens without running anything."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from evalclust._answers import unused_name

_FORMULA = r"^([\s\pZ]*[=+@-]|[\t\r])"
_NEGATIVE_NUMBER = r"^ *-[0-9.,]*[0-9]([eE][+-]?[0-9]+)? *$"
_CELLS_AT_ONCE = 2_000_000


def safe_csv(table: pd.DataFrame, *, header: bool = True) -> bytes:
    """`table` as CSV, with an apostrophe before any text that a spreadsheet would run as a formula."""
    names = [" ".join(map(str, key)).strip() if isinstance(key, tuple) else str(key) for key in table.columns]
    parts = [",".join(_cells(pd.Series(names, dtype=object)).to_pylist()).encode() + b"\r\n"] if header else []
    step = max(1, _CELLS_AT_ONCE // max(len(names), 1))
    for first in range(0, len(table) if names else 0, step):
        columns = [_cells(values) for _, values in table.iloc[first : first + step].items()]
        lines = _joined(_joined(*columns, between=","), _text("\r\n"))
        parts.append(lines.buffers()[2][: pc.sum(pc.binary_length(lines)).as_py()].to_pybytes())
    return b"".join(parts)


def with_index(table: pd.DataFrame) -> pd.DataFrame:
    """With the index as its first columns, unless that merely counts the rows."""
    if table.index.names == [None] and table.index.equals(pd.RangeIndex(len(table))):
        return table
    flat = table.reset_index(drop=True)
    for level, name in enumerate(table.index.names):
        values = table.index.get_level_values(level)
        if list(table.columns).count(name) == 1 and values.equals(pd.Index(table[name])):
            continue
        place = flat.shape[1] - table.shape[1]
        flat.insert(place, unused_name("index" if name is None else str(name), flat.columns), values)
    return flat


def _cells(values: pd.Series) -> pa.Array:
    kind = values.dtype.kind
    if kind in "iuf" and not isinstance(values.dtype, pd.SparseDtype) and values.dtype != np.float16:
        cells = pc.cast(_arrow(values), pa.large_string())
        if kind == "f":  # So that it is read back as a float.
            cells = pc.if_else(pc.ascii_is_decimal(pc.ascii_ltrim(cells, "-")), _joined(cells, _text(".0")), cells)
        return cells.fill_null("")
    cells = _as_text(values).fill_null("")
    is_live = pc.match_substring_regex(cells, _FORMULA)
    if pc.any(is_live).as_py():
        is_live = pc.and_not(is_live, pc.match_substring_regex(cells, _NEGATIVE_NUMBER))
        cells = pc.if_else(is_live, _joined(_text("'"), cells), cells)
    # Where a spreadsheet splits at semicolons or tabs, an unquoted one could start a cell with a formula.
    needs_quotes = pc.match_substring_regex(cells, '[",;\t\r\n]')
    if not pc.any(needs_quotes).as_py():
        return cells
    return pc.if_else(needs_quotes, _joined(_text('"'), pc.replace_substring(cells, '"', '""'), _text('"')), cells)


def _as_text(values: pd.Series) -> pa.Array:
    if isinstance(values.dtype, pd.CategoricalDtype):
        codes = values.cat.codes.to_numpy()
        return _as_text(values.cat.categories.to_series()).take(pa.array(codes, mask=codes < 0))
    if values.dtype.kind in "bmM":
        values = values.astype(str).where(values.notna())
    if pd.api.types.infer_dtype(values) == "string":
        try:
            return pc.cast(_arrow(values), pa.large_string())
        except (UnicodeError, pa.ArrowException):
            pass  # A lone surrogate, or a gap that Arrow does not know.
    spelt = (str(cell).encode(errors="backslashreplace").decode() for cell in values)
    return pa.array(list(spelt), pa.large_string(), mask=np.asarray(values.isna()))


def _arrow(values: pd.Series) -> pa.Array:
    array = pa.array(values, from_pandas=True)
    return array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array


def _text(text: str) -> pa.Scalar:
    return pa.scalar(text, pa.large_string())


def _joined(*parts: Any, between: str = "") -> pa.Array:
    return pc.binary_join_element_wise(*parts, _text(between))
