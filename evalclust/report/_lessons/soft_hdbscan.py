"""One HDBSCAN fit, and five ways to give it memberships."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from evalclust._results import Comparison
from evalclust.algorithms import HDBSCAN
from evalclust.datasets import Dataset
from evalclust.errors import InputError
from evalclust.kernels import Floats, Ints
from evalclust.metrics import ReliabilityCurve, evaluate, reliability_curve
from evalclust.report._figures.projection import Projection, cluster_colours, layout_of
from evalclust.report._figures.reliability import draw_reliability
from evalclust.report._figures.scatter import dots, frame, point_size
from evalclust.report._figures.style import dress
from evalclust.report._figures.subject import fitted
from evalclust.report._lessons.records import Lesson, LessonFigure, Panel
from evalclust.report._palette import ACCENT

# The soft method, whether each row is taken to be in some cluster, and the idea.
_WAYS = {
    "distance": ("distance", True, "nearness to exemplars"),
    "outlier": ("outlier", True, "height of merging"),
    "combined": ("combined", True, "the product of the two"),
    "unconditional": ("combined", False, "times P(in any cluster)"),
    "calibrated": ("calibrated", False, "nearer to probabilities"),
}
_CAPTION = (
    "Above: each row in the colour of its likeliest cluster, which fades to white with its membership. "
    "Below: how often the top outcome is right. On the diagonal, memberships are probabilities. The sweep's "
    "soft_method=combined is the unconditional one."
)


def teach(comparison: Comparison, dataset: Dataset) -> Lesson:
    model, _ = fitted(comparison, None, None, HDBSCAN)
    if model.n_clusters_ == 0 or dataset.truth is None:
        raise InputError("It needs reference labels, and HDBSCAN must find a cluster.")
    settings, labels, layout = comparison.settings, model.labels_, layout_of(dataset)
    against: dict[str, Any] = {"truth": dataset.truth, "noise": settings.noise, "truth_noise": settings.truth_noise}
    maps, curves, brier, of_noise = list[Panel](), list[Panel](), {}, {}
    for name, (method, conditional, idea) in _WAYS.items():
        memberships = model.soft_memberships(method=method, conditional=conditional)
        scores = evaluate(None, labels, memberships=memberships, metrics=["ece", "brier"], **against)
        curve = reliability_curve(labels, memberships=memberships, **against)
        maps.append(partial(_draw_memberships, layout, labels, memberships, name, idea))
        curves.append(partial(_draw_curve, curve, scores))
        brier[name], of_noise[name] = scores["brier"], memberships[labels < 0].sum(axis=1)
    ranking = ", ".join(f"{name} {brier[name]:.3f}" for name in sorted(brier, key=brier.__getitem__))
    findings = [f"All five share one fit and its labels. Their Brier errors, the best first: {ranking}."]
    if (labels < 0).any():
        findings.append(
            "The first three must put every row in some cluster, noise too. The rows that HDBSCAN calls "
            f"noise have a mean total membership of {of_noise['combined'].mean():.2f} there, "
            f"{of_noise['unconditional'].mean():.2f} if unconditional, and "
            f"{of_noise['calibrated'].mean():.2f} if calibrated."
        )
    return Lesson(
        "Five kinds of soft membership", findings, [LessonFigure("soft_hdbscan", _CAPTION, [maps, curves], 2.8)]
    )


def _draw_memberships(layout: Projection, labels: Ints, memberships: Floats, name: str, idea: str, ax: Axes) -> None:
    shown = memberships[layout.rows]
    order = np.argsort(shown.max(axis=1))
    # The colours follow the labels, which all panels share, and not each panel's own likeliest clusters.
    colours = cluster_colours(layout, labels)[shown.argmax(axis=1)]
    faded = 1 - np.clip(shown.max(axis=1, keepdims=True), 0.07, 1) * (1 - colours)
    dots(ax, layout.points[order], point_size(layout), color=faded[order])
    frame(ax, layout, name, idea)


def _draw_curve(curve: ReliabilityCurve, scores: Mapping[str, float], ax: Axes) -> None:
    draw_reliability(ax, curve, ACCENT)
    ax.set_xticks([0, 0.5, 1])
    remark = f"ECE {scores['ece']:.3f}"
    dress(ax, f"Brier {scores['brier']:.3f}", "top membership", "share that is right", remark=remark)
