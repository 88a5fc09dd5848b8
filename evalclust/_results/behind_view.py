"""An estimator that was fitted in a view, and yet takes the rows of its dataset."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.spatial.distance import cdist

from evalclust.algorithms import Clusterer
from evalclust.datasets import Dataset, Recipe, View, are_positions, checked_recipe, has_columns, prepared_rows
from evalclust.errors import InputError
from evalclust.kernels import Floats

_TAKING_ROWS = ("predict", "predict_proba", "predict_log_proba", "transform", "score", "score_samples", "bic", "aic")
_ROWS_KEPT, _ROWS_TRIED = 1000, 50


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

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        """So that `isinstance` sees the estimator."""
        return type(self.estimator)

    def __reduce_ex__(self, _: object) -> tuple[Any, ...]:
        return BehindView, (self.estimator, self._to_view)

    def __repr__(self) -> str:
        return repr(self.estimator)


class _ToView:
    """Takes rows of the dataset's `X`. Rows of its table are prepared, or refused where that would be a guess."""

    def __init__(self, view: View, dataset: Dataset, recipe: Recipe | None) -> None:
        self._view, self._recipe = view, recipe
        self._n_columns, self._names = dataset.X.shape[1], list(dataset.feature_names)
        if recipe is not None:
            self._first = dataset.X[:_ROWS_KEPT].copy()
            self._low, self._high = dataset.X.min(axis=0), dataset.X.max(axis=0)

    def __call__(self, X: Any) -> Any:
        try:
            rows = X if sparse.issparse(X) else np.asarray(X, np.float64)
        except (TypeError, ValueError):
            rows = np.empty(0)
        fits = rows.shape[1:] == (self._n_columns,)
        if isinstance(X, pd.DataFrame) and not (fits and self._is_like_X(X, rows)):
            prepared = self._prepared(X)
            if prepared is not None:
                return self._view(prepared)
        if not fits or (not sparse.issparse(rows) and self._look_raw(rows[:_ROWS_TRIED])):
            raise InputError(
                f"This estimator takes rows like those of the dataset's X: {self._n_columns:,} columns of prepared "
                "numbers. For raw rows, use recommended.model."
            )
        return self._view(rows) if self._view.steps else rows

    def _is_like_X(self, table: pd.DataFrame, rows: Floats) -> bool:
        names = list(map(str, table.columns))
        has_its_names = names == self._names or are_positions(names)
        return has_its_names and not np.isnan(rows).any() and not self._look_raw(rows[:_ROWS_TRIED])

    def _prepared(self, rows: Any) -> Floats | None:
        with suppress(InputError):
            return None if self._recipe is None else prepared_rows(self._recipe, rows)
        return None

    def _look_raw(self, rows: Floats) -> bool:
        """Whether it takes the preparation to make them rows of `X`, or to bring them anywhere near."""
        prepared = self._prepared(rows) if len(rows) and np.isfinite(rows).all() else None
        if prepared is None:
            return False
        margin, rounding = (self._high - self._low) / 2, 1e-9 * (self._high - self._low).max()

        def share_known(each: Floats) -> float:
            return np.mean(cdist(each, self._first, "chebyshev").min(axis=1) <= rounding)

        def share_near(each: Floats) -> float:
            return np.mean(((each >= self._low - margin) & (each <= self._high + margin)).all(axis=1))

        if share_known(rows) > 0.5:
            return False
        return share_known(prepared) > 0.5 or share_near(prepared) - share_near(rows) > 0.5


def behind_view(estimator: Any, view: View, dataset: Dataset) -> Any:
    recipe = checked_recipe(dataset) if has_columns(dataset) else None
    is_as_given = recipe is None or not (
        recipe.number_steps or recipe.last_steps or recipe.categories or recipe.earlier
    )
    if is_as_given and not view.steps and (recipe is None or not isinstance(estimator, Clusterer)):
        return estimator
    if not isinstance(estimator, Clusterer):
        return BehindView(estimator, _ToView(view, dataset, recipe))
    estimator._before_queries_ = _ToView(view, dataset, recipe)
    return estimator
