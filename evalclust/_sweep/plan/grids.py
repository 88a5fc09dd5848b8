"""The parameters of each trial of one algorithm on one view: its default grid, with what the user gave."""

import warnings
from collections.abc import Iterator
from itertools import product
from math import prod
from typing import Any

import numpy as np

from evalclust._options import SweepSettings
from evalclust._sweep.plan.algorithms import AlgorithmGrid, Values, parameters_of
from evalclust._sweep.plan.identity import fingerprint
from evalclust.algorithms import DataProfile, default_grid
from evalclust.datasets import Dataset
from evalclust.distances import Mixed
from evalclust.errors import EvalclustWarning, InputError
from evalclust.registry import AlgorithmPlugin

_METRIC_IN_DOUBT = (
    "The metric of the given {name} is at its default, so it runs under that of the sweep. To keep its own, "
    "give it in a grid, as in {{'sklearn.cluster.DBSCAN': {{'metric': 'euclidean'}}}}."
)


def _obstacle(plugin: AlgorithmPlugin, metric: Any) -> str:
    """Why an algorithm cannot work under a dissimilarity. Nothing, if it can."""
    name = "mixed" if isinstance(metric, Mixed) else metric
    if "metric" not in parameters_of(plugin) and name in ("precomputed", "mixed", "haversine"):
        instead = {
            "precomputed": "a distance matrix",
            "mixed": "a table with categorical columns",
            "haversine": "latitudes and longitudes",
        }
        return f"{plugin.name} needs coordinates, and the data is {instead[name]}."
    if name == "haversine" and getattr(plugin.target, "__module__", "").startswith("sklearn."):
        return "scikit-learn's haversine distance takes radians, and the data is in degrees."
    return ""


def grid_of(
    algorithm: AlgorithmGrid, dataset: Dataset, profile: DataProfile, settings: SweepSettings
) -> tuple[list[dict[str, Any]], str]:
    """Each trial's parameters; or one trial without any, and the reason to skip it."""
    if obstacle := _obstacle(algorithm.plugin, dataset.metric):
        return [{}], obstacle
    if algorithm.may_have_own_metric and dataset.metric != "euclidean":
        warnings.warn(_METRIC_IN_DOUBT.format(name=algorithm.plugin.name), EvalclustWarning, stacklevel=2)
    grid = []
    for given, seen_as in _by_metric(algorithm, dataset, profile):
        try:
            defaults = default_grid(algorithm.plugin, seen_as) if algorithm.defaults else [{}]
        except Exception as error:
            return [{}], f"Its default grid cannot be made for this dataset: {error}"
        grid += _override(defaults, given, settings)
    return (grid, "") if grid else ([{}], "No value of its default grid suits this dataset.")


def _by_metric(
    algorithm: AlgorithmGrid, dataset: Dataset, profile: DataProfile
) -> Iterator[tuple[Values, DataProfile]]:
    """Each given grid with the profile for its defaults: a radius must be in the units of the trial's own metric."""
    for given in algorithm.given:
        if algorithm.defaults and "metric" in given and "eps" in parameters_of(algorithm.plugin).keys() - given:
            for metric in given["metric"]:
                yield {**given, "metric": [metric]}, DataProfile(dataset.X, metric, profile.grid_size)
        else:
            yield given, profile


def _override(defaults: list[dict[str, Any]], given: Values, settings: SweepSettings) -> list[dict[str, Any]]:
    """The default grid with the given parameters' values in place of its own."""
    if not given:
        return defaults
    blanked = (params | dict.fromkeys(given) for params in defaults)  # Each parameter keeps its place.
    rest = list({fingerprint(params): params for params in blanked}.values()) or [{}]
    require_within_limit(len(rest) * prod(map(len, given.values())), settings)
    return [
        kept | {name: _native(value) for name, value in zip(given, values, strict=True)}
        for kept in rest
        for values in product(*given.values())
    ]


def _native(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value


def require_within_limit(n_trials: int, settings: SweepSettings) -> None:
    if n_trials > settings.max_trials:
        raise InputError(
            f"This sweep has at least {n_trials:,} trials, and the limit is {settings.max_trials:,}. "
            "Narrow the grids, or raise max_trials."
        )
