"""Density-based clustering validation (Moulavi, Jaskowiak, Campello, Zimek and Sander 2014)."""

from dataclasses import dataclass

import numpy as np

from evalclust.distances import Space
from evalclust.errors import InputError
from evalclust.kernels import Flags, rivals
from evalclust.kernels import dbcv as kernel
from evalclust.metrics._internal.pointwise import contrast
from evalclust.metrics._internal.structures import SharedStructures
from evalclust.metrics._labels import Codes, Floats, renumber
from evalclust.metrics._sampling import Strata
from evalclust.registry import register_metric

_BLOCK_CELLS = 1_000_000
_MOST_TREE_DIMENSIONS = 8  # In more, a k-d tree does not shorten the search for a cluster's rival.
_REMEMBERED_BYTES = 4_000_000


@dataclass(frozen=True, eq=False)
class ClusterValidities:
    """Each cluster's validity and its share of all points, and the size of the sample if there was one."""

    values: Floats
    shares: Floats
    n_sampled: int | None

    @classmethod
    def of(cls, data: SharedStructures, labels: Codes) -> "ClusterValidities":
        """`labels` covers every row, without gaps, and with -1 for noise."""
        if data.is_precomputed:
            raise InputError("It needs the number of dimensions, which a distance matrix does not have.")
        # A cluster of one has no density, and counts as noise.
        rows = np.flatnonzero((labels >= 0) & (np.bincount(labels + 1)[labels + 1] > 1))
        clusters = renumber(labels[rows])
        sizes = np.bincount(clusters)
        if len(sizes) < 2:
            raise InputError("It needs two clusters of two or more points.")
        if len(rows) > data.sample_above:
            sample = Strata(clusters, data.shuffled(rows)).thinned(data.sample_above)
            rows, clusters = rows[sample], clusters[sample]
        order = np.lexsort((data.rank_by_value[rows], clusters))  # So that any remaining tie is settled alike.
        values = _validities(data, rows[order], clusters[order])
        return cls(values, sizes / len(labels), len(rows) if len(rows) < sizes.sum() else None)


@register_metric("dbcv", range=(-1, 1), noise="own")
def dbcv(cluster_validities: ClusterValidities) -> float:
    """Whether the gaps between clusters are sparser than their insides. Suits any shape; noise scores 0."""
    return float(np.clip((cluster_validities.shares * cluster_validities.values).sum(), -1, 1))


def _validities(data: SharedStructures, rows: Codes, clusters: Codes) -> Floats:
    """`rows` come cluster by cluster."""
    if sum(map(len, data.cluster_trees)) > _REMEMBERED_BYTES:
        data.cluster_trees.clear()
    members = np.split(rows, np.cumsum(np.bincount(clusters))[:-1])
    cores, internal, sparseness = map(np.concatenate, zip(*(_tree(data, own) for own in members), strict=True))
    rows, cores, clusters = rows[internal], cores[internal], clusters[internal]
    if not data.is_euclidean:
        gaps = _separations(data.space, rows, cores, clusters)
    elif data.table.shape[1] <= _MOST_TREE_DIMENSIONS:
        gaps = rivals.separations(data.table[rows], cores, clusters)
    else:
        gaps = kernel.separations(data.table[rows], cores, np.append(0, np.cumsum(np.bincount(clusters))))
    return contrast(gaps, sparseness)


def _tree(data: SharedStructures, rows: Codes) -> tuple[Floats, Flags, Floats]:
    """The trials of a sweep find many a cluster again."""
    trees = data.cluster_trees
    if (key := rows.tobytes()) not in trees:
        points = data.table[rows] if data.is_euclidean else data.space.matrix(rows, rows)
        trees[key] = kernel.cluster_trees(points, not data.is_euclidean, np.array([0, len(rows)]), data.table.shape[1])
    return trees[key]


def _separations(space: Space, rows: Codes, cores: Floats, clusters: Codes) -> Floats:
    """As `rivals.separations`, under any dissimilarity."""
    least = np.full(clusters.max() + 1, np.inf)
    step = max(_BLOCK_CELLS // len(rows), 1)
    for start in range(0, len(rows), step):
        block = slice(start, start + step)
        reach = np.maximum(space.matrix(rows[block], rows), cores)
        nearest = reach.min(axis=1, where=clusters[block, None] != clusters, initial=np.inf)
        np.minimum.at(least, clusters[block], np.maximum(nearest, cores[block]))
    return least
