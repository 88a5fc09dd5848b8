"""Where a row of a view belongs, going by nothing but the labels of the rows that were clustered."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from evalclust._answers.model.rules import CentreRule, fitting_rule
from evalclust._answers.model.search import ReferenceSearch, blocks
from evalclust.kernels import Floats, Ints

MOST_VOTERS = 20_000

_VOTES = 10
_LEAST_OF_A_CLUSTER = 30
_PROBES, _PROBES_OF_A_FUNCTION, _LEAST_PROBES = 3_000, 100, 10
_SAME_ROW = 1e-6  # Of the usual distance between neighbours.
_CLEAR_LEAD = 1e-6
_STRANGER = 0.01  # Below this nearness a row is noise, if the answer has any.


class Placed(NamedTuple):
    labels: Ints
    confidence: Floats
    shares: Floats


@dataclass(frozen=True, eq=False)
class RowPlacer:
    """A row that equals a reference row takes its label. Any other follows the `rule`, or else its neighbours' vote.

    Attributes
    ----------
    points, labels, confidence : ndarray
        The reference rows. The first `n_voters` are a fair sample, and the others would be misplaced without an entry.
    usual, reach : ndarray of shape (k + 1,)
        The median and nearly the greatest distance of a voter to the next, in each cluster and lastly in the noise.
    """

    metric: Any
    points: Floats
    labels: Ints
    confidence: Floats
    n_voters: int
    usual: Floats
    reach: Floats
    rule: CentreRule | None

    @property
    def n_clusters(self) -> int:
        return len(self.reach) - 1

    def __call__(self, queries: Floats, *, with_shares: bool) -> Placed:
        parts = [Placed(np.empty(0, np.int64), np.empty(0), np.empty((0, self.n_clusters * with_shares)))]
        for rows in blocks(len(queries), max(self.n_clusters, queries.shape[1], 4 * _VOTES)):
            placed = self._place(queries[rows])
            parts.append(placed if with_shares else placed._replace(shares=np.empty((len(placed.labels), 0))))
        return Placed(*map(np.concatenate, zip(*parts, strict=True)))

    def needs_entry(self, queries: Floats, labels: Ints) -> np.ndarray:
        """Which rows the voters or the rule would not surely give their `labels`."""
        if self.rule is not None:
            shares, is_unsure = self.rule.shares(queries), np.zeros(len(queries), bool)
        else:
            distances, voters = self._neighbours(queries)
            shares = self._tally(_weights(distances), voters)
            is_unsure = (distances[:, 0] == distances[:, -1]) | self._is_stranger(self._nearness(distances, voters))
        own = shares[np.arange(len(labels)), labels]
        shares[np.arange(len(labels)), labels] = 0
        return is_unsure | (own < shares.max(axis=1) + _CLEAR_LEAD)

    def _place(self, queries: Floats) -> Placed:
        distances, voters = self._neighbours(queries)
        weights, nearness = _weights(distances), self._nearness(distances, voters)
        shares = self._tally(weights, voters) if self.rule is None else self.rule.shares(queries)
        labels = shares.argmax(axis=1)
        labels[(labels == self.n_clusters) | self._is_stranger(nearness)] = -1
        confidence = nearness * np.sum(weights * self.confidence[voters] * (self.labels[voters] == labels[:, None]), 1)

        gap, twin = distances[:, 0], voters[:, 0]
        if len(self.points) > self.n_voters:
            gaps, twins = self._all.nearest(queries, 1)
            gap, twin = gaps[:, 0], twins[:, 0]
        is_known = gap <= _SAME_ROW * self.usual.min()
        labels[is_known], confidence[is_known] = self.labels[twin[is_known]], self.confidence[twin[is_known]]
        return Placed(labels, np.where(labels < 0, 0, confidence), _led_by(labels, shares[:, : self.n_clusters]))

    def _neighbours(self, queries: Floats) -> tuple[Floats, Ints]:
        return self._voters.nearest(queries, min(_VOTES + 1, self.n_voters))

    def _tally(self, weights: Floats, voters: Ints) -> Floats:
        """The last column is the noise's."""
        width = self.n_clusters + 1
        cells = np.arange(len(voters))[:, None] * width + self.labels[voters] % width
        sums = np.bincount(cells.ravel(), weights.ravel(), len(voters) * width)
        return np.asarray(sums, np.float64).reshape(-1, width)

    def _nearness(self, distances: Floats, voters: Ints) -> Floats:
        """1 for a row that is no further from a cluster than its members are from each other."""
        usual, reach = (values[self.labels[voters[:, 0]]] for values in (self.usual, self.reach))
        slack = np.maximum(2 * (reach - usual) + reach / 2, 1e-150)
        return np.exp(-(np.clip((distances[:, 0] - reach) / slack, 0, 30) ** 2))

    def _is_stranger(self, nearness: Floats) -> np.ndarray:
        return (nearness < _STRANGER) & (self.labels.min() < 0)

    @cached_property
    def _voters(self) -> ReferenceSearch:
        return ReferenceSearch(self.points[: self.n_voters], self.metric)

    @cached_property
    def _all(self) -> ReferenceSearch:
        return ReferenceSearch(self.points, self.metric)


def fit_placer(points: Floats, labels: Ints, confidence: Floats, metric: Any, *, prefer_gaussians: bool) -> RowPlacer:
    random, is_matrix = np.random.default_rng(0), metric == "precomputed"
    distinct = random.permutation(len(points) if is_matrix else _first_copies(points))
    is_voter = np.ones(len(distinct), bool) if is_matrix else _are_voters(points, labels, distinct)
    voters, others = np.sort(distinct[is_voter]), distinct[~is_voter]
    references = np.empty((len(points), 0)) if is_matrix else points[voters]
    probes = distinct[is_voter][: _PROBES_OF_A_FUNCTION if callable(metric) else _PROBES]
    usual, reach = _spacings(ReferenceSearch(references, metric), points, probes, labels, len(voters))
    rule = None
    if metric in ("euclidean", "l2", "minkowski", "sqeuclidean"):
        checked = random.permutation(len(points))[: MOST_VOTERS // 2]
        rule = fitting_rule(points, labels, checked, prefer_gaussians=prefer_gaussians)
    placer = RowPlacer(metric, references, labels[voters], confidence[voters], len(voters), usual, reach, rule)
    if not len(others):
        return placer
    parts = (others[rows] for rows in blocks(len(others), max(placer.n_clusters, points.shape[1], 4 * _VOTES)))
    kept = np.concatenate([voters, *(rows[placer.needs_entry(points[rows], labels[rows])] for rows in parts)])
    return replace(placer, points=points[kept], labels=labels[kept], confidence=confidence[kept])


def _first_copies(points: Floats) -> Ints:
    return np.flatnonzero(~pd.util.hash_pandas_object(pd.DataFrame(points, copy=False), index=False).duplicated())


def _are_voters(points: Floats, labels: Ints, shuffled: Ints) -> np.ndarray:
    """A sample with some of every cluster, and with each column's ends, by which Gower's distance scales."""
    is_voter = np.arange(len(shuffled)) < MOST_VOTERS
    if not is_voter.all():
        is_voter |= pd.Series(shuffled).groupby(labels[shuffled]).cumcount().to_numpy() < _LEAST_OF_A_CLUSTER
        is_voter |= np.isin(shuffled, [points.argmin(axis=0), points.argmax(axis=0)])
    return is_voter


def _spacings(
    search: ReferenceSearch, points: Floats, probes: Ints, labels: Ints, n_voters: int
) -> tuple[Floats, Floats]:
    """No cluster counts as tighter than the typical one, and a small one counts as typical."""
    k = min(_VOTES + 1, n_voters)
    distances = np.concatenate([search.nearest(points[probes[rows]], k)[0] for rows in blocks(len(probes), n_voters)])
    apart = np.where(distances > 1e-9 * distances.max(), distances, np.inf)[:, 1:].min(axis=1, initial=np.inf)
    gaps, owners = apart[np.isfinite(apart)], labels[probes][np.isfinite(apart)]
    overall = np.quantile(gaps, [0.5, 0.99]) if len(gaps) else np.zeros(2)
    spacings = np.tile(overall, (labels.max() + 2, 1))
    clusters, counts = np.unique(owners, return_counts=True)
    for cluster in clusters[counts >= _LEAST_PROBES]:
        spacings[cluster] = np.maximum(np.quantile(gaps[owners == cluster], [0.5, 0.99]), overall[0])
    return spacings[:, 0].copy(), spacings[:, 1].copy()


def _weights(distances: Floats) -> Floats:
    """By inverse squares, less that of the furthest: it then hardly matters which of equally far rows were found."""
    with np.errstate(invalid="ignore"):
        closeness = np.nan_to_num(distances[:, :1] / distances, nan=1) ** 2
    weights = closeness - closeness[:, -1:]
    weights[weights[:, 0] == 0] = 1
    return weights / weights.sum(axis=1, keepdims=True)


def _led_by(labels: Ints, shares: Floats) -> Floats:
    """Noise has no shares, and a row that goes against the rule has just over half in its own cluster."""
    shares[labels < 0] = 0
    if shares.shape[1]:
        overruled = np.flatnonzero((labels >= 0) & (shares.argmax(axis=1) != labels))
        shares[overruled] *= 0.49
        shares[overruled, labels[overruled]] += 0.51
    return shares
