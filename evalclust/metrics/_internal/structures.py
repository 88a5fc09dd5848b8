"""One dataset, and the structures that the scores of all its clusterings share."""

from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np

from evalclust.distances import make_space
from evalclust.errors import InputError
from evalclust.kernels import Norm
from evalclust.metrics._internal.disco import Dendrogram
from evalclust.metrics._labels import Codes, Floats

# Beyond this a k-d tree stops helping, and the spanning tree's cost becomes quadratic.
_MOST_TREE_DIMENSIONS = 8


class SharedStructures:
    """`X` under a dissimilarity. Above `sample_above` rows, quadratic scores use a sample drawn by `seed`."""

    def __init__(self, X: Any, metric: Any, seed: int = 0, sample_above: int | None = None) -> None:
        _check_sampling(seed, sample_above)
        self.space = make_space(X, metric)
        self.is_euclidean = self.space.geometry.norm == Norm.EUCLIDEAN
        self.is_precomputed = isinstance(metric, str) and metric == "precomputed"
        self.table = self.space.points if self.is_euclidean else np.asarray(X)
        self.sample_above = sample_above or len(self.space)
        self.cluster_trees: dict[bytes, Any] = {}  # DBCV's, by their rows.
        self._seed = seed

    @cached_property
    def centred(self) -> Floats:
        """The coordinates about their mean, where sums of squares keep their digits."""
        if not self.is_euclidean:
            raise InputError("It needs coordinates under the Euclidean metric.")
        shifted = self.table - self.table[0]  # First, so that a constant column becomes exactly 0.
        return shifted - shifted.mean(axis=0)

    @cached_property
    def rank_by_value(self) -> Codes:
        """Each row's place in an order that does not depend on the rows' own."""
        return np.lexsort((self.table if self.space.is_matrix else self.space.points).T).argsort()

    def shuffled(self, rows: Codes) -> Codes:
        """Positions in `rows`, in the one random order that all clusterings share, so they compare fairly."""
        positions = np.full(len(self.space), -1)
        positions[rows] = np.arange(len(rows))
        positions = positions[self._shuffle]
        return positions[positions >= 0]

    @cached_property
    def dendrogram(self) -> Dendrogram:
        is_quick = self.space.is_matrix or self.table.shape[1] <= _MOST_TREE_DIMENSIONS
        if is_quick or len(self.space) <= self.sample_above:
            return Dendrogram.of(self.space, np.arange(len(self.space)))
        rows = np.sort(self._shuffle[: self.sample_above])
        return Dendrogram.of(self.space.take(rows), rows)

    @cached_property
    def _shuffle(self) -> Codes:
        return np.random.default_rng(self._seed).permutation(len(self.space))


def _check_sampling(seed: int, sample_above: int | None) -> None:
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"seed must be a whole number, 0 or more, not {seed!r}.")
    if sample_above is not None and (not isinstance(sample_above, Integral) or sample_above < 10):
        raise InputError(f"sample_above must be 10 rows or more, or None for exact scores, not {sample_above!r}.")
