"""Many varied labelled datasets, from a seed, on which the choice of a clustering and its memberships are developed.

A reference label of -1 is background noise. No set is modelled on a public benchmark's points.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from benchmarks.generated import blobs, shapes, tables
from benchmarks.generated.parts import Parts, Random, along, between, blob

# Families that resemble each other form a battery. One that is listed twice is drawn twice as often.
BATTERIES: dict[str, list[Callable[[Random, int], Parts]]] = {
    "round blobs": [blobs.round_blobs, blobs.round_blobs, blobs.many_blobs, blobs.lattice, blobs.groups],
    "ellipsoids": [blobs.ellipsoids, blobs.crossing, blobs.warped],
    "shapes": [shapes.shapes, shapes.shapes, shapes.strokes, shapes.solids],
    "nested": [shapes.nested, shapes.nested],
    "touching": [shapes.tiles, shapes.touching, shapes.few_thick],
    "clumpy": [shapes.clumpy, shapes.network],
    "many columns": [tables.measurements, tables.measurements, tables.unscaled, tables.real, tables.wide_blobs],
}
_FAMILIES = [(battery, family) for battery, families in BATTERIES.items() for family in families]


class Labelled(NamedTuple):
    name: str
    battery: str
    X: Any  # An array or a DataFrame.
    references: list[np.ndarray]


def generate(seed: int) -> Labelled:
    """The set of that seed. Some of those with few columns get a uniform background."""
    rng, (battery, family) = np.random.default_rng(seed), _FAMILIES[seed % len(_FAMILIES)]
    parts = [part for part in family(rng, int(between(rng, 150, 3000))) if len(part)]
    X, labels = np.concatenate(parts), np.repeat(np.arange(len(parts)), [len(part) for part in parts])
    if X.shape[1] <= 5 and rng.random() < 0.3:
        low, high = X.min(axis=0), X.max(axis=0)
        background = low + (high - low) * rng.uniform(-0.08, 1.08, (int(len(X) * between(rng, 0.02, 0.25)), len(low)))
        if rng.random() < 0.5:  # Some references call a point noise only where it can be told from a cluster.
            spacing = np.quantile(KDTree(X).query(X, 3)[0][:, -1], 0.8)
            background = background[cdist(background, X).min(axis=1) > spacing]
        if len(low) == 2 and rng.random() < 0.25:  # A thin streak of noise across everything.
            streak = np.linspace([low[0], rng.uniform(low[1], high[1])], [high[0], rng.uniform(low[1], high[1])])
            background = np.r_[background, along(rng, streak, len(X) // 25, 0.005 * (high - low).max(), soft=True)]
        X, labels = np.r_[X, background], np.r_[labels, np.full(len(background), -1)]
    if rng.random() < 0.12:  # Measured to a few digits, so that distances tie.
        step = np.median(KDTree(X).query(X, 2)[0][:, 1]) / np.sqrt(X.shape[1]) * rng.uniform(0.5, 2) or 1
        X = np.round(X / step) * step
    order = rng.permutation(len(X))
    return Labelled(f"{family.__name__}-{seed}", battery, X[order], [labels[order]])


def structureless(seed: int) -> Labelled:
    """One uniform box or ball, or one Gaussian, round or stretched."""
    rng = np.random.default_rng(seed)
    kind, dims = ("box", "normal", "ball", "normal")[seed % 4], rng.choice([1, 2, 2, 2, 3, 5, 10, 30])
    X = blob(rng, int(between(rng, 100, 12_000)), dims, kind) * np.exp(rng.choice([0, 0.6]) * rng.normal(size=dims))
    return Labelled(f"{kind}-{seed}", kind, X, [np.zeros(len(X), int)])
