"""From a trial that was fitted to a sample, to a cluster for every row."""

import warnings
from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from evalclust._sweep import (
    Trial,
    fit_labels,
    fits_dense,
    make_estimator,
    same_partition,
    seeded_globally,
    top_memberships,
)
from evalclust.algorithms import Leiden, Spectral, Ward
from evalclust.datasets import Dataset, View, in_view, sample_of, sampled_rows
from evalclust.distances import make_space, nearest_rows
from evalclust.kernels import Floats, Ints, on_one_thread
from evalclust.metrics import Clustering

_AT_A_BORDER = 0.5  # The most confidence in a row whose nearest sampled row is in another cluster.
_BY_NEAREST_ROW = (Leiden, Spectral, Ward)  # Their `predict` would only search for it again.


class Placer:
    """For one view of a dataset that has a sample."""

    def __init__(self, dataset: Dataset, view: View) -> None:
        self._dataset, self._view = dataset, view
        self._rows, self._X = np.asarray(dataset._sample), view(dataset.X)

    def clustering(self, trial: Trial, fitted: Clustering, recipe: tuple[Any, Mapping[str, Any]] | None) -> Clustering:
        """By the trial's own estimator if that is at hand and can predict, and otherwise by the nearest sampled row."""
        rows = np.asarray(sampled_rows(self._dataset, trial.n_rows))
        if len(rows) == len(self._X):
            return fitted
        if recipe is not None and not (rows is self._rows and recipe[0] in _BY_NEAREST_ROW):
            with suppress(Exception):  # A plugin's predict may be missing, or broken.
                return self._predicted(trial, fitted, rows, *recipe)
        nearest = np.searchsorted(rows, self._rows)[self._nearest]
        nearest[rows] = np.arange(len(rows))
        return Clustering(fitted.labels[nearest], None if fitted.memberships is None else fitted.memberships[nearest])

    def confidence(self, of_sample: Floats, labels: Ints) -> Floats:
        """That of the nearest sampled row. `labels` are of all rows."""
        is_alike = labels == labels[self._rows][self._nearest]
        return np.minimum(of_sample[self._nearest], np.where(is_alike, 1, _AT_A_BORDER)) * (labels >= 0)

    @on_one_thread()
    def _predicted(
        self, trial: Trial, fitted: Clustering, rows: Ints, target: Any, params: Mapping[str, Any]
    ) -> Clustering:
        sample = in_view(sample_of(self._dataset, trial.n_rows), self._view)
        with seeded_globally(trial.seed), warnings.catch_warnings(action="ignore"):  # The sweep has told of them.
            estimator = make_estimator(target, params, sample, trial.seed)
            own = np.asarray(fit_labels(estimator, sample.X), np.int64)
            if not same_partition(own, fitted.labels):
                raise ValueError("It does not repeat its result.")
            predicted = np.asarray(estimator.predict(self._X), np.int64)
            renamed = np.full(max(own.max(), predicted.max()) + 2, -1)  # The last entry is for noise.
            renamed[own] = fitted.labels
            labels = renamed[predicted]
            labels[rows] = fitted.labels
            if fitted.memberships is None:
                return Clustering(labels)
            is_small = fits_dense(len(labels), fitted.memberships.shape[1])
            parts = (estimator.predict_proba(part) for part in np.array_split(self._X, 1 + len(labels) // 50_000))
            return Clustering(labels, np.vstack([*parts]) if is_small else sparse.vstack([*map(_largest, parts)]))

    @cached_property
    def _nearest(self) -> Ints:
        space = make_space(self._X[self._rows], self._dataset.metric)
        nearest = nearest_rows(space, space.encode(self._X), 1)[1][:, 0]
        nearest[self._rows] = np.arange(len(space))
        return nearest


def _largest(memberships: Floats) -> sparse.csr_array:
    clusters, values = top_memberships(memberships)
    starts = np.arange(0, values.size + 1, values.shape[1])
    return sparse.csr_array((values.ravel(), clusters.ravel(), starts), memberships.shape)
