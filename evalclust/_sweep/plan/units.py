"""What workers are told and what they answer, and the division of trials into units of work."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from math import ceil, inf
from typing import TypeVar

from evalclust._sweep.plan.algorithms import PlannedTrial
from evalclust._sweep.plan.identity import fingerprint
from evalclust._sweep.plan.parcel import Parcel
from evalclust._sweep.plan.shipping import ship
from evalclust._sweep.records import Source

# Enough units for a worker that finishes early to find more; few enough for each to share its scoring.
_UNITS_PER_WORKER = 4

Item = TypeVar("Item")


@dataclass(frozen=True)
class Task:
    """A trial as a worker sees it. Neighbours with one `structure` share a cache; None shares nothing."""

    trial: str
    seed: int
    soft: bool
    structure: str | None


@dataclass(frozen=True)
class Unit:
    """Trials of one algorithm on one view of a dataset, which one worker runs in order.

    Attributes
    ----------
    recipe : bytes
        Pickled: what makes the estimator, and each trial's parameters by its id.
    batched : bool
        Whether several trials may be scored together.
    """

    source: Source
    recipe: bytes
    tasks: tuple[Task, ...]
    batched: bool = True


@dataclass(frozen=True)
class JobSettings:
    """What holds for every unit of a job.

    Attributes
    ----------
    scoring : bytes or None
        A pickled `Scoring`, or None to fit without scoring.
    membership_limit : float
        Memberships with more entries than this are not sent back.
    last_start, deadline : float
        By `time.time`: no trial begins after the first, and any that runs is stopped at the second.
    """

    scoring: bytes | None
    membership_limit: float
    trial_timeout: float | None
    last_start: float = inf
    deadline: float = inf


@dataclass(frozen=True)
class Job:
    """All that workers need besides their units."""

    orders: JobSettings
    sources: Mapping[Source, Parcel]


@dataclass(frozen=True)
class Claim:
    """A worker asks whether a trial is still its own to run. An idle worker may have taken it over."""

    trial: str


@dataclass(frozen=True)
class Step:
    """A worker says what it is about to do, so that a crash or a hang can be laid at the right door."""

    activity: str
    trials: tuple[str, ...]
    timed: bool = True


def make_units(trials: Sequence[PlannedTrial], n_workers: int) -> list[Unit]:
    """Divide trials into units, in the order in which to run them.

    Datasets keep their order, so that a worker needs each only once. Within a dataset the longest units
    come first, which leaves the short ones to even out the end.
    """
    fair_share = ceil(len(trials) / n_workers)
    size = ceil(fair_share / _UNITS_PER_WORKER) if n_workers > 1 else fair_share
    units = []
    for of_dataset in _grouped(trials, lambda each: each.trial.source):
        bundles = [
            bundle
            for of_algorithm in _grouped(of_dataset, lambda each: id(each.algorithm))
            for bundle in _bundles(of_algorithm, size, fair_share)
        ]
        units += [_unit(bundle) for bundle in sorted(bundles, key=len, reverse=True)]
    return units


def _bundles(trials: list[PlannedTrial], size: int, fair_share: int) -> list[list[PlannedTrial]]:
    """Lists of about `size` trials. Those with one structure stay together, up to a worker's fair share."""
    families = _grouped(trials, lambda each: _structure(each) or each.trial.id)
    pieces = [piece for family in families for piece in _deal(family, ceil(len(family) / fair_share))]
    hands = _deal(pieces, min(len(pieces), ceil(len(trials) / size)))
    return [[trial for piece in hand for trial in piece] for hand in hands]


def _deal(items: list[Item], n_hands: int) -> list[list[Item]]:
    """Deal like cards: cost grows along a grid, so each hand gets cheap and dear values alike."""
    return [items[first::n_hands] for first in range(n_hands)]


def _grouped(items: Iterable[Item], key: Callable[[Item], Hashable]) -> list[list[Item]]:
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return list(groups.values())


def _structure(planned: PlannedTrial) -> str | None:
    shared = planned.algorithm.plugin.shared
    if not shared:
        return None
    fixed = {name: value for name, value in planned.params.items() if name not in shared}
    return fingerprint(fixed, None if "random_state" in shared else planned.trial.seed)


def _unit(trials: list[PlannedTrial]) -> Unit:
    plugin = trials[0].algorithm.plugin
    params = {each.trial.id: each.params for each in trials}
    tasks = (Task(each.trial.id, each.trial.seed, plugin.kind == "soft", _structure(each)) for each in trials)
    recipe = ship((plugin.target, params), f"The algorithm {plugin.name}")
    return Unit(trials[0].trial.source, recipe, tuple(tasks))
