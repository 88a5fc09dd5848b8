"""Where new points would fall out of the fitted tree."""

from dataclasses import dataclass

import numpy as np

from evalclust.algorithms._hdbscan.condensed import TreeExits
from evalclust.algorithms._hdbscan.linkage import SingleLinkageTree
from evalclust.distances import Space, core_radii, search_order, unsorted
from evalclust.kernels import Floats, Hierarchy, Ints, attachment, hierarchy


@dataclass(frozen=True, eq=False)
class DensityModel:
    """All of a fit that does not depend on `min_cluster_size`. `space` holds the rows of positive weight."""

    space: Space
    weights: Floats | None
    min_samples: int
    reduced_cores: Floats  # By position in the k-d tree.
    linkage: SingleLinkageTree

    def join(self, queries: Floats) -> tuple[Ints, Floats]:
        """Each query's nearest row by mutual reachability, and that distance. A fitted row joins itself at 0."""
        tree = self.space.tree
        order = search_order(tree, queries)
        queries = queries[order]
        # A query counts as one of its own `min_samples` neighbours.
        own_cores = core_radii(tree, queries, self.min_samples - 1, self.weights)
        joined, reach = attachment.attach(tree, self.reduced_cores, queries, own_cores, np.inf)
        twins = self.twins(queries)
        rows = np.where(twins < 0, tree.rows[joined], twins)
        return unsorted(rows, order), unsorted(np.where(twins < 0, self.space.unreduced(reach), 0), order)

    def twins(self, queries: Floats) -> Ints:
        """The row at distance zero from each query; -1 if there is none."""
        tree = self.space.tree
        no_cores = np.zeros(len(tree.rows)), queries, np.zeros(len(queries))
        found, _ = attachment.attach(tree, *no_cores, self.space.reduced(0))
        return np.where(found < 0, -1, tree.rows[found].astype(np.int64))

    def place(self, queries: Floats, tree: Hierarchy) -> TreeExits:
        rows, reach = self.join(queries)
        # A point that hangs on its neighbour falls out when the neighbour does, if not before.
        lambdas = np.minimum(self.linkage._lambdas(reach), tree.point_lambda[rows])
        return TreeExits(hierarchy.climb(tree.parent, tree.birth, tree.point_node[rows], lambdas), lambdas)
