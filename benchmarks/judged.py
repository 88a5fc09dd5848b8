"""Default sweeps with the evidence that their choice saw, kept on disk, so that weights can be fitted quickly."""

import pickle
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

import numpy as np
from joblib import Parallel, delayed

from benchmarks.generated import Labelled
from evalclust import Dataset, compare, evaluate
from evalclust._answers.choice import verdict
from evalclust._answers.choice.evidence import Evidence

CACHE = Path("build/judged")


class Judged(NamedTuple):
    """`rand` and `labels` have a row for each of the evidence's table."""

    name: str
    battery: str
    evidence: Evidence
    rand: np.ndarray
    labels: np.ndarray
    references: list[np.ndarray]
    has_structure: bool

    def labels_of(self, trial: str) -> np.ndarray:
        return self.labels[self.evidence.table.index.get_loc(trial)].astype(np.int64)

    def nearest_reference(self, labels: np.ndarray) -> np.ndarray:
        return nearest_reference(labels, self.references)


def rand_of(labels: np.ndarray, references: list[np.ndarray]) -> float:
    """Against the best-matching reference. A noise row counts as a cluster of its own."""
    scores = evaluate(None, labels, truth=references[0], other_truths=references[1:], metrics=["adjusted_rand"])
    return scores["adjusted_rand"]


def nearest_reference(labels: np.ndarray, references: list[np.ndarray]) -> np.ndarray:
    return max(references, key=lambda reference: rand_of(labels, [reference]))


def judged(data: Labelled, *, in_one_view: bool = False) -> Judged:
    """Delete build/judged after a change to the views, the algorithms, their grids or the evidence."""
    path = CACHE / f"{data.name.replace('/', '-')}{'-one-view' * in_one_view}.pickle"
    if not path.exists():
        with warnings.catch_warnings(action="ignore"), patch.object(verdict, "rank", wraps=verdict.rank) as rank:
            result = compare(Dataset(data.X) if in_one_view else data.X, metrics=[], resamples=0, n_jobs=1)
        (evidence,) = rank.call_args.args
        labels = np.array([result.clustering(trial).labels for trial in evidence.table.index], np.int16)
        rand = np.array([rand_of(each, data.references) for each in labels])
        found = evidence, rand, labels, data.references, result.recommended.has_structure
        CACHE.mkdir(parents=True, exist_ok=True)
        path.write_bytes(pickle.dumps(Judged(data.name, data.battery, *found)))
    return pickle.loads(path.read_bytes())


def all_judged(sets: Iterable[Labelled], *, in_one_view: bool = False) -> list[Judged]:
    return Parallel(-1, batch_size=1)(delayed(judged)(data, in_one_view=in_one_view) for data in sets)
