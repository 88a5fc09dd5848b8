"""Scores built on the means of the clusters. They need Euclidean coordinates."""

from dataclasses import dataclass
from math import inf

import numpy as np
from scipy.spatial import KDTree

from evalclust.errors import InputError
from evalclust.kernels import rivals
from evalclust.metrics._clustering import one_hot, row_sums
from evalclust.metrics._labels import Codes, Floats, require_rivals
from evalclust.registry import register_metric

SHARED_CENTRE = "Two clusters have the same centre."


@dataclass(frozen=True)
class Scatter:
    """Squared Euclidean distances, summed: `total` = `within` + `between`.

    Attributes
    ----------
    total : float
        Of all the rows, whatever their cluster.
    within : float
        The part inside the clusters.
    between : float
        The part between them.
    """

    total: float
    within: float
    between: float


@dataclass(frozen=True, eq=False)
class Centroids:
    """The clusters' sizes (k,) and means (k, d), and each point's squared distance from its mean (n,)."""

    labels: Codes
    sizes: Codes
    centres: Floats
    squared_errors: Floats
    scatter: Scatter

    @classmethod
    def of(cls, points: Floats, labels: Codes) -> "Centroids":
        sizes = np.bincount(labels)
        centres = (one_hot(labels).T @ points) / sizes[:, None]
        errors = points - centres.take(labels, axis=0)
        squared_errors = np.einsum("ij,ij->i", errors, errors)
        within = float(squared_errors.sum())
        mean = np.einsum("i,ij->j", sizes / len(labels), centres)
        between = float((sizes * row_sums(np.square(centres - mean))).sum())
        return cls(labels, sizes, centres, squared_errors, Scatter(within + between, within, between))

    def pair_scatter(self) -> Scatter:
        """A group's squared distances over its pairs are its size times those from its mean."""
        total = len(self.labels) * self.scatter.total
        within = float((self.sizes[self.labels] * self.squared_errors).sum())
        return Scatter(total, within, total - within)


@register_metric("calinski_harabasz", range=(0, inf))
def calinski_harabasz(centroids: Centroids) -> float:
    """The variance between clusters over the variance within them. Favours round clusters."""
    require_rivals(centroids.labels)
    n, k, scatter = len(centroids.labels), len(centroids.sizes), centroids.scatter
    if scatter.within <= 1e-26 * scatter.total:  # Rounding in the means leaves less than this.
        raise InputError("The points of every cluster are identical.")
    return scatter.between * (n - k) / (scatter.within * (k - 1))


@register_metric("davies_bouldin", direction="min", range=(0, inf))
def davies_bouldin(centroids: Centroids) -> float:
    """How much each cluster overlaps its closest rival, on average. Favours round clusters."""
    require_rivals(centroids.labels)
    spreads = np.bincount(centroids.labels, np.sqrt(centroids.squared_errors)) / centroids.sizes
    # Two singletons never overlap, so only clusters of several points need be searched as rivals.
    order = np.argsort(centroids.sizes == 1, kind="stable")
    centres, spreads, k = centroids.centres[order], spreads[order], int(np.count_nonzero(centroids.sizes > 1))
    overlaps = rivals.greatest_overlaps(centres, spreads, k)
    if k < len(centres):
        to_singleton = KDTree(centres[k:], leafsize=128, balanced_tree=False).query(centres[:k])[0]
        ratios = np.divide(spreads[:k], to_singleton, out=np.full(k, inf), where=to_singleton > 0)
        overlaps[:k] = np.maximum(overlaps[:k], ratios)
    if np.isinf(overlaps).any():
        raise InputError(SHARED_CENTRE)
    return float(overlaps.mean())


@register_metric("within_scatter", direction="min", range=(0, inf))
def within_scatter(centroids: Centroids) -> float:
    """The squared distances from the points to their clusters' means. More clusters always lower it."""
    return centroids.scatter.within


@register_metric("between_scatter", range=(0, inf))
def between_scatter(centroids: Centroids) -> float:
    """The part of the total scatter that the clusters explain. More clusters always raise it."""
    return centroids.scatter.between


@register_metric("total_scatter", direction="none", range=(0, inf))
def total_scatter(centroids: Centroids) -> float:
    """The squared distances from the points to their overall mean: within plus between."""
    return centroids.scatter.total
