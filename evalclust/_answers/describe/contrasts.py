"""Each cluster against the other rows, column by column.

Every effect is Cliff's delta: the chance that a row of the cluster lies above another row, less the chance that it
lies below. For a flag, a level or a gap that is the difference of two shares, so all kinds of column are on one scale.
"""

from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from scipy.special import ndtri, rel_entr

from evalclust._answers.describe.columns import OwnColumns
from evalclust._answers.describe.strata import ClusterSample
from evalclust.datasets import InputColumn
from evalclust.kernels import Flags, Floats, Ints

_LEAST_EFFECT = 0.2
_FALSE_ALARMS = 0.01  # The chance that a cluster drawn at random has any trait.
_WORTH_OF_MIDDLE = 0.6  # "High" and "low" say more.
_WORTH_OF_ABSENCE = 0.8  # What a cluster is says more than what it is not.
_MOST_TRAITS = 8
_FEWEST_IN_A_REGION = 8
_CELLS_AT_ONCE = 500_000


class Trait(NamedTuple):
    """What sets a cluster apart in one column. `levels` are those that it has, or with "not", lacks."""

    column: int
    manner: Literal["high", "low", "mid", "is", "not", "missing", "given"]
    strength: float
    levels: range = range(0)


class Shares(NamedTuple):
    """Of the rows in each group and outside it; their difference, and its size if that counts, or else 0."""

    inside: Floats
    outside: Floats
    effect: Floats
    strength: Floats


class Contrasts:
    """The arrays have a row for each column, and a column for each group of `strata`."""

    def __init__(self, columns: OwnColumns, strata: ClusterSample) -> None:
        self.columns, self.strata = columns, strata
        self.values = columns.values(strata.rows)
        n_tests = sum(max(2, len(column.levels)) for column in columns.named)
        self._least_z = -ndtri(_FALSE_ALARMS / 2 / max(n_tests, 1))
        shape = (len(columns.named), len(strata.sizes))
        self.effect, self.strength, self.inside, self.outside = np.zeros((4, *shape))
        self.is_middle = np.zeros(shape, bool)
        self.levels: dict[int, list[range]] = {}
        is_number = np.array([column.kind == "number" for column in columns.named], bool)
        is_gap = np.isnan(self.values)
        self.is_flag = is_number & (is_gap | (self.values == 0) | (self.values == 1)).all(axis=1)
        self.gaps = self._shares(is_gap, np.ones((1, len(strata.rows)), bool))
        numbers = np.flatnonzero(is_number & ~self.is_flag)
        for block in np.array_split(numbers, 1 + len(numbers) * len(strata.rows) // _CELLS_AT_ONCE):
            self.effect[block], self.strength[block], self.is_middle[block] = self._ranks(self.values[block])
        flags = self.is_flag
        self._keep(flags, self._shares(self.values[flags] == 1, ~is_gap[flags]))
        for column in np.flatnonzero(~is_number).tolist():
            self._hold_levels(column)
        self.wraps = np.zeros(shape[1], bool)
        if columns.globe:
            self._hold_longitude(columns.globe[1])
            self._hold_places()
        self.strength *= 1 - self.gaps.inside  # The few rows that have a value do not speak for the cluster.

    def traits(self, group: int) -> list[Trait]:
        """The strongest first."""
        gaps = self.gaps.strength[:, group] * np.where(self.gaps.effect[:, group] > 0, 1, _WORTH_OF_MIDDLE)
        strengths = np.concatenate([self.strength[:, group], gaps])
        strongest = np.argsort(-strengths.round(9), kind="stable")[:_MOST_TRAITS].tolist()
        return [self._trait(at, group, float(strengths[at])) for at in strongest if strengths[at] > 0]

    def of_group(self, column: int, group: int) -> Floats:
        """The column on all rows of `strata`, with longitudes counted so that they do not jump within the group."""
        return self._turned if self.is_turned(column, group) else self.values[column]

    def is_turned(self, column: int, group: int) -> bool:
        return bool(self.wraps[group]) and column == self.columns.globe[1]

    def own_values(self, column: int, group: int) -> Floats:
        """The group's, in order and without gaps."""
        values = self.of_group(column, group)[self.strata.span(group)]
        return np.sort(values[~np.isnan(values)])

    @cached_property
    def seam(self) -> float:
        """The longitude at which the table's count starts again."""
        return 360.0 if (self.columns.whole(self.columns.globe[1]) > 180).any() else 180.0

    def drivers(self) -> Floats:
        """For each column, how far it sets the clusters apart, on average over their rows."""
        k = len(self.strata.clusters)
        sizes = self.strata.sizes[:k]
        return np.maximum(self.strength, self.gaps.strength)[:, :k] @ sizes / max(sizes.sum(), 1)

    @cached_property
    def _turned(self) -> Floats:
        longitudes = self.values[self.columns.globe[1]]
        return np.where(longitudes < self.seam - 180, longitudes + 360, longitudes)

    def _trait(self, at: int, group: int, strength: float) -> Trait:
        is_gap, column = divmod(at, len(self.values))
        if is_gap:
            return Trait(column, "missing" if self.gaps.effect[column, group] > 0 else "given", strength)
        is_more = self.effect[column, group] > 0
        if column in self.levels:
            return Trait(column, "is" if is_more else "not", strength, self.levels[column][group])
        return Trait(column, "mid" if self.is_middle[column, group] else "high" if is_more else "low", strength)

    def _keep(self, where: int | Flags, shares: Shares) -> None:
        self.inside[where], self.outside[where], self.effect[where], self.strength[where] = shares

    def _shares(self, has: Flags, known: Flags) -> Shares:
        """Chance is judged by the likelihood ratio, which unlike a z-score is not fooled by a rare level."""
        strata = self.strata
        n, hits, weight = strata.sums(known), strata.sums(has), strata.sizes / strata.counts
        inside, outside = _ratio(hits, n), _ratio(_others(hits * weight), _others(n * weight)).clip(0, 1)
        effect = np.where((n > 0) & (_others(n) > 0), inside - outside, 0)
        pooled = _ratio(n * inside + _others(n) * outside, n + _others(n)).clip(1e-12, 1 - 1e-12)
        surprise = n * _divergence(inside, pooled) + _others(n) * _divergence(outside, pooled)
        counts = (2 * surprise > self._least_z**2) & (np.abs(effect) >= _LEAST_EFFECT)
        return Shares(inside, outside, effect, np.abs(effect) * counts)

    def _ranks(self, values: Floats) -> tuple[Floats, Floats, Flags]:
        """The effect, the strength, and whether that comes from lying nearer the middle than the others do."""
        ranks = _mid_ranks(values, self.strata.weights)
        effect, shift = self._delta(ranks)
        outward, spread = self._delta(_mid_ranks(np.abs(ranks - 0.5).round(12), self.strata.weights))
        middle = _WORTH_OF_MIDDLE * spread * (_WORTH_OF_MIDDLE * outward <= -_LEAST_EFFECT)
        return effect, np.maximum(shift, middle), middle > shift

    def _delta(self, ranks: Floats) -> tuple[Floats, Floats]:
        n = self.strata.sums(~np.isnan(ranks))
        mass = n * self.strata.sizes / self.strata.counts
        rest = _ratio(_others(mass), mass + _others(mass))
        delta = _ratio(_ratio(self.strata.sums(np.nan_to_num(2 * ranks - 1)), n), rest).clip(-1, 1)
        z = np.abs(delta) * np.sqrt(3 * n * _others(n) / (n + _others(n) + 1))
        return delta, np.abs(delta) * ((z > self._least_z) & (np.abs(delta) >= _LEAST_EFFECT))

    def _hold_levels(self, column: int) -> None:
        codes = self.values[column]
        options = _sets_of_levels(self.columns.named[column], codes)
        first, beyond = np.array([(it.start, it.stop) for it in options]).T[..., None]
        shares = self._shares((codes >= first) & (codes < beyond), ~np.isnan(codes)[None])
        worth = np.where(shares.effect > 0, 1, _WORTH_OF_ABSENCE)
        best = ((shares.strength + np.abs(shares.effect)) * worth).round(9).argmax(axis=0)
        chosen = best, np.arange(len(best))
        self._keep(column, Shares(*(each[chosen] for each in shares)))
        self.strength[column] *= worth[chosen]
        self.levels[column] = [options[at] for at in best]

    def _hold_longitude(self, column: int) -> None:
        """A group that lies across the seam is compared on a globe that is cut on the far side."""
        both = np.array([self.values[column], self._turned])
        n = self.strata.sums(~np.isnan(both))
        means = _ratio(self.strata.sums(np.nan_to_num(both)), n)
        scatter = self.strata.sums(np.nan_to_num(both - means[:, self.strata.groups]) ** 2)
        self.wraps = scatter[1] < 0.9 * scatter[0]
        for whole, turned in zip((self.effect, self.strength, self.is_middle), self._ranks(both[1:]), strict=True):
            whole[column, self.wraps] = turned[0, self.wraps]

    def _hold_places(self) -> None:
        """A small region differs in both coordinates, even if it lies where the ranks show little of that."""
        for column in self.columns.globe:
            extent = np.subtract(*np.nanpercentile(self.values[column], [90, 10]))
            for group in np.flatnonzero((self.strength[column] == 0) & (self.strata.counts >= _FEWEST_IN_A_REGION)):
                own = self.own_values(column, int(group))
                if len(own) and own[-1 - len(own) // 10] - own[len(own) // 10] < extent / 8:
                    self.strength[column, group], self.is_middle[column, group] = _LEAST_EFFECT, True


def _sets_of_levels(column: InputColumn, codes: Floats) -> list[range]:
    """Each level that is common enough to matter, and for ordered words each run from either end."""
    n_levels = len(column.levels)
    commonest: Ints = np.argsort(-np.bincount(codes[codes >= 0].astype(int), minlength=1), kind="stable")[:100]
    singles = [range(level, level + 1) for level in sorted(commonest.tolist())]
    if column.kind != "ordered":
        return singles
    return [*singles, *(it for cut in range(2, n_levels) for it in (range(cut), range(n_levels - cut, n_levels)))]


def _mid_ranks(values: Floats, weights: Floats) -> Floats:
    """Along each row, the share of the weight that lies below a value, with half of what ties with it."""
    order = np.argsort(values, axis=1)
    ordered = np.take_along_axis(values, order, axis=1)
    mass = np.where(np.isnan(ordered), 0, weights[order])
    through = np.cumsum(mass, axis=1)
    edges = np.ones((len(values), values.shape[1] + 1), bool)
    edges[:, 1:-1] = ordered[:, 1:] != ordered[:, :-1]
    below = np.maximum.accumulate(np.where(edges[:, :-1], through - mass, 0), axis=1)
    up_to = np.minimum.accumulate(np.where(edges[:, 1:], through, np.inf)[:, ::-1], axis=1)[:, ::-1]
    ranks = np.empty_like(values)
    np.put_along_axis(ranks, order, _ratio(below + up_to, 2 * through[:, -1:]), axis=1)
    return np.where(np.isnan(values), np.nan, ranks)


def _others(sums: Floats) -> Floats:
    return sums.sum(axis=-1, keepdims=True) - sums


def _ratio(above: Floats, below: Floats) -> Floats:
    return above / np.where(below > 0, below, np.inf)


def _divergence(share: Floats, expected: Floats) -> Floats:
    return rel_entr(share, expected) + rel_entr(1 - share, 1 - expected)
