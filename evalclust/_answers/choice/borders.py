"""What tells a real border between two neighbouring clusters from a cut through one."""

from typing import NamedTuple

import numpy as np

from evalclust._answers.choice.landscape import Coordinates, Landscape
from evalclust._answers.choice.shapes import Shapes
from evalclust.kernels import Floats, Ints

SIGNS = (
    "constant",
    "dip",
    "sparseness",
    "gain_on_one_gaussian",
    "unlike_shapes",
    "log_distance",
    "log_contact",
    "log_larger_side",
    "log_rows",
    "log_dimension",
)
_BINS, _WINDOW = 36, 4
_MARGIN = 0.25  # How far the histogram reaches beyond each mean, as a share of the distance between the two.


class Borders(NamedTuple):
    sides: Ints  # (m, 2), the lower cluster first. They connect all clusters.
    signs: Floats  # (m, len(SIGNS))


def borders_of(landscape: Landscape, labels: Ints, shapes: Shapes) -> Borders:
    """Two clusters have a border if one of the landscape's links joins them. `labels` has no noise."""
    sizes, k = shapes.sizes, len(shapes.sizes)
    crossing = landscape.links[:, labels[landscape.links[0]] != labels[landscape.links[1]]]
    ends = labels[crossing]
    codes, border, contact = np.unique(ends.min(axis=0) * k + ends.max(axis=0), return_inverse=True, return_counts=True)
    sides = np.column_stack(np.divmod(codes, k))

    on_border = np.bincount(border, landscape.log_radii[crossing].mean(axis=0)) / contact
    in_denser_side = (np.bincount(labels, landscape.log_radii) / sizes)[sides].min(axis=1)
    signs = {
        "constant": np.ones(len(sides)),
        "sparseness": np.tanh((on_border - in_denser_side) * landscape.dimension / 2),
        "log_contact": np.log(contact),
        "log_larger_side": np.log(sizes[sides].max(axis=1)),
        "log_rows": np.full(len(sides), np.log(len(labels))),
        "log_dimension": np.full(len(sides), np.log(landscape.dimension)),
        **_as_two_gaussians(landscape.coordinates, shapes, sides),
    }
    return Borders(sides, np.column_stack([signs[name] for name in SIGNS]))


def _as_two_gaussians(coordinates: Coordinates, shapes: Shapes, sides: Ints) -> dict[str, Floats]:
    sizes, scatters, dims = shapes.sizes[sides], shapes.scatters[sides], len(coordinates.variances)
    shares = sizes / sizes.sum(axis=1, keepdims=True)
    pooled = scatters.sum(axis=1) / sizes.sum(axis=1)[:, None, None] + coordinates.floor
    own = (scatters + dims * pooled[:, None]) / (sizes + dims)[..., None, None] + coordinates.floor
    step = shapes.means[sides[:, 1]] - shapes.means[sides[:, 0]]

    # Both are log-likelihoods per point: of two shapes against one, and of two means against one.
    by_shapes = (np.linalg.slogdet(pooled)[1] - (shares * np.linalg.slogdet(own)[1]).sum(axis=1)) / 2
    by_means = np.log1p(shares.prod(axis=1) * (_solve(pooled, step) * step).sum(axis=1)) / 2
    direction = _solve(own.sum(axis=1), step)  # Fisher's, which parts the two best.
    distance = (direction * step).sum(axis=1)
    return {
        "dip": _dips(coordinates.points, shapes, sides, direction / np.maximum(distance, 1e-12)[:, None]),
        "gain_on_one_gaussian": np.tanh(by_shapes + by_means + (shares * np.log(shares)).sum(axis=1)),
        "unlike_shapes": np.tanh(by_shapes),
        "log_distance": np.log(distance + 0.1),
    }


def _solve(matrices: Floats, vectors: Floats) -> Floats:
    return np.asarray(np.linalg.solve(matrices, vectors[..., None])[..., 0], np.float64)


def _dips(points: Floats, shapes: Shapes, sides: Ints, directions: Floats) -> Floats:
    """The deepest dip in a histogram of both clusters' points, along a direction that puts their means 1 apart."""
    both = shapes.members[sides.ravel()]
    lengths = np.diff(both.indptr[::2])
    border = np.repeat(np.arange(len(sides)), lengths)
    places = np.einsum("ij,ij->i", points.take(both.indices, axis=0), directions.repeat(lengths, axis=0))
    places -= (shapes.means[sides[:, 0]] * directions).sum(axis=1)[border]
    # The first and the last bin take what lies outside, and fall in no window.
    bins = np.clip((places + _MARGIN) / (1 + 2 * _MARGIN) * _BINS + 1, 0, _BINS + 1).astype(int)
    counts = np.bincount(border * (_BINS + 2) + bins, minlength=len(sides) * (_BINS + 2)).reshape(len(sides), -1)
    running = counts[:, :-1].cumsum(axis=1)
    # The root of a count has a variance of 1/4, so the difference of two has a standard error of 1 / sqrt(2).
    heights = np.sqrt(running[:, _WINDOW:] - running[:, :-_WINDOW] + 0.25)
    rims = np.minimum(np.maximum.accumulate(heights, axis=1), np.maximum.accumulate(heights[:, ::-1], axis=1)[:, ::-1])
    return np.arcsinh(np.sqrt(2) * (rims - heights).max(axis=1))
