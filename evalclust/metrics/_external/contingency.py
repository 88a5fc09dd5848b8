"""The table of clusters against classes, and the counts that follow from it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.special import entr

from evalclust.kernels import chance_information
from evalclust.metrics._labels import Codes


@dataclass(frozen=True)
class PairCounts:
    """The unordered pairs of points, in exact integers.

    Attributes
    ----------
    tp : int
        Same class, same cluster.
    fp : int
        Different classes, same cluster.
    fn : int
        Same class, different clusters.
    tn : int
        Different classes, different clusters.
    """

    tp: int
    fp: int
    fn: int
    tn: int


@dataclass(frozen=True, eq=False)
class Contingency:
    """How many points each cluster (row) shares with each class (column). No row or column is empty."""

    cells: sparse.coo_array
    cluster_sizes: Codes
    class_sizes: Codes
    n: int

    @classmethod
    def of(cls, labels: Codes, truth: Codes) -> "Contingency":
        """Both are numbered from 0 without gaps."""
        cluster_sizes, class_sizes = np.bincount(labels), np.bincount(truth)
        keys, counts = np.unique(labels * len(class_sizes) + truth, return_counts=True)
        cells = sparse.coo_array((counts, np.divmod(keys, len(class_sizes))))
        return cls(cells, cluster_sizes, class_sizes, len(labels))

    @property
    def is_identical(self) -> bool:
        """Whether the two partitions differ only in their names."""
        return self.cells.nnz == len(self.cluster_sizes) == len(self.class_sizes)

    @cached_property
    def pairs(self) -> PairCounts:
        both, same_cluster, same_class = map(pairs_within, (self.cells.data, self.cluster_sizes, self.class_sizes))
        neither = self.n * (self.n - 1) // 2 - same_cluster - same_class + both
        return PairCounts(both, same_cluster - both, same_class - both, neither)

    @cached_property
    def cluster_entropy(self) -> float:
        return float(entr(self.cluster_sizes / self.n).sum())

    @cached_property
    def class_entropy(self) -> float:
        return float(entr(self.class_sizes / self.n).sum())

    @cached_property
    def mutual_information(self) -> float:
        counts = self.cells.data
        by_chance = self.cluster_sizes[self.cells.row] * self.class_sizes[self.cells.col] / self.n
        information = float((counts * np.log(counts / by_chance)).sum()) / self.n
        return min(max(information, 0.0), self.cluster_entropy, self.class_entropy)

    def chance_information(self) -> float:
        """The mean mutual information over all shuffles. Clusters of equal size are worked out once."""
        sizes, repeats = np.unique(self.cluster_sizes, return_counts=True)
        other_sizes, other_repeats = np.unique(self.class_sizes, return_counts=True)
        by_size = chance_information.expected_by_size(sizes, other_sizes, self.n)
        return float((by_size * np.outer(repeats, other_repeats)).sum())


def pairs_within(sizes: Codes) -> int:
    """The pairs inside groups of these sizes. 64 bits hold them for up to three billion points."""
    return int((sizes * (sizes - 1) // 2).sum())
