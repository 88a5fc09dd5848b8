"""The way of the data: plan, run, store, choose. Each stage is called here, and none calls a later one."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from time import time
from typing import Any

from evalclust._answers import Judge
from evalclust._options import SweepSettings
from evalclust._results import Comparison, answer_tables, assignments_csv, safe_csv
from evalclust._store import ASSIGNMENTS, TRIALS, Choice, extend_run, finish_run, open_run, writing_run
from evalclust._sweep import Dispatcher, Plan, next_round, plan_sweep
from evalclust.datasets import Dataset
from evalclust.errors import InputError
from evalclust.experiments._budget import Budget, Occasion
from evalclust.experiments._fits import Fits
from evalclust.experiments._progress import OnProgress


def run_sweep(
    datasets: Sequence[Dataset],
    settings: SweepSettings,
    *,
    output_dir: str | PathLike[str] | None,
    config: Mapping[str, Any],
    on_progress: OnProgress | None = None,
    occasion: Occasion | None = None,
) -> Comparison:
    """Run the trials that `output_dir` does not hold yet. Every mistake in `settings` is raised before any work.

    `config` is written to config.yaml as it is, so it must hold no credentials. `on_progress` is called
    in this thread, before the first trial and after each.
    """
    budget = Budget(settings.time_budget, occasion or Occasion(time()), datasets)
    dispatcher = Dispatcher(settings)
    plan = plan_sweep(datasets, settings)
    with dispatcher, writing_run(plan, output_dir, config) as run:
        judge = Judge(plan, run.journal)
        fits = Fits(dispatcher, run.journal, judge, budget, on_progress)
        while fits.run_missing(plan) and (wider := next_round(plan, judge.standings(plan))):
            plan, run = wider, extend_run(run, wider)
        fits.announce("Choosing the answers")
        choices = _answers(plan, judge, fits)
        fits.announce("Testing their stability")
        choices = fits.with_stability(plan, choices)
        fits.announce("Describing the clusters")
        manifest = replace(run.manifest, complete=True, choices=choices, left_out=fits.left_out(plan))
        run = replace(run, manifest=manifest)
        comparison = Comparison(run, plan.trials)
        if run.folder is not None:
            finish_run(run, _tables(comparison))
    if choices and not comparison.recommendations:
        raise InputError(next(iter(choices.values())).unmet)
    return comparison


def load_run(folder: str | PathLike[str]) -> Comparison:
    """Open a run folder. It needs neither the data's source nor the plugins, and it unpickles nothing.

    Parameters
    ----------
    folder : str or path
        The `output_dir` of a sweep, finished or not, or one of the folders in its ``earlier/``.

    Returns
    -------
    Comparison

    Examples
    --------
    >>> from evalclust import compare, load_run
    >>> X = [[0], [1], [2], [10], [11], [12]]
    >>> _ = compare(X, algorithms={"kmeans": {"n_clusters": 2}}, output_dir="run", report=False)
    >>> load_run("run").recommended.params["n_clusters"]
    2
    """
    return Comparison(open_run(folder))


def _answers(plan: Plan, judge: Judge, fits: Fits) -> dict[str, Choice]:
    while True:
        choices = judge.choices(plan)
        fits.add_memberships(plan, choices)
        choices = fits.on_all_rows(plan, choices)
        if not judge.refutes(plan, choices):
            return choices


def _tables(comparison: Comparison) -> dict[str, bytes]:
    tables = {TRIALS: safe_csv(comparison.trials)}
    if len(comparison.datasets) == 1 and comparison.recommendations:
        (dataset,) = comparison.datasets.values()
        tables[ASSIGNMENTS] = assignments_csv(dataset, comparison.recommended)
        tables |= answer_tables(comparison.recommended)
    return tables
