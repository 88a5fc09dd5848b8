"""For methods that cluster a fixed set of rows: which rows those are, and how any other row follows them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from evalclust.algorithms._base import Cache, Clusterer, batches, nearest_of, shared
from evalclust.algorithms._starts import canonical_order
from evalclust.distances import Space, nearest_rows
from evalclust.kernels import Floats, Ints, Norm

_TIED = 1 + 1e-8


@dataclass(frozen=True, eq=False)
class Nodes:
    """The distinct rows of positive weight, or a sample of them, in an order that shuffling keeps."""

    space: Space
    weights: Floats  # (m,) The total weight of the rows that each node stands for.
    of_row: Ints  # (n,) The node that is nearest to each row.


class NodeClusterer(Clusterer):
    """A hard method that labels nodes. Every row, fitted or new, gets the label of its nearest node."""

    def _adopt(self, nodes: Nodes, labels: Ints) -> None:
        self._nodes, self._node_labels = nodes.space, labels
        self.labels_, self.n_clusters_ = self._node_labels[nodes.of_row], int(self._node_labels.max()) + 1

    def _predict(self, X: Any) -> Ints:
        return self._node_labels[_nearest_node(self._nodes, self._nodes.encode(X))]


def shared_nodes(space: Space, weights: Floats | None, most: int, cache: Cache) -> Nodes:
    row_weights = np.ones(len(space)) if weights is None else weights
    return shared(cache, ("nodes", space, most), lambda: _find_nodes(space, row_weights, most))


def _find_nodes(space: Space, weights: Floats, most: int) -> Nodes:
    find = _distinct_in_matrix if space.is_matrix else _distinct_points
    rows, of_row = find(space, np.flatnonzero(weights))
    if len(rows) > most:
        rows = rows[np.sort(np.random.default_rng(0).choice(len(rows), most, replace=False))]
        of_row[:] = -1
    while True:
        nodes, unplaced = space.take(rows), np.flatnonzero(of_row < 0)
        for part in batches(len(unplaced), space.points.shape[1]):
            queries = space.matrix(unplaced[part], rows) if space.is_matrix else space.points[unplaced[part]]
            of_row[unplaced[part]] = _nearest_node(nodes, queries)
        totals = np.bincount(of_row, weights, len(rows))
        if totals.all():
            return Nodes(nodes, totals.astype(float), of_row)
        rows, of_row[:] = rows[totals > 0], -1  # A node has lost its own row to one at distance zero.


def _distinct_points(space: Space, counted: Ints) -> tuple[Ints, Ints]:
    """One row for each set of equal rows, and for every row the number of its set, or -1 if it needs a search."""
    points = space.points[counted]
    if space.geometry.norm == Norm.COSINE:  # Parallel rows differ by rounding alone.
        points = points.round(12)
    order = canonical_order(points)
    is_first = np.r_[True, np.diff(points[order], axis=0).any(axis=1)]
    rows, of_row = counted[order[is_first]], np.full(len(space), -1)
    if space.geometry.norm != Norm.MIXED:  # There, rows that differ may still be at distance zero.
        of_row[counted[order]] = np.cumsum(is_first) - 1
    return rows, of_row


def _distinct_in_matrix(space: Space, counted: Ints) -> tuple[Ints, Ints]:
    parts = batches(len(counted), len(space))
    rows = counted[np.unique(np.concatenate([space.matrix(counted[part], counted).argmin(axis=1) for part in parts]))]
    # Roots keep apart the rows whose distances merely have equal sums, and sorting makes rounding repeat.
    parts = batches(len(rows), len(space))
    remoteness = np.concatenate([np.sqrt(np.sort(space.matrix(rows[part], rows))).sum(axis=1) for part in parts])
    return rows[np.argsort(remoteness, kind="stable")], np.full(len(space), -1)


def _nearest_node(nodes: Space, queries: Floats) -> Ints:
    """The first of equally near nodes, whichever other rows are asked about."""
    if nodes.is_matrix or len(nodes) == 1:
        return nearest_of(nodes, queries)[0]
    distances, indices = nearest_rows(nodes, queries, 2)
    nearest, tied = indices[:, 0].copy(), distances[:, 1] <= _TIED * distances[:, 0]
    nearest[tied] = nearest_of(nodes, queries[tied])[0]
    return nearest
