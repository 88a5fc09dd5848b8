"""What lies behind the scores, for those who want more than a number.

The parameters are those of `evaluate`. Where it would give NaN, these raise `InputError` with the reason.
"""

from typing import Any, Literal

import numpy as np

from evalclust.errors import InputError, unknown_name
from evalclust.metrics._clustering import Clustering
from evalclust.metrics._external.contingency import PairCounts
from evalclust.metrics._inputs import Reference, ScoreInputs
from evalclust.metrics._internal.centroids import Scatter
from evalclust.metrics._internal.structures import SharedStructures
from evalclust.metrics._labels import ALL_NOISE, NOISE, Floats, check_lengths, check_policy
from evalclust.metrics._soft.calibration import ReliabilityCurve


def silhouette_samples(
    X: Any,
    labels: Any,
    *,
    metric: Any = "euclidean",
    noise: str = "singletons",
    sample_above: int | None = None,
    seed: int = 0,
) -> Floats:
    """The silhouette of each point.

    Parameters
    ----------
    X : array-like of shape (n, d), or (n, n) if `metric` is "precomputed"
        The rows that were clustered.
    labels : array-like of shape (n,)
        Numbers or text. A negative number, None or NaN is noise.
    metric : str, Minkowski, Mixed or callable, default="euclidean"
        How far apart two rows of `X` are.
    noise : {"singletons", "cluster", "drop"}, default="singletons"
        Whether the clustering's noise points are each a cluster, together one cluster, or left out.
    sample_above : int, optional
        Above this many rows, only a sample of this size is scored. By default all are.
    seed : int, default=0
        Draws that sample.

    Returns
    -------
    ndarray of shape (n,)
        From -1 to 1; 0 for a singleton; NaN for a point that is dropped or outside the sample.

    Examples
    --------
    >>> from evalclust.metrics import silhouette_samples
    >>> silhouette_samples([[0], [1], [4], [5]], [0, 0, 1, 1]).round(2)
    array([0.78, 0.71, 0.71, 0.78])
    """
    clustering = Clustering(labels)
    case = _internal_case(SharedStructures(X, metric, seed, sample_above), clustering, noise)
    values = np.full(len(clustering.labels), np.nan)
    values[case.rows[case.silhouettes.rows]] = case.silhouettes.values
    return values


def disco_samples(X: Any, labels: Any, *, metric: Any = "euclidean") -> Floats:
    """The DISCO score of each point, noise included.

    Parameters
    ----------
    X : array-like of shape (n, d), or (n, n) if `metric` is "precomputed"
        The rows that were clustered.
    labels : array-like of shape (n,)
        Numbers or text. A negative number, None or NaN is noise.
    metric : str, Minkowski, Mixed or callable, default="euclidean"
        How far apart two rows of `X` are.

    Returns
    -------
    ndarray of shape (n,)
        From -1 to 1. A noise point below 0 would fit into a cluster.
    """
    scores = _internal_case(SharedStructures(X, metric), Clustering(labels), "cluster").density_silhouettes
    return scores.values[np.argsort(scores.rows)]


def point_scatter(
    X: Any, labels: Any, *, over: Literal["points", "pairs"] = "points", noise: str = "singletons"
) -> Scatter:
    """The total, within-cluster and between-cluster sums of squared Euclidean distances.

    Parameters
    ----------
    X : array-like of shape (n, d)
        The rows that were clustered.
    labels : array-like of shape (n,)
        Numbers or text. A negative number, None or NaN is noise.
    over : {"points", "pairs"}, default="points"
        Sum each point's distance from the mean, as k-means does, or the distance of each pair of points.
    noise : {"singletons", "cluster", "drop"}, default="singletons"
        Whether the clustering's noise points are each a cluster, together one cluster, or left out.

    Returns
    -------
    Scatter

    Examples
    --------
    >>> from evalclust.metrics import point_scatter
    >>> point_scatter([[0], [2], [10], [12]], [0, 0, 1, 1])
    Scatter(total=104.0, within=4.0, between=100.0)
    """
    if over not in ("points", "pairs"):
        raise unknown_name("value of over", over, ["points", "pairs"])
    centroids = _internal_case(SharedStructures(X, "euclidean"), Clustering(labels), noise).centroids
    return centroids.scatter if over == "points" else centroids.pair_scatter()


def pair_counts(labels: Any, *, truth: Any, noise: str = "singletons", truth_noise: str = "drop") -> PairCounts:
    """How many pairs of points are rightly and wrongly together and apart.

    Parameters
    ----------
    labels : array-like of shape (n,)
        Numbers or text. A negative number, None or NaN is noise.
    truth : array-like of shape (n,)
        Reference classes, as numbers or text. -1 is reference noise; -2, None and NaN are missing.
    noise : {"singletons", "cluster", "drop"}, default="singletons"
        Whether the clustering's noise points are each a cluster, together one cluster, or left out.
    truth_noise : {"singletons", "cluster", "drop"}, default="drop"
        The same for the noise points of the reference.

    Returns
    -------
    PairCounts

    Examples
    --------
    >>> from evalclust.metrics import pair_counts
    >>> pair_counts([0, 0, 1, 2], truth=["a", "a", "b", "b"])
    PairCounts(tp=1, fp=0, fn=1, tn=4)
    """
    return _external_case(Clustering(labels), truth, noise, truth_noise).pairs


def reliability_curve(
    labels: Any = None, *, memberships: Any = None, truth: Any, noise: str = "singletons", truth_noise: str = "drop"
) -> ReliabilityCurve:
    """How often the top outcome is right, in 15 bins of its probability: the curve that `ece` sums up.

    Parameters
    ----------
    labels : array-like of shape (n,), optional
        By default the most probable outcome in each row of `memberships`.
    memberships : array-like or sparse matrix of shape (n, k), optional
        What a row lacks of 1 is its probability of being noise. By default `labels`, as one-hot rows.
    truth : array-like of shape (n,)
        Reference classes, as numbers or text. -1 is reference noise; -2, None and NaN are missing.
    noise : {"singletons", "cluster", "drop"}, default="singletons"
        Whether the clustering's noise points are each a cluster, together one cluster, or left out.
    truth_noise : {"singletons", "cluster", "drop"}, default="drop"
        The same for the noise points of the reference.

    Returns
    -------
    ReliabilityCurve
    """
    return _external_case(Clustering(labels, memberships), truth, noise, truth_noise).forecast.reliability()


def _internal_case(data: SharedStructures, clustering: Clustering, noise: str) -> ScoreInputs:
    check_policy("noise", noise)
    check_lengths({"labels": clustering.labels, "X": data.table})
    if clustering.labels.max() == NOISE:
        raise InputError(ALL_NOISE)
    return ScoreInputs(clustering, noise, data)


def _external_case(clustering: Clustering, truth: Any, noise: str, truth_noise: str) -> ScoreInputs:
    check_policy("noise", noise)
    reference = Reference.of(truth, truth_noise)
    check_lengths({"the clustering": clustering.labels, "truth": reference.classes})
    return ScoreInputs(clustering, noise, reference=reference)
