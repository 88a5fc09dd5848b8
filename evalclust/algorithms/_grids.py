"""From an algorithm's name to its plugin, and from the plugin to the trials that it gets by default."""

import inspect
from pkgutil import resolve_name
from typing import Any

import numpy as np
from sklearn.model_selection import ParameterGrid

from evalclust.algorithms._base import Clusterer
from evalclust.algorithms._profile import DataProfile
from evalclust.errors import InputError, unknown_name
from evalclust.registry import ALGORITHMS, AlgorithmPlugin, Grid


def algorithm_plugin(name: str) -> AlgorithmPlugin:
    """A registered algorithm, or the clusterer at an import path such as "sklearn.cluster.Birch"."""
    if name in ALGORITHMS or "." not in name:
        return ALGORITHMS.named(name)
    module_name, _, class_name = name.rpartition(".")
    try:
        module = resolve_name(module_name)
    except (ImportError, AttributeError, ValueError) as error:
        raise InputError(f"The algorithm {name!r} cannot be imported: {error}.") from None
    clusterers = {key: value for key, value in vars(module).items() if _is_clusterer(value)}
    target = getattr(module, class_name, None)
    if target is None:
        raise unknown_name(f"clusterer in {module_name}", class_name, clusterers)
    if not _is_clusterer(target):
        raise InputError(f"{name} is no scikit-learn clusterer: it needs get_params and fit_predict.")
    summary = (inspect.getdoc(target) or "").partition("\n")[0]
    kind: Any = "soft" if hasattr(target, "predict_proba") else "hard"
    return AlgorithmPlugin(name, target, summary, kind, None, frozenset(), "")


def _is_clusterer(candidate: object) -> bool:
    return isinstance(candidate, type) and hasattr(candidate, "fit_predict") and hasattr(candidate, "get_params")


def default_grid(plugin: AlgorithmPlugin, profile: DataProfile) -> list[dict[str, Any]]:
    """The parameters of each trial, in the order in which the grid names them."""
    grid = _guessed_grid(plugin, profile) if plugin.grid is None else plugin.grid
    parts = ParameterGrid(grid(profile) if callable(grid) else grid).param_grid
    return [{name: params[name] for name in part} for part in parts for params in ParameterGrid(part)]


def _guessed_grid(plugin: AlgorithmPlugin, profile: DataProfile) -> Grid:
    """Sweep the first parameter that goes by one of scikit-learn's usual names."""
    usual = {
        "n_clusters": profile.cluster_counts,
        "n_components": profile.cluster_counts,
        "min_cluster_size": profile.cluster_sizes,
        "eps": profile.radii,
    }
    parameters = inspect.signature(plugin.target).parameters
    for name, values in usual.items():
        if name in parameters and (found := values()):  # type: ignore[operator]
            return {name: found}
    return {}


def require_valid_parameters(plugin: AlgorithmPlugin, params: dict[str, Any]) -> None:
    """Refuse a value that no data could make right, by the estimator's own check of its parameters."""
    try:
        estimator = plugin.target(**params)
    except Exception:  # A constructor that raises is for the sweep to report, trial by trial.
        return
    try:
        if isinstance(estimator, Clusterer):
            estimator._check_parameters()
        elif hasattr(estimator, "fit") and estimator.fit.__module__.startswith("sklearn."):
            estimator.fit(np.empty((0, 1)))  # scikit-learn checks the parameters first, and then refuses the data.
    except (TypeError, ValueError) as error:
        if isinstance(estimator, Clusterer) or any(repr(name) in str(error) for name in params):
            raise InputError(f"{plugin.name}: {error}") from error
