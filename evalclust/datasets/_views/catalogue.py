"""Every view by its name: what it is called in words, and how its steps are fitted."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from sklearn.preprocessing import MinMaxScaler, RobustScaler, StandardScaler

from evalclust.datasets._steps import Transform, transformed
from evalclust.datasets._views.columns import Columns
from evalclust.datasets._views.modes import CLEAR_VALLEY, valley_depth
from evalclust.kernels import Floats

MOST_AXES = 50

_LEADING_AXES, _LEADING_AXES_IF_WIDE = 8, 20
_LEAST_SKEW = 0.5
_LOG_UNITS = (3, 1, 0.3, 0.1, 0.03)  # Standard deviations. The smaller, the stronger the logarithm bends.

Steps = list[Transform]


class ViewKind(NamedTuple):
    description: str
    fit: Callable[[Columns], Steps]


def principal_axes(X: Any, n_axes: int, *, whiten: bool = False) -> Transform:
    from sklearn.decomposition import PCA, TruncatedSVD  # Slow to import, and most tables do without.

    n_axes = max(1, min(n_axes, X.shape[0] - 1, X.shape[1] - sparse.issparse(X)))
    if sparse.issparse(X):
        axes = TruncatedSVD(n_axes, random_state=0).fit(X).components_
        return Transform("project", {"mean": np.asarray(X.mean(axis=0)).ravel(), "axes": axes})
    solver = "covariance_eigh" if X.shape[1] <= min(len(X), 500) else "randomized"
    mean = X.mean(axis=0)  # Taken out first, since a covariance loses digits far from the origin.
    with np.errstate(invalid="ignore"):
        pca = PCA(n_axes, svd_solver=solver, random_state=0).fit(X - mean)
    is_real = (pca.explained_variance_ > 1e-10 * pca.explained_variance_[0]) | (np.arange(n_axes) == 0)
    lengths = np.sqrt(pca.explained_variance_[is_real, None]) if whiten else 1
    return Transform("project", {"mean": mean, "axes": pca.components_[is_real] / lengths})


def _scaled(columns: Columns, X: Floats, centre: Floats, spread: Floats) -> Transform:
    """Numbers get their `spread`. A mismatch of a category or a flag is a distance of 1."""
    spread = np.where(columns.is_number, spread, np.ptp(X, axis=0) * np.where(columns.is_indicator, 2**0.5, 1))
    # One factor keeps the globe round, and gives the place the weight of the two columns it came from.
    spread[columns.is_place] = np.sqrt(np.sum(spread[columns.is_place] ** 2) / 2)
    return Transform("scale", {"centre": centre, "spread": np.where(spread > 0, spread, 1)})


def _standardising(columns: Columns, X: Floats) -> Transform:
    scaler = StandardScaler().fit(X)
    return _scaled(columns, X, scaler.mean_, scaler.scale_)


def _standardised(columns: Columns) -> Steps:
    return [_standardising(columns, columns.sample)]


def _minmax(columns: Columns) -> Steps:
    scaler = MinMaxScaler().fit(columns.sample)
    return [_scaled(columns, columns.sample, scaler.data_min_, scaler.data_range_)]


def _robust(columns: Columns) -> Steps:
    X = columns.sample
    scaler = RobustScaler(unit_variance=True).fit(X)
    has_middle = np.subtract(*np.percentile(X, [75, 25], axis=0)) > 0
    limit = np.full(columns.width, 4.0)
    scaling = _scaled(columns, X, scaler.center_, np.where(has_middle, scaler.scale_, X.std(axis=0)))
    return [scaling, Transform("clip", {"low": -limit, "high": limit})]


def _skews(X: Floats) -> Floats:
    offsets = X - X.mean(axis=0)
    squares = offsets * offsets
    return np.mean(squares * offsets, axis=0) / np.maximum(squares.mean(axis=0) ** 1.5, 1e-300)


def _unskewed(columns: Columns) -> Steps:
    """Unlike a power transform, a logarithm from the column's short end does not depend on its units."""
    X = columns.sample
    skews = _skews(X)
    bent = np.flatnonzero(columns.is_number & ~columns.is_place & (np.abs(skews) > _LEAST_SKEW))
    sign, deviation = np.sign(skews[bent]), X[:, bent].std(axis=0)
    start = (X[:, bent] * sign).min(axis=0) * sign
    beyond = (X[:, bent] - start) * sign / deviation
    best = np.argmin([np.abs(_skews(np.log1p(beyond / unit))) for unit in _LOG_UNITS], axis=0)
    step = Transform(
        "unskew", {"columns": bent, "sign": sign, "start": start, "unit": np.take(_LOG_UNITS, best) * deviation}
    )
    return [step, _standardising(columns, step(X))]


def _weighted(steps: Steps, weights: Floats) -> Steps:
    *first, scaling = steps
    return [*first, Transform("scale", {**scaling.arrays, "spread": scaling.arrays["spread"] / weights})]


def _telling_columns(columns: Columns) -> Steps:
    """Clusters make a column depend on others, or give it several modes. An idle column does neither."""
    steps = _unskewed(columns)
    X = transformed(columns.sample, steps)
    with np.errstate(invalid="ignore", divide="ignore"):
        links = np.nan_to_num(np.atleast_2d(np.corrcoef(X.T))) ** 2
    links[columns.variable[:, None] == columns.variable] = 0
    by_chance = 2 * np.log(columns.width) / len(X)
    weights = np.sqrt(np.maximum(np.sort(links, axis=1)[:, -2:].mean(axis=1) - by_chance, 0))
    weights[columns.is_number & np.array([valley_depth(column) > CLEAR_VALLEY for column in columns.sample.T])] = 1
    weights[columns.is_place] = weights[columns.is_place].max(initial=0)
    return _weighted(steps, np.maximum(weights / (weights.max() or 1), 0.01))


def _rare_categories(columns: Columns) -> Steps:
    """As in correspondence analysis."""
    shares = (columns.sample == columns.sample.max(axis=0)).mean(axis=0)
    weights = np.where(columns.is_indicator, 2 / shares, 1 / np.maximum(shares * (1 - shares), 1e-3))
    return _weighted(_unskewed(columns), np.sqrt(np.where(columns.is_number, 1, weights)))


def _numbers_only(columns: Columns) -> Steps:
    return [*_standardised(columns), Transform("take", {"columns": np.flatnonzero(columns.is_number)})]


def _components(columns: Columns) -> Steps:
    if columns.is_wide:
        return [principal_axes(columns.sample, _LEADING_AXES_IF_WIDE)]
    steps = _standardised(columns)
    return [*steps, principal_axes(transformed(columns.sample, steps), _LEADING_AXES)]


def _whitened(columns: Columns) -> Steps:
    steps = _standardised(columns)
    return [*steps, principal_axes(transformed(columns.sample, steps), MOST_AXES, whiten=True)]


def _unit_length(columns: Columns) -> Steps:
    """Again after the reduction, which takes more of some rows than of others."""
    unit = Transform("unit_length")
    if columns.width <= MOST_AXES:
        return [unit]
    return [unit, principal_axes(unit(columns.sample), MOST_AXES), unit]


VIEWS = {
    "raw": ViewKind("the columns as they are", lambda _: []),
    "standardised": ViewKind("each number in standard deviations", _standardised),
    "minmax": ViewKind("each number from 0 to 1", _minmax),
    "robust": ViewKind("each number by its median and quartiles, and no further out than 4", _robust),
    "unskewed": ViewKind("skewed numbers on a log scale, and all in standard deviations", _unskewed),
    "telling_columns": ViewKind("columns weighted by their modes and their links to others", _telling_columns),
    "rare_categories": ViewKind("a category counts the more, the rarer it is", _rare_categories),
    "numbers_only": ViewKind("the numbers in standard deviations, without categories and flags", _numbers_only),
    "components": ViewKind("the leading principal components", _components),
    "whitened": ViewKind("principal components, all stretched to the same spread", _whitened),
    "unit_length": ViewKind("each row at length 1, so that only its direction counts", _unit_length),
}
