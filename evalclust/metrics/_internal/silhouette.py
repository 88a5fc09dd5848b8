"""The silhouette (Rousseeuw 1987), under any dissimilarity."""

from collections.abc import Sequence

import numpy as np

from evalclust.distances import Space
from evalclust.metrics._internal.pointwise import PointScores, contrast
from evalclust.metrics._labels import NOISE, Codes
from evalclust.metrics._sampling import Strata
from evalclust.registry import register_metric


@register_metric("silhouette", range=(-1, 1))
def silhouette(silhouettes: PointScores) -> float:
    """How much nearer a point is to its own cluster than to the next, on average. Favours round clusters."""
    return float(silhouettes.values.mean())


@register_metric("silhouette_clustered", range=(-1, 1), noise="drop")
def silhouette_clustered(silhouettes: PointScores) -> float:
    """The silhouette of the clustered points alone. Read it beside the coverage."""
    return silhouette(silhouettes)


def exact_silhouettes(space: Space, labelings: Sequence[tuple[Codes, Codes]]) -> list[PointScores]:
    """For each (rows, their labels), in one pass over the pairs."""
    table = np.full((len(labelings), len(space)), NOISE)
    for line, (rows, labels) in zip(table, labelings, strict=True):
        line[rows] = labels
    own, nearest = space.cluster_distances(table)
    return [
        PointScores(np.arange(len(rows)), contrast(nearest[index, rows], own[index, rows]))
        for index, (rows, _) in enumerate(labelings)
    ]


def sampled_silhouettes(space: Space, rows: Codes, labels: Codes, strata: Strata, size: int) -> PointScores:
    """A sample of the points, measured against a sample of every cluster: about `size` squared pairs.

    Every singleton takes part. Thinning them would move each point's nearest cluster away.
    """
    targets = strata.thinned(size)
    sample = strata.proportional(int(np.clip(size * size // len(targets), max(size // 10, 1), size)))
    thinned = space.take(rows[targets])
    own, nearest = thinned.cluster_distances(labels[None, targets], np.searchsorted(targets, sample))
    return PointScores(sample, contrast(nearest[0], own[0]))
