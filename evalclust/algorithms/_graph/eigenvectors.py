"""The leading eigenvectors of a graph's regularised, normalised adjacency."""

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import eigsh

from evalclust.kernels import Floats, thread_pools

_REGULARISATION = 0.02  # Of the mean degree.
_TIERS = (16, 48, 160)
_TOLERANCE = 1e-6


def tier(count: int) -> int:
    """How many eigenvectors to compute where `count` are needed. Fixed steps give the same ones, shared or not."""
    return next((size for size in _TIERS if size >= count), -(-count // _TIERS[-1]) * _TIERS[-1])


def leading_eigenvectors(adjacency: sparse.csr_array, count: int) -> Floats:
    """Up to `count` columns, by falling eigenvalue, of the graph with a faint edge added between all pairs.

    Every component has nearly the same first eigenvalue, and Lanczos' method misses repeated ones. So each
    is solved alone, and the faint edges are added within the span of the results.
    """
    degrees = adjacency.sum(axis=1)
    tau = _REGULARISATION * degrees.mean()
    scales = 1 / np.sqrt(degrees + tau)
    normalised = (sparse.diags_array(scales) @ adjacency @ sparse.diags_array(scales)).tocsr()
    with thread_pools().limit(limits=1, user_api="blas"):  # Its threads would change the rounding.
        span = np.column_stack([_by_component(normalised, count), scales, 1 / scales])
        basis = linalg.qr(span, mode="economic")[0]
        along = scales @ basis
        projected = basis.T @ (normalised @ basis) + tau / len(scales) * np.outer(along, along)
        return basis @ linalg.eigh(projected)[1][:, ::-1][:, :count]


def _by_component(matrix: sparse.csr_array, count: int) -> Floats:
    """The first eigenvector of each component, and the leading others, up to `count` in all if that is more."""
    n_components, component = connected_components(matrix, directed=False)
    members = np.split(np.argsort(component, kind="stable"), np.cumsum(np.bincount(component))[:-1])
    found = []
    for rows in sorted(members, key=len, reverse=True)[: max(count, _TIERS[-1])]:
        values, vectors = _eigenpairs(matrix[rows][:, rows], min(len(rows), max(1, count - n_components + 1)))
        values[values.argmax()] = np.inf
        found += [(value, rows, vector) for value, vector in zip(values, vectors.T, strict=True)]
    found = sorted(found, key=lambda each: -each[0])[: max(count, n_components)]
    columns = np.zeros((matrix.shape[0], len(found)))
    for column, (_, rows, vector) in enumerate(found):
        columns[rows, column] = vector
    return columns


def _eigenpairs(matrix: sparse.csr_array, count: int) -> tuple[Floats, Floats]:
    size = matrix.shape[0]
    if size <= max(250, 8 * count):
        return linalg.eigh(matrix.toarray(), subset_by_index=(size - count, size - 1))
    return eigsh(matrix, count, which="LA", tol=_TOLERANCE, v0=np.random.default_rng(0).normal(size=size))
