"""A rule for each cluster, with the precision and recall that it has on all the clustered rows."""

from collections.abc import Sequence
from functools import cache
from math import isfinite, nan
from typing import NamedTuple

import numpy as np

from evalclust._answers.describe.conditions import Among, Between, Condition, quoted
from evalclust._answers.describe.contrasts import Contrasts, Trait
from evalclust._answers.describe.search import Bins, RuleSearch, enclosing
from evalclust.kernels import Floats, Ints

_MOST_SEARCHES = 60


class Rule(NamedTuple):
    text: str = ""
    precision: float = nan
    recall: float = nan


def rules_of(contrasts: Contrasts, traits: Sequence[Sequence[Trait]], labels: Ints) -> list[Rule]:
    strata, bins = contrasts.strata, Bins()
    largest = set(np.argsort(-strata.sizes[: len(traits)], kind="stable")[:_MOST_SEARCHES].tolist())
    table = _WholeTable(contrasts, has_many_rules=len(traits) > _MOST_SEARCHES)
    rules = []
    for group, own in enumerate(traits):
        found = RuleSearch(contrasts, group, bins).best(own) if group in largest else enclosing(contrasts, group, own)
        conditions = [_turned_back(it, contrasts.seam) if contrasts.is_turned(it.column, group) else it for it in found]
        picked = labels[table.rows_that_meet(conditions)] if conditions else labels[:0]
        hits = int(np.count_nonzero(picked == strata.clusters[group]))
        text = " and ".join(map(table.spelt, conditions))
        rules.append(Rule(text, hits / len(picked), hits / int(strata.sizes[group])) if hits else Rule())
    return rules


class _WholeTable:
    """For many rules it pays to sort a column, and to look only at the rows within the narrowest range."""

    def __init__(self, contrasts: Contrasts, *, has_many_rules: bool) -> None:
        self._columns, self._has_many_rules = contrasts.columns, has_many_rules
        self._sorted = cache(self._sort)
        self._spellings = cache(self._columns.spellings)
        self._has_gaps = cache(lambda column: not (self._columns.whole(column) >= 0).all())

    def rows_that_meet(self, conditions: Sequence[Condition]) -> Ints:
        ranges = [self._within(it) for it in conditions if self._has_many_rules and isinstance(it, Between)]
        rows = min((it for it in ranges if it is not None), key=len, default=None)
        if rows is None:
            rows = np.flatnonzero(conditions[0].holds(self._columns.whole(conditions[0].column)))
        for condition in reversed(conditions):
            rows = rows[condition.holds(self._columns.whole(condition.column)[rows])]
        return rows

    def spelt(self, condition: Condition) -> str:
        name = quoted(self._columns.heading(condition.column))
        if isinstance(condition, Among):
            return condition.spelt(name, self._spellings(condition.column), has_gaps=self._has_gaps(condition.column))
        return condition.spelt(name)

    def _within(self, condition: Between) -> Ints | None:
        if condition.low > condition.high:
            return None
        order, values = self._sorted(condition.column)
        low, high = np.array([condition.low, condition.high], values.dtype)
        return order[values.searchsorted(low) : values.searchsorted(high, "right")]

    def _sort(self, column: int) -> tuple[Ints, Floats]:
        values = self._columns.whole(column)
        order = np.argsort(values)
        return order, values[order]


def _turned_back(condition: Condition, seam: float) -> Condition:
    """From longitudes that run on past the seam to those of the table."""
    if not isinstance(condition, Between):
        return condition
    low, high = (it if isfinite(it) else seam + np.sign(it) * 180 for it in (condition.low, condition.high))
    low, high = (round(float(it - 360 * (it > seam)), 10) for it in (low, high))
    return Between(condition.column, low, high)
