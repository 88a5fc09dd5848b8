"""The nearest of some reference rows, under any dissimilarity, without a matrix of them all."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from evalclust.distances import make_space, nearest_rows, pairwise_distances
from evalclust.kernels import Floats, Ints

_BLOCK_ENTRIES = 2**21


class ReferenceSearch:
    """With the metric "precomputed" there are no `points`: a query is its distances to the reference rows."""

    def __init__(self, points: Floats, metric: Any) -> None:
        self._points, self._metric = points, metric
        has_coordinates = not callable(metric) and metric not in ("precomputed", "jaccard")
        self._space = make_space(points, metric) if has_coordinates else None

    def nearest(self, queries: Floats, k: int) -> tuple[Floats, Ints]:
        """The distances to the `k` nearest, ascending, and which they are."""
        if self._space is not None:
            return nearest_rows(self._space, self._space.encode(queries), k)
        found = [self._least(queries[rows], k) for rows in blocks(len(queries), len(self._points))]
        return np.concatenate([part[0] for part in found]), np.concatenate([part[1] for part in found])

    def _least(self, queries: Floats, k: int) -> tuple[Floats, Ints]:
        is_given = self._metric == "precomputed"
        distances = queries if is_given else pairwise_distances(queries, self._points, self._metric)
        columns = np.argpartition(distances, k - 1, axis=1)[:, :k]
        columns = np.take_along_axis(columns, np.take_along_axis(distances, columns, axis=1).argsort(axis=1), axis=1)
        return np.maximum(np.take_along_axis(distances, columns, axis=1), 0), columns


def blocks(n_rows: int, width: int) -> Iterator[slice]:
    step = max(16, _BLOCK_ENTRIES // max(width, 1))
    return (slice(first, first + step) for first in range(0, n_rows, step))
