"""Spectral clustering: k-means on the leading eigenvectors of the neighbour graph."""

from typing import Any

import numpy as np

from evalclust.algorithms._base import Cache, shared
from evalclust.algorithms._graph.eigenvectors import leading_eigenvectors, tier
from evalclust.algorithms._graph.neighbours import GraphClusterer, NeighbourGraph
from evalclust.algorithms._kmeans import lloyd
from evalclust.algorithms._parameters import as_generator, require_enough_rows, require_integer
from evalclust.algorithms._profile import DataProfile
from evalclust.algorithms._starts import DistinctPoints, starting_centres
from evalclust.kernels import Ints
from evalclust.registry import Grid, register_algorithm


def _grid(data: DataProfile) -> Grid:
    return {"n_clusters": data.cluster_counts()}


@register_algorithm("spectral", kind="hard", grid=_grid, shared=["n_clusters"])
class Spectral(GraphClusterer):
    """Spectral clustering: groups of any shape, with few neighbours between them.

    The graph joins each distinct row to its nearest neighbours. A faint edge between all pairs, 2% of the
    mean degree in total, keeps stray rows from becoming clusters. k-means then divides the rows of the
    leading eigenvectors, scaled to unit length. Copies and weights count in that step, and not in the graph.
    A new row gets the label of the nearest row in the graph.

    Parameters
    ----------
    n_clusters : int, default=3
        The number of clusters, and of eigenvectors.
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
    n_init : int, default=2
        The number of starts of k-means, of which the best is kept.
    random_state : int, Generator or RandomState, default=None
        The seed of those starts.

    Attributes
    ----------
    labels_ : ndarray of shape (n,)
        The cluster of each row.
    memberships_ : ndarray of shape (n, n_clusters)
        One-hot rows.
    n_clusters_ : int
        The number of clusters.
    n_neighbors_ : int
        The number of neighbours that was used.

    Examples
    --------
    >>> import numpy as np
    >>> from sklearn.datasets import make_circles
    >>> from evalclust.algorithms import Spectral
    >>> X, ring = make_circles(300, factor=0.4, noise=0.03, random_state=0)
    >>> labels = Spectral(2, random_state=0).fit_predict(X)
    >>> np.array_equal(labels == labels[0], ring == ring[0])
    True
    """

    def __init__(
        self,
        n_clusters: int = 3,
        metric: Any = "euclidean",
        *,
        n_neighbors: int | None = None,
        metric_params: dict[str, Any] | None = None,
        sample_size: int = 10_000,
        n_init: int = 2,
        random_state: Any = None,
    ) -> None:
        self.n_clusters = n_clusters
        self.metric = metric
        self.n_neighbors = n_neighbors
        self.metric_params = metric_params
        self.sample_size = sample_size
        self.n_init = n_init
        self.random_state = random_state

    def _check_parameters(self) -> None:
        super()._check_parameters()
        require_integer("n_clusters", self.n_clusters, 1)
        require_integer("sample_size", self.sample_size, self.n_clusters)
        require_integer("n_init", self.n_init, 1)

    def _divide(self, graph: NeighbourGraph, cache: Cache) -> Ints:
        k, rng = self.n_clusters, as_generator(self.random_state)
        require_enough_rows("n_clusters", k, len(graph.order))
        if k == 1:
            return np.zeros(len(graph.order), np.int64)
        vectors = shared(
            cache, ("eigenvectors", graph, tier(k)), lambda: leading_eigenvectors(graph.adjacency, tier(k))
        )
        directions = vectors[:, :k] / np.linalg.norm(vectors[:, :k], axis=1, keepdims=True)
        data = DistinctPoints(np.ascontiguousarray(directions), graph.nodes.weights[graph.order])
        runs = [lloyd(data, starting_centres(data, k, "k-means++", rng)) for _ in range(self.n_init)]
        return min(runs, key=lambda run: run.inertia).labels
