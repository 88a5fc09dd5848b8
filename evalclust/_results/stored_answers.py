"""The answers on one dataset, from what its run holds."""

from collections.abc import Callable
from functools import cached_property, partial

from evalclust._answers import Belief, Offer, offers_of_format_1, ranked
from evalclust._results.recommendation import AnswerContext, Recommendation, RunnerUp
from evalclust._store import StoredRun
from evalclust._sweep import hard_memberships
from evalclust.datasets import Dataset, views_of
from evalclust.metrics import Clustering


class StoredAnswers:
    """A folder of format 1 has only its recommendation. The rest takes a while, and waits until it is asked for."""

    def __init__(self, run: StoredRun, dataset: Dataset, clustering_of: Callable[[str], Clustering]) -> None:
        self._run, self._dataset, self._clustering_of = run, dataset, clustering_of
        self._choice = run.manifest.choices[dataset.name]
        self._trials = {trial.id: trial for trial in run.manifest.trials if trial.dataset == dataset.name}

    @cached_property
    def first(self) -> Recommendation:
        choice = self._choice
        trial = ranked(self._trials.values(), choice.merit)[0].id
        return self._answer(0, trial, choice.reasons, choice.stability)

    @cached_property
    def further(self) -> list[Recommendation]:
        stored = [(it.trial, it.reasons, it.stability) for it in self._choice.answers]
        answers = stored or [(it.trial, it.reasons, ()) for it in self._worked_out]
        return [self._answer(place, *answers[place]) for place in range(1, len(answers))]

    def _answer(self, place: int, trial: str, reasons: tuple[str, ...], stability: tuple[float, ...]) -> Recommendation:
        record, found = self._trials[trial], self._clustering_of(trial)
        view = next(view for view in views_of(self._dataset) if view.name == record.view)
        others = {} if place else self._choice.runners_up
        runners_up = ((self._trials[other], agreement) for other, agreement in others.items())
        return Recommendation(
            trial=trial,
            algorithm=record.algorithm,
            params=record.params,
            labels=found.labels,
            memberships=hard_memberships(found.labels) if found.memberships is None else found.memberships,
            reasons=reasons,
            has_structure=self._choice.has_structure,
            stability=stability,
            runners_up=tuple(RunnerUp(it.id, it.algorithm, it.params, rand, it.view) for it, rand in runners_up),
            view=record.view,
            _context=AnswerContext(self._dataset, view, self._belief(place), self.first if place else None),
        )

    def _belief(self, place: int) -> Belief | Callable[[], Belief]:
        if answers := self._choice.answers:
            return Belief(answers[place].trust, self._run.journal.confidence(answers[place].confidence))
        return partial(self._worked_out_belief, place)

    def _worked_out_belief(self, place: int) -> Belief:
        return Belief(self._worked_out[place].trust, self._worked_out[place].confidence)

    @cached_property
    def _worked_out(self) -> list[Offer]:
        return offers_of_format_1(self._run, self._dataset)
