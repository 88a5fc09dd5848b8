"""The fits of a sweep: ask the journal what is missing, have it run, and record each outcome at once."""

import warnings
from collections.abc import Generator, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import chain
from math import inf
from time import time

from evalclust._answers import Judge, Placer, best_of_each_algorithm, cluster_stability, hindsight_merit, plan_resamples
from evalclust._store import Answer, Choice, Journal, on_all_rows
from evalclust._sweep import Dispatcher, Plan, PlannedTrial, TrialResult, encode_labels, encode_memberships
from evalclust.datasets import views_of
from evalclust.errors import EvalclustWarning
from evalclust.experiments._budget import Budget
from evalclust.experiments._progress import OnProgress, Pace, Progress
from evalclust.metrics import Clustering

# The soft trials of a sweep share room for this many memberships (100 MB). One that needs more than its
# share keeps its labels only, and is fitted once more if it turns out to be among the best.
_MEMBERSHIP_BUDGET = 25_000_000


class Fits:
    def __init__(
        self, dispatcher: Dispatcher, journal: Journal, judge: Judge, budget: Budget, on_progress: OnProgress | None
    ) -> None:
        self.dispatcher, self.journal, self._judge, self._budget = dispatcher, journal, judge, budget
        self._on_progress = on_progress or (lambda _: None)
        self._progress, self._pace = Progress(), Pace()
        self._fitted: set[str] = set()  # In an earlier round, which is neither reuse nor a cause to retry.
        self._skipped: set[str] = set()
        dispatcher.when_idle = judge.work_ahead

    def run_missing(self, plan: Plan) -> bool:
        """Whether there was time for all."""
        missing = self._untried(plan)
        lacking = {each.trial.id for each in missing}
        done = [self.journal.results[each.trial.id] for each in plan.trials if each.trial.id not in lacking]
        counts = len(done), len(plan.trials), len(done) - len(self._fitted), sum(map(_went_wrong, done))
        self._progress = Progress(
            plan.stage.value, *counts, may_grow=plan.may_grow, best=partial(self._judge.leader, plan)
        )
        self._pace.expect([each.trial for each in missing])
        self._tell()
        for wave in self._budget.in_waves(missing):
            for _ in self._run(plan, wave, self._budget.for_trials(self._progress.done + len(wave) // 2)):
                pass
        untried = [each for wave in self._budget.in_waves(self._untried(plan)) for each in wave]
        if untried and not any(_is_usable(self.journal.results.get(each.trial.id)) for each in plan.trials):
            with closing(self._run(plan, untried, (inf, inf))) as results:  # Late is better than no answer at all.
                any(map(_is_usable, results))
        return not self._untried(plan)

    def announce(self, stage: str) -> None:
        self._progress = replace(self._progress, stage=stage, may_grow=False)
        self._tell()

    def left_out(self, plan: Plan) -> str:
        return self._budget.account(plan, self._untried(plan), sorted(self._skipped))

    def _untried(self, plan: Plan) -> list[PlannedTrial]:
        new = (each for each in plan.trials if each.trial.id not in self._fitted)
        return [each for each in new if not self.journal.is_settled(each.trial.id, plan.settings.trial_timeout)]

    def _run(
        self, plan: Plan, trials: Sequence[PlannedTrial], times: tuple[float, float]
    ) -> Generator[TrialResult, None, None]:
        share = _MEMBERSHIP_BUDGET / max(sum(each.trial.kind == "soft" for each in plan.trials), 1)
        by_id = {each.trial.id: each.trial for each in trials}
        with closing(self.dispatcher.run(trials, plan.sources, plan.scoring, share, times)) as outcomes:
            for outcome in outcomes:
                self.journal.record(outcome)
                self._fitted.add(outcome.trial)
                self._judge.expect(by_id[outcome.trial])
                self._pace.note(by_id[outcome.trial], outcome.result)
                failed = self._progress.failed + _went_wrong(outcome.result)
                self._progress = replace(self._progress, done=self._progress.done + 1, failed=failed)
                self._tell()
                yield outcome.result

    def _tell(self) -> None:
        left, n_trials = self._pace.seconds_left(), self._progress.total
        if left is not None:
            left = min(left, max(self._budget.for_trials(n_trials)[1] - time(), 0)) + self._budget.to_finish(n_trials)
        self._on_progress(replace(self._progress, seconds_left=left))

    def add_memberships(self, plan: Plan, choices: Mapping[str, Choice]) -> None:
        """Where a soft trial lacks them that is an answer, or its algorithm's best by either ranking."""
        hindsight, featured = hindsight_merit(self.journal.results), set()
        for dataset, choice in choices.items():
            trials = [each.trial for each in plan.trials if each.trial.dataset == dataset]
            offered = {answer.trial for answer in choice.answers}
            featured |= {trial.id for trial in trials if trial.id in offered and trial.kind == "soft"}
            for merit in (choice.merit, hindsight):
                featured |= {trial.id for trial in best_of_each_algorithm(trials, merit) if trial.kind == "soft"}
        lacking = [
            it for it in plan.trials if it.trial.id in featured and not self.journal.has_memberships(it.trial.id)
        ]
        firsts = {choice.answers[0].trial for choice in choices.values() if choice.answers}
        if time() >= self._budget.for_refits()[0]:
            lacking = [it for it in lacking if it.trial.id in firsts]
        with closing(self.dispatcher.run(lacking, plan.sources, membership_limit=inf)) as outcomes:
            for outcome in outcomes:
                if not self.journal.add_memberships(outcome):
                    why = outcome.result.reason or "Its algorithm does not repeat its result."
                    message = f"Trial {outcome.trial} is stored without memberships, after a second fit. {why}"
                    warnings.warn(message, EvalclustWarning, stacklevel=2)

    def on_all_rows(self, plan: Plan, choices: Mapping[str, Choice]) -> dict[str, Choice]:
        """Where trials were fitted to a sample, have the answers place every row."""
        planned, completed = {each.trial.id: each for each in plan.trials}, dict(choices)
        for dataset in (it for it in plan.datasets if it._sample is not None and it.name in choices):
            answers = {answer.trial: answer for answer in self._with_time_to_place(choices[dataset.name].answers)}
            for view in views_of(dataset):
                in_this_view = [trial for trial in answers if planned[trial].trial.view == view.name]
                placer = Placer(dataset, view) if in_this_view else None
                answers |= {it: self._placed(answers[it], planned[it], placer) for it in in_this_view if placer}
            completed[dataset.name] = replace(choices[dataset.name], answers=tuple(answers.values()))
        return completed

    def _with_time_to_place(self, answers: Sequence[Answer]) -> Sequence[Answer]:
        unplaced = (it for it in answers[1:] if not self.journal.has_labels(on_all_rows(it.trial)))
        if self._budget.allows_further_answers() or not any(unplaced):
            return answers
        self._skipped.add("further answers")
        return answers[:1]

    def _placed(self, answer: Answer, planned: PlannedTrial, placer: Placer) -> Answer:
        journal, name = self.journal, on_all_rows(answer.trial)
        if not journal.has_labels(name):
            fitted = Clustering(journal.labels(answer.trial), journal.memberships(answer.trial))
            found = placer.clustering(planned.trial, fitted, (planned.algorithm.plugin.target, planned.params))
            memberships = None if found.memberships is None else encode_memberships(found.memberships)
            journal.add_arrays(name, encode_labels(found.labels), memberships)
        confidence = placer.confidence(journal.confidence(answer.confidence), journal.labels(name))
        return replace(answer, confidence=journal.add_confidence(confidence))

    def with_stability(self, plan: Plan, choices: Mapping[str, Choice]) -> dict[str, Choice]:
        """Refit each answer on subsamples; but a plugin, whose cost is unknown, only if it is recommended."""
        planned = {each.trial.id: each for each in plan.trials}
        offered = (
            planned[answer.trial]
            for choice in choices.values()
            for answer in choice.answers
            if answer is choice.answers[0] or planned[answer.trial].algorithm.is_built_in
        )
        resamples = {
            it.trial.id: plan_resamples(it, plan.sources[it.trial.source], plan.settings.resamples) for it in offered
        }
        timeout = plan.settings.trial_timeout
        missing = [each for each in chain(*resamples.values()) if not self.journal.is_settled(each.id, timeout)]
        subsets = {source: each.subset() for source, each in {it.planned.trial.source: it for it in missing}.items()}
        refits = self.dispatcher.run([each.planned for each in missing], subsets, times=self._budget.for_refits())
        with closing(refits) as outcomes:
            for outcome in outcomes:
                self.journal.record(outcome)
        if any(each.id not in self.journal.results for each in missing):
            self._skipped.add("refits that test the clusters' stability")

        def completed(choice: Choice) -> Choice:
            answers = tuple(
                replace(it, stability=cluster_stability(it.trial, resamples.get(it.trial, ()), self.journal))
                for it in choice.answers
            )
            return replace(choice, answers=answers, stability=answers[0].stability if answers else ())

        return {name: completed(choice) for name, choice in choices.items()}


def _went_wrong(result: TrialResult) -> bool:
    return result.status in ("failed", "timeout")


def _is_usable(result: TrialResult | None) -> bool:
    return result is not None and (result.n_clusters or 0) > 1
