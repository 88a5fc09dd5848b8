"""How well each method's memberships serve as probabilities, across datasets."""

import json
from itertools import combinations

import pandas as pd

from evalclust.report._study.standings import Standings
from evalclust.report._study.statistics import PairedTest, holm, paired

SCORES = {
    "ece": "calibration error (ECE)",
    "brier": "Brier error",
    "posterior_error": "error against the true posteriors",
}
_SAME_LABELS = ["dataset", "algorithm", "seed", "other_params"]


def errors_by_dataset(standings: Standings) -> pd.DataFrame:
    """A row for each ranked dataset and method, with the `SCORES` that exist, averaged over the seeds.

    A method is an algorithm or, where the sweep has several, each `soft_method` at the picked parameters.
    """
    trials, ranked = standings.comparison.trials, standings.ranked
    is_ranked = trials["dataset"].isin(ranked.index) & trials["algorithm"].isin(ranked.columns)
    trials = trials[is_ranked & (trials["status"] == "ok")]
    params = [json.loads(text) for text in trials["params"]]
    soft_methods = pd.Series([str(it.pop("soft_method", "")) for it in params], trials.index, dtype=str)
    has_several = soft_methods.groupby(trials["algorithm"]).transform("nunique") > 1
    trials = trials.assign(
        method=trials["algorithm"].mask(has_several, trials["algorithm"] + " (" + soft_methods + ")"),
        other_params=[json.dumps(it, sort_keys=True) for it in params],
    )
    picked = trials.loc[trials["trial"].isin(standings.picks["trial"]), _SAME_LABELS]
    scores = [name for name in SCORES if name in trials and trials[name].notna().any()]
    groups = trials.merge(picked.drop_duplicates()).groupby(["method", "algorithm", "kind", "dataset"])
    return groups[scores].mean().dropna(how="all").dropna(axis=1, how="all").reset_index()


def mean_errors(errors: pd.DataFrame) -> pd.DataFrame:
    """A row for each method, the lowest Brier error first."""
    scores = [name for name in SCORES if name in errors]
    groups = errors.groupby(["method", "kind"])
    means = groups[scores].mean()
    means.insert(0, "datasets", groups.size())
    if "posterior_error" in scores:
        means["with_posteriors"] = groups["posterior_error"].count()
    return means.sort_values("brier" if "brier" in scores else scores, kind="stable").reset_index()


def same_label_pairs(errors: pd.DataFrame) -> pd.DataFrame:
    """Each two soft methods of one algorithm, on each score. A win is a lower error of the first."""
    rows = []
    for _, own in errors.groupby("algorithm"):
        for score in (name for name in SCORES if name in errors):
            table = own.pivot(index="dataset", columns="method", values=score)
            for first, second in combinations(table.columns, 2):
                if len(both := table[[first, second]].dropna()):
                    rows.append((score, first, second, *paired(both[second], both[first])))
    pairs = pd.DataFrame(rows, columns=["score", "first", "second", *PairedTest._fields])
    return pairs.rename(columns={"difference": "lower_by"}).assign(p_holm=holm(pairs["p"]))
