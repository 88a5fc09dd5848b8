"""Later rounds of a sweep: the other algorithms on the best view, and finer steps around the best trials."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from evalclust._sweep.plan.trials import Plan, PlannedTrial, ViewPlanner
from evalclust.datasets import Dataset, views_of

_COUNTS = ("n_clusters", "n_components")
_STEPS_ON_A_SIDE = 4
_LEAST_CLUSTER = 5  # Rows, on average, beyond which the number of clusters does not grow.


class Lead(NamedTuple):
    """A trial that is among the best so far, and the number of clusters that it found."""

    trial: str
    n_clusters: int


def next_round(plan: Plan, leads: Mapping[str, Sequence[Lead]]) -> Plan | None:
    """The plan with one more round, if that adds a trial. `leads` go by dataset, the best first."""
    if not plan.may_grow:
        return None
    wider, round = plan, plan.n_rounds + 1
    for dataset in plan.datasets:
        if round == 2 and len(views_of(dataset)) > 1:
            planned = {each.trial.id: each.trial for each in plan.trials}
            best = next((planned[lead.trial].view for lead in leads.get(dataset.name, ())), views_of(dataset)[0].name)
            planner = ViewPlanner(plan, dataset, best, round=round)
            wider = wider.with_trials(trial for algorithm in plan.deferred for trial in planner.on_grid(algorithm))
    for dataset in plan.datasets if plan.settings.grid_size is None else ():
        finer = (trial for lead in leads.get(dataset.name, ()) for trial in _around(lead, plan, dataset, round))
        wider = wider.with_trials(islice(finer, plan.settings.max_trials - len(wider.trials)))
    return wider if len(wider.trials) > len(plan.trials) else None


def _around(lead: Lead, plan: Plan, dataset: Dataset, round: int) -> Iterator[PlannedTrial]:
    """Steps between the lead's number of clusters and its neighbours in the grid.

    A method that finds the number itself hands it to those in its view that must be told.
    """
    (leader,) = (each for each in plan.trials if each.trial.id == lead.trial)
    in_view = [it for it in plan.trials if it.trial.source == leader.trial.source and it.algorithm.is_on_default_grid]
    planner = ViewPlanner(plan, dataset, leader.trial.view, round=round)
    if name := _count_parameter(leader.params):
        kin = [each for each in in_view if each.algorithm is leader.algorithm and _rest(each) == _rest(leader)]
        most = planner.profile.n_samples // _LEAST_CLUSTER
        counts = _between(leader.params[name], {each.params[name] for each in kin}, most) if kin else []
        counts = [count for count in counts if count in (planner.wishes.counts or counts)]
        yield from planner.with_params(leader.algorithm, ({**leader.params, name: count} for count in counts))
    elif 2 <= lead.n_clusters <= planner.profile.n_samples // _LEAST_CLUSTER:
        told = {each.algorithm: each for each in in_view if each.algorithm.source in ("kmeans", "ward", "spectral")}
        for algorithm, example in told.items():
            if not example.obstacle:
                yield from planner.with_params(algorithm, [{**example.params, "n_clusters": lead.n_clusters}])


def _count_parameter(params: Mapping[str, Any]) -> str | None:
    return next((name for name in _COUNTS if isinstance(params.get(name), int)), None)


def _rest(planned: PlannedTrial) -> dict[str, Any]:
    return {name: None if name in _COUNTS else value for name, value in planned.trial.params.items()}


def _between(count: int, tried: set[int], most: int) -> list[int]:
    """At the top of the grid, they reach beyond it."""
    below = max((each for each in tried if each < count), default=count)
    above = min((each for each in tried if each > count), default=max(count, min(2 * count, most) + 1))
    steps = (np.linspace(count, end, _STEPS_ON_A_SIDE + 2)[1:-1].round().astype(int) for end in (below, above))
    return sorted({step for side in steps for step in side.tolist() if step <= max(most, count)} - tried)
