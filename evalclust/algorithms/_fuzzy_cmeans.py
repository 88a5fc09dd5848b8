"""Fuzzy c-means (Bezdek 1981)."""

import warnings
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.distance import pdist
from sklearn.exceptions import ConvergenceWarning

from evalclust.algorithms._base import Cache, ModelClusterer
from evalclust.algorithms._kmeans import nearest_centre
from evalclust.algorithms._parameters import (
    as_generator,
    require_choice,
    require_enough_rows,
    require_integer,
    require_number,
)
from evalclust.algorithms._profile import DataProfile
from evalclust.algorithms._settling import SETTLED, Settling
from evalclust.algorithms._starts import DistinctPoints, prepare, starting_centres
from evalclust.algorithms._tiles import ShareOut, Tiles
from evalclust.errors import EvalclustWarning
from evalclust.kernels import Floats, Ints, alternation
from evalclust.registry import Grid, register_algorithm


class _FuzzyRun(NamedTuple):
    objective: float
    centres: Floats
    n_iter: int
    converged: bool


def _grid(data: DataProfile) -> Grid:
    """In many dimensions, the usual m of 2 makes the centres fall together."""
    fuzzifier = round(min(2.0, max(1.1, 1 + 3 / data.n_features)), 2)
    if data._is_coarse:
        return {"n_clusters": [k for k in data.cluster_counts() if k <= 40], "m": [fuzzifier], "tol": [1e-3]}
    return {"n_clusters": data.cluster_counts(), "m": [fuzzifier], "label_tol": [SETTLED]}


@register_algorithm("fuzzy_cmeans", kind="soft", grid=_grid, shared=["n_clusters", "m"])
class FuzzyCMeans(ModelClusterer):
    """Fuzzy c-means: every point belongs to every centre, by degrees.

    It minimises the sum of u^m d^2. Memberships are degrees that sum to 1, not probabilities.

    Parameters
    ----------
    n_clusters : int, default=3
        The number of clusters, at most that of the distinct rows.
    m : float, default=2.0
        The fuzzifier, above 1. Near 1 it is k-means. In many dimensions, 2 is often too high.
    init : {"k-means++", "random"} or array of shape (n_clusters, d), default="k-means++"
        How to draw the starting centres, or the centres themselves, which make one start.
    n_init : int, default=1
        The number of starts, of which the best is kept.
    max_iter : int, default=500
        The most passes from one start.
    tol : float, default=1e-5
        Stop when no centre moves more than this share of the data's standard deviation.
    label_tol : float, default=0
        Stop as well when less than this share of the rows has changed cluster in five passes.
    defuzzify : {"membership", "nearest"}, default="membership"
        Label by the greatest membership or by the nearest centre. They differ only where rounding ties.
    random_state : int, Generator or RandomState, optional
        Seeds the starts. By default they come from NumPy's global generator.

    Attributes
    ----------
    labels_ : ndarray of shape (n,)
        The cluster of each row.
    memberships_ : ndarray of shape (n, n_clusters)
        Each row sums to 1.
    cluster_centers_ : ndarray of shape (n_clusters, d)
        The means, weighted by u^m.
    objective_ : float
        The sum that it minimises.
    n_iter_ : int
        The passes that the kept run took.

    Examples
    --------
    >>> from evalclust.algorithms import FuzzyCMeans
    >>> model = FuzzyCMeans(2, random_state=0).fit([[0], [1], [2], [10], [11], [12]])
    >>> model.predict_proba([[6]]).round(2)
    array([[0.5, 0.5]])
    """

    def __init__(
        self,
        n_clusters: int = 3,
        m: float = 2.0,
        *,
        init: Any = "k-means++",
        n_init: int = 1,
        max_iter: int = 500,
        tol: float = 1e-5,
        label_tol: float = 0,
        defuzzify: str = "membership",
        random_state: Any = None,
    ) -> None:
        self.n_clusters = n_clusters
        self.m = m
        self.init = init
        self.n_init = n_init
        self.max_iter = max_iter
        self.tol = tol
        self.label_tol = label_tol
        self.defuzzify = defuzzify
        self.random_state = random_state

    def _check_parameters(self) -> None:
        for name in ("n_clusters", "n_init", "max_iter"):
            require_integer(name, getattr(self, name), 1)
        require_number("The fuzzifier m", self.m, 1, strict=True)
        require_number("tol", self.tol, 0)
        require_number("label_tol", self.label_tol, 0)
        require_choice("defuzzify", self.defuzzify, ["membership", "nearest"])

    def _fit(self, X: Any, weights: Floats | None, cache: Cache) -> None:
        self._points, data = prepare(X, weights, cache)
        require_enough_rows("n_clusters", self.n_clusters, len(data.points))
        rng = as_generator(self.random_state)
        runs = [
            self._iterate(data, starting_centres(data, self.n_clusters, self.init, rng))
            for _ in range(self.n_init if isinstance(self.init, str) else 1)
        ]
        self.objective_, self.cluster_centers_, self.n_iter_, converged = min(runs, key=lambda run: run.objective)
        self.n_clusters_ = self.n_clusters
        self.labels_ = self._label(self._points)
        self.diagnostics_ = {"objective": self.objective_}
        if self.tol and not converged:
            message = f"Fuzzy c-means was still moving after max_iter={self.max_iter} passes."
            warnings.warn(message, ConvergenceWarning, stacklevel=4)
        self._warn_of_collapse(data)

    def _iterate(self, data: DistinctPoints, centres: Floats) -> _FuzzyRun:
        small_step = self.tol**2 * data.variances.sum()
        n_iter, converged, settling = 0, False, Settling(data, self.label_tol)
        while n_iter < self.max_iter and not converged:
            moved = data.tiles.moments(self._share_out(centres, raised=True), centres, 0).means
            converged = ((moved - centres) ** 2).sum(axis=1).max() <= small_step
            centres, n_iter = moved, n_iter + 1
            converged = converged or settling.is_over(n_iter, self._share_out(centres, raised=False), len(centres))
        objective = data.tiles.moments(self._share_out(centres, raised=True), centres, 0).total
        return _FuzzyRun(float(objective), centres, n_iter, converged)

    def _warn_of_collapse(self, data: DistinctPoints) -> None:
        if self.n_clusters == 1:
            return
        gaps = pdist(self.cluster_centers_)
        # Coinciding centres are told from near ones by the points' typical distance to their centre.
        some_points = np.ascontiguousarray(data.points[:: 1 + len(data.points) // 1000])
        typical = np.sqrt(np.median(nearest_centre(self.cluster_centers_, some_points)[1]))
        if gaps.max() < 0.05 * typical:
            outcome = f"all centres coincide, so every membership is near 1/{self.n_clusters}"
        elif gaps.min() < 0.02 * typical:
            outcome = "some centres coincide, and share their points equally"
        else:
            return
        message = f"Fuzzy c-means collapsed: {outcome}. Try an m nearer to 1, or fewer clusters or dimensions."
        warnings.warn(message, EvalclustWarning, stacklevel=5)

    def _share_out(self, centres: Floats, raised: bool) -> ShareOut:
        return lambda tiles, shares, cost: alternation.fuzzy_shares(tiles, centres, self.m, raised, shares, cost)

    def _shares(self, points: Floats) -> Floats:
        return Tiles(points).shares(self._share_out(self.cluster_centers_, raised=False), self.n_clusters_)[0]

    def _label(self, points: Floats) -> Ints:
        if self.defuzzify == "nearest":
            return nearest_centre(self.cluster_centers_, points)[0]
        return super()._label(points)
