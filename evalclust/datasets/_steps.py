"""Fitted transformations of a matrix. Each is a name and a few arrays, so that it can be stored without pickle."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import sparse

from evalclust.distances import to_cartesian
from evalclust.kernels import Floats, Ints, on_one_thread


@dataclass(frozen=True, eq=False)
class Transform:
    operation: str
    arrays: Mapping[str, Any] = field(default_factory=dict)

    def __call__(self, X: Any) -> Any:
        return _OPERATIONS[self.operation](X, **self.arrays)


def transformed(X: Any, steps: Iterable[Transform]) -> Floats:
    with on_one_thread():
        for step in steps:
            X = step(X)
    return np.ascontiguousarray(X.toarray() if sparse.issparse(X) else X, np.float64)


def _scale(X: Floats, centre: Floats, spread: Floats) -> Floats:
    scaled = X - centre
    scaled /= spread
    return scaled


def _clip(X: Floats, low: Floats, high: Floats) -> Floats:
    return np.clip(X, low, high)


def _unskew(X: Floats, columns: Ints, sign: Floats, start: Floats, unit: Floats) -> Floats:
    """A logarithm from each column's short end. Beyond that end, where only new rows lie, it goes on straight."""
    beyond = (X[:, columns] - start) * sign / unit
    unskewed = X.copy()
    unskewed[:, columns] = sign * np.where(beyond > 0, np.log1p(np.abs(beyond)), beyond)
    return unskewed


def _take(X: Floats, columns: Ints) -> Floats:
    return X[:, columns]


def _unit_length(X: Any) -> Any:
    lengths = np.sqrt(np.asarray((X.multiply(X) if sparse.issparse(X) else X * X).sum(axis=1))).reshape(-1, 1)
    factors = 1 / np.where(lengths > 0, lengths, 1)
    return sparse.csr_array(X.multiply(factors)) if sparse.issparse(X) else X * factors


def _project(X: Any, mean: Floats, axes: Floats) -> Floats:
    return X @ axes.T - mean @ axes.T if sparse.issparse(X) else (X - mean) @ axes.T


def _polar(X: Floats, mean: Floats) -> Floats:
    x, y = (X - mean).T
    return np.column_stack([np.hypot(x, y), np.arctan2(y, x)])


def _spherical(X: Floats, mean: Floats) -> Floats:
    x, y, z = (X - mean).T
    return np.column_stack([np.sqrt(x * x + y * y + z * z), np.arctan2(np.hypot(x, y), z), np.arctan2(y, x)])


def _globe(X: Floats, lat_lon: Ints) -> Floats:
    places = to_cartesian(X[:, lat_lon]) if len(X) else np.empty((0, 3))
    return np.hstack([places, np.delete(X, lat_lon, axis=1)])


_OPERATIONS: dict[str, Callable[..., Any]] = {
    "scale": _scale,
    "clip": _clip,
    "unskew": _unskew,
    "take": _take,
    "unit_length": _unit_length,
    "project": _project,
    "polar": _polar,
    "spherical": _spherical,
    "globe": _globe,
}
