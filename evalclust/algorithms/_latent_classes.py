"""Latent classes: a mixture in which the columns are independent categories, fitted by EM."""

import warnings
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from sklearn.exceptions import ConvergenceWarning

from evalclust.algorithms._base import Cache, ModelClusterer, shared
from evalclust.algorithms._parameters import as_generator, require_enough_rows, require_integer, require_number
from evalclust.algorithms._profile import DataProfile
from evalclust.algorithms._starts import DistinctPoints, prepare
from evalclust.kernels import Floats, Ints
from evalclust.registry import Grid, register_algorithm

_QUINTILES = [0.2, 0.4, 0.6, 0.8]
_SHORT_RUN = 10  # Passes.
_LEAN = 0.1
_MARGIN = 1e-9  # Keeps rounding from choosing between two numberings of one mixture.


def _grid(data: DataProfile) -> Grid:
    """Each class has a parameter for every level of every column, so the data seldom support many."""
    return {"n_clusters": [count for count in data.cluster_counts() if count <= 8]}


@dataclass(frozen=True, eq=False)
class _Levels:
    """For each column, its categories; or if it `is_cut`, the upper ends of all its bins but the last."""

    values: list[Floats]
    is_cut: list[bool]

    @property
    def counts(self) -> Ints:
        return np.array([len(values) for values in self.values]) + self.is_cut

    def indicators(self, points: Floats) -> sparse.csr_array:
        """A column for each level of each column. A value that is no known category sets none."""
        codes, is_known = np.empty(points.shape, np.int64), np.ones(points.shape)
        for at, (column, values) in enumerate(zip(points.T, self.values, strict=True)):
            if self.is_cut[at]:
                codes[:, at] = np.searchsorted(values, column)
            else:
                codes[:, at] = np.searchsorted((values[1:] + values[:-1]) / 2, column)
                is_known[:, at] = np.abs(column - values[codes[:, at]]) <= 1e-6 * np.ptp(values)
        codes += np.cumsum(self.counts) - self.counts
        starts = np.arange(0, codes.size + 1, len(self.values))
        return sparse.csr_array((is_known.ravel(), codes.ravel(), starts), (len(points), self.counts.sum()))


class _ClassChances(NamedTuple):
    log_weights: Floats  # (k,)
    log_chances: Floats  # (levels, k) Of each level within its column, given the class.

    def posteriors(self, indicators: sparse.csr_array) -> tuple[Floats, Floats]:
        """Each row's memberships, and its log-likelihood."""
        shares = indicators @ self.log_chances + self.log_weights
        peaks = shares.max(axis=1, keepdims=True)
        np.exp(shares - peaks, out=shares)
        totals = shares.sum(axis=1, keepdims=True)
        return shares / totals, (peaks + np.log(totals)).ravel()


class _Climb(NamedTuple):
    classes: _ClassChances
    log_likelihood: float
    n_iter: int
    converged: bool


@register_algorithm("latent_classes", kind="soft", grid=_grid, shared=["n_clusters"])
class LatentClasses(ModelClusterer):
    """Latent classes: groups within which the columns are independent categories.

    A column with few distinct values is categorical as it is. Any other is cut at its quintiles, so skew and
    wild values do not matter. In a new row, a category that the fit never saw counts for no class.

    Parameters
    ----------
    n_clusters : int, default=3
        The number of classes. One that is the most probable for no row is dropped.
    max_categories : int, default=10
        The most distinct values of a column that is taken as it is.
    smoothing : float, default=0.5
        The rows that are added to each category in each class, so that none is impossible. Greater than 0.
    n_init : int, default=4
        The number of random starts. After ten passes from each, the most likely goes on.
    max_iter : int, default=300
        The most passes after those.
    tol : float, default=1e-4
        Stop when the mean log-likelihood changes by less.
    random_state : int, Generator or RandomState, default=None
        The seed of the starts.

    Attributes
    ----------
    labels_ : ndarray of shape (n,)
        The most probable class of each row.
    memberships_ : ndarray of shape (n, n_clusters_)
        The posterior probabilities.
    n_clusters_ : int
        The number of classes that were kept.
    weights_ : ndarray of shape (n_clusters_,)
        Each class's share of the rows.
    probabilities_ : list of d ndarrays of shape (n_clusters_, n_categories)
        For each column, each class's chances of its categories or bins, in rising order of value.
    n_iter_ : int
        The number of passes after the starts.
    converged_ : bool
        Whether they stopped by `tol`.

    Examples
    --------
    >>> import numpy as np
    >>> from evalclust.algorithms import LatentClasses
    >>> answers = [[0, 0, 1], [0, 0, 2], [1, 2, 0], [1, 1, 0]] * 10
    >>> model = LatentClasses(2, random_state=0).fit(answers)
    >>> np.bincount(model.labels_)
    array([20, 20])
    >>> model.probabilities_[1].shape
    (2, 3)
    """

    def __init__(
        self,
        n_clusters: int = 3,
        *,
        max_categories: int = 10,
        smoothing: float = 0.5,
        n_init: int = 4,
        max_iter: int = 300,
        tol: float = 1e-4,
        random_state: Any = None,
    ) -> None:
        self.n_clusters = n_clusters
        self.max_categories = max_categories
        self.smoothing = smoothing
        self.n_init = n_init
        self.max_iter = max_iter
        self.tol = tol
        self.random_state = random_state

    def _check_parameters(self) -> None:
        for name in ("n_clusters", "max_categories", "n_init", "max_iter"):
            require_integer(name, getattr(self, name), 1)
        require_number("smoothing", self.smoothing, 0, strict=True)
        require_number("tol", self.tol, 0)

    def _fit(self, X: Any, weights: Floats | None, cache: Cache) -> None:
        self._points, data = prepare(X, weights, cache)
        require_enough_rows("n_clusters", self.n_clusters, len(data.points))
        self._levels = shared(cache, ("levels", self.max_categories), lambda: _find_levels(data, self.max_categories))
        rows = shared(cache, ("indicators", self._levels), lambda: self._levels.indicators(data.points))
        rng, best = as_generator(self.random_state), None
        for _ in range(self.n_init):
            climb = self._climb(rows, data.weights, self._start(rows, data.weights, rng), _SHORT_RUN)
            if best is None or climb.log_likelihood > best.log_likelihood + _MARGIN:
                best = climb
        assert best is not None
        classes, _, self.n_iter_, self.converged_ = self._climb(rows, data.weights, best.classes, self.max_iter)

        kept = np.unique(classes.posteriors(rows)[0].argmax(axis=1))
        self._classes = _ClassChances(classes.log_weights[kept], np.ascontiguousarray(classes.log_chances[:, kept]))
        self.weights_ = np.exp(self._classes.log_weights - np.logaddexp.reduce(self._classes.log_weights))
        self.probabilities_ = np.split(np.exp(self._classes.log_chances.T), np.cumsum(self._levels.counts)[:-1], axis=1)
        self.n_clusters_ = len(kept)
        self.labels_ = self._label(self._points)
        if self.tol and not self.converged_:
            message = f"EM was still improving after max_iter={self.max_iter} passes."
            warnings.warn(message, ConvergenceWarning, stacklevel=4)

    def _start(self, rows: sparse.csr_array, weights: Floats, rng: np.random.Generator) -> _ClassChances:
        """Each class leans towards a random row. Random memberships would average out in a large table."""
        seeds = rng.choice(len(weights), self.n_clusters, replace=False, p=weights / weights.sum())
        usual = (weights @ rows + self.smoothing) / weights.sum()
        return _ClassChances(
            np.zeros(self.n_clusters), self._log_chances(usual[:, None] + _LEAN * rows[seeds].toarray().T)
        )

    def _climb(self, rows: sparse.csr_array, weights: Floats, classes: _ClassChances, max_iter: int) -> _Climb:
        last, by_level = -np.inf, rows.T
        for n_iter in range(1, max_iter + 1):
            shares, log_likelihoods = classes.posteriors(rows)
            shares *= weights[:, None]
            sizes = shares.sum(axis=0) + self.smoothing
            classes = _ClassChances(np.log(sizes / sizes.sum()), self._log_chances(by_level @ shares + self.smoothing))
            log_likelihood = float(np.average(log_likelihoods, weights=weights))
            if abs(log_likelihood - last) < self.tol:
                return _Climb(classes, log_likelihood, n_iter, True)
            last = log_likelihood
        return _Climb(classes, last, max_iter, False)

    def _log_chances(self, tallies: Floats) -> Floats:
        counts = self._levels.counts
        return np.log(tallies / np.add.reduceat(tallies, np.cumsum(counts) - counts).repeat(counts, axis=0))

    def _shares(self, points: Floats) -> Floats:
        return self._classes.posteriors(self._levels.indicators(points))[0]


def _find_levels(data: DistinctPoints, max_categories: int) -> _Levels:
    levels, is_cut = [], []
    for column in data.points.T:
        values, codes = np.unique(column, return_inverse=True)
        is_cut.append(len(values) > max_categories)
        if is_cut[-1]:
            running = np.cumsum(np.bincount(codes, data.weights))
            ends = np.searchsorted(running / running[-1] + _MARGIN, _QUINTILES)
            ends = np.unique(np.minimum(ends, len(values) - 2))
            values = (values[ends] + values[ends + 1]) / 2
        levels.append(values)
    return _Levels(levels, is_cut)
