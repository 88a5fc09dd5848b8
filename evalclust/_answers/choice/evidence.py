"""All that speaks for or against each clustering of one dataset, in terms that compare across its views."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from evalclust._answers.choice.agreement import Agreements
from evalclust._answers.choice.density import Partition, gather, partition_of, survey
from evalclust._answers.choice.landscape import Landscape, rows_to_judge
from evalclust._answers.choice.table_signs import TableSigns
from evalclust._answers.choice.weights import shipped_weights
from evalclust.datasets import Columns, Dataset, evenly, n_rows_of
from evalclust.kernels import Floats, Ints
from evalclust.metrics import evaluate

_ROWS_FOR_AGREEMENT, _ROWS_FOR_SIGNS = 600, 1500
_MOST_VOTERS = 1000
_LABELS_AT_HAND = 10_000_000


class Candidate(NamedTuple):
    """A successful trial. `method` is its algorithm's registered name or import path."""

    trial: str
    view: str
    method: str
    scores: Mapping[str, float]


class Evidence(NamedTuple):
    """On the candidates that have two real clusters.

    Attributes
    ----------
    table : DataFrame
        By trial: its view, its method, the number of its partition, and what was measured.
    voters : ndarray of shape (m,)
        The rows of `table` that the others are held against: all, unless they are very many.
    agreements : ndarray of shape (len(table), m)
        Adjusted Rand indices.
    n_variables, n_categories : int
        Of the dataset. Categories and flags are among the variables.
    """

    table: pd.DataFrame
    voters: Ints
    agreements: Floats
    n_variables: int
    n_categories: int


class Examiner:
    """Gathers the evidence on one dataset, and keeps what a later round of its sweep can use again."""

    def __init__(self, dataset: Dataset, views: Mapping[str, Dataset], labels_of: Callable[[str], Ints]) -> None:
        self.rows = rows_to_judge(dataset)
        self.landscapes = {name: Landscape(view, self.rows) for name, view in views.items()}
        self._dataset, self.labels_of = dataset, lru_cache(_LABELS_AT_HAND // n_rows_of(dataset))(labels_of)
        self._partitions: dict[str, dict[bytes, Partition]] = {name: {} for name in views}
        self._agreements = Agreements(min(len(self.rows), _ROWS_FOR_AGREEMENT))
        self._signs: dict[str, dict[str, float]] = {}

    def evidence(self, candidates: Sequence[Candidate]) -> Evidence:
        parts = [self._in_view(view, [it for it in candidates if it.view == view]) for view in self.landscapes]
        table = pd.concat([part for part in parts if len(part)] or parts)
        if table.empty:
            return Evidence(table, np.empty(0, np.int64), np.empty((0, 0)), 0, 0)
        table = table.loc[[each.trial for each in candidates if each.trial in table.index]]
        self._add_signs([trial for trial in table.index if trial not in self._signs])
        table = table.drop(columns="partition").join(pd.DataFrame.from_dict(self._signs, orient="index"))
        voters, partitions = evenly(len(table), _MOST_VOTERS), table["partition"].to_numpy()
        numbers, categories = self.variables
        n_numbers = Columns(self._dataset).width if self._is_wide else numbers.shape[1]
        agreements = self._agreements.between(partitions, partitions[voters])
        return Evidence(table, voters, agreements, n_numbers + categories.shape[1], categories.shape[1])

    def look_at(self, trial: str, view: str) -> None:
        """Do now what `evidence` would do for this trial alone."""
        partition_of(self.landscapes[view], self.labels_of(trial), self._partitions[view])

    def agreement(self, a: str, b: str) -> float:
        """The adjusted Rand index of two trials on all of `rows`, with the noise of each as one cluster."""
        first, second = (self.labels_of(trial)[self.rows] for trial in (a, b))
        rand = evaluate(None, first, truth=second, metrics=["adjusted_rand"], noise="cluster", truth_noise="cluster")
        return rand["adjusted_rand"]

    @cached_property
    def variables(self) -> tuple[Floats, Floats]:
        """The numbers and the categories of `rows`. Where columns mean little one by one, principal axes stand in."""
        first, no_categories = next(iter(self.landscapes.values())), np.empty((len(self.rows), 0))
        if self._dataset.metric == "precomputed" or (self._is_wide and not self._dataset._views):
            return first.coordinates.points[:, ::-1], no_categories
        if self._is_wide:
            return first.space.points[:, :30], no_categories
        return Columns(self._dataset).variables(self.rows)

    @cached_property
    def _is_wide(self) -> bool:
        return self._dataset.metric != "precomputed" and Columns(self._dataset).is_wide

    def _in_view(self, view: str, candidates: Sequence[Candidate]) -> pd.DataFrame:
        clusterings = ((self.labels_of(each.trial), each.scores) for each in candidates)
        table = gather(survey(self.landscapes[view], clusterings, self._partitions[view]), shipped_weights()["border"])
        found = [candidates[place] for place in table.index]
        return table.set_axis([it.trial for it in found]).assign(view=view, method=[it.method for it in found])

    def _add_signs(self, trials: Sequence[str]) -> None:
        few, some = (evenly(len(self.rows), most) for most in (_ROWS_FOR_AGREEMENT, _ROWS_FOR_SIGNS))
        for first in range(0, len(trials), 200):
            batch = trials[first : first + 200]
            labelings = np.array([self.labels_of(trial)[self.rows] for trial in batch])
            for trial, labels, signs in zip(batch, labelings, self._table_signs.of(labelings[:, some]), strict=True):
                self._signs[trial] = signs | {"partition": self._agreements.number(labels[few])}

    @cached_property
    def _table_signs(self) -> TableSigns:
        some = evenly(len(self.rows), _ROWS_FOR_SIGNS)
        numbers, categories = self.variables
        return TableSigns([each.space.take(some) for each in self.landscapes.values()], numbers[some], categories[some])
