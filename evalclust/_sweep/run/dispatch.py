"""Hand trials to the executor that the settings name."""

from collections.abc import Callable, Generator, Mapping, Sequence
from functools import partial
from typing import Any, TypeAlias

from evalclust._options import SweepSettings
from evalclust._sweep.plan.scoring import Scoring
from evalclust._sweep.plan.trials import PlannedTrial
from evalclust._sweep.plan.units import Job, make_job, make_units
from evalclust._sweep.records import Outcome, TrialResult
from evalclust._sweep.run.local import run_locally
from evalclust.datasets import Dataset
from evalclust.errors import InputError

Executor: TypeAlias = Callable[[Job, Callable[[int], Any]], Generator[Outcome, None, None]]


class Dispatcher:
    """The constructor refuses an executor that is not installed, before any work."""

    def __init__(self, settings: SweepSettings) -> None:
        self._trial_timeout = settings.trial_timeout
        self._executor = _executor(settings)

    def run(
        self,
        trials: Sequence[PlannedTrial],
        sources: Mapping[tuple[str, str], Dataset],
        scoring: Scoring | None = None,
        membership_limit: float = 0,
    ) -> Generator[Outcome, None, None]:
        """Each trial's outcome, as it arrives. Closing the generator stops the work."""
        for each in trials:
            if each.obstacle:
                yield Outcome(each.trial.id, TrialResult("skipped", each.obstacle))
        if runnable := [each for each in trials if not each.obstacle]:
            needed = {each.trial.source: sources[each.trial.source] for each in runnable}
            job = make_job(needed, scoring, membership_limit, self._trial_timeout)
            yield from self._executor(job, partial(make_units, runnable))


def _executor(settings: SweepSettings) -> Executor:
    if settings.executor == "local":
        return partial(run_locally, n_jobs=settings.n_jobs)
    try:
        from evalclust._sweep.run.cluster import run_on_dask
    except ImportError as error:
        raise InputError("The executor 'dask' needs Dask: pip install 'evalclust[dask]'.") from error
    return partial(run_on_dask, address=settings.address, n_jobs=settings.n_jobs)
