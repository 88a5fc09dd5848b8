"""The user's columns by which clusters can be told apart, on the rows that were clustered."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from evalclust.datasets import (
    Dataset,
    InputColumn,
    Recipe,
    has_columns,
    input_table,
    input_values,
    places_in_table,
    recipe_of,
)
from evalclust.errors import InputError
from evalclust.kernels import Floats, Ints

_NUMBERED = re.compile(r"(\D*?)[ _.\[-]*\d+\]?")
_EMPTY_STEM = re.compile(
    r"|[cdefvxz]|pc|pca|svd|col(umn)?|var|attr(ibute)?|feat(ure)?s?|dim(ension)?|comp(onent)?|axis|latent|pixel|px"
    r"|(.*[ _.])?(emb(ed(ding)?)?s?|vec(tor)?)"
)
_MOST_WITH_AN_EMPTY_STEM = 20
_MOST_BESIDE_TEXT = 63
_ROWS_TO_JUDGE_BY = 500


class OwnColumns:
    """`named` are the clustered columns whose names say something. Rows are counted as in the dataset's `X`."""

    def __init__(self, dataset: Dataset) -> None:
        self.table = input_table(dataset)
        self.places = places_in_table(dataset)
        self._dataset = dataset
        recipe = recipe_of(dataset).first if has_columns(dataset) else Recipe((), ())
        self._positions = {name: at for at, name in enumerate(recipe.header[: self.table.shape[1]])}
        self._used = _still_used(dataset, recipe)
        self._is_numeric = [dtype.kind in "biuf" for dtype in self.table.dtypes]
        self._whole: dict[int, Floats] = {}
        stems = [found and found[1] for found in (_NUMBERED.fullmatch(it.name.lower()) for it in self._used)]
        empty = {stem for stem, count in Counter(stems).items() if stem is not None and self._is_empty(stem, count)}
        self.named = [column for column, stem in zip(self._used, stems, strict=True) if stem not in empty]
        self.is_nameless = bool(empty) or not self.named

    def cells(self, column: int) -> pd.Series:
        """As the table holds them."""
        return self.table.iloc[:, self._positions[self.named[column].name]].iloc[self.places]

    def heading(self, column: int) -> str:
        """The name as the table spells it, spaces and all."""
        name = self.named[column].name
        own = self.table.columns[self._positions[name]]
        return own if isinstance(own, str) and own.split() == name.split() else name

    def values(self, rows: Ints) -> Floats:
        """Of shape (columns, rows): a number or the place of a level, and NaN for a gap."""
        positions = np.array([self._positions[column.name] for column in self.named], np.int64)
        is_plain = np.array([self._is_plain(column) for column in self.named], bool)
        values = np.empty((len(self.named), len(rows)))
        plain = self.table.iloc[self.places[rows], positions[is_plain]]
        values[is_plain] = plain.to_numpy(np.float64, na_value=np.nan).T
        for column in np.flatnonzero(~is_plain).tolist():
            values[column] = self.whole(column)[rows]
        return values

    def whole(self, column: int) -> Floats:
        """The values of every row. A low precision stays, so that a threshold cuts as it does in the table."""
        if column not in self._whole:
            described, cells = self.named[column], self.cells(column)
            if self._is_plain(described):
                precision = {"float16": np.float16, "float32": np.float32}.get(str(cells.dtype).lower(), np.float64)
                self._whole[column] = cells.to_numpy(precision, na_value=np.nan)
            else:
                self._whole[column] = _read(described, cells)
        return self._whole[column]

    def spellings(self, column: int) -> list[list[Any]]:
        """For each level, the cells that were read as it."""
        cells, codes = self.cells(column), self.whole(column)
        firsts = np.flatnonzero(~cells.astype(str).duplicated().to_numpy() & (codes >= 0))
        found: list[list[Any]] = [[] for _ in self.named[column].levels]
        for cell, code in zip(cells.iloc[firsts].tolist(), codes[firsts], strict=True):
            found[int(code)].append(cell)
        return found

    @cached_property
    def globe(self) -> tuple[int, ...]:
        """Which columns are the latitude and the longitude, if both are there."""
        if self._dataset.lat_lon is None:
            return ()
        rows = np.arange(len(self.places))[:: 1 + len(self.places) // _ROWS_TO_JUDGE_BY]
        values = self.values(rows)
        matches = [(np.isclose(values, it).mean(axis=1) > 0.5) for it in self._dataset.lat_lon[rows].T]
        pair = tuple(int(match.argmax()) for match in matches if match.any())
        return pair if len(set(pair)) == 2 else ()

    @cached_property
    def text(self) -> pd.Series | None:
        """The wordiest column of free text that was not clustered, if there is one."""
        used = {self._positions[column.name] for column in self._used}
        rows = self.places[:: 1 + len(self.places) // _ROWS_TO_JUDGE_BY]
        lengths = {}
        for at in (at for at, is_numeric in enumerate(self._is_numeric) if not is_numeric and at not in used):
            cells = [cell for cell in self.table.iloc[rows, at].tolist() if isinstance(cell, str)]
            is_varied = len(set(cells)) > max(len(cells) / 10, len(self._dataset.class_names), 2)
            words = [len(re.findall(r"(?<!\S)[^\W\d_]{2}|[\u3040-\u9fff]{2}", cell)) for cell in cells]
            if is_varied and np.mean(words) >= 2 and len(cells) >= len(rows) / 2:
                lengths[at] = np.mean(words)
        return self.table.iloc[self.places, max(lengths, key=lengths.__getitem__)] if lengths else None

    def _is_plain(self, column: InputColumn) -> bool:
        return column.kind == "number" and self._is_numeric[self._positions[column.name]]

    def _is_empty(self, stem: str, count: int) -> bool:
        """Whether `count` columns that are called `stem` and a number are no more than coordinates."""
        if _EMPTY_STEM.fullmatch(stem):
            return count > _MOST_WITH_AN_EMPTY_STEM
        return count > _MOST_BESIDE_TEXT and self.text is not None


def _still_used(dataset: Dataset, first: Recipe) -> Sequence[InputColumn]:
    """A second preparation may have set a column aside, as the reference for instance."""
    recipe = recipe_of(dataset) if first.columns else first
    dropped: set[str] = set()
    while recipe.earlier is not None:
        dropped |= set(recipe.header) - {column.name for column in recipe.columns}
        recipe = recipe.earlier
    return [column for column in first.columns if column.name not in dropped]


def _read(column: InputColumn, cells: pd.Series) -> Floats:
    try:
        return input_values(Recipe((column.name,), (column,)), cells.to_frame(column.name))[:, 0]
    except InputError:  # The numbers could be read only with the file's own options.
        return np.full(len(cells), np.nan)
