"""Memberships as a distribution over outcomes: the clusters, and noise."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from evalclust.kernels import row_summary
from evalclust.metrics._clustering import Matrix, noise_mass, row_sums
from evalclust.metrics._labels import Floats


class RowSummary(NamedTuple):
    """Arrays of shape (n,). `squares` covers the clusters alone; the others count noise as an outcome."""

    squares: Floats
    entropy: Floats
    top: Floats
    second: Floats
    ties: Floats


@dataclass(frozen=True, eq=False)
class OutcomeProbabilities:
    """The memberships of the scored rows under a noise policy.

    Attributes
    ----------
    matrix : ndarray or csr_array of shape (n, k)
    noise : ndarray of shape (n,)
        The rest of each row.
    noise_is_shared : bool
        Whether that rest lies in one cluster for all points, or in one for each.
    """

    matrix: Matrix
    noise: Floats
    noise_is_shared: bool

    @classmethod
    def of(cls, matrix: Matrix, policy: str) -> "OutcomeProbabilities":
        noise = noise_mass(matrix)
        if policy == "drop" and noise.any():
            sums = row_sums(matrix)
            matrix = _divide_rows(matrix, np.where((noise > 0) & (sums > 0), sums, 1.0))
            noise = noise_mass(matrix)
        return cls(matrix, noise, policy == "cluster")

    @cached_property
    def summary(self) -> RowSummary:
        if isinstance(self.matrix, np.ndarray):
            values, starts = self.matrix.ravel(), np.arange(len(self.matrix) + 1) * self.matrix.shape[1]
        else:
            values, starts = self.matrix.data, self.matrix.indptr
        return RowSummary(*row_summary.summarise(values, starts.astype(np.int64), self.noise))

    @cached_property
    def squared_lengths(self) -> Floats:
        """Each row's sum of squares over all outcomes."""
        return self.summary.squares + self.noise**2

    def gram(self) -> Matrix:
        """U'U, of shape (k, k). A sparse product is slow, and pays only where a dense one would be huge."""
        matrix, k = self.matrix, self.matrix.shape[1]
        if isinstance(matrix, np.ndarray) or k * k > 2 * matrix.nnz:
            return matrix.T @ matrix
        starts, columns = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32, copy=False)
        return row_summary.gram(matrix.data, starts, columns, k)

    def with_shared_noise(self) -> Matrix:
        """The matrix, with a last column for the noise if that is a cluster."""
        if not (self.noise_is_shared and self.noise.any()):
            return self.matrix
        if isinstance(self.matrix, np.ndarray):
            return np.column_stack([self.matrix, self.noise])
        return sparse.hstack([self.matrix, sparse.csr_array(self.noise[:, None])], format="csr")


def _divide_rows(matrix: Matrix, divisors: Floats) -> Matrix:
    if isinstance(matrix, np.ndarray):
        return matrix / divisors[:, None]
    values = matrix.data / np.repeat(divisors, np.diff(matrix.indptr))
    return sparse.csr_array((values, matrix.indices, matrix.indptr), shape=matrix.shape)
