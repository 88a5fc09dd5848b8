"""Leiden: communities of high modularity in the neighbour graph, found by graspologic-native."""

from typing import Any

import numpy as np
from graspologic_native import leiden_csr

from evalclust.algorithms._base import Cache
from evalclust.algorithms._graph.neighbours import GraphClusterer, NeighbourGraph
from evalclust.algorithms._parameters import as_generator, require_number
from evalclust.algorithms._profile import DataProfile
from evalclust.kernels import Ints
from evalclust.registry import Grid, register_algorithm

_RESOLUTIONS = [0.03, 0.07, 0.15, 0.3, 0.6, 1, 2, 4]


def _grid(data: DataProfile) -> Grid:
    """The finest serve where there is room for very many clusters."""
    return {"resolution": _RESOLUTIONS + [8, 16] * (data.cluster_counts()[-1] >= 100)}


@register_algorithm("leiden", kind="hard", grid=_grid, shared=["resolution"])
class Leiden(GraphClusterer):
    """Leiden: communities of neighbours, whose number follows from a resolution.

    The graph joins each distinct row to its nearest neighbours, and is divided so that its modularity is
    high. A row counts once, whatever its copies or its weight; a weight of zero leaves it out. A new row gets
    the label of the nearest row in the graph.

    Parameters
    ----------
    resolution : float, default=1.0
        Greater than 0. Higher values give more and smaller clusters.
    metric : str, Minkowski, Mixed or callable, default="euclidean"
        See `evalclust.distances.pairwise_distances`; or "precomputed".
    n_neighbors : int, default=None
        How many nearest rows each row is joined to, or all if there are fewer. None is 15; or 10 up to 150
        distinct rows, and 6 up to 60.
    metric_params : dict, default=None
        The arguments of the metric.
    sample_size : int, default=10000
        The most distinct rows in the graph. Of more, it holds a sample, always drawn with the same seed,
        and every other row joins the nearest of those.
    random_state : int, Generator or RandomState, default=None
        The seed of the search.

    Attributes
    ----------
    labels_ : ndarray of shape (n,)
        The cluster of each row.
    memberships_ : ndarray of shape (n, n_clusters_)
        One-hot rows.
    n_clusters_ : int
        The number of clusters that was found.
    n_neighbors_ : int
        The number of neighbours that was used.

    Examples
    --------
    >>> from sklearn.datasets import make_blobs
    >>> from evalclust.algorithms import Leiden
    >>> X, _ = make_blobs(300, n_features=10, centers=4, random_state=0)
    >>> Leiden(0.3, random_state=0).fit(X).n_clusters_
    4
    """

    def __init__(
        self,
        resolution: float = 1.0,
        metric: Any = "euclidean",
        *,
        n_neighbors: int | None = None,
        metric_params: dict[str, Any] | None = None,
        sample_size: int = 10_000,
        random_state: Any = None,
    ) -> None:
        self.resolution = resolution
        self.metric = metric
        self.n_neighbors = n_neighbors
        self.metric_params = metric_params
        self.sample_size = sample_size
        self.random_state = random_state

    def _check_parameters(self) -> None:
        super()._check_parameters()
        require_number("resolution", self.resolution, 0, strict=True)

    def _divide(self, graph: NeighbourGraph, cache: Cache) -> Ints:
        edges, size = graph.adjacency, len(graph.order)
        seed = int(as_generator(self.random_state).integers(2**31))
        if size == 1:
            return np.zeros(1, np.int64)
        starts, ends = edges.indptr.astype(np.int64), edges.indices.astype(np.int32)
        _, community = leiden_csr(starts, ends, edges.data, size, resolution=float(self.resolution), seed=seed)
        return np.array([community[vertex] for vertex in range(size)])
