"""An estimator that was fitted in a view, and yet takes the rows of its dataset."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from evalclust.algorithms import Clusterer
from evalclust.datasets import View
from evalclust.errors import InputError

_TAKING_ROWS = ("predict", "predict_proba", "predict_log_proba", "transform", "score", "score_samples", "bic", "aic")


class BehindView:
    """Another library's estimator. All but the methods that take rows are its own."""

    def __init__(self, estimator: Any, to_view: Callable[[Any], Any]) -> None:
        self.estimator = estimator
        self._to_view = to_view

    def __getattr__(self, name: str) -> Any:
        if name == "estimator" or name.startswith("__"):  # While it is copied or unpickled.
            raise AttributeError(name)
        found = getattr(self.estimator, name)
        if name not in _TAKING_ROWS:
            return found
        return lambda X, *args, **kwargs: found(self._to_view(X), *args, **kwargs)

    def __repr__(self) -> str:
        return repr(self.estimator)


class _ToView:
    def __init__(self, view: View, n_columns: int) -> None:
        self._view, self._n_columns = view, n_columns

    def __call__(self, X: Any) -> Any:
        try:
            rows = X if sparse.issparse(X) else np.asarray(X, np.float64)
        except (TypeError, ValueError):
            rows = np.empty(0)
        if rows.shape[1:] != (self._n_columns,):
            raise InputError(
                f"This estimator takes rows like those of the dataset's X: {self._n_columns:,} columns of numbers. "
                "For the rows of a table, use recommended.model."
            )
        return self._view(rows)


def behind_view(estimator: Any, view: View, n_columns: int) -> Any:
    if not view.steps:
        return estimator
    if not isinstance(estimator, Clusterer):
        return BehindView(estimator, _ToView(view, n_columns))
    estimator._before_queries_ = _ToView(view, n_columns)
    return estimator
