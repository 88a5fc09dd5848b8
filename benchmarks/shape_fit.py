"""Fit the weights of what the density of one view says, to sweeps whose references are known."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy.optimize import minimize
from sklearn.linear_model import LogisticRegression

from benchmarks.generated import Labelled, generate, structureless
from benchmarks.pool import swept
from evalclust import Dataset
from evalclust._answers.choice.borders import SIGNS
from evalclust._answers.choice.density import Survey, gather, survey
from evalclust._answers.choice.landscape import Landscape
from evalclust._answers.choice.structure import signs_of_structure
from evalclust._answers.choice.weights import Weights, shipped_weights

FEATURES = list(shipped_weights()["shape"])


class Case(NamedTuple):
    battery: str
    trials: pd.DataFrame
    surveyed: Survey
    truth: np.ndarray  # Of the surveyed rows.


class Weighed(NamedTuple):
    """A case with its evidence, which depends on the weights of a border's signs."""

    case: Case
    evidence: pd.DataFrame

    def signs(self) -> dict[str, float]:
        return signs_of_structure(self.evidence, len(self.case.truth))


def case_of(data: Labelled) -> Case:
    trials, labels = swept(data)
    landscape = Landscape(Dataset(data.X))
    surveyed = survey(landscape, zip(labels, trials.to_dict("records"), strict=True))
    return Case(data.battery, trials, surveyed, data.references[0][landscape.rows])


def weigh(cases: list[Case], border_weights: Weights) -> list[Weighed]:
    return [Weighed(case, gather(case.surveyed, border_weights)) for case in cases]


def fit_borders(cases: list[Case]) -> dict[str, float]:
    """A border is real if its sides hold mostly unlike classes. It counts by its smaller side, and each set alike."""
    signs, is_real, importance = [], [], []
    for case in cases:
        n_classes, known = case.truth.max() + 1, case.truth >= 0
        for labels, borders, _ in case.surveyed.partitions:
            sizes = np.bincount(labels)
            classes = np.zeros((len(sizes), n_classes))
            np.add.at(classes, (labels[known], case.truth[known]), 1)
            classes /= np.maximum(np.linalg.norm(classes, axis=1, keepdims=True), 1)
            smaller = sizes[borders.sides].min(axis=1)
            signs.append(borders.signs[:, 1:])
            is_real.append(classes[borders.sides].prod(axis=1).sum(axis=1) <= 0.7)  # The cosine of the two.
            importance.append(smaller / smaller.sum() / len(case.surveyed.partitions))
    model = LogisticRegression(C=1000, solver="newton-cholesky")
    return _named(model.fit(*map(np.concatenate, (signs, is_real, importance))), [*SIGNS[1:]])


def fit_merit(training: list[Weighed], features: list[str] = FEATURES) -> dict[str, float]:
    """Choose by the softmax of a weighted sum, and minimise the expected loss in adjusted Rand.

    A small likelihood term, of choosing a trial that is nearly the best, keeps the problem well behaved.
    """
    tables = [
        evidence[features].assign(rand=case.trials.adjusted_rand).drop_duplicates() for case, evidence in training
    ]
    regret = np.concatenate([table.rand.max() - table.rand for table in tables])
    X = np.concatenate([table[features] for table in tables])
    spread = X.std(axis=0)
    X = (X - X.mean(axis=0)) / spread
    group = np.repeat(np.arange(len(tables)), [len(table) for table in tables])
    starts, nearness = np.flatnonzero(np.diff(group, prepend=-1)), np.exp(-regret / 0.04) + 1e-9

    def loss(weights: np.ndarray) -> tuple[float, np.ndarray]:
        merit = X @ weights
        chance = np.exp(merit - np.maximum.reduceat(merit, starts)[group])
        chance /= np.add.reduceat(chance, starts)[group]
        expected, hit = np.add.reduceat(chance * regret, starts), np.add.reduceat(chance * nearness, starts)
        slope = chance * (5 * (regret - expected[group]) + 0.3 * (1 - nearness / hit[group])) / len(tables)
        return 5 * expected.mean() - 0.3 * np.log(hit).mean() + 0.003 * weights @ weights, slope @ X + 0.006 * weights

    found = minimize(loss, np.zeros(len(features)), jac=True, method="L-BFGS-B").x
    return dict(zip(features, (found / spread).round(3).tolist(), strict=True))


def findable(clustered: list[Weighed]) -> list[Weighed]:
    return [each for each in clustered if each.case.trials.adjusted_rand.max() > 0.6]


def fit_structure(clustered: list[Weighed], nulls: list[Weighed]) -> dict[str, float]:
    signs = pd.DataFrame([each.signs() for each in clustered + nulls]).drop(columns="constant")
    model = LogisticRegression(C=30, class_weight="balanced", solver="newton-cholesky")
    return _named(model.fit(signs, np.arange(len(signs)) < len(clustered)), [*signs])


def _named(model: LogisticRegression, names: list[str]) -> dict[str, float]:
    return dict(zip(["constant", *names], np.r_[model.intercept_, model.coef_[0]].round(3).tolist(), strict=True))


def fit_shapes() -> dict[str, dict[str, float]]:
    """On 720 generated sets, and 60 without structure. The first run takes an hour on two cores."""
    training, nulls = (
        Parallel(-1)(delayed(case_of)(data) for data in sets)
        for sets in (map(generate, range(720)), map(structureless, range(60)))
    )
    border = fit_borders(training)
    clustered = weigh(training, border)
    return {
        "border": border,
        "shape": fit_merit(clustered),
        "structure": fit_structure(findable(clustered), weigh(nulls, border)),
    }
