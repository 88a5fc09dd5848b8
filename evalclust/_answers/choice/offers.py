"""The answers on one dataset, each with its reasons and with how far to believe it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from evalclust._answers.choice.alternatives import further_answers
from evalclust._answers.choice.belief import belief_in
from evalclust._answers.choice.evidence import Candidate, Evidence, Examiner
from evalclust._answers.choice.ranker import rank
from evalclust._answers.choice.reasons import NO_STRUCTURE, reasons_for_another
from evalclust._answers.ranking import ranked
from evalclust._store import StoredRun, UnstoredMetric
from evalclust.datasets import PREPARED, Dataset
from evalclust.kernels import Floats, on_one_thread


class Offer(NamedTuple):
    trial: str
    reasons: tuple[str, ...]
    trust: float
    confidence: Floats


def offers_from(
    examiner: Examiner, evidence: Evidence, first: str, reasons: Sequence[str], has_structure: bool
) -> list[Offer]:
    ranking = None if evidence.table.empty else rank(evidence)
    told = {first: tuple(reasons)}
    for trial in further_answers(evidence, ranking, first, examiner.agreement) if ranking else ():
        own = reasons_for_another(evidence, trial, examiner.agreement(first, trial))
        told[trial] = (*[NO_STRUCTURE] * (not has_structure), *own)
    return [Offer(it, told[it], *belief_in(it, evidence, ranking, examiner.labels_of, has_structure)) for it in told]


@on_one_thread()
def offers_of_format_1(run: StoredRun, dataset: Dataset) -> list[Offer]:
    """Such a folder has its recommendation, which stays the first, and all the trials to work the rest out from."""
    choice, results = run.manifest.choices[dataset.name], run.journal.results
    trials = [trial for trial in run.manifest.trials if trial.id in choice.merit and trial.id in results]
    if isinstance(dataset.metric, UnstoredMetric):
        dataset = replace(dataset, metric="euclidean")
    examiner = Examiner(dataset, {PREPARED.name: dataset}, run.journal.labels)
    candidates = [
        Candidate(it.id, it.view, run.manifest.algorithms[it.algorithm], results[it.id].scores) for it in trials
    ]
    first = ranked(trials, choice.merit)[0].id
    return offers_from(examiner, examiner.evidence(candidates), first, choice.reasons, choice.has_structure)
