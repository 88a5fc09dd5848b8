"""The figures of a study across datasets."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from evalclust._results import Comparison
from evalclust._wording import counted
from evalclust.errors import InputError, unknown_name
from evalclust.report._figures.style import SMALL, axes_for, dress, entitle, legend, literal
from evalclust.report._leaderboards import with_short_names
from evalclust.report._palette import INK, KIND_COLOURS, MUTED, NOISE, algorithm_colour
from evalclust.report._study.calibration import SCORES, errors_by_dataset, mean_errors
from evalclust.report._study.sentences import omissions
from evalclust.report._study.standings import Selection, Standings
from evalclust.report._study.statistics import ALPHA, ranks

_MOST_DATASETS = 150


def plot_critical_difference(comparison: Comparison, *, by: Selection = "choice", ax: Axes | None = None) -> Axes:
    """Draw the algorithms' mean ranks across datasets, with a bar under those that no test tells apart.

    The bars come from Wilcoxon's signed-rank tests with Holm's correction, after Friedman's test.

    Parameters
    ----------
    comparison : Comparison
        On datasets with reference labels.
    by : {"choice", "hindsight"}, default="choice"
        Pick each algorithm's trial as the recommendation does, or by the reference labels.
    ax : Axes, optional
        Where to draw. By default, on a new pyplot figure.

    Returns
    -------
    Axes
    """
    return draw_critical_difference(Standings(comparison, by), ax)


def plot_dataset_scores(comparison: Comparison, *, by: Selection = "choice", ax: Axes | None = None) -> Axes:
    """Draw a heat map of adjusted Rand, datasets by algorithms, with each dataset's best in bold.

    Parameters
    ----------
    comparison : Comparison
        On datasets with reference labels.
    by : {"choice", "hindsight"}, default="choice"
        Pick each algorithm's trial as the recommendation does, or by the reference labels.
    ax : Axes, optional
        Where to draw. By default, on a new pyplot figure.

    Returns
    -------
    Axes
    """
    return draw_dataset_scores(Standings(comparison, by), ax)


def plot_hard_against_soft(comparison: Comparison, *, by: Selection = "choice", ax: Axes | None = None) -> Axes:
    """Draw the adjusted Rand of the pick among all hard trials, and among all soft ones, on each dataset.

    Parameters
    ----------
    comparison : Comparison
        On datasets with reference labels.
    by : {"choice", "hindsight"}, default="choice"
        Pick each algorithm's trial as the recommendation does, or by the reference labels.
    ax : Axes, optional
        Where to draw. By default, on a new pyplot figure.

    Returns
    -------
    Axes
    """
    return draw_hard_against_soft(Standings(comparison, by), ax)


def plot_calibration_errors(
    comparison: Comparison, score: str = "ece", *, by: Selection = "choice", ax: Axes | None = None
) -> Axes:
    """Draw each method's calibration: a dot for each dataset, and a diamond for their mean.

    Parameters
    ----------
    comparison : Comparison
        On datasets with reference labels.
    score : {"ece", "brier", "posterior_error"}, default="ece"
        The measure of calibration.
    by : {"choice", "hindsight"}, default="choice"
        Pick each algorithm's trial as the recommendation does, or by the reference labels.
    ax : Axes, optional
        Where to draw. By default, on a new pyplot figure.

    Returns
    -------
    Axes
    """
    return draw_calibration_errors(Standings(comparison, by), score, ax)


def height_for(n_rows: int) -> float:
    """Inches for a figure with a line for each dataset or method."""
    return 1.7 + 0.22 * min(n_rows, _MOST_DATASETS)


def draw_critical_difference(standings: Standings, ax: Axes | None) -> Axes:
    _require(standings.has_contest, standings)
    places, k = standings.mean_ranks, len(standings.mean_ranks)
    bars = [clique for clique in standings.cliques if len(clique) > 1]
    names = _short_names(standings)
    n_left, top, step = (k + 1) // 2, 1 + 0.45 * len(bars), (k - 1) / 40
    ax = axes_for(ax, (8, height_for(k)))
    ax.plot([1, k], [0, 0], color=INK, linewidth=0.9)
    for tick in range(1, k + 1, -(-k // 15)):
        ax.plot([tick, tick], [0, -0.18], color=INK, linewidth=0.9)
        ax.text(tick, -0.3, str(tick), ha="center", va="bottom", fontsize=SMALL, color=MUTED)
    for number, (name, place) in enumerate(places.items()):
        is_left = number < n_left
        depth, end = top + (number if is_left else k - 1 - number), 1 - step if is_left else k + step
        ax.plot([place, place, end], [0, depth, depth], color=algorithm_colour(name), linewidth=1.5)
        text = f" {literal(names[name], 24)} ({place:.2f}) "
        ax.text(end, depth, text, ha="right" if is_left else "left", va="center", fontsize=9, color=INK)
    for number, clique in enumerate(bars):
        ends, depth = (places[clique[0]] - step / 6, places[clique[-1]] + step / 6), 0.5 + 0.45 * number
        ax.plot(ends, [depth, depth], color=INK, linewidth=3.5, solid_capstyle="round", label="_clique")
    ax.set(xlim=(1 - 18 * step, k + 18 * step), ylim=(top + n_left - 0.4, -1.1))
    ax.set_axis_off()
    remark = f"{counted(len(standings.ranked), 'dataset')}; 1 is best. "
    remark += f"A bar joins algorithms that are not shown to differ at {ALPHA:.0%}."
    entitle(ax, f"Mean rank, {standings.rule}", remark)
    return ax


def draw_dataset_scores(standings: Standings, ax: Axes | None) -> Axes:
    _require(len(standings.scores) > 0, standings)
    order = standings.ranked.columns.union(standings.scores.columns, sort=False)
    scores = standings.scores[order][:_MOST_DATASETS]
    ax = axes_for(ax, (6.4, height_for(len(scores))))
    ax.imshow(scores.to_numpy(), cmap="Blues", vmin=0, vmax=1.1, aspect="auto")
    places = ranks(scores)
    is_best = places.eq(places.min(axis=1), axis=0).to_numpy()
    for (row, column), value in np.ndenumerate(scores.to_numpy()):
        look: dict[str, Any] = {"color": "white" if value > 0.68 else INK, "fontsize": SMALL, "in_layout": False}
        text = "none" if np.isnan(value) else f"{value:z.2f}"
        weight = "bold" if is_best[row, column] else "normal"
        ax.text(column, row, text, ha="center", va="center_baseline", fontweight=weight, **look)
    ax.set_xticks(
        range(len(order)), _labels(order.map(_short_names(standings))), rotation=30, ha="right", rotation_mode="anchor"
    )
    ax.set_yticks(range(len(scores)), _labels(scores.index))
    remark = f"{standings.rule}; the best in bold{_cut(len(standings.scores))}"
    dress(ax, "Adjusted Rand", remark=remark, grid="").spines[:].set_visible(False)
    return ax


def draw_hard_against_soft(standings: Standings, ax: Axes | None) -> Axes:
    if standings.by_kind.empty:
        raise InputError("No dataset has reference labels and both a hard and a soft result.")
    scores = standings.by_kind[:_MOST_DATASETS]
    scores = scores.iloc[np.argsort(scores["hard"] - scores["soft"], kind="stable")]
    ax, rows = axes_for(ax, (6.4, height_for(len(scores)))), np.arange(len(scores))
    ax.hlines(rows, scores["hard"], scores["soft"], color=NOISE, linewidth=2, zorder=2)
    hollow: dict[str, Any] = {"facecolors": "white", "edgecolors": KIND_COLOURS["hard"], "linewidths": 1.3}
    ax.scatter(scores["hard"], rows, 52, marker="s", label="hard pick", zorder=3, **hollow)
    ax.scatter(scores["soft"], rows, 24, color=KIND_COLOURS["soft"], label="soft pick", zorder=4)
    ax.set_yticks(rows, _labels(scores.index))
    ax.set(xlim=(min(scores.min(axis=None), 0) - 0.04, 1.04), ylim=(len(scores) - 0.4, -2))
    legend(ax, loc="upper left", ncols=2, borderaxespad=0.1)
    remark = f"{standings.rule}; soft gains most at the top{_cut(len(standings.by_kind))}"
    return dress(ax, "Hard against soft", "adjusted Rand", remark=remark, grid="x")


def draw_calibration_errors(standings: Standings, score: str, ax: Axes | None) -> Axes:
    if score not in SCORES:
        raise unknown_name("calibration score", score, SCORES)
    _require(len(standings.ranked) > 0, standings)
    errors = errors_by_dataset(standings)
    if score not in errors:
        raise InputError(f"No trial has {score}, the {SCORES[score]}.")
    # The best first, but the soft methods of one algorithm side by side.
    owners = errors.groupby("method")["algorithm"].first()[mean_errors(errors)["method"]]
    methods = owners.index[np.argsort(owners.factorize()[0], kind="stable")]
    ax = axes_for(ax, (6.4, height_for(len(methods))))
    for row, method in enumerate(methods):
        own = errors[errors["method"] == method]
        colour = algorithm_colour(owners[method])
        ax.scatter(own[score], np.full(len(own), row), 18, color=colour, alpha=0.55, linewidths=0)
        ax.scatter(own[score].mean(), row, 40, color=colour, marker="D", edgecolors=INK, linewidths=0.9)
    names = _short_names(standings)
    ax.set_yticks(range(len(methods)), _labels(names.get(it, it) for it in methods))
    ax.set_ylim(len(methods) - 0.5, -0.5)
    ax.locator_params(axis="x", nbins=4)
    remark = f"{standings.rule}; {counted(errors.dropna(subset=score)['dataset'].nunique(), 'dataset')}"
    return dress(ax, score, "lower is better", remark=remark, grid="x")


def _require(is_possible: bool, standings: Standings) -> None:
    if not is_possible:
        raise InputError(" ".join(["There is nothing to draw.", *omissions(standings)]))


def _short_names(standings: Standings) -> dict[str, str]:
    return with_short_names(standings.comparison.trials).set_index("algorithm")["name"].to_dict()


def _labels(names: Iterable[str]) -> list[str]:
    return [literal(name, 24) for name in names]


def _cut(n_datasets: int) -> str:
    return f"; the first {_MOST_DATASETS} of {n_datasets:,} datasets" * (n_datasets > _MOST_DATASETS)
