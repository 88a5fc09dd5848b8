"""The later rounds of a sweep. Each goes by the standings, and so by results alone and never by the clock."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from evalclust._sweep.plan.algorithms import PlannedTrial
from evalclust._sweep.plan.race import COUNTS, Lead, RaceStandings, to_confirm, with_a_chance
from evalclust._sweep.plan.trials import Plan, Stage, ViewPlanner, sources_of
from evalclust.datasets import Dataset, views_of

_LEADS, _FINALISTS = 4, 3
_WITHIN_REACH = 0.05  # In merit.
_STEPS_ON_A_SIDE = 4
_LEAST_CLUSTER = 5  # Rows, on average, beyond which the number of clusters does not grow.
# Their settings mean the same on more rows, and their time grows no faster than the rows.
_GAIN_FROM_ROWS = ("kmeans", "gmm", "fuzzy_cmeans", "latent_classes")


def next_round(plan: Plan, standings: Mapping[str, RaceStandings]) -> Plan | None:
    """The plan with the next stage that adds a trial, if there is one."""
    for place, stage in enumerate(plan.to_come):
        wider = replace(plan, stage=stage, to_come=plan.to_come[place + 1 :])
        for dataset in plan.datasets:
            wider = _Round(plan, dataset, standings.get(dataset.name, RaceStandings())).added_to(wider)
        if len(wider.trials) > len(plan.trials):
            return wider
    return None


class _Round:
    """On one dataset."""

    def __init__(self, plan: Plan, dataset: Dataset, standings: RaceStandings) -> None:
        self._plan, self._dataset, self._standings, self._number = plan, dataset, standings, plan.n_rounds + 1
        self._planned = {each.trial.id: each for each in plan.trials}
        self._is_raced = dataset.name in plan.waiting
        families: dict[tuple[str, str], Lead] = {}
        for lead in standings.leads:
            trial = self._planned[lead.trial].trial
            families.setdefault((trial.view, trial.algorithm), lead)
        self._leads = list(families.values())[:_LEADS]

    def added_to(self, plan: Plan) -> Plan:
        if plan.stage is Stage.MORE_ROWS:
            return self._with_finalists(plan)
        if self._is_raced and self._standings.is_clear:
            return plan.with_trials(self._confirming())
        if plan.stage is Stage.ALL_VIEWS:
            return plan.with_trials(self._admitted(plan.waiting.get(self._dataset.name, ())))
        if plan.stage is Stage.BEST_VIEW and len(views_of(self._dataset)) > 1:
            planner = self._in_the_best_view()
            plan = plan.with_trials(self._admitted([it for each in plan.deferred for it in planner.on_grid(each)]))
        if plan.stage is Stage.CONFIRMING or plan.settings.grid_size is not None:
            return plan
        finer = (trial for lead in self._leads for trial in _around(lead, self._plan, self._dataset, self._number))
        return plan.with_trials(islice(finer, plan.settings.max_trials - len(plan.trials)))

    def _admitted(self, trials: Iterable[PlannedTrial]) -> Iterator[PlannedTrial]:
        for each in with_a_chance(trials, self._standings) if self._is_raced else trials:
            yield replace(each, trial=replace(each.trial, round=self._number))

    def _in_the_best_view(self) -> ViewPlanner:
        views = [self._planned[lead.trial].trial.view for lead in self._leads] or [views_of(self._dataset)[0].name]
        return ViewPlanner(self._plan, self._dataset, views[0], round=self._number)

    def _confirming(self) -> Iterator[PlannedTrial]:
        """Each algorithm that has not run yet gets its chance to agree, or to reopen the race."""
        planner, name = self._in_the_best_view(), self._dataset.name
        have_run = {each.algorithm for each in self._plan.trials if each.trial.dataset == name}
        for algorithm in dict.fromkeys([*(each.algorithm for each in self._plan.waiting[name]), *self._plan.deferred]):
            if algorithm not in have_run and (grid := list(planner.on_grid(algorithm))):
                settings = to_confirm(grid, self._leads[0].n_clusters)
                yield from planner.with_params(algorithm, settings, grid[0].obstacle)

    def _with_finalists(self, plan: Plan) -> Plan:
        if (rows := self._dataset._larger_sample) is None or not self._leads:
            return plan
        least = self._leads[0].merit - _WITHIN_REACH
        near = (self._planned[lead.trial] for lead in self._standings.leads if lead.merit >= least)
        finalists: dict[object, PlannedTrial] = {}
        for each in (it for it in near if it.algorithm.source in _GAIN_FROM_ROWS):
            finalists.setdefault((each.trial.view, each.algorithm), each)
        for each in islice(finalists.values(), _FINALISTS):
            view = [view for view in views_of(self._dataset) if view.name == each.trial.view]
            plan = replace(plan, sources={**sources_of(self._dataset, view, len(rows)), **plan.sources})
            planner = ViewPlanner(plan, self._dataset, each.trial.view, round=self._number, n_rows=len(rows))
            plan = plan.with_trials(planner.with_params(each.algorithm, [each.params]))
        return plan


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
    return next((name for name in COUNTS if isinstance(params.get(name), int)), None)


def _rest(planned: PlannedTrial) -> dict[str, Any]:
    return {name: None if name in COUNTS else value for name, value in planned.trial.params.items()}


def _between(count: int, tried: set[int], most: int) -> list[int]:
    """At the top of the grid, they reach beyond it."""
    below = max((each for each in tried if each < count), default=count)
    above = min((each for each in tried if each > count), default=max(count, min(2 * count, most) + 1))
    steps = (np.linspace(count, end, _STEPS_ON_A_SIDE + 2)[1:-1].round().astype(int) for end in (below, above))
    return sorted({step for side in steps for step in side.tolist() if step <= max(most, count)} - tried)
