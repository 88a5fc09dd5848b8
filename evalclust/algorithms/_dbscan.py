"""DBSCAN in O(n) memory: the core points' components come from a spanning forest, not neighbour lists."""

from typing import Any

import numpy as np

from evalclust.algorithms._base import Cache, Clusterer, numbered_by_first_row, shared, shared_space
from evalclust.algorithms._parameters import require_integer, require_n_jobs, require_number
from evalclust.algorithms._profile import DataProfile
from evalclust.distances import by_row, find_cores, search_order, unsorted
from evalclust.errors import InputError
from evalclust.kernels import Floats, Ints, attachment, boruvka
from evalclust.registry import Grid, register_algorithm


def _grid(data: DataProfile) -> Grid:
    return {"eps": ["auto", *data.radii(min_samples=5)]}


@register_algorithm("dbscan", kind="hard", grid=_grid, shared=["eps", "noise_share"])
class DBSCAN(Clusterer):
    """DBSCAN: regions of any shape above one density; the rest is noise.

    A border point joins its nearest core point, so the result does not depend on the row order.

    Parameters
    ----------
    eps : float or "auto", default=0.5
        The radius of a neighbourhood. "auto" takes the first valley of `k_distances_`.
    min_samples : int, default=5
        The points within `eps` that make a core point, itself included.
    metric : str, Minkowski, Mixed or callable, default="euclidean"
        See `evalclust.distances.pairwise_distances`; or "precomputed".
    noise_share : float, optional
        An estimate of the share of noise. It replaces `eps` by the value that leaves this share of
        `k_distances_` above it.
    metric_params : dict, optional
        Arguments of the metric, such as ``{"p": 3}`` for "minkowski".
    n_jobs : int, optional
        Threads. By default, the cores that the process may use, within threadpoolctl's limit.

    Attributes
    ----------
    labels_ : ndarray of shape (n,)
        -1 is noise.
    memberships_ : ndarray of shape (n, k)
        One-hot rows; zeros for noise.
    n_clusters_ : int
        The number of clusters, k.
    eps_ : float
        The radius that was used.
    core_sample_indices_ : ndarray of shape (n_core,)
        The rows that are core points.
    k_distances_ : ndarray of shape (n,)
        The radius at which each row becomes a core point, descending.

    Examples
    --------
    >>> from evalclust.algorithms import DBSCAN
    >>> model = DBSCAN(eps=1.5, min_samples=2).fit([[0], [1], [2], [10], [11], [30]])
    >>> model.labels_
    array([ 0,  0,  0,  1,  1, -1])
    >>> model.predict([[12], [20]])
    array([ 1, -1])
    """

    def __init__(
        self,
        eps: float | str = 0.5,
        min_samples: int = 5,
        metric: Any = "euclidean",
        *,
        noise_share: float | None = None,
        metric_params: dict[str, Any] | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.eps = eps
        self.min_samples = min_samples
        self.metric = metric
        self.noise_share = noise_share
        self.metric_params = metric_params
        self.n_jobs = n_jobs

    def _check_parameters(self) -> None:
        if self.eps != "auto":
            require_number("eps, unless it is 'auto',", self.eps, 0, strict=True)
        require_integer("min_samples", self.min_samples, 1)
        require_n_jobs(self.n_jobs)
        if self.noise_share is not None:
            require_number("noise_share", self.noise_share, 0)
            if self.noise_share >= 1:
                raise InputError(f"noise_share is a share, so it must be below 1, got {self.noise_share}.")

    def _fit(self, X: Any, weights: Floats | None, cache: Cache) -> None:
        self._space = space = shared_space(X, self.metric, self.metric_params, cache)
        tree = space.tree
        key = ("cores", space, self.min_samples)
        cores, listed = shared(cache, key, lambda: find_cores(tree, self.min_samples, weights))
        counts = np.ones(len(space)) if weights is None else weights[tree.rows]
        radii = space.unreduced(cores)
        self.k_distances_ = np.sort(radii)[::-1]
        self.eps_ = self._choose_eps(radii, counts)
        self._reach = space.reduced(self.eps_)

        # With every core distance raised to eps, all edges within eps tie, and the first one found will do.
        is_core = (cores <= self._reach) & (counts > 0)
        flattened = np.where(is_core, self._reach, np.inf)
        components = boruvka.spanning_forest(tree, flattened, listed, np.nextafter(self._reach, np.inf))[2]
        core_labels, found = numbered_by_first_row(by_row(tree, components))
        self._cores, self._label_at = np.where(is_core, cores, np.inf), core_labels[tree.rows]

        labels = self._label_at.copy()
        labels[~is_core] = self._nearest_core_label(tree.points[~is_core])
        self.labels_, self.n_clusters_ = by_row(tree, labels), len(found)
        self.core_sample_indices_ = np.flatnonzero(core_labels >= 0)
        self.diagnostics_ = {"eps": self.eps_}

    def _choose_eps(self, radii: Floats, counts: Floats) -> float:
        if self.noise_share is None and self.eps != "auto":
            return float(self.eps)
        if counts.sum() < self.min_samples:
            rows = f"n_samples={counts.sum():g}"
            raise InputError(f"eps cannot be chosen: min_samples={self.min_samples} is more than {rows}.")
        descending = np.argsort(-radii)
        descending = descending[counts[descending] > 0]
        curve, counts = radii[descending], counts[descending]
        above = np.cumsum(counts) - counts
        if self.noise_share is not None:
            noise = self.noise_share * counts.sum() * (1 + 1e-12)
            return float(curve[np.searchsorted(above, noise, side="right") - 1])
        # The first valley is where the curve lies farthest below the line between its ends.
        line = curve[0] + (curve[-1] - curve[0]) * above / counts.sum()
        return float(curve[np.argmax(line - curve)])

    def _predict(self, X: Any) -> Ints:
        queries = self._space.encode(X)
        order = search_order(self._space.tree, queries)
        return unsorted(self._nearest_core_label(queries[order]), order)

    def _nearest_core_label(self, queries: Floats) -> Ints:
        reach = np.full(len(queries), self._reach)
        nearest, _ = attachment.attach(self._space.tree, self._cores, queries, reach, self._reach)
        return np.where(nearest < 0, -1, self._label_at[nearest])
