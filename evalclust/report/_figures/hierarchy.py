"""HDBSCAN's hierarchy: the dendrogram, and the condensed tree with its selected clusters."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgba, to_rgba_array

from evalclust._wording import counted
from evalclust.algorithms import HDBSCAN
from evalclust.errors import InputError
from evalclust.kernels import Floats, Ints
from evalclust.report._figures.projection import cluster_colours, layout_of
from evalclust.report._figures.style import axes_for, dress, number_clusters
from evalclust.report._figures.subject import PlottedClustering, fitted
from evalclust.report._palette import INK, NOISE
from evalclust.report._ticks import ticks

_MOST_MERGES = 110
_MOST_NODES = 600
_MOST_LEVELS = 40
_DISTANCE = "mutual reachability"


def plot_dendrogram(source: Any, X: Any = None, *, trial: str | None = None, ax: Axes | None = None) -> Axes:
    """Draw HDBSCAN's single-linkage tree, pruned to the merges of large groups.

    A branch has the colour of the cluster that most of its rows are in.

    Parameters
    ----------
    source : Comparison or fitted HDBSCAN
        The clustering.
    X : array of shape (n, d), DataFrame or Dataset, optional
        The rows that were clustered. They only serve to match the colours of `plot_clusters`.
    trial : str, optional
        The id of a comparison's trial, which is fitted again. By default the best of hdbscan.
    ax : Axes, optional
        Where to draw. By default, on a new pyplot figure.

    Returns
    -------
    Axes
    """
    estimator, subject = fitted(source, X, trial, HDBSCAN)
    linkage = estimator.single_linkage_tree_.to_numpy()
    n_rows, children = len(linkage) + 1, linkage[:, :2].astype(np.int64)
    smaller_side = np.r_[np.ones(n_rows), linkage[:, 3]][children].min(axis=1)
    # Where two of these merges meet, the smaller side is larger still, so they form one tree.
    merges = np.sort(np.argsort(smaller_side, kind="stable")[-_MOST_MERGES:])
    branch_of = _branches(children, merges)
    below = {int(branch_of[n_rows + merge]): merge for merge in merges[:-1]}
    labels = estimator.labels_ if len(estimator.labels_) == n_rows else np.full(n_rows, -1)
    commonest = pd.DataFrame({"branch": branch_of[:n_rows], "label": labels}).value_counts().reset_index()
    label_of = commonest.drop_duplicates("branch").set_index("branch")["label"]
    colours, lines, shades, leaves = _colours(subject), [], list[Floats](), list[int]()

    def draw(merge: int) -> tuple[float, float, int]:
        """The place and the height of a merge, and the label of all below it, or -1."""
        height, ends = linkage[merge, 2], []
        for branch in children[merge]:
            ends.append(draw(below[branch]) if branch in below else (len(leaves), 0.0, label_of[branch]))
            leaves.extend([] if branch in below else [branch])
        (left, _, label), (right, _, other) = ends
        shared = label if label == other else -1
        lines.extend([*([(x, y), (x, height)] for x, y, _ in ends), [(left, height), (right, height)]])
        shades.extend(colours[[label, other, shared]])
        return (left + right) / 2, height, shared

    draw(merges[-1])
    ax = axes_for(ax)
    ax.add_collection(LineCollection(lines, colors=shades, linewidths=1.2, capstyle="projecting"))
    ax.set(xlim=(-1, len(leaves)), ylim=(0, 1.04 * linkage[merges[-1], 2] or 1), xticks=[])
    heights = linkage[merges, 2]
    if heights[0] > 0 and heights[-1] > 30 * np.median(heights):
        ax.set(ylim=(0.7 * heights[0], 1.2 * heights[-1]), yscale="log")
    ax.set_yticks(*ticks(*ax.get_ylim(), is_logarithmic=ax.get_yscale() == "log"))
    ax.minorticks_off()
    remark = f"the {len(merges):,} largest of {len(linkage):,} merges" if len(merges) < len(linkage) else ""
    return dress(ax, "Dendrogram", "", _DISTANCE, remark=remark or f"all {counted(len(merges), 'merge')}")


def plot_condensed_tree(source: Any, X: Any = None, *, trial: str | None = None, ax: Axes | None = None) -> Axes:
    """Draw HDBSCAN's condensed tree. A branch is as wide as its rows are many; the selected are coloured.

    Parameters
    ----------
    source : Comparison or fitted HDBSCAN
        The clustering.
    X : array of shape (n, d), DataFrame or Dataset, optional
        The rows that were clustered. They only serve to match the colours of `plot_clusters`.
    trial : str, optional
        The id of a comparison's trial, which is fitted again. By default the best of hdbscan.
    ax : Axes, optional
        Where to draw. By default, on a new pyplot figure.

    Returns
    -------
    Axes
    """
    estimator, subject = fitted(source, X, trial, HDBSCAN)
    every, points = estimator.condensed_tree_.nodes, estimator.condensed_tree_.points
    if len(every) == 1 and estimator.n_clusters_ == 0:
        raise InputError("HDBSCAN found no cluster.")
    nodes = _placed(every.sort_values("size", ascending=False, kind="stable")[:_MOST_NODES].sort_index())
    lambdas = points["lambda_value"].to_numpy()
    top = 1.6 / (every["birth"][1] if len(every) > 1 else lambdas.min())
    falls = points.groupby("node").indices
    shapes = [_icicle(node, np.sort(lambdas[falls.get(node.Index, [])]), top) for node in nodes.itertuples()]
    colours = _colours(subject)[nodes["owner"]]
    is_selected = (nodes["label"] >= 0).to_numpy()
    colours[~is_selected, 3] = 0.45
    edges = np.where(is_selected[:, None], to_rgba(INK), to_rgba_array(colours, alpha=1))
    ax, parents = axes_for(ax), nodes.loc[nodes["parent"][1:], "centre"]
    ax.hlines(1 / nodes["birth"][1:], parents, nodes["centre"][1:], color=NOISE, linewidth=0.6, zorder=0.9)
    ax.add_collection(PolyCollection(shapes, facecolors=colours, edgecolors=edges, linewidths=0.4))
    bottom = 0.8 / max(np.quantile(lambdas, 0.99), nodes["birth"].max())
    ax.set(yscale="log", xlim=(0, nodes["size"][0]), ylim=(bottom, top))
    ax.set_yticks(*ticks(bottom, top, is_logarithmic=True))
    number_clusters(ax, nodes["centre"][is_selected], nodes["label"][is_selected])
    ax.minorticks_off()
    shown = "" if len(nodes) == len(every) else f"; the {len(nodes):,} largest of {len(every):,} branches"
    remark = f"{counted(estimator.n_clusters_, 'selected cluster')} in colour{shown}"
    return dress(ax, "Condensed tree", "cluster", f"{_DISTANCE} (1 / λ)", remark=remark)


def _colours(subject: PlottedClustering) -> Floats:
    layout = layout_of(subject.dataset) if subject.dataset.X.size else None
    return cluster_colours(layout, subject.clustering.labels)


def _branches(children: Ints, merges: Ints) -> Ints:
    """For each node of the tree, the nearest child of one of `merges` that holds it, or else the root."""
    n_rows = len(children) + 1
    up = np.arange(2 * n_rows - 1)
    up[children] = n_rows + np.arange(n_rows - 1)[:, None]
    up[children[merges]] = children[merges]
    while not np.array_equal(farther := up[up], up):
        up = farther
    return up


def _placed(nodes: pd.DataFrame) -> pd.DataFrame:
    """Each node's `room`, which its children share by size, its `centre`, and its `owner`'s label."""
    siblings = nodes.groupby("parent")["size"]
    shares, ends = nodes["size"] / siblings.transform("sum"), siblings.cumsum() / siblings.transform("sum")
    whole = nodes["size"][0]
    placed = {-1: (whole, whole / 2, -1)}
    for node, parent, label, share, end in zip(nodes.index, nodes["parent"], nodes["label"], shares, ends, strict=True):
        room, centre, owner = placed[parent]
        placed[node] = (room * share, centre + room * (end - share / 2 - 0.5), max(owner, label))
    return nodes.join(pd.DataFrame.from_dict(placed, orient="index", columns=["room", "centre", "owner"]))


def _icicle(node: Any, falls: Floats, top: float) -> Floats:
    """The outline of a node, which narrows at each of the ascending lambdas at which a point `falls` out."""
    levels = np.geomspace(max(node.birth, 1 / top), node.death, _MOST_LEVELS)
    half_widths = 0.45 * (node.size - np.searchsorted(falls, levels * (1 - 1e-9)))
    sides = node.centre + np.r_[-half_widths, half_widths[::-1]]
    return np.column_stack([sides, 1 / np.r_[levels, levels[::-1]]])
