"""The fits of a sweep: ask the journal what is missing, have it run, and record each outcome at once."""

import warnings
from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass, field, replace
from itertools import chain
from math import inf

from evalclust._answers import Placer, best_of_each_algorithm, cluster_stability, hindsight_merit, plan_resamples
from evalclust._store import Answer, Choice, Journal, on_all_rows
from evalclust._sweep import Dispatcher, Plan, PlannedTrial, TrialResult, encode_labels, encode_memberships
from evalclust.datasets import views_of
from evalclust.errors import EvalclustWarning
from evalclust.experiments._progress import OnProgress, Progress
from evalclust.metrics import Clustering

# The soft trials of a sweep share room for this many memberships (100 MB). One that needs more than its
# share keeps its labels only, and is fitted once more if it turns out to be among the best.
_MEMBERSHIP_BUDGET = 25_000_000


@dataclass
class Fits:
    dispatcher: Dispatcher
    journal: Journal
    on_progress: OnProgress | None
    _fitted: set[str] = field(default_factory=set)  # In an earlier round, which is neither reuse nor a cause to retry.

    def run_missing(self, plan: Plan) -> None:
        timeout, tell = plan.settings.trial_timeout, self.on_progress or (lambda _: None)
        untried = (each for each in plan.trials if each.trial.id not in self._fitted)
        missing = {each.trial.id: each for each in untried if not self.journal.is_settled(each.trial.id, timeout)}
        done = [self.journal.results[each.trial.id] for each in plan.trials if each.trial.id not in missing]
        progress = Progress(len(done), len(plan.trials), len(done) - len(self._fitted), sum(map(_went_wrong, done)))
        self._fitted.update(missing)
        tell(progress)
        share = _MEMBERSHIP_BUDGET / max(sum(each.trial.kind == "soft" for each in plan.trials), 1)
        with closing(self.dispatcher.run(list(missing.values()), plan.sources, plan.scoring, share)) as outcomes:
            for outcome in outcomes:
                self.journal.record(outcome)
                failed = progress.failed + _went_wrong(outcome.result)
                progress = replace(progress, done=progress.done + 1, failed=failed)
                tell(progress)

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
            answers = {answer.trial: answer for answer in choices[dataset.name].answers}
            for view in views_of(dataset):
                in_this_view = [trial for trial in answers if planned[trial].trial.view == view.name]
                placer = Placer(dataset, view) if in_this_view else None
                answers |= {it: self._placed(answers[it], planned[it], placer) for it in in_this_view if placer}
            completed[dataset.name] = replace(choices[dataset.name], answers=tuple(answers.values()))
        return completed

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
            if answer is choice.answers[0] or _is_built_in(planned[answer.trial])
        )
        resamples = {
            it.trial.id: plan_resamples(it, plan.sources[it.trial.source], plan.settings.resamples) for it in offered
        }
        timeout = plan.settings.trial_timeout
        missing = [each for each in chain(*resamples.values()) if not self.journal.is_settled(each.id, timeout)]
        subsets = {source: each.subset() for source, each in {it.planned.trial.source: it for it in missing}.items()}
        with closing(self.dispatcher.run([each.planned for each in missing], subsets)) as outcomes:
            for outcome in outcomes:
                self.journal.record(outcome)

        def completed(choice: Choice) -> Choice:
            answers = tuple(
                replace(it, stability=cluster_stability(it.trial, resamples.get(it.trial, ()), self.journal))
                for it in choice.answers
            )
            return replace(choice, answers=answers, stability=answers[0].stability if answers else ())

        return {name: completed(choice) for name, choice in choices.items()}


def _is_built_in(planned: PlannedTrial) -> bool:
    return getattr(planned.algorithm.plugin.target, "__module__", "").startswith("evalclust.")


def _went_wrong(result: TrialResult) -> bool:
    return result.status in ("failed", "timeout")
