"""The adjusted Rand index between every two clusterings of a sweep."""

import numpy as np

from evalclust.algorithms import numbered_by_first_row
from evalclust.kernels import Floats, Ints, overlaps


class Agreements:
    """Among a few hundred rows. A noise row is together with no other."""

    def __init__(self, n_rows: int) -> None:
        self._n_pairs = max(1, n_rows * (n_rows - 1) // 2)
        self._numbers: dict[bytes, int] = {}
        self._counts: list[int] = []  # The pairs that each partition puts together.
        self._in_common = np.empty((0, 0), np.int32)  # The pairs that two partitions share, or -1 until it is asked.

    def number(self, labels: Ints) -> int:
        """The same for clusterings that put the same pairs together."""
        sizes = np.bincount(labels + 1)
        key = numbered_by_first_row(np.where(sizes[labels + 1] > 1, labels, -1))[0].astype(np.int16).tobytes()
        if self._numbers.setdefault(key, len(self._counts)) == len(self._counts):
            self._counts.append(int(sizes[1:] @ (sizes[1:] - 1)) // 2)
        return self._numbers[key]

    def between(self, some: Ints, others: Ints) -> Floats:
        """Of shape (len(some), len(others)), for partitions by their numbers."""
        counts = np.array(self._counts, float)
        labelings = np.frombuffer(b"".join(self._numbers), np.int16).reshape(len(counts), -1)
        self._in_common = known = np.pad(self._in_common, (0, len(counts) - len(self._in_common)), constant_values=-1)
        overlaps.count_common_pairs(labelings, np.unique(some), np.unique(others), known)
        by_luck = np.outer(counts[some], counts[others]) / self._n_pairs
        most = np.add.outer(counts[some], counts[others]) / 2
        return (known[np.ix_(some, others)] - by_luck) / np.maximum(most - by_luck, 1e-9)
