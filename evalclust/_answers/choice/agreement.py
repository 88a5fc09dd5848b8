"""The adjusted Rand index between every two clusterings of a sweep."""

import numpy as np

from evalclust.kernels import Floats, Ints

_AT_ONCE = 32


class Agreements:
    """Among a few hundred rows, whose pairs are bits. A noise row is together with no other."""

    def __init__(self, n_rows: int) -> None:
        self._pairs = np.triu(np.ones((n_rows, n_rows), bool), 1)
        self._n_pairs = max(1, n_rows * (n_rows - 1) // 2)
        self._numbers: dict[bytes, int] = {}
        self._in_common = np.empty((0, 0), np.int32)  # The pairs that two partitions share, or -1 until it is asked.

    def number(self, labels: Ints) -> int:
        """The same for clusterings that put the same pairs together."""
        short = labels.astype(np.int32)
        packed = np.packbits(((short[:, None] == short) & (short >= 0))[self._pairs]).tobytes()
        return self._numbers.setdefault(packed + bytes(8 - len(packed) % 8), len(self._numbers))

    def between(self, some: Ints, others: Ints) -> Floats:
        """Of shape (len(some), len(others)), for partitions by their numbers."""
        bits = np.array([np.frombuffer(packed, np.uint64) for packed in self._numbers])
        self._in_common = known = np.pad(self._in_common, (0, len(bits) - len(self._in_common)), constant_values=-1)
        columns = np.unique(others)
        for row in np.unique(some):
            unknown = columns[known[row, columns] < 0]
            for first in range(0, len(unknown), _AT_ONCE):
                block = unknown[first : first + _AT_ONCE]
                known[row, block] = known[block, row] = np.bitwise_count(bits[block] & bits[row]).sum(1, np.int32)
        counts = np.bitwise_count(bits).sum(axis=1, dtype=float)
        by_luck = np.outer(counts[some], counts[others]) / self._n_pairs
        most = np.add.outer(counts[some], counts[others]) / 2
        return (known[np.ix_(some, others)] - by_luck) / np.maximum(most - by_luck, 1e-9)
