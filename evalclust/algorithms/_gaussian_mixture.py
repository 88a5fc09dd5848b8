"""A Gaussian mixture, fitted by expectation-maximisation in log space."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import check_is_fitted

from evalclust.algorithms import _gaussians
from evalclust.algorithms._base import Cache, ModelClusterer, batches, shared
from evalclust.algorithms._gaussians import Gaussians
from evalclust.algorithms._mixture.em import GaussianEM
from evalclust.algorithms._mixture.starts import MixtureStarts, kmeans_centres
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
from evalclust.algorithms._settling import SETTLED
from evalclust.algorithms._starts import prepare
from evalclust.algorithms._tiles import Tiles
from evalclust.distances import as_points
from evalclust.errors import InputError
from evalclust.kernels import Floats, Ints
from evalclust.registry import Grid, register_algorithm

_FULL_UP_TO, _COARSE_FULL_UP_TO, _FEW_COLUMNS = 100, 24, 3  # Columns.


def _grid(data: DataProfile) -> Grid:
    """The leaner covariances matter where a few clusters have too few rows for full ones."""
    counts = data.cluster_counts()
    if data._is_coarse:
        # The floor keeps a component off a single value of a rounded column, where the likelihood has no bound.
        rough = {"reg_covar": [1e-3 if data.n_features > _FEW_COLUMNS else 1e-5], "tol": [1e-3]}
        most = {"full": 100 if data.n_features <= _FEW_COLUMNS else 12, "tied": 20, "diag": 12}
        types = most if data.n_features <= _COARSE_FULL_UP_TO else ["diag"]
        return [
            {"n_components": [k for k in counts if k <= most[it]], "covariance_type": [it], **rough} for it in types
        ]
    few = counts[: max(1, data.grid_size // 4)]
    if data.n_features > _FULL_UP_TO:
        return {"n_components": counts, "covariance_type": ["diag"], "label_tol": [SETTLED]}
    return [
        {"n_components": counts, "covariance_type": ["full"], "label_tol": [SETTLED]},
        {"n_components": few, "covariance_type": ["diag", "tied"], "label_tol": [SETTLED]},
    ]


@register_algorithm("gmm", kind="soft", grid=_grid, shared=["n_components", "covariance_type"])
class GaussianMixture(ModelClusterer):
    """Gaussian mixture by EM: overlapping ellipsoids, with a probability for each.

    EM only climbs to the nearest optimum, so its start matters. The first start is k-means, itself started
    both at random and from Ward's clusters. With "full" or "tied" and up to 24 columns, it has a rival that
    divides the rows where they have gaps, which finds long, parallel clusters. The more likely one goes on.

    Parameters
    ----------
    n_components : int, default=3
        The number of Gaussians.
    covariance_type : {"full", "tied", "diag", "spherical"}, default="full"
        Each has its own covariance matrix; all share one; each has a variance for every column; or each has
        one variance. "diagonal" is "diag" too.
    reg_covar : float, default=1e-6
        The share of each column's variance that is added to every covariance, so units do not matter.
    n_init : int, default=1
        The number of starts, of which the most likely result is kept. After the first, they are plain k-means.
    max_iter : int, default=300
        The most passes from each start.
    tol : float, default=1e-4
        Stop when the mean log-likelihood changes by less.
    label_tol : float, default=0
        Stop as well when less than this share of the rows has changed cluster in five passes.
    weights_init : array-like of shape (n_components,), default=None
        The weights of a start of your own. The parts of it that you leave out come from plain k-means.
    means_init : array-like of shape (n_components, d), default=None
        Its means.
    precisions_init : array-like, default=None
        The inverses of its covariances, in the shape of `covariances_`.
    random_state : int, Generator or RandomState, default=None
        The seed of the starts, and of `sample`.

    Attributes
    ----------
    labels_ : ndarray of shape (n,)
        The most probable component of each row.
    memberships_ : ndarray of shape (n, n_components)
        The posterior probabilities.
    weights_ : ndarray of shape (n_components,)
        Each component's share of the rows.
    means_ : ndarray of shape (n_components, d)
        Their centres.
    covariances_ : ndarray
        Of shape (n_components, d, d), (d, d), (n_components, d) or (n_components,), by type.
    log_likelihoods_ : ndarray of shape (n_iter_,)
        The mean log-likelihood at the start of each pass.
    n_iter_ : int
        The number of passes from the start that was kept.
    converged_ : bool
        Whether they stopped by `tol` or `label_tol`.

    Examples
    --------
    Three long clusters, side by side:

    >>> import numpy as np
    >>> from evalclust.algorithms import GaussianMixture
    >>> X = np.random.default_rng(0).normal([[0, 0], [0, 8], [0, 16]] * 100, [30, 1])
    >>> model = GaussianMixture(3, "tied", random_state=0).fit(X)
    >>> np.bincount(model.labels_)
    array([100, 100, 100])
    >>> model.predict_proba([[0, 8]]).max().round(2).item()
    1.0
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
        label_tol: float = 0,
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
        self.label_tol = label_tol
        self.weights_init = weights_init
        self.means_init = means_init
        self.precisions_init = precisions_init
        self.random_state = random_state

    def score_samples(self, X: Any) -> Floats:
        """The log density at each row.

        Parameters
        ----------
        X : array-like of shape (n_new, d)
            The rows to judge.

        Returns
        -------
        ndarray of shape (n_new,)
        """
        return self._log_density(as_points(self._checked_queries(X)))

    def score(self, X: Any, y: None = None) -> float:
        """The mean log-likelihood of the rows.

        Parameters
        ----------
        X : array-like of shape (n_new, d)
            The rows to judge.
        y : None, default=None
            Ignored.

        Returns
        -------
        float
        """
        return float(self.score_samples(X).mean())

    def bic(self, X: Any, sample_weight: Any = None) -> float:
        """The Bayesian information criterion on `X`. Lower is better.

        Parameters
        ----------
        X : array-like of shape (n_new, d)
            The rows to judge.
        sample_weight : array-like of shape (n_new,), default=None
            How many times each row counts; by default once.

        Returns
        -------
        float
        """
        return self._criteria_on(X, sample_weight)["bic"]

    def aic(self, X: Any, sample_weight: Any = None) -> float:
        """Akaike's information criterion on `X`. Lower is better.

        Parameters
        ----------
        X : array-like of shape (n_new, d)
            The rows to judge.
        sample_weight : array-like of shape (n_new,), default=None
            How many times each row counts; by default once.

        Returns
        -------
        float
        """
        return self._criteria_on(X, sample_weight)["aic"]

    def sample(self, n_samples: int = 1) -> tuple[Floats, Ints]:
        """Draw rows from the mixture, by `random_state`.

        Parameters
        ----------
        n_samples : int, default=1
            How many.

        Returns
        -------
        rows : ndarray of shape (n_samples, d)
        components : ndarray of shape (n_samples,)
            The component that each came from.
        """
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
        require_number("label_tol", self.label_tol, 0)

    def _fit(self, X: Any, weights: Floats | None, cache: Cache) -> None:
        self._points, data = prepare(X, weights, cache)
        require_enough_rows("n_components", self.n_components, len(data.points))
        self._type = "diag" if self.covariance_type == "diagonal" else self.covariance_type
        rng = as_generator(self.random_state)
        em = GaussianEM(data, self._type, self.reg_covar, self.tol)
        starts = []
        if all(part is None for part in (self.weights_init, self.means_init, self.precisions_init)):
            starts.append(shared(cache, "mixture starts", lambda: MixtureStarts(data)).best(em, self.n_components, rng))
        starts += [self._plain_start(em, rng) for _ in range(self.n_init - len(starts))]
        runs = [em.run(start, self.max_iter, self.label_tol) for start in starts]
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

    def _plain_start(self, em: GaussianEM, rng: np.random.Generator) -> Gaussians:
        """From k-means, but for the parts that the caller gave."""
        k, dims = self.n_components, em.data.points.shape[1]
        if self.means_init is None:
            start = em.around(kmeans_centres(em.data, k, rng))
        else:
            start = em.around(as_array("means_init", self.means_init, (k, dims)))
        if self.weights_init is not None:
            start = replace(start, weights=as_array("weights_init", self.weights_init, (k,)))
            if start.weights.min() < 0 or not np.isclose(start.weights.sum(), 1):
                raise InputError("weights_init must be non-negative and sum to 1.")
        if self.precisions_init is not None:
            shape = _gaussians.compact(start.spreads, self._type).shape
            precisions = as_array("precisions_init", self.precisions_init, shape)
            start = replace(start, spreads=_gaussians.spreads_from_precisions(precisions, self._type, k, dims))
        return start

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
