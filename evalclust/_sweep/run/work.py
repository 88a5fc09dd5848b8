"""The work of a worker: fit the trials of a unit, and score them in batches."""

import pickle
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from math import prod
from time import perf_counter
from typing import Any

import numpy as np

from evalclust._options import SAMPLE_ABOVE
from evalclust._sweep.arrays import TOP_K, encode_labels, encode_memberships, fits_dense
from evalclust._sweep.plan.units import JobSettings, Step, Task, Unit
from evalclust._sweep.records import Outcome, TrialResult
from evalclust._sweep.run.fit import (
    diagnostics_of,
    fit_labels,
    hard_clustering,
    make_estimator,
    seeded_globally,
    soft_clustering,
)
from evalclust.algorithms import worth_keeping
from evalclust.datasets import Dataset
from evalclust.errors import EvalclustError
from evalclust.metrics import Clustering, Scorer

# How much may wait to be scored.
_BATCH_LABELS = 2_000_000
_BATCH_MEMBERSHIPS = 25_000_000
_MAX_WARNINGS = 10
_MAX_TEXT = 1000


@dataclass(frozen=True)
class _Fitted:
    trial: str
    clustering: Clustering
    result: TrialResult


class TrialRunner:
    """One dataset in one worker, with the structures that its scores and the built-in algorithms share."""

    def __init__(self, dataset: Dataset) -> None:
        self._dataset = dataset
        self._scorers: dict[bytes, Scorer] = {}
        self._structures: dict[Any, Any] = {}
        # Fits wait to be scored together for about ten passes over the pairs, and no longer: until then
        # a kill would lose them. On a few hundred rows there is nothing to share, and none waits.
        self._patience = 0.0 if len(dataset.X) < 1000 else 4e-8 * min(len(dataset.X), SAMPLE_ABOVE) ** 2

    def run(self, unit: Unit, orders: JobSettings, claim: Callable[[str], bool]) -> Iterator[Step | Outcome]:
        """Run each trial that `claim` grants. Announce each step before taking it, and yield the outcomes."""
        self._orders = orders
        batch: list[_Fitted] = []
        for event in self._fit_all(unit, claim):
            if not isinstance(event, _Fitted):
                yield event
                continue
            batch.append(event)
            if not unit.batched or self._is_full(batch):
                yield from self._score(batch)
                batch = []
        if batch:
            yield from self._score(batch)

    def _is_full(self, batch: list[_Fitted]) -> bool:
        matrices = [fitted.clustering.memberships for fitted in batch]
        return (
            sum(fitted.result.fit_seconds for fitted in batch) >= self._patience
            or len(batch) * len(self._dataset.X) >= _BATCH_LABELS
            or sum(matrix.size for matrix in matrices if matrix is not None) >= _BATCH_MEMBERSHIPS
        )

    def _fit_all(self, unit: Unit, claim: Callable[[str], bool]) -> Iterator[Step | Outcome | _Fitted]:
        yield Step("loading the algorithm", (unit.tasks[0].trial,), timed=False)
        try:
            target, params = pickle.loads(unit.recipe)
        except BaseException as error:
            yield from (Outcome(task.trial, replace(_failure(error), retry=True)) for task in unit.tasks)
            return
        cache: dict[Any, Any] = {}
        structure, is_ours = None, getattr(target, "__module__", "").startswith("evalclust.")
        for task in unit.tasks:
            if not claim(task.trial):
                continue
            if task.structure != structure:
                cache, structure = dict(self._structures) if is_ours else {}, task.structure
            yield Step("fitting", (task.trial,))
            event = self._fit(task, target, params[task.trial], cache if structure else None)
            if isinstance(event, Outcome):
                cache = {}  # The failure may have left it half built.
            elif is_ours and len(self._dataset.X) <= SAMPLE_ABOVE:
                self._structures |= worth_keeping(cache)
            yield event

    def _fit(self, task: Task, target: Any, params: Any, cache: dict[Any, Any] | None) -> _Fitted | Outcome:
        X = self._dataset.X
        with seeded_globally(task.seed), _recorded_warnings() as warned:
            try:
                start = perf_counter()
                estimator = make_estimator(target, params, self._dataset, task.seed)
                labels = fit_labels(estimator, X, cache)
                if task.soft:
                    clustering, notes = soft_clustering(labels, estimator, X)
                else:
                    clustering, notes = hard_clustering(labels, len(X)), {}
                seconds = perf_counter() - start
                diagnostics = diagnostics_of(estimator)
            except BaseException as error:  # A plugin that calls sys.exit has failed like any other.
                return Outcome(task.trial, replace(_failure(error), warnings=tuple(warned)))
        clustered = clustering.labels[clustering.labels >= 0]
        result = TrialResult(
            "ok",
            n_clusters=int(np.count_nonzero(np.bincount(clustered))),
            coverage=len(clustered) / len(X),
            fit_seconds=seconds,
            diagnostics=diagnostics,
            notes=notes,
            warnings=tuple(warned),
        )
        return _Fitted(task.trial, clustering, result)

    def _score(self, batch: list[_Fitted]) -> Iterator[Step | Outcome]:
        yield Step("scoring", tuple(fitted.trial for fitted in batch))
        try:
            outcomes = [self._outcome(fitted) for fitted in self._scored(batch)]
        except BaseException as error:
            if len(batch) == 1:
                yield Outcome(batch[0].trial, _failure(error, "Scoring failed. "))
            else:
                yield from (event for fitted in batch for event in self._score([fitted]))
        else:
            yield from outcomes

    def _scored(self, batch: list[_Fitted]) -> Iterator[_Fitted]:
        if self._scorer is None:
            yield from batch
            return
        with warnings.catch_warnings(action="ignore"):  # An undefined score brings its own reason.
            all_scores = self._scorer.score_many([fitted.clustering for fitted in batch])
        for fitted, scores in zip(batch, all_scores, strict=True):
            notes = {**fitted.result.notes, **scores.notes}
            result = replace(fitted.result, scores=dict(scores), undefined=dict(scores.reasons), notes=notes)
            yield replace(fitted, result=result)

    @property
    def _scorer(self) -> Scorer | None:
        if (scoring := self._orders.scoring) is None:
            return None
        if scoring not in self._scorers:
            self._scorers = {scoring: pickle.loads(scoring).scorer(self._dataset)}
        return self._scorers[scoring]

    def _outcome(self, fitted: _Fitted) -> Outcome:
        result, memberships = fitted.result, fitted.clustering.memberships
        if memberships is not None and not fits_dense(*memberships.shape):
            note = f"only the largest {TOP_K} of each row are stored"
            result = replace(result, notes={**result.notes, "stored memberships": note})
        keep = memberships is not None and prod(memberships.shape) <= self._orders.membership_limit
        labels = encode_labels(fitted.clustering.labels)
        return Outcome(fitted.trial, result, labels, encode_memberships(memberships) if keep else None)


def _failure(error: BaseException, prefix: str = "") -> TrialResult:
    text = _one_line(error)
    if isinstance(error, MemoryError):
        text = f"Out of memory. {text}"
    elif not isinstance(error, EvalclustError):
        text = f"{type(error).__name__}: {text}"
    machine_to_blame = isinstance(error, MemoryError | OSError | ImportError)
    return TrialResult("failed", (prefix + text).strip(" :"), retry=machine_to_blame)


@contextmanager
def _recorded_warnings() -> Iterator[list[str]]:
    """Collect the first few distinct warnings, whatever earlier trials in this process have warned of."""
    warned: list[str] = []

    def record(message: object, *_: object) -> None:
        text = _one_line(message)
        if text not in warned and len(warned) < _MAX_WARNINGS:
            warned.append(text)

    with warnings.catch_warnings(action="always"):
        for category in (DeprecationWarning, ImportWarning, ResourceWarning):
            warnings.simplefilter("ignore", category)
        warnings.showwarning = record  # type: ignore[assignment]
        yield warned


def _one_line(message: object) -> str:
    return " ".join(str(message).split())[:_MAX_TEXT]
