"""Curves that help to choose a parameter: scores, the elbow, BIC and the k-distances."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from evalclust._results import Comparison
from evalclust._wording import percent
from evalclust.algorithms import DBSCAN, elbow
from evalclust.errors import InputError, unknown_name
from evalclust.report._figures.style import axes_for, dress, legend, literal
from evalclust.report._figures.subject import fitted
from evalclust.report._leaderboards import how_chosen
from evalclust.report._palette import INK, algorithm_colour
from evalclust.report._series import series_of
from evalclust.report._ticks import tick_text, ticks
from evalclust.report._trials import in_best_views

# What a fit minimises, by the names under which the built-in algorithms report it.
LOSSES = ("inertia", "objective")


def plot_scores(
    comparison: Comparison,
    score: str = "merit",
    *,
    algorithm: str | None = None,
    dataset: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw a score against an algorithm's swept parameter, with a ring around its chosen trial.

    The swept parameter is the numeric one with most values. Each setting of the others has a line, and
    repeats are averaged.

    Parameters
    ----------
    comparison : Comparison
        From `compare` or `load_run`.
    score : str, default="merit"
        Any numeric column of `comparison.trials`.
    algorithm : str, optional
        By default the best of those that have the score.
    dataset : str, optional
        Its name, for a comparison on several.
    ax : Axes, optional
        Where to draw. By default, on a new pyplot figure.

    Returns
    -------
    Axes
    """
    series = series_of(_trials_with(comparison, [score], algorithm, dataset), list(comparison.best()["trial"]))
    ax = axes_for(ax)
    for strand, x, y in series.lines(score):
        look: dict[str, Any] = {"color": strand.colour, "dashes": strand.dashes or (None, None)}
        ax.plot(x, y, marker="o", markersize=3, linewidth=1.3, label=literal(strand.label) or None, **look)
    if point := series.chosen_point(score):
        label = literal(f"chosen {how_chosen(comparison)}")
        ax.plot(*point, "o", markersize=9, markerfacecolor="none", markeredgecolor=INK, label=label)
    if series.categories:
        names = [literal(name, 28) for name in series.categories]
        ax.set_xticks(range(len(names)), names, rotation=25, ha="right", rotation_mode="anchor")
    else:
        ax.set_xscale("log" if series.is_logarithmic else "linear")
        ax.set_xticks(*ticks(*series.extent, series.is_logarithmic, series.is_whole))
        ax.minorticks_off()
    ax.locator_params(axis="y", nbins=5)
    ax.yaxis.set_major_formatter(lambda value, _: tick_text(value))
    if labels := ax.get_legend_handles_labels()[1]:
        low, high = ax.get_ylim()
        ax.set_ylim(low, high + (high - low) * min(0.13 * len(labels), 1))  # Room for the legend.
        legend(ax, loc="upper right")
    return dress(ax, f"{series.algorithm}: {score}", series.swept, score)


def plot_elbow(
    comparison: Comparison, *, algorithm: str | None = None, dataset: str | None = None, ax: Axes | None = None
) -> Axes:
    """Draw what k-means, k-medoids or fuzzy c-means minimises, with a line at its elbow.

    Parameters
    ----------
    comparison : Comparison
        From `compare` or `load_run`.
    algorithm : str, optional
        By default the best of those that have the score.
    dataset : str, optional
        Its name, for a comparison on several.
    ax : Axes, optional
        Where to draw. By default, on a new pyplot figure.

    Returns
    -------
    Axes
    """
    trials = _trials_with(comparison, list(LOSSES), algorithm, dataset)
    loss = next(name for name in LOSSES if name in trials and trials[name].notna().any())
    ax = axes_for(ax)
    series = series_of(trials, [])
    lines = series.lines(loss)
    if series.swept == "n_clusters" and not series.categories and len(lines) == 1:
        _, counts, losses = lines[0]
        if len(counts) >= 3 and np.isfinite(losses).all():
            bend = elbow(counts, losses)
            ax.axvline(bend, color=INK, linewidth=0.9, dashes=(4, 2), label=f"elbow: {bend}")
    return plot_scores(comparison, loss, algorithm=series.algorithm, dataset=dataset, ax=ax)


def plot_bic(
    comparison: Comparison, *, algorithm: str | None = None, dataset: str | None = None, ax: Axes | None = None
) -> Axes:
    """Draw the Bayesian information criterion of the Gaussian mixtures. Lower is better.

    Parameters
    ----------
    comparison : Comparison
        From `compare` or `load_run`.
    algorithm : str, optional
        By default the best of those that have the score.
    dataset : str, optional
        Its name, for a comparison on several.
    ax : Axes, optional
        Where to draw. By default, on a new pyplot figure.

    Returns
    -------
    Axes
    """
    return plot_scores(comparison, "bic", algorithm=algorithm, dataset=dataset, ax=ax)


def plot_k_distances(source: Comparison | DBSCAN, *, trial: str | None = None, ax: Axes | None = None) -> Axes:
    """Draw the sorted distances at which the rows become DBSCAN's core points, and the eps that was used.

    Parameters
    ----------
    source : Comparison or fitted DBSCAN
        The clustering.
    trial : str, optional
        The id of a comparison's trial, which is fitted again. By default the best of dbscan.
    ax : Axes, optional
        Where to draw. By default, on a new pyplot figure.

    Returns
    -------
    Axes
    """
    estimator, _ = fitted(source, None, trial, DBSCAN)
    distances, eps = estimator.k_distances_, estimator.eps_
    if not np.isfinite(distances).all():
        raise InputError(f"There are fewer rows than min_samples={estimator.min_samples}, so no k-distances.")
    if distances[0] == 0:
        raise InputError("Every row has so many duplicates that its k-distance is 0.")
    ranks = np.linspace(0, len(distances) - 1, min(len(distances), 1000)).round().astype(int)
    ax = axes_for(ax)
    ax.plot(ranks / ranks[-1], distances[ranks], color=algorithm_colour("dbscan"), linewidth=1.8)
    label = f"eps={eps:.4g}: {percent(np.mean(distances <= eps))} are core points"
    ax.axhline(eps, color=INK, linewidth=0.9, dashes=(4, 2), label=label)
    # A few remote rows would otherwise flatten the bend.
    top = 1.25 * max(eps, min(distances[0], max(3 * eps, distances[len(distances) // 40])))
    ax.set(xlim=(-0.02, 1), ylim=(0, top), xticks=[0, 0.25, 0.5, 0.75, 1])
    ax.xaxis.set_major_formatter("{x:.0%}")
    ax.locator_params(axis="y", nbins=5)
    legend(ax, loc="upper right")
    return dress(ax, "dbscan: k-distances", "rows, the sparsest first", f"k-distance, k={estimator.min_samples}")


def _trials_with(
    comparison: Comparison, columns: list[str], algorithm: str | None, dataset: str | None
) -> pd.DataFrame:
    """The successful trials of an algorithm that has one of the `columns`."""
    trials = in_best_views(comparison, dataset)
    numbers = trials.select_dtypes("number")
    if not any(name in numbers for name in columns):
        raise unknown_name("score", columns[0], numbers.columns)
    having = trials[np.isfinite(numbers.filter(columns).astype(float)).any(axis=1)]
    best = comparison.best()
    ranked = best.loc[best["dataset"].isin(having["dataset"]), "algorithm"]
    able = [name for name in dict.fromkeys([*ranked, *having["algorithm"]]) if name in set(having["algorithm"])]
    if not able or algorithm not in (None, *able):
        others = f" These have: {', '.join(able)}." if able else ""
        raise InputError(f"No trial of {algorithm or 'any algorithm'} has {' or '.join(columns)}.{others}")
    return trials[trials["algorithm"] == (algorithm or able[0])]
