"""How well each recommended cluster survives refitting on subsamples (Hennig 2007)."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from evalclust._store import Journal
from evalclust._sweep import PlannedTrial, fingerprint
from evalclust.datasets import Dataset

STABLE = 0.75  # The mean overlap from which a cluster counts as stable.
_KEPT_SHARE = 0.8


class Resample(NamedTuple):
    """A trial's twin on some of the rows. It runs and is stored as trials are, but is in no table."""

    planned: PlannedTrial
    whole: Dataset
    rows: NDArray[np.int64]

    @property
    def id(self) -> str:
        return self.planned.trial.id

    def subset(self) -> Dataset:
        index = np.ix_(self.rows, self.rows) if self.whole.metric == "precomputed" else self.rows
        return Dataset(self.whole.X[index], name=self.planned.trial.dataset, metric=self.whole.metric)


def plan_resamples(planned: PlannedTrial, dataset: Dataset, count: int) -> list[Resample]:
    resamples, n_rows = [], len(dataset.X)
    for index in range(count):
        rng = np.random.default_rng([planned.trial.seed, index])
        rows = np.sort(rng.choice(n_rows, round(_KEPT_SHARE * n_rows), replace=False))
        identity = fingerprint(planned.trial.id, rows)[:16]
        trial = replace(planned.trial, id=identity, dataset=fingerprint(planned.trial.dataset, rows)[:16], kind="hard")
        resamples.append(Resample(replace(planned, trial=trial), dataset, rows))
    return resamples


def cluster_stability(trial: str, resamples: Sequence[Resample], journal: Journal) -> tuple[float, ...]:
    """Each cluster's mean Jaccard overlap with its best match, over the refits that succeeded.

    It is NaN for a cluster that no subsample held, and there are none without refits.
    """
    refits = [each for each in resamples if each.id in journal.results and journal.results[each.id].status == "ok"]
    if not refits:
        return ()
    labels = journal.labels(trial)
    k = int(labels.max()) + 1
    total, seen = np.zeros(k), np.zeros(k)
    for refit in refits:
        own, other = labels[refit.rows], journal.labels(refit.id)
        sizes, other_sizes = np.bincount(own[own >= 0], minlength=k), np.bincount(other[other >= 0])
        both = (own >= 0) & (other >= 0)
        common = sparse.coo_array((np.ones(both.sum()), (own[both], other[both])), (k, len(other_sizes)))
        common.sum_duplicates()
        best = np.zeros(k)
        np.maximum.at(best, common.row, common.data / (sizes[common.row] + other_sizes[common.col] - common.data))
        total, seen = total + best, seen + (sizes > 0)
    return tuple(np.divide(total, seen, out=np.full(k, np.nan), where=seen > 0).tolist())
