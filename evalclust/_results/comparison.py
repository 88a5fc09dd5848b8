"""The result of a sweep."""

import warnings
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd

from evalclust._answers import (
    Placer,
    best_of_each_algorithm,
    hindsight_merit,
)
from evalclust._results.behind_view import behind_view
from evalclust._results.display import comparison_html
from evalclust._results.recommendation import Recommendation
from evalclust._results.stored_answers import StoredAnswers
from evalclust._results.tables import FIXED_COLUMNS, trials_table
from evalclust._store import StoredRun, on_all_rows
from evalclust._sweep import (
    PlannedTrial,
    Trial,
    TrialResult,
    fit_labels,
    make_estimator,
    same_partition,
    seeded_globally,
)
from evalclust.algorithms import algorithm_plugin
from evalclust.datasets import Dataset, View, in_view, on_the_sample, sample_of, views_of
from evalclust.errors import EvalclustError, EvalclustWarning, InputError, unknown_name
from evalclust.metrics import Clustering
from evalclust.registry import ALGORITHMS


class Comparison:
    """The trials of a sweep, their clusterings, and the one to use. Made by `compare` and `load_run`.

    Attributes
    ----------
    datasets : dict of str to Dataset
        The data as they were clustered, by name.
    settings : SweepSettings
        The options of the sweep, as attributes.
    folder : Path or None
        The run folder, if there is one.
    run_id : str
        The same for every sweep in one folder.
    complete : bool
        False for a folder whose sweep was interrupted or is still running. It has no recommendation yet.

    Examples
    --------
    >>> from evalclust import compare
    >>> X = [[0], [1], [2], [10], [11], [12]]
    >>> comparison = compare(X, algorithms={"kmeans": {"n_clusters": [2, 3]}})
    >>> comparison.trials[["algorithm", "n_clusters", "status"]]
      algorithm  n_clusters status
    0    kmeans           2     ok
    1    kmeans           3     ok
    >>> comparison.refit(comparison.trials["trial"][0]).inertia_
    4.0
    """

    def __init__(self, run: StoredRun, plan: Sequence[PlannedTrial] = ()) -> None:
        manifest, journal = run.manifest, run.journal
        self.datasets = {dataset.name: dataset for dataset in run.datasets}
        self.settings = manifest.settings
        self.folder = run.folder
        self.run_id = manifest.run_id
        self.complete = manifest.complete
        self._run = run
        self._manifest = manifest
        self._journal = journal
        self._trials = {trial.id: trial for trial in manifest.trials if trial.id in journal.results}
        self._results = {trial: journal.results[trial] for trial in self._trials}
        self._planned = {planned.trial.id: planned for planned in plan}
        self._sources: dict[tuple[str, str], Dataset] = {}
        met = (name for name, choice in manifest.choices.items() if not choice.unmet)
        self._answers = {name: StoredAnswers(run, self.datasets[name], self.clustering) for name in met}

    @cached_property
    def trials(self) -> pd.DataFrame:
        """A row for each finished trial, as in ``trials.csv``. The column ``trial`` holds its id."""
        return trials_table(self._trials.values(), self._results, self._choice_merit)

    @property
    def score_names(self) -> list[str]:
        """The columns of `trials` that hold scores, apart from ``coverage``."""
        names = dict.fromkeys(name for result in self._results.values() for name in result.scores)
        return [name for name in names if name not in FIXED_COLUMNS]

    @cached_property
    def recommendations(self) -> dict[str, Recommendation]:
        """The recommendation for each dataset on which a trial succeeded, by the dataset's name."""
        return {name: answers.first for name, answers in self._answers.items()}

    @property
    def recommended(self) -> Recommendation:
        """The clustering to use, for a comparison on one dataset."""
        if len(self.datasets) > 1:
            raise EvalclustError(f"There are {len(self.datasets)} datasets: use recommendations[name].")
        if not self.complete:
            raise EvalclustError(f"The sweep in {self.folder} has not finished. Run it again to resume it.")
        for choice in (choice for choice in self._manifest.choices.values() if choice.unmet):
            raise InputError(choice.unmet)
        if not self.recommendations:
            first = self.trials.sort_values("status", kind="stable").iloc[0]
            raise EvalclustError(f"No trial succeeded. For example, {first.algorithm}: {first.reason}")
        (recommendation,) = self.recommendations.values()
        return recommendation

    @cached_property
    def answers(self) -> list[Recommendation]:
        """Up to five clusterings that really differ, for a comparison on one dataset. The first is `recommended`."""
        return [self.recommended, *next(iter(self._answers.values())).further]

    def best(self, by: Literal["choice", "hindsight"] = "choice", *, per_seed: bool = False) -> pd.DataFrame:
        """Each algorithm's best trial on each dataset.

        Parameters
        ----------
        by : {"choice", "hindsight"}, default="choice"
            Rank as the recommendation does, or by adjusted Rand against the reference labels.
            Hindsight has no rows for a dataset without them.
        per_seed : bool, default=False
            Choose within each repeat. The trials of an algorithm without a seed take part in every one.

        Returns
        -------
        DataFrame
            Rows of `trials`, by dataset (and seed), the best first.
        """
        if by not in ("choice", "hindsight"):
            raise unknown_name("ranking", by, ["choice", "hindsight"])
        merit = hindsight_merit(self._results) if by == "hindsight" else self._choice_merit
        winners, seeds = [], []
        for trials in self._by_dataset.values():
            for seed in self.settings.seeds if per_seed else [None]:
                pool = [trial for trial in trials if seed in (None, trial.seed) or not trial.seeded]
                for trial in best_of_each_algorithm(pool, merit):
                    winners.append(trial.id)
                    seeds.append(trial.seed if seed is None else seed)
        rows = self.trials.iloc[pd.Index(self.trials["trial"]).get_indexer(winners)]
        return rows.assign(seed=np.array(seeds, dtype=np.int64)).reset_index(drop=True)

    def result(self, trial: str) -> TrialResult:
        """A trial's outcome, with its `warnings`, its `notes` and the reason for each `undefined` score.

        Parameters
        ----------
        trial : str
            An id from the column ``trial`` of `trials`.

        Returns
        -------
        TrialResult
        """
        if trial not in self._results:
            raise InputError(f"There is no trial {trial!r}. Take an id from the column 'trial' of trials.")
        return self._results[trial]

    def clustering(self, trial: str) -> Clustering:
        """A successful trial's stored `labels` and `memberships`.

        The memberships are None for a hard algorithm. In a big sweep they are kept only for each
        algorithm's best trials; `refit` gives any other's.

        Parameters
        ----------
        trial : str
            An id from the column ``trial`` of `trials`.

        Returns
        -------
        Clustering
            With `labels` of shape (n,), and `memberships` of shape (n, k) or None.
        """
        fitted, record = self._as_fitted(trial), self._trials[trial]
        dataset = self.datasets[record.dataset]
        if dataset._sample is None:
            return fitted
        if self._journal.has_labels(name := on_all_rows(trial)):
            return Clustering(self._journal.labels(name), self._journal.memberships(name))
        # The folder may be anybody's, so reading it imports nothing that it names.
        is_at_hand = trial in self._planned or self._manifest.algorithms[record.algorithm] in ALGORITHMS
        return Placer(dataset, self._view(trial)).clustering(
            record, fitted, self._recipe(record) if is_at_hand else None
        )

    def refit(self, trial: str) -> Any:
        """Fit a successful trial's estimator again, in this process, and return it.

        For a loaded run this imports the algorithm that the folder names.

        Parameters
        ----------
        trial : str
            An id from the column ``trial`` of `trials`.

        Returns
        -------
        estimator
            It takes rows like those of the dataset's `X`, whatever its view. If the trial was fitted to a sample, so
            is it. There is a warning if its clusters are not the stored ones.
        """
        stored = self._as_fitted(trial).labels
        record = self._trials[trial]
        dataset = in_view(sample_of(self.datasets[record.dataset], record.n_rows), self._view(trial))
        target, params = self._recipe(record)
        with seeded_globally(record.seed):
            estimator = make_estimator(target, params, dataset, record.seed)
            labels = fit_labels(estimator, dataset.X)
        if not same_partition(labels, stored):
            message = f"Refitting trial {trial} of {record.algorithm} gave other clusters than the sweep did."
            warnings.warn(message, EvalclustWarning, stacklevel=2)
        return behind_view(estimator, self._view(trial), self.datasets[record.dataset])

    def __repr__(self) -> str:
        counts = ", ".join(f"{n:,} {status}" for status, n in self.trials["status"].value_counts().items())
        where = next(iter(self.datasets)) if len(self.datasets) == 1 else f"{len(self.datasets)} datasets"
        return f"<Comparison on {where}: {counts or 'no trials'}{'' if self.complete else ', unfinished'}>"

    def _repr_html_(self) -> str:
        return comparison_html(self)

    @cached_property
    def _by_dataset(self) -> dict[str, list[Trial]]:
        groups: dict[str, list[Trial]] = {name: [] for name in self.datasets}
        for trial in self._trials.values():
            groups[trial.dataset].append(trial)
        return groups

    @cached_property
    def _choice_merit(self) -> dict[str, float]:
        return {trial: merit for each in self._manifest.choices.values() for trial, merit in each.merit.items()}

    def _as_fitted(self, trial: str) -> Clustering:
        """Of the rows that the trial was fitted to."""
        result = self.result(trial)
        if result.status != "ok":
            raise InputError(f"Trial {trial} has no clustering ({result.status}): {result.reason}")
        return Clustering(self._journal.labels(trial), self._journal.memberships(trial))

    def _view(self, trial: str) -> View:
        record = self._trials[trial]
        return next(view for view in views_of(self.datasets[record.dataset]) if view.name == record.view)

    @cached_property
    def _samples(self) -> dict[str, Dataset]:
        """Of each dataset, the rows that all of its trials have seen."""
        return {name: sample_of(dataset) for name, dataset in self.datasets.items()}

    def _on_sample(self, trial: str) -> Clustering:
        fitted, dataset = self._as_fitted(trial), self.datasets[self._trials[trial].dataset]
        return Clustering(on_the_sample(dataset, fitted.labels), on_the_sample(dataset, fitted.memberships))

    def _source(self, trial: str) -> Dataset:
        """Those rows of the trial's dataset, with the numbers of its view as `X`."""
        key = self._trials[trial].source[:2]
        if key not in self._sources:
            self._sources[key] = in_view(self._samples[key[0]], self._view(trial))
        return self._sources[key]

    def _recipe(self, trial: Trial) -> tuple[Any, Mapping[str, Any]]:
        if planned := self._planned.get(trial.id):
            return planned.algorithm.plugin.target, planned.params
        for name, value in trial.params.items():
            if isinstance(value, str) and value.endswith((">", ")")):
                raise EvalclustError(f"Cannot refit {trial.algorithm}: its {name} was the object {value}.")
        return algorithm_plugin(self._manifest.algorithms[trial.algorithm]).target, trial.params
