"""Where each row of a dataset lies in the plane, and which colour each cluster gets there."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
from matplotlib.colors import to_rgba_array
from sklearn.utils.extmath import randomized_svd

from evalclust.datasets import Dataset
from evalclust.distances import Mixed, as_points, classical_scaling, make_space
from evalclust.kernels import Floats, Ints
from evalclust.report._figures import globe
from evalclust.report._palette import CLUSTER_COLOURS, NOISE

MOST_POINTS = 10_000
_LANDMARKS = 300
_WITHOUT_COORDINATES = ("precomputed", "mixed", "gower", "hamming", "jaccard")
_LARGEST_REGION = (120, 70)  # Degrees of longitude and latitude. Anything wider gets the whole world.


@dataclass(frozen=True)
class Projection:
    """`place(rows)` gives points of shape (len(rows), 2). `rows` are those to draw, in a random order."""

    rows: Ints
    place: Callable[[Ints], Floats]
    kind: Literal["world", "region", "columns", "strip", "projection"]
    axis_names: tuple[str, str]
    description: str
    meridian: float = 0.0

    @cached_property
    def points(self) -> Floats:
        return self.place(self.rows)


_LAYOUTS: WeakKeyDictionary[Dataset, Projection] = WeakKeyDictionary()


def layout_of(dataset: Dataset) -> Projection:
    """The same for all figures of a dataset, so that they can be compared point by point."""
    if dataset not in _LAYOUTS:
        n_rows = len(dataset.X)
        rows = np.random.default_rng(0).choice(n_rows, min(n_rows, MOST_POINTS), replace=False)
        _LAYOUTS[dataset] = _lay_out(dataset, rows)
    return _LAYOUTS[dataset]


def cluster_colours(layout: Projection | None, labels: Ints, n_clusters: int = 0) -> Floats:
    """RGBA of shape (k + 1, 4), so that noise, -1, finds grey.

    Colours go from left to right, so that equal clusterings look alike, and repeat as far apart as they can.
    """
    n_colours = len(CLUSTER_COLOURS)
    chosen = np.arange(max(labels.max() + 1, n_clusters)) % n_colours
    if layout is not None:
        medians = pd.DataFrame(layout.points).groupby(labels[layout.rows]).median()
        medians = medians.drop(-1, errors="ignore").sort_values([0, 1])
        centres = medians.to_numpy()
        nearest = np.full((len(centres), n_colours), np.inf)  # From each cluster to one of each colour.
        for place, cluster in enumerate(medians.index):
            chosen[cluster] = colour = nearest[place].argmax()
            nearest[:, colour] = np.minimum(nearest[:, colour], np.hypot(*(centres - centres[place]).T))
    return to_rgba_array([*CLUSTER_COLOURS, NOISE])[np.append(chosen, n_colours)]


def _lay_out(dataset: Dataset, rows: Ints) -> Projection:
    if dataset.lat_lon is not None:
        return _on_the_globe(dataset.lat_lon, rows)
    if isinstance(dataset.metric, Mixed) or dataset.metric in _WITHOUT_COORDINATES:
        return _by_distances(dataset, rows)
    X = as_points(dataset.X)
    names = dataset.feature_names if len(dataset.feature_names) == X.shape[1] else ("column 1", "column 2")
    if X.shape[1] == 1:
        spread = np.column_stack([X[:, 0], np.random.default_rng(1).random(len(X))])
        return Projection(rows, spread.__getitem__, "strip", (names[0], ""), f"{names[0]}, at random heights")
    if X.shape[1] == 2:
        return Projection(rows, X.__getitem__, "columns", (names[0], names[1]), f"{names[1]} against {names[0]}")
    return _by_components(X, rows)


def _on_the_globe(lat_lon: Floats, rows: Ints) -> Projection:
    meridian = float(np.angle(np.exp(1j * np.radians(lat_lon[rows, 1])).sum(), deg=True).round())
    if (np.ptp(globe.around(lat_lon[rows], meridian), axis=0) < _LARGEST_REGION).all():
        names, words = ("longitude", "latitude"), "a map of the region, with any plate boundaries"
        return Projection(rows, lambda it: globe.around(lat_lon[it], meridian), "region", names, words, meridian)
    words = "a world map in the Mollweide projection, with the plate boundaries"
    return Projection(rows, lambda it: globe.mollweide(globe.around(lat_lon[it], 0)), "world", ("", ""), words)


def _by_components(X: Floats, rows: Ints) -> Projection:
    mean = X[rows].mean(axis=0)
    centred = X[rows] - mean
    _, lengths, directions = randomized_svd(centred, 2, random_state=0)
    shares = lengths**2 / (np.square(centred).sum() or 1)
    names = (f"component 1 ({shares[0]:.0%})", f"component 2 ({shares[1]:.0%})")
    words = f"the first two principal components, which hold {shares.sum():.0%} of the variance"
    return Projection(rows, lambda it: (X[it] - mean) @ directions.T, "projection", names, words)


def _by_distances(dataset: Dataset, rows: Ints) -> Projection:
    place = classical_scaling(make_space(dataset.X, dataset.metric), rows[:_LANDMARKS], 2)
    words = "two axes that keep the dissimilarities as well as they can (classical scaling)"
    return Projection(rows, place, "projection", ("axis 1", "axis 2"), words)
