"""Random starts that depend on the points and their weights alone: not on the row order, nor on units."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from evalclust.algorithms._base import Cache, shared
from evalclust.algorithms._parameters import as_array, require_choice, require_enough_rows
from evalclust.algorithms._tiles import Tiles
from evalclust.distances import as_points
from evalclust.kernels import Floats, Geometry, Ints, Norm, seeding


@dataclass(frozen=True, eq=False)
class DistinctPoints:
    """The distinct rows in a canonical order, each with the total weight of its copies."""

    points: Floats
    weights: Floats

    @cached_property
    def variances(self) -> Floats:
        offsets = self.points - self.points[0]  # So that a constant column gives exactly zero.
        offsets -= np.average(offsets, axis=0, weights=self.weights)
        return np.einsum("i,ij,ij->j", self.weights, offsets, offsets) / self.weights.sum()

    @cached_property
    def tiles(self) -> Tiles:
        return Tiles(self.points, self.weights)


def prepare(X: Any, weights: Floats | None, cache: Cache) -> tuple[Floats, DistinctPoints]:
    """A checked copy of `X`, and its distinct rows of positive weight."""
    points = shared(cache, "points", lambda: as_points(X).copy())
    return points, shared(cache, "distinct", lambda: _distinct(points, weights))


def _distinct(points: Floats, weights: Floats | None) -> DistinctPoints:
    weights = np.ones(len(points)) if weights is None else weights
    order = canonical_order(points)
    order = order[weights[order] > 0]
    ordered = points.take(order, axis=0)
    firsts = np.flatnonzero(np.r_[True, (ordered[1:] != ordered[:-1]).any(axis=1)])
    distinct = ordered if len(firsts) == len(ordered) else ordered[firsts]
    return DistinctPoints(distinct, np.add.reduceat(weights[order], firsts))


def canonical_order(points: Floats) -> Ints:
    """Sort along a fixed, generic direction, which costs one sort where a lexicographic order costs d."""
    direction = np.random.default_rng(0).uniform(1, 2, points.shape[1])
    height = np.einsum("ij,j->i", points, direction)
    order = np.argsort(height)
    level = np.flatnonzero(np.diff(height[order]) == 0)
    if (points[order[level]] != points[order[level + 1]]).any():  # A huge column has swamped a small one.
        return np.lexsort((*points.T, height))
    return order


def spread_out(
    geometry: Geometry, points: Floats, weights: Floats, order: Ints, k: int, rng: np.random.Generator
) -> Ints:
    """The rows of a k-means++ start."""
    rows = seeding.spread_out(geometry, points, weights, order, rng.random((k, seeding.CANDIDATES)))
    require_enough_rows("n_clusters", k, len(rows))
    return rows


def starting_centres(data: DistinctPoints, k: int, init: Any, rng: np.random.Generator) -> Floats:
    n_points, dims = data.points.shape
    if not isinstance(init, str):
        return as_array("init", init, (k, dims))
    require_choice("init", init, ["k-means++", "random"])
    if init == "random":
        return data.points[rng.choice(n_points, k, replace=False, p=data.weights / data.weights.sum())]
    return data.points[spread_out(Geometry(Norm.SQUARED), data.points, data.weights, np.arange(n_points), k, rng)]
