"""The conditions of which a rule is made: how each is written, and which rows meet it."""

import json
import keyword
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil, floor, inf, isfinite, log10
from typing import Any

import numpy as np

from evalclust.kernels import Flags, Floats


@dataclass(frozen=True)
class Between:
    """Above `low` and up to `high`. A greater `low` runs across the date line, and an equal one is that value."""

    column: int
    low: float = -inf
    high: float = inf

    def holds(self, values: Floats) -> Flags:
        if self.low == self.high:
            return values == self.low
        above, below = values > self.low, values <= self.high
        return above & below if self.low < self.high else above | below

    def spelt(self, name: str) -> str:
        low, high = spelt_number(self.low), spelt_number(self.high)
        if self.low >= self.high:
            return f"{name} == {low}" if self.low == self.high else f"({name} > {low} or {name} <= {high})"
        if isfinite(self.low) and isfinite(self.high):
            return f"{low} < {name} <= {high}"
        return f"{name} > {low}" if isfinite(self.low) else f"{name} <= {high}"


@dataclass(frozen=True)
class Among:
    """One of some levels."""

    column: int
    levels: tuple[int, ...]

    def holds(self, values: Floats) -> Flags:
        return np.logical_or.reduce([values == level for level in self.levels])

    def spelt(self, name: str, spellings: Sequence[Sequence[Any]], *, has_gaps: bool) -> str:
        """A gap would pass `!=`, so only a column without gaps is put that way."""
        cells = [_literal(cell) for level in self.levels for cell in spellings[level]]
        rest = [_literal(cell) for level, own in enumerate(spellings) if level not in self.levels for cell in own]
        if not has_gaps and 0 < len(rest) < len(cells):
            return f"{name} != {rest[0]}" if len(rest) == 1 else f"{name} not in [{', '.join(rest)}]"
        return f"{name} == {cells[0]}" if len(cells) == 1 else f"{name} in [{', '.join(cells)}]"


@dataclass(frozen=True)
class Presence:
    """That the cell is a gap, or that it is none."""

    column: int
    is_gap: bool

    def holds(self, values: Floats) -> Flags:
        return np.isnan(values) == self.is_gap

    def spelt(self, name: str) -> str:
        return f"{name}.{'isna' if self.is_gap else 'notna'}()"


Condition = Between | Among | Presence


def quoted(name: str) -> str:
    """A column's name for `DataFrame.query`."""
    is_plain = name.isidentifier() and not keyword.iskeyword(name)
    return name if is_plain and unicodedata.is_normalized("NFKC", name) else f"`{name.replace('`', '``')}`"


def spelt_number(number: float) -> str:
    """With every digit, so that it reads back as the same number."""
    return repr(float(number) + 0.0).removesuffix(".0")


def roundest(low: float, high: float, aim: float) -> float:
    """Of the numbers from `low` to below `high` that have the fewest digits, the nearest to `aim`."""
    largest = max(abs(low), abs(high))
    if not 1e-290 < largest < 1e290:
        return low
    top = ceil(log10(largest))
    for exponent in range(top, top - 16, -1):
        for step in (10.0**exponent, 10.0**exponent / 2):
            near = (round(count * step, 1 - exponent) for count in (floor(aim / step), floor(aim / step) + 1))
            if inside := [it for it in near if low <= it < high]:
                return min(inside, key=lambda it: abs(it - aim))
    return low


def _literal(cell: Any) -> str:
    if isinstance(cell, float):
        return spelt_number(cell)
    return repr(cell) if isinstance(cell, int) else json.dumps(str(cell), ensure_ascii=False)
