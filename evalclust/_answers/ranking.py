"""Order trials by a number for each."""

from collections.abc import Iterable, Mapping
from math import isnan, nan

from evalclust._sweep import HINDSIGHT_SCORE, Trial, TrialResult


def hindsight_merit(results: Mapping[str, TrialResult]) -> dict[str, float]:
    """How well each trial matches the reference labels, where that is known."""
    scores = {trial: result.scores.get(HINDSIGHT_SCORE, nan) for trial, result in results.items()}
    return {trial: score for trial, score in scores.items() if not isnan(score)}


def ranked(trials: Iterable[Trial], merit: Mapping[str, float]) -> list[Trial]:
    """The trials that have a merit, the highest first. Equals keep their order."""
    return sorted((trial for trial in trials if trial.id in merit), key=lambda trial: -merit[trial.id])


def best_of_each_algorithm(trials: Iterable[Trial], merit: Mapping[str, float]) -> list[Trial]:
    """Among the trials of one dataset, each algorithm's best, the best of all first."""
    best: dict[str, Trial] = {}
    for trial in ranked(trials, merit):
        best.setdefault(trial.algorithm, trial)
    return list(best.values())
