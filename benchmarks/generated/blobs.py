"""Families of compact clusters in a few columns."""

import numpy as np

from benchmarks.generated.parts import Parts, Random, bent, beside, between, blob, like, spaced_blobs, split_sizes, turn


def round_blobs(rng: Random, n: int) -> Parts:
    dims, k = rng.choice([2, 2, 2, 3, 4]), rng.integers(2, 10)
    return spaced_blobs(rng, n, k, dims, between(rng, 3.2, 9), rng.choice([0, 0.15]), rng.choice([0, 0, 0.3, 0.7]))


def many_blobs(rng: Random, n: int) -> Parts:
    k = int(between(rng, 10, 55))
    return spaced_blobs(
        rng, max(n, 50 * k), k, rng.choice([2, 2, 2, 3]), between(rng, 3.2, 7), rng.choice([0, 0.25]), 0.1
    )


def lattice(rng: Random, n: int) -> Parts:
    """Like blobs, evenly spaced along a line, on a grid or round a circle."""
    k, gap, kind = int(between(rng, 3, 40)), between(rng, 3, 7), rng.choice(["normal", "normal", "ball"])
    columns = rng.choice([k, np.ceil(np.sqrt(k)), np.ceil(np.sqrt(k))])
    centres = np.column_stack(np.divmod(np.arange(k), columns))
    if rng.random() < 0.2:
        angles = 2 * np.pi * np.arange(k) / k
        centres = np.column_stack([np.cos(angles), np.sin(angles)]) / (2 * np.sin(np.pi / k))
    sizes = split_sizes(rng, max(n, 50 * k), k)
    return [blob(rng, size, 2, kind) + gap * centre for size, centre in zip(sizes, centres, strict=True)]


def ellipsoids(rng: Random, n: int) -> Parts:
    dims, k = rng.choice([2, 2, 2, 3, 5]), rng.integers(2, 8)
    return spaced_blobs(rng, n, k, dims, between(rng, 3.2, 10), rng.uniform(0.4, 0.9), rng.choice([0, 0.4]))


def groups(rng: Random, n: int) -> Parts:
    """Tight families of blobs, far from each other."""
    sizes, gap = rng.integers(1, 5, rng.integers(2, 5)), between(rng, 3.5, 7)
    families = [
        spaced_blobs(rng, n * size // sizes.sum(), max(size, 1 + (at == 0)), 2, gap, 0.2, 0.2)
        for at, size in enumerate(sizes)
    ]
    parts = families[0]
    for family in families[1:]:
        whole = np.concatenate(family) * between(rng, 0.5, 2)
        moved = beside(rng, whole, parts, between(rng, 4, 40))
        parts += like(family, moved)
    return parts


def crossing(rng: Random, n: int) -> Parts:
    """Gaussians that pass through or lie within each other, and differ in shape alone."""
    k, thinness = rng.integers(2, 7), between(rng, 0.03, 0.15)
    if rng.random() < 0.3:
        core = rng.standard_normal((n // 2, 2)) * thinness + rng.uniform(-1.5, 1.5, 2)
        return [core, blob(rng, n // 2, 2, rng.choice(["normal", "box"]))]
    reach = rng.uniform(0.5, 1.2) * np.sqrt(k)
    return [
        rng.standard_normal((m, 2)) * [1, thinness] @ turn(rng) + rng.uniform(-reach, reach, 2)
        for m in split_sizes(rng, n, k)
    ]


def warped(rng: Random, n: int) -> Parts:
    """Blobs that are bent, so that no Gaussian fits them."""
    dims = rng.choice([2, 2, 2, 3])
    parts = spaced_blobs(rng, n, rng.choice([2, 2, 3, 3, 4, 6]), dims, between(rng, 4, 9), rng.uniform(0.2, 0.7), 0.3)
    return bent(rng, parts, 0.6, 1.5)
