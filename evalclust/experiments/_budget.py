"""When the trials of a sweep must end, so that the whole run ends within its `time_budget`."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from math import inf, prod

from evalclust._sweep import Plan, PlannedTrial
from evalclust._wording import counted
from evalclust.datasets import Dataset

# Seconds on two cores of a server, as `make bench ARGS=budgets` bears out.
_FOR_ANSWERS, _FOR_EACH_TRIAL, _FOR_A_MILLION_CELLS = 0.8, 0.004, 0.45
_FOR_REPORT, _FOR_TRACKING = 2.5, 0.7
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
        cells = sum(getattr(it.X, "nnz", prod(it.X.shape)) for it in datasets)
        self._for_answers = _FOR_ANSWERS * len(datasets) + _FOR_A_MILLION_CELLS * cells / 1e6
        outputs = _FOR_REPORT * occasion.writes_report + _FOR_TRACKING * occasion.tracks
        self._for_outputs = outputs + _FOR_A_MILLION_CELLS * cells / 1e6 * (outputs > 0)

    def to_finish(self, n_trials: int) -> float:
        """The seconds from the last trial to the end of the run."""
        return self._for_answers + self._for_outputs + _FOR_EACH_TRIAL * n_trials

    def for_trials(self, n_trials: int) -> tuple[float, float]:
        """The last start and the deadline."""
        return self._times(self.to_finish(n_trials))

    def for_refits(self) -> tuple[float, float]:
        return self._times(self._for_outputs)

    def in_waves(self, trials: Sequence[PlannedTrial]) -> list[list[PlannedTrial]]:
        """A few values from every grid first, so that a run that is cut short has seen a little of everything."""
        if self.seconds == inf:
            return [list(trials)]
        grids: dict[object, list[PlannedTrial]] = {}
        for each in trials:
            grids.setdefault((each.trial.source, each.algorithm), []).append(each)
        return [[each for grid in grids.values() for each in grid[wave]] for wave in _WAVES]

    def account(self, plan: Plan, untried: Sequence[PlannedTrial], lacks_stability: bool) -> str:
        """What was left out, if anything."""
        parts = []
        if untried:
            most = Counter(each.trial.algorithm for each in untried).most_common()
            listed = ", ".join(f"{count:,} of {algorithm}" for algorithm, count in most)
            parts.append(f"{len(untried):,} of the {counted(len(plan.trials), 'trial')} planned so far ({listed})")
            parts += ["the later rounds"] * plan.may_grow
        parts += ["refits that test the clusters' stability"] * lacks_stability
        return f"The time_budget of {self.seconds:g} s left out {'; '.join(parts)}." * bool(parts)

    def _times(self, reserved: float) -> tuple[float, float]:
        if self.seconds == inf:
            return inf, inf
        return self._end - reserved - _GRACE * self.seconds / 2, self._end - reserved + _GRACE * self.seconds / 2
