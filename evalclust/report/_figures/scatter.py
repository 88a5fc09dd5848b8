"""Clusters and reference classes as points, on a map or in a plane."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke

from evalclust._results import Comparison
from evalclust._wording import counted, percent
from evalclust.datasets import Dataset
from evalclust.errors import InputError
from evalclust.kernels import Floats, Ints
from evalclust.metrics import Clustering
from evalclust.report._figures import globe
from evalclust.report._figures.projection import Projection, cluster_colours, layout_of
from evalclust.report._figures.style import SMALL, axes_for, dress, entitle, literal
from evalclust.report._figures.subject import require_data, subject_of, to_draw
from evalclust.report._palette import INK, NOISE, RULE
from evalclust.report._trials import dataset_name

_MOST_NAMED = 15
_FAINTEST = 0.18


def plot_clusters(source: Any, X: Any = None, *, trial: str | None = None, ax: Axes | None = None) -> Axes:
    """Draw a clustering: a colour for each cluster, which fades with membership, and noise in grey.

    Geographic data go on a map. More than two columns are projected, and more than 10,000 rows thinned.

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

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from evalclust.report import plot_clusters
    >>> X = [[0, 0], [0, 1], [5, 5], [5, 6]]
    >>> ax = plot_clusters([0, 0, 1, 1], X, ax=Figure().add_subplot())
    >>> ax.figure.savefig("clusters.png")
    """
    subject = subject_of(source, X, trial)
    layout, labels = layout_of(require_data(subject.drawn_on or subject.dataset)), subject.clustering.labels
    ax = axes_for(ax)
    draw_points(ax, layout, labels, _own_memberships(subject.clustering, layout.rows))
    name_groups(ax, layout, labels)
    found = _tally(labels, "cluster", "noise")
    title = f"{subject.algorithm}: {found}" if subject.algorithm else found
    return frame(ax, layout, title, subject.setting)


def plot_reference(source: Comparison | Dataset, *, dataset: str | None = None, ax: Axes | None = None) -> Axes:
    """Draw the reference classes, laid out as by `plot_clusters`. Rows without a class are grey.

    Parameters
    ----------
    source : Comparison or Dataset
        With reference labels.
    dataset : str, optional
        Its name, for a comparison on several.
    ax : Axes, optional
        Where to draw. By default, on a new pyplot figure.

    Returns
    -------
    Axes
    """
    data = source if isinstance(source, Dataset) else to_draw(source, dataset_name(source, dataset))
    if data.truth is None:
        raise InputError(f"{data.name} has no reference labels to draw.")
    layout, classes, ax = layout_of(data), np.maximum(data.truth, -1), axes_for(ax)
    draw_points(ax, layout, classes)
    name_groups(ax, layout, classes, data.class_names)
    return frame(ax, layout, "The reference", _tally(classes, "class", "without a class"))


def draw_points(ax: Axes, layout: Projection, labels: Ints, strengths: Floats | float = 1.0) -> None:
    """The layout's rows, the faint below the strong. `strengths` is only for those, not for all."""
    drawn, size = labels[layout.rows], point_size(layout)
    strengths = np.broadcast_to(strengths, drawn.shape)
    dots(ax, layout.points[drawn < 0], size * 0.55, color=NOISE, zorder=2)
    order = np.flatnonzero(drawn >= 0)
    order = order[np.argsort(strengths[order], kind="stable")]
    # Mixed with white, since faint points that were transparent would add up to a strong colour.
    ink = _FAINTEST + (1 - _FAINTEST) * np.minimum(strengths[order, None], 1)
    colours = 1 - ink * (1 - cluster_colours(layout, labels)[drawn[order]])
    dots(ax, layout.points[order], size, color=colours, zorder=3)


def dots(ax: Axes, points: Floats, size: float, linewidths: float = 0, **look: Any) -> None:
    ax.scatter(points[:, 0], points[:, 1], size, linewidths=linewidths, **look)


def point_size(layout: Projection) -> float:
    return float(np.clip(380 / np.sqrt(len(layout.rows)), 3, 40))


def name_groups(ax: Axes, layout: Projection, labels: Ints, names: Sequence[str] = ()) -> None:
    """Write on each of a few groups its name or number, unless that would cover another's."""
    drawn = labels[layout.rows]
    groups = np.unique(drawn[drawn >= 0])
    if len(groups) > _MOST_NAMED:
        return
    extent, taken = np.ptp(layout.points, axis=0), list[tuple[Floats, int]]()
    for group in groups:
        points = layout.points[drawn == group]
        spot = points[np.abs(points - np.median(points, axis=0)).sum(axis=1).argmin()]
        if np.ptp(points[:, 1]) < 0.12 * extent[1]:  # The text would hide so small a group.
            spot = np.array([spot[0], points[:, 1].max() + 0.025 * extent[1]])
        text = literal(names[group], 16) if group < len(names) else str(group)
        if all((abs(spot - at) > extent * (0.014 * (len(text) + n), 0.07)).any() for at, n in taken):
            taken.append((spot, len(text)))
            look: dict[str, Any] = {"fontsize": SMALL, "fontweight": "bold", "ha": "center", "va": "center"}
            halo = withStroke(linewidth=2.5, foreground="white")
            ax.text(spot[0], spot[1], text, color=INK, path_effects=[halo], zorder=6, in_layout=False, **look)


def frame(ax: Axes, layout: Projection, title: str, remark: str = "") -> Axes:
    """Put the map, or the named axes, around points that are drawn."""
    if layout.kind == "world":
        ax.plot(*globe.mollweide(globe.graticule()).T, color=RULE, linewidth=0.6, zorder=0)
        _draw_boundaries(ax, globe.mollweide(globe.boundaries(0)))
        ax.set(xlim=(-2.02, 2.02), ylim=(-1.02, 1.02), aspect="equal", xticks=[], yticks=[])
        ax.set_axis_off()
        entitle(ax, title, remark)
        return ax
    if layout.kind == "region":
        _draw_boundaries(ax, globe.boundaries(layout.meridian))
        ax.ignore_existing_data_limits = True  # The boundaries must not widen the view.
        ax.update_datalim(layout.points)
        ax.set_aspect(1 / max(np.cos(np.radians(layout.points[:, 1].mean())), 0.1), "datalim")
        ax.xaxis.set_major_formatter(
            lambda degrees, _: f"{180 - (180 - degrees) % 360:g}".replace("-", "\N{MINUS SIGN}")
        )
    elif layout.kind == "strip":
        ax.set_yticks([])
    elif 0 < np.ptp(layout.points, axis=0).max() < 5 * np.ptp(layout.points, axis=0).min():
        ax.set_aspect("equal", "datalim")
    ax.locator_params(axis="x" if layout.kind == "strip" else "both", nbins=5)
    return dress(ax, title, *layout.axis_names, remark=remark, grid="")


def _draw_boundaries(ax: Axes, line: Floats) -> None:
    ax.plot(*line.T, color=INK, alpha=0.55, linewidth=0.45, zorder=1)


def _own_memberships(clustering: Clustering, rows: Ints) -> Floats | float:
    labels, memberships = clustering.labels, clustering.memberships
    if memberships is None or not 0 <= labels.max() < memberships.shape[1]:
        return 1.0
    return memberships[rows, np.maximum(labels[rows], 0)]


def _tally(labels: Ints, noun: str, rest: str) -> str:
    groups, share = counted(len(np.flatnonzero(np.bincount(labels + 1)[1:])), noun), np.mean(labels < 0)
    return f"{groups}, {percent(share)} {rest}" if share else groups
