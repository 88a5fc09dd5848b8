"""Run units on a Dask cluster.

A Dask task hands its unit to the same supervised process that a local sweep uses, so a crash or a hang
costs one trial there too, and never the Dask worker.
"""

import logging
import pickle
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError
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
        self.cancelled: set[object] = set()
        self.is_over = False

    def transition(self, key: object, start: str, finish: str, **_: Any) -> None:
        """Dask cannot stop a running task, and only releases it when its client has gone."""
        if start == "executing" and finish in ("released", "cancelled"):
            self.cancelled.add(key)
        elif finish != "forgotten":
            self.cancelled.discard(key)

    def teardown(self, worker: object) -> None:
        self.is_over = True
        WORKERS.rest()


def run_on_dask(
    job: Job, divide: Callable[[int], Sequence[Unit]], address: str | None, n_jobs: int | None
) -> Generator[Outcome, None, None]:
    """Yield outcomes as they arrive. `divide(n_workers)` makes the units; closing stops the work."""
    with _connected(address, n_jobs) as client, ExitStack() as cleanup:
        name = _PREFIX + client.id
        with _in_touch(address):
            n_threads = sum(client.nthreads().values())
        units = {(name, number): unit for number, unit in enumerate(divide(n_threads or _THREADS_IF_UNKNOWN))}
        pickled = {key: pickle.dumps(unit) for key, unit in units.items()}
        plugin = _JobPlugin(job)
        with _in_touch(address):
            _clear_abandoned(client)
            client.publish_dataset(True, name=name)  # By this, a later sweep finds what a killed one has left.
            arrivals = Queue(name, client=client)
            cleanup.callback(_clear, client, arrivals)
            client.register_plugin(plugin, name=name)
            futures = {
                client.submit(_run_unit, name, pickled[key], key=key, priority=-key[1]): unit
                for key, unit in units.items()
            }
            cleanup.callback(lambda: _quietly(client.cancel, list(futures)))
        yield from _collect(arrivals, futures, address)


def _run_unit(name: str, pickled_unit: bytes) -> None:
    """The Dask task. Outcomes go through a queue, so that each is durable before the unit ends."""
    dask_worker: Any = get_worker()
    plugin = dask_worker.plugins[name]
    if plugin.library != library_fingerprint():
        raise EvalclustError(f"The Dask worker {dask_worker.address} has another version of evalclust.")
    key = dask_worker.get_current_task()
    arrivals = Queue(name)

    def cancelled() -> bool:
        return plugin.is_over or key in plugin.cancelled

    try:
        with WORKERS.borrow() as worker:
            for outcome in worker.run(plugin.job, pickle.loads(pickled_unit), cancelled):
                arrivals.put(pickle.dumps(outcome))
    finally:
        arrivals.close()


def _collect(arrivals: Queue, futures: dict[Future, Unit], address: str | None) -> Iterator[Outcome]:
    """Each trial's outcome once, although Dask runs a unit again when its worker dies."""
    expected = {task.trial for unit in futures.values() for task in unit.tasks}
    while expected:
        ended = [future for future in futures if future.done()]  # Their outcomes are in the queue by now.
        with _in_touch(address):
            arrived = arrivals.get(batch=True)
            lost = [outcome for future in ended for outcome in _losses(future, futures.pop(future))]
        for future in ended:
            future.release()  # Or Dask would run it again on losing the worker that holds its result.
        outcomes = [*map(pickle.loads, arrived), *lost]
        for outcome in outcomes:
            if outcome.trial in expected:
                expected.remove(outcome.trial)
                yield outcome
        if not outcomes:
            sleep(_POLL_SECONDS)


def _losses(future: Future, unit: Unit) -> list[Outcome]:
    """Outcomes for any trials that a finished task did not report."""
    if future.cancelled():
        raise EvalclustError("The Dask scheduler has cancelled the work, or has gone.")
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
            client = stack.enter_context(Client(cluster, timeout=_CONNECT_SECONDS, set_as_default=False))
        except (OSError, ValueError) as error:
            raise EvalclustError(f"No connection to the Dask scheduler at {address}: {error}") from error
        yield client


@contextmanager
def _in_touch(address: str | None) -> Iterator[None]:
    """For calls to the scheduler alone, so that no other error is taken for its loss."""
    try:
        yield
    except (OSError, RuntimeError, CancelledError) as error:
        place = f"at {address}" if address else "on this machine"
        raise EvalclustError(f"Lost the connection to the Dask scheduler {place}: {error}") from error


@contextmanager
def _local_cluster(n_threads: int) -> Iterator[LocalCluster]:
    """On loopback only. It lives in this process, since its threads merely supervise worker processes."""
    # Dask discourages the only option that gives a worker a port on loopback without a dashboard.
    warnings.filterwarnings("ignore", "Setting `dashboard` is discouraged", module="distributed")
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
            worker_dashboard_address="127.0.0.1:0",
            dashboard=False,
            scheduler_kwargs={"dashboard": False},
            memory_limit=0,
            silence_logs=logging.ERROR,
        ) as cluster,
    ):
        yield cluster


def _clear_abandoned(client: Client) -> None:
    """Free the data of sweeps whose drivers were killed."""
    sweeps = [name for name in client.list_datasets() if str(name).startswith(_PREFIX)]
    if not sweeps:
        return
    alive = client.run_on_scheduler(lambda dask_scheduler: list(dask_scheduler.clients))
    for name in sweeps:
        if name.removeprefix(_PREFIX) not in alive:
            arrivals = Queue(name, client=client)
            arrivals.close()  # A queue lasts until it is closed as often as it was opened. This is the driver's turn.
            _clear(client, arrivals)


def _clear(client: Client, arrivals: Queue) -> None:
    """A sweep's queue, plugin and entry share one name."""
    _quietly(client.unregister_worker_plugin, arrivals.name)
    _quietly(arrivals.close)
    _quietly(client.unpublish_dataset, arrivals.name)


def _quietly(tidy_up: Callable[..., object], *arguments: object) -> None:
    """Tidying up on a cluster that has gone must not hide why the sweep ended."""
    with suppress(Exception):
        tidy_up(*arguments)
