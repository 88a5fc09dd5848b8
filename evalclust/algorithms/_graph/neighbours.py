"""The graph that joins each distinct row to its nearest neighbours."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from evalclust.algorithms._base import Cache, numbered_by_first_row, shared, shared_space
from evalclust.algorithms._nodes import NodeClusterer, Nodes, shared_nodes
from evalclust.algorithms._parameters import require_integer
from evalclust.distances import nearest_others, unsorted
from evalclust.kernels import Floats, Ints

_TIED = 1e-7  # Distances that differ by a smaller share are equal but for rounding.


@dataclass(frozen=True, eq=False)
class NeighbourGraph:
    """Vertex i is node `order[i]`. The order comes from distances alone, so points and their matrix share it."""

    nodes: Nodes
    order: Ints
    adjacency: sparse.csr_array


class GraphClusterer(NodeClusterer):
    """A subclass divides the vertices of the neighbour graph."""

    n_neighbors: int | None
    metric: Any
    metric_params: dict[str, Any] | None
    sample_size: int

    def _divide(self, graph: NeighbourGraph, cache: Cache) -> Ints:
        raise NotImplementedError

    def _check_parameters(self) -> None:
        require_integer("n_neighbors", self.n_neighbors, 1, optional=True)
        require_integer("sample_size", self.sample_size, 2)

    def _fit(self, X: Any, weights: Floats | None, cache: Cache) -> None:
        nodes = shared_nodes(shared_space(X, self.metric, self.metric_params, cache), weights, self.sample_size, cache)
        n_nodes = len(nodes.space)
        k = min(self.n_neighbors or (15 if n_nodes > 150 else 10 if n_nodes > 60 else 6), n_nodes - 1)
        graph = shared(cache, ("graph", nodes, k), lambda: neighbour_graph(nodes, k))
        self._adopt(nodes, unsorted(numbered_by_first_row(self._divide(graph, cache))[0], graph.order))
        self.n_neighbors_ = k


def neighbour_graph(nodes: Nodes, k: int) -> NeighbourGraph:
    """An edge weighs 1 if each end is among the other's `k` nearest, and a half if only one is."""
    n_nodes = len(nodes.space)
    if n_nodes == 1:
        return NeighbourGraph(nodes, np.zeros(1, np.int64), sparse.csr_array((1, 1)))
    distances, indices = nearest_others(nodes.space, min(2 * k, n_nodes - 1))
    reach = distances.sum(axis=1)
    order = np.argsort((reach / (reach.max() or 1)).astype(np.float32), kind="stable")
    vertex = unsorted(np.arange(n_nodes), order)
    starts = np.arange(0, indices.size + 1, indices.shape[1])
    arcs = sparse.csr_array(
        (_places(distances[order], k).ravel(), vertex[indices[order]].ravel(), starts), (n_nodes,) * 2
    )
    adjacency = ((arcs + arcs.T) / 2).tocsr()
    adjacency.eliminate_zeros()
    adjacency.sort_indices()
    return NeighbourGraph(nodes, order, adjacency)


def _places(distances: Floats, k: int) -> Floats:
    """1 for each of the `k` nearest. Those that tie for the last places share them, so that no order decides."""
    last = distances[:, [k - 1]]
    nearer, tied = distances < last * (1 - _TIED), distances <= last * (1 + _TIED)
    tied &= ~nearer
    return nearer + tied * (k - nearer.sum(axis=1, keepdims=True)) / tied.sum(axis=1, keepdims=True)
