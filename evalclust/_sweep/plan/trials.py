"""From datasets and settings to the list of trials."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum
from itertools import islice
from typing import Any
from weakref import WeakKeyDictionary

import sklearn

from evalclust._options import SweepSettings
from evalclust._sweep.plan.algorithms import AlgorithmGrid, PlannedTrial, parameters_of, resolve_algorithms
from evalclust._sweep.plan.grids import grid_of, require_within_limit
from evalclust._sweep.plan.identity import fingerprint, library_fingerprint
from evalclust._sweep.plan.plain import plain
from evalclust._sweep.plan.race import is_in_the_heats, is_raced
from evalclust._sweep.plan.scoring import Scoring, plan_scoring
from evalclust._sweep.records import Source, Trial
from evalclust.algorithms import DataProfile
from evalclust.datasets import Dataset, View, in_view, n_rows_of, n_sampled, sample_of, views_of, with_sample
from evalclust.errors import InputError

# They run on every view. The others are slow, or add little to what these find, and run on the best view alone.
_SCOUTS = ("kmeans", "ward", "spectral", "leiden", "gmm", "hdbscan", "latent_classes")
_BLIND_TO_SCALE = ("latent_classes",)  # One view tells them all that the others would.
_FINGERPRINTS: WeakKeyDictionary[Dataset, str] = WeakKeyDictionary()


class Stage(Enum):
    """The rounds that a sweep may have, in their order."""

    FIRST = "First trials"
    CONFIRMING = "Confirming the leader"
    ALL_VIEWS = "Trials in every view"
    BEST_VIEW = "Trials near the best"
    FINER = "Finer steps"
    MORE_ROWS = "The best on more rows"


@dataclass(frozen=True)
class Plan:
    """The trials of a sweep so far, once each: by round, dataset, view, algorithm, parameters and seed.

    Attributes
    ----------
    sources : mapping
        By dataset, view and number of rows: the rows that trials fit, with that view's numbers as `X`.
    deferred : sequence
        The algorithms that wait to learn which of several views is the best.
    waiting : mapping
        By the name of each dataset that is raced, the trials that wait for the outcome of the first round.
    """

    datasets: Sequence[Dataset]
    settings: SweepSettings
    scoring: Scoring
    sources: Mapping[Source, Dataset]
    deferred: Sequence[AlgorithmGrid]
    trials: Sequence[PlannedTrial] = ()
    waiting: Mapping[str, Sequence[PlannedTrial]] = field(default_factory=dict)
    stage: Stage = Stage.FIRST
    to_come: Sequence[Stage] = ()

    @property
    def may_grow(self) -> bool:
        """Whether a further round could add a trial."""
        return bool(self.to_come)

    @property
    def n_rounds(self) -> int:
        return max(each.trial.round for each in self.trials)

    def with_trials(self, more: Iterable[PlannedTrial]) -> "Plan":
        """A trial that is planned already keeps its place and its round."""
        trials = {each.trial.id: each for each in self.trials}
        for each in more:
            trials.setdefault(each.trial.id, each)
            require_within_limit(len(trials), self.settings)
        return replace(self, trials=list(trials.values()))


def plan_sweep(datasets: Sequence[Dataset], settings: SweepSettings) -> Plan:
    """Check the settings against the data, and list the trials of the first round."""
    algorithms = resolve_algorithms(settings.algorithms)
    may_sample = not settings.all_rows and all(each.is_on_default_grid for each in algorithms)
    datasets = [with_sample(each, is_wanted=may_sample) for each in _distinctly_named(datasets)]
    sources = {key: source for each in datasets for key, source in sources_of(each, views_of(each)).items()}
    scoring = plan_scoring({name: source for (name, *_), source in sources.items()}.values(), settings)
    scouts = [each for each in algorithms if each.source in _SCOUTS or not each.is_on_default_grid]
    if settings.views not in (None, "auto") or not scouts:
        scouts = algorithms
    plan = Plan(datasets, settings, scoring, sources, [each for each in algorithms if each not in scouts])
    waiting, n_later = {}, 0
    for dataset in datasets:
        trials: list[PlannedTrial] = []
        views = views_of(dataset)
        for view in views:
            planner = ViewPlanner(plan, dataset, view.name, round=1)
            for algorithm in scouts if len(views) > 1 else algorithms:
                if view is views[0] or not (plan.deferred and algorithm.source in _BLIND_TO_SCALE):
                    trials += islice(planner.on_grid(algorithm), settings.max_trials + 1)
        if len(views) > 1:  # So that too large a sweep is refused now, and not in a later round.
            n_later += sum(1 for algorithm in plan.deferred for _ in planner.on_grid(algorithm))
        if is_raced(dataset, algorithms, settings):
            waiting[dataset.name] = [each for each in trials if not is_in_the_heats(each, views[0].name)]
            trials = [each for each in trials if is_in_the_heats(each, views[0].name)]
        plan = plan.with_trials(trials)
    require_within_limit(len(plan.trials) + n_later + sum(map(len, waiting.values())), settings)
    is_open = any(each.is_on_default_grid for each in algorithms) and settings.grid_size is None
    to_come = [Stage.CONFIRMING, Stage.ALL_VIEWS] * bool(waiting) + [Stage.BEST_VIEW] * bool(is_open or n_later)
    to_come += [Stage.FINER] * is_open + [Stage.MORE_ROWS] * any(it._sample is not None for it in datasets)
    return replace(plan, waiting=waiting, to_come=to_come)


def sources_of(dataset: Dataset, views: Iterable[View], n_rows: int | None = None) -> dict[Source, Dataset]:
    sample = sample_of(dataset, n_rows)
    return {(dataset.name, view.name, n_rows_of(sample)): in_view(sample, view) for view in views}


class ViewPlanner:
    """Makes the trials on one view of a dataset."""

    def __init__(self, plan: Plan, dataset: Dataset, view: str, *, round: int, n_rows: int | None = None) -> None:
        self._settings, self._view, self._round = plan.settings, view, round
        self._source = source = plan.sources[dataset.name, view, n_rows or n_sampled(dataset)]
        data = fingerprint(source.X, source.truth, source.other_truths, source.posteriors, source.metric)
        if dataset._sample is not None:  # The trial also labels the other rows.
            data = fingerprint(data, _fingerprint_of_all(dataset))
        self._common = fingerprint(data, plan.scoring.fingerprint(source), library_fingerprint(), sklearn.__version__)
        self.profile = DataProfile(source.X, metric=source.metric, grid_size=self._settings.grid_size)
        self.profile._n_input_columns = dataset.X.shape[1]
        self.wishes = self._settings.wishes(n_rows_of(dataset)).for_share(len(source.X) / n_rows_of(dataset))
        self.profile._wished_counts, self.profile._least_size = self.wishes.counts, self.wishes.least_rows
        self.profile._is_coarse = bool(dataset._views)

    def on_grid(self, algorithm: AlgorithmGrid) -> Iterator[PlannedTrial]:
        return self.with_params(algorithm, *grid_of(algorithm, self._source, self.profile, self._settings))

    def with_params(
        self, algorithm: AlgorithmGrid, grid: Iterable[Mapping[str, Any]], obstacle: str = ""
    ) -> Iterator[PlannedTrial]:
        plugin, dataset = algorithm.plugin, self._source.name
        context = fingerprint(self._common, algorithm.code, obstacle, dataset, self._view, plugin.name)
        takes_seed = not obstacle and "random_state" in parameters_of(plugin)
        for params in grid:
            seeded = takes_seed and "random_state" not in params
            for seed in self._settings.seeds if seeded else [int(self._settings.seed)]:
                identity = fingerprint(context, params, seed)[:16]
                place = self._view, self._round, len(self._source.X)
                trial = Trial(identity, dataset, plugin.name, plugin.kind, plain(params), seed, seeded, *place)
                yield PlannedTrial(trial, algorithm, params, obstacle)


def _fingerprint_of_all(dataset: Dataset) -> str:
    if dataset not in _FINGERPRINTS:
        _FINGERPRINTS[dataset] = fingerprint(dataset.X)
    return _FINGERPRINTS[dataset]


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
