"""What the page says of each score, also of one whose plugin is not installed."""

from dataclasses import dataclass
from math import isfinite

import numpy as np

from evalclust._results import Comparison
from evalclust.registry import METRICS, Direction
from evalclust.report._leaderboards import how_chosen

MERIT = "merit"
_BETTER = {"max": "Higher is better.", "min": "Lower is better.", "none": ""}
_POLICIES = {
    "singletons": "each point of {} is a cluster of its own",
    "cluster": "all {} is one cluster",
    "drop": "{} is left out",
    "own": "it has its own rule for {}",
}


@dataclass(frozen=True)
class ScoreDescription:
    """A numeric column of the trials. `uses_truth` is None where that is unknown."""

    name: str
    meaning: str
    direction: Direction = "none"
    uses_truth: bool | None = False
    noise: str = ""
    is_bounded: bool = False
    is_calibration: bool = False

    @property
    def explanation(self) -> str:
        noise = f"{self.noise.capitalize()}." if self.noise else ""
        return " ".join(filter(None, [self.meaning, _BETTER[self.direction], noise]))


def scores_of(comparison: Comparison) -> list[ScoreDescription]:
    """The merit, the coverage, and every score that some trial has."""
    trials = comparison.trials
    names = dict.fromkeys([MERIT, "coverage", *comparison.score_names])
    return [score_of(comparison, it) for it in names if it in trials and np.isfinite(trials[it]).any()]


def score_of(comparison: Comparison, name: str) -> ScoreDescription:
    settings = comparison.settings
    if name == MERIT:
        rule = settings.choose_by
        uses_truth = False if rule in (None, MERIT) else score_of(comparison, str(rule)).uses_truth
        meaning = f"The rating that decides the recommendation, made {how_chosen(comparison)}."
        return ScoreDescription(name, meaning, "max", uses_truth, is_bounded=True)
    if name not in METRICS:
        return ScoreDescription(name, "From a plugin that is not installed here.", uses_truth=None)
    plugin = METRICS[name]
    noise = _POLICIES[plugin.noise or settings.noise].format("noise")
    if "truth" in plugin.needs:
        noise += f", and {_POLICIES[settings.truth_noise].format('reference noise')}"
    is_bounded = isfinite(plugin.range[1])
    is_calibration = plugin.family == "calibration"
    return ScoreDescription(
        name, plugin.description, plugin.direction, plugin.uses_truth, noise, is_bounded, is_calibration
    )


def number(value: float) -> str:
    """Three decimals for a score near 1, and about four digits for any other."""
    if not isfinite(value):
        return "\N{EN DASH}"
    size = abs(value)
    return format(value, "z.3f" if size < 10 else ".1f" if size < 1000 else ",.0f" if size < 1e6 else ".2e")
