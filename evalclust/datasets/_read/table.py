"""Named columns of cells: what every format is read into."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from evalclust.errors import InputError, unknown_name

_NO_NAME = re.compile(r"Unnamed: \d+")
# With a gap among them, pandas would make floats of integers, and objects of booleans.
NULLABLE = {
    pa.from_numpy_dtype(kind.numpy_dtype): kind
    for kind in map(pd.api.types.pandas_dtype, ["boolean", *(f"{u}Int{8 << n}" for u in ("", "U") for n in range(4))])
}
_INVISIBLE = re.compile("[\u200b-\u200f\u2060\ufeff]")


@dataclass(frozen=True)
class Table:
    """Columns of equal length. Text is still text: it becomes numbers only in the columns that are used.

    Attributes
    ----------
    columns : dict of str to pyarrow.Array
    unnamed : frozenset of str
        The columns whose names we made up.
    from_file : bool
        People count a file's rows from 1, and an array's from 0.
    decimal : str, optional
        The decimal mark, if the user stated it.
    decimal_comma_likely : bool
        Whether the file looks as if it came from a country that writes a thousand as 1.000.
    marks_seen : frozenset of str
        The decimal marks of the columns that are numbers already.
    has_flags : bool
        Whether letters after a number are a flag even if every number of the column has some.
    index : dict of str to pyarrow.Array
        What names the rows in a file that pandas wrote. It is never clustered.
    first_row : int
        How many rows come before it, if it is a piece of a file.
    """

    columns: dict[str, pa.Array]
    unnamed: frozenset[str] = frozenset()
    notes: tuple[str, ...] = ()
    from_file: bool = False
    decimal: str | None = None
    decimal_comma_likely: bool = False
    marks_seen: frozenset[str] = frozenset()
    has_flags: bool = False
    index: dict[str, pa.Array] = field(default_factory=dict)
    first_row: int = 0

    @classmethod
    def of(cls, header: Iterable[object], columns: Iterable[pa.Array], **details: Any) -> "Table":
        """Give every column a clean name of its own."""
        named: dict[str, pa.Array] = {}
        unnamed, copies = set(), Counter[str]()
        for position, (cell, column) in enumerate(zip(header, columns, strict=True)):
            given = "" if _NO_NAME.fullmatch(given := clean_text(cell)) else given
            name = stem = given or f"x{position}"
            while name in named:
                copies[stem] += 1
                name = f"{stem} #{copies[stem] + 1}"
            named[name] = column
            if not given:
                unnamed.add(name)
        return cls(named, frozenset(unnamed), **details)

    @classmethod
    def of_frame(cls, frame: pd.DataFrame, **details: Any) -> "Table":
        header = [" ".join(map(str, key)) if isinstance(key, tuple) else key for key in frame.columns]
        if len(kinds := set(frame.dtypes)) == 1 and isinstance(kind := kinds.pop(), np.dtype) and kind.kind in "iuf":
            return cls.of(header, columns_of_array(frame.to_numpy()), **details)
        return cls.of(header, (as_column(series) for _, series in frame.items()), **details)

    def __len__(self) -> int:
        return len(next(iter(self.columns.values()), ()))

    def place(self, row: int) -> str:
        return f"data row {self.first_row + row + 1:,}" if self.from_file else f"row {row:,}"

    def find(self, key: object) -> str:
        """The column with this name, in any letter case, or else at this position."""
        if (wanted := clean_text(key)) in self.columns:
            return wanted
        names = list(self.columns)
        alike = [name for name in names if _fold(name) == _fold(wanted)]
        if len(alike) == 1:
            return alike[0]
        if re.fullmatch("-?[0-9]+", wanted) and -len(names) <= int(wanted) < len(names):
            return names[int(wanted)]
        raise unknown_name("column", key, names)

    def find_all(self, keys: Any) -> list[str]:
        """The columns in a list of keys, in one key, or in a text of keys with commas between."""
        if keys is None:
            return []
        if isinstance(keys, str) and _fold(clean_text(keys)) not in map(_fold, self.columns):
            keys = keys.split(",")
        elif isinstance(keys, str | Integral):
            keys = [keys]
        elif not isinstance(keys, Iterable):
            raise InputError(f"Columns are given by name or position, not as {keys!r}.")
        return list(dict.fromkeys(map(self.find, keys)))


def as_column(values: Any) -> pa.Array:
    """Keep the values' type if they share one, and otherwise write them as text."""
    try:
        column = pa.array(values, from_pandas=True)
    except (pa.ArrowException, OverflowError, TypeError, UnicodeError):
        column = pa.array(pd.Series(values).astype(object).map(_as_text, na_action="ignore"), from_pandas=True)
    return plain_column(column)


def _as_text(value: object) -> str:
    return str(value).encode(errors="replace").decode()


def plain_column(column: pa.Array | pa.ChunkedArray) -> pa.Array:
    """In one piece, and with its text in a layout that all of Arrow's functions take."""
    kind = column.type
    if pa.types.is_string_view(kind):
        column = column.cast(pa.large_string())
    if isinstance(column, pa.ChunkedArray):
        column = column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()
    if pa.types.is_dictionary(kind) and (pa.types.is_string_view(kind.value_type) or "uint" in str(kind.index_type)):
        indices, levels = column.indices.cast(pa.int64()), plain_column(column.dictionary)
        return pa.DictionaryArray.from_arrays(indices, levels, ordered=kind.ordered)
    return column


def columns_of_array(array: np.ndarray) -> list[pa.Array]:
    if array.dtype.kind not in "biuf" or array.itemsize > 8:
        return list(map(as_column, array.T))
    cells, n_rows = pa.array(array.T.ravel(), from_pandas=True), len(array)
    return [cells.slice(at * n_rows, n_rows) for at in range(array.shape[1])]


def as_series(column: pa.Array) -> pd.Series:
    return column.to_pandas(types_mapper=NULLABLE.get if column.null_count else None)


def is_text(column: pa.Array) -> bool:
    return isinstance(column, pa.StringArray | pa.LargeStringArray)


def columns_of(cells: pa.Array, width: int) -> list[pa.Array]:
    """The columns of a table whose cells come row by row."""
    n_rows = len(cells) // width
    by_column = cells.take(np.arange(len(cells)).reshape(n_rows, width).T.ravel())
    return [by_column.slice(at * n_rows, n_rows) for at in range(width)]


def clean_text(name: object) -> str:
    if type(name) is str and name.isascii():
        return " ".join(name.split())
    return " ".join(_INVISIBLE.sub("", unicodedata.normalize("NFC", str(name))).split())


def _fold(name: str) -> str:
    return re.sub("[ _-]+", " ", name.casefold())
