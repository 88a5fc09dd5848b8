"""Scores for labels from anywhere."""

from collections.abc import Iterable
from typing import Any

from evalclust.metrics._clustering import Clustering
from evalclust.metrics._scorer import Scorer
from evalclust.metrics._scores import Scores


def evaluate(
    X: Any,
    labels: Any = None,
    *,
    memberships: Any = None,
    truth: Any = None,
    metrics: str | Iterable[str] | None = None,
    noise: str = "singletons",
    truth_noise: str = "drop",
    metric: Any = "euclidean",
    other_truths: Iterable[Any] | None = None,
    posteriors: Any = None,
    sample_above: int | None = None,
    seed: int = 0,
) -> Scores:
    """Score one clustering, hard or soft, whatever made it.

    Parameters
    ----------
    X : array-like of shape (n, d), or (n, n) if `metric` is "precomputed", or None
        With None, only the scores that need no data.
    labels : array-like of shape (n,), optional
        Numbers or text. A negative number, None or NaN is noise. By default the most probable
        outcome in each row of `memberships`.
    memberships : array-like or sparse matrix of shape (n, k), optional
        What a row lacks of 1 is its probability of being noise. By default `labels`, as one-hot rows.
    truth : array-like of shape (n,), optional
        Reference classes, as numbers or text. -1 is reference noise; -2, None and NaN are missing.
    metrics : str or iterable of str, optional
        The scores to compute. By default every registered one whose inputs are given.
    noise : {"singletons", "cluster", "drop"}, default="singletons"
        Whether the clustering's noise points are each a cluster, together one cluster, or left out.
    truth_noise : {"singletons", "cluster", "drop"}, default="drop"
        The same for the noise points of the reference.
    metric : str, Minkowski, Mixed or callable, default="euclidean"
        How far apart two rows of `X` are.
    other_truths : iterable of array-likes of shape (n,), optional
        Alternatives to `truth`. The one with the best adjusted Rand index counts for every score.
    posteriors : array-like of shape (n, classes), optional
        The true probability of each class, where it is known.
    sample_above : int, optional
        Above this many rows, the scores of quadratic cost use a sample. By default all are exact.
    seed : int, default=0
        Draws that sample.

    Returns
    -------
    Scores
        A mapping from name to value. An undefined score is NaN, and ``.reasons`` says why.

    Examples
    --------
    >>> from evalclust import evaluate
    >>> evaluate(None, [0, 0, 1, 2], truth=["a", "a", "b", "b"])["recall"]
    0.5
    """
    clustering = Clustering(labels, memberships)
    scorer = Scorer(
        X,
        truth,
        other_truths=other_truths,
        posteriors=posteriors,
        metric=metric,
        metrics=metrics,
        noise=noise,
        truth_noise=truth_noise,
        seed=seed,
        sample_above=sample_above,
    )
    return scorer.score_many([clustering])[0]
