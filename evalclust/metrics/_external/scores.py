"""Scores of the labels against a reference."""

from math import inf

from evalclust.errors import InputError
from evalclust.metrics._external.contingency import Contingency, PairCounts
from evalclust.metrics._external.matching import best_matching
from evalclust.registry import register_metric

NO_PAIR_IN_A_CLUSTER = "No two points share a cluster."
NO_PAIR_IN_A_CLASS = "No two points share a class."


@register_metric("adjusted_rand", range=(-0.5, 1))
def adjusted_rand(pairs: PairCounts) -> float:
    """Agreement with the reference on pairs of points: 0 is chance, 1 is perfect."""
    tp, fp, fn, tn = pairs.tp, pairs.fp, pairs.fn, pairs.tn
    if fp == fn == 0:
        return 1.0
    return 2 * (tp * tn - fn * fp) / ((tp + fn) * (fn + tn) + (tp + fp) * (fp + tn))


@register_metric("rand", range=(0, 1))
def rand(pairs: PairCounts) -> float:
    """The share of pairs that are rightly together or rightly apart."""
    return (pairs.tp + pairs.tn) / (pairs.tp + pairs.fp + pairs.fn + pairs.tn)


@register_metric("precision", range=(0, 1))
def precision(pairs: PairCounts) -> float:
    """Of the pairs in one cluster, the share in one class. Merging classes lowers it."""
    return ratio(pairs.tp, pairs.tp + pairs.fp, NO_PAIR_IN_A_CLUSTER)


@register_metric("recall", range=(0, 1))
def recall(pairs: PairCounts) -> float:
    """Of the pairs in one class, the share in one cluster. Splitting a class lowers it."""
    return ratio(pairs.tp, pairs.tp + pairs.fn, NO_PAIR_IN_A_CLASS)


@register_metric("f1", range=(0, 1))
def f1(pairs: PairCounts) -> float:
    """The harmonic mean of pair precision and pair recall."""
    wrong = pairs.fp + pairs.fn
    return 2 * pairs.tp / (2 * pairs.tp + wrong) if wrong else 1.0


@register_metric("nmi", range=(0, 1))
def nmi(contingency: Contingency) -> float:
    """The information that clusters and classes share, over the mean of their entropies."""
    if contingency.is_identical:
        return 1.0
    return contingency.mutual_information / _mean_entropy(contingency)


@register_metric("ami", range=(-inf, 1))
def ami(contingency: Contingency) -> float:
    """Shared information corrected for chance, so that many small clusters gain nothing."""
    if contingency.is_identical:
        return 1.0
    if contingency.n in contingency.cells.shape:
        return 0.0  # Against singletons every shuffle scores the same; the formula would amplify rounding.
    chance = contingency.chance_information()
    return (contingency.mutual_information - chance) / (_mean_entropy(contingency) - chance)


@register_metric("mutual_information", range=(0, inf))
def mutual_information(contingency: Contingency) -> float:
    """How much a point's cluster tells about its class, in nats."""
    return contingency.mutual_information


@register_metric("entropy", direction="none", range=(0, inf))
def entropy(contingency: Contingency) -> float:
    """The entropy of the cluster sizes, in nats: it grows with more, and more even, clusters."""
    return contingency.cluster_entropy


@register_metric("conditional_entropy", direction="min", range=(0, inf))
def conditional_entropy(contingency: Contingency) -> float:
    """How mixed the classes are inside a cluster, in nats: 0 if every cluster is pure."""
    return contingency.class_entropy - contingency.mutual_information


@register_metric("matched_accuracy", range=(0, 1))
def matched_accuracy(contingency: Contingency) -> float:
    """The share of points that are right when clusters are matched to classes one to one."""
    return best_matching(contingency.cells)[1] / contingency.n


def ratio(part: float, whole: float, reason_if_empty: str) -> float:
    if whole <= 0:
        raise InputError(reason_if_empty)
    return part / whole


def _mean_entropy(contingency: Contingency) -> float:
    return (contingency.cluster_entropy + contingency.class_entropy) / 2
