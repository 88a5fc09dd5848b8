"""The single-linkage tree, which serves every `min_cluster_size` and every cut."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from evalclust.algorithms._base import numbered_by_first_row
from evalclust.distances import SpanningTree
from evalclust.kernels import Floats, Hierarchy, Ints, hierarchy


class SingleLinkageTree:
    """The merges of single linkage under mutual reachability. As an array, it is in SciPy's format.

    `HDBSCAN` makes it, as its `single_linkage_tree_`.
    """

    def __init__(self, spanning_tree: SpanningTree, weights: Floats | None) -> None:
        self._spanning_tree, self._weights = spanning_tree, weights
        self._children, self._sizes = hierarchy.link(spanning_tree.edges, weights)
        self._zero = self._stand_in_for_zero()

    def to_numpy(self) -> Floats:
        """The linkage matrix, as `scipy.cluster.hierarchy` takes it.

        Returns
        -------
        ndarray of shape (n - 1, 4)
            A row for each merge: its two children, its distance and its size.
        """
        unweighted = self._weights is None
        sizes = self._sizes if unweighted else hierarchy.link(self._spanning_tree.edges, None)[1]
        return np.column_stack([self._children, self._spanning_tree.weights, sizes])

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.asarray(self.to_numpy(), dtype)

    def _stand_in_for_zero(self) -> float:
        """Duplicates part at half the least positive distance: finite, the last level, and free of units."""
        distances = self._spanning_tree.weights
        if self._weights is not None:  # Copies of a row would be joined at its core distance.
            distances = np.r_[distances, self._spanning_tree.core_distances[self._weights > 1]]
        least = distances.min(where=distances > 0, initial=np.inf)
        return float(least / 2) if np.isfinite(least) else 1.0

    def _lambdas(self, distances: Floats) -> Floats:
        return 1 / np.maximum(distances, self._zero)

    def _condense(self, min_cluster_size: int) -> Hierarchy:
        tree, weights = self._spanning_tree, self._weights
        own_levels = None if weights is None else self._lambdas(tree.core_distances)
        levels = self._lambdas(tree.weights)
        return hierarchy.condense(self._children, self._sizes, levels, weights, own_levels, min_cluster_size)

    def _cut(self, distance: float, min_cluster_size: int) -> Ints:
        tree, n_rows = self._spanning_tree, len(self._children) + 1
        edges = tree.edges[tree.weights <= distance]
        graph = sparse.coo_array((np.ones(len(edges)), tuple(edges.T)), (n_rows, n_rows))
        part = connected_components(graph, directed=False)[1]
        is_large = np.bincount(part, self._weights) >= min_cluster_size
        return numbered_by_first_row(np.where(is_large[part] & (tree.core_distances <= distance), part, -1))[0]
