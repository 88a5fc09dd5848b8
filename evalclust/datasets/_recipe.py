"""How a table became the rows of a dataset, and how those become each view. All of it is plain data."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from evalclust.datasets._steps import Transform, transformed
from evalclust.kernels import Floats


@dataclass(frozen=True)
class InputColumn:
    """A column of the user's table. Words count as their places in `levels`, and a gap as `fill`.

    A cell that is one of the `missing_codes` is a gap.
    """

    name: str
    kind: Literal["number", "ordered", "category"]
    fill: float
    levels: tuple[str, ...] = ()
    missing_codes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Recipe:
    """From the `columns` of a table, the categories last, to the `X` of its dataset.

    Attributes
    ----------
    header : tuple of str
        The names of all the table's columns, used or not.
    number_steps : tuple of Transform
        For the columns that are no categories.
    indicator : float, optional
        Each level of a category becomes a column that holds this or 0. With None, a category stays one column.
    last_steps : tuple of Transform
        For all columns together.
    earlier : Recipe, optional
        If a dataset was prepared a second time, what made it from the table.
    """

    header: tuple[str, ...]
    columns: tuple[InputColumn, ...]
    number_steps: tuple[Transform, ...] = ()
    indicator: float | None = None
    last_steps: tuple[Transform, ...] = ()
    earlier: "Recipe | None" = None

    @property
    def categories(self) -> list[InputColumn]:
        return [column for column in self.columns if column.kind == "category"]

    @property
    def first(self) -> "Recipe":
        """The one that reads the user's table."""
        return self if self.earlier is None else self.earlier.first

    def __call__(self, values: Floats) -> Floats:
        """`values` has a column for each of `columns`, with NaN for a gap and -1 for an unknown level."""
        filled = np.where(np.isnan(values), [column.fill for column in self.columns], values)
        n_numbers = len(self.columns) - len(self.categories)
        blocks = [transformed(filled[:, :n_numbers], self.number_steps)]
        for codes, column in zip(filled[:, n_numbers:].T[..., None], self.categories, strict=True):
            blocks.append(
                codes if self.indicator is None else (codes == np.arange(len(column.levels))) * self.indicator
            )
        return transformed(np.hstack(blocks), self.last_steps)


@dataclass(frozen=True, eq=False)
class View:
    """One way to turn the rows of a dataset into the numbers that are clustered."""

    name: str
    description: str
    steps: tuple[Transform, ...] = ()

    def __call__(self, X: Any) -> Floats:
        return transformed(X, self.steps)


PREPARED = View("prepared", "the data as prepared")  # The one view of a dataset that has no others.
