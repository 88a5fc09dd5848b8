"""From datasets and settings to the list of trials."""

import warnings
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from math import prod
from typing import Any

import numpy as np
import sklearn

from evalclust._options import SweepSettings
from evalclust._sweep.plan.algorithms import AlgorithmGrid, Values, parameters_of, resolve_algorithms
from evalclust._sweep.plan.identity import fingerprint, library_fingerprint
from evalclust._sweep.plan.plain import plain
from evalclust._sweep.plan.scoring import Scoring, plan_scoring
from evalclust._sweep.records import Trial
from evalclust.algorithms import DataProfile, default_grid
from evalclust.datasets import Dataset
from evalclust.distances import Mixed
from evalclust.errors import EvalclustWarning, InputError
from evalclust.registry import AlgorithmPlugin

_METRIC_IN_DOUBT = (
    "The metric of the given {name} is at its default, so it runs under that of the sweep. To keep its own, "
    "give it in a grid, as in {{'sklearn.cluster.DBSCAN': {{'metric': 'euclidean'}}}}."
)


@dataclass(frozen=True)
class PlannedTrial:
    """A trial with the live objects that it takes to run it.

    Attributes
    ----------
    params : mapping
        The objects that `Trial.params` describes.
    obstacle : str
        Why the trial cannot apply to its dataset, if it cannot.
    """

    trial: Trial
    algorithm: AlgorithmGrid
    params: Mapping[str, Any]
    obstacle: str = ""


@dataclass(frozen=True)
class Plan:
    """Every trial of a sweep, once each, by dataset, then algorithm, parameters and seed."""

    datasets: Sequence[Dataset]
    settings: SweepSettings
    scoring: Scoring
    trials: Sequence[PlannedTrial]


def plan_sweep(datasets: Sequence[Dataset], settings: SweepSettings) -> Plan:
    """Check the settings against the data, and list the trials."""
    datasets = _distinctly_named(datasets)
    scoring = plan_scoring(datasets, settings)
    algorithms = resolve_algorithms(settings.algorithms)
    codes = [fingerprint(each.plugin.target, each.plugin.kind, each.plugin.version) for each in algorithms]
    libraries = (library_fingerprint(), sklearn.__version__)
    trials: dict[str, PlannedTrial] = {}
    for dataset in datasets:
        common = fingerprint(_data_fingerprint(dataset), scoring.fingerprint(dataset), libraries)
        profile = DataProfile(dataset.X, metric=dataset.metric, grid_size=settings.grid_size)
        for algorithm, code in zip(algorithms, codes, strict=True):
            grid, obstacle = _grid(algorithm, dataset, profile, settings)
            context = fingerprint(common, code, obstacle)
            for params in grid:
                for trial in _trials(dataset, algorithm.plugin, params, settings, context, bool(obstacle)):
                    trials[trial.id] = PlannedTrial(trial, algorithm, params, obstacle)
                    _require_within_limit(len(trials), settings)
    return Plan(datasets, settings, scoring, list(trials.values()))


def _distinctly_named(datasets: Sequence[Dataset]) -> list[Dataset]:
    """The datasets, with a number after each name that an earlier one has."""
    if not datasets:
        raise InputError("There is no dataset to compare on.")
    seen: Counter[str] = Counter()
    named = []
    for dataset in datasets:
        name = dataset.name
        while seen[name]:
            seen[dataset.name] += 1
            name = f"{dataset.name} ({seen[dataset.name]})"
        seen[name] = 1
        named.append(dataset if name == dataset.name else replace(dataset, name=name))
    return named


def _data_fingerprint(dataset: Dataset) -> str:
    """A hash of all in a dataset that a result depends on."""
    return fingerprint(dataset.X, dataset.truth, dataset.other_truths, dataset.posteriors, dataset.metric)


def _trials(
    dataset: Dataset,
    plugin: AlgorithmPlugin,
    params: Mapping[str, Any],
    settings: SweepSettings,
    context: str,
    skipped: bool,
) -> Iterator[Trial]:
    seeded = not skipped and "random_state" in parameters_of(plugin) and "random_state" not in params
    for seed in settings.seeds if seeded else [int(settings.seed)]:
        identity = fingerprint(context, dataset.name, plugin.name, params, seed)[:16]
        yield Trial(identity, dataset.name, plugin.name, plugin.kind, plain(params), seed, seeded)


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


def _grid(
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
    _require_within_limit(len(rest) * prod(map(len, given.values())), settings)
    return [
        kept | {name: _native(value) for name, value in zip(given, values, strict=True)}
        for kept in rest
        for values in product(*given.values())
    ]


def _native(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value


def _require_within_limit(n_trials: int, settings: SweepSettings) -> None:
    if n_trials > settings.max_trials:
        raise InputError(
            f"This sweep has at least {n_trials:,} trials, and the limit is {settings.max_trials:,}. "
            "Narrow the grids, or raise max_trials."
        )
