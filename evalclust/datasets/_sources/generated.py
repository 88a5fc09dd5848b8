"""Generated sets. Each is drawn from a known density, so the true probability of every class is known."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.spatial.distance import cdist
from scipy.special import logsumexp

from evalclust.datasets._dataset import REFERENCE_NOISE, Dataset
from evalclust.errors import InputError
from evalclust.registry import register_dataset

_CENTRES_ON_AN_ARC = 120
_ROWS_AT_ONCE = 20_000


@dataclass(frozen=True)
class _Component:
    """One class: a point is one of `centres`, shape (m, 2), plus a standard normal vector times `spread`."""

    weight: float
    centres: NDArray[np.float64]
    spread: NDArray[np.float64]

    def draw(self, n: int, rng: np.random.Generator) -> NDArray[np.float64]:
        # Spread evenly over the centres, so that chance does not cut a small arc in two.
        picks = ((np.arange(n) + rng.random(n)) / n * len(self.centres)).astype(int)
        return self.centres[picks] + rng.standard_normal((n, 2)) @ self.spread

    def log_density(self, X: NDArray[np.float64]) -> NDArray[np.float64]:
        whiten = np.linalg.inv(self.spread)
        blocks = np.array_split(X @ whiten, 1 + len(X) // _ROWS_AT_ONCE)
        sums = [logsumexp(-cdist(block, self.centres @ whiten, "sqeuclidean") / 2, 1) for block in blocks]
        return np.concatenate(sums) - np.log(2 * np.pi * len(self.centres) * np.linalg.det(self.spread))


@dataclass(frozen=True)
class _Background:
    """Reference noise, uniform on a square about the origin."""

    weight: float
    half_side: float

    def draw(self, n: int, rng: np.random.Generator) -> NDArray[np.float64]:
        return rng.uniform(-self.half_side, self.half_side, (n, 2))

    def log_density(self, X: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.where(np.abs(X).max(axis=1) <= self.half_side, -2 * np.log(2 * self.half_side), -np.inf)


def _blob(centre: ArrayLike, sd: ArrayLike, weight: float = 1, degrees: float = 0) -> _Component:
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return _Component(weight, np.array([centre], float), (np.eye(2) * np.asarray(sd)) @ [[cos, sin], [-sin, cos]])


def _arc(centre: ArrayLike, radius: float, turns: float, sd: float, weight: float = 1) -> _Component:
    angles = 2 * np.pi * turns * (np.arange(_CENTRES_ON_AN_ARC) + 0.5) / _CENTRES_ON_AN_ARC
    curve = radius * np.column_stack([np.cos(angles), np.sin(angles)])
    return _Component(weight, curve + np.asarray(centre), np.eye(2) * sd)


def _two_moons(sd: float) -> list[_Component]:
    return [_arc((0, 0), 1, 0.5, sd), _arc((1, 0.5), -1, 0.5, sd)]


def _draw(
    name: str, shapes: Sequence[_Component], n_samples: int, seed: int, background: _Background | None = None
) -> Dataset:
    for option, value, least in [("n_samples", n_samples, 10), ("seed", seed, 0)]:
        if not isinstance(value, Integral) or value < least:
            raise InputError(f"dataset.{option} must be a whole number of at least {least}, not {value!r}.")
    parts: list[_Component | _Background] = [*shapes, *([background] if background else [])]
    rng = np.random.default_rng(seed)
    shares = np.array([part.weight for part in parts]) / sum(part.weight for part in parts)
    counts = np.diff(np.round(np.cumsum(shares) * n_samples).astype(int), prepend=0)
    order = rng.permutation(n_samples)
    X = np.vstack([part.draw(count, rng) for part, count in zip(parts, counts, strict=True)])[order]
    truth = np.repeat(np.arange(len(parts)), counts)[order]
    joint = np.column_stack([part.log_density(X) for part in parts]) + np.log(shares)
    return Dataset(
        X,
        np.where(truth < len(shapes), truth, REFERENCE_NOISE),
        name,
        feature_names=("x", "y"),
        class_names=tuple(map(str, range(len(shapes)))),
        posteriors=np.exp(joint - logsumexp(joint, axis=1, keepdims=True))[:, : len(shapes)],
        notes=(f"Generated {n_samples:,} points with seed {seed}; their true posteriors are known.",),
    )


@register_dataset("moons")
def moons(n_samples: int = 600, seed: int = 0) -> Dataset:
    """Two interleaved half circles."""
    return _draw("moons", _two_moons(0.07), n_samples, seed)


@register_dataset("rings")
def rings(n_samples: int = 900, seed: int = 0) -> Dataset:
    """Three concentric rings."""
    return _draw("rings", [_arc((0, 0), r, 1, 0.7, weight=r + 10) for r in (5, 15, 25)], n_samples, seed)


@register_dataset("anisotropic")
def anisotropic(n_samples: int = 600, seed: int = 0) -> Dataset:
    """Three long Gaussians, side by side."""
    shapes = [_blob((x, 0), (2, 0.3), degrees=40) for x in (-3, 0, 3)]
    return _draw("anisotropic", shapes, n_samples, seed)


@register_dataset("unequal")
def unequal(n_samples: int = 800, seed: int = 0) -> Dataset:
    """Four Gaussians of very different sizes and densities."""
    shapes = [_blob((0, 0), 1.6, 12), _blob((7, 2), 0.7, 5), _blob((6, -3), 0.3, 2), _blob((8, -3), 0.2, 1)]
    return _draw("unequal", shapes, n_samples, seed)


@register_dataset("overlapping")
def overlapping(n_samples: int = 600, seed: int = 0) -> Dataset:
    """Three Gaussians that overlap, so that many points are truly in doubt."""
    return _draw("overlapping", [_blob(centre, 1) for centre in [(0, 0), (3, 0), (1.5, 2.6)]], n_samples, seed)


@register_dataset("noisy")
def noisy(n_samples: int = 1000, seed: int = 0) -> Dataset:
    """Three Gaussians and an arc, with a fifth of the points as uniform noise."""
    blobs = [_blob((-6, 6), 0.6), _blob((-5, -5), 0.9), _blob((6, -6), (1.2, 0.4), degrees=30)]
    return _draw("noisy", [*blobs, _arc((3, 2), 4, 0.5, 0.3)], n_samples, seed, _Background(1, 10))


@register_dataset("moons_and_blobs")
def moons_and_blobs(n_samples: int = 200, seed: int = 0) -> Dataset:
    """Two moons and two blobs: few enough points to draw every edge of a spanning tree."""
    shapes = [*_two_moons(0.05), _blob((-0.8, 2.3), 0.22, 0.4), _blob((1.2, 2.1), 0.22, 0.4)]
    return _draw("moons_and_blobs", shapes, n_samples, seed)


@register_dataset("mixture")
def mixture(n_samples: int = 300, seed: int = 0) -> Dataset:
    """Three tilted Gaussians, two of which touch: a small set on which to watch EM."""
    shapes = [
        _blob((-3, 0), (1.2, 0.5), 4, degrees=60),
        _blob((1.5, 1.8), (1.2, 0.5), 3, degrees=-10),
        _blob((2.5, -1), (0.9, 0.6), 3, degrees=45),
    ]
    return _draw("mixture", shapes, n_samples, seed)
