"""A Gaussian mixture, fitted by expectation-maximisation in log space."""

import warnings
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import check_is_fitted

from evalclust.algorithms import _gaussians
from evalclust.algorithms._base import Cache, ModelClusterer, batches
from evalclust.algorithms._gaussians import Gaussians
from evalclust.algorithms._kmeans import lloyd
from evalclust.algorithms._parameters import (
    as_array,
    as_generator,
    as_weights,
    require_choice,
    require_enough_rows,
    require_integer,
    require_number,
)
from evalclust.algorithms._profile import DataProfile
from evalclust.algorithms._starts import DistinctPoints, prepare, starting_centres
from evalclust.algorithms._tiles import Tiles
from evalclust.distances import as_points
from evalclust.errors import InputError
from evalclust.kernels import Floats, Ints, alternation
from evalclust.registry import Grid, register_algorithm

_FULL_UP_TO = 100  # Columns.


class _EMRun(NamedTuple):
    mixture: Gaussians
    trace: list[float]
    converged: bool


def _grid(data: DataProfile) -> Grid:
    """The leaner covariances matter where a few clusters have too few rows for full ones."""
    counts = data.cluster_counts()
    few = counts[: max(1, data.grid_size // 4)]
    if data.n_features > _FULL_UP_TO:
        return {"n_components": counts, "covariance_type": ["diag"]}
    return [
        {"n_components": counts, "covariance_type": ["full"]},
        {"n_components": few, "covariance_type": ["diag", "tied"]},
    ]


@register_algorithm("gmm", kind="soft", grid=_grid, shared=["n_components", "covariance_type"])
class GaussianMixture(ModelClusterer):
    """Gaussian mixture by EM: overlapping ellipsoids, with a probability for each.

    Parameters
    ----------
    n_components : int
    covariance_type : {"full", "tied", "diag", "spherical"}
        "diagonal" is "diag" too.
    reg_covar : float
        The share of each column's variance that is added to every covariance, so units do not matter.
    n_init : int
        The number of starts from k-means, of which the most likely result is kept.
    max_iter : int
    tol : float
        Stop when the mean log-likelihood changes by less.
    weights_init, means_init, precisions_init : array-like, optional
        A start of your own, in the shapes of `weights_`, `means_` and `covariances_`.
    random_state : int, Generator or RandomState, optional

    Attributes
    ----------
    labels_ : ndarray of shape (n,)
    memberships_ : ndarray of shape (n, n_components)
        The posterior probabilities.
    weights_ : ndarray of shape (n_components,)
    means_ : ndarray of shape (n_components, d)
    covariances_ : ndarray
        Of shape (n_components, d, d), (d, d), (n_components, d) or (n_components,), by type.
    log_likelihoods_ : ndarray of shape (n_iter_,)
        The mean log-likelihood at the start of each pass.
    n_iter_ : int
    converged_ : bool
    """

    def __init__(
        self,
        n_components: int = 3,
        covariance_type: str = "full",
        *,
        reg_covar: float = 1e-6,
        n_init: int = 1,
        max_iter: int = 300,
        tol: float = 1e-4,
        weights_init: Any = None,
        means_init: Any = None,
        precisions_init: Any = None,
        random_state: Any = None,
    ) -> None:
        self.n_components = n_components
        self.covariance_type = covariance_type
        self.reg_covar = reg_covar
        self.n_init = n_init
        self.max_iter = max_iter
        self.tol = tol
        self.weights_init = weights_init
        self.means_init = means_init
        self.precisions_init = precisions_init
        self.random_state = random_state

    def score_samples(self, X: Any) -> Floats:
        """The log density at each row."""
        return self._log_density(as_points(self._checked_queries(X)))

    def score(self, X: Any, y: None = None) -> float:
        """The mean log-likelihood of the rows."""
        return float(self.score_samples(X).mean())

    def bic(self, X: Any, sample_weight: Any = None) -> float:
        """The Bayesian information criterion on `X`. Lower is better."""
        return self._criteria_on(X, sample_weight)["bic"]

    def aic(self, X: Any, sample_weight: Any = None) -> float:
        """Akaike's information criterion on `X`. Lower is better."""
        return self._criteria_on(X, sample_weight)["aic"]

    def sample(self, n_samples: int = 1) -> tuple[Floats, Ints]:
        """Draw rows from the mixture, by `random_state`. Returns them and the component of each."""
        check_is_fitted(self)
        require_integer("n_samples", n_samples, 1)
        rng = as_generator(self.random_state)
        components = rng.choice(self.n_clusters_, n_samples, p=self.weights_)
        rows = np.empty((n_samples, self.means_.shape[1]))
        for component, count in enumerate(np.bincount(components)):
            rows[components == component] = self._mixture.draw(component, count, rng)
        return rows, components

    def _check_parameters(self) -> None:
        for name in ("n_components", "n_init", "max_iter"):
            require_integer(name, getattr(self, name), 1)
        require_choice("covariance_type", self.covariance_type, [*_gaussians.COVARIANCE_TYPES, "diagonal"])
        require_number("reg_covar", self.reg_covar, 0)
        require_number("tol", self.tol, 0)

    def _fit(self, X: Any, weights: Floats | None, cache: Cache) -> None:
        self._points, data = prepare(X, weights, cache)
        require_enough_rows("n_components", self.n_components, len(data.points))
        self._type = "diag" if self.covariance_type == "diagonal" else self.covariance_type
        rng = as_generator(self.random_state)
        runs = [self._iterate(data, self._start(data, rng)) for _ in range(self.n_init)]
        self._mixture, trace, self.converged_ = max(runs, key=lambda run: run.trace[-1])

        self.weights_, self.means_ = self._mixture.weights, self._mixture.means
        self.covariances_ = _gaussians.compact(self._mixture.spreads, self._type)
        self.log_likelihoods_, self.n_iter_, self.n_clusters_ = np.array(trace), len(trace), self.n_components
        total = data.tiles.moments(self._mixture.share_out, self.means_, 0).total
        self.diagnostics_ = self._criteria(total, data.weights.sum())
        self.labels_ = self._label(self._points)
        if self.tol and not self.converged_:
            message = f"EM was still improving after max_iter={self.max_iter} passes."
            warnings.warn(message, ConvergenceWarning, stacklevel=4)

    def _start(self, data: DistinctPoints, rng: np.random.Generator) -> Gaussians:
        k, dims = self.n_components, data.points.shape[1]
        if self.means_init is None:
            centres = np.ascontiguousarray(lloyd(data, starting_centres(data, k, "k-means++", rng)).cluster_centers_)
        else:
            centres = as_array("means_init", self.means_init, (k, dims))

        def to_nearest(tiles: Floats, shares: Floats, cost: Floats) -> None:  # Fuzzy, in its hard limit.
            alternation.fuzzy_shares(tiles, centres, 1 + 1e-12, False, shares, cost)

        start = replace(self._step(data, to_nearest, centres)[0], means=centres)
        if self.weights_init is not None:
            start = replace(start, weights=as_array("weights_init", self.weights_init, (k,)))
            if start.weights.min() < 0 or not np.isclose(start.weights.sum(), 1):
                raise InputError("weights_init must be non-negative and sum to 1.")
        if self.precisions_init is not None:
            shape = _gaussians.compact(start.spreads, self._type).shape
            precisions = as_array("precisions_init", self.precisions_init, shape)
            start = replace(start, spreads=_gaussians.spreads_from_precisions(precisions, self._type, k, dims))
        return start

    def _iterate(self, data: DistinctPoints, mixture: Gaussians) -> _EMRun:
        trace: list[float] = []
        for _ in range(self.max_iter):
            mixture, log_likelihood = self._step(data, mixture.share_out, mixture.means)
            trace.append(log_likelihood)
            if len(trace) > 1 and abs(trace[-1] - trace[-2]) < self.tol:
                return _EMRun(mixture, trace, True)
        return _EMRun(mixture, trace, False)

    def _step(self, data: DistinctPoints, share_out: Any, means: Floats) -> tuple[Gaussians, float]:
        """One pass: the mixture that fits the shares best, and the mean log-likelihood before it."""
        moments = data.tiles.moments(share_out, means, _gaussians.spread_rows(self._type, means.shape[1]))
        variances = np.where(data.variances > 0, data.variances, data.variances.mean() or 1)
        return _gaussians.maximise(moments, self._type, self.reg_covar * variances), moments.total / moments.mass.sum()

    def _shares(self, points: Floats) -> Floats:
        return Tiles(points).shares(self._mixture.share_out, self.n_clusters_)[0]

    def _log_density(self, points: Floats) -> Floats:
        k = self.n_clusters_
        parts = batches(len(points), k)
        return np.concatenate([Tiles(points[rows]).shares(self._mixture.share_out, k)[1] for rows in parts])

    def _criteria_on(self, X: Any, sample_weight: Any) -> dict[str, float]:
        log_density = self.score_samples(X)
        weights = as_weights(sample_weight, len(log_density))
        if weights is None:
            return self._criteria(log_density.sum(), len(log_density))
        return self._criteria((log_density * weights).sum(), weights.sum())

    def _criteria(self, log_likelihood: float, n_rows: float) -> dict[str, float]:
        n_parameters = _gaussians.count_parameters(self._type, *self.means_.shape)
        return {
            "log_likelihood": float(log_likelihood),
            "bic": float(n_parameters * np.log(n_rows) - 2 * log_likelihood),
            "aic": float(2 * n_parameters - 2 * log_likelihood),
        }
