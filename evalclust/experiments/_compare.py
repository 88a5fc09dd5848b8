"""`compare`, the way into a sweep from Python."""

import warnings
from collections.abc import Mapping
from os import PathLike
from time import time
from typing import Any

from evalclust import report
from evalclust._options import LoggingOptions, OutputOptions, SweepSettings, option_names, takes_options
from evalclust._results import Comparison
from evalclust._sweep import fields_of, grids_by_name, plain, views_for
from evalclust._tracking import Destination, MirrorProcess, public
from evalclust.datasets import Dataset, dataset_to_sweep
from evalclust.errors import EvalclustWarning, InputError
from evalclust.experiments._budget import Occasion
from evalclust.experiments._conductor import run_sweep
from evalclust.experiments._progress import progress_bar
from evalclust.experiments._tracked import log_sweep


@takes_options(SweepSettings, OutputOptions, LoggingOptions)
def compare(X: Any, truth: Any = None, *, metric: Any = None, **options: Any) -> Comparison:
    """Sweep clustering algorithms over their parameters, score every trial, and recommend one.

    Parameters
    ----------
    X : array of shape (n, d), DataFrame, Dataset or list of Datasets
        Of shape (n, n) if `metric` is "precomputed".
    truth : array of shape (n,), optional
        Reference labels. They add the external scores, and take no part in the recommendation.
    metric : str, Minkowski, Mixed or callable, optional
        The dissimilarity, for the scores and for each algorithm that takes one and was given none.
    {options}
    **options
        How to prepare `X`, as for `read_table`: `columns`, `ignore`, `scale`, `pca`, `missing`, ...

    Returns
    -------
    Comparison
        A trial that fails, crashes or times out is a row of its `trials`, with the reason.

    Examples
    --------
    >>> from evalclust import compare
    >>> from sklearn.datasets import make_blobs
    >>> X, _ = make_blobs(300, centers=[[0, 0], [9, 0], [0, 9]], random_state=0)
    >>> compare(X, algorithms=["kmeans"]).recommended.params["n_clusters"]
    3
    """
    started = time()
    settings, output = _taken(SweepSettings, options), _taken(OutputOptions, options)
    destination = Destination.named(_taken(LoggingOptions, options).tracking)
    preparation = options if metric is None else options | {"metric": metric}
    datasets = _datasets(X, truth, preparation, views_for(settings, preparation))
    config = _config(settings, {"path": str(X), **preparation} if isinstance(X, str | PathLike) else preparation)
    occasion = Occasion(started, output.report and output.output_dir is not None, destination is not None)
    with MirrorProcess(start_now=False) as mirror:
        if destination:
            mirror.prepare(destination)
        with progress_bar(output.progress) as on_progress:
            comparison = run_sweep(
                datasets,
                settings,
                output_dir=output.output_dir,
                config=config,
                on_progress=on_progress,
                occasion=occasion,
            )
        if left_out := comparison._manifest.left_out:
            resume = " The same call goes on from there." * (comparison.folder is not None)
            warnings.warn(left_out + resume, EvalclustWarning, stacklevel=3)
        if output.report and comparison.folder is not None:
            report.report_after_sweep(comparison)
        if destination:
            log_sweep(mirror, destination, comparison, config)
    return comparison


def _taken(record: Any, options: dict[str, Any]) -> Any:
    """The record made of its own options, which leave `options`."""
    return record(**{name: options.pop(name) for name in option_names(record) if name in options})


def _datasets(X: Any, truth: Any, preparation: Mapping[str, Any], views: Any) -> list[Dataset]:
    is_many = isinstance(X, list | tuple) and any(isinstance(each, Dataset) for each in X)
    if is_many and truth is not None:
        raise InputError("With several datasets, each Dataset carries its own truth.")
    return [dataset_to_sweep(each, truth, preparation, views) for each in (X if is_many else [X])]


def _config(settings: SweepSettings, preparation: Mapping[str, Any]) -> dict[str, Any]:
    """The content of config.yaml, from which the command can repeat the sweep."""
    config = {"dataset": preparation} if preparation else {}
    return public(plain(config | fields_of(settings) | {"algorithms": grids_by_name(settings.algorithms)}))
