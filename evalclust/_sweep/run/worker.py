"""Supervise a worker process, so that a crash or a hang costs one trial."""

import atexit
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from math import inf
from queue import Empty
from threading import Lock, Timer
from time import monotonic, time

from evalclust._sweep.plan.parcel import Parcel
from evalclust._sweep.plan.units import Claim, Job, Step, Unit
from evalclust._sweep.records import LEFT_OUT, Outcome, TrialResult
from evalclust._sweep.run.process import ProcessGoneError, WorkerProcess
from evalclust._sweep.run.serve import Setup
from evalclust.errors import EvalclustError

_POLL_SECONDS = 0.05
_IDLE_SECONDS = 300
_MAX_FALSE_STARTS = 3
_MOST_KEPT, _SMALL = 7, 2_000_000  # A later round comes back to the views of a small table. In bytes.


class _LostError(Exception):
    """The process is gone. `result` is what to record, if `suspects` is a single trial."""

    def __init__(self, suspects: tuple[str, ...], result: TrialResult) -> None:
        self.suspects = suspects
        self.result = result


class Worker:
    """Runs units in a process of its own, and replaces the process when it is lost."""

    def __init__(self) -> None:
        self._process: WorkerProcess | None = None
        self._holds: list[str] = []  # The parcels that the process has, the one in use last.
        self._job: Job | None = None

    def run(
        self, job: Job, unit: Unit, cancelled: Callable[[], bool], claim: Callable[[str], bool] = lambda _: True
    ) -> Iterator[Outcome]:
        """One outcome for each trial of `unit` that `claim` grants, unless `cancelled()` comes true first."""
        left = {task.trial: task for task in unit.tasks}
        false_starts = 0
        while left and not cancelled() and time() < job.orders.last_start:
            try:
                for outcome in self._attempt(job, replace(unit, tasks=tuple(left.values())), cancelled, claim):
                    del left[outcome.trial]
                    if claim(outcome.trial):
                        yield outcome
                break
            except _LostError as lost:
                false_starts = 0 if lost.suspects else false_starts + 1
                if false_starts == _MAX_FALSE_STARTS:
                    raise EvalclustError(f"No trial can run. {lost.result.reason}") from None
                if len(lost.suspects) > 1:
                    unit = replace(unit, batched=False)  # Score them one by one, to find the culprit.
                elif lost.suspects and (culprit := lost.suspects[0]) in left:
                    del left[culprit]
                    if claim(culprit):
                        yield Outcome(culprit, lost.result)
        if time() >= job.orders.last_start:
            yield from (Outcome(trial, LEFT_OUT) for trial in left if claim(trial))

    def forget(self) -> None:
        """Free the memory that the last job took."""
        self._holds, self._job = [], None
        if self._process is not None:
            self._process.send(None)

    def stop(self) -> None:
        """End the process. The next unit starts another."""
        process, self._process, self._holds = self._process, None, []
        if process is not None:
            process.kill()

    def _attempt(
        self, job: Job, unit: Unit, cancelled: Callable[[], bool], claim: Callable[[str], bool]
    ) -> Iterator[Outcome]:
        process = self._process = self._process or WorkerProcess()
        self._set_up(process, job, job.sources[unit.source])
        process.send(unit)
        step, deadline, limit = Step("starting", ()), inf, job.orders.trial_timeout
        while not cancelled() and time() < job.orders.deadline:
            try:
                reply = process.receive(_POLL_SECONDS)
            except Empty:
                if monotonic() < deadline:
                    continue
                self.stop()
                reason = f"Stopped at the limit of {limit:g} s, while {step.activity}."
                raise _LostError(step.trials, TrialResult("timeout", reason, time_limit=limit)) from None
            except ProcessGoneError as death:
                self.stop()
                reason = f"The worker process {death} while {step.activity}."
                raise _LostError(step.trials, TrialResult("failed", reason, retry=True)) from None
            if reply is None:
                return
            if isinstance(reply, Step):
                step, deadline = reply, monotonic() + (limit if limit and reply.timed else inf)
            elif isinstance(reply, Claim):
                process.send(time() < job.orders.last_start and claim(reply.trial))
            else:
                yield reply
        self.stop()

    def _set_up(self, process: WorkerProcess, job: Job, parcel: Parcel) -> None:
        if self._job is job and self._holds[-1:] == [parcel.id]:
            return
        is_new, others = parcel.id not in self._holds, [held for held in self._holds if held != parcel.id]
        kept = others[-_MOST_KEPT:] if parcel.size <= _SMALL else []
        self._job, self._holds = job, [*kept, parcel.id]
        process.send(Setup(job.orders, parcel.for_this_machine() if is_new else None, tuple(self._holds)))


class _IdleWorkers:
    """Workers between sweeps. Starting one takes longer than a whole sweep on a small table."""

    def __init__(self) -> None:
        self._lock = Lock()
        self._workers: list[Worker] = []
        self._timer: Timer | None = None

    @contextmanager
    def borrow(self) -> Iterator[Worker]:
        """A worker for one thread's use, the one returned last if there is any."""
        with self._lock:
            worker = self._workers.pop() if self._workers else Worker()
        try:
            yield worker
        except BaseException:
            worker.stop()
            raise
        with self._lock:
            self._workers.append(worker)

    def rest(self) -> None:
        """After a sweep: have the idle workers drop its data, and stop them unless another follows soon."""
        with self._lock:
            for worker in self._workers:
                worker.forget()
            if self._timer is not None:
                self._timer.cancel()
            self._timer = Timer(_IDLE_SECONDS, self.stop)
            self._timer.daemon = True
            self._timer.start()

    def stop(self) -> None:
        """Stop every idle worker."""
        with self._lock:
            while self._workers:
                self._workers.pop().stop()


WORKERS = _IdleWorkers()
atexit.register(WORKERS.stop)
if hasattr(os, "register_at_fork"):  # A forked child must not talk to its parent's workers.
    os.register_at_fork(after_in_child=lambda: _IdleWorkers.__init__(WORKERS))
