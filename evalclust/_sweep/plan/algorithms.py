"""The ways to name an algorithm, reduced to one record."""

import inspect
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from evalclust._options import SweepSettings
from evalclust._sweep.plan.identity import fingerprint
from evalclust._sweep.records import Trial
from evalclust.algorithms import Clusterer, algorithm_plugin
from evalclust.datasets import BY_DEFAULT
from evalclust.errors import InputError, unknown_name
from evalclust.registry import ALGORITHMS, AlgorithmPlugin, Kind

Values: TypeAlias = Mapping[str, Sequence[Any]]

_PREPARING = ("scale", "pca", "metric", "coordinates", "categorical", "precomputed")


@dataclass(frozen=True, eq=False)
class AlgorithmGrid:
    """A plugin and the parameter values that the user gave for it.

    Attributes
    ----------
    source : str
        The registered name or import path by which a stored run finds the plugin again.
    given : tuple of mappings
        Grids of parameter values.
    defaults : bool
        Whether the default grid supplies the parameters that are not given. An estimator is taken as it is.
    may_have_own_metric : bool
        Another library's estimator does not tell whether a metric that equals its default was asked for.
    """

    plugin: AlgorithmPlugin
    source: str
    given: tuple[Values, ...] = ({},)
    defaults: bool = True
    may_have_own_metric: bool = False

    @property
    def is_on_default_grid(self) -> bool:
        return self.defaults and not any(self.given)

    @property
    def is_built_in(self) -> bool:
        return getattr(self.plugin.target, "__module__", "").startswith("evalclust.")

    @cached_property
    def code(self) -> str:
        return fingerprint(self.plugin.target, self.plugin.kind, self.plugin.version)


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


def resolve_algorithms(algorithms: Any) -> list[AlgorithmGrid]:
    """The `algorithms` argument of `compare`, with every name and parameter checked."""
    if algorithms is None:
        algorithms = list(ALGORITHMS)
    if isinstance(algorithms, Mapping):
        resolved = [_named(name, grid) for name, grid in algorithms.items()]
    elif isinstance(algorithms, Iterable) and not isinstance(algorithms, str):
        resolved = [_single(algorithm) for algorithm in algorithms]
    else:
        resolved = [_single(algorithms)]
    if not resolved:
        raise InputError(f"There is no algorithm to compare. Choose from: {', '.join(ALGORITHMS)}.")
    return resolved


def views_for(settings: SweepSettings, preparation: Mapping[str, Any]) -> Any:
    """The views to sweep; or None for the data as prepared, where a setting of the user's presumes those."""
    if settings.views is not None:
        return settings.views
    is_prepared = any(preparation.get(name) is not None for name in _PREPARING)
    has_own_grid = not all(each.is_on_default_grid for each in resolve_algorithms(settings.algorithms))
    return None if is_prepared or has_own_grid or settings.choose_by else BY_DEFAULT


def grids_by_name(algorithms: Any) -> Any:
    """The `algorithms` argument of `compare` with a name and a grid in place of each class or estimator."""
    if algorithms is None or isinstance(algorithms, str):
        return algorithms
    if isinstance(algorithms, Mapping):
        if all(isinstance(name, str) and not _can_fit(grid) for name, grid in algorithms.items()):
            return algorithms
    elif isinstance(algorithms, Sequence) and all(isinstance(each, str) for each in algorithms):
        return algorithms
    grids: dict[str, list[Values]] = {}
    for each in resolve_algorithms(algorithms):
        own = {} if each.defaults else _plain_defaults(each.plugin)  # Or the default grid would replace them.
        grids.setdefault(each.source, []).extend({**own, **given} for given in each.given)
    return grids


def _plain_defaults(plugin: AlgorithmPlugin) -> Values:
    defaults = {
        name: it.default for name, it in parameters_of(plugin).items() if name not in ("metric", "random_state")
    }
    return {name: [it] for name, it in defaults.items() if it is None or isinstance(it, int | float | str)}


def parameters_of(plugin: AlgorithmPlugin) -> Mapping[str, inspect.Parameter]:
    """The parameters of a plugin's class or function."""
    return inspect.signature(plugin.target).parameters


def _single(algorithm: Any) -> AlgorithmGrid:
    if isinstance(algorithm, str):
        return AlgorithmGrid(algorithm_plugin(algorithm), algorithm)
    is_class = isinstance(algorithm, type)
    if not _can_fit(algorithm) or not (is_class or hasattr(algorithm, "get_params")):
        raise InputError(
            f"{algorithm!r} is not an algorithm. Give a registered name, an import path such as "
            "'sklearn.cluster.Birch', or a scikit-learn clusterer."
        )
    found = _of_class(algorithm if is_class else type(algorithm), hasattr(algorithm, "predict_proba"))
    if is_class:
        return found
    defaults = {name: parameter.default for name, parameter in parameters_of(found.plugin).items()}
    params = algorithm.get_params(deep=False)
    given = {name: [value] for name, value in params.items() if repr(value) != repr(defaults.get(name))}
    is_ours = isinstance(algorithm, Clusterer)
    if is_ours and algorithm._was_given("metric"):
        given["metric"] = [params["metric"]]
    is_in_doubt = not is_ours and "metric" in params.keys() - given
    return replace(found, given=(given,), defaults=False, may_have_own_metric=is_in_doubt)


def _of_class(target: type, is_soft: bool) -> AlgorithmGrid:
    for plugin in ALGORITHMS.values():
        if plugin.target is target:
            return AlgorithmGrid(plugin, plugin.name)
    kind: Kind = "soft" if is_soft else "hard"
    plugin = AlgorithmPlugin(target.__name__, target, "", kind, None, frozenset(), "")
    return AlgorithmGrid(plugin, f"{target.__module__}.{target.__qualname__}")


def _named(name: Any, grid: Any) -> AlgorithmGrid:
    if _can_fit(grid):
        algorithm = _single(grid)
        return replace(algorithm, plugin=replace(algorithm.plugin, name=str(name)))
    algorithm = _single(name)
    if grid is None:
        return algorithm
    grids = grid if isinstance(grid, Sequence) and grid else [grid]
    return replace(algorithm, given=tuple(_checked(algorithm.plugin, each) for each in grids))


def _checked(plugin: AlgorithmPlugin, grid: Any) -> Values:
    if not isinstance(grid, Mapping):
        raise InputError(
            f"The grid of {plugin.name} must map parameters to values, as in {{'n_clusters': [2, 3]}}, not {grid!r}."
        )
    known = parameters_of(plugin)
    takes_any = any(parameter.kind is parameter.VAR_KEYWORD for parameter in known.values())
    values = {name: _as_values(value) for name, value in grid.items()}
    for name in values:
        if name not in known and not takes_any:
            raise unknown_name(f"{plugin.name} parameter", name, known)
        if not values[name]:
            raise InputError(f"The grid of {plugin.name} has no value for {name}.")
    return values


def _as_values(value: Any) -> Sequence[Any]:
    if isinstance(value, np.ndarray) and value.ndim == 1:
        return value.tolist()
    return value if isinstance(value, Sequence) and not isinstance(value, str) else [value]


def _can_fit(candidate: object) -> bool:
    return hasattr(candidate, "fit") or hasattr(candidate, "fit_predict")
