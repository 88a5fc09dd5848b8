"""The trials of a comparison, as the figures and the page speak of them."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from evalclust._results import Comparison
from evalclust._wording import spelt_params
from evalclust.datasets import PREPARED, Dataset
from evalclust.errors import InputError, unknown_name


def successes(comparison: Comparison, dataset: str | None = None) -> pd.DataFrame:
    """The successful trials on one dataset."""
    name, trials = dataset_name(comparison, dataset), comparison.trials
    return trials[(trials["status"] == "ok") & (trials["dataset"] == name)]


def dataset_name(comparison: Comparison, dataset: str | None) -> str:
    """A dataset may go unnamed if it is the only one."""
    if not isinstance(comparison, Comparison):
        given = type(comparison).__name__
        raise InputError(f"This figure shows a sweep: pass the result of compare or load_run, not a {given}.")
    if dataset is None and len(comparison.datasets) > 1:
        raise InputError(f"There are {len(comparison.datasets)} datasets: name one with dataset=.")
    if dataset is not None and dataset not in comparison.datasets:
        raise unknown_name("dataset", dataset, comparison.datasets)
    return next(iter(comparison.datasets)) if dataset is None else dataset


def varying(grid: Sequence[Mapping[str, Any]]) -> list[str]:
    """The parameters that differ within a grid."""
    names = dict.fromkeys(name for params in grid for name in params)
    return [name for name in names if len({repr(params.get(name)) for params in grid}) > 1]


def settings_of(trials: pd.DataFrame, *, with_view: bool = True) -> dict[str, str]:
    """By trial id, the parameters that tell it from its algorithm's other trials; all, if none does."""
    settings = {}
    for _, group in trials.groupby(["dataset", "algorithm"]):
        grid = [json.loads(text) for text in group["params"]]
        names = varying(grid)
        views = [f"{view} view" * (with_view and view != PREPARED.name) for view in group["view"]]
        for trial, params, view in zip(group["trial"], grid, views, strict=True):
            telling = {name: params[name] for name in names or params if name in params}
            settings[trial] = ", ".join(filter(None, [*spelt_params(telling), view]))
    return settings


def setting_of(comparison: Comparison, trial: str) -> str:
    trials = comparison.trials
    row = trials[trials["trial"] == trial].iloc[0]
    is_sibling = (trials["algorithm"] == row["algorithm"]) & (trials["dataset"] == row["dataset"])
    return settings_of(trials[is_sibling])[trial]


def as_clustered(comparison: Comparison, dataset: str | None = None) -> Dataset:
    """A dataset in the view of its recommended trial."""
    name = dataset_name(comparison, dataset)
    best = comparison.recommendations.get(name)
    return comparison._samples[name] if best is None else comparison._source(best.trial)


def in_best_views(comparison: Comparison, dataset: str | None = None) -> pd.DataFrame:
    """Each algorithm's successful trials in the view of its best, since a curve cannot run across views."""
    trials, best = successes(comparison, dataset), comparison.best()
    best_views = dict(zip(zip(best["dataset"], best["algorithm"], strict=True), best["view"], strict=True))
    keys = zip(*(trials[name].tolist() for name in ("dataset", "algorithm", "view")), strict=True)
    trials = trials.loc[[best_views.get((name, algorithm), view) == view for name, algorithm, view in keys]]
    return trials[~(trials["n_rows"] > trials["n_rows"].min()).fillna(False)]  # Nor across sizes of sample.


def has_views(trials: pd.DataFrame) -> bool:
    return bool((trials["view"] != PREPARED.name).any())


def in_view_named(view: str) -> str:
    """The end of a phrase about a trial. It is empty if the sweep had no views."""
    return f" in the view {view}" * (view != PREPARED.name)


def view_in_words(comparison: Comparison, trial: str | None = None) -> list[str]:
    """A sentence on the view of a trial, by default the recommended one, if the sweep had views."""
    if not has_views(comparison.trials):
        return []
    view, n_views = comparison._view(trial or comparison.recommended.trial), comparison.trials["view"].nunique()
    among = f", one of {n_views} that were tried" if n_views > 1 else ""
    return [f"Its view of the table is {view.name}{among}: {view.description}."]
