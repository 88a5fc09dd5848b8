"""Bars: the silhouette of each point, the stability of each cluster, and the worth of each score."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from evalclust._answers import STABLE
from evalclust._results import Comparison
from evalclust._sweep import HINDSIGHT_SCORE
from evalclust._wording import percent
from evalclust.errors import InputError
from evalclust.kernels import Floats
from evalclust.metrics import silhouette_samples
from evalclust.report._figures.projection import cluster_colours, layout_of
from evalclust.report._figures.style import SMALL, axes_for, dress, literal, number_clusters
from evalclust.report._figures.subject import colours_in_figures, require_data, subject_of
from evalclust.report._palette import ACCENT, ALARM, INK, MUTED
from evalclust.report._scores import MERIT, scores_of
from evalclust.report._trials import dataset_name, successes

_FEWEST_TRIALS = 4
_MOST_STEPS = 150


@dataclass(frozen=True)
class ScoreFidelity:
    """A label-free score's rank correlation with adjusted Rand, and the adjusted Rand of its favourite."""

    score: str
    correlation: float
    reached: float


def plot_silhouettes(source: Any, X: Any = None, *, trial: str | None = None, ax: Axes | None = None) -> Axes:
    """Draw the silhouette of each clustered point, cluster by cluster, with the negative ones in black.

    Noise is left out, and more than 10,000 rows are sampled.

    Parameters
    ----------
    source : Comparison, fitted estimator, labels of shape (n,) or memberships of shape (n, k)
        The clustering.
    X : array of shape (n, d), DataFrame or Dataset, optional
        The rows that were clustered. A comparison has its own.
    trial : str, optional
        Of a comparison: a trial's id, or an algorithm's name for its best. By default the recommended.
    ax : Axes, optional
        Where to draw. By default, on a new pyplot figure.

    Returns
    -------
    Axes
    """
    subject = subject_of(source, X, trial)
    dataset, labels = require_data(subject.dataset), subject.clustering.labels
    sample = {"sample_above": subject.settings.sample_above, "seed": subject.settings.seed}
    values = silhouette_samples(dataset.X, labels, metric=dataset.metric, noise="drop", **sample)
    known = np.flatnonzero(~np.isnan(values))
    known = known[np.lexsort((-values[known], labels[known]))]
    clusters, starts, sizes = np.unique(labels[known], return_index=True, return_counts=True)
    lefts = starts + np.arange(len(clusters)) * len(known) * min(0.012, 0.15 / len(clusters))
    shapes = list(map(_steps, lefts, np.split(values[known], starts[1:])))
    ax, width = axes_for(ax), lefts[-1] + sizes[-1]
    colours = cluster_colours(layout_of(subject.drawn_on or dataset), labels)[clusters]
    ax.add_collection(PolyCollection(shapes, facecolors=colours, linewidths=0))
    below = [np.minimum(shape, [np.inf, 0]) for shape in shapes if shape[:, 1].min() < 0]
    ax.add_collection(PolyCollection(below, color=INK, linewidths=0.4))
    mean, negative = values[known].mean(), np.mean(values[known] < 0)
    ax.axhline(mean, color=INK, linewidth=0.9, dashes=(4, 2))
    ax.set(xlim=(-0.01 * width, 1.01 * width), ylim=(min(values[known].min(), 0) - 0.05, 1.02))
    number_clusters(ax, lefts + sizes / 2, clusters)
    ax.locator_params(axis="y", nbins=5)
    rows = "rows" if len(known) == np.count_nonzero(labels >= 0) else f"a sample of {len(known):,} rows"
    remark = f"mean {mean:.2f} (dashed), {percent(negative)} negative"
    return dress(ax, subject.algorithm or "Silhouettes", f"{rows}, by cluster", "silhouette", remark=remark)


def plot_stability(comparison: Comparison, *, dataset: str | None = None, ax: Axes | None = None) -> Axes:
    """Draw how well each recommended cluster recurs in refits on subsamples: its mean Jaccard overlap.

    Parameters
    ----------
    comparison : Comparison
        From `compare` or `load_run`.
    dataset : str, optional
        Its name, for a comparison on several.
    ax : Axes, optional
        Where to draw. By default, on a new pyplot figure.

    Returns
    -------
    Axes
    """
    name = dataset_name(comparison, dataset)
    best = comparison.recommendations.get(name)
    if best is None or np.isnan(overlaps := np.array(best.stability)).all():
        raise InputError(f"The stability of the clusters of {name} is unknown.")
    ax, clusters = axes_for(ax), np.flatnonzero(~np.isnan(overlaps))
    bars = [_steps(-0.5, overlaps[[it]]) * (0.8, 1) + (it, 0) for it in clusters.tolist()]
    colours = colours_in_figures(comparison, name, best.labels)[clusters]
    ax.add_collection(PolyCollection(bars, facecolors=colours, linewidths=0))
    ax.axhline(STABLE, color=INK, linewidth=0.9, dashes=(4, 2))
    ax.set(xlim=(-0.7, len(overlaps) - 0.3), ylim=(0, 1.02), yticks=[0, 0.25, 0.5, 0.75, 1])
    ax.locator_params(axis="x", integer=True, nbins=12, min_n_ticks=1)
    remark = f"{np.sum(overlaps >= STABLE):,} of {len(clusters):,} reach {STABLE} (dashed)"
    return dress(ax, "Stability of each cluster", "cluster", "overlap in refits", remark=remark)


def plot_tracking(comparison: Comparison, *, dataset: str | None = None, ax: Axes | None = None) -> Axes:
    """Draw how well each label-free score ranked the trials as the reference does.

    A bar is Spearman's correlation with adjusted Rand, turned so that positive is good. Beside it stands the
    adjusted Rand of the trial that the score likes best.

    Parameters
    ----------
    comparison : Comparison
        From `compare` or `load_run`.
    dataset : str, optional
        Its name, for a comparison on several.
    ax : Axes, optional
        Where to draw. By default, on a new pyplot figure.

    Returns
    -------
    Axes
    """
    found = tracking_of(comparison, dataset)
    if not found:
        raise InputError(f"This figure needs reference labels, and {_FEWEST_TRIALS} trials that differ.")
    ax, places = axes_for(ax), range(len(found))
    colours = [INK if it.score == MERIT else ACCENT if it.correlation >= 0 else ALARM for it in found]
    ax.barh(places, [it.correlation for it in found], 0.62, color=colours)
    ax.axvline(0, color=MUTED, linewidth=0.6)
    ax.set_yticks(places, [literal(it.score, 26) for it in found])
    ax.set(xlim=(-1, 1), ylim=(len(found) - 0.4, -1.3), xticks=[-1, -0.5, 0, 0.5, 1])
    look: dict[str, Any] = {"fontsize": SMALL, "va": "center", "ha": "center", "transform": ax.get_yaxis_transform()}
    ax.text(1.13, -1, "ARI of its pick", color=MUTED, **look)
    for place, each in enumerate(found):
        ax.text(1.13, place, f"{each.reached:z.2f}", color=INK, **look)
    return dress(ax, "Scores against the reference", "rank correlation with adjusted Rand (ARI)", grid="x")


def tracking_of(comparison: Comparison, dataset: str | None = None) -> list[ScoreFidelity]:
    """The label-free scores that have a better end and vary, the most faithful first."""
    trials, found = successes(comparison, dataset), []
    if HINDSIGHT_SCORE not in trials:
        return []
    for score in scores_of(comparison):
        oriented = trials[score.name] * (1 if score.direction == "max" else -1)
        pairs = pd.DataFrame({"score": oriented, "rand": trials[HINDSIGHT_SCORE]}).dropna()
        is_guide = score.uses_truth is False and score.direction != "none"
        if is_guide and len(pairs) >= _FEWEST_TRIALS and pairs.nunique().min() > 1:
            correlation = pairs.rank().corr().iloc[0, 1]
            found.append(ScoreFidelity(score.name, correlation, pairs.loc[pairs["score"].idxmax(), "rand"]))
    return sorted(found, key=lambda each: -each.correlation)


def _steps(left: float, heights: Floats) -> Floats:
    """The outline of adjoining bars, each one unit wide. Many are thinned."""
    edges = np.linspace(0, len(heights), min(len(heights), _MOST_STEPS) + 1)
    shown = heights[np.linspace(0, len(heights) - 1, len(edges) - 1).round().astype(int)]
    return np.column_stack([left + np.repeat(edges, 2), np.r_[0, np.repeat(shown, 2), 0]])
