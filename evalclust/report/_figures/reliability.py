"""The reliability diagram: how often a clustering is right, by how sure it is."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from evalclust.errors import InputError
from evalclust.metrics import ReliabilityCurve, Scorer, reliability_curve
from evalclust.report._figures.style import axes_for, dress
from evalclust.report._figures.subject import PlottedClustering, subject_of
from evalclust.report._palette import MUTED, algorithm_colour


def plot_reliability(source: Any, truth: Any = None, *, trial: str | None = None, ax: Axes | None = None) -> Axes:
    """Draw how often the most probable cluster is right, against its probability.

    A dot's area is its share of the rows. Below the diagonal, the method is too sure. A hard method is
    always sure, so it has one dot.

    Parameters
    ----------
    source : Comparison, fitted estimator, labels of shape (n,) or memberships of shape (n, k)
        The clustering.
    truth : array of shape (n,), optional
        The reference labels. A comparison has its own.
    trial : str, optional
        Of a comparison: a trial's id, or an algorithm's name for its best. By default the recommended.
    ax : Axes, optional
        Where to draw. By default, on a new pyplot figure.

    Returns
    -------
    Axes
    """
    subject = subject_of(source, trial=trial, truth=truth)
    curve = _curve_of(subject)
    ax = axes_for(ax, (4.6, 4.4))
    draw_reliability(ax, curve, algorithm_colour(subject.algorithm))
    error = np.average(np.abs(curve.accuracy - curve.confidence), weights=curve.counts)
    title = f"{subject.algorithm}: ECE {error:.2f}" if subject.algorithm else f"ECE {error:.2f}"
    return dress(ax, title, "membership of the top outcome", "share that is right", remark=subject.setting)


def draw_reliability(ax: Axes, curve: ReliabilityCurve, colour: str) -> None:
    ax.plot([0, 1], [0, 1], color=MUTED, linewidth=0.8, linestyle=(0, (4, 3)))
    ax.plot(curve.confidence, curve.accuracy, color=colour, linewidth=1, alpha=0.5)
    areas = 14 + 300 * curve.counts / curve.counts.sum()
    ax.scatter(curve.confidence, curve.accuracy, areas, color=colour, edgecolors="white", linewidths=0.6, zorder=3)
    ticks = [0, 0.25, 0.5, 0.75, 1]
    ax.set(xlim=(-0.03, 1.06), ylim=(-0.06, 1.07), xticks=ticks, yticks=ticks)


def _curve_of(subject: PlottedClustering) -> ReliabilityCurve:
    dataset, clustering, settings = subject.dataset, subject.clustering, subject.settings
    if dataset.truth is None:
        raise InputError("A reliability diagram needs reference labels. Pass them as truth.")
    if subject.lacks_memberships:
        raise InputError("The memberships of this trial are not stored. Pass comparison.refit(trial).")
    policies: dict[str, Any] = {"noise": settings.noise, "truth_noise": settings.truth_noise}
    truth = dataset.truth
    if dataset.other_truths:
        scorer = Scorer(None, truth, other_truths=dataset.other_truths, metrics="adjusted_rand", **policies)
        truth = (truth, *dataset.other_truths)[scorer.score_many([clustering])[0].reference]
    return reliability_curve(clustering.labels, memberships=clustering.memberships, truth=truth, **policies)
