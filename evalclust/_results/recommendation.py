"""The clustering that a comparison recommends."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evalclust._answers import Belief, Description, Model, labelled_input, labelled_rows, model_of
from evalclust._results.display import answer_html
from evalclust.datasets import Dataset, View


@dataclass(frozen=True)
class RunnerUp:
    """A good trial that differs from the recommended one. `agreement` is their adjusted Rand index."""

    trial: str
    algorithm: str
    params: Mapping[str, Any]
    agreement: float
    view: str


@dataclass(frozen=True, eq=False)
class AnswerContext:
    """What an answer needs to speak of the user's table. `first` is the recommended answer, if this is another."""

    dataset: Dataset
    view: View
    belief: Belief | Callable[[], Belief]
    first: "Recommendation | None"


@dataclass(frozen=True, eq=False)
class Recommendation:
    """A clustering that a comparison offers for one dataset: the recommended one, or another of its `answers`.

    Attributes
    ----------
    trial : str
        Its id in `Comparison.trials`.
    algorithm : str
        The algorithm's name in the sweep.
    params : mapping
        The parameters that the grid gave it.
    labels : ndarray of shape (n,)
        The cluster of each row of the dataset's `X`; noise is -1.
    memberships : ndarray or sparse array of shape (n, k)
        One-hot for a hard method. Sparse, with each row's largest entries, where dense would be very big.
    reasons : tuple of str
        Why this trial, a sentence each.
    has_structure : bool
        False if no trial's clusters are more distinct than those cut from data that has none. The trial
        is then only the best of a bad lot.
    stability : tuple of float
        For each cluster, its mean Jaccard overlap with its best match in refits on 80% of the rows.
        Above 0.75 is stable; below 0.5, it dissolves. Empty if there were no refits.
    runners_up : tuple of RunnerUp
        Good trials that differ from it. Each has a `trial`, an `algorithm`, `params`, and as `agreement`
        its adjusted Rand index with the recommended one.
    view : str
        The name of the view in which it was fitted; "prepared" if the sweep had no views.
    """

    trial: str
    algorithm: str
    params: Mapping[str, Any]
    labels: NDArray[np.int64] = field(repr=False)
    memberships: Any = field(repr=False)
    reasons: tuple[str, ...]
    has_structure: bool
    stability: tuple[float, ...]
    runners_up: tuple[RunnerUp, ...]
    view: str
    _context: AnswerContext = field(repr=False)

    @property
    def trust(self) -> float:
        """From 0 to 1, how far the answer as a whole can be relied on. Below 0.4 it is low."""
        return self._belief.trust

    @property
    def confidence(self) -> NDArray[np.float64]:
        """Of shape (n,): the chance that a row's class is the commonest class of its cluster. Noise has 0."""
        return self._belief.confidence

    @cached_property
    def difference(self) -> str:
        """How it differs from the recommended answer, in a line. For that one it is empty."""
        first = self._context.first
        return "" if first is None else self._description.difference_from(first._description)

    def profile(self) -> pd.DataFrame:
        """Say what each cluster is.

        Returns
        -------
        DataFrame
            A row for each cluster, by its number: `size`, `share`, `name`, `rule`, `rule_precision`,
            `rule_recall` and `stability`.
        """
        return self._description.profile(self.stability)

    def differences(self) -> pd.DataFrame:
        """Hold each cluster against the other rows, in the table's own columns and units.

        Returns
        -------
        DataFrame
            A row for each `cluster` and `column`: its `value`, that of the `others`, and the `effect` size.
        """
        return self._description.differences()

    def typical_rows(self, n: int = 3) -> pd.DataFrame:
        """Show the rows at the heart of each cluster.

        Parameters
        ----------
        n : int, default=3
            How many of each cluster.

        Returns
        -------
        DataFrame
            Rows of the input with their own index and columns, and their `cluster`.
        """
        return self._description.typical_rows(n)

    def assign(self, table: Any = None) -> pd.DataFrame:
        """Add each row's cluster and confidence to a table.

        Parameters
        ----------
        table : DataFrame, path, or array of shape (n_new, d), optional
            New rows, as for `model.predict`. By default the input, with every row.

        Returns
        -------
        DataFrame
            A copy with its own index and columns, and then `cluster` and `confidence`. If it has such a column
            already, the new one is `cluster_2` or `confidence_2`.
        """
        if table is None:
            return labelled_input(self._context.dataset, self.labels, self.confidence)
        return labelled_rows(self.model, table)

    @cached_property
    def model(self) -> Model:
        """What places new rows in these clusters. It can be saved."""
        return model_of(self._context.dataset, self._context.view, self.labels, self.confidence, self.algorithm)

    def _repr_html_(self) -> str:
        return answer_html(self)

    @cached_property
    def _belief(self) -> Belief:
        belief = self._context.belief
        return belief if isinstance(belief, Belief) else belief()

    @cached_property
    def _description(self) -> Description:
        return Description(self._context.dataset, self._context.view, self.labels)
