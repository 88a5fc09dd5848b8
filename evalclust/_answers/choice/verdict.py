"""Which trial to recommend, why, and which others deserve a look."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from math import ceil, inf, isnan, nan

import pandas as pd

from evalclust._answers.choice.evidence import gather, survey
from evalclust._answers.choice.gaps import has_clear_gap
from evalclust._answers.choice.landscape import Landscape
from evalclust._answers.choice.ranker import finds_structure, merit_by_ground, shipped_weights, signs_of_structure
from evalclust._answers.ranking import ranked
from evalclust._options import SweepSettings
from evalclust._store import Choice, Journal
from evalclust._sweep import Plan, Trial, TrialResult
from evalclust.datasets import Dataset
from evalclust.kernels import Ints
from evalclust.metrics import evaluate
from evalclust.registry import METRICS, MetricPlugin

_RUNNERS_UP = 3
_CONTENDERS = 30
_ALIKE = 0.9  # The adjusted Rand index from which two clusterings tell the same story.
_CLOSE = 1.0  # In merit, which is fitted as the log odds of being the better trial.

_NO_STRUCTURE = (
    "We found no clusters: no trial is more distinct than what can be cut from uniform or Gaussian data. "
    "This trial is only the best of those."
)


def choose(plan: Plan, journal: Journal) -> dict[str, Choice]:
    """The choice on each dataset on which a trial succeeded."""
    succeeded = [each.trial for each in plan.trials if journal.results[each.trial.id].status == "ok"]
    return {
        dataset.name: _choose_on(dataset, trials, journal.results, journal.labels, plan.settings)
        for dataset in plan.datasets
        if (trials := [trial for trial in succeeded if trial.dataset == dataset.name])
    }


def _choose_on(
    dataset: Dataset,
    trials: Sequence[Trial],
    results: Mapping[str, TrialResult],
    labels_of: Callable[[str], Ints],
    settings: SweepSettings,
) -> Choice:
    """Rate the successful `trials` of one dataset. One that cannot be rated comes last."""
    landscape = Landscape(dataset)
    surveyed = survey(landscape, ((labels_of(trial.id), results[trial.id].scores) for trial in trials))
    evidence = gather(surveyed, shipped_weights()["border"])
    evidence.index = pd.Index([trials[place].id for place in evidence.index])
    has_structure = not evidence.empty and finds_structure(
        signs_of_structure(evidence, len(landscape.rows)), has_clear_gap(landscape)
    )

    @cache
    def agreement(a: str, b: str) -> float:
        first, second = (labels_of(trial)[landscape.rows] for trial in (a, b))
        rand = evaluate(None, first, truth=second, metrics=["adjusted_rand"], noise="cluster", truth_noise="cluster")
        return rand["adjusted_rand"]

    if settings.choose_by:
        merit, reasons = _by_score(METRICS.named(settings.choose_by), trials, results)
        runners_up = _runners_up(trials, merit, agreement)
    elif evidence.empty:
        merit, runners_up = {trial.id: -inf for trial in trials}, {}
        reasons = ["No trial has two clusters of three rows or more, so this is only the first."]
    else:
        grounds = merit_by_ground(evidence)
        # Rounded, so that the last bits of a sum do not part trials with the same labels.
        merit = {trial.id: -inf for trial in trials} | grounds.sum(axis=1).round(6).to_dict()
        runners_up = _runners_up(trials, merit, agreement)
        reasons = _reasons(ranked(trials, merit), evidence, grounds, runners_up, agreement)
    return Choice(merit, (*([] if has_structure else [_NO_STRUCTURE]), *reasons), has_structure, runners_up)


def _by_score(
    plugin: MetricPlugin, trials: Sequence[Trial], results: Mapping[str, TrialResult]
) -> tuple[dict[str, float], list[str]]:
    sign = 1 if plugin.direction == "max" else -1
    rule = f"the {'highest' if sign == 1 else 'lowest'} {plugin.name}"
    rule += " against the reference labels" if plugin.uses_truth else ""
    values = {trial.id: results[trial.id].scores.get(plugin.name, nan) for trial in trials}
    merit = {trial: -inf if isnan(value) else sign * value for trial, value in values.items()}
    if (top := max(merit.values())) == -inf:
        return merit, [f"The rule, {rule}, is undefined for every trial, so this is only the first."]
    return merit, [f"It has {rule} ({sign * top:.3g}) of the {len(trials):,} successful trials."]


def _runners_up(
    trials: Sequence[Trial], merit: Mapping[str, float], agreement: Callable[[str, str], float]
) -> dict[str, float]:
    """The next best trials that are unlike the winner and unlike each other, shared out among the algorithms."""
    winner, *others = ranked(trials, merit)[:_CONTENDERS]
    algorithms = {trial.algorithm for trial in trials}
    places = dict.fromkeys(algorithms, ceil(_RUNNERS_UP / len(algorithms)))
    found: dict[str, float] = {}
    for trial in others:
        if len(found) == _RUNNERS_UP or merit[trial.id] == -inf:
            break
        if places[trial.algorithm] and all(agreement(listed, trial.id) < _ALIKE for listed in [winner.id, *found]):
            found[trial.id] = agreement(winner.id, trial.id)
            places[trial.algorithm] -= 1
    return found


def _reasons(
    by_merit: list[Trial],
    evidence: pd.DataFrame,
    grounds: pd.DataFrame,
    runners_up: Mapping[str, float],
    agreement: Callable[[str, str], float],
) -> list[str]:
    winner = by_merit[0]
    own = evidence.loc[winner.id]
    reasons = [
        f"It ranks first of {len(by_merit):,} trials, on evidence that uses no labels."
        if len(by_merit) > 1
        else "It is the only successful trial.",
        f"Borders between neighbouring clusters that look real: {own.n_real_borders:,.0f} of {own.n_borders:,.0f}.",
        f"{own.cut_neighbours:.1%} of the points' near neighbours are in another cluster, and "
        f"{own.root_valleys_inside**2:.0%} of the pairs within a cluster have a gap between them.",
    ]
    contenders = (trial for trial in by_merit[:_CONTENDERS] if trial.algorithm != winner.algorithm)
    if allies := sorted({trial.algorithm for trial in contenders if agreement(winner.id, trial.id) >= _ALIKE}):
        reasons.append(f"Much the same clusters come from {_listed(allies)}.")
    if runners_up:
        lead = (grounds.loc[winner.id] - grounds.loc[next(iter(runners_up))]).sort_values(ascending=False)
        ahead = [str(ground) for ground in lead.index[lead >= lead.max() / 3]]
        margin = "narrowly, so look at both" if lead.sum() < _CLOSE else "clearly"
        reasons.append(f"It leads the best unlike clustering on {_listed(ahead)}, and wins {margin}.")
    return reasons


def _listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
