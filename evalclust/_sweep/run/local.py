"""Run units on this machine."""

from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from queue import Empty, SimpleQueue
from threading import Event, Lock, Thread

import joblib

from evalclust._sweep.plan.units import Job, Task, Unit
from evalclust._sweep.records import Outcome
from evalclust._sweep.run.worker import WORKERS


@dataclass(eq=False)
class _Assignment:
    """A unit in one worker's hands: the trials that it has begun, and those that another may still take."""

    unit: Unit
    waiting: dict[str, Task]
    begun: set[str] = field(default_factory=set)


class _WorkQueue:
    """Hands out units. When none is left, an idle worker takes over half of what a busy one has waiting.

    Trials differ in cost a thousandfold, so no division made in advance keeps every core busy to the end.
    """

    def __init__(self, units: Sequence[Unit]) -> None:
        self._lock = Lock()
        self._units = deque(units)
        self._shares: list[_Assignment] = []

    def take(self) -> _Assignment | None:
        with self._lock:
            self._shares = [share for share in self._shares if len(share.waiting) > 1]
            if self._units:
                unit = self._units.popleft()
            elif self._shares:
                busiest = max(self._shares, key=lambda share: len(share.waiting))
                taken = list(busiest.waiting)[1::2]
                unit = replace(busiest.unit, tasks=tuple(map(busiest.waiting.pop, taken)))
            else:
                return None
            self._shares.append(_Assignment(unit, {task.trial: task for task in unit.tasks}))
            return self._shares[-1]

    def claim(self, share: _Assignment, trial: str) -> bool:
        with self._lock:
            if share.waiting.pop(trial, None):
                share.begun.add(trial)
            return trial in share.begun


def worker_count(n_jobs: int | None) -> int:
    """How many workers `n_jobs` means. Never more than the cores that this process may use."""
    cores = joblib.cpu_count()
    if n_jobs is None:
        return cores
    return min(n_jobs, cores) if n_jobs > 0 else max(cores + 1 + n_jobs, 1)


def run_locally(
    job: Job, divide: Callable[[int], Sequence[Unit]], n_jobs: int | None, when_idle: Callable[[], bool]
) -> Generator[Outcome, None, None]:
    """Yield outcomes as they arrive. `divide(n_workers)` makes the units; closing stops the work.

    While none has arrived, this thread calls `when_idle`, which does a little work and says whether it found any.
    """
    n_workers = worker_count(n_jobs)
    units = divide(n_workers)
    board = _WorkQueue(units)
    arrivals: SimpleQueue[Outcome | Exception | None] = SimpleQueue()
    cancelled = Event()

    def keep_one_worker_busy() -> None:
        try:
            with WORKERS.borrow() as worker:
                while not cancelled.is_set() and (share := board.take()):
                    for outcome in worker.run(job, share.unit, cancelled.is_set, partial(board.claim, share)):
                        arrivals.put(outcome)
        except Exception as error:
            arrivals.put(error)
        arrivals.put(None)

    threads = [Thread(target=keep_one_worker_busy, daemon=True) for _ in range(min(n_workers, len(units)))]
    try:
        for thread in threads:
            thread.start()
        yield from _until_all_end(arrivals, len(threads), when_idle)
    finally:
        cancelled.set()
        for thread in filter(Thread.is_alive, threads):
            thread.join()


def _until_all_end(
    arrivals: SimpleQueue[Outcome | Exception | None], n_running: int, when_idle: Callable[[], bool]
) -> Iterator[Outcome]:
    while n_running:
        if arrivals.empty() and when_idle():
            continue
        try:
            arrival = arrivals.get(timeout=0.2)  # An endless wait can miss Ctrl-C.
        except Empty:
            continue
        if isinstance(arrival, Exception):
            raise arrival
        if arrival is None:
            n_running -= 1
        else:
            yield arrival
