"""What the families are made of: blobs, points along a path, and ways to place them."""

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.spatial import KDTree
from scipy.stats import beta, special_ortho_group

Random = np.random.Generator
Parts = list[np.ndarray]


def between(rng: Random, low: float, high: float) -> float:
    """Uniform on a log scale."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def turn(rng: Random, dims: int = 2) -> np.ndarray:
    return special_ortho_group.rvs(dims, random_state=rng)


def split_sizes(rng: Random, n: int, k: int) -> np.ndarray:
    shares = np.exp(rng.choice([0, 0, 0.3, 0.8]) * rng.standard_normal(k))
    return np.maximum(15, n * shares / shares.sum()).astype(int)


def ball(rng: Random, n: int, dims: int = 2) -> np.ndarray:
    directions = rng.standard_normal((n, dims))
    return directions / np.linalg.norm(directions, axis=1, keepdims=True) * rng.random((n, 1)) ** (1 / dims)


def blob(rng: Random, n: int, dims: int, kind: str) -> np.ndarray:
    """Centred, with a spread of about 1 along each axis."""
    if kind == "ball":
        return ball(rng, n, dims) * np.sqrt(dims + 2)
    if kind == "box":
        return rng.uniform(-1.73, 1.73, (n, dims))
    if kind == "heavy":
        return rng.standard_normal((n, dims)) / np.sqrt(rng.chisquare(6, (n, 1)) / 5)
    if kind == "skewed":
        return (rng.gamma(4, size=(n, dims)) - 4) / 2
    return rng.standard_normal((n, dims))


def spaced_blobs(rng: Random, n: int, k: int, dims: int, gap: float, stretch: float, unequal: float) -> Parts:
    """Each new blob lies at least `gap` times their mean spread from every other, and near one of them."""
    kind = rng.choice(["normal"] * 5 + ["ball", "box", "heavy", "skewed"])
    slack, parallel = between(rng, 0.05, 1.0), rng.random() < 0.25
    centres, shapes = [], []
    while len(centres) < k:
        shape = np.exp(stretch * rng.standard_normal((dims, 1))) * turn(rng, dims) * np.exp(unequal * rng.normal())
        shape = shapes[0] if shapes and parallel else shape
        centre = np.zeros(dims)
        if centres:
            anchor, direction = rng.integers(len(centres)), turn(rng, dims)[0]
            spread = (np.linalg.norm(shape @ direction) + np.linalg.norm(shapes[anchor] @ direction)) / 2
            centre = centres[anchor] + direction * spread * gap * (1 + slack * rng.exponential())
        if all(_separation(centre - other, shape, known) >= gap for other, known in zip(centres, shapes, strict=True)):
            centres.append(centre)
            shapes.append(shape)
    return [c + blob(rng, m, dims, kind) @ s for c, s, m in zip(centres, shapes, split_sizes(rng, n, k), strict=True)]


def _separation(offset: np.ndarray, shape: np.ndarray, other: np.ndarray) -> float:
    """In mean standard deviations, along the direction that parts two blobs best."""
    direction = np.linalg.solve(shape.T @ shape + other.T @ other, offset)
    return 2 * (direction @ offset) / (np.linalg.norm(shape @ direction) + np.linalg.norm(other @ direction))


def along(rng: Random, path: np.ndarray, n: int, width: float, soft: bool) -> np.ndarray:
    length = np.r_[0, np.cumsum(np.linalg.norm(np.diff(path, axis=0), axis=1))]
    at = np.linspace(0, 1, n) if rng.random() < 0.2 else rng.random(n)
    if rng.random() < 0.4:  # Thin out towards one end, or both.
        at = beta.ppf(at * 0.98 + 0.01, *rng.choice([1, 1.4, 2.2], 2))
    at = at * length[-1]
    points = np.column_stack([np.interp(at, length, axis) for axis in path.T])
    return points + width * (rng.standard_normal(points.shape) / 2 if soft else ball(rng, n, path.shape[1]))


def circle(turns: float = 1.0) -> np.ndarray:
    angle = np.linspace(0, 2 * np.pi * turns, 200)
    return np.column_stack([np.cos(angle), np.sin(angle)])


def outline(rng: Random) -> np.ndarray:
    """The spine of a shape, about 2 across."""
    kind = rng.choice(["dot", "dot", "bar", "arc", "ring", "curve", "corners"])
    if kind == "dot":
        return np.array([[0, 0], [1e-3, 0]])
    if kind == "bar":
        return np.array([[-1, 0], [1, 0]])
    if kind in ("arc", "ring"):
        return circle(1 if kind == "ring" else rng.uniform(0.3, 0.8)) * [1, rng.uniform(0.5, 1)]
    knots = rng.uniform(-1, 1, (rng.integers(3, 6), 2))
    return knots if kind == "corners" else CubicSpline(np.linspace(0, 1, len(knots)), knots)(np.linspace(0, 1, 100))


def beside(rng: Random, part: np.ndarray, others: Parts, clearance: float) -> np.ndarray:
    """Move `part` to a free place near the others, `clearance` point spacings from all of them."""
    placed = KDTree(np.concatenate(others))
    spacing = max(np.median(KDTree(points).query(points, 4)[0][:, -1]) for points in [part, *others])
    reach = 0.3
    while True:
        moved = part + reach * rng.uniform(-1, 1, part.shape[1])
        if placed.query(moved)[0].min() > clearance * spacing:
            return moved
        reach *= 1.02


def like(parts: Parts, X: np.ndarray) -> Parts:
    """The rows of `X`, split as `parts` are."""
    return np.split(X, np.cumsum([len(part) for part in parts])[:-1])


def bent(rng: Random, parts: Parts, shortest: float, longest: float) -> Parts:
    """Sheared by a few sine waves, which keep the density. A radian spans that many times a part's spread."""
    X, reach = np.concatenate(parts), np.median([np.sqrt(part.var(axis=0).sum()) for part in parts])
    for _ in range(rng.integers(2, 4)):
        X, radian = X @ turn(rng, X.shape[1]), reach * between(rng, shortest, longest)
        X[:, 0] += radian * rng.uniform(0.4, 1.2) * np.sin(X[:, 1] / radian + rng.uniform(0, 7))
    return like(parts, X)
