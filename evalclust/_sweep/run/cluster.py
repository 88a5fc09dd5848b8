"""Run units on a Dask cluster.

A Dask task hands its unit to the same supervised process that a local sweep uses, so a crash or a hang
costs one trial there too, and never the Dask worker.
"""

import logging
import pickle
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from tempfile import TemporaryDirectory
from time import sleep
from typing import Any

import dask
from distributed import Client, Future, KilledWorker, LocalCluster, Queue, WorkerPlugin, get_worker

from evalclust._sweep.plan.identity import library_fingerprint
from evalclust._sweep.plan.units import Job, Unit
from evalclust._sweep.records import Outcome, TrialResult
from evalclust._sweep.run.local import worker_count
from evalclust._sweep.run.worker import WORKERS
from evalclust.errors import EvalclustError

_PREFIX = "evalclust-"
_POLL_SECONDS = 0.02
_CONNECT_SECONDS = 10
_THREADS_IF_UNKNOWN = 16  # A batch queue may not have started any worker yet.


class _JobPlugin(WorkerPlugin):
    """Carries the data to every worker once, also to one that joins later."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self.library = library_fingerprint()

    def teardown(self, worker: object) -> None:
        WORKERS.rest()


def run_on_dask(
    job: Job, divide: Callable[[int], Sequence[Unit]], address: str | None, n_jobs: int | None
) -> Generator[Outcome, None, None]:
    """Yield outcomes as they arrive. `divide(n_workers)` makes the units; closing stops the work."""
    with _connected(address, n_jobs) as client, ExitStack() as cleanup:
        name = _PREFIX + client.id
        units = divide(sum(client.nthreads().values()) or _THREADS_IF_UNKNOWN)
        _clear_abandoned(client)
        arrivals = Queue(name, client=client)
        cleanup.callback(_quietly, arrivals.close)
        cleanup.callback(_quietly, client.unregister_worker_plugin, name)
        client.register_plugin(_JobPlugin(job), name=name)
        futures = {
            client.submit(_run_unit, name, pickle.dumps(unit), key=(name, number), priority=-number): unit
            for number, unit in enumerate(units)
        }
        cleanup.callback(lambda: _quietly(client.cancel, list(futures)))
        yield from _collect(arrivals, futures)


def _run_unit(name: str, pickled_unit: bytes) -> None:
    """The Dask task. Outcomes go through a queue, so that each is durable before the unit ends."""
    dask_worker: Any = get_worker()
    plugin = dask_worker.plugins[name]
    if plugin.library != library_fingerprint():
        raise EvalclustError(f"The Dask worker {dask_worker.address} has another version of evalclust.")
    task = dask_worker.state.tasks[dask_worker.get_current_task()]
    arrivals = Queue(name)

    def cancelled() -> bool:
        # Dask cannot stop a running task, and only marks it when its client has gone.
        return task.state == "cancelled" or dask_worker.plugins.get(name) is not plugin

    try:
        with WORKERS.borrow() as worker:
            for outcome in worker.run(plugin.job, pickle.loads(pickled_unit), cancelled):
                arrivals.put(pickle.dumps(outcome))
    finally:
        arrivals.close()


def _collect(arrivals: Queue, futures: dict[Future, Unit]) -> Iterator[Outcome]:
    """Each trial's outcome once, although Dask runs a unit again when its worker dies."""
    expected = {task.trial for unit in futures.values() for task in unit.tasks}
    while expected:
        ended = [future for future in futures if future.done()]  # Their outcomes are in the queue by now.
        outcomes = [pickle.loads(each) for each in arrivals.get(batch=True)]
        for future in ended:
            outcomes += _losses(future, futures.pop(future))
            future.release()  # Or Dask would run it again on losing the worker that holds its result.
        for outcome in outcomes:
            if outcome.trial in expected:
                expected.remove(outcome.trial)
                yield outcome
        if not outcomes:
            sleep(_POLL_SECONDS)


def _losses(future: Future, unit: Unit) -> list[Outcome]:
    """Outcomes for any trials that a finished task did not report."""
    if future.cancelled():
        raise ConnectionError("the scheduler cancelled the work")
    error = future.exception() if future.status == "error" else None
    if error is not None and not isinstance(error, KilledWorker):
        raise EvalclustError(f"The Dask cluster cannot run trials. {error}") from error
    lost = TrialResult("failed", "The Dask workers that ran it were lost.", retry=True)
    return [Outcome(task.trial, lost) for task in unit.tasks]


@contextmanager
def _connected(address: str | None, n_jobs: int | None) -> Iterator[Client]:
    with ExitStack() as stack:
        cluster = address or stack.enter_context(_local_cluster(worker_count(n_jobs)))
        try:
            yield stack.enter_context(Client(cluster, timeout=_CONNECT_SECONDS, set_as_default=False))
        except (OSError, ValueError) as error:
            if isinstance(error, EvalclustError):
                raise
            raise EvalclustError(f"No connection to the Dask scheduler at {address}: {error}") from error


@contextmanager
def _local_cluster(n_threads: int) -> Iterator[LocalCluster]:
    """On loopback only. It lives in this process, since its threads merely supervise worker processes."""
    with (
        TemporaryDirectory() as scratch,
        dask.config.set({"temporary-directory": scratch}),
        LocalCluster(
            n_workers=1,
            threads_per_worker=n_threads,
            processes=False,
            protocol="tcp://",
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            worker_dashboard_address=None,
            scheduler_kwargs={"dashboard": False},
            memory_limit=0,
            silence_logs=logging.ERROR,
        ) as cluster,
    ):
        yield cluster


def _clear_abandoned(client: Client) -> None:
    """Free the data of sweeps whose drivers were killed."""

    def abandoned(dask_scheduler: Any, prefix: str = _PREFIX) -> list[str]:
        ours = [name for name in dask_scheduler.worker_plugins if name.startswith(prefix)]
        names = [name for name in ours if name.removeprefix(prefix) not in dask_scheduler.clients]
        for name in names:
            dask_scheduler.extensions["queues"].release(name)
        return names

    for name in client.run_on_scheduler(abandoned):
        _quietly(client.unregister_worker_plugin, name)


def _quietly(tidy_up: Callable[..., object], *arguments: object) -> None:
    """Tidying up on a cluster that has gone must not hide why the sweep ended."""
    with suppress(Exception):
        tidy_up(*arguments)
