"""What a default grid may know of the data, so that its values suit any size and any unit."""

from functools import cached_property
from typing import Any

import numpy as np

from evalclust.algorithms._parameters import require_integer
from evalclust.distances import Space, core_radii, make_space, search_order

_ROUND_COUNTS = [*range(2, 13), *range(15, 41, 5), 50, 60, 80, 100, 150]
_FINE = (9, 11, 25, 35, 50)  # A later round tries them where they matter.
_WIDE = 100  # Columns, such as an embedding's, in which there is room for many small clusters.
_DEFAULT_GRID_SIZE = 21
_MOST_WISHED = 14
_MOST_PROBES = 20_000


class DataProfile:
    """The argument of a plugin's `grid` function. It knows the rows, and never the reference labels.

    Parameters
    ----------
    X : array-like of shape (n, d), or (n, n) for a precomputed metric
        The rows to cluster.
    metric : str, Minkowski, Mixed or callable, default="euclidean"
        See `evalclust.distances.pairwise_distances`; or "precomputed".
    grid_size : int, optional
        About how many trials an algorithm should get; by default 21.

    Attributes
    ----------
    n_samples, n_features : int
        The shape of `X`.

    Examples
    --------
    >>> import numpy as np
    >>> from evalclust.algorithms import DataProfile
    >>> DataProfile(np.zeros((36, 2))).cluster_counts()
    [2, 3, 4, 5, 6]
    """

    def __init__(self, X: Any, metric: Any = "euclidean", grid_size: int | None = None) -> None:
        require_integer("grid_size", grid_size, 1, optional=True)
        self._X = X
        self.n_samples, self.n_features = np.shape(X)
        self.metric = metric
        self.grid_size = grid_size or _DEFAULT_GRID_SIZE
        self._n_input_columns = self.n_features  # Before a view reduced them.
        self._is_coarse = False  # Whether the grid is one of several, each on a view.
        self._wished_counts: tuple[int, ...] = ()
        self._least_size = 0

    def cluster_counts(self) -> list[int]:
        """Numbers of clusters from 2 to about the square root of n: every small one, and then wider steps.

        From 100 columns, they go on to a tenth of n or 150.

        Returns
        -------
        list of int
            Ascending. With a wish for `n_clusters`, they are among those wished for.
        """
        most_of_that_size = self.n_samples // max(self._least_size, 1)
        if wished := [count for count in self._wished_counts if count <= min(most_of_that_size, self.n_samples // 2)]:
            places = _rising_integers(1, len(wished), min(self.grid_size, _MOST_WISHED))
            return [wished[place - 1] for place in places]
        most = min(100, max(2, round(self.n_samples**0.5)))
        if self._n_input_columns >= _WIDE:
            most = max(most, min(_ROUND_COUNTS[-1], self.n_samples // 10))
        most = max(2, min(most, most_of_that_size))
        counts = [count for count in _ROUND_COUNTS if count <= most and not (self._is_coarse and count in _FINE)]
        if self.grid_size == _DEFAULT_GRID_SIZE or len(counts) <= self.grid_size < _DEFAULT_GRID_SIZE:
            return counts
        return _rising_integers(2, most, self.grid_size)

    def cluster_sizes(self, count: int | None = None) -> list[int]:
        """Smallest cluster sizes, from a handful or a thousandth of the rows to a quarter of them.

        Parameters
        ----------
        count : int, optional
            The most sizes to give; by default `grid_size`.

        Returns
        -------
        list of int
            Ascending.
        """
        least = min(max(5, self.n_samples // 1000), max(2, self.n_samples // 4))
        least = max(least, min(self._least_size, self.n_samples // 2))
        return _rising_integers(least, max(least, self.n_samples // 4), count or self.grid_size)

    def radii(self, min_samples: int = 5) -> list[float]:
        """Neighbourhood radii from the k-distance curve: from where half the rows are dense to beyond all.

        Parameters
        ----------
        min_samples : int, default=5
            The k of the k-distances, the point itself included.

        Returns
        -------
        list of float
            One fewer than `grid_size`, ascending. Empty if all the rows are the same.
        """
        space = self._space
        probes = space.points[:: 1 + len(space) // _MOST_PROBES].copy()
        probes = probes[search_order(space.tree, probes)]
        curve = space.unreduced(core_radii(space.tree, probes, min(min_samples, len(space)), None))
        if not curve.any():  # Every row has many copies, so the gaps between rows set the scale.
            curve = space.spanning_tree(1).weights
        curve = curve[curve > 0]
        if len(curve) == 0:
            return []
        low, high = np.quantile(curve, [0.5, 0.99])
        # The odd factors keep a radius off the distances of a lattice, where rounding would decide.
        return [float(radius) for radius in np.geomspace(1.01 * low, 2.01 * high, self.grid_size - 1)]

    @cached_property
    def _space(self) -> Space:
        return make_space(self._X, self.metric)


def _rising_integers(low: int, high: int, count: int) -> list[int]:
    """Up to `count` different integers from `low` to `high`, in steps that grow geometrically."""
    values = [low]
    while values[-1] < high and len(values) < count:
        ratio = (high / values[-1]) ** (1 / (count - len(values)))
        values.append(max(values[-1] + 1, round(values[-1] * ratio)))
    return values
