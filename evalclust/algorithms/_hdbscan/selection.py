"""Choose the flat clusters among the nodes of the condensed tree."""

from dataclasses import dataclass

import numpy as np

from evalclust.kernels import Flags, Hierarchy, Ints32, hierarchy


@dataclass(frozen=True)
class SelectionRule:
    method: str
    min_size: int
    max_size: float
    epsilon: float
    allow_root: bool


def select(tree: Hierarchy, rule: SelectionRule) -> Ints32:
    """For each node, the selected node at or above it; -1 if there is none."""
    eligible = (tree.size >= rule.min_size) & (tree.size <= rule.max_size)
    eligible[0] &= rule.allow_root
    if rule.method == "eom":
        marked = hierarchy.excess_of_mass(tree.parent, tree.stability, eligible)[0]
    else:
        marked = eligible & is_leaf(tree)
    if rule.epsilon:
        marked |= _undo_close_splits(tree, marked, eligible, rule.epsilon)
    return hierarchy.topmost(tree.parent, marked)


def is_leaf(tree: Hierarchy) -> Flags:
    return np.bincount(tree.parent[1:], minlength=len(tree.parent)) == 0


def _undo_close_splits(tree: Hierarchy, marked: Flags, eligible: Flags, epsilon: float) -> Flags:
    """The nodes that replace marked descendants, which split off at a distance below `epsilon`."""
    ranges = hierarchy.cluster_ranges(tree.parent, hierarchy.topmost(tree.parent, marked))
    holds_a_cluster = ranges[:, 1] > ranges[:, 0]
    return eligible & holds_a_cluster & ~is_leaf(tree) & (tree.death > 1 / epsilon)


def root_threshold(tree: Hierarchy, rule: SelectionRule) -> float:
    """The least lambda that a member of the root needs, if the root is the one cluster."""
    least = float(tree.point_lambda.min())
    return max(least, 1 / rule.epsilon) if rule.epsilon and 1 / rule.epsilon <= tree.peak[0] else least
