"""Words that have an order, such as "never", "sometimes" and "always"."""

import re
from collections.abc import Sequence
from functools import lru_cache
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
    "stimme überhaupt nicht zu|stimme gar nicht zu, stimme nicht zu, stimme eher nicht zu, "
    "neutral|weder noch|teils teils, stimme eher zu, stimme zu, stimme voll zu|stimme voll und ganz zu",
    "totalmente en desacuerdo|muy en desacuerdo, en desacuerdo, neutral|ni de acuerdo ni en desacuerdo, de acuerdo, "
    "muy de acuerdo|totalmente de acuerdo",
    "pas du tout daccord, pas daccord, plutôt pas daccord, neutre, plutôt daccord, daccord, tout à fait daccord",
]
_RANKS = [{word: rank for rank, words in enumerate(it.split(", ")) for word in words.split("|")} for it in _SCALES]
# Bands such as "18-24", "under 18" and "65+", and numbered answers such as "1 - poor".
_BAND = re.compile(
    r"(<=?|under |below |less than |up to )?(?:>=?|over |above |more than )? ?[$€£]?(\d[\d,]*\.?\d*)(.*)"
)
_DEGREES = {
    degree: rank
    for rank, degrees in {
        -6: "not at all",
        -2: "not very|not so|not too|not really|less",
        1: "slightly|a little|a bit|mildly",
        2: "somewhat|partly|partially|tend to|probably",
        3: "moderately|fairly|rather|mostly",
        4: "",
        5: "quite",
        6: "very|highly|strongly|much|really|very much",
        7: "extremely|completely|totally|absolutely|definitely|entirely|fully|most",
    }.items()
    for degree in degrees.split("|")
}
_ANY_DEGREE = "|".join(sorted(filter(None, _DEGREES), key=len, reverse=True))
_GRADED = re.compile(f"(?:(?P<before>{_ANY_DEGREE}) )?(?P<quality>.+?)(?: (?P<after>{_ANY_DEGREE}))?")
_MIDDLE = re.compile(
    "neutral|neither.*|undecided|unsure|not sure|uncertain|average|ok|okay|so so|(about )?the same|same"
)
_OPPOSITES = {
    "good": "bad poor",
    "easy": "difficult hard",
    "high": "low",
    "better": "worse",
    "positive": "negative",
    "support": "oppose",
    "true": "false",
    "useful": "useless",
    "happy": "sad",
    "yes": "no not",
}
_NO_ANSWER = re.compile(
    "(i )?(dont|do not) know|not applicable|does not apply|no (answer|opinion|response)|prefer not to (say|answer)|"
    "refused|cant say|unknown|-+"
)
_MOST_LEVELS = 1000
_LEAST_LEVELS = 3  # Two words are as far apart in either order.


def ordered_levels(column: pa.Array, levels: tuple[str, ...]) -> tuple[str, ...] | None:
    """The `levels` of a column from least to most, if its type or their meaning gives them an order."""
    if len(levels) >= _LEAST_LEVELS and pa.types.is_dictionary(column.type) and column.type.ordered:
        return tuple(dict.fromkeys(map(spelling, column.dictionary.to_pylist())))
    return order_of_words(levels) if len(levels) <= _MOST_LEVELS else None


@lru_cache(100)  # The questions of a survey share their answers.
def order_of_words(levels: tuple[str, ...]) -> tuple[str, ...] | None:
    """Without those that decline to answer, which thus are gaps, and with one letter case of each."""
    words = {level: re.sub(r"[\s_]+", " ", re.sub("['\u2019]", "", level.casefold())) for level in levels}
    once = {level.casefold(): level for level in reversed(levels) if not _NO_ANSWER.fullmatch(words[level])}
    words = {level: words[level] for level in reversed(once.values())}
    if len(words) < _LEAST_LEVELS:
        return None
    plain = {level: word.replace("-", " ") for level, word in words.items()}
    for ranks in (*_RANKS, _graded(list(plain.values()))):
        if all(word in ranks for word in plain.values()):
            return tuple(sorted(plain, key=lambda level: ranks[plain[level]]))
    bands = {level: _start_of(word) for level, word in words.items()}
    starts = sorted((start, level) for level, start in bands.items() if start is not None)
    is_rising = all(low < high for (low, _), (high, _) in pairwise(starts))
    return tuple(level for _, level in starts) if len(starts) == len(words) and is_rising else None


def _graded(answers: Sequence[str]) -> dict[str, int]:
    """Ranks for degrees of one quality and its opposite, such as "highly useful" and "not very useful"."""
    ranks, qualities, has_degree = {}, {}, False
    for answer in answers:
        if _MIDDLE.fullmatch(answer):
            ranks[answer], has_degree = 0, True
        elif found := _GRADED.fullmatch(answer):
            degree = found["before"] or found["after"] or ""
            ranks[answer], qualities[answer] = _DEGREES[degree], found["quality"]
            has_degree |= bool(degree)
    for quality in set(qualities.values()) if has_degree else ():
        opposites = {f"{prefix}{quality}" for prefix in ("dis", "un", "in", "im", "ir", "not ", "non ")}
        opposites |= set(_OPPOSITES.get(quality, "").split())
        if set(qualities.values()) <= {quality, *opposites}:
            return {answer: -rank if qualities.get(answer) in opposites else rank for answer, rank in ranks.items()}
    return {}


def _start_of(band: str) -> tuple[float, int] | None:
    match = _BAND.fullmatch(band)
    if match is None or re.match("[a-jl-z]", match[3]):  # "4wd" is a name, and "20k" a number.
        return None
    is_over = band.startswith((">", "over", "above", "more"))
    return float(match[2].replace(",", "")), -1 if match[1] else int(is_over)
