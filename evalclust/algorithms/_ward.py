"""Ward's method: SciPy's linkage, cut at a number of clusters."""

from typing import Any

import numpy as np
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import squareform

from evalclust.algorithms._base import Cache, numbered_by_first_row, shared, shared_space
from evalclust.algorithms._nodes import NodeClusterer, shared_nodes
from evalclust.algorithms._parameters import require_enough_rows, require_integer
from evalclust.algorithms._profile import DataProfile
from evalclust.distances import Space, require_memory
from evalclust.kernels import Floats, Ints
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


def ward_merges(space: Space, weights: Floats) -> Ints:
    """The pairs that merge, from the cheapest. As in SciPy, merge i of n rows makes cluster n + i."""
    if len(space) == 1:
        return np.empty((0, 2), np.int64)
    require_memory(16 * len(space) ** 2, f"Ward's linkage of {len(space):,} rows", "Lower sample_size.")
    distances = squareform(space.matrix(), checks=False)
    distances /= distances.max() or 1
    distances[:] = distances.astype(np.float32)  # So that equal distances tie in any unit.
    if np.ptp(weights) == 0:
        return linkage(distances, "ward")[:, :2].astype(np.int64)
    return _weighted_merges(squareform(np.square(distances, out=distances)), weights / weights.max())


def _weighted_merges(costs: Floats, sizes: Floats) -> Ints:
    """SciPy's linkage takes no weights. This follows a chain of nearest neighbours, and overwrites its arguments."""
    n_rows = len(sizes)
    for row, size in zip(costs, sizes, strict=True):
        row /= 1 / size + 1 / sizes
    np.fill_diagonal(costs, np.inf)
    gone, names, floors = np.zeros(n_rows), np.arange(n_rows), np.zeros(n_rows)
    pairs, heights = np.empty((n_rows - 1, 2), np.int64), np.empty(n_rows - 1)
    chain: list[int] = []
    for step in range(n_rows - 1):
        chain = chain or [int(gone.argmin())]
        while True:
            nearest = int((costs[chain[-1]] + gone).argmin())
            if len(chain) > 1 and costs[chain[-1], chain[-2]] <= costs[chain[-1], nearest]:
                break
            chain.append(nearest)
        a, b = chain.pop(), chain.pop()
        pairs[step], heights[step] = (names[a], names[b]), max(costs[a, b], floors[a], floors[b])
        merged = (sizes[a] + sizes) * costs[a] + (sizes[b] + sizes) * costs[b] - sizes * costs[a, b]
        costs[a] = costs[:, a] = merged / (sizes[a] + sizes[b] + sizes)
        sizes[a], names[a], floors[a], gone[b] = sizes[a] + sizes[b], n_rows + step, heights[step], np.inf
    order = np.argsort(heights, kind="stable")
    return np.r_[np.arange(n_rows), n_rows + np.argsort(order)][pairs[order]]


def cut(merges: Ints, n_clusters: int) -> Ints:
    """The cluster that holds each row when `n_clusters` are left."""
    n_rows = len(merges) + 1
    parent = np.arange(2 * n_rows - n_clusters)
    parent[merges[: n_rows - n_clusters]] = np.arange(n_rows, len(parent))[:, None]
    while (parent != (grandparent := parent[parent])).any():
        parent = grandparent
    return numbered_by_first_row(parent[:n_rows])[0]
