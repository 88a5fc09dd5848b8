"""Rows and a dissimilarity as one object, which algorithms and scores question without asking which."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist, pdist, squareform

from evalclust.distances._checks import as_distance_matrix, as_distances, as_points, rounding_slack
from evalclust.distances._jaccard import as_flags, jaccard_distances
from evalclust.distances._memory import require_memory
from evalclust.distances._norms import encoding_for
from evalclust.distances._spanning import Cores, SpanningTree, by_row, find_cores, span
from evalclust.errors import InputError
from evalclust.kernels import Floats, Geometry, Ints, Ints32, KDTree, Norm, kdtree, neighbours, pairs

_MATRIX = Geometry(Norm.MATRIX)


class _Precomputed(NamedTuple):
    """Encodes a new row as its given distances to the rows in `columns`."""

    columns: Ints
    n_original: int
    slack: float

    def __call__(self, X: Any) -> Floats:
        block = as_distances(X, self.slack)
        if block.shape[1] != self.n_original:
            raise InputError(f"Expected distances to the {self.n_original} fitted rows, got {block.shape[1]}.")
        return block.take(self.columns, axis=1)

    def to(self, rows: Ints) -> "_Precomputed":
        return self._replace(columns=self.columns[rows])


class _Measured(NamedTuple):
    """Encodes a new row as its distances to `points`, by the user's function."""

    points: Floats
    function: Callable[[Floats, Floats], float]

    def __call__(self, X: Any) -> Floats:
        queries = as_points(X)
        _require_matrix(len(queries), len(self.points))
        return _checked_output(cdist(queries, self.points, self.function))

    def to(self, rows: Ints) -> "_Measured":
        return self._replace(points=self.points[rows])


class _Overlapping(NamedTuple):
    """Encodes a new row as its Jaccard distances to `flags`."""

    flags: Floats

    def __call__(self, X: Any) -> Floats:
        queries = as_flags(X)
        _require_matrix(len(queries), len(self.flags))
        return jaccard_distances(queries, self.flags)

    def to(self, rows: Ints) -> "_Overlapping":
        return self._replace(flags=self.flags[rows])


@dataclass(eq=False)
class Space:
    """Checked rows, in the form that the kernels measure.

    In a space without coordinates, a row is its distances to all the others. `encode` puts new rows into
    the same form. The k-d tree and the spanning trees are made once, on first use.
    """

    points: Floats
    geometry: Geometry
    encode: Any
    _spanning_trees: dict[int, tuple[SpanningTree, Floats]] = field(default_factory=dict, init=False)

    def __len__(self) -> int:
        return len(self.points)

    @property
    def is_matrix(self) -> bool:
        return self.geometry.norm == Norm.MATRIX

    @cached_property
    def tree(self) -> KDTree:
        return kdtree.build(self.points, self.geometry)

    def take(self, rows: np.ndarray) -> "Space":
        """The space of some of the rows."""
        chosen = np.arange(len(self))[rows]
        if self.is_matrix:
            return replace(self, points=self.matrix(chosen, chosen), encode=self.encode.to(chosen))
        return replace(self, points=self.points[chosen])

    def matrix(self, rows: np.ndarray | None = None, columns: np.ndarray | None = None) -> Floats:
        """The distances of `rows` to `columns`. The whole of a precomputed matrix is no copy."""
        return self.distances(self.points if rows is None else self.points[rows], columns)

    def distances(self, queries: Floats, columns: np.ndarray | None = None) -> Floats:
        """The distances of encoded `queries` to the rows in `columns`."""
        if self.is_matrix:
            return queries if columns is None else np.ascontiguousarray(queries[:, columns])
        points = self.points if columns is None else self.points[columns]
        _require_matrix(len(queries), len(points))
        return pairs.distance_matrix(self.geometry, queries, points)

    def unreduced(self, reduced: Floats) -> Floats:
        return pairs.unreduced(self.geometry, np.ravel(reduced)).reshape(np.shape(reduced))

    def reduced(self, distance: float) -> float:
        """The largest reduced distance that is within `distance`, to the last bit."""
        within, beyond = 0, int(np.float64(1e308).view(np.int64))
        while beyond - within > 1:  # Positive floats sort as their bits do.
            steps = np.array([within + (beyond - within) * step // 256 for step in range(257)])
            last = int(np.flatnonzero(self.unreduced(steps[:-1].view(np.float64)) <= distance)[-1])
            within, beyond = int(steps[last]), int(steps[last + 1])
        return float(np.int64(within).view(np.float64))

    def neighbours(self, k: int) -> tuple[Floats, Ints32]:
        """Each row's distances to its `k` nearest rows, and which they are. It is its own first."""
        if not 1 <= k <= len(self):
            raise InputError(f"Cannot find {k} neighbours among {len(self)} rows.")
        _, listed, reduced = neighbours.nearest(self.tree, self.tree.points, k, k, True)
        return by_row(self.tree, self.unreduced(reduced)), by_row(self.tree, self.tree.rows[listed])

    def spanning_tree(self, min_samples: int) -> SpanningTree:
        return self.span(min_samples)[0]

    def span(self, min_samples: int, weights: Floats | None = None) -> tuple[SpanningTree, Floats]:
        """The spanning tree, and the reduced core distance at each position of the k-d tree."""
        if weights is None and min_samples in self._spanning_trees:
            return self._spanning_trees[min_samples]
        cores: Cores = find_cores(self.tree, min_samples, weights)
        if not np.isfinite(cores.reduced).all():
            count = len(self) if weights is None else weights.sum()
            raise InputError(f"min_samples={min_samples} is more than the number of rows, n_samples={count:g}.")
        spanned = span(self.tree, cores), cores.reduced
        if len(spanned[0].weights) != len(self) - 1:
            raise InputError("Some distances are too large to compute. Rescale X.")
        if weights is None:
            self._spanning_trees[min_samples] = spanned
        return spanned

    def cluster_distances(self, labelings: ArrayLike, rows: np.ndarray | None = None) -> tuple[Floats, Floats]:
        """The silhouette's a and b, for many labelings in one pass over the pairs.

        For each labeling and each of `rows`: the mean distance to the rest of its cluster, and the least
        mean distance to another cluster (infinite if there is none). Both are NaN for a row that is alone
        or has a negative label, which leaves it out.
        """
        slots, offsets, sizes = _assign_slots(np.asarray(labelings))
        queries = self.points if rows is None else self.points[rows]
        own_slots = slots if rows is None else np.ascontiguousarray(slots[:, rows])
        summed, nearest = pairs.cluster_distances(self.geometry, queries, own_slots, self.points, slots, offsets, sizes)
        others = sizes[own_slots] - 1
        return summed / others, np.where(np.isnan(others), np.nan, nearest)


def _assign_slots(labelings: Ints) -> tuple[Ints32, Ints32, Floats]:
    """The layout that `pairs.cluster_distances` describes. The two special slots have a size of NaN."""
    slots = np.empty(labelings.shape, np.int32)
    offsets, sizes = [0], []
    for labels, out in zip(labelings, slots, strict=True):
        cluster = np.maximum(labels, -1) + 1
        counts = np.bincount(cluster)
        is_cluster = np.arange(len(counts)) > 0
        proper = is_cluster & (counts > 1)
        out[:] = (offsets[-1] + np.where(proper, np.cumsum(proper) + 1, is_cluster))[cluster]
        sizes += [np.nan, np.nan, *counts[proper].tolist()]
        offsets.append(len(sizes))
    return slots, np.array(offsets, np.int32), np.array(sizes)


def make_space(X: Any, metric: Any = "euclidean") -> Space:
    """Check `X` and prepare it for `metric`. A precomputed matrix is not copied; other input is."""
    if isinstance(metric, str) and metric == "precomputed":
        matrix = as_distance_matrix(X)
        return Space(matrix, _MATRIX, _Precomputed(np.arange(len(matrix)), len(matrix), rounding_slack(matrix)))
    if isinstance(metric, str) and metric == "jaccard":
        overlapping = _Overlapping(as_flags(X).copy())
        return Space(overlapping(X), _MATRIX, overlapping)
    if callable(metric):
        points = as_points(X).copy()
        _require_matrix(len(points), len(points))
        return Space(_checked_output(squareform(pdist(points, metric))), _MATRIX, _Measured(points, metric))
    geometry, encode = encoding_for(X, metric)
    points = encode(X)
    return Space(points if points is not X and points.flags.owndata else points.copy(), geometry, encode)


def pairwise_distances(X: Any, Y: Any = None, metric: Any = "euclidean") -> Floats:
    """The distance of every row of `X` to every row of `Y`.

    Parameters
    ----------
    X : array-like of shape (n, d)
        The rows to measure from.
    Y : array-like of shape (m, d), default=None
        The rows to measure to; `X` itself by default. A metric that scales by ranges takes them from `Y`.
    metric : str, Minkowski, Mixed or callable, default="euclidean"
        For numbers: "euclidean", "sqeuclidean", "manhattan", "chebyshev", "cosine", "correlation", or
        "haversine" (latitude and longitude in degrees, to km). For categories: "hamming", the share of
        columns that differ. For booleans: "jaccard", that share among the columns that are true in either
        row. For numbers and categories: "mixed", the sum of differences and mismatches; or "gower", their
        mean, with each difference divided by its column's range.

    Returns
    -------
    ndarray of shape (n, m)

    Examples
    --------
    >>> from evalclust.distances import pairwise_distances
    >>> pairwise_distances([[0, 0]], [[3, 4], [0, 1]])
    array([[5., 1.]])
    >>> pairwise_distances([[20, "red"], [30, "red"], [60, "blue"]], metric="gower")[0]
    array([0.   , 0.125, 1.   ])
    """
    if Y is None:
        return make_space(X, metric).matrix()
    if np.shape(X)[1:] != np.shape(Y)[1:]:
        raise InputError(f"X and Y must have the same columns, got shapes {np.shape(X)} and {np.shape(Y)}.")
    if callable(metric):
        return _Measured(as_points(Y), metric)(X)
    if isinstance(metric, str) and metric == "jaccard":
        return _Overlapping(as_flags(Y))(X)
    space = make_space(Y, metric)
    return space.distances(space.encode(X))


def _require_matrix(n_rows: int, n_columns: int) -> None:
    require_memory(8 * n_rows * n_columns, f"a matrix of {n_rows:,} x {n_columns:,} distances")


def _checked_output(distances: Floats) -> Floats:
    if not (valid := np.isfinite(distances) & (distances >= 0)).all():
        row, column = np.argwhere(~valid)[0]
        raise InputError(f"The metric gave {distances[row, column]} for rows {row} and {column}: no distance.")
    return distances
