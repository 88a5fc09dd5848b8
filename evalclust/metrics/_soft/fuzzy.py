"""Scores of the memberships that need no reference."""

from math import inf

import numpy as np
from scipy.spatial import KDTree

from evalclust.errors import InputError
from evalclust.metrics._clustering import row_sums
from evalclust.metrics._internal.centroids import SHARED_CENTRE
from evalclust.metrics._internal.pointwise import PointScores
from evalclust.metrics._labels import ONE_CLUSTER, Floats
from evalclust.metrics._soft.outcomes import OutcomeProbabilities
from evalclust.registry import register_metric


@register_metric("partition_coefficient", range=(0, 1))
def partition_coefficient(outcomes: OutcomeProbabilities) -> float:
    """How crisp the memberships are: 1 for hard labels, 1/k if spread evenly over k clusters."""
    return min(float(outcomes.squared_lengths.mean()), 1.0)


@register_metric("partition_entropy", direction="min", range=(0, inf))
def partition_entropy(outcomes: OutcomeProbabilities) -> float:
    """How undecided the memberships are, in nats: 0 for hard labels, log k if spread evenly."""
    return float(outcomes.summary.entropy.mean())


@register_metric("fuzzy_silhouette", range=(-1, 1))
def fuzzy_silhouette(silhouettes: PointScores, outcomes: OutcomeProbabilities) -> float:
    """The silhouette, with each point weighted by how far its top membership leads the second."""
    leads = outcomes.summary.top[silhouettes.rows] - outcomes.summary.second[silhouettes.rows]
    if not leads.any():
        raise InputError("No point prefers one cluster to all others.")
    return float(np.average(silhouettes.values, weights=leads))


@register_metric("xie_beni", direction="min", range=(0, inf), noise="drop")
def xie_beni(centred: Floats, outcomes: OutcomeProbabilities) -> float:
    """The fuzzy scatter of the clustered points over the least squared distance between two centres."""
    weights = outcomes.matrix**2
    masses = weights.T @ np.ones(len(centred))
    is_used = masses > 0
    if np.count_nonzero(is_used) < 2:
        raise InputError(ONE_CLUSTER)
    centres = (weights.T @ centred)[is_used] / masses[is_used, None]
    # The weighted squares about the centres are those about the origin, less the centres' own.
    about_origin = np.einsum("i,ij,ij->", row_sums(weights), centred, centred)
    scatter = max(about_origin - np.einsum("i,ij,ij->", masses[is_used], centres, centres), 0.0)
    separation = KDTree(centres).query(centres, k=2)[0][:, 1].min() ** 2
    if separation * len(centred) <= 1e-26 * about_origin:
        raise InputError(SHARED_CENTRE)
    return float(scatter / (len(centred) * separation))
