"""What a study found, in sentences computed from its results."""

from collections.abc import Iterable, Iterator
from math import isnan

import pandas as pd

from evalclust._results import Comparison
from evalclust._wording import counted
from evalclust.report._study.calibration import SCORES
from evalclust.report._study.export import p_text
from evalclust.report._study.standings import Standings
from evalclust.report._study.statistics import ALPHA, PairedTest, fewest_datasets

_MOST_LISTED = 6
_CLOSE = 0.02  # A smaller gap in mean adjusted Rand is not worth a ranking.


def headline(standings: Standings) -> str:
    if not standings.has_contest:
        return "The algorithms cannot be ranked"
    places = standings.mean_ranks
    first = places.index[places == places.min()]
    if len(first) == len(places):
        return "All algorithms have the same mean rank"
    leads = f"{listed(first)} rank{'s' * (len(first) == 1)} first"
    return leads if standings.pairs["differs"].any() else f"{leads}, but no two algorithms are shown to differ"


def findings(standings: Standings) -> list[str]:
    """The tests of the ranking, then hard against soft."""
    return [*(_tests(standings) if standings.has_contest else ()), *_hard_against_soft(standings)]


def omissions(standings: Standings) -> Iterator[str]:
    """What is not in the ranking, and why."""
    datasets, scores, ranked = standings.comparison.datasets, standings.scores, standings.ranked
    unlabelled = [name for name, dataset in datasets.items() if dataset.truth is None]
    if len(unlabelled) == len(datasets):
        yield "No dataset has reference labels, and a ranking needs them."
        return
    if unlabelled:
        yield f"Left out for want of reference labels: {listed(unlabelled)}."
    if lost := [name for name in datasets if name not in scores.index and name not in unlabelled]:
        yield f"Left out, since no algorithm has an adjusted Rand there: {listed(lost)}."
    for name, gaps in scores.isna().items():
        if gaps.any():
            outcome = "Those are left out of the ranking" if name in ranked else "It is not ranked"
            where = f"{gaps.sum():,} of {counted(len(gaps), 'dataset')} ({listed(gaps.index[gaps])})"
            yield f"{name} has no result on {where}. {outcome}."
    if ranked.shape[1] == 1:
        yield f"A ranking takes two algorithms, and there is only {ranked.columns[0]}."


def without_structure(comparison: Comparison) -> Iterator[str]:
    if names := [name for name, best in comparison.recommendations.items() if not best.has_structure]:
        yield f"No clusters worth believing were found in {listed(names)}."


def on_kinds_of_data(table: pd.DataFrame) -> Iterator[str]:
    for trait, count, first, place, hard, soft in table.itertuples(index=False):
        lead = f"With {trait} ({counted(count, 'dataset')}), first place goes to {first} (mean rank {place:.1f})"
        if isnan(hard):
            yield f"{lead}."
        else:
            ahead = "level" if abs(soft - hard) < _CLOSE else f"{'soft' if soft > hard else 'hard'} is ahead"
            yield f"{lead}. The soft pick has {soft:z.2f}, the hard {hard:z.2f}: {ahead}."


def on_calibration(means: pd.DataFrame) -> Iterator[str]:
    for score in (name for name in SCORES if name in means):
        leaders = means.dropna(subset=score).sort_values(score, kind="stable").drop_duplicates("kind")
        parts = [f"{row['method']} among the {row['kind']} ({row[score]:.3f})" for _, row in leaders.iterrows()]
        known = means["with_posteriors"].max() if score == "posterior_error" else 0
        where = f", which are known for {counted(known, 'dataset')}," if known else ""
        yield f"The mean {SCORES[score]}{where} is lowest for {', and for '.join(parts)}."


def on_soft_methods(pairs: pd.DataFrame) -> Iterator[str]:
    for row in pairs.itertuples():
        yield (
            f"With the same labels, {row.first} has a lower {SCORES[row.score]} than {row.second} on "
            f"{counted(row.wins, 'dataset')}, and a higher one on {row.losses} (Holm's p = "
            f"{p_text(row.p_holm)})."
        )


def listed(names: Iterable[str]) -> str:
    *others, last = every = list(names)
    if len(every) > _MOST_LISTED:
        others, last = every[: _MOST_LISTED - 1], f"{len(every) - _MOST_LISTED + 1:,} more"
    return f"{', '.join(others)} and {last}" if others else last


def _tests(standings: Standings) -> Iterator[str]:
    pairs, n_datasets = standings.pairs, len(standings.ranked)
    if (pairs["ties"] == n_datasets).all():
        yield "The algorithms tie on every dataset, so there is nothing to test."
        return
    if test := standings.friedman:
        outcome = "finds that the algorithms differ" if test.p < ALPHA else "finds no difference"
        yield f"Friedman's test {outcome} (chi-squared {test.chi_squared:.1f}, p = {p_text(test.p)})."
    if victories := "; ".join(_victories(pairs[pairs["differs"]])):
        yield f"By Wilcoxon's test with Holm's correction, at {ALPHA:.0%}: {victories}."
    elif n_datasets < (needed := fewest_datasets(len(pairs))):
        yield (
            "There are too few datasets to tell any two apart: Wilcoxon's test of "
            f"{counted(len(pairs), 'pair')} needs at least {needed}, and has {n_datasets}."
        )
    elif test is None or test.p < ALPHA:
        least = p_text(pairs["p_holm"].min())
        yield f"Wilcoxon's test with Holm's correction tells no two apart (the least p is {least})."


def _victories(different: pd.DataFrame) -> Iterator[str]:
    """The second of a pair has the worse mean rank, which other algorithms also bear on. It may yet win."""
    beaten: dict[str, list[str]] = {}
    for pair in different.itertuples():
        winner, loser = (pair.first, pair.second) if pair.effect > 0 else (pair.second, pair.first)
        beaten.setdefault(winner, []).append(loser)
    return (f"{winner} beats {listed(losers)}" for winner, losers in beaten.items())


def _hard_against_soft(standings: Standings) -> Iterator[str]:
    if test := standings.soft_against_hard:
        yield f"With one pick among all trials of each kind, {_soft_against_hard(test)}"
    elif len(standings.scores):
        yield "No dataset has both a hard and a soft result, so the two kinds cannot be compared."
    if test := standings.average_soft_against_hard:
        yield f"On average over the algorithms of each kind, {_soft_against_hard(test)}"


def _soft_against_hard(test: PairedTest) -> str:
    if test.wins == test.losses == 0:
        return "hard and soft tie on every dataset."
    if test.p < ALPHA:
        outcome = f"{'soft' if test.effect > 0 else 'hard'} does better"
    elif test.wins + test.ties + test.losses < fewest_datasets(1):
        outcome = "there are too few datasets to tell hard from soft"
    else:
        outcome = "neither hard nor soft is shown to be better"
    span = "" if isnan(test.low) else f", 95% interval {test.low:+z.2f} to {test.high:+z.2f}"
    return (
        f"{outcome} (Wilcoxon's p = {p_text(test.p)}). Soft wins {test.wins}, ties {test.ties} and loses "
        f"{test.losses}. Soft minus hard is {test.difference:+z.2f} in mean adjusted Rand{span}."
    )
