"""The sentences that open a report: which clustering to use, and how hard and soft methods compare."""

import json
from collections.abc import Callable, Iterator
from math import isfinite
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from evalclust._answers import STABLE
from evalclust._results import Comparison, doubt, spelt_trust
from evalclust._sweep import HINDSIGHT_SCORE
from evalclust._wording import counted, percent, spelt_params
from evalclust.metrics import Clustering, evaluate
from evalclust.report._leaderboards import how_chosen
from evalclust.report._scores import MERIT, number
from evalclust.report._sections import Bullets, Verdict
from evalclust.report._trials import in_view_named, view_in_words

ClusteringOf: TypeAlias = Callable[[str], Clustering]

_CLOSE = 0.02  # A smaller gap in adjusted Rand or in the Brier score is not worth a ranking.
_MOST_LISTED = 8
_SURE = 0.8
_ALL_NOISE = "calls every row noise"


def verdict(comparison: Comparison, place: int = 0) -> Verdict:
    """On the answer at this place. Any doubt is its headline."""
    answer = comparison.answers[place] if place else comparison.recommended
    result = comparison.result(answer.trial)
    clusters = counted(result.n_clusters or 0, "cluster")
    what = ", ".join(spelt_params(answer.params)) or "its default parameters"
    outcome = f"puts {percent(result.coverage)} of the rows in {clusters}" if result.n_clusters else _ALL_NOISE
    detail = f"With {what}{in_view_named(answer.view)}, {answer.algorithm} {outcome}."
    reasons = [*view_in_words(comparison, answer.trial), *answer.reasons, *_stability(np.array(answer.stability))]
    if warning := doubt(answer.has_structure, answer.trust):
        return Verdict(warning[0], f"{warning[1]} {detail}", reasons, is_warning=True)
    headline = f"{'Another answer is' if place else 'We recommend'} {answer.algorithm}, with {clusters}"
    return Verdict(headline, f"{detail} Its trust is {spelt_trust(answer.trust)}, on a scale from 0 to 1.", reasons)


def hard_against_soft(comparison: Comparison, clustering_of: ClusteringOf) -> Bullets:
    """Among each algorithm's chosen trials. Nothing here is picked in hindsight."""
    best = comparison.best()
    sentences = [*_contest(best, clustering_of), *_what_memberships_add(comparison, best, clustering_of)]
    return Bullets(f"Hard against soft, each chosen {how_chosen(comparison)}", sentences)


def in_hindsight(comparison: Comparison) -> Bullets:
    """What the reference would have picked, and what the recommendation falls short of that."""
    best = comparison.best("hindsight")
    top = best.iloc[0]
    sentences = [f"The trial nearest to the reference is {_spelt(top)}, at {_rand(top)}."]
    own = comparison.result(comparison.recommended.trial).scores.get(HINDSIGHT_SCORE, np.nan)
    if isfinite(own):
        gap = round(top[HINDSIGHT_SCORE], 2) - round(own, 2)
        short = f"{gap:.2f} less" if gap >= 0.005 else "as much"
        sentences.append(f"The recommended trial reaches {own:z.2f}, which is {short}.")
    if pair := _best_of_each_kind(best):
        sentences.append(_nearer(*pair))
    return Bullets("", sentences)


def soft_variants(comparison: Comparison, trial: pd.Series) -> pd.DataFrame:
    """A trial, and those that differ from it in `soft_method` alone, and so have its labels."""

    def rest(params: str) -> dict[str, Any]:
        return json.loads(params) | {"soft_method": None}

    trials = comparison.trials
    same = ["algorithm", "view", "seed", "status"]
    is_akin = (trials[same] == trial[same]).all(axis=1)
    return trials[is_akin].loc[lambda akin: [rest(params) == rest(trial["params"]) for params in akin["params"]]]


def soft_method_of(trial: pd.Series) -> str:
    return str(json.loads(trial["params"]).get("soft_method", ""))


def _stability(overlaps: np.ndarray) -> Iterator[str]:
    shaky, n_known = np.flatnonzero(overlaps < STABLE), np.count_nonzero(~np.isnan(overlaps))
    if len(shaky):
        listed = f"cluster{'s' * (len(shaky) > 1)} {', '.join(map(str, shaky))}"
        which = listed if len(shaky) <= _MOST_LISTED else f"{len(shaky):,} of the clusters"
        yield f"Take {which} with care: the overlap with the match in refits is below {STABLE}."
    elif n_known:
        yield f"Even the least stable cluster recurs in refits, with an overlap of {np.nanmin(overlaps):.2f}."


def _contest(best: pd.DataFrame, clustering_of: ClusteringOf) -> Iterator[str]:
    pair = _best_of_each_kind(best)
    if pair is None:
        yield f"Only {best['kind'].iloc[0]} methods have a result, so the two kinds cannot be compared."
        return
    first, second = pair
    merits = [f", at a merit of {number(it[MERIT])}" if isfinite(it[MERIT]) else "" for it in pair]
    labels = [clustering_of(each["trial"]).labels for each in pair]
    agreement = evaluate(None, labels[0], truth=labels[1], metrics=[HINDSIGHT_SCORE], truth_noise="singletons")
    yield (
        f"The best {first['kind']} method is {_named(first)}{merits[0]}. "
        f"The best {second['kind']} one is {_named(second)}{merits[1]}. "
        f"They agree with each other at an adjusted Rand of {agreement[HINDSIGHT_SCORE]:z.2f}."
    )
    if all(isfinite(each.get(HINDSIGHT_SCORE, np.nan)) for each in pair):
        yield _nearer(*pair)


def _what_memberships_add(comparison: Comparison, best: pd.DataFrame, clustering_of: ClusteringOf) -> Iterator[str]:
    """Calibration is fairly compared between forecasts that share their labels, and so their clusters."""
    (dataset,) = comparison._samples.values()
    doubts = []
    for _, trial in best[best["kind"] == "soft"].iterrows():
        clustering = clustering_of(trial["trial"])
        if isfinite(trial.get("brier", np.nan)):
            policies = {"noise": comparison.settings.noise, "truth_noise": comparison.settings.truth_noise}
            given: dict[str, Any] = {"truth": dataset.truth, "other_truths": dataset.other_truths, **policies}
            hard = evaluate(None, clustering.labels, metrics=["brier"], **given)["brier"]
            yield _against_own_labels(soft_variants(comparison, trial), hard)
        elif clustering.memberships is not None and clustering.labels.max() >= 0:
            clustered = clustering.memberships[clustering.labels >= 0]
            unsure = 1 - (clustered >= _SURE).sum() / clustered.shape[0]
            doubts.append(f"{percent(unsure)} for {trial['algorithm']}")
    if doubts:
        yield (
            "Only a soft method tells which rows are in doubt. The share of clustered rows with no "
            f"membership of {_SURE} or more is {', '.join(doubts)}."
        )


def _against_own_labels(variants: pd.DataFrame, hard: float) -> str:
    parts = []
    for _, trial in variants.iterrows():
        gain = hard - trial["brier"]
        how = "about as well" if abs(gain) < _CLOSE else "better" if gain > 0 else "worse"
        method = f"{soft_method_of(trial)} " if len(variants) > 1 else ""
        parts.append(f"its {method}memberships do {how}, at {trial['brier']:.2f}")
    name = variants["algorithm"].iloc[0]
    return f"Read as probabilities, {name}'s bare labels have a Brier error of {hard:.2f}; {'; '.join(parts)}."


def _best_of_each_kind(best: pd.DataFrame) -> tuple[pd.Series, pd.Series] | None:
    """The better first."""
    leaders = best.drop_duplicates("kind")
    return (leaders.iloc[0], leaders.iloc[1]) if len(leaders) == 2 else None


def _nearer(*pair: pd.Series) -> str:
    first, second = sorted(pair, key=lambda trial: -trial[HINDSIGHT_SCORE])
    is_close = first[HINDSIGHT_SCORE] - second[HINDSIGHT_SCORE] < _CLOSE
    outcome = "Hard and soft are about equally near" if is_close else f"The {first['kind']} method is nearer"
    values = f"{first['algorithm']} has {_rand(first)}, and {second['algorithm']} {second[HINDSIGHT_SCORE]:z.2f}"
    return f"{outcome} to the reference: {values}."


def _named(trial: pd.Series) -> str:
    return f"{trial['algorithm']} ({counted(trial['n_clusters'], 'cluster')}{in_view_named(trial['view'])})"


def _spelt(trial: pd.Series) -> str:
    params = ", ".join(spelt_params(json.loads(trial["params"])))
    return trial["algorithm"] + f" with {params}" * bool(params) + in_view_named(trial["view"])


def _rand(trial: pd.Series) -> str:
    return f"an adjusted Rand of {trial[HINDSIGHT_SCORE]:z.2f}"
