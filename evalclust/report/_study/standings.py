"""How the algorithms stand across datasets, under one way of picking each one's trial."""

from functools import cached_property
from typing import Literal, TypeAlias

import pandas as pd

from evalclust._results import Comparison
from evalclust._sweep import HINDSIGHT_SCORE
from evalclust.errors import InputError
from evalclust.report._leaderboards import how_chosen
from evalclust.report._study import statistics
from evalclust.report._study.statistics import Friedman, Interval, PairedTest

Selection: TypeAlias = Literal["choice", "hindsight"]
SELECTIONS: tuple[Selection, ...] = ("choice", "hindsight")


class Standings:
    """Adjusted Rand of the trials picked `by` one rule. They are picked for each seed, then averaged.

    Attributes
    ----------
    picks : DataFrame
        The trial of each dataset, seed and algorithm, the best by the rule first.
    scores : DataFrame
        Datasets by algorithms, NaN where there is no result. Datasets without any are left out.
    ranked : DataFrame
        The part of `scores` that is ranked and tested. It has no gaps, and the best mean rank comes first.
    """

    def __init__(self, comparison: Comparison, by: Selection) -> None:
        if not isinstance(comparison, Comparison):
            raise InputError(f"Pass the result of compare or load_run, not a {type(comparison).__name__}.")
        if not comparison.complete:
            raise InputError(f"The sweep in {comparison.folder} has not finished. Run it again to resume it.")
        self.comparison, self.by = comparison, by
        best = comparison.best(by, per_seed=True)
        self.picks = best.reindex(columns=best.columns.union([HINDSIGHT_SCORE], sort=False))
        self.kinds = dict(zip(comparison.trials["algorithm"], comparison.trials["kind"], strict=True))
        self.scores = _by_dataset(self.picks, "algorithm", list(self.kinds))
        self.ranked = _without_gaps(self.scores)

    @property
    def rule(self) -> str:
        return "best in hindsight" if self.by == "hindsight" else f"chosen {how_chosen(self.comparison)}"

    @property
    def has_contest(self) -> bool:
        return len(self.ranked) > 0 and self.ranked.shape[1] > 1

    @cached_property
    def mean_ranks(self) -> pd.Series:
        return statistics.ranks(self.ranked).mean()

    @cached_property
    def friedman(self) -> Friedman | None:
        return statistics.friedman(self.ranked)

    @cached_property
    def pairs(self) -> pd.DataFrame:
        return statistics.pairwise(self.ranked)

    @cached_property
    def cliques(self) -> list[list[str]]:
        different = self.pairs[self.pairs["differs"]]
        pairs = set(zip(different["first"], different["second"], strict=True))
        return statistics.cliques(list(self.ranked), pairs)

    @cached_property
    def leaders(self) -> pd.DataFrame:
        """A row for each ranked algorithm. Its wins, ties and losses are against each other one."""
        places, rows = statistics.ranks(self.ranked), []
        for name in self.ranked:
            gaps = places.drop(columns=name).sub(places[name], axis=0).to_numpy()
            record = (int(each.sum()) for each in (gaps > 0, gaps == 0, gaps < 0))
            groups = "".join(_letter(n) for n, clique in enumerate(self.cliques) if name in clique)
            score = _score_interval(self.ranked[name])
            rows.append((name, self.kinds[name], self.mean_ranks[name], groups, *score, *record))
        columns = ["algorithm", "kind", "mean_rank", "groups", HINDSIGHT_SCORE, "low", "high"]
        return pd.DataFrame(rows, columns=[*columns, "wins", "ties", "losses"])

    @cached_property
    def over_seeds(self) -> pd.DataFrame:
        """The interval of each entry of `scores`. An algorithm without a seed has one run, and none."""
        runs = self.picks.dropna(subset=HINDSIGHT_SCORE).drop_duplicates("trial")
        groups = runs.groupby(["dataset", "algorithm"], sort=False)[HINDSIGHT_SCORE]
        rows = [(*names, len(values), *_score_interval(values)) for names, values in groups]
        return pd.DataFrame(rows, columns=["dataset", "algorithm", "runs", HINDSIGHT_SCORE, "low", "high"])

    @cached_property
    def by_kind(self) -> pd.DataFrame:
        """For each dataset that has both, the score of the rule's pick among all hard and all soft trials."""
        leaders = self.picks.drop_duplicates(["dataset", "seed", "kind"])
        return _by_dataset(leaders, "kind", ["hard", "soft"]).dropna()

    @cached_property
    def soft_against_hard(self) -> PairedTest | None:
        return statistics.paired(self.by_kind["soft"], self.by_kind["hard"]) if len(self.by_kind) else None

    @cached_property
    def average_soft_against_hard(self) -> PairedTest | None:
        """The same for the mean over each kind's algorithms, in which no rule weighs one against another."""
        means = self.ranked.T.groupby(self.kinds).mean()
        is_another_test = len(means) == 2 and self.ranked.shape[1] > 2
        return statistics.paired(means.loc["soft"], means.loc["hard"]) if is_another_test else None


def _by_dataset(picks: pd.DataFrame, column: str, names: list[str]) -> pd.DataFrame:
    means = picks.groupby(["dataset", column])[HINDSIGHT_SCORE].mean().unstack()
    table = means.reindex(index=picks["dataset"].unique(), columns=names).astype(float)
    return table.dropna(how="all").rename_axis(index="dataset", columns=None)


def _without_gaps(scores: pd.DataFrame) -> pd.DataFrame:
    """An algorithm that often has no result is left out, lest it cost the others those datasets."""
    table = scores.loc[:, scores.notna().mean() > 0.5].dropna()
    if table.empty:
        return scores.iloc[:0, :0]
    return table[statistics.ranks(table).mean().sort_values(kind="stable").index]


def _score_interval(values: pd.Series) -> Interval:
    return statistics.interval(values, least=-0.5, most=1)


def _letter(number: int) -> str:
    return chr(ord("a") + number) if number < 26 else f"({number + 1})"
