"""What is known of the columns of a dataset before any view of it is fitted."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from evalclust.datasets._dataset import Dataset
from evalclust.datasets._prepare.transform import PLACE
from evalclust.datasets._steps import Transform, transformed
from evalclust.datasets._views.wild import wild_limits
from evalclust.kernels import Flags, Floats, Ints

WIDE = 100  # Columns. A wider table is taken to hold many measurements of one kind: pixels, genes or words.
FEW_COLUMNS = 5  # Among so few, shapes and density can be seen, and they need many rows.

_MOST_ROWS = 20_000  # A view is fitted to a sample of this many.


class Columns:
    """The columns of `dataset.X`. The indicators of one category form a variable, and any other column is one."""

    def __init__(self, dataset: Dataset) -> None:
        self.X: Any = dataset.X
        self.is_sparse = sparse.issparse(self.X)
        self.width = self.X.shape[1]
        recipe = dataset._recipe
        has_indicators = recipe is not None and recipe.indicator is not None and not recipe.last_steps
        sizes = [len(column.levels) for column in recipe.categories] if recipe and has_indicators else []
        sizes = sizes if sum(sizes) <= self.width else []  # The user has put another X in its place.
        self.variable: Ints = np.repeat(
            np.arange(self.width - sum(sizes) + len(sizes)), [1] * (self.width - sum(sizes)) + sizes
        )
        self.is_indicator: Flags = np.arange(self.width) >= self.width - sum(sizes)
        self.is_place: Flags = np.arange(self.width) < 3 * (dataset.feature_names[:3] == PLACE)
        self.is_wide = self.is_sparse or self.width - sum(sizes) >= WIDE

    @cached_property
    def distinct(self) -> Ints:
        """The first of each set of equal rows, in an order that does not depend on the rows' own."""
        direction = np.random.default_rng(0).uniform(1, 2, self.width)
        if self.is_sparse:
            return np.unique(self.X @ direction, return_index=True)[1]
        extents = np.ptp(self.X, axis=0)
        heights = np.einsum("ij,j->i", self.X - self.X.min(axis=0), direction / np.where(extents > 0, extents, 1))
        return np.unique(heights, return_index=True)[1]

    @cached_property
    def has_copies(self) -> bool:
        """Whether rows repeat although their values are too fine to meet by chance, as a few answers would."""
        if len(self.distinct) == self.X.shape[0] or len(self.distinct) < 20:
            return False
        if self.is_wide:
            return True
        some = self.X[self.distinct[:: 1 + len(self.distinct) // 2000]][:, ~self.is_indicator]
        chances = [((np.unique(column, return_counts=True)[1] / len(some)) ** 2).sum() for column in some.T]
        return bool(np.prod(chances) * len(some) < 0.01 and min(chances, default=1) < 0.02)

    def rows(self, most: int) -> Ints:
        """A sample that counts a copied row once, and that does not depend on the rows' order."""
        rows = self.distinct if self.has_copies else self._in_order
        return rows[evenly(len(rows), most)]

    @cached_property
    def taming(self) -> tuple[Transform, ...]:
        """The step that draws wild values in, if there are any."""
        if self.is_wide:
            return ()
        low, high = wild_limits(self.X)
        return (Transform("clip", {"low": low, "high": high}),) if np.isfinite([low, high]).any() else ()

    @cached_property
    def sample(self) -> Any:
        """The rows that views are fitted to, without wild values."""
        rows = self.X[self.rows(_MOST_ROWS)]
        return rows if self.is_sparse else transformed(rows, self.taming)

    @cached_property
    def is_number(self) -> Flags:
        """Not so for an indicator, nor for a flag: a column of two values in a table that is not wide."""
        if self.is_wide:
            return ~self.is_indicator
        at_an_end = (self.sample == self.sample.min(axis=0)) | (self.sample == self.sample.max(axis=0))
        return ~at_an_end.all(axis=0) | self.is_place

    def variables(self, rows: Ints) -> tuple[Floats, Floats]:
        """The numbers of these rows, and a code for each of their categories and flags."""
        X = transformed(self.X[rows], self.taming)
        others = (X[:, self.variable == each] for each in np.unique(self.variable[~self.is_number]))
        codes = [block.argmax(axis=1) if block.shape[1] > 1 else block[:, 0] for block in others]
        return X[:, self.is_number], np.column_stack([np.empty((len(X), 0)), *codes])

    @cached_property
    def _in_order(self) -> Ints:
        direction = np.random.default_rng(0).uniform(1, 2, self.width)
        heights = self.X @ direction if self.is_sparse else np.einsum("ij,j->i", self.X, direction)
        return np.argsort(heights, kind="stable")


def evenly(n: int, most: int) -> Ints:
    """At most `most` of the places 0 to n - 1, in even steps."""
    return np.arange(min(n, most)) * n // min(n, most)
