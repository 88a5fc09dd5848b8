"""Exact nearest neighbours: by the k-d tree, or by matrix products where many columns defeat it."""

from collections.abc import Iterator

import numpy as np

from evalclust.distances._space import Space
from evalclust.distances._spanning import search_order, unsorted
from evalclust.errors import InputError
from evalclust.kernels import Floats, Ints, Norm, neighbours

_SUMS_OF_SQUARES = (Norm.EUCLIDEAN, Norm.SQUARED, Norm.COSINE)
_FEW = 2  # Neighbours. So few cost little to pick from a block of products.
# Columns. With fewer, the tree is faster on most real tables.
_PRODUCTS_FROM, _PRODUCTS_FOR_FEW_FROM = 64, 24
_BLOCK_ENTRIES = 2**19
_NEGLIGIBLE = 1e-10  # Of a squared distance. Rows that differ by less are as good as tied.


def nearest_others(space: Space, k: int) -> tuple[Floats, Ints]:
    """Each row's distances to its `k` nearest other rows, ascending, and which they are. Both are (n, k).

    A copy of a row is another row, at distance 0. Which of equally far rows are listed is arbitrary.
    """
    if not 1 <= k < len(space):
        raise InputError(f"Cannot find {k} other neighbours among {len(space)} rows.")
    distances, indices = nearest_rows(space, space.points, k + 1)
    others = indices != np.arange(len(space))[:, None]
    others[others.all(axis=1), -1] = False  # Its copies have crowded the row out of its own list.
    return distances[others].reshape(-1, k), indices[others].reshape(-1, k)


def nearest_rows(space: Space, queries: Floats, k: int) -> tuple[Floats, Ints]:
    """The distances of encoded `queries` to their `k` nearest rows, ascending, and which they are."""
    if space.is_matrix:
        found = [_least(queries[rows], k) for rows in _blocks(len(queries), len(space))]
        return np.concatenate([part[0] for part in found]), np.concatenate([part[1] for part in found])
    is_wide = space.points.shape[1] >= (_PRODUCTS_FOR_FEW_FROM if k <= _FEW else _PRODUCTS_FROM)
    if is_wide and space.geometry.norm in _SUMS_OF_SQUARES:
        return _by_products(space, queries, k)
    return _by_tree(space, queries, k)


def _by_tree(space: Space, queries: Floats, k: int) -> tuple[Floats, Ints]:
    order = search_order(space.tree, queries)
    _, listed, reduced = neighbours.nearest(space.tree, queries[order], k, k, True)
    return unsorted(space.unreduced(reduced), order), unsorted(space.tree.rows[listed].astype(np.int64), order)


def _by_products(space: Space, queries: Floats, k: int) -> tuple[Floats, Ints]:
    """Products choose the rows, and differences measure them. The tree takes over where rounding could mislead."""
    n_rows, dims = space.points.shape
    centre = np.median(space.points[:: 1 + n_rows // 100], axis=0)
    points, centred = space.points - centre, queries - centre
    targets = np.vstack([-2 * points.T, np.einsum("ij,ij->i", points, points)])
    squares, indices = np.empty((len(queries), k)), np.empty((len(queries), k), np.int64)
    for rows in _blocks(len(queries), max(n_rows, k * dims)):
        scores = np.column_stack([centred[rows], np.ones(len(centred[rows]))]) @ targets
        chosen = _strike_least(scores, k) if k <= _FEW else np.argpartition(scores, k - 1, axis=1)[:, :k]
        gaps = space.points[chosen]
        gaps -= queries[rows, None]
        squares[rows], order = _least(np.einsum("ijk,ijk->ij", gaps, gaps), k)
        indices[rows] = np.take_along_axis(chosen, order, axis=1)

    distances = space.unreduced(squares)
    rounding = 4 * dims * np.finfo(float).eps * np.einsum("ij,ij->i", centred, centred)
    if (unsure := (rounding > _NEGLIGIBLE * squares[:, -1]) & (squares[:, -1] > 0)).any():
        distances[unsure], indices[unsure] = _by_tree(space, queries[unsure], k)
    return distances, indices


def _strike_least(block: Floats, k: int) -> Ints:
    """The columns of the `k` least of each row, which it overwrites."""
    columns = np.empty((len(block), k), np.int64)
    for column in columns.T:
        column[:] = block.argmin(axis=1)
        block[np.arange(len(block)), column] = np.inf
    return columns


def _least(block: Floats, k: int) -> tuple[Floats, Ints]:
    """The `k` least of each row, ascending, and their columns."""
    columns = np.argpartition(block, k - 1, axis=1)[:, :k]
    order = np.argsort(np.take_along_axis(block, columns, axis=1), axis=1, kind="stable")
    columns = np.take_along_axis(columns, order, axis=1)
    return np.take_along_axis(block, columns, axis=1), columns


def _blocks(n_rows: int, n_columns: int) -> Iterator[slice]:
    step = max(64, _BLOCK_ENTRIES // n_columns)
    return (slice(first, first + step) for first in range(0, n_rows, step))
