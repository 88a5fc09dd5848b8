"""The coordinates decide what k-means can find: the same rows, raw and polar."""

from functools import partial

from matplotlib.axes import Axes
from sklearn.base import clone

from evalclust._results import Comparison
from evalclust._sweep import HINDSIGHT_SCORE
from evalclust.algorithms import KMeans
from evalclust.datasets import Dataset, as_dataset
from evalclust.errors import InputError
from evalclust.kernels import Ints
from evalclust.metrics import evaluate
from evalclust.report._figures.projection import Projection, cluster_colours, layout_of
from evalclust.report._figures.scatter import dots, frame, point_size
from evalclust.report._figures.subject import fitted
from evalclust.report._lessons.drawing import plane_of
from evalclust.report._lessons.records import Lesson, LessonFigure

_CAPTION = (
    "k-means parts its clusters by straight lines, which cannot part rings. In polar coordinates a ring is a "
    "straight band. They are left unscaled, so that the radius outweighs the angle."
)


def teach(comparison: Comparison, dataset: Dataset) -> Lesson:
    model, _ = fitted(comparison, None, None, KMeans)
    plane = plane_of(dataset)
    if dataset.truth is None:
        raise InputError("It needs reference labels.")
    polar = as_dataset(dataset.X, coordinates="polar", scale="none")
    if polar.feature_names == dataset.feature_names:
        raise InputError("The coordinates are polar already.")
    bands, raw, turned = layout_of(polar), model.labels_, clone(model).fit(polar.X).labels_
    policy = comparison.settings.truth_noise
    before, after = (
        evaluate(None, it, truth=dataset.truth, metrics=[HINDSIGHT_SCORE], truth_noise=policy)[HINDSIGHT_SCORE]
        for it in (raw, turned)
    )
    panels = [
        partial(_draw, plane, plane, raw, "k-means on raw coordinates", f"adjusted Rand {before:z.2f}"),
        partial(_draw, bands, bands, turned, "k-means on polar coordinates", f"adjusted Rand {after:z.2f}"),
        partial(_draw, plane, bands, turned, "The polar clusters", "drawn on the raw coordinates"),
    ]
    findings = [
        f"With k={model.n_clusters}, k-means has an adjusted Rand of {before:z.2f} on the raw coordinates, "
        f"and {after:z.2f} on the polar ones.",
        "The sweep ran on the raw ones. For the others, add dataset.coordinates=polar dataset.scale=none.",
    ]
    return Lesson("Raw and polar coordinates", findings, [LessonFigure("rings", _CAPTION, [panels], 4.1)])


def _draw(layout: Projection, coloured_as: Projection, labels: Ints, title: str, remark: str, ax: Axes) -> None:
    dots(ax, layout.points, point_size(layout), color=cluster_colours(coloured_as, labels)[labels[layout.rows]])
    frame(ax, layout, title, remark)
