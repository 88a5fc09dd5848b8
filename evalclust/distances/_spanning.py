"""Core distances, and the minimum spanning tree under mutual reachability."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from evalclust.kernels import Floats, Ints, Ints32, KDTree, Norm, boruvka, kdtree, neighbours, pairs

_MOST_LISTED = 16  # More neighbours spare Boruvka few searches, and cost memory.
_LONGEST_SORTED_LIST = 256  # Beyond this, a heap beats branch-free insertion.


@dataclass(frozen=True, eq=False)
class SpanningTree:
    """The minimum spanning tree of the rows under mutual reachability.

    Attributes
    ----------
    edges : ndarray of shape (n - 1, 2)
        The rows that each edge joins. Where edges tie, which of them the tree holds is arbitrary.
    weights : ndarray of shape (n - 1,)
        Their mutual reachability distances, ascending.
    core_distances : ndarray of shape (n,)
    """

    edges: Ints
    weights: Floats
    core_distances: Floats

    def to_numpy(self) -> Floats:
        """An array of shape (n - 1, 3): the two rows and the weight of each edge."""
        return np.column_stack([self.edges, self.weights])


class Cores(NamedTuple):
    """For each position of a tree: its reduced core distance, and some positions within it."""

    reduced: Floats
    listed: Ints32


def find_cores(tree: KDTree, min_samples: int, weights: Floats | None = None) -> Cores:
    """A core distance is infinite if all the rows together weigh less than `min_samples`."""
    n_listed = min(min_samples, _MOST_LISTED, len(tree.points))
    if _fits_sorted_list(tree, min_samples, weights):
        return Cores(*neighbours.nearest(tree, tree.points, min_samples, n_listed, False)[:2])
    reduced = core_radii(tree, tree.points, min_samples, weights)
    _, listed, distances = neighbours.nearest(tree, tree.points, n_listed, n_listed, True)
    itself = np.arange(len(listed), dtype=np.int32)[:, None]
    return Cores(reduced, np.where(distances <= reduced[:, None], listed, itself))


def core_radii(tree: KDTree, queries: Floats, mass: int, weights: Floats | None) -> Floats:
    """The least reduced radius around each query that holds `mass` points. `weights` go by row."""
    if mass == 0:
        return np.zeros(len(queries))
    if _fits_sorted_list(tree, mass, weights):
        return neighbours.nearest(tree, queries, mass, 0, False)[0]
    by_position = np.ones(len(tree.rows)) if weights is None else weights[tree.rows]
    return neighbours.radius_holding(tree, queries, by_position, mass)


def _fits_sorted_list(tree: KDTree, mass: int, weights: Floats | None) -> bool:
    return weights is None and mass <= min(_LONGEST_SORTED_LIST, len(tree.points))


def span(tree: KDTree, cores: Cores) -> SpanningTree:
    edges, reduced, _ = boruvka.spanning_forest(tree, cores.reduced, cores.listed, np.inf)
    ascending = np.argsort(reduced)
    return SpanningTree(
        edges=tree.rows.take(edges).take(ascending, axis=0).astype(np.int64),
        weights=pairs.unreduced(tree.geometry, reduced.take(ascending)),
        core_distances=by_row(tree, pairs.unreduced(tree.geometry, cores.reduced)),
    )


def by_row(tree: KDTree, by_position: np.ndarray) -> np.ndarray:
    """Put values that follow the tree's order back in the order of the rows."""
    return unsorted(by_position, tree.rows)


def unsorted(values: np.ndarray, order: np.ndarray) -> np.ndarray:
    """Undo ``values = original[order]``."""
    original = np.empty_like(values)
    original[order] = values
    return original


def search_order(tree: KDTree, queries: Floats) -> Ints:
    """An order that keeps near queries together, since they walk the tree in packets."""
    if tree.geometry.norm == Norm.MATRIX:
        return np.arange(len(queries))
    return kdtree.leaf_order(tree, queries)
