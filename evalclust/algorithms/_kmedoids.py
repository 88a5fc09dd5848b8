"""k-medoids: clusters around actual rows, under any dissimilarity."""

import warnings
from typing import Any, NamedTuple

import numpy as np
from scipy import constants, sparse
from sklearn.exceptions import ConvergenceWarning

from evalclust.algorithms._base import Cache, Clusterer, nearest_of, shared, shared_space
from evalclust.algorithms._parameters import as_generator, require_choice, require_enough_rows, require_integer
from evalclust.algorithms._profile import DataProfile
from evalclust.algorithms._starts import canonical_order, spread_out
from evalclust.distances import Space, require_memory
from evalclust.kernels import Floats, Geometry, Ints, Norm
from evalclust.kernels import medoids as kernel
from evalclust.registry import Grid, register_algorithm

_CLARA_ABOVE = 10_000
_CLARA_SAMPLES = 5
_MARGIN = 1 - 1e-12  # A smaller gain is rounding, which would decide ties by the row order.


def _grid(data: DataProfile) -> Grid:
    method = {"method": ["clara"]} if data.n_samples > _CLARA_ABOVE else {}
    return {"n_clusters": data.cluster_counts(), **method}


class _Problem(NamedTuple):
    matrix: Floats
    weights: Floats
    order: Ints  # The rows of positive weight, from the most central: an order that shuffling keeps.


class _Solution(NamedTuple):
    medoids: Ints
    n_iter: int
    converged: bool


@register_algorithm("kmedoids", kind="hard", grid=_grid, shared=["n_clusters", "method"])
class KMedoids(Clusterer):
    """k-medoids (PAM): clusters around actual rows, under any dissimilarity.

    Parameters
    ----------
    n_clusters : int, default=3
        The number of clusters, at most that of the distinct rows.
    metric : str, Minkowski, Mixed or callable, default="euclidean"
        See `evalclust.distances.pairwise_distances`; or "precomputed".
    method : {"fasterpam", "pam", "alternate", "clara"}, default="fasterpam"
        "fasterpam" makes each good swap at once. "pam" starts from BUILD and makes the best swap of each
        pass. "alternate" assigns and re-centres, which is quick but often worse. These three hold an n x n
        matrix. "clara" runs FasterPAM on five samples, and needs O(n) memory.
    metric_params : dict, optional
        Arguments of the metric, such as ``{"p": 3}`` for "minkowski".
    max_iter : int, default=300
        The most passes over the rows.
    sample_size : int, optional
        The rows in each of CLARA's samples; by default 20 for each cluster, and at least 1,000.
    random_state : int, Generator or RandomState, optional
        Seeds the starts. By default they come from NumPy's global generator.

    Attributes
    ----------
    labels_ : ndarray of shape (n,)
        The cluster of each row.
    memberships_ : ndarray of shape (n, n_clusters)
        One-hot rows.
    medoid_indices_ : ndarray of shape (n_clusters,)
        The row at the centre of each cluster.
    cluster_centers_ : ndarray of shape (n_clusters, d)
        Those rows of `X`.
    inertia_ : float
        The sum of distances to the nearest medoid.
    n_iter_ : int
        The passes that the kept run took.

    Examples
    --------
    >>> from evalclust.algorithms import KMedoids
    >>> model = KMedoids(2, metric="manhattan", random_state=0).fit([[0], [1], [5], [20], [21], [25]])
    >>> sorted(model.medoid_indices_.tolist())
    [1, 4]
    """

    def __init__(
        self,
        n_clusters: int = 3,
        metric: Any = "euclidean",
        method: str = "fasterpam",
        *,
        metric_params: dict[str, Any] | None = None,
        max_iter: int = 300,
        sample_size: int | None = None,
        random_state: Any = None,
    ) -> None:
        self.n_clusters = n_clusters
        self.metric = metric
        self.method = method
        self.metric_params = metric_params
        self.max_iter = max_iter
        self.sample_size = sample_size
        self.random_state = random_state

    def _check_parameters(self) -> None:
        require_integer("n_clusters", self.n_clusters, 1)
        require_choice("method", self.method, ["fasterpam", "pam", "alternate", "clara"])
        require_integer("max_iter", self.max_iter, 1)
        require_integer("sample_size", self.sample_size, self.n_clusters, optional=True)

    def _fit(self, X: Any, weights: Floats | None, cache: Cache) -> None:
        space = shared_space(X, self.metric, self.metric_params, cache)
        weights = np.ones(len(space)) if weights is None else weights
        require_enough_rows("n_clusters", self.n_clusters, int(np.count_nonzero(weights)))
        rng = as_generator(self.random_state)
        sample_size = self.sample_size or max(1000, 20 * self.n_clusters)
        if self.method == "clara" and (len(space) > sample_size or weights.sum() > sample_size):
            solution = _clara(space, weights, self.n_clusters, sample_size, self.max_iter, rng)
        else:
            solution = self._solve(shared(cache, ("matrix", space), lambda: _whole_problem(space, weights)), rng)
        if not solution.converged:
            message = f"k-medoids was still improving after max_iter={self.max_iter} passes."
            warnings.warn(message, ConvergenceWarning, stacklevel=4)

        self.medoid_indices_, self.n_iter_, self.n_clusters_ = (solution.medoids, solution.n_iter, self.n_clusters)
        self.cluster_centers_ = np.asarray(X)[solution.medoids]
        self._medoids = space.take(solution.medoids)
        self.labels_, distances = _assign(space, solution.medoids)
        self.inertia_ = float((distances * weights).sum())
        self.diagnostics_ = {"inertia": self.inertia_}

    def _solve(self, problem: _Problem, rng: np.random.Generator) -> _Solution:
        if self.method == "pam":
            start = kernel.build(*problem, self.n_clusters)
            require_enough_rows("n_clusters", self.n_clusters, len(start))
            return _swap(problem, start, self.max_iter, eager=False)
        start = spread_out(Geometry(Norm.MATRIX), problem.matrix, problem.weights, problem.order, self.n_clusters, rng)
        if self.method == "alternate":
            return _alternate(problem, start, self.max_iter)
        return _swap(problem, start, self.max_iter, eager=True)

    def _predict(self, X: Any) -> Ints:
        return nearest_of(self._medoids, self._medoids.encode(X))[0]


def _whole_problem(space: Space, weights: Floats) -> _Problem:
    if not space.is_matrix:
        require_memory(8 * len(space) ** 2, f"k-medoids on {len(space):,} rows", "Use method='clara'.")
    return _problem(space.matrix(), weights)


def _problem(matrix: Floats, weights: Floats) -> _Problem:
    order = np.argsort(np.einsum("ij,j->i", matrix, weights), kind="stable")
    return _Problem(matrix, weights, order[weights[order] > 0])


def _assign(space: Space, medoids: Ints) -> tuple[Ints, Floats]:
    return nearest_of(space.take(medoids), space.matrix(None, medoids) if space.is_matrix else space.points)


def _swap(problem: _Problem, start: Ints, max_iter: int, eager: bool) -> _Solution:
    if len(start) == 1:
        return _Solution(problem.order[:1].copy(), 1, True)
    order = _scattered(problem) if eager else problem.order
    return _Solution(*kernel.swap(problem.matrix, problem.weights, order, start, max_iter, eager))


def _scattered(problem: _Problem) -> Ints:
    """The rows in an order that leaps about: a run of like candidates makes for small swaps and poorer optima."""
    matrix, _, order = problem
    rank = np.r_[0, np.cumsum(matrix[order[:-1], order[1:]] > 0)]  # Copies of a row count once.
    return order[np.argsort(rank * constants.golden % 1, kind="stable")]


def _alternate(problem: _Problem, medoids: Ints, max_iter: int) -> _Solution:
    matrix, weights, order = problem
    clusters = np.arange(len(medoids))
    for n_iter in range(1, max_iter + 1):
        labels = matrix[medoids].argmin(axis=0)
        members = sparse.csr_array((weights, (labels, np.arange(len(labels)))), (len(medoids), len(labels)))
        loss = np.where(labels == clusters[:, None], members @ matrix, np.inf)
        least = loss[:, order].min(axis=1)
        improves = least < loss[clusters, medoids] * _MARGIN
        if not improves.any():
            return _Solution(medoids, n_iter, True)
        central = order[(loss[:, order] * _MARGIN <= least[:, None]).argmax(axis=1)]
        medoids = np.where(improves, central, medoids)
    return _Solution(medoids, max_iter, False)


def _clara(
    space: Space, weights: Floats, k: int, sample_size: int, max_iter: int, rng: np.random.Generator
) -> _Solution:
    """Each sample holds the best medoids so far, and is judged on all the rows."""
    order = _problem(space.points, weights).order if space.is_matrix else canonical_order(space.points)
    running = np.cumsum(weights[order])
    best = _Solution(spread_out(space.geometry, space.points, weights, order, k, rng), 0, True)
    least = np.inf
    for _ in range(_CLARA_SAMPLES):
        drawn = order[np.searchsorted(running, rng.random(sample_size) * running[-1], side="right")]
        rows, copies = np.unique(np.r_[best.medoids, drawn], return_counts=True)
        sample = _problem(space.matrix(rows, rows), copies.astype(float))
        found = _swap(sample, np.searchsorted(rows, best.medoids), max_iter, eager=True)
        loss = (_assign(space, rows[found.medoids])[1] * weights).sum()
        if loss < least * _MARGIN:
            best, least = found._replace(medoids=rows[found.medoids]), loss
    return best
