"""HDBSCAN among the data: its spanning tree and its exemplars."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, Normalize

from evalclust._wording import counted
from evalclust.algorithms import HDBSCAN
from evalclust.errors import InputError
from evalclust.kernels import Floats
from evalclust.report._figures import globe
from evalclust.report._figures.projection import MOST_POINTS, cluster_colours, layout_of
from evalclust.report._figures.scatter import dots, draw_points, frame, point_size
from evalclust.report._figures.style import SMALL, axes_for
from evalclust.report._figures.subject import fitted, require_data
from evalclust.report._palette import INK, MUTED, NOISE

_MOST_EXEMPLARS = 2000


def plot_spanning_tree(source: Any, X: Any = None, *, trial: str | None = None, ax: Axes | None = None) -> Axes:
    """Draw HDBSCAN's minimum spanning tree, coloured by mutual reachability.

    Of more than 10,000 edges the longest are drawn, since those part the clusters.

    Parameters
    ----------
    source : Comparison or fitted HDBSCAN
        The clustering.
    X : array of shape (n, d), DataFrame or Dataset, optional
        The rows that were clustered. A comparison has its own.
    trial : str, optional
        The id of a comparison's trial, which is fitted again. By default the best of hdbscan.
    ax : Axes, optional
        Where to draw. By default, on a new pyplot figure.

    Returns
    -------
    Axes
    """
    estimator, subject = fitted(source, X, trial, HDBSCAN)
    tree, dataset = estimator.spanning_tree_, require_data(subject.dataset)
    if len(tree.core_distances) != len(dataset.X):
        raise InputError("This spanning tree leaves out rows of weight zero. Fit without those rows.")
    layout, edges, weights = layout_of(dataset), tree.edges[-MOST_POINTS:], tree.weights[-MOST_POINTS:]
    if layout.kind == "world" and dataset.lat_lon is not None:
        segments, weights = _on_the_map(dataset.lat_lon[edges], weights)
    else:
        segments = layout.place(edges.ravel()).reshape(-1, 2, 2)
    ax = axes_for(ax)
    dots(ax, layout.points, point_size(layout) * 0.4, color=NOISE, zorder=2)
    shades = ListedColormap(colormaps["plasma"](np.linspace(0, 0.85, 48)))
    scale = Normalize(weights.min(), np.quantile(weights, 0.98))
    lines = LineCollection(list(segments), array=weights, cmap=shades, norm=scale, linewidths=0.9, zorder=3)
    ax.add_collection(lines)
    _add_colour_bar(ax, lines)
    shown = counted(len(tree.edges), "edge")
    remark = shown if len(edges) == len(tree.edges) else f"the {len(edges):,} longest of {shown}"
    return frame(ax, layout, "Minimum spanning tree", f"{remark}, by mutual reachability")


def plot_exemplars(source: Any, X: Any = None, *, trial: str | None = None, ax: Axes | None = None) -> Axes:
    """Draw the exemplars: the rows that stay longest in each of HDBSCAN's clusters.

    Parameters
    ----------
    source : Comparison or fitted HDBSCAN
        The clustering.
    X : array of shape (n, d), DataFrame or Dataset, optional
        The rows that were clustered. A comparison has its own.
    trial : str, optional
        The id of a comparison's trial, which is fitted again. By default the best of hdbscan.
    ax : Axes, optional
        Where to draw. By default, on a new pyplot figure.

    Returns
    -------
    Axes
    """
    estimator, subject = fitted(source, X, trial, HDBSCAN)
    if estimator.n_clusters_ == 0:
        raise InputError("HDBSCAN found no cluster.")
    layout, labels = layout_of(require_data(subject.dataset)), estimator.labels_
    exemplars = np.concatenate(estimator.exemplar_indices_)
    shown = exemplars[:: -(-len(exemplars) // _MOST_EXEMPLARS)]
    ax, colours = axes_for(ax), cluster_colours(layout, labels)[labels[shown]]
    draw_points(ax, layout, labels, 0.15)
    look: dict[str, Any] = {"marker": "D", "edgecolors": INK, "linewidths": 0.35, "zorder": 4}
    dots(ax, layout.place(shown), point_size(layout) + 5, color=colours, **look)
    thinned = "" if len(shown) == len(exemplars) else f"{len(shown):,} of "
    remark = f"{thinned}{counted(len(exemplars), 'row')} at the hearts of {counted(labels.max() + 1, 'cluster')}"
    return frame(ax, layout, "Exemplars", remark)


def _on_the_map(ends: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Edges of shape (m, 2, 2), projected. One that crosses the date line becomes two that end on the rim."""
    edges = globe.around(ends.reshape(-1, 2), 0).reshape(-1, 2, 2)
    crosses = np.abs(edges[:, 0, 0] - edges[:, 1, 0]) > 180
    halves = edges[crosses]
    gaps = 180 - np.abs(halves[..., 0]) + 1e-9
    latitudes = (halves[..., 1] * gaps[:, ::-1]).sum(axis=1) / gaps.sum(axis=1)
    rims = np.stack(np.broadcast_arrays(180 * np.sign(halves[..., 0]), latitudes[:, None]), axis=-1)
    pieces = np.concatenate([edges[~crosses], np.stack([halves, rims], axis=2).reshape(-1, 2, 2)])
    projected = globe.mollweide(pieces.reshape(-1, 2)).reshape(-1, 2, 2)
    return projected, np.r_[weights[~crosses], np.repeat(weights[crosses], 2)]


def _add_colour_bar(ax: Axes, lines: LineCollection) -> None:
    bar = ax.figure.colorbar(lines, cax=ax.inset_axes((1.02, 0.15, 0.018, 0.7)), extend="max")
    bar.ax.locator_params(nbins=4)
    bar.ax.tick_params(labelsize=SMALL, colors=MUTED, length=2)
    bar.ax.spines[:].set_visible(False)
