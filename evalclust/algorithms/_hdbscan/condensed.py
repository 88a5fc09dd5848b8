"""The condensed tree with its selected clusters, and what it says of a point that falls out of it."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from evalclust.algorithms._base import numbered_by_first_row
from evalclust.algorithms._hdbscan.selection import SelectionRule, is_leaf, root_threshold, select
from evalclust.kernels import Floats, Hierarchy, Ints, Ints32


class TreeExits(NamedTuple):
    """For some points: the node that each falls out of, and the lambda at which it does."""

    nodes: Ints32
    lambdas: Floats


class CondensedTree:
    """The hierarchy of clusters, in which lambda is 1 / distance. Node 0 is the root.

    `HDBSCAN` makes it, as its `condensed_tree_`.
    """

    def __init__(self, tree: Hierarchy, rule: SelectionRule) -> None:
        self._tree = tree
        self._owner = select(tree, rule)
        self._threshold = root_threshold(tree, rule) if self._owner[0] == 0 else 0.0
        self._selected = numbered_by_first_row(self._owner[tree.point_node])[1]
        label_of = np.full(len(tree.parent) + 1, -1)  # The last entry stands for no owner.
        label_of[self._selected] = np.arange(len(self._selected))
        self._label_of_node = label_of[self._owner]

    @property
    def nodes(self) -> pd.DataFrame:
        """A row for each node, parents first.

        The columns are `parent` (-1 for the root), the lambdas of its `birth` and `death`, `size`, `stability`,
        and `label` (-1 unless it is selected).
        """
        columns = {name: getattr(self._tree, name) for name in ("parent", "birth", "death", "size", "stability")}
        is_selected = self._owner == np.arange(len(self._owner))
        return pd.DataFrame(columns | {"label": np.where(is_selected, self._label_of_node, -1)})

    @property
    def points(self) -> pd.DataFrame:
        """A row for each point, with the `node` that it falls out of and its `lambda_value` there."""
        return pd.DataFrame({"node": self._tree.point_node, "lambda_value": self._tree.point_lambda})

    def to_pandas(self) -> pd.DataFrame:
        """The edge list of the `hdbscan` package, in which points are 0 to n - 1 and node j is n + j.

        Returns
        -------
        DataFrame of shape (n + nodes - 1, 4)
            `parent`, `child`, `lambda_val` and `child_size`.
        """
        tree, n = self._tree, len(self._tree.point_node)
        return pd.DataFrame(
            {
                "parent": n + np.r_[tree.point_node, tree.parent[1:]].astype(np.int64),
                "child": np.r_[np.arange(n), n + np.arange(1, len(tree.parent))],
                "lambda_val": np.r_[tree.point_lambda, tree.birth[1:]],
                "child_size": np.r_[np.ones(n), tree.size[1:]],
            }
        )

    def _labels(self, fall: TreeExits) -> Ints:
        labels = self._label_of_node[fall.nodes]
        return np.where(fall.lambdas >= self._threshold, labels, -1) if self._threshold else labels

    def _strengths(self, fall: TreeExits) -> Floats:
        """Lambda as a share of that at which the point's cluster splits or ends; 0 for noise."""
        death = self._tree.death[self._owner][fall.nodes]
        return np.minimum(fall.lambdas / death, 1) * (self._labels(fall) >= 0)

    def _glosh(self, fall: TreeExits) -> Floats:
        return 1 - fall.lambdas / self._tree.peak[fall.nodes]

    def _persistence(self) -> Floats:
        tree = self._tree
        return tree.stability[self._selected] / (tree.size[self._selected] * tree.peak[0])

    def _exemplars(self) -> list[Ints]:
        """For each cluster, the points that last longest in each leaf below it."""
        tree = self._tree
        last_level = np.where(is_leaf(tree) & (self._owner >= 0), tree.peak, np.inf)
        points = np.flatnonzero(tree.point_lambda == last_level[tree.point_node])
        labels = self._label_of_node[tree.point_node[points]]
        ends = np.cumsum(np.bincount(labels))
        return np.split(points[np.argsort(labels, kind="stable")], ends)[:-1]
