"""How far a sweep is, and a bar that shows it."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from time import monotonic
from typing import TypeAlias

from evalclust._sweep import Trial, TrialResult

_LEAST_TIMED = 5  # Trials, before there is an estimate.
_BEST_EVERY, _BEST_SHARE = 2.0, 0.1  # Seconds between two looks at the best trial; and the most time for that.


@dataclass(frozen=True)
class Progress:
    """`done` includes the `reused` trials, which an earlier run finished.

    Attributes
    ----------
    seconds_left : float or None
        To the end of the run, once that can be estimated.
    may_grow : bool
        Whether a later round may add trials, for which `seconds_left` does not allow.
    best : callable
        Names the best trial so far, which takes a moment.
    """

    stage: str = ""
    done: int = 0
    total: int = 0
    reused: int = 0
    failed: int = 0
    seconds_left: float | None = None
    may_grow: bool = False
    best: Callable[[], str] = str


OnProgress: TypeAlias = Callable[[Progress], None]


class Pace:
    """The time that the rest of a round will take, by what each algorithm's trials have taken so far."""

    def __init__(self) -> None:
        self._fitting: Counter[tuple[str, int | None]] = Counter()  # Microseconds.
        self._timed: Counter[tuple[str, int | None]] = Counter()
        self._waiting: Counter[tuple[str, int | None]] = Counter()
        self._passed, self._last = 0.0, monotonic()

    def expect(self, trials: Sequence[Trial]) -> None:
        self._waiting, self._last = Counter((it.algorithm, it.n_rows) for it in trials), monotonic()

    def note(self, trial: Trial, result: TrialResult) -> None:
        kind, now = (trial.algorithm, trial.n_rows), monotonic()
        self._waiting[kind] -= 1
        if result.status == "ok":
            self._timed[kind] += 1
            self._fitting[kind] += round(1e6 * result.fit_seconds) + 1
        self._passed += (now - self._last) * (self._timed.total() > 1)  # The first waited for its worker to start.
        self._last = now

    def seconds_left(self) -> float | None:
        """Half of a trial's time is taken to follow its fit, and half, its scores, to be like any other's."""
        if (n_timed := self._timed.total()) < _LEAST_TIMED:
            return None
        usual = self._fitting.total() / n_timed
        costs = {kind: self._fitting[kind] / count / usual for kind, count in self._timed.items()}
        work = sum(count * (1 + costs.get(kind, 1)) / 2 for kind, count in self._waiting.items())
        return work * self._passed / (n_timed - 1)


@contextmanager
def progress_bar(show: bool | None) -> Iterator[OnProgress | None]:
    """A callback for `run_sweep` that draws on standard error. By default only a person gets to see it."""
    from rich import progress  # It is slow to import.
    from rich.console import Console
    from rich.table import Column

    console = Console(stderr=True, force_jupyter=False)
    if not (console.is_terminal if show is None else show):
        yield None
        return
    words = progress.TextColumn("{task.description}", markup=False, table_column=Column(ratio=1))
    columns = progress.BarColumn(12), progress.MofNCompleteColumn(), progress.TimeElapsedColumn(), words
    with progress.Progress(*columns, console=console, transient=show is None, expand=True) as bar:
        task, best, next_look = bar.add_task("", total=None), "", monotonic() + _BEST_EVERY

        def update(now: Progress) -> None:
            nonlocal best, next_look
            if (start := monotonic()) >= next_look or (now.done == now.total and not best):
                best = now.best()
                next_look = monotonic() + max(_BEST_EVERY, (monotonic() - start) / _BEST_SHARE)
            bar.update(task, completed=now.done, total=now.total, description=in_words(now, best))

        yield update


def in_words(now: Progress, best: str) -> str:
    counts = [f"{count:,} {what}" for what, count in (("reused", now.reused), ("failed", now.failed)) if count]
    to_go = (
        []
        if now.seconds_left is None
        else [f"{'at least' if now.may_grow else 'about'} {_spelt(now.seconds_left)} to go"]
    )
    return ", ".join([now.stage, *counts, *to_go]) + f"\nBest so far: {best}" * bool(best)


def _spelt(seconds: float) -> str:
    return f"{max(seconds, 1):.0f} s" if seconds < 100 else f"{seconds / 60:.0f} min"
