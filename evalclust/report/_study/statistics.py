"""Tests of algorithms over datasets, after Demšar (2006) and Benavoli, Corani and Mangili (2016).

A table of scores has a row for each dataset and a column for each algorithm. Higher is better.
"""

from collections.abc import Collection, Sequence
from itertools import combinations
from math import floor, log2, nan
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy import stats

ALPHA = 0.05
DECIMALS = 3  # Scores that agree this far are tied, so that rounding errors win nothing.
_MOST_ENUMERATED = 13


class Interval(NamedTuple):
    """A mean with its 95% confidence interval by Student's t. One value has no interval."""

    mean: float
    low: float
    high: float


class PairedTest(NamedTuple):
    """One column against another, seen from the first, with the interval of their mean difference.

    `p` is Wilcoxon's, two-sided. `effect` is the rank-biserial correlation, from -1 to 1, whose sign says
    which of the two the test favours.
    """

    wins: int
    ties: int
    losses: int
    difference: float
    low: float
    high: float
    effect: float
    p: float


class Friedman(NamedTuple):
    chi_squared: float
    p: float


def interval(values: ArrayLike, least: float = -np.inf, most: float = np.inf) -> Interval:
    """The interval is cut to the values that a score can take."""
    sample = np.asarray(values, dtype=float)
    mean, n = float(sample.mean()), len(sample)
    if n < 2:
        return Interval(mean, nan, nan)
    half = float(stats.t.ppf(1 - ALPHA / 2, n - 1) * sample.std(ddof=1) / np.sqrt(n))
    return Interval(mean, max(mean - half, least), min(mean + half, most))


def ranks(scores: pd.DataFrame) -> pd.DataFrame:
    """Within each dataset, from 1 for the best. Tied algorithms share the mean of their places."""
    return scores.round(DECIMALS).rank(axis=1, ascending=False)


def friedman(scores: pd.DataFrame) -> Friedman | None:
    """Whether any algorithms differ. The test needs three of them, two datasets, and not only ties."""
    places = ranks(scores)
    if places.shape[1] < 3 or len(places) < 2 or (places.nunique(axis=1) == 1).all():
        return None
    return Friedman(*map(float, stats.friedmanchisquare(*places.to_numpy().T)))


def paired(first: ArrayLike, second: ArrayLike) -> PairedTest:
    """Wilcoxon's signed-rank test, which leaves out the tied datasets."""
    ours, theirs = np.asarray(first, dtype=float), np.asarray(second, dtype=float)
    gaps = (ours.round(DECIMALS) - theirs.round(DECIMALS)).round(DECIMALS)
    wins, ties, losses = (int(each.sum()) for each in (gaps > 0, gaps == 0, gaps < 0))
    gaps = gaps[gaps != 0]
    signed = np.sign(gaps) * stats.rankdata(np.abs(gaps))
    effect = float(signed.sum() / np.abs(signed).sum()) if len(gaps) else 0.0
    return PairedTest(wins, ties, losses, *interval(ours - theirs), effect, _signed_rank_p(signed))


def _signed_rank_p(signed: NDArray[np.float64]) -> float:
    if len(signed) < 2:
        return 1.0
    if len(signed) > _MOST_ENUMERATED:
        return float(stats.wilcoxon(signed).pvalue)
    # Exact under tied ranks too. SciPy's wilcoxon does the same, but ranks anew for each choice of signs.
    test = stats.permutation_test((signed,), np.sum, permutation_type="samples", n_resamples=np.inf)
    return float(test.pvalue)


def holm(p_values: ArrayLike) -> NDArray[np.float64]:
    """The p-values, adjusted so that the chance of any false finding among them is within the level."""
    raw = np.asarray(p_values, dtype=float)
    order, adjusted = np.argsort(raw), np.empty_like(raw)
    adjusted[order] = np.maximum.accumulate(raw[order] * np.arange(len(raw), 0, -1))
    return np.minimum(adjusted, 1)


def pairwise(scores: pd.DataFrame) -> pd.DataFrame:
    """A row for each pair of columns. None `differs` where Friedman's test finds no difference at all."""
    rows = [(a, b, *paired(scores[a], scores[b])) for a, b in combinations(scores.columns, 2)]
    table = pd.DataFrame(rows, columns=["first", "second", *PairedTest._fields])
    overall, adjusted = friedman(scores), holm(table["p"])
    return table.assign(p_holm=adjusted, differs=(adjusted < ALPHA) & (overall is None or overall.p < ALPHA))


def cliques(order: Sequence[str], different: Collection[tuple[str, str]]) -> list[list[str]]:
    """The longest runs of neighbours in `order` that hold no `different` pair. A run may be of one."""
    runs, end = [], 0
    for start in range(len(order)):
        reached = end
        while end < len(order) and not any((name, order[end]) in different for name in order[start:end]):
            end += 1
        if end > reached:
            runs.append(list(order[start:end]))
    return runs


def fewest_datasets(n_tests: int) -> int:
    """How many it takes for a win on every one, whose p is 2 / 2^n, to pass Holm's correction."""
    return floor(log2(2 * n_tests / ALPHA)) + 1
