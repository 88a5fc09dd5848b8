"""Ward's linkage of weighted rows, and its cuts."""

import numpy as np
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import squareform

from evalclust.algorithms._base import numbered_by_first_row
from evalclust.distances import Space, require_memory
from evalclust.kernels import Floats, Ints

_ROWS_AT_ONCE = 64


def ward_merges(space: Space, weights: Floats) -> Ints:
    """The pairs that merge, from the cheapest. As in SciPy, merge i of n rows makes cluster n + i."""
    if len(space) == 1:
        return np.empty((0, 2), np.int64)
    require_memory(16 * len(space) ** 2, f"Ward's linkage of {len(space):,} rows", "Lower sample_size.")
    distances = _condensed(space)
    distances /= distances.max() or 1
    distances[:] = distances.astype(np.float32)  # So that equal distances tie in any unit.
    if np.ptp(weights) == 0:
        return linkage(distances, "ward")[:, :2].astype(np.int64)
    return _weighted_merges(squareform(np.square(distances, out=distances)), weights / weights.max())


def _condensed(space: Space) -> Floats:
    """The upper triangle, from a few rows at a time, which stay in the cache."""
    n = len(space)
    distances, end = np.empty(n * (n - 1) // 2), 0
    for first in range(0, n - 1, _ROWS_AT_ONCE):
        block = space.matrix(np.arange(first, min(first + _ROWS_AT_ONCE, n)), np.arange(first, n))
        for place, row in enumerate(block, start=1):
            end += len(row) - place
            distances[end - len(row) + place : end] = row[place:]
    return distances


def _weighted_merges(costs: Floats, sizes: Floats) -> Ints:
    """SciPy's linkage takes no weights. This follows a chain of nearest neighbours, and overwrites its arguments."""
    n_rows = len(sizes)
    for row, size in zip(costs, sizes, strict=True):
        row /= 1 / size + 1 / sizes
    np.fill_diagonal(costs, np.inf)
    gone, names, floors = np.zeros(n_rows), np.arange(n_rows), np.zeros(n_rows)
    pairs, heights = np.empty((n_rows - 1, 2), np.int64), np.empty(n_rows - 1)
    chain: list[int] = []
    for step in range(n_rows - 1):
        chain = chain or [int(gone.argmin())]
        while True:
            nearest = int((costs[chain[-1]] + gone).argmin())
            if len(chain) > 1 and costs[chain[-1], chain[-2]] <= costs[chain[-1], nearest]:
                break
            chain.append(nearest)
        a, b = chain.pop(), chain.pop()
        pairs[step], heights[step] = (names[a], names[b]), max(costs[a, b], floors[a], floors[b])
        merged = (sizes[a] + sizes) * costs[a] + (sizes[b] + sizes) * costs[b] - sizes * costs[a, b]
        costs[a] = costs[:, a] = merged / (sizes[a] + sizes[b] + sizes)
        sizes[a], names[a], floors[a], gone[b] = sizes[a] + sizes[b], n_rows + step, heights[step], np.inf
    order = np.argsort(heights, kind="stable")
    return np.r_[np.arange(n_rows), n_rows + np.argsort(order)][pairs[order]]


def cut(merges: Ints, n_clusters: int) -> Ints:
    """The cluster that holds each row when `n_clusters` are left."""
    n_rows = len(merges) + 1
    parent = np.arange(2 * n_rows - n_clusters)
    parent[merges[: n_rows - n_clusters]] = np.arange(n_rows, len(parent))[:, None]
    while (parent != (grandparent := parent[parent])).any():
        parent = grandparent
    return numbered_by_first_row(parent[:n_rows])[0]
