"""A short name for each cluster, from its traits."""

from collections import Counter
from collections.abc import Sequence
from math import floor, log10

import numpy as np

from evalclust._answers.describe.conditions import spelt_number
from evalclust._answers.describe.contrasts import Contrasts, Trait
from evalclust._wording import shortened
from evalclust.datasets import InputColumn

_OF_NUMBERS = ("high", "low", "mid")
_LONGEST_WORD = 40
_LONGEST_PAIR = 60
_WORTH_A_MENTION = 0.6  # Of the strongest trait.
# How many phrases, and how many digits of a value in place of "high" or "low". Namesakes move on to the next.
_DETAIL = ((2, 0), (3, 0), (2, 1), (3, 1), (3, 2))


def names_of(contrasts: Contrasts, traits: Sequence[Sequence[Trait]]) -> list[str]:
    """A cluster with no traits gets an empty name."""
    names: list[tuple[str, ...]] = [()] * len(traits)
    unsettled = [group for group, own in enumerate(traits) if own]
    for step, (length, digits) in enumerate(_DETAIL):
        phrases = {group: _phrases(contrasts, group, traits[group], digits) for group in unsettled}
        before = {group: frozenset(names[group]) for group in unsettled}
        shared = Counter((before[group], phrase) for group in unsettled for phrase in phrases[group])
        for group, own in phrases.items():
            if step == 0:
                names[group] = _opening(own)
            elif digits:
                names[group] = tuple(own)[:length]
            else:  # Add what fewest of its namesakes have.
                rest = sorted(
                    (shared[before[group], it], at, it) for at, it in enumerate(own) if it not in before[group]
                )
                names[group] += tuple(phrase for _, _, phrase in rest[:1])
        counts = Counter(map(frozenset, names))
        unsettled = [group for group in unsettled if counts[frozenset(names[group])] > 1]
    return [", ".join(name) for name in names]


def levels_in_words(column: InputColumn, levels: range) -> str:
    if len(levels) == 1:
        return "".join(column.levels[levels.start : levels.stop])
    return f"up to {column.levels[levels[-1]]}" if levels.start == 0 else f"{column.levels[levels.start]} and up"


def _opening(phrases: dict[str, float]) -> tuple[str, ...]:
    (first, strongest), *rest = phrases.items()
    seconds = [it for it, strength in rest[:1] if strength >= _WORTH_A_MENTION * strongest]
    return first, *(it for it in seconds if len(first) + len(it) <= _LONGEST_PAIR)


def _phrases(contrasts: Contrasts, group: int, traits: Sequence[Trait], digits: int) -> dict[str, float]:
    """With their strengths: one for each column, and one for latitude and longitude together."""
    strongest: dict[int, Trait] = {}
    for trait in traits:
        strongest.setdefault(trait.column, trait)
    on_globe = [it for it in contrasts.columns.globe if it in strongest and strongest[it].manner in _OF_NUMBERS]
    place = " ".join(["around", *(_degrees(contrasts, column, group, digits) for column in on_globe)])
    phrases: dict[str, float] = {}
    for column, trait in strongest.items():
        phrases.setdefault(place if column in on_globe else _phrase(contrasts, group, trait, digits), trait.strength)
    return phrases


def _phrase(contrasts: Contrasts, group: int, trait: Trait, digits: int) -> str:
    column = contrasts.columns.named[trait.column]
    name = shortened(column.name, _LONGEST_WORD)
    if trait.manner in ("missing", "given"):
        return f"{name} {trait.manner}"
    if trait.manner in ("is", "not"):
        levels = shortened(levels_in_words(column, trait.levels), _LONGEST_WORD)
        return f"{name} {levels}" if trait.manner == "is" else f"{name} not {levels}"
    if contrasts.is_flag[trait.column]:
        if contrasts.inside[trait.column, group] > 0.5:
            return name if trait.manner == "high" else f"less often {name}"
        return f"more often {name}" if trait.manner == "high" else f"not {name}"
    if not digits:
        return f"{trait.manner} {name}"
    values = contrasts.own_values(trait.column, group)
    return f"{name} near {spelt_number(round(float(values[len(values) // 2]), _decimals(values) + digits - 1))}"


def _degrees(contrasts: Contrasts, column: int, group: int, digits: int) -> str:
    values = contrasts.own_values(column, group)
    angle = (float(values[len(values) // 2]) + 180) % 360 - 180
    sides = "NS" if column == contrasts.columns.globe[0] else "EW"
    return f"{spelt_number(round(abs(angle), min(max(_decimals(values), 0), 4) + digits // 2))}{sides[angle < 0]}"


def _decimals(ordered: np.ndarray) -> int:
    """As many as it takes to show the spread of the middle half."""
    spread = float(ordered[3 * len(ordered) // 4]) - float(ordered[len(ordered) // 4])
    scale = spread or abs(float(ordered[len(ordered) // 2])) / 1000 or 1
    return -floor(log10(min(scale, 1e300)))
