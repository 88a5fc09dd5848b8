"""Soft memberships by the published recipe: nearness to exemplars, and height of merging."""

import numpy as np

from evalclust.algorithms._hdbscan.condensed import CondensedTree, TreeExits
from evalclust.distances import Space
from evalclust.kernels import Floats, Ints32, hierarchy, memberships


def recipe_memberships(
    space: Space,
    condensed: CondensedTree,
    queries: Floats,
    fall: TreeExits,
    method: str,
    softmax: bool,
    conditional: bool,
    top: int,
) -> tuple[Floats, Ints32]:
    """All memberships if `top` is 0; otherwise each row's `top` largest, and their labels."""
    tree, selected = condensed._tree, condensed._selected
    ranges = hierarchy.cluster_ranges(tree.parent, condensed._owner)
    labels = np.argsort(ranges[selected, 0]).astype(np.int32)
    by_label = condensed._exemplars()
    exemplars = np.concatenate([by_label[label] for label in labels])
    offsets = np.cumsum([0, *(len(by_label[label]) for label in labels)], dtype=np.int32)
    if space.is_matrix:  # The kernel reads the distances from the queries, and no points.
        queries, points = space.distances(queries, exemplars), np.zeros((1, 1))
    else:
        points = space.points[exemplars]
    return memberships.memberships(
        space.geometry,
        queries,
        *fall,
        tree,
        ranges,
        labels,
        tree.peak[selected[labels]],
        points,
        offsets,
        by_distance=method != "outlier",
        by_height=method != "distance",
        softmax=softmax,
        conditional=conditional,
        top=top,
    )
