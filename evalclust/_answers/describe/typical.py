"""The rows at the heart of each cluster: those with the least mean distance to its other rows."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from evalclust._answers.describe.strata import ClusterSample
from evalclust._store import UnstoredMetric
from evalclust.datasets import Dataset, View
from evalclust.distances import Mixed, make_space, pairwise_distances
from evalclust.kernels import Floats, Ints

_MOST_ROWS = 20_000
_MOST_CELLS = 10_000_000
_CELLS_AT_ONCE = 2_000_000
_MOST_WITNESSES = 300
_MOST_FOR_A_FUNCTION = 30  # A metric in Python is slow.


def central_rows(dataset: Dataset, view: View, labels: Ints, n: int) -> list[Ints]:
    """For each cluster up to `n` rows of the dataset's `X`, the most central first."""
    clustered = np.flatnonzero(labels >= 0)
    if len(clustered) == 0:
        return []
    metric = "euclidean" if isinstance(dataset.metric, UnstoredMetric) else dataset.metric
    most = _MOST_ROWS // 20 if callable(metric) else min(_MOST_ROWS, _MOST_CELLS // dataset.X.shape[1])
    strata = ClusterSample.of(labels[clustered], _MOST_ROWS if metric == "precomputed" else most, max(n, 30))
    members = np.split(clustered[strata.rows], strata.starts[1:])
    distances = _distances(dataset, view, metric, members)
    return [rows[np.argsort(it.mean(axis=1), kind="stable")[:n]] for rows, it in zip(members, distances, strict=True)]


def _distances(dataset: Dataset, view: View, metric: Any, members: list[Ints]) -> Iterator[Floats]:
    """For each cluster, from its rows to some of them."""
    if metric == "precomputed":
        yield from (dataset.X[np.ix_(rows, _witnesses(rows))] for rows in members)
    elif isinstance(metric, Mixed) or metric in ("mixed", "gower"):  # Ranges and levels come from all rows.
        space = make_space(view(dataset.X), metric)
        yield from (space.matrix(rows, _witnesses(rows)) for rows in members)
    else:
        most = _MOST_FOR_A_FUNCTION if callable(metric) else _MOST_WITNESSES
        yield from (pairwise_distances(it, _witnesses(it, most), metric) for it in _points(dataset, view, members))


def _points(dataset: Dataset, view: View, members: list[Ints]) -> Iterator[Floats]:
    at_once = max(1, _CELLS_AT_ONCE // (dataset.X.shape[1] * max(map(len, members))))
    for start in range(0, len(members), at_once):
        batch = members[start : start + at_once]
        yield from np.split(view(dataset.X[np.concatenate(batch)]), np.cumsum([len(rows) for rows in batch])[:-1])


def _witnesses(rows: np.ndarray, most: int = _MOST_WITNESSES) -> np.ndarray:
    return rows if len(rows) <= most else rows[np.random.default_rng(0).choice(len(rows), most, replace=False)]
