"""Which points belong together, by all the borders that a sweep's clusterings draw between them."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from evalclust.kernels import Floats, Ints


def sameness(sides: Ints, doubts: Floats) -> Floats:
    """For each two clusters, the chance that they are one: that of the surest border on the easiest way between them.

    `doubts` is each border's chance of being a needless cut. The diagonal is 0.
    """
    k = sides.max() + 1
    same, members = np.zeros((k, k)), [[cluster] for cluster in range(k)]
    order = np.argsort(-doubts, kind="stable")
    for (first, second), doubt in zip(sides[order].tolist(), doubts[order].tolist(), strict=True):
        if (one := members[first]) is not (other := members[second]):
            same[np.array(one)[:, None], other] = doubt
            one += other
            for cluster in other:
                members[cluster] = one
    return same + same.T


def agreement_with_consensus(labelings: Sequence[Ints], samenesses: Sequence[Floats]) -> dict[str, Floats]:
    """Hold each labeling of the same points against the chance that two of them belong together.

    That chance is the mean sameness over the labelings that part the two, and one more vote for "together".
    To put two points in one cluster is no vote: many trials have too few clusters, and say nothing by it.
    """
    n, starts = len(labelings[0]), np.cumsum([0, *map(len, samenesses)])
    # All clusters of all labelings are numbered through, so that each sum over the labelings is one product.
    clusters = (np.array(labelings) + starts[:-1, None]).T
    belongs = sparse.csr_array(
        (np.ones(clusters.size, np.float32), clusters.ravel(), np.arange(n + 1) * len(labelings)), (n, starts[-1])
    )
    members = belongs.T.toarray()
    to_points = [same.astype(np.float32)[:, labels] for labels, same in zip(labelings, samenesses, strict=True)]
    chances = (1 + belongs @ np.vstack(to_points)) / (1 + len(labelings) - belongs @ members)
    np.fill_diagonal(chances, 0)

    joined = np.add.reduceat(np.bincount(clusters.ravel(), minlength=starts[-1]) ** 2, starts[:-1]) - n
    rightly = (belongs.T @ chances)[clusters, np.arange(n)[:, None]].sum(axis=0, dtype=float)
    expected = chances.sum(dtype=float)
    by_luck = joined * expected / (n * (n - 1))
    return {
        "expected_rand": (rightly - by_luck) / np.maximum((joined + expected) / 2 - by_luck, 1e-9),
        "expected_precision": rightly / np.maximum(joined, 1),
    }
