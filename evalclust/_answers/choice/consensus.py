"""Which points belong together, by all the borders that a sweep's clusterings draw between them."""

from collections.abc import Sequence

import numpy as np
from scipy.cluster.hierarchy import cophenet, linkage
from scipy.spatial.distance import squareform

from evalclust.kernels import Floats, Ints


def sameness(sides: Ints, doubts: Floats) -> Floats:
    """For each two clusters, the chance that they are one: that of the surest border on the easiest way between them.

    `doubts` is each border's chance of being a needless cut. The diagonal is 0.
    """
    sureness = np.ones((sides.max() + 1,) * 2)
    sureness[*sides.T] = 1 - doubts
    return squareform(1 - cophenet(linkage(squareform(sureness, checks=False), "single")))


def agreement_with_consensus(labelings: Sequence[Ints], samenesses: Sequence[Floats]) -> dict[str, Floats]:
    """Hold each labeling of the same points against the chance that two of them belong together.

    That chance is the mean sameness over the labelings that part the two, and one more vote for "together".
    To put two points in one cluster is no vote: many trials have too few clusters, and say nothing by it.
    """
    n = len(labelings[0])
    votes, n_votes = np.ones((n, n), np.float32), np.ones((n, n), np.float32)
    for labels, same in zip(labelings, samenesses, strict=True):
        votes += same.astype(np.float32)[:, labels][labels]
        n_votes += labels[:, None] != labels
    chances = votes / n_votes
    np.fill_diagonal(chances, 0)

    joined = np.array([np.count_nonzero(labels[:, None] == labels) - n for labels in labelings])
    rightly = np.array([chances[labels[:, None] == labels].sum(dtype=float) for labels in labelings])
    expected = chances.sum(dtype=float)
    by_luck = joined * expected / (n * (n - 1))
    return {
        "expected_rand": (rightly - by_luck) / np.maximum((joined + expected) / 2 - by_luck, 1e-9),
        "expected_precision": rightly / np.maximum(joined, 1),
    }
