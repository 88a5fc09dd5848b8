"""Which trial leads, which to recommend, and which others deserve a look."""

from collections import deque
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from math import ceil, inf, isnan, nan

from evalclust._answers.choice.evidence import Candidate, Evidence, Examiner
from evalclust._answers.choice.offers import offers_from
from evalclust._answers.choice.ranker import rank
from evalclust._answers.choice.reasons import ALIKE, NO_STRUCTURE, reasons_for
from evalclust._answers.choice.structure import has_structure
from evalclust._answers.choice.wishes import nearest_miss, shortfall
from evalclust._answers.ranking import ranked
from evalclust._options import Wishes
from evalclust._store import Answer, Choice, Journal, on_all_rows
from evalclust._sweep import Lead, Plan, RaceStandings, Trial, TrialResult
from evalclust._wording import counted
from evalclust.datasets import Dataset, n_rows_of, n_sampled, on_the_sample, sample_of, views_of
from evalclust.kernels import limited_to, on_one_thread
from evalclust.registry import METRICS, MetricPlugin

_RUNNERS_UP = 3
_CONTENDERS = 200
_FOR_MORE_ROWS = 0.02  # In merit. Such a trial is held against those that saw only the sample, and share its chances.


class Judge:
    """Rates the successful trials of each dataset, round after round."""

    def __init__(self, plan: Plan, journal: Journal) -> None:
        self._journal = journal
        # Of several datasets, each is examined anew in each round, so that only one is in memory.
        self._examiner = lru_cache(1)(lambda dataset: _examiner(plan, dataset, journal))
        self._latest: dict[str, tuple[list[str], Evidence]] = {}
        self._refuted: set[str] = set()
        self._only = plan.datasets[0] if len(plan.datasets) == 1 else None
        self._arrived: deque[Trial] = deque()

    def expect(self, trial: Trial) -> None:
        """Note a trial that has just finished, for `work_ahead`."""
        if self._only is not None and self._journal.results[trial.id].status == "ok":
            self._arrived.append(trial)

    def work_ahead(self) -> bool:
        """Examine one of those, if there is any, while the workers are busy. It changes no verdict."""
        if not self._arrived:
            return False
        trial = self._arrived.popleft()
        with on_one_thread(), limited_to(1):
            self._examiner(self._only).look_at(trial.id, trial.view)
        return True

    @on_one_thread()
    def leader(self, plan: Plan) -> str:
        """The best trial so far on a single dataset, in words."""
        succeeded = self._succeeded(plan).get(self._only, []) if self._only else []
        if not (self._only and (trials := self._as_wished(plan, self._only, succeeded))):
            return ""
        best = ranked(trials, self._merit(plan, self._only, trials))[0]
        return f"{best.algorithm}, {counted(self._journal.results[best.id].n_clusters or 0, 'cluster')}"

    @on_one_thread()
    def standings(self, plan: Plan) -> dict[str, RaceStandings]:
        """The ranking so far, for the next round to go by."""
        succeeded = self._succeeded(plan) if plan.may_grow else {}
        wished = ((dataset, self._as_wished(plan, dataset, trials)) for dataset, trials in succeeded.items())
        return {dataset.name: self._standings(plan, dataset, trials) for dataset, trials in wished if trials}

    def _standings(self, plan: Plan, dataset: Dataset, trials: Sequence[Trial]) -> RaceStandings:
        merit, results = self._merit(plan, dataset, trials), self._journal.results
        leads = [Lead(it.id, results[it.id].n_clusters or 0, merit[it.id]) for it in ranked(trials, merit)]
        if dataset.name not in plan.waiting or leads[0].merit == -inf:
            return RaceStandings(leads)
        table, voters, agreements, *_ = self._evidence(plan, dataset, trials)
        with_leader = table.iloc[voters].assign(rand=agreements[table.index.get_loc(leads[0].trial)])
        return RaceStandings(leads, with_leader.groupby("method")["rand"].max().tolist())

    @on_one_thread()
    def choices(self, plan: Plan) -> dict[str, Choice]:
        """For each dataset on which a trial succeeded."""
        return {dataset.name: self._choice(plan, dataset, trials) for dataset, trials in self._succeeded(plan).items()}

    def _succeeded(self, plan: Plan) -> dict[Dataset, list[Trial]]:
        results = self._journal.results
        trials = [it.trial for it in plan.trials if it.trial.id in results and results[it.trial.id].status == "ok"]
        groups = {dataset: [trial for trial in trials if trial.dataset == dataset.name] for dataset in plan.datasets}
        return {dataset: group for dataset, group in groups.items() if group}

    def _as_wished(self, plan: Plan, dataset: Dataset, trials: Sequence[Trial]) -> list[Trial]:
        """On the rows that they were fitted to and, where that is known, on all."""
        wishes = plan.settings.wishes(n_rows_of(dataset))
        if wishes == Wishes():
            return list(trials)
        of_sample = {rows: wishes.for_share((rows or 0) / n_rows_of(dataset)) for rows in {it.n_rows for it in trials}}
        fitting = (it for it in trials if not shortfall(self._journal.labels(it.id), of_sample[it.n_rows]))
        return [it for it in fitting if it.id not in self._refuted]

    def refutes(self, plan: Plan, choices: Mapping[str, Choice]) -> bool:
        """Whether an answer that met the wishes on a sample fails them on all rows. The next choice leaves it out."""
        before = len(self._refuted)
        for dataset in (it for it in plan.datasets if it._sample is not None and it.name in choices):
            wishes = plan.settings.wishes(n_rows_of(dataset))
            answers = (answer.trial for answer in choices[dataset.name].answers)
            self._refuted |= {it for it in answers if shortfall(self._journal.labels(on_all_rows(it)), wishes)}
        return len(self._refuted) > before

    def _evidence(self, plan: Plan, dataset: Dataset, trials: Sequence[Trial]) -> Evidence:
        if self._latest.get(dataset.name, (0,))[0] != (ids := [trial.id for trial in trials]):
            methods = {each.trial.id: each.algorithm.source for each in plan.trials}
            candidates = [
                Candidate(it.id, it.view, methods[it.id], self._journal.results[it.id].scores) for it in trials
            ]
            self._latest[dataset.name] = ids, self._examiner(dataset).evidence(candidates)
        return self._latest[dataset.name][1]

    def _merit(self, plan: Plan, dataset: Dataset, trials: Sequence[Trial]) -> dict[str, float]:
        """A trial that cannot be rated comes last."""
        if plan.settings.choose_by:
            return _by_score(METRICS.named(plan.settings.choose_by), trials, self._journal.results)[0]
        evidence = self._evidence(plan, dataset, trials)
        merit = {trial.id: -inf for trial in trials} | ({} if evidence.table.empty else rank(evidence).merit.to_dict())
        return {it.id: merit[it.id] + _FOR_MORE_ROWS * (it.n_rows != n_sampled(dataset)) for it in trials}

    def _choice(self, plan: Plan, dataset: Dataset, succeeded: Sequence[Trial]) -> Choice:
        if not (trials := self._as_wished(plan, dataset, succeeded)):
            unmet = nearest_miss(
                succeeded, self._journal.labels, plan.settings.wishes(n_rows_of(dataset)), n_rows_of(dataset)
            )
            return Choice({}, (), False, {}, unmet=unmet)
        merit, evidence = self._merit(plan, dataset, trials), self._evidence(plan, dataset, trials)
        examiner, by_merit = self._examiner(dataset), ranked(trials, merit)
        runners_up = _runners_up(trials, merit, examiner.agreement)
        if plan.settings.choose_by:
            reasons = _by_score(METRICS.named(plan.settings.choose_by), trials, self._journal.results)[1]
        elif evidence.table.empty:
            reasons = ["No trial has two clusters of three rows or more, so this is only the first."]
        else:
            reasons = reasons_for(by_merit, merit, evidence, runners_up, examiner.agreement)
        if len(trials) < len(succeeded):
            reasons.append(
                f"Only {len(trials):,} of the {len(succeeded):,} successful trials meet your wishes, and were ranked."
            )
        judged = next((trial for trial in by_merit if trial.id in evidence.table.index), None)
        is_structured = judged is not None and has_structure(examiner, evidence, judged.view)
        reasons = [*[NO_STRUCTURE] * (not is_structured), *reasons]
        offers = offers_from(examiner, evidence, by_merit[0].id, reasons, is_structured)
        answers = tuple(
            Answer(it.trial, it.reasons, it.trust, self._journal.add_confidence(it.confidence)) for it in offers
        )
        return Choice(
            {it.id: -inf for it in succeeded} | merit, tuple(reasons), is_structured, runners_up, answers=answers
        )


def _examiner(plan: Plan, dataset: Dataset, journal: Journal) -> Examiner:
    views = {view.name: plan.sources[dataset.name, view.name, n_sampled(dataset)] for view in views_of(dataset)}
    return Examiner(sample_of(dataset), views, lambda trial: on_the_sample(dataset, journal.labels(trial)))


def _by_score(
    plugin: MetricPlugin, trials: Sequence[Trial], results: Mapping[str, TrialResult]
) -> tuple[dict[str, float], list[str]]:
    sign = 1 if plugin.direction == "max" else -1
    rule = f"the {'highest' if sign == 1 else 'lowest'} {plugin.name}"
    rule += " against the reference labels" if plugin.uses_truth else ""
    values = {trial.id: results[trial.id].scores.get(plugin.name, nan) for trial in trials}
    merit = {trial: -inf if isnan(value) else sign * value for trial, value in values.items()}
    if (top := max(merit.values())) == -inf:
        return merit, [f"The rule, {rule}, is undefined for every trial, so this is only the first."]
    return merit, [f"It has {rule} ({sign * top:.3g}) of the {len(trials):,} successful trials."]


def _runners_up(
    trials: Sequence[Trial], merit: Mapping[str, float], agreement: Callable[[str, str], float]
) -> dict[str, float]:
    """The next best trials that are unlike the winner and unlike each other, shared out among the algorithms."""
    winner, *others = ranked(trials, merit)[:_CONTENDERS]
    algorithms = {trial.algorithm for trial in trials}
    places = dict.fromkeys(algorithms, ceil(_RUNNERS_UP / len(algorithms)))
    found: dict[str, float] = {}
    for trial in others:
        if len(found) == _RUNNERS_UP or merit[trial.id] == -inf:
            break
        if places[trial.algorithm] and all(agreement(listed, trial.id) < ALIKE for listed in [winner.id, *found]):
            found[trial.id] = agreement(winner.id, trial.id)
            places[trial.algorithm] -= 1
    return found
