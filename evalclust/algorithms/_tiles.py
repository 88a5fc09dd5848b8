"""Passes over points for EM and fuzzy c-means, a slab at a time, so that the shares stay in the cache."""

from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from evalclust.kernels import Floats, Ints, aligned_empty, alternation

# Given tiles of points, fills in tiles of each cluster's share, and of one number for each row.
ShareOut: TypeAlias = Callable[[Floats, Floats, Floats], None]

_SLAB_ENTRIES = 2**18


class Moments(NamedTuple):
    """Each cluster's weighted statistics, and the weighted sum of the rows' numbers."""

    mass: Floats  # (k,)
    means: Floats  # (k, d)
    spreads: Floats  # (k, 0, d); variances as (k, 1, d); or covariances as (k, d, d).
    total: float


class Tiles:
    """Points and weights in the layout of `kernels.alternation`."""

    def __init__(self, points: Floats, weights: Floats | None = None) -> None:
        self.n_rows, self.dims = points.shape
        self.points = _tiled(points, filler=points[-1])
        self.weights = _tiled((np.ones(self.n_rows) if weights is None else weights)[:, None], filler=0)

    def shares(self, share_out: ShareOut, k: int) -> tuple[Floats, Floats]:
        """The shares, of shape (n, k), and each row's number."""
        table = np.empty((len(self.points), alternation.TILE_ROWS, k))
        numbers = np.empty(self.weights.shape)
        for slab, shares, slab_numbers in self._slabs(share_out, k):
            table[slab], numbers[slab] = shares.transpose(0, 2, 1), slab_numbers
        return table.reshape(-1, k)[: self.n_rows], numbers.ravel()[: self.n_rows]

    def labels(self, share_out: ShareOut, k: int) -> Ints:
        """Where each row's share is greatest."""
        return np.concatenate([it.argmax(axis=1).ravel() for _, it, _ in self._slabs(share_out, k)])[: self.n_rows]

    def moments(self, share_out: ShareOut, centres: Floats, spread_rows: int) -> Moments:
        """The statistics of the shares. `centres` should be near the means; an empty cluster keeps its own."""
        k = len(centres)
        mass, first, second = np.zeros(k), np.zeros((k, self.dims)), np.zeros((k, spread_rows, self.dims))
        total = 0.0
        for slab, shares, numbers in self._slabs(share_out, k):
            alternation.add_moments(self.points[slab], shares, self.weights[slab], centres, mass, first, second)
            total += (numbers * self.weights[slab]).sum()

        divisor = np.where(mass > 0, mass, 1)[:, None]
        shift = first / divisor
        second /= divisor[:, None]
        if spread_rows == 1:
            second = np.maximum(second - shift[:, None] ** 2, 0)
        elif spread_rows:
            second += np.tril(second, -1).transpose(0, 2, 1) - shift[:, :, None] * shift[:, None]
        return Moments(mass, centres + shift, second, total)

    def _slabs(self, share_out: ShareOut, k: int) -> Iterator[tuple[slice, Floats, Floats]]:
        step = min(len(self.points), max(512, _SLAB_ENTRIES // (k + self.dims)) // alternation.TILE_ROWS)
        shares, numbers = (aligned_empty(step, width, alternation.TILE_ROWS) for width in (k, 1))
        for first in range(0, len(self.points), step):
            slab, size = slice(first, first + step), min(step, len(self.points) - first)
            share_out(self.points[slab], shares[:size], numbers[:size])
            yield slab, shares[:size], numbers[:size]


def _tiled(rows: Floats, filler: Floats | float) -> Floats:
    size, columns = alternation.TILE_ROWS, rows.shape[1]
    n_whole, rest = divmod(len(rows), size)
    tiles = aligned_empty(n_whole + bool(rest), columns, size)
    by_row = tiles.transpose(0, 2, 1)
    by_row[:n_whole] = rows[: n_whole * size].reshape(n_whole, size, columns)
    if rest:
        by_row[-1, :rest], by_row[-1, rest:] = rows[-rest:], filler
    return tiles
