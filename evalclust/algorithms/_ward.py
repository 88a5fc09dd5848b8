"""Ward's method: SciPy's linkage, cut at a number of clusters."""

from typing import Any

from evalclust.algorithms._base import Cache, shared, shared_space
from evalclust.algorithms._linkage import cut, ward_merges
from evalclust.algorithms._nodes import NodeClusterer, shared_nodes
from evalclust.algorithms._parameters import require_enough_rows, require_integer
from evalclust.algorithms._profile import DataProfile
from evalclust.kernels import Floats
from evalclust.registry import Grid, register_algorithm


def _grid(data: DataProfile) -> Grid:
    return {"n_clusters": data.cluster_counts()}


@register_algorithm("ward", kind="hard", grid=_grid, shared=["n_clusters"])
class Ward(NodeClusterer):
    """Ward's linkage: compact clusters, merged from the bottom up.

    Each step merges the two clusters whose union adds least to the sum of squared distances to the means.
    A new row gets the label of the nearest linked row.

    Parameters
    ----------
    n_clusters : int, default=3
        The number of clusters at which merging stops.
    sample_size : int, default=5000
        The most distinct rows to link, which takes memory in proportion to their square. Of more, a sample
        is linked, always with the same seed. Every other row joins the nearest of the sample, and adds to
        its weight.

    Attributes
    ----------
    labels_ : ndarray of shape (n,)
        The cluster of each row.
    memberships_ : ndarray of shape (n, n_clusters)
        One-hot rows.
    n_clusters_ : int
        The number of clusters.

    Examples
    --------
    >>> from evalclust.algorithms import Ward
    >>> model = Ward(2).fit([[0, 0], [0, 1], [1, 0], [8, 8], [8, 9]])
    >>> model.labels_
    array([0, 0, 0, 1, 1])
    >>> model.predict([[7, 7]])
    array([1])
    """

    def __init__(self, n_clusters: int = 3, *, sample_size: int = 5000) -> None:
        self.n_clusters = n_clusters
        self.sample_size = sample_size

    def _check_parameters(self) -> None:
        require_integer("n_clusters", self.n_clusters, 1)
        require_integer("sample_size", self.sample_size, self.n_clusters)

    def _fit(self, X: Any, weights: Floats | None, cache: Cache) -> None:
        nodes = shared_nodes(shared_space(X, "euclidean", None, cache), weights, self.sample_size, cache)
        require_enough_rows("n_clusters", self.n_clusters, len(nodes.space))
        merges = shared(cache, ("ward", nodes), lambda: ward_merges(nodes.space, nodes.weights))
        self._adopt(nodes, cut(merges, self.n_clusters))
