"""How many clusters? k-means and k-medoids over k, by the elbow, the silhouette and NMI."""

from collections.abc import Iterator
from functools import partial

import pandas as pd
from matplotlib.axes import Axes

from evalclust._results import Comparison
from evalclust.datasets import Dataset
from evalclust.errors import InputError
from evalclust.report._figures.bars import plot_silhouettes
from evalclust.report._figures.curves import plot_elbow, plot_scores
from evalclust.report._figures.subject import runs_of
from evalclust.report._lessons.drawing import titled
from evalclust.report._lessons.records import Lesson, LessonFigure, Panel
from evalclust.report._trials import successes

_SCORES = ("silhouette", "nmi")
_CURVES = "The elbow and the silhouette need no labels. NMI, which sees the reference, checks them."
_BARS = "Around the k with the best silhouette. A bar is a row; a black one is nearer to another cluster."


def teach(comparison: Comparison, dataset: Dataset) -> Lesson:
    names, trials = [*runs_of(comparison, "kmeans"), *runs_of(comparison, "kmedoids")], successes(comparison)
    trials = trials.reindex(columns=["trial", "algorithm", "n_clusters", *_SCORES]).dropna()
    groups = {name: own for name in names if len(own := trials[trials["algorithm"] == name])}
    if not groups:
        raise InputError("It needs trials of kmeans or kmedoids with the scores silhouette and nmi.")
    curves = [list(_curves(comparison, name)) for name in groups]
    bars = [list(_bars(comparison, name, own)) for name, own in groups.items()]
    plates = [LessonFigure("wine_curves", _CURVES, curves, 2.9), LessonFigure("wine_silhouettes", _BARS, bars, 2.7)]
    return Lesson("How many clusters?", [_finding(name, own) for name, own in groups.items()], plates)


def _finding(name: str, trials: pd.DataFrame) -> str:
    guess, best = (trials.loc[trials[score].idxmax()] for score in _SCORES)
    check = "so is NMI" if guess["n_clusters"] == best["n_clusters"] else f"NMI at k={best['n_clusters']}"
    return (
        f"{name}: the silhouette is highest at k={guess['n_clusters']} ({guess['silhouette']:.2f}), and "
        f"{check} ({best['nmi']:.2f})."
    )


def _curves(comparison: Comparison, name: str) -> Iterator[Panel]:
    yield titled(f"{name}: elbow", partial(plot_elbow, comparison, algorithm=name))
    yield from (partial(_draw_score, comparison, name, score) for score in _SCORES)


def _draw_score(comparison: Comparison, name: str, score: str, ax: Axes) -> None:
    """The elbow's legend serves the whole row. Here it would cover the peak."""
    if legend := plot_scores(comparison, score, algorithm=name, ax=ax).get_legend():
        legend.remove()


def _bars(comparison: Comparison, name: str, trials: pd.DataFrame) -> Iterator[Panel]:
    best = trials.sort_values("silhouette", ascending=False).drop_duplicates("n_clusters")
    gaps = (best["n_clusters"] - best["n_clusters"].iloc[0]).abs()
    for row in best.loc[gaps.nsmallest(3).index].sort_values("n_clusters").itertuples():
        yield titled(f"{name}, k={row.n_clusters}", partial(plot_silhouettes, comparison, trial=row.trial))
