"""What makes a row unlike those that were clustered, and cannot be seen in the view."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from evalclust.datasets import Recipe, Transform, wild_limits
from evalclust.kernels import Floats

_FREE = 0.25  # Of a column's range. New rows go so far beyond it as a matter of course.
_FEW_COLUMNS = 16
_ROWS_AN_AXIS = 4  # With fewer, the axes fit the clustered rows far better than any others.
_UNSEEN_CATEGORY = 0.5


@dataclass(frozen=True, eq=False)
class Extent:
    """The range of each column of some numbers, and the step by which an excess is measured."""

    low: Floats
    high: Floats
    unit: Floats

    def familiarity(self, values: Floats) -> Floats:
        excess = np.clip(np.maximum(self.low - values, values - self.high) / self.unit - _FREE, 0, 30)
        return np.exp(-2 * np.einsum("ij,ij->i", excess, excess))


def column_extent(X: Any) -> Extent:
    """Wild values do not widen it. Among many columns, one that is out of range says less."""
    values = as_columns(X)
    least, greatest = wild_limits(values)
    low, high = np.maximum(values.min(axis=0), least), np.minimum(values.max(axis=0), greatest)
    unit = np.where(high > low, high - low, np.maximum(np.abs(high), 1))
    if sparse.issparse(X):
        low, unit = np.zeros(1), np.maximum(unit, high)
    return Extent(low, high, unit * max(1, values.shape[1] / _FEW_COLUMNS) ** 0.5)


def as_columns(X: Any) -> Floats:
    """The rows of a sparse matrix have only their length."""
    return np.sqrt(_squares(X))[:, None] if sparse.issparse(X) else X


def residual_extent(X: Any, steps: Sequence[Transform]) -> Extent:
    lost, kept = through(X, steps)[1:]
    high = lost.max(axis=0)
    unit = np.maximum(np.maximum(high, kept.mean(axis=0) / 4), 1e-150)
    n_axes = np.array([len(step.arrays["axes"]) for step in steps if step.operation == "project"])
    return Extent(np.zeros_like(high), np.where(X.shape[0] < _ROWS_AN_AXIS * n_axes, np.inf, high), unit)


def through(X: Any, steps: Sequence[Transform]) -> tuple[Any, Floats, Floats]:
    """`X` after the steps and, for each projection among them, the length that a row loses and that which it keeps."""
    lost, kept = [np.empty((X.shape[0], 0))], [np.empty((X.shape[0], 0))]
    for step in steps:
        before, X = X, step(X)
        if step.operation == "project":
            mean, lengths = step.arrays["mean"], np.linalg.norm(step.arrays["axes"], axis=1)
            is_sparse = sparse.issparse(before)
            whole = _squares(before) - 2 * (before @ mean) + mean @ mean if is_sparse else _squares(before - mean)
            part = _squares(X / np.where(lengths > 0, lengths, 1))
            lost.append(np.sqrt(np.maximum(whole - part, 0)))
            kept.append(np.sqrt(part))
    return X, np.column_stack(lost), np.column_stack(kept)


def completeness(recipe: Recipe, values: Floats) -> Floats:
    """The share of a row's values that are known, halved for each category that is new."""
    is_category = np.array([column.kind == "category" for column in recipe.columns])
    return (1 - np.isnan(values).mean(axis=1)) * _UNSEEN_CATEGORY ** (values[:, is_category] < 0).sum(axis=1)


def _squares(X: Any) -> Floats:
    return np.asarray(X.multiply(X).sum(axis=1)).ravel() if sparse.issparse(X) else np.einsum("ij,ij->i", X, X)
