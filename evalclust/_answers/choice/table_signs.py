"""Signs that mean the same whichever view a clustering came from, since they hold it against all of them."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.special import entr

from evalclust.distances import Space
from evalclust.kernels import Floats, Ints

_EDGES = (0.1, 0.3, 0.5, 0.7, 0.9)  # A number counts by the band of its quantiles that it lies in.
_PROBES = 250


class TableSigns:
    """For labelings of the same rows, which each of `spaces` holds in one view."""

    def __init__(self, spaces: Sequence[Space], numbers: Floats, categories: Floats) -> None:
        self._spaces = spaces
        bands = [np.searchsorted(np.unique(np.quantile(column, _EDGES)), column) for column in numbers.T]
        codes = [np.unique(column, return_inverse=True)[1] for column in (*categories.T, *bands)]
        self._starts = np.cumsum([0, *(column.max() + 1 for column in codes)])[:-1]
        self._levels = np.hstack([np.eye(column.max() + 1, dtype=np.float32)[column] for column in codes])
        self._entropies = np.add.reduceat(entr(self._levels.mean(axis=0, dtype=float)), self._starts)
        self._n_categories = categories.shape[1]

    def of(self, labelings: Ints) -> list[dict[str, float]]:
        silhouettes = np.mean([_silhouettes(space, labelings) for space in self._spaces], axis=0)
        pairs = zip(labelings, silhouettes, strict=True)
        return [self._information(labels) | {"silhouette": silhouette} for labels, silhouette in pairs]

    def _information(self, labels: Ints) -> dict[str, float]:
        """What the clusters tell of the columns, for each bit that it takes to name them. Noise tells nothing."""
        rows = np.flatnonzero(labels >= 0)
        if len(rows) == 0:
            return dict.fromkeys(["information", "unevenness", "log_clusters", "follows_a_category"], 0.0)
        clusters = np.unique(labels[rows], return_inverse=True)[1]
        members = sparse.csr_array(
            (np.ones(len(rows), np.float32), (clusters, rows)), (clusters.max() + 1, len(labels))
        )
        joint, shares = (members @ self._levels).astype(float) / len(rows), np.bincount(clusters) / len(rows)
        entropy = entr(shares).sum()
        told = entropy + np.add.reduceat(entr(joint.sum(axis=0)) - entr(joint).sum(axis=0), self._starts)
        settled = (told / np.maximum(self._entropies, 1e-9))[: self._n_categories].clip(0, 1)
        return {
            "information": told.sum() * len(rows) / len(labels) / (entropy + 0.3),
            "unevenness": np.log(len(shares)) - entropy,
            "log_clusters": np.log(len(shares)),
            "follows_a_category": (settled**4).mean() if len(settled) else 0.0,
        }


def _silhouettes(space: Space, labelings: Ints) -> Floats:
    """The mean of each labeling, in which noise scores 0."""
    own, nearest = space.cluster_distances(labelings, np.arange(0, len(space), max(1, len(space) // _PROBES)))
    with np.errstate(invalid="ignore"):
        return np.nan_to_num((nearest - own) / np.maximum(own, nearest)).mean(axis=1)
