"""When the labels of a soft method have settled, which is often long before its centres stand still."""

import numpy as np

from evalclust.algorithms._starts import DistinctPoints
from evalclust.algorithms._tiles import ShareOut
from evalclust.kernels import Ints

SETTLED = 1e-3  # The `label_tol` of the default grids.
_PASSES = 5  # Between two looks, each of which costs about one pass.


class Settling:
    def __init__(self, data: DistinctPoints, label_tol: float) -> None:
        self._data, self._label_tol = data, label_tol
        self._labels: Ints | None = None

    def is_over(self, n_passes: int, share_out: ShareOut, k: int) -> bool:
        """Whether less than `label_tol` of the rows have changed cluster since the last look."""
        if not self._label_tol or n_passes % _PASSES:
            return False
        before, self._labels = self._labels, self._data.tiles.labels(share_out, k)
        return before is not None and np.average(before != self._labels, weights=self._data.weights) < self._label_tol
