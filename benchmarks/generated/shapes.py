"""Families of clusters that follow curves or fill outlines."""

import numpy as np
from scipy.spatial import KDTree, Voronoi
from scipy.spatial.distance import cdist

from benchmarks.generated.parts import (
    Parts,
    Random,
    along,
    ball,
    bent,
    beside,
    between,
    blob,
    circle,
    outline,
    split_sizes,
    turn,
)


def shapes(rng: Random, n: int) -> Parts:
    """Bars, arcs, rings, curves and discs, packed with a clear gap between any two."""
    k, width, soft = rng.integers(2, 11), between(rng, 0.03, 0.2), rng.random() < 0.5
    unevenness, n = rng.choice([0, 0.2, 0.6]), max(n, 100 * k)
    drafts = []
    for _ in range(k):
        path = outline(rng) @ turn(rng) * between(rng, 0.5, 1.6)
        length = np.linalg.norm(np.diff(path, axis=0), axis=1).sum()
        own_width = width * between(rng, 0.7, 1.5) if length > 0.1 else between(rng, 0.15, 0.6)
        drafts.append((path, own_width, (2 * length + 3 * own_width) * own_width * np.exp(unevenness * rng.normal())))
    total = sum(area for *_, area in drafts)
    parts: Parts = []
    clearance = between(rng, 0.8, 5)
    for path, own_width, area in sorted(drafts, key=lambda draft: -draft[2]):
        part = along(rng, path, max(25, int(n * area / total)), own_width, soft)
        parts.append(beside(rng, part, parts, clearance) if parts else part)
    return parts


def nested(rng: Random, n: int) -> Parts:
    """Rings, spirals, moons, waves and stripes that run beside each other, one unit apart."""
    kind, k = (
        rng.choice(["rings", "rings", "spirals", "moons", "moons", "waves", "stripes"]),
        rng.choice([2, 2, 3, 4, 5]),
    )
    t = np.linspace(0, 1, 300)
    if kind == "rings":
        inner = rng.choice([1e-3, rng.uniform(0.4, 2)])
        paths = [circle() * (inner + ring) for ring in range(k)]
    elif kind == "spirals":
        k, angle = min(k, 4), np.pi * (0.6 + t * rng.uniform(1.2, 3))
        radius, starts = angle * k / (2 * np.pi), 2 * np.pi * np.arange(k) / k
        paths = [np.column_stack([radius * np.cos(angle + at), radius * np.sin(angle + at)]) for at in starts]
    elif kind == "moons":
        paths = [2 * circle(0.5) * [1, (-1) ** moon] + [2.4 * moon, moon % 2] for moon in range(k)]
    else:
        length, swing = rng.uniform(4, 14), rng.uniform(0.3, 0.9) * (kind == "waves")
        paths = [np.column_stack([length * t, swing * np.sin(length * t) + row]) for row in range(k)]
    lengths = np.array([1 + np.linalg.norm(np.diff(path, axis=0), axis=1).sum() for path in paths])
    n = max(n, int(12 * lengths.sum()))
    shares = lengths ** rng.choice([0, 0.5, 1]) * np.exp(rng.choice([0, 0.6]) * rng.standard_normal(k))
    sizes = np.maximum(8 * lengths, n * shares / shares.sum()).astype(int)
    width, soft = rng.uniform(0.04, 0.45), rng.random() < 0.6
    return [along(rng, path, size, width, soft) for path, size in zip(paths, sizes, strict=True)]


def solids(rng: Random, n: int) -> Parts:
    """Shells, loops and strands in three dimensions."""
    k, n = rng.integers(2, 5), max(n, 600)
    if rng.random() < 0.35:
        shells = [ball(rng, n // k, 3) for _ in range(min(k, 3))]
        radii = [0.2, *(shell + 0.06 * rng.standard_normal((n // k, 1)) for shell in range(1, len(shells)))]
        units = [shells[0], *(s / np.linalg.norm(s, axis=1, keepdims=True) for s in shells[1:])]
        return [unit * radius for unit, radius in zip(units, radii, strict=True)]
    parts: Parts = []
    for size in split_sizes(rng, n, k):
        path = np.pad(outline(rng), [(0, 0), (0, 1)]) @ turn(rng, 3)
        part = along(rng, path, max(size, 100), between(rng, 0.05, 0.2), soft=True)
        parts.append(beside(rng, part, parts, between(rng, 2, 5)) if parts else part)
    return parts


def tiles(rng: Random, n: int) -> Parts:
    """Filled boxes and discs that nearly or just touch, at equal or unequal densities."""
    k, gap, kind = rng.integers(2, 7), rng.uniform(0, 0.5), rng.choice(["box", "ball"])
    cells = rng.permutation([(column, row) for column in range(3) for row in range(1 + k // 3)])[:k]
    extent = 3.46 if kind == "box" else 4
    stretch = [1, rng.choice([1, between(rng, 0.4, 2.5)])]
    return [
        (blob(rng, max(size, 60), 2, kind) + cell * extent * (1.06 + gap)) * stretch
        for cell, size in zip(cells, split_sizes(rng, n, k), strict=True)
    ]


def touching(rng: Random, n: int) -> Parts:
    """Shapes that are joined by a neck, or that lie inside a sparse cloud."""
    parts = (shapes if rng.random() < 0.5 else tiles)(rng, n)
    if rng.random() < 0.3:
        low, high = parts[0].min(axis=0), parts[0].max(axis=0)
        cloud = (low + high) / 2 + ball(rng, max(30, len(parts[0]) // 2)) * (high - low).max()
        taken = np.concatenate(parts)
        cloud = cloud[cdist(cloud, taken).min(axis=1) > 0.08 * (high - low).max()]
        return [parts[0], cloud, *(part for part in parts[1:] if cdist(part, cloud).min() > 0.2 * (high - low).max())]
    for first in rng.choice(len(parts), min(2, len(parts) - 1), replace=False):
        gaps = [np.inf if at == first else cdist(parts[first], part).min() for at, part in enumerate(parts)]
        second = int(np.argmin(gaps))
        distances = cdist(parts[first], parts[second])
        a, b = np.unravel_index(distances.argmin(), distances.shape)
        spacing = np.median(KDTree(parts[first]).query(parts[first], 2)[0][:, 1])
        neck = np.linspace(parts[first][a], parts[second][b], 4 + min(30, int(gaps[second] / spacing)))
        halves = np.array_split(neck + 0.6 * spacing * rng.standard_normal(neck.shape), 2)
        parts[first], parts[second] = np.r_[parts[first], halves[0]], np.r_[parts[second], halves[1]]
    return parts


def few_thick(rng: Random, n: int) -> Parts:
    """Two to four thick arcs, bars and discs of unlike densities, with hardly a gap between them."""
    parts: Parts = []
    for size in split_sizes(rng, int(between(rng, 200, 1200)), rng.choice([2, 2, 3, 4])):
        path = outline(rng) @ turn(rng)
        width = between(rng, 0.3, 0.6) if len(path) == 2 and np.ptp(path) < 0.1 else between(rng, 0.1, 0.3)
        part = along(rng, path, max(size, 70), width, soft=rng.random() < 0.5)
        parts.append(beside(rng, part, parts, between(rng, 0.7, 2)) if parts else part)
    return parts


def strokes(rng: Random, n: int) -> Parts:
    """Thin lines beside round blobs, with as many points in each whatever its size."""
    parts: Parts = []
    for size in split_sizes(rng, max(n, 400), rng.integers(2, 8)):
        path = outline(rng) @ turn(rng) * between(rng, 0.4, 2.5)
        part = along(rng, path, max(size, 80), between(rng, 0.002, 0.06), soft=True)
        if np.ptp(path, axis=0).max() < 0.01:
            part = blob(rng, size, 2, "normal") * between(rng, 0.03, 0.4)
        parts.append(beside(rng, part, parts, between(rng, 2, 8)) if parts else part)
    return parts


def clumpy(rng: Random, n: int) -> Parts:
    """Shapes whose points come in clumps of very unlike sizes, as events and addresses do."""
    parts = shapes(rng, n)
    spacing = np.median([np.median(KDTree(part).query(part, 6)[0][:, -1]) for part in parts])
    return [_in_clumps(rng, part, spacing) for part in parts]


def network(rng: Random, n: int) -> Parts:
    """Clumpy, winding belts along the edges of a mosaic, each with its own rate, which thin out where they meet."""
    mosaic = Voronoi(rng.random((int(between(rng, 12, 40)), 2)))
    belts = [mosaic.vertices[ends] for ends in mosaic.ridge_vertices if min(ends) >= 0]
    belts = sorted(belts, key=lambda belt: np.abs(belt - 0.5).max())[: 3 * len(belts) // 4]
    lengths = np.array([np.linalg.norm(belt[1] - belt[0]) for belt in belts])
    chosen = np.argsort(-lengths)[: max(3, int(len(belts) * rng.uniform(0.25, 0.6)))]
    rates = lengths[chosen] * np.exp(rng.uniform(0.3, 1.1) * rng.standard_normal(len(chosen)))
    width, taper = np.median(lengths[chosen]) * between(rng, 0.02, 0.08), rng.uniform(1, 2)
    parts = []
    for at, size in zip(chosen, np.maximum(15, max(n, 100 * len(chosen)) * rates / rates.sum()), strict=True):
        spine = belts[at][0] + rng.beta(taper, taper, (int(size), 1)) * (belts[at][1] - belts[at][0])
        parts.append(_in_clumps(rng, spine + width * rng.standard_normal(spine.shape), width))
    return bent(rng, parts, 1, 3)


def _in_clumps(rng: Random, part: np.ndarray, spread: float) -> np.ndarray:
    """About half of the points move to a few of the others, the more to those that are already crowded."""
    hubs = part[rng.choice(len(part), max(3, int(len(part) / between(rng, 8, 40))), replace=False)]
    pull = np.exp(rng.standard_normal(len(hubs)))
    hub = rng.choice(len(hubs), len(part), p=pull / pull.sum())
    spreads = spread * np.exp(rng.uniform(-2.5, 0, (len(hubs), 1)))
    return np.where(rng.random((len(part), 1)) < 0.55, hubs[hub] + spreads[hub] * rng.standard_normal(part.shape), part)
