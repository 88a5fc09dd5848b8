"""k-means: Lloyd's iteration, from starts that do not depend on the row order."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from evalclust.algorithms._base import Cache, Clusterer, nearest_of
from evalclust.algorithms._parameters import as_generator, require_enough_rows, require_integer, require_number
from evalclust.algorithms._profile import DataProfile
from evalclust.algorithms._starts import DistinctPoints, prepare, starting_centres
from evalclust.distances import as_points, make_space
from evalclust.errors import InputError
from evalclust.kernels import Floats, Ints
from evalclust.kernels import lloyd as kernel
from evalclust.registry import Grid, register_algorithm

_ONE_START_ABOVE = 50_000


def _grid(data: DataProfile) -> Grid:
    n_init = 1 if data.n_samples > _ONE_START_ABOVE else 2 if data._is_coarse else 3
    return {"n_clusters": data.cluster_counts(), "n_init": [n_init]}


@register_algorithm("kmeans", kind="hard", grid=_grid, shared=["n_clusters"])
class KMeans(Clusterer):
    """k-means: round clusters of similar size around their means.

    Parameters
    ----------
    n_clusters : int, default=3
        The number of clusters, at most that of the distinct rows.
    init : {"k-means++", "random"} or array of shape (n_clusters, d), default="k-means++"
        How to draw the starting centres, or the centres themselves, which make one start.
    n_init : int, default=10
        The number of starts, of which the best is kept.
    max_iter : int, default=300
        The most passes from one start.
    tol : float, default=1e-4
        Stop when the centres' squared movement falls below this share of the data's variance.
    random_state : int, Generator or RandomState, optional
        Seeds the starts. By default they come from NumPy's global generator.

    Attributes
    ----------
    labels_ : ndarray of shape (n,)
        The cluster of each row.
    memberships_ : ndarray of shape (n, n_clusters)
        One-hot rows.
    cluster_centers_ : ndarray of shape (n_clusters, d)
        The means.
    inertia_ : float
        The sum of squared distances to the nearest centre.
    n_iter_ : int
        The passes that the kept run took.

    Examples
    --------
    >>> from evalclust.algorithms import KMeans
    >>> model = KMeans(2, random_state=0).fit([[0], [1], [2], [10], [11], [12]])
    >>> model.cluster_centers_[model.predict([[3], [9]])]
    array([[ 1.],
           [11.]])
    >>> model.inertia_
    4.0
    """

    def __init__(
        self,
        n_clusters: int = 3,
        *,
        init: Any = "k-means++",
        n_init: int = 10,
        max_iter: int = 300,
        tol: float = 1e-4,
        random_state: Any = None,
    ) -> None:
        self.n_clusters = n_clusters
        self.init = init
        self.n_init = n_init
        self.max_iter = max_iter
        self.tol = tol
        self.random_state = random_state

    def _check_parameters(self) -> None:
        for name in ("n_clusters", "n_init", "max_iter"):
            require_integer(name, getattr(self, name), 1)
        require_number("tol", self.tol, 0)

    def _fit(self, X: Any, weights: Floats | None, cache: Cache) -> None:
        points, data = prepare(X, weights, cache)
        require_enough_rows("n_clusters", self.n_clusters, len(data.points))
        rng = as_generator(self.random_state)
        best = None
        for _ in range(self.n_init if isinstance(self.init, str) else 1):
            run = lloyd(data, starting_centres(data, self.n_clusters, self.init, rng), self.max_iter, self.tol)
            # The margin keeps rounding from choosing between two numberings of one partition.
            if best is None or run.inertia < best.inertia * (1 - 1e-7):
                best = run
        assert best is not None
        self.cluster_centers_, self.n_iter_, self.n_clusters_ = best.centres, best.n_iter, self.n_clusters
        self.labels_, squared = nearest_centre(self.cluster_centers_, points)
        self.inertia_ = float((squared if weights is None else squared * weights).sum())
        self.diagnostics_ = {"inertia": self.inertia_}

    def _predict(self, X: Any) -> Ints:
        return nearest_centre(self.cluster_centers_, as_points(X))[0]


class LloydRun(NamedTuple):
    centres: Floats
    labels: Ints
    inertia: float
    n_iter: int


def lloyd(data: DistinctPoints, centres: Floats, max_iter: int = 300, tol: float = 1e-4) -> LloydRun:
    small_step = tol * data.variances.mean()
    return LloydRun(*kernel.iterate(data.points, data.weights, data.tiles.points, centres, max_iter, small_step))


def nearest_centre(centres: Floats, points: Floats) -> tuple[Ints, Floats]:
    """Labels and squared distances, from differences: dot products lose them far from the origin."""
    return nearest_of(make_space(centres, "sqeuclidean"), points)


def elbow(n_clusters: ArrayLike, scatter: ArrayLike) -> int:
    """The number of clusters after which the within-cluster scatter falls much more slowly.

    That is the k whose own fall is the largest multiple of any fall after it. A later fall counts as at least
    the scatter at k divided by 4k, so that a curve which a poor start has flattened makes no elbow.

    Parameters
    ----------
    n_clusters : array-like of shape (m,)
        At least three different counts, in any order.
    scatter : array-like of shape (m,)
        The `inertia_` at each.

    Returns
    -------
    int
        One of `n_clusters`, but neither the least nor the greatest.

    Examples
    --------
    >>> from evalclust.algorithms import elbow
    >>> elbow([1, 2, 3, 4, 5], [100, 55, 10, 8, 7])
    3
    """
    counts, values = np.asarray(n_clusters, float), np.asarray(scatter, float)
    if counts.ndim != 1 or counts.shape != values.shape or not np.isfinite(values).all():
        raise InputError("elbow needs one finite scatter for each number of clusters.")
    counts, first = np.unique(counts, return_index=True)
    if len(counts) < 3:
        raise InputError(f"An elbow needs at least 3 different numbers of clusters, got {len(counts)}.")
    values = values[first]
    falls = -np.diff(values) / np.diff(counts)
    later = np.maximum.accumulate(falls[::-1])[::-1][1:]
    # Even data without clusters loses a share of its scatter with each k. A smaller fall is a poor start.
    least = np.maximum(values[1:-1] / counts[1:-1] / 4, values.max() * 1e-12 or 1)
    return int(counts[1 + np.argmax(falls[:-1] / np.maximum(later, least))])
