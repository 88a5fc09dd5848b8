"""A check that a plugin's author can run, to learn whether sweeps and scores can rely on their algorithm."""

from collections.abc import Callable
from typing import Any

import cloudpickle
import numpy as np
from sklearn.base import clone

from evalclust.algorithms._grids import algorithm_plugin, default_grid
from evalclust.algorithms._profile import DataProfile
from evalclust.kernels import Floats


def check_algorithm(algorithm: Any) -> None:
    """Fit an algorithm to small blobs, and raise an AssertionError that lists every promise it breaks.

    The promises: one integer label a row, from -1 up; memberships, if any, of shape (n, k) with rows that
    sum to at most 1; `predict`, if any, in agreement with the labels; untouched input; the same result
    from the same seed, after `clone`, after pickling, and through `fit_shared`.

    Parameters
    ----------
    algorithm : str or estimator
        A registered name or an import path, which is tried at a few points of its grid; or an instance.

    Raises
    ------
    AssertionError
        With a line for each broken promise.

    Examples
    --------
    >>> from evalclust.algorithms import check_algorithm
    >>> check_algorithm("sklearn.cluster.AgglomerativeClustering")
    """
    X = np.random.default_rng(0).normal(np.tile([[0, 0], [6, 0], [-2, 6]], (50, 1)), 0.6)
    estimators = [algorithm]
    if isinstance(algorithm, str):
        plugin = algorithm_plugin(algorithm)
        estimators = [plugin.target(**params) for params in default_grid(plugin, DataProfile(X, grid_size=3))]
    if not estimators:
        raise AssertionError(f"The grid of {algorithm!r} is empty.")

    cache: dict[Any, Any] = {}
    faults = []
    for estimator in estimators:
        for check in _CHECKS:
            try:
                fault = check(_seeded(estimator), X.copy(), cache)
            except Exception as error:
                fault = f"{check.__name__.strip('_').replace('_', ' ')} raised {error!r}"
            if fault:
                faults.append(f"{estimator!r}: {fault}")
    if faults:
        raise AssertionError("\n".join(faults))


def _seeded(estimator: Any) -> Any:
    fresh = clone(estimator)
    return fresh.set_params(random_state=0) if "random_state" in fresh.get_params() else fresh


def _labels(fitted: Any, X: Floats) -> np.ndarray:
    return np.asarray(fitted.labels_ if hasattr(fitted, "labels_") else fitted.predict(X))


def _checking_labels(estimator: Any, X: Floats, cache: dict[Any, Any]) -> str | None:
    before = X.copy()
    if estimator.fit(X) is not estimator:
        return "fit must return the estimator"
    if not np.array_equal(X, before):
        return "fit wrote to its input"
    labels = _labels(estimator, X)
    if labels.shape != (len(X),) or labels.dtype.kind not in "iu" or labels.min() < -1:
        return "labels_ must hold one integer for each row, with -1 for noise"
    if hasattr(estimator, "predict") and not np.array_equal(estimator.predict(X), labels):
        return "predict on the fitted rows must give labels_"
    return None


def _checking_memberships(estimator: Any, X: Floats, cache: dict[Any, Any]) -> str | None:
    estimator.fit(X)
    tables = [np.asarray(estimator.memberships_)] if hasattr(estimator, "memberships_") else []
    tables += [np.asarray(estimator.predict_proba(X))] if hasattr(estimator, "predict_proba") else []
    for table in tables:
        if table.ndim != 2 or len(table) != len(X) or table.shape[1] <= _labels(estimator, X).max():
            return f"memberships need a row for each point and a column for each label, not shape {table.shape}"
        if not ((table >= 0).all() and (table.sum(axis=1) <= 1 + 1e-6).all()):
            return "memberships must be finite and non-negative, and each row must sum to at most 1"
    if len(tables) == 2 and not np.allclose(tables[0], tables[1]):
        return "predict_proba on the fitted rows must give memberships_"
    return None


def _checking_repeatability(estimator: Any, X: Floats, cache: dict[Any, Any]) -> str | None:
    labels = _labels(clone(estimator).fit(X), X)
    if hasattr(estimator, "fit_shared"):
        sharing = clone(estimator)
        sharing.fit_shared(X, cache)
        if not np.array_equal(_labels(sharing, X), labels):
            return "fit_shared must give the labels that fit gives"
    sent_to_a_worker = cloudpickle.loads(cloudpickle.dumps(estimator))
    if not np.array_equal(_labels(sent_to_a_worker.fit(X), X), labels):
        return "a second fit gave other labels: take all randomness from a random_state parameter"
    return None


_CHECKS: list[Callable[..., str | None]] = [_checking_labels, _checking_memberships, _checking_repeatability]
