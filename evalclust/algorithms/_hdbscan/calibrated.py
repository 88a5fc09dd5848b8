"""Memberships that are meant to be read as probabilities, and whose argmax is the label.

Three questions, each answered from ratios of distances:

1. Which cluster? A clustered point has its own. A noise point takes the vote of its neighbours.
2. Is it in any? Less so as it lies sparser than that cluster's points, or than the level of its birth.
3. Is that cluster right? Less so if it holds most of the data, draws a wide skirt of noise, was barely more
   stable than its own parts, or lies in many dimensions, where distances tell densities apart poorly.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import expit

from evalclust.algorithms._hdbscan.condensed import CondensedTree, TreeExits
from evalclust.algorithms._hdbscan.placement import DensityModel
from evalclust.distances import core_radii, search_order, unsorted
from evalclust.kernels import Floats, Ints, Ints32, attachment, hierarchy, neighbours

_VOTERS = 16
_ROUNDS = 3


class CalibrationConstants(NamedTuple):
    """Fitted to generated data by `python -m benchmarks.memberships --fit`."""

    steepness: float = 3.97
    half_noise: float = 1.53  # The log of how much sparser than its cluster a point is when half is noise.
    fading: float = 0.62
    doubt: float = -8.38
    doubt_by_share: float = 6.89
    doubt_by_skirt: float = 6.65
    doubt_by_rivalry: float = 5.7
    doubt_by_dimension: float = 0.99


class CalibratedMemberships:
    """The memberships of one condensed tree with at least one cluster."""

    def __init__(self, density: DensityModel, condensed: CondensedTree) -> None:
        self._density, self._condensed, self.constants = density, condensed, CalibrationConstants()
        tree = condensed._tree
        self._weights = np.ones(len(tree.point_node)) if density.weights is None else density.weights
        self._labels = condensed._labels(TreeExits(tree.point_node, tree.point_lambda))
        self._k = len(condensed._selected)
        self.votes = self._settle_votes()
        self._sizes = np.bincount(self._labels + 1, self._weights)[1:]
        self._typical = self._typical_log_lambdas()
        self._log_birth = np.log(np.maximum(tree.birth[condensed._selected], 1e-300))
        self._evidence = self._grounds_for_doubt()

    def votes_of(self, queries: Floats, fall: TreeExits) -> sparse.csr_array:
        """Which cluster each new point is in, if it is in any. A fitted row gets its fitted answer."""
        labels = self._condensed._labels(fall)
        noise = np.flatnonzero(labels < 0)
        order = search_order(self._density.space.tree, queries[noise])
        noise_queries = queries[noise[order]]
        ballots = self._voters(noise_queries) @ self.votes + self._one_hot(self._nearest_label(noise_queries))
        twins = self._density.twins(noise_queries)
        source = np.where(twins < 0, self.votes.shape[0] + np.arange(len(noise)), twins)
        answers = sparse.vstack([self.votes, _normalised(ballots)], format="csr")[unsorted(source, order)]
        return self._one_hot(labels) + _placed(answers, noise, len(labels))

    def memberships(self, votes: sparse.csr_array, lambdas: Floats, conditional: bool) -> Floats:
        rows, clusters = np.repeat(np.arange(len(lambdas)), np.diff(votes.indptr)), votes.indices
        shares = votes.data * self._presence(np.log(lambdas)[rows], clusters)
        if conditional:
            shares /= np.bincount(rows, shares)[rows]
        doubted = shares * self._doubts()[clusters]
        to_each_other = doubted / max(1, self._k - 1)
        table = np.empty(votes.shape)
        table[:] = np.bincount(rows, to_each_other, len(lambdas))[:, None]
        table[rows, clusters] += shares - doubted - to_each_other
        return table

    def _presence(self, log_lambdas: Floats, clusters: Ints) -> Floats:
        steepness, half_noise, fading = self.constants[:3]
        is_dense = expit(steepness * (half_noise - (self._typical[clusters] - log_lambdas)))
        is_attached = np.exp(fading * np.minimum(log_lambdas - self._log_birth[clusters], 0))
        return np.maximum(is_dense * is_attached, 1e-200)

    def _doubts(self) -> Floats:
        """The share of a cluster's memberships that goes to the others: always less than would tie them."""
        return 0.98 * (1 - 1 / self._k) * expit(self._evidence @ self.constants[3:])

    def _settle_votes(self) -> sparse.csr_array:
        """Noise starts with the label of the nearest clustered point, and then averages over its neighbours."""
        tree, n_rows = self._density.space.tree, len(self._labels)
        is_noise = self._labels[tree.rows] < 0
        noise, queries = tree.rows[is_noise], tree.points[is_noise]
        voters, fixed = _normalised(self._voters(queries)), self._one_hot(self._labels)
        from_clusters, among_noise = voters @ fixed, voters[:, noise]
        votes = self._one_hot(self._nearest_label(queries))
        for _ in range(_ROUNDS):
            votes = from_clusters + among_noise @ votes
        return fixed + _placed(votes, noise, n_rows)

    def _neighbourhoods(self, queries: Floats) -> tuple[Ints32, Floats]:
        """Each query's nearest rows, and their distances as shares of the last one's."""
        space = self._density.space
        mass = int(min(_VOTERS, self._weights.sum()))
        count = min(mass, len(space))
        radius, listed, reduced = neighbours.nearest(space.tree, queries, count, count, True)
        if self._density.weights is not None:
            radius = core_radii(space.tree, queries, mass, self._weights)
        radius = np.maximum(space.unreduced(radius), 1e-300)[:, None]
        return space.tree.rows[listed], np.minimum(space.unreduced(reduced), radius) / radius

    def _voters(self, queries: Floats) -> sparse.csr_array:
        """Weights that vanish at the last neighbour, so it does not matter which of tied ones were listed."""
        rows, ratios = self._neighbourhoods(queries)
        weights, starts = (1 - ratios**2) * self._weights[rows], np.arange(0, rows.size + 1, rows.shape[1])
        return sparse.csr_array((weights.ravel(), rows.ravel(), starts), (len(rows), len(self._labels)))

    def _dimension(self) -> float:
        """The intrinsic dimension around the exemplars, by maximum likelihood (Levina and Bickel 2004)."""
        tree = self._density.space.tree
        is_probe = np.isin(tree.rows, np.concatenate(self._condensed._exemplars()), kind="table")
        rows, ratios = self._neighbourhoods(tree.points[is_probe])
        counts = self._weights[tree.rows[is_probe], None] * self._weights[rows] * ((ratios > 0) & (ratios < 1))
        spread = -(counts * np.log(np.maximum(ratios, 1e-300))).sum()
        return float(np.clip(counts.sum() / spread, 1, 8)) if spread else 2.0

    def _nearest_label(self, queries: Floats) -> Ints:
        tree = self._density.space.tree
        labels = self._labels[tree.rows]
        # An infinite core puts noise out of reach; the limit is finite, so that it never ties.
        cores = np.where(labels < 0, np.inf, 0)
        return labels[attachment.attach(tree, cores, queries, np.zeros(len(queries)), 1e308)[0]]

    def _one_hot(self, labels: Ints) -> sparse.csr_array:
        starts = np.r_[0, np.cumsum(labels >= 0)]
        return sparse.csr_array((np.ones(starts[-1]), labels[labels >= 0], starts), (len(labels), self._k))

    def _typical_log_lambdas(self) -> Floats:
        lambdas, is_member = self._condensed._tree.point_lambda, self._labels >= 0
        # Duplicates have a lambda by convention alone, so they count as the densest of the other points.
        is_measured = lambdas < self._density.linkage._lambdas(np.zeros(1))
        levels = np.log(np.minimum(lambdas, lambdas.max(where=is_measured, initial=lambdas.min())))
        return np.bincount(self._labels[is_member], (levels * self._weights)[is_member]) / self._sizes

    def _grounds_for_doubt(self) -> Floats:
        """A row for each cluster, to go with the constants from `doubt` on."""
        tree, selected = self._condensed._tree, self._condensed._selected
        below = hierarchy.excess_of_mass(tree.parent, tree.stability, np.ones(len(tree.parent), bool))[1]
        rivalry = np.minimum(below[selected] / tree.stability[selected], 1)
        mass, ones = self._weights @ self.votes, np.ones(self._k)
        skirt = 1 - self._sizes / mass
        return np.column_stack([ones, mass / mass.sum(), skirt, rivalry, ones * np.log(self._dimension())])


def _normalised(matrix: sparse.csr_array) -> sparse.csr_array:
    matrix.data /= np.repeat(matrix.sum(axis=1), np.diff(matrix.indptr))
    return matrix


def _placed(part: sparse.csr_array, rows: np.ndarray, n_rows: int) -> sparse.csr_array:
    """A matrix of `n_rows` rows that holds `part` in `rows`, and nothing elsewhere."""
    entries = part.tocoo()
    return sparse.csr_array((entries.data, (rows[entries.row], entries.col)), (n_rows, part.shape[1]))
