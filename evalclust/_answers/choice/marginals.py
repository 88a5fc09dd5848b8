"""Whether there is more to a table than its columns' own distributions and their correlations.

Skew and rounding leave dips and gaps that look like borders. They are no clusters unless there are two modes,
categories depend on each other, or the rows lie closer together than those of a Gaussian copula with the same
marginals, ties included.
"""

import numpy as np
from scipy.spatial import KDTree
from scipy.special import ndtri

from evalclust.datasets import CLEAR_VALLEY, unrounded, valley_depth
from evalclust.kernels import Floats

_SURE_VALLEY = CLEAR_VALLEY + 0.8  # Every column and every axis has its chance.
_CLEAR_CROWDING, _BEYOND_DOUBT = 4.0, 25.0  # Standard deviations of the null.
_FIRST_DRAWS, _NULL_DRAWS = 4, 16
_AXES = (1, 2, 4, 8)
_MOST_ROWS, _MOST_COLUMNS = 1000, 40
_MOST_CATEGORIES = 70
_NEIGHBOURS = 8


def has_two_modes(numbers: Floats) -> bool:
    """In one column, or along one of the principal axes."""
    numbers = numbers[:, np.ptp(numbers, axis=0) > 0]
    if any(valley_depth(column) > _SURE_VALLEY for column in numbers.T):
        return True
    if numbers.shape[1] < 2:
        return False
    rng = np.random.default_rng(0)
    smooth = np.column_stack([unrounded(column, rng) for column in numbers.T])
    axes = np.linalg.svd((smooth - smooth.mean(axis=0)) / smooth.std(axis=0), full_matrices=False)[0]
    return any(valley_depth(axis) > _SURE_VALLEY for axis in axes.T[:_MOST_COLUMNS])


def categories_go_together(categories: Floats) -> bool:
    """Whether some mix of their levels varies far more than it does once each column is shuffled on its own."""
    categories = categories[:: 1 + (len(categories) - 1) // _MOST_ROWS, :_MOST_CATEGORIES]
    blocks = [(column[:, None] == np.unique(column)).astype(float) for column in categories.T]
    blocks = [(block - block.mean(axis=0)) / np.sqrt(block.mean(axis=0).clip(0.05)) for block in blocks]
    if len(blocks) < 2:
        return False
    rng = np.random.default_rng(0)
    tables = [blocks, *([rng.permutation(block) for block in blocks] for _ in range(_NULL_DRAWS))]
    own, *null = (np.linalg.eigvalsh(table.T @ table)[-1] for table in map(np.hstack, tables))
    return bool(own > max(np.mean(null) + 6 * np.std(null), 1.3 * np.mean(null)))


def exceeds_marginals(X: Floats) -> bool:
    X = X[:: 1 + (len(X) - 1) // _MOST_ROWS]
    X = X[:, np.ptp(X, axis=0) > 0]
    return X.shape[1] > 1 and _crowding_beyond_chance(X, np.random.default_rng(0)) > _CLEAR_CROWDING


def _crowding_beyond_chance(X: Floats, rng: np.random.Generator) -> float:
    """By how many of the null's standard deviations the rows are more crowded, along the leading few axes."""
    X = X[:, np.linspace(0, X.shape[1] - 1, min(X.shape[1], _MOST_COLUMNS)).astype(int)]
    scores, in_order = _normal_scores(X, rng), np.sort(X, axis=0)
    spreads, axes = np.linalg.eigh(_correlations(scores, in_order))
    mixing = (axes * np.sqrt(spreads.clip(0))).T
    own, null = _crowding(scores), list[list[float]]()

    def excess() -> float:
        return float(((own - np.mean(null, axis=0)) / (np.std(null, axis=0, ddof=1) + 0.002)).max())

    while len(null) < _NULL_DRAWS and not (len(null) == _FIRST_DRAWS and excess() > _BEYOND_DOUBT):
        ranks = (rng.standard_normal(X.shape) @ mixing).argsort(axis=0).argsort(axis=0)
        null.append(_crowding(_normal_scores(np.take_along_axis(in_order, ranks, axis=0), rng)))
    return excess()


def _correlations(scores: Floats, in_order: Floats) -> Floats:
    """Of the Gaussian behind the columns. Breaking ties at random weakens them by a known factor."""
    quantiles = np.sort(scores[:, 0])
    kept = []
    for column in in_order.T:
        level = np.unique(column, return_inverse=True)[1]
        kept.append(np.mean((np.bincount(level, quantiles) / np.bincount(level))[level] ** 2) / quantiles.var())
    correlations = (np.corrcoef(scores.T) / np.maximum(np.outer(kept, kept), 0.05)).clip(-1, 1)
    np.fill_diagonal(correlations, 1)
    return correlations


def _normal_scores(X: Floats, rng: np.random.Generator) -> Floats:
    ranks = np.lexsort((rng.random(X.shape), X), axis=0).argsort(axis=0)
    return ndtri((ranks + 0.5) / len(X))


def _crowding(scores: Floats) -> list[float]:
    """Less the mean log distance to a near neighbour, in whitened principal axes: a Gaussian has the least."""
    white = np.linalg.svd(scores - scores.mean(axis=0), full_matrices=False)[0]
    k = min(_NEIGHBOURS + 1, len(white))
    spaces = (white[:, :n_axes] for n_axes in sorted({min(each, white.shape[1]) for each in _AXES}))
    return [-np.log(KDTree(points).query(points, k)[0][:, k // 2 :] + 1e-12).mean() for points in spaces]
