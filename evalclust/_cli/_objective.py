"""What a job tells a sweeper that searches, such as Optuna's: the scores of its recommended trial."""

from math import isnan, nan
from statistics import fmean

from evalclust._options import Config
from evalclust._results import Comparison
from evalclust.errors import InputError
from evalclust.registry import METRICS, MetricPlugin

_DIRECTIONS = {"max": "maximize", "min": "minimize"}


def objectives(config: Config) -> list[MetricPlugin]:
    scores = [METRICS.named(name) for name in config.objective or [config.choose_by or "silhouette"]]
    for score in scores:
        if score.direction == "none":
            raise InputError(f"{score.name} cannot be the objective: it describes a clustering, and no end is better.")
    return scores


def direction_of(config: Config) -> str | list[str]:
    """In the words of `hydra.sweeper.direction`."""
    directions = [_DIRECTIONS[score.direction] for score in objectives(config)]
    return directions if len(directions) > 1 else directions[0]


def objective_of(config: Config, comparison: Comparison) -> float | list[float]:
    values = [_mean(score, comparison) for score in objectives(config)]
    return values if len(values) > 1 else values[0]


def _mean(score: MetricPlugin, comparison: Comparison) -> float:
    """Over the datasets. Settings that leave the score undefined are the worst, and no reason to end a search."""
    found = (comparison.result(best.trial).scores.get(score.name, nan) for best in comparison.recommendations.values())
    values = [value for value in found if not isnan(value)]
    return fmean(values) if len(values) == len(comparison.datasets) else float(score.range[score.direction == "min"])
