"""Named columns of cells: what every format is read into."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

import pandas as pd
import pyarrow as pa

from evalclust.errors import InputError, unknown_name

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
    index: dict[str, pa.Array] = field(default_factory=dict)
    first_row: int = 0

    @classmethod
    def of(cls, header: Iterable[object], columns: Iterable[pa.Array], **details: Any) -> "Table":
        """Give every column a clean name of its own."""
        named: dict[str, pa.Array] = {}
        unnamed = set()
        for position, (cell, column) in enumerate(zip(header, columns, strict=True)):
            given = re.sub(r"^Unnamed: \d+$", "", clean_text(cell))
            name = stem = given or f"x{position}"
            copies = 1
            while name in named:
                copies += 1
                name = f"{stem} #{copies}"
            named[name] = column
            if not given:
                unnamed.add(name)
        return cls(named, frozenset(unnamed), **details)

    @classmethod
    def of_frame(cls, frame: pd.DataFrame, **details: Any) -> "Table":
        header = [" ".join(map(str, key)) if isinstance(key, tuple) else key for key in frame.columns]
        return cls.of(header, (as_column(series) for _, series in frame.items()), **details)

    def __len__(self) -> int:
        return len(next(iter(self.columns.values()), ()))

    def place(self, row: int) -> str:
        return f"data row {self.first_row + row + 1:,}" if self.from_file else f"row {row:,}"

    def find(self, key: object) -> str:
        """The column with this name, in any letter case, or else at this position."""
        names = list(self.columns)
        if (wanted := clean_text(key)) in self.columns:
            return wanted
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
    except (pa.ArrowException, OverflowError, TypeError):
        column = pa.array(pd.Series(values).astype(object).map(str, na_action="ignore"), from_pandas=True)
    return column.combine_chunks() if isinstance(column, pa.ChunkedArray) else column


def is_text(column: pa.Array) -> bool:
    return bool(pa.types.is_string(column.type) or pa.types.is_large_string(column.type))


def clean_text(name: object) -> str:
    return " ".join(_INVISIBLE.sub("", unicodedata.normalize("NFC", str(name))).split())


def _fold(name: str) -> str:
    return re.sub("[ _-]+", " ", name.casefold())
