"""DISCO (Beer, Krieger, Weber and others 2025): the silhouette under density connectivity, noise included."""

from dataclasses import dataclass

import numpy as np

from evalclust.distances import Space
from evalclust.errors import InputError
from evalclust.kernels import disco as kernel
from evalclust.metrics._internal.pointwise import PointScores, contrast
from evalclust.metrics._labels import NOISE, Codes, Floats, place_noise, renumber
from evalclust.registry import register_metric

MIN_POINTS = 5


@dataclass(frozen=True, eq=False)
class Dendrogram:
    """Single linkage under mutual reachability, as `kernel.lay_out` orders its points and merges."""

    rows: Codes
    cores: Floats
    small_sizes: Codes
    heights: Floats

    @classmethod
    def of(cls, space: Space, rows: Codes) -> "Dendrogram":
        """`rows` says which row of the dataset each point of `space` is."""
        if len(space) < MIN_POINTS:
            raise InputError(f"It needs at least {MIN_POINTS} points.")
        tree = space.spanning_tree(MIN_POINTS)
        order, merges, small_sizes = kernel.lay_out(np.ascontiguousarray(tree.edges, dtype=np.int64))
        return cls(rows[order], tree.core_distances[order], small_sizes, tree.weights[merges])

    def point_scores(self, all_labels: Codes) -> PointScores:
        """`all_labels` covers every row of the dataset, with -1 for noise."""
        labels = renumber(all_labels[self.rows])
        is_noise = labels == NOISE
        if is_noise.all():
            raise InputError("Every sampled point is noise.")
        # A cluster's radius is its largest core distance: the least eps at which all its points are core.
        radii = np.zeros(labels.max() + 1)
        np.maximum.at(radii, labels[~is_noise], self.cores[~is_noise])
        own, nearest, remoteness = kernel.cluster_distances(self.small_sizes, self.heights, labels, radii)
        if len(radii) == 1:
            nearest = self._to_nearest_noise(labels) if is_noise.any() else own

        values = contrast(nearest, own)
        is_sparse = contrast(self.cores[is_noise], radii.max())
        is_far = contrast(np.minimum(remoteness[is_noise], np.finfo(float).max), 1.0)
        values[is_noise] = np.minimum(is_sparse, is_far)
        return PointScores(self.rows, values)

    def _to_nearest_noise(self, labels: Codes) -> Floats:
        """A lone cluster has no rival but the noise."""
        apart = place_noise(labels, "singletons")
        return kernel.cluster_distances(self.small_sizes, self.heights, apart, np.zeros(apart.max() + 1))[1]


@register_metric("disco", range=(-1, 1), noise="own")
def disco(density_silhouettes: PointScores) -> float:
    """The silhouette along dense paths, so it suits any shape. Noise scores well if it is sparse and far."""
    return float(density_silhouettes.values.mean())
