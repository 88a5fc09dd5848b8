"""HDBSCAN step by step, from core distances to the selected clusters."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle

from evalclust._results import Comparison
from evalclust._wording import counted, percent
from evalclust.algorithms import HDBSCAN
from evalclust.datasets import Dataset
from evalclust.kernels import Floats
from evalclust.report._figures.density import plot_exemplars, plot_spanning_tree
from evalclust.report._figures.hierarchy import plot_condensed_tree, plot_dendrogram
from evalclust.report._figures.projection import Projection
from evalclust.report._figures.scatter import dots, frame, plot_clusters, point_size
from evalclust.report._figures.subject import fitted
from evalclust.report._lessons.drawing import plane_of, titled
from evalclust.report._lessons.records import Lesson, LessonFigure, Panel
from evalclust.report._palette import ACCENT, ALARM, INK

_MOST_CIRCLES = 300
_CAPTION = (
    "The mutual reachability of two rows is their distance or either's core distance, whichever is largest "
    "(1). The spanning tree joins all rows by it (2). Cutting its longest edges first gives a hierarchy "
    "(3), in which only large splits count (4). The branches that last longest are the clusters (5), and "
    "the rows that stay longest in them are their exemplars (6)."
)


def teach(comparison: Comparison, dataset: Dataset) -> Lesson:
    model, _ = fitted(comparison, None, None, HDBSCAN)
    tree, min_samples = model.spanning_tree_, model.min_samples or model.min_cluster_size
    steps: dict[str, Panel] = {
        "Core distances": partial(_draw_cores, plane_of(dataset), tree.core_distances, min_samples),
        "Spanning tree": partial(plot_spanning_tree, model, dataset),
        "Hierarchy": partial(plot_dendrogram, model, dataset),
        "Condensed tree": partial(plot_condensed_tree, model, dataset),
        "Selected clusters": partial(plot_clusters, model, dataset),
        "Exemplars": partial(plot_exemplars, model, dataset),
    }
    panels = [titled(f"{number}. {title}", step) for number, (title, step) in enumerate(steps.items(), 1)]
    findings = [
        f"A core distance reaches {min_samples} rows. It runs from {tree.core_distances.min():.2g} where "
        f"they are densest to {tree.core_distances.max():.2g} where they are sparsest.",
        f"Of {counted(len(tree.edges), 'merge')}, min_cluster_size={model.min_cluster_size} leaves a tree of "
        f"{counted(len(model.condensed_tree_.nodes), 'node')}.",
        f"From those HDBSCAN selects {counted(model.n_clusters_, 'cluster')}, with "
        f"{percent(np.mean(model.labels_ >= 0))} of the rows. It was not told how many to find.",
    ]
    return Lesson(
        "HDBSCAN step by step", findings, [LessonFigure("hdbscan_steps", _CAPTION, [panels[:3], panels[3:]], 3.6)]
    )


def _draw_cores(layout: Projection, cores: Floats, min_samples: int, ax: Axes) -> None:
    rows, sparsest = layout.rows[:_MOST_CIRCLES], np.array([cores.argmax()])
    for centre, radius in zip(layout.place(rows), cores[rows], strict=True):
        ax.add_patch(Circle(centre, radius, color=ACCENT, alpha=0.07, linewidth=0))
    ax.add_patch(Circle(layout.place(sparsest)[0], cores.max(), color=ALARM, fill=False, linewidth=1.2))
    dots(ax, layout.points, point_size(layout) * 0.2, color=INK, zorder=3)
    dots(ax, layout.place(sparsest), point_size(layout), color=ALARM, zorder=4)
    frame(ax, layout, "Core distances", f"each disc holds {min_samples} rows")
