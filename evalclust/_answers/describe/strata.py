"""Some rows of every cluster, weighted to stand for all."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from evalclust.kernels import Floats, Ints

_FEWEST_OF_A_GROUP = 20


@dataclass(frozen=True, eq=False)
class ClusterSample:
    """The `rows` are sorted by group: the `clusters` in turn, and then any noise.

    Group g has `sizes[g]` rows, of which `counts[g]` are here.
    """

    rows: Ints
    clusters: Ints
    sizes: Ints
    counts: Ints

    @classmethod
    def of(cls, labels: Ints, most: int, fewest: int = _FEWEST_OF_A_GROUP) -> "ClusterSample":
        """All rows up to `most`. Beyond that the largest groups are thinned, but none below `fewest`."""
        keys = np.where(labels < 0, labels.max() + 1, labels)
        sizes = np.bincount(keys - keys.min())
        sizes = sizes[sizes > 0]
        ascending = np.sort(sizes)
        even_shares = (most - np.cumsum(ascending) + ascending) // np.arange(len(sizes), 0, -1)
        counts = np.minimum(sizes, max(even_shares.max(), fewest))
        generator = np.random.default_rng(0)
        groups = np.split(np.argsort(keys, kind="stable"), np.cumsum(sizes)[:-1])
        taken = [
            rows if count == len(rows) else np.sort(generator.choice(rows, count, replace=False))
            for rows, count in zip(groups, counts, strict=True)
        ]
        firsts = labels[[rows[0] for rows in groups]]
        return cls(np.concatenate(taken), firsts[firsts >= 0], sizes, counts)

    @cached_property
    def starts(self) -> Ints:
        return np.cumsum(self.counts) - self.counts

    @cached_property
    def groups(self) -> Ints:
        return np.repeat(np.arange(len(self.counts)), self.counts)

    @cached_property
    def weights(self) -> Floats:
        return (self.sizes / self.counts)[self.groups]

    def span(self, group: int) -> slice:
        return slice(self.starts[group], self.starts[group] + self.counts[group])

    def sums(self, values: np.ndarray) -> Floats:
        """Over each group, along the last axis."""
        return np.add.reduceat(values, self.starts, axis=-1, dtype=np.float64)
