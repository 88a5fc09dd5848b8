"""EM pass by pass with two and three components, beside fuzzy c-means."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.patches import Ellipse

from evalclust._results import Comparison
from evalclust._wording import counted, percent
from evalclust.algorithms import FuzzyCMeans, GaussianMixture
from evalclust.datasets import Dataset
from evalclust.kernels import Floats, Ints
from evalclust.report._figures.projection import Projection
from evalclust.report._figures.scatter import dots, frame, point_size
from evalclust.report._figures.style import dress
from evalclust.report._lessons.drawing import plane_of
from evalclust.report._lessons.records import Lesson, LessonFigure, Panel
from evalclust.report._palette import CLUSTER_COLOURS, INK

_COMPONENTS = (2, 3)
_SURE = 0.9
_PASSES = (
    "EM starts with its means on the first rows. A row's colour blends its memberships, a cross is a mean "
    "or a centre, and an ellipse spans two standard deviations. Fuzzy c-means has centres only, so no shapes."
)
_CLIMB = "No pass lowers the likelihood, though it may rise slowly for a while. The rings are the passes above."


def teach(comparison: Comparison, dataset: Dataset) -> Lesson:
    layout, X = plane_of(dataset), dataset.X
    rows, climbs, findings, bic = list[list[Panel]](), list[Panel](), [], {}
    for k in _COMPONENTS:
        final = GaussianMixture(k, means_init=X[:k]).fit(X)
        fuzzy = FuzzyCMeans(k, random_state=comparison.settings.seed).fit(X)
        passes = np.linspace(1, final.n_iter_, 4).round().astype(int).tolist()
        order = np.argsort(final.means_[:, 0])
        panels: list[Panel] = [partial(_draw_pass, layout, X, order, n) for n in passes]
        rows.append([*panels, partial(_draw_fuzzy, layout, fuzzy)])
        trace = np.append(final.log_likelihoods_[1:], final.score(X))  # After each pass, not before it.
        climbs.append(partial(_draw_climb, trace, passes, k))
        bic[k] = final.bic(X)
        sure, fuzzy_sure = (percent(np.mean(it.memberships_.max(axis=1) >= _SURE)) for it in (final, fuzzy))
        findings.append(
            f"With {k} components, {counted(final.n_iter_, 'pass')} of EM raise the mean log-likelihood from "
            f"{trace[0]:.2f}, after the first, to {trace[-1]:.2f}. It gives {sure} of the rows a membership "
            f"of {_SURE} or more, and fuzzy c-means {fuzzy_sure}."
        )
    best, other = sorted(bic, key=bic.__getitem__)
    findings.append(f"BIC prefers {best} components ({bic[best]:,.0f}) to {other} ({bic[other]:,.0f}).")
    plates = [
        LessonFigure("mixture_passes", _PASSES, rows, 2.4),
        LessonFigure("mixture_likelihood", _CLIMB, [climbs], 2.7),
    ]
    return Lesson("EM pass by pass", findings, plates)


def _draw_pass(layout: Projection, X: Floats, order: Ints, n_passes: int, ax: Axes) -> None:
    k = len(order)
    model = GaussianMixture(k, means_init=X[:k], max_iter=n_passes, tol=0).fit(X)
    for colour, mean, covariance in zip(CLUSTER_COLOURS, model.means_[order], model.covariances_[order], strict=False):
        variances, directions = np.linalg.eigh(covariance)
        width, height = 4 * np.sqrt(variances)
        angle = np.degrees(np.arctan2(directions[1, 0], directions[0, 0]))
        # As an artist it leaves the limits alone, which so stay the same in every panel.
        ax.add_artist(Ellipse(mean, width, height, angle=angle, color=colour, fill=False, linewidth=1.4))
    _draw_blend(ax, layout, model.memberships_[:, order], model.means_)
    frame(ax, layout, f"EM, pass {n_passes}", f"{k} components")


def _draw_fuzzy(layout: Projection, model: FuzzyCMeans, ax: Axes) -> None:
    order = np.argsort(model.cluster_centers_[:, 0])
    _draw_blend(ax, layout, model.memberships_[:, order], model.cluster_centers_)
    frame(ax, layout, "Fuzzy c-means", f"{len(order)} centres, m={model.m:g}")


def _draw_blend(ax: Axes, layout: Projection, memberships: Floats, centres: Floats) -> None:
    colours = memberships[layout.rows] @ to_rgba_array(CLUSTER_COLOURS[: len(centres)])
    dots(ax, layout.points, point_size(layout) * 0.45, color=np.clip(colours, 0, 1))
    dots(ax, centres, 45, linewidths=1.6, color=INK, marker="x", zorder=4)


def _draw_climb(trace: Floats, passes: list[int], k: int, ax: Axes) -> None:
    ax.plot(np.arange(1, len(trace) + 1), trace, color=CLUSTER_COLOURS[0], marker="o", markersize=3)
    ax.plot(passes, trace[np.array(passes) - 1], "o", markersize=9, markerfacecolor="none", color=INK)
    ax.locator_params(axis="x", integer=True)
    ax.locator_params(axis="y", nbins=5)
    dress(ax, f"EM with {k} components", "pass", "mean log-likelihood")
