"""One clustering with its data, from whatever a figure was given."""

from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from evalclust._options import SweepSettings
from evalclust._results import Comparison
from evalclust._sweep import TOP_K, fits_dense
from evalclust.algorithms import Clusterer
from evalclust.datasets import Dataset, on_the_sample
from evalclust.distances import with_params
from evalclust.errors import InputError, unknown_name
from evalclust.kernels import Floats, Ints
from evalclust.metrics import Clustering, check_lengths, read_truth
from evalclust.registry import ALGORITHMS
from evalclust.report._figures.projection import cluster_colours, layout_of
from evalclust.report._trials import as_clustered, setting_of

Fitted = TypeVar("Fitted", bound=Clusterer)


@dataclass(frozen=True)
class PlottedClustering:
    """A clustering of `dataset`. `setting` spells the parameters that tell it from its algorithm's others."""

    dataset: Dataset
    clustering: Clustering
    algorithm: str = ""
    setting: str = ""
    settings: SweepSettings = field(default_factory=SweepSettings)
    lacks_memberships: bool = False
    drawn_on: Dataset | None = None  # The same rows, as every trial of a sweep shows them.


def subject_of(source: Any, X: Any = None, trial: str | None = None, truth: Any = None) -> PlottedClustering:
    """From a comparison and one of its trials; or from a fitted estimator, or labels, and their data."""
    if isinstance(source, PlottedClustering):
        subject = source
    elif isinstance(source, Comparison):
        _refuse_data(X)
        subject = stored_subject(source, trial_of(source, trial))
        whole = source.datasets[subject.dataset.name]
        if truth is not None and len(truth) == whole.X.shape[0]:
            truth = on_the_sample(whole, read_truth(truth))
    else:
        clustering = _clustering_of(source)
        name = algorithm_of(source) if hasattr(source, "fit") else ""
        subject = PlottedClustering(dataset_of(source, X, len(clustering.labels)), clustering, name)
    if truth is None:
        return subject
    check_lengths({"the clustering": subject.clustering.labels, "truth": truth})
    return replace(subject, dataset=replace(subject.dataset, truth=read_truth(truth), other_truths=()))


def to_draw(comparison: Comparison, dataset: str) -> Dataset:
    """One or two columns are drawn in their own units. More are projected from the recommended view."""
    rows = comparison._samples[dataset]
    return rows if isinstance(rows.X, np.ndarray) and rows.X.shape[1] <= 2 else as_clustered(comparison, dataset)


def colours_in_figures(comparison: Comparison, dataset: str, labels: Ints) -> Floats:
    """As `cluster_colours`, for the labels of all rows."""
    drawn = on_the_sample(comparison.datasets[dataset], labels)
    return cluster_colours(layout_of(to_draw(comparison, dataset)), drawn, labels.max() + 1)


def trial_of(comparison: Comparison, trial: str | None) -> str:
    """The id that `trial` stands for: itself, an algorithm's best, or by default the recommended one."""
    if trial is None:
        return comparison.recommended.trial
    if (comparison.trials["trial"] == trial).any():
        return trial
    best = comparison.best()
    found = best.loc[best["algorithm"] == trial, "trial"]
    if len(found) == 0:
        raise unknown_name("trial or successful algorithm", trial, best["algorithm"].unique())
    if len(found) > 1:
        raise InputError(f"{trial} ran on several datasets. Give the id of a trial, from best() or trials.")
    return found.iloc[0]


def dataset_of(estimator: Any, X: Any, n_rows: int) -> Dataset:
    """`X` as it is, under the estimator's dissimilarity. Without `X`, rows that have no columns."""
    if X is None:
        return Dataset(np.empty((n_rows, 0)))
    if not isinstance(X, Dataset):
        metric = with_params(getattr(estimator, "metric", "euclidean"), getattr(estimator, "metric_params", None))
        is_frame = isinstance(X, pd.DataFrame)
        table = X if is_frame else np.asarray(X)
        X = Dataset(table, feature_names=tuple(map(str, X.columns)) if is_frame else (), metric=metric)
    check_lengths({"the clustering": range(n_rows), "X": X.X})
    return X


def fitted(source: Any, X: Any, trial: str | None, kind: type[Fitted]) -> tuple[Fitted, PlottedClustering]:
    """An estimator of one `kind`, with its labels and data. A comparison's trial is fitted again."""
    name = algorithm_of(kind())
    if isinstance(source, Comparison):
        _refuse_data(X)
        trial = trial_of(source, trial or next(iter(runs_of(source, name)), name))
        row = _row_of(source, trial)
        if row["algorithm"] in runs_of(source, name):
            source, X = source.refit(trial), source._source(trial)
    if not (isinstance(source, kind) and hasattr(source, "labels_")):
        raise InputError(f"This figure needs a fitted evalclust.algorithms.{kind.__name__}, or a trial of {name}.")
    return source, PlottedClustering(dataset_of(source, X, len(source.labels_)), Clustering(source.labels_), name)


def runs_of(comparison: Comparison, registered: str) -> list[str]:
    """The names under which a registered algorithm has succeeded, the best first."""
    names = comparison.best()["algorithm"].unique()
    return [name for name in names if comparison._manifest.algorithms[name] == registered]


def require_data(dataset: Dataset) -> Dataset:
    if dataset.X.size == 0:
        raise InputError("This figure needs the data. Pass X, the rows that were clustered.")
    return dataset


def algorithm_of(estimator: Any) -> str:
    """The registered name of an estimator, or that of its class."""
    names = (name for name, plugin in ALGORITHMS.items() if plugin.target is type(estimator))
    return next(names, type(estimator).__name__)


def stored_subject(comparison: Comparison, trial: str, *, may_refit: bool = True) -> PlottedClustering:
    """A soft trial that was stored without its memberships is fitted again."""
    row = _row_of(comparison, trial)
    clustering = comparison._on_sample(trial)
    is_soft = row["kind"] == "soft"
    if may_refit and is_soft and clustering.memberships is None and _can_refit(comparison, row["algorithm"]):
        refitted = _clustering_of(comparison.refit(trial))
        clustering = refitted if len(refitted.labels) == len(clustering.labels) else clustering
    return PlottedClustering(
        comparison._source(trial),
        clustering,
        row["algorithm"],
        setting_of(comparison, trial),
        comparison.settings,
        lacks_memberships=is_soft and clustering.memberships is None,
        drawn_on=to_draw(comparison, row["dataset"]),
    )


def _row_of(comparison: Comparison, trial: str) -> pd.Series:
    trials = comparison.trials
    return trials.iloc[np.flatnonzero(trials["trial"] == trial)[0]]


def _refuse_data(X: Any) -> None:
    if X is not None:
        raise InputError("A comparison has its own data. Leave X out, and name a trial with trial=.")


def _can_refit(comparison: Comparison, algorithm: str) -> bool:
    """The folder may be anybody's, so drawing it imports nothing that it names."""
    return comparison._manifest.algorithms[algorithm] in ALGORITHMS


def _clustering_of(source: Any) -> Clustering:
    if isinstance(source, Clustering):
        return source
    if not hasattr(source, "labels_"):
        if hasattr(source, "fit"):
            raise InputError(f"This {type(source).__name__} has no labels_. Fit it, or pass its labels.")
        if hasattr(source, "memberships"):  # A recommendation.
            return Clustering(source.labels, source.memberships)
        return Clustering(memberships=source) if np.ndim(source) == 2 else Clustering(source)
    if hasattr(source, "sparse_memberships") and not fits_dense(len(source.labels_), source.n_clusters_):
        return Clustering(source.labels_, source.sparse_memberships(TOP_K))
    return Clustering(source.labels_, getattr(source, "memberships_", None))
