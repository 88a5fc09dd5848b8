"""Hand trials to the executor that the settings name."""

from collections.abc import Callable, Generator, Mapping, Sequence
from contextlib import closing
from functools import partial
from math import inf
from time import time
from typing import Any, Self, TypeAlias

from evalclust._options import SweepSettings
from evalclust._sweep.plan.algorithms import PlannedTrial
from evalclust._sweep.plan.parcel import Parcel
from evalclust._sweep.plan.scoring import Scoring
from evalclust._sweep.plan.shipping import ship
from evalclust._sweep.plan.units import Job, JobSettings, make_units
from evalclust._sweep.records import LEFT_OUT, Outcome, Source, TrialResult
from evalclust._sweep.run.local import run_locally
from evalclust._sweep.run.worker import WORKERS
from evalclust.datasets import Dataset
from evalclust.errors import InputError

Executor: TypeAlias = Callable[[Job, Callable[[int], Any]], Generator[Outcome, None, None]]


class Dispatcher:
    """The constructor refuses an executor that is not installed, before any work.

    Until the end of its `with` block, local workers keep the data and what they have built on it.
    """

    def __init__(self, settings: SweepSettings) -> None:
        self._trial_timeout = settings.trial_timeout
        self.when_idle: Callable[[], bool] = lambda: False  # See `run_locally`.
        self._executor = _executor(settings, lambda: self.when_idle())
        self._parcels: dict[Dataset, Parcel] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        WORKERS.rest()

    def run(
        self,
        trials: Sequence[PlannedTrial],
        sources: Mapping[Source, Dataset],
        scoring: Scoring | None = None,
        membership_limit: float = 0,
        times: tuple[float, float] = (inf, inf),
    ) -> Generator[Outcome, None, None]:
        """Each trial's outcome, as it arrives. Closing the generator stops the work.

        `times` are the last start and the deadline of `JobSettings`. A trial that misses them has no outcome.
        """
        for each in trials:
            if each.obstacle:
                yield Outcome(each.trial.id, TrialResult("skipped", each.obstacle))
        if (runnable := [each for each in trials if not each.obstacle]) and time() < times[0]:
            shipped = ship(scoring, "A metric") if scoring else None
            orders = JobSettings(shipped, membership_limit, self._trial_timeout, *times)
            job = Job(orders, {it.trial.source: self._parcel(sources[it.trial.source]) for it in runnable})
            with closing(self._executor(job, partial(make_units, runnable))) as outcomes:
                yield from (outcome for outcome in outcomes if outcome.result != LEFT_OUT)

    def _parcel(self, dataset: Dataset) -> Parcel:
        if dataset not in self._parcels:
            self._parcels[dataset] = Parcel.of(dataset, f"The dataset {dataset.name}")
        return self._parcels[dataset]


def _executor(settings: SweepSettings, when_idle: Callable[[], bool]) -> Executor:
    if settings.executor == "local":
        return partial(run_locally, n_jobs=settings.n_jobs, when_idle=when_idle)
    try:
        from evalclust._sweep.run.cluster import run_on_dask
    except ImportError as error:
        raise InputError("The executor 'dask' needs Dask: pip install 'evalclust[dask]'.") from error
    return partial(run_on_dask, address=settings.address, n_jobs=settings.n_jobs)
