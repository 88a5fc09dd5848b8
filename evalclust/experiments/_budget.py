"""When the trials of a sweep must end, so that the whole run ends within its `time_budget`."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import inf, prod
from time import time

from evalclust._sweep import Plan, PlannedTrial
from evalclust._wording import counted
from evalclust.datasets import Dataset

# Seconds on two cores of a server, as `make bench ARGS=budgets` bears out.
_FOR_ANSWERS, _FOR_EACH_TRIAL, _FOR_A_MILLION_CELLS = 0.6, 0.003, 0.45
_FOR_REPORT, _FOR_TRACKING = 2.5, 0.5
_LEAST_FOR_TRIALS = 0.1  # Of the budget, however little is left: a single trial is no choice.
_GRACE = 0.05  # Of the budget: how long a trial that has begun may go on.
_WAVES = (slice(2, None, 8), slice(6, None, 8), slice(0, None, 4), slice(1, None, 2))


@dataclass(frozen=True)
class Occasion:
    """When the caller's run began, by `time.time`, and what it does once the sweep has returned."""

    started: float
    writes_report: bool = False
    tracks: bool = False


class Budget:
    def __init__(self, seconds: float | None, occasion: Occasion, datasets: Sequence[Dataset]) -> None:
        self.seconds = inf if seconds is None else seconds
        self._end = occasion.started + self.seconds
        self._least_last_start = 0.0
        cells = sum(getattr(it.X, "nnz", prod(it.X.shape)) for it in datasets)
        self._for_answers = _FOR_ANSWERS * len(datasets) + _FOR_A_MILLION_CELLS * cells / 1e6
        outputs = _FOR_REPORT * occasion.writes_report + _FOR_TRACKING * occasion.tracks
        self._for_outputs = outputs + _FOR_A_MILLION_CELLS * cells / 1e6 * (outputs > 0)

    def to_finish(self, n_trials: int) -> float:
        """The seconds from the last trial to the end of the run."""
        return self._for_answers + self._for_outputs + _FOR_EACH_TRIAL * n_trials

    def for_trials(self, n_trials: int) -> tuple[float, float]:
        """The last start and the deadline. The first call says that the trials begin."""
        self._least_last_start = self._least_last_start or time() + _LEAST_FOR_TRIALS * self.seconds
        last_start, deadline = self._times(self.to_finish(n_trials))
        return max(last_start, self._least_last_start), max(deadline, self._least_last_start + _GRACE * self.seconds)

    def for_refits(self) -> tuple[float, float]:
        return self._times(self._for_outputs)

    def allows_further_answers(self) -> bool:
        """Placing every row takes half of the time for the answers, if there are five."""
        return time() < self._end - self._for_outputs - self._for_answers / 2

    def in_waves(self, trials: Sequence[PlannedTrial]) -> list[list[PlannedTrial]]:
        """A few values from every grid first, so that a run that is cut short has seen a little of everything."""
        if self.seconds == inf:
            return [list(trials)]
        grids: dict[object, list[PlannedTrial]] = {}
        for each in trials:
            grids.setdefault((each.trial.source, each.algorithm), []).append(each)
        return [[each for grid in grids.values() for each in grid[wave]] for wave in _WAVES]

    def account(self, plan: Plan, untried: Sequence[PlannedTrial], skipped: Iterable[str]) -> str:
        """What was left out, if anything. `skipped` names the steps after the trials."""
        parts = []
        if untried:
            most = Counter(each.trial.algorithm for each in untried).most_common()
            listed = ", ".join(f"{count:,} of {algorithm}" for algorithm, count in most)
            parts.append(f"{len(untried):,} of the {counted(len(plan.trials), 'trial')} planned so far ({listed})")
            parts += ["the later rounds"] * plan.may_grow
        parts += skipped
        return f"The time_budget of {self.seconds:g} s left out {'; '.join(parts)}." * bool(parts)

    def _times(self, reserved: float) -> tuple[float, float]:
        if self.seconds == inf:
            return inf, inf
        return self._end - reserved - _GRACE * self.seconds / 2, self._end - reserved + _GRACE * self.seconds / 2
