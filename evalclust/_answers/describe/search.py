"""The search for a few conditions that pick out a cluster, with the best F1 on the weighted sample."""

from collections.abc import Sequence
from math import inf

import numpy as np

from evalclust._answers.describe.conditions import Among, Between, Condition, Presence, roundest
from evalclust._answers.describe.contrasts import Contrasts, Trait
from evalclust.kernels import Flags, Floats, Ints

MOST_CONDITIONS = 3

_PRICE_OF_A_CONDITION = 0.02  # These three are in F1.
_PRICE_OF_A_BOUND = 0.01
_PRICE_OF_A_DIGIT = 0.005
_MOST_LEVELS = 4
_FEW_VALUES = 12

Bins = dict[tuple[int, bool], tuple[Floats, Ints]]


class RuleSearch:
    """For one group. `bins` keeps each column's distinct values and the place of each row among them, for the next."""

    def __init__(self, contrasts: Contrasts, group: int, bins: Bins) -> None:
        self._contrasts, self._group, self._bins = contrasts, group, bins
        self._weights = contrasts.strata.weights
        self._own_weights = self._weights * (contrasts.strata.groups == group)
        self._size = float(contrasts.strata.sizes[group])

    def best(self, traits: Sequence[Trait]) -> list[Condition]:
        """Add the condition that helps most, fit the earlier ones again, and go on while that pays."""
        rule: dict[Trait, Condition] = {}
        score = 0.0
        for _ in range(MOST_CONDITIONS):
            covered, used = self._covered(list(rule.values())), {trait.column for trait in rule}
            options = {it: found for it in traits if it.column not in used and (found := self._fit(it, covered))}
            if not options:
                break
            # Between near equals, the stronger trait wins.
            added = max(options, key=lambda it: self._f1(covered & self._holds(options[it])) + it.strength / 100)
            longer = rule | {added: options[added]}
            for trait in [*longer] * bool(rule):
                rest = self._covered([condition for other, condition in longer.items() if other != trait])
                longer[trait] = self._fit(trait, rest) or longer[trait]
            reached = self._f1(self._covered(list(longer.values())))
            if rule and reached < score + _PRICE_OF_A_CONDITION:
                break
            rule, score = longer, reached
        return list(rule.values())

    def _holds(self, condition: Condition) -> Flags:
        return condition.holds(self._contrasts.of_group(condition.column, self._group))

    def _covered(self, conditions: Sequence[Condition]) -> Flags:
        return np.logical_and.reduce([np.ones(len(self._weights), bool), *map(self._holds, conditions)])

    def _f1(self, covered: Flags) -> float:
        return float(2 * (self._own_weights * covered).sum() / ((self._weights * covered).sum() + self._size))

    def _fit(self, trait: Trait, covered: Flags) -> Condition | None:
        """The best condition on a trait's column, given the rows that the other conditions let through."""
        column = trait.column
        if trait.manner in ("missing", "given"):
            return Presence(column, trait.manner == "missing")
        values = self._contrasts.of_group(column, self._group)
        key = column, self._contrasts.is_turned(column, self._group)
        if key not in self._bins:
            self._bins[key] = np.unique(values, return_inverse=True)
        distinct, places = self._bins[key]
        rows = np.flatnonzero(covered & ~np.isnan(values))
        sums = [np.bincount(places[rows], it[rows], len(distinct)) for it in (self._own_weights, self._weights)]
        hits, mass = np.array(sums, np.float64)
        is_few, present = len(distinct) <= _FEW_VALUES, mass > 0
        distinct, hits, mass = distinct[present], hits[present], mass[present]
        if len(distinct) < 2 or not hits.any():
            return None
        kind = self._contrasts.columns.named[column].kind
        if kind == "category":
            return Among(column, tuple(sorted(map(int, distinct[_best_levels(hits, mass, self._size)]))))
        scores = _RunScores(hits, mass, self._size)
        start, stop = scores.best()
        if (start, stop) == (0, len(distinct)):
            return None
        if kind == "ordered":
            return Among(column, tuple(range(int(distinct[start]), int(distinct[stop - 1]) + 1)))
        if is_few and stop - start == 1 and distinct[start].is_integer():
            return Between(column, float(distinct[start]), float(distinct[start]))
        cuts = np.arange(len(distinct) + 1)
        low = _threshold(distinct, scores(cuts, stop), start) if start else -inf
        start = int(np.searchsorted(distinct, low, "right"))
        high = _threshold(distinct, scores(start, cuts), stop) if stop < len(distinct) else inf
        return Between(column, low, high)


class _RunScores:
    """The F1 of taking the values from `start` to before `stop`."""

    def __init__(self, hits: Floats, mass: Floats, size: float) -> None:
        self._hits, self._mass, self._size = np.append(0, hits.cumsum()), np.append(0, mass.cumsum()), size

    def __call__(self, start: int | Ints, stop: int | Ints) -> Floats:
        return 2 * (self._hits[stop] - self._hits[start]) / (np.abs(self._mass[stop] - self._mass[start]) + self._size)

    def best(self) -> tuple[int, int]:
        """Dinkelbach's method: the run of greatest gain at one F1 has a higher F1, until none does."""
        end = len(self._hits) - 1
        run = (0, end)
        for _ in range(8):
            gains = 2 * self._hits - self(*run) * self._mass
            stop = int((gains - np.minimum.accumulate(gains)).argmax())
            better = int(gains[: stop + 1].argmin()), stop
            if self(*better) <= self(*run):
                break
            run = better
        cuts = np.arange(end + 1)
        open_ended = [(0, int(self(0, cuts).argmax())), (int(self(cuts, end).argmax()), end)]
        simpler = max(open_ended, key=lambda it: float(self(*it)))
        return simpler if self(*simpler) >= self(*run) * (1 - _PRICE_OF_A_BOUND) else run


def _threshold(distinct: Floats, scores: Floats, cut: int) -> float:
    """The roundest that does nearly as well as a cut before `distinct[cut]`. A clean cut stays clean."""
    is_worse = scores < scores[cut] * (1 - _PRICE_OF_A_DIGIT * (scores[cut] < 1 - 1e-9))
    is_worse[[0, -1]] = True
    is_worse[cut] = False
    first, last = cut - int(is_worse[cut::-1].argmax()), cut + int(is_worse[cut:].argmax()) - 1
    return roundest(float(distinct[first]), float(distinct[last]), float(distinct[cut - 1] / 2 + distinct[cut] / 2))


def _best_levels(hits: Floats, mass: Floats, size: float) -> Ints:
    """The purest levels, as many as pay. Either they or the rest must be few enough to list."""
    order = np.lexsort((-hits, -hits / mass))
    counts = np.arange(1, len(order))
    scores = (2 * hits[order].cumsum() / (mass[order].cumsum() + size))[:-1]
    best = int((scores - _PRICE_OF_A_DIGIT * np.minimum(counts, counts[::-1])).argmax()) + 1
    if min(best, len(order) - best) <= _MOST_LEVELS:
        return order[:best]
    return order[:best][np.argsort(-hits[order[:best]], kind="stable")[:_MOST_LEVELS]]


def enclosing(contrasts: Contrasts, group: int, traits: Sequence[Trait]) -> list[Condition]:
    """Without a search: the cluster's own range in the columns of its strongest traits."""
    conditions: dict[int, Condition] = {}
    for trait in traits[:MOST_CONDITIONS]:
        conditions.setdefault(trait.column, _around(contrasts, group, trait))
    return list(conditions.values())


def _around(contrasts: Contrasts, group: int, trait: Trait) -> Condition:
    if trait.manner in ("missing", "given"):
        return Presence(trait.column, trait.manner == "missing")
    if trait.manner == "is":
        return Among(trait.column, tuple(trait.levels))
    values = contrasts.own_values(trait.column, group)
    if trait.manner == "not":
        return Among(trait.column, tuple(map(int, np.unique(values))))
    if contrasts.is_flag[trait.column]:
        return Between(trait.column, *[float(trait.manner == "high")] * 2)
    low, high = float(values[len(values) // 40]), float(values[-1 - len(values) // 40])
    if (margin := high / 5 - low / 5) == 0:
        return Between(trait.column, low, high)
    return Between(trait.column, roundest(low - margin, low, low - margin / 9), roundest(high, high + margin, high))
