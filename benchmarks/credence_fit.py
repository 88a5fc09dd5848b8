"""Fit the weights of a trial's credence, and of an answer's trust and confidence, to sweeps with known references."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import NamedTuple
from unittest.mock import patch

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.special import expit, softmax
from sklearn.linear_model import LogisticRegression

from benchmarks.judged import Judged
from evalclust._answers.choice import belief, ranker
from evalclust._answers.choice.weights import Weights, shipped_weights

_PENALTY = 0.01
_REGRET = 0.7
_SHARPNESS = 25  # Of the soft choice, per unit of merit.
_ROWS_OF_A_SET = 200
_CALIBRATION = 6
_FINDABLE = 0.3
_REAL = ("numeric", "mixed", "embeddings", "further")


class Example(NamedTuple):
    """What the fit needs of one sweep. `signs` and `handicaps` go by voter."""

    signs: pd.DataFrame
    handicaps: np.ndarray
    agreements: np.ndarray
    rand: np.ndarray

    @classmethod
    def of(cls, sweep: Judged) -> "Example":
        evidence = sweep.evidence
        signs = ranker.signs_of(evidence).iloc[evidence.voters]
        return cls(
            signs - signs.mean(),
            ranker.log_repeats(evidence) - ranker.pull_of_shapes(evidence)[evidence.voters],
            evidence.agreements.astype(np.float32),
            sweep.rand,
        )


@contextmanager
def using(weights: Mapping[str, Weights]) -> Iterator[None]:
    """These weights in place of the shipped ones, in this process."""
    with patch.dict(shipped_weights(), weights):
        yield


def fit_credence(examples: Sequence[Example]) -> dict[str, float]:
    """Make each trial's merit follow its true adjusted Rand, and the trials of the highest merit lose little.

    The correlation learns from every trial, and so is steady. The loss of a soft choice minds the top alone.
    """
    names = list(examples[0].signs)
    spread = np.sqrt(np.concatenate([each.signs for each in examples]).var(axis=0)) + 1e-9
    matrices = [each.signs.to_numpy() / spread for each in examples]

    def loss(weights: np.ndarray) -> tuple[float, np.ndarray]:
        total, slope = 0.0, np.zeros(len(weights))
        for signs, (_, handicaps, agreements, rand) in zip(matrices, examples, strict=True):
            credence = softmax(signs @ weights - handicaps)
            value, by_merit = _loss_of(agreements @ credence.astype(np.float32), rand)
            by_credence = by_merit.astype(np.float32) @ agreements
            total, slope = total + value, slope + (credence * (by_credence - credence @ by_credence)) @ signs
        return total / len(examples) + _PENALTY * weights @ weights, slope / len(examples) + 2 * _PENALTY * weights

    found = minimize(loss, np.zeros(len(names)), jac=True, method="L-BFGS-B", options={"ftol": 1e-5}).x
    return dict(zip(names, (found / spread).round(3).tolist(), strict=True))


def _loss_of(merit: np.ndarray, rand: np.ndarray) -> tuple[float, np.ndarray]:
    """With its slope by each merit."""
    offsets, wanted = merit - merit.mean(dtype=float), rand - rand.mean()
    length, wanted = np.linalg.norm(offsets), wanted / np.linalg.norm(wanted)
    correlation, chosen = offsets @ wanted / length, softmax(_SHARPNESS * offsets)
    slope = -3 * (wanted - correlation * offsets / length) / length - _REGRET * _SHARPNESS * chosen * (
        rand - chosen @ rand
    )
    return 3 * (1 - correlation) + _REGRET * (rand.max() - chosen @ rand), slope


def rightly_placed(labels: np.ndarray, classes: np.ndarray) -> np.ndarray:
    """Whether each row's class is the commonest class of its cluster. A noise row is not placed at all."""
    commonest = pd.crosstab(labels, classes).idxmax(axis=1)
    return (commonest[labels].to_numpy() == classes) & (labels >= 0)


def fit_belief(sweeps: Sequence[Judged]) -> dict[str, dict[str, float]]:
    """To the recommended trial of each real table. Call it `using` the credence that is to choose."""
    rankings = {it.name: ranker.rank(it.evidence) for it in sweeps if it.battery in _REAL}
    chosen = [(it, rankings[it.name].merit.idxmax()) for it in sweeps if it.name in rankings]
    signs = [belief.signs_of_trust(trial, it.evidence, rankings[it.name]) for it, trial in chosen]
    rand = np.array([it.rand[it.evidence.table.index.get_loc(trial)] for it, trial in chosen]).clip(0)
    tables = {rule: pd.DataFrame([each[rule] for each in signs]) for rule in signs[0]}
    models = {rule: _fit_to_shares(table, rand) for rule, table in tables.items()}
    by_row, are_right = [], []
    for sweep, trial in chosen:
        labels = sweep.labels_of(trial)
        rows = np.random.default_rng(0).choice(np.flatnonzero(labels >= 0), _ROWS_OF_A_SET)
        found = belief.signs_of_confidence(labels, sweep.evidence, rankings[sweep.name], sweep.labels_of)
        by_row.append(pd.DataFrame(found).iloc[rows])
        are_right.append(rightly_placed(labels, sweep.nearest_reference(labels))[rows])
    return {rule: _named(model) for rule, model in models.items()} | {"confidence": _fit_confidence(by_row, are_right)}


def _fit_to_shares(signs: pd.DataFrame, shares: np.ndarray) -> LogisticRegression:
    return LogisticRegression(C=100).fit(
        pd.concat([signs] * 2), np.repeat([1, 0], len(shares)), np.r_[shares, 1 - shares]
    )


def _fit_confidence(by_row: Sequence[pd.DataFrame], are_right: Sequence[np.ndarray]) -> dict[str, float]:
    """The log loss, and how far each set's mean confidence is from its share of rightly placed rows."""
    X, y = np.stack([np.c_[np.ones(len(table)), table] for table in by_row]), np.array(are_right, float)

    def loss(weights: np.ndarray) -> tuple[float, np.ndarray]:
        chances = expit(log_odds := X @ weights)
        gaps = chances.mean(axis=1) - y.mean(axis=1)
        sizes = np.sqrt(gaps**2 + 1e-3)
        by_log_odds = chances - y + _CALIBRATION * (gaps / sizes)[:, None] * chances * (1 - chances)
        value = np.mean(np.logaddexp(0, log_odds) - y * log_odds) + _CALIBRATION * sizes.mean()
        return value + 0.001 * weights @ weights, np.einsum("ij,ijk->k", by_log_odds, X) / y.size + 0.002 * weights

    found = minimize(loss, np.zeros(X.shape[2]), jac=True, method="L-BFGS-B").x
    return dict(zip(["constant", *by_row[0]], found.round(3).tolist(), strict=True))


def fit_all(sweeps: Sequence[Judged]) -> dict[str, Weights]:
    """Generated sets teach what counts among few columns. Among many, real tables are the better guide."""
    wanted = (it for it in sweeps if it.battery in (*_REAL, "misleading") or it.evidence.n_variables <= 3)
    credence = {"credence": fit_credence([Example.of(it) for it in wanted if it.rand.max() > _FINDABLE])}
    with using(credence):
        return credence | fit_belief(sweeps)


def _named(model: LogisticRegression) -> dict[str, float]:
    weights = np.r_[model.intercept_, model.coef_[0]].round(3).tolist()
    return dict(zip(["constant", *model.feature_names_in_], weights, strict=True))
