"""What every clustering of a dataset is held to: its neighbours, its valleys and its principal coordinates."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from evalclust.algorithms import Tiles
from evalclust.datasets import FEW_COLUMNS, Columns, Dataset, evenly
from evalclust.distances import Space, SpanningTree, classical_scaling, make_space, nearest_others
from evalclust.kernels import Floats, Ints, hierarchy

_MOST_ROWS, _MOST_ROWS_OF_A_TABLE = 10_000, 1500  # Thin shapes need many rows, and they occur among few columns.
_LISTED = 16
_NEIGHBOURS = 10
_ANCHORS = 400
_MOST_COMPONENTS = 8


class Coordinates(NamedTuple):
    """The leading principal coordinates."""

    points: Floats
    tiles: Tiles
    products: Floats  # Each point's outer product with itself, flattened.
    variances: Floats
    floor: Floats  # Added to a covariance, so that it can be inverted.


class Landscape:
    """Of at most 10,000 `rows`, spread evenly in an order that does not depend on the rows' own.

    Whatever concerns all pairs of rows is worked out for a few of them, the `anchors`.
    """

    def __init__(self, dataset: Dataset, rows: Ints | None = None) -> None:
        is_matrix = dataset.metric == "precomputed"
        self.rows = rows_to_judge(dataset) if rows is None else rows
        sample = dataset.X[np.ix_(self.rows, self.rows)] if is_matrix else dataset.X[self.rows]
        self.space = make_space(sample, dataset.metric)

        n = len(self.rows)
        self._distances, self._nearest = _with_themselves(self.space, min(_LISTED, n))
        self.is_one_point = not self.space.matrix(None, np.arange(1)).any()
        self._shortest = _shortest(self._distances)
        self.dimension = self._intrinsic_dimension()
        self.log_radii = self._log(self._distances[:, min(9, n - 1)])
        self.anchors = evenly(n, _ANCHORS)

        self.neighbours = self._nearest[:, 1 : _NEIGHBOURS + 1]
        is_plain = isinstance(dataset.metric, str) and dataset.metric == "euclidean"
        self.rescaled_neighbours = _rescaled_neighbours(self.space.points) if is_plain else self.neighbours

        self.tree = self.space.spanning_tree(min(2, n))
        to_neighbours = np.stack([np.repeat(np.arange(n), self.neighbours.shape[1]), self.neighbours.ravel()])
        self.links = np.hstack([to_neighbours, self.tree.edges.T])  # The tree's edges reach across any gap.
        self.valleys = self._valleys().astype(np.float32)

    @cached_property
    def coordinates(self) -> Coordinates:
        points = self._principal_coordinates()
        variances = points.var(axis=0)
        products = (points[:, :, None] * points[:, None]).reshape(len(points), -1)
        return Coordinates(points, Tiles(points), products, variances, np.diag(variances) * 1e-6)

    def _principal_coordinates(self) -> Floats:
        """As by PCA, but for any dissimilarity."""
        points = classical_scaling(self.space, self.anchors, _MOST_COMPONENTS)(np.arange(len(self.rows)))
        if not points.any():  # The anchors are all equal.
            points = self.space.matrix(None, self.anchors[:1])
        points = points[:, points.any(axis=0)] / self._shortest
        points -= points.mean(axis=0)
        return points @ np.linalg.eigh(points.T @ points)[1]

    def _log(self, distances: Floats) -> Floats:
        return np.log(np.maximum(distances, self._shortest))

    def _intrinsic_dimension(self) -> float:
        """By maximum likelihood (Levina and Bickel 2004)."""
        ratios = self._distances[:, 1:-1] / np.maximum(self._distances[:, -1:], self._shortest)
        ratios = ratios[(ratios > 0) & (ratios < 1)]
        return float(np.clip(-1 / np.log(ratios).mean(), 1, 12)) if len(ratios) else 2.0

    def _valleys(self) -> Floats:
        """For each two anchors, how surely the way between them is sparser than their own surroundings."""
        third_nearest = self._log(self._distances[:, min(3, len(self.rows) - 1)])
        levels = third_nearest[self._nearest[self.anchors, :6]].mean(axis=1)
        depths = self._log(_bottlenecks(self.tree, self.anchors)) - np.maximum.outer(levels, levels)
        standard_errors = depths * self.dimension * np.sqrt(3)  # Of the log density that three points estimate.
        return expit((standard_errors - 2.5) / 0.7) * (1 - np.eye(len(levels)))


def rows_to_judge(dataset: Dataset) -> Ints:
    if dataset.metric != "precomputed":
        return Columns(dataset).rows(_MOST_ROWS if dataset.X.shape[1] <= FEW_COLUMNS else _MOST_ROWS_OF_A_TABLE)
    return np.argsort(dataset.X.sum(axis=1), kind="stable")[evenly(len(dataset.X), _MOST_ROWS)]


def _rescaled_neighbours(X: Floats) -> Ints:
    """The nearest rows once all columns have the same spread."""
    varying = (X - X.min(axis=0)) / np.where((extents := np.ptp(X, axis=0)) > 0, extents, 1)
    standardised = varying / np.where(extents > 0, varying.std(axis=0), 1)
    return _with_themselves(make_space(standardised), min(_NEIGHBOURS + 1, len(X)))[1][:, 1:]


def _with_themselves(space: Space, k: int) -> tuple[Floats, Ints]:
    """Each row's distances to its `k` nearest rows, and which they are. It is its own first."""
    n = len(space)
    distances, others = nearest_others(space, k - 1) if k > 1 else (np.empty((n, 0)), np.empty((n, 0), np.int64))
    return np.column_stack([np.zeros(n), distances]), np.column_stack([np.arange(n), others])


def _shortest(distances: Floats) -> float:
    """A stand-in for the distance between duplicates."""
    return float(np.quantile(distances[distances > 0], 0.02)) if distances.any() else 1.0


def _bottlenecks(tree: SpanningTree, points: Ints) -> Floats:
    """For each two of `points`, the longest edge on the path between them.

    In the order of a dendrogram's leaves, that is the highest merge between their two places.
    """
    n = len(tree.core_distances)
    children, sizes = hierarchy.link(tree.edges, None)
    size, place, merge_before = [1] * n + sizes.astype(int).tolist(), [0] * (2 * n - 1), np.zeros(n + 1)
    for merge, (left, right) in reversed(list(enumerate(children.tolist()))):
        place[left], place[right] = place[n + merge], place[n + merge] + size[left]
        merge_before[place[right]] = tree.weights[merge]
    places = np.array(place)[points]
    steps = np.r_[0, np.maximum.reduceat(merge_before, np.sort(places) + 1)[:-1]]
    upper = np.maximum.accumulate(np.triu(np.broadcast_to(steps, (len(points),) * 2), 1), axis=1)
    rank = places.argsort().argsort()
    return (upper + upper.T)[np.ix_(rank, rank)]
