"""Words that have an order, such as "never", "sometimes" and "always"."""

import re
from collections.abc import Sequence
from itertools import pairwise

import pyarrow as pa

from evalclust.datasets._prepare.labels import spelling

# Each scale rises. Words between two bars mean the same.
_SCALES = [
    "strongly disagree|completely disagree|totally disagree, disagree, somewhat disagree|slightly disagree|"
    "tend to disagree, neutral|neither agree nor disagree|neither disagree nor agree|neither|undecided, "
    "somewhat agree|slightly agree|tend to agree, agree, strongly agree|completely agree|totally agree",
    "very dissatisfied|very unsatisfied, dissatisfied|unsatisfied, somewhat dissatisfied, "
    "neutral|neither satisfied nor dissatisfied, somewhat satisfied, satisfied, very satisfied",
    "very unlikely, unlikely, somewhat unlikely, neutral, somewhat likely, likely, very likely",
    "not important|not at all important|unimportant, slightly important, somewhat important|moderately important|"
    "neutral, important, very important, extremely important",
    "never|no, almost never|very rarely, rarely|seldom, occasionally, sometimes, often|frequently, "
    "very often|usually, almost always, always",
    "never, yearly|annually, quarterly, monthly, weekly, daily, hourly",
    "not at all, slightly|a little, somewhat|moderately, quite a bit, very|very much|a lot, extremely",
    "none|no, very low|vlow, low, below average|below normal, medium|med|mid|middle|moderate|average|normal, "
    "above average|above normal, high, very high|vhigh",
    "none|no|absent|normal, minimal|trace, slight, mild, moderate, marked, severe, very severe|profound|extreme",
    "terrible|very poor|very bad, poor|bad, fair|average|ok|okay|neutral, good, very good, great|premium, "
    "excellent|ideal, outstanding",
    "tiny|very small, small|little, medium|med, large|big, very large|huge",
    "xxs, xs, s, m, l, xl, xxl, xxxl",
    "very negative, negative, neutral, positive, very positive",
    "beginner|novice, intermediate, advanced, expert",
    "freezing, cold, cool, mild, warm, hot",
    "bronze, silver, gold, platinum, diamond",
    "none, primary, secondary|high school, some college, associate, bachelor|bachelors|tertiary, master|masters, "
    "phd|doctorate",
]
_RANKS = [{word: rank for rank, words in enumerate(it.split(", ")) for word in words.split("|")} for it in _SCALES]
# Bands such as "18-24", "under 18" and "65+", and numbered answers such as "1 - poor".
_BAND = re.compile(
    r"(<=?|under |below |less than |up to )?(?:>=?|over |above |more than )? ?[$€£]?(\d[\d,]*\.?\d*)(.*)"
)
_LEAST_LEVELS = 3  # Two words are as far apart in either order.


def ordered_levels(column: pa.Array, levels: Sequence[str]) -> tuple[str, ...] | None:
    """The `levels` of a column from least to most, if its type or their meaning gives them an order."""
    if len(levels) < _LEAST_LEVELS:
        return None
    if pa.types.is_dictionary(column.type) and column.type.ordered:
        return tuple(dict.fromkeys(map(spelling, column.dictionary.to_pylist())))
    words = {level: re.sub(r"[\s_]+", " ", level.casefold()).replace("'", "") for level in levels}
    for ranks in _RANKS:
        if all(word.replace("-", " ") in ranks for word in words.values()):
            return tuple(sorted(levels, key=lambda level: ranks[words[level].replace("-", " ")]))
    bands = {level: _start_of(word) for level, word in words.items()}
    starts = sorted((start, level) for level, start in bands.items() if start is not None)
    is_rising = all(low < high for (low, _), (high, _) in pairwise(starts))
    return tuple(level for _, level in starts) if len(starts) == len(levels) and is_rising else None


def _start_of(band: str) -> tuple[float, int] | None:
    match = _BAND.fullmatch(band)
    if match is None or re.match("[a-jl-z]", match[3]):  # "4wd" is a name, and "20k" a number.
        return None
    is_over = band.startswith((">", "over", "above", "more"))
    return float(match[2].replace(",", "")), -1 if match[1] else int(is_over)
