"""How well HDBSCAN's memberships are calibrated: `python -m benchmarks.memberships [--fit]`.

Every set is fitted with min_samples=10, and min_cluster_size a third of its smallest class, at least 10.
`--fit` finds the calibrated method's constants on generated sets that the tables do not use.
"""

import argparse
from collections.abc import Callable, Iterable
from copy import copy
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment, minimize
from sklearn.metrics import roc_auc_score

from benchmarks.generated import Labelled, generate
from benchmarks.harness import best_of_several, blobs, print_header, print_row
from benchmarks.suite import suite
from evalclust import evaluate
from evalclust.algorithms import HDBSCAN
from evalclust.algorithms._base import one_hot
from evalclust.algorithms._hdbscan.calibrated import CalibrationConstants

FITTING_SEEDS, TESTING_SEEDS = range(552), range(10_000, 10_312)


class Fitted(NamedTuple):
    data: Labelled
    model: HDBSCAN


def by_the_package(case: Fitted) -> np.ndarray:
    import hdbscan

    peer = hdbscan.HDBSCAN(int(case.model.min_cluster_size), 9, prediction_data=True).fit(case.data.X)
    if peer.labels_.max() < 0:
        return np.zeros((len(case.data.X), 0))
    memberships = np.nan_to_num(hdbscan.all_points_membership_vectors(peer))
    return memberships / np.maximum(memberships.sum(axis=1, keepdims=True), 1)


METHODS: dict[str, Callable[[Fitted], np.ndarray]] = {
    "hard labels": lambda case: one_hot(case.model.labels_, case.model.n_clusters_),
    "the hdbscan package": by_the_package,
    "the published recipe": lambda case: case.model.soft_memberships(method="combined"),
    "calibrated": lambda case: case.model.soft_memberships(method="calibrated"),
}


def fit_all(sets: Iterable[Labelled]) -> list[Fitted]:
    """Those of at most 6,000 distinct rows in which clusters are found."""
    cases = []
    for data in sets:
        truth = data.references[0]
        model = HDBSCAN(max(10, np.bincount(truth[truth >= 0]).min() // 3), 10)
        if len(np.unique(data.X, axis=0)) <= 6000 and model.fit(data.X).n_clusters_:
            cases.append(Fitted(data, model))
    return cases


def scores(case: Fitted, memberships: np.ndarray) -> dict[str, float]:
    X, truth = case.data.X, case.data.references[0]
    found = dict(evaluate(X, memberships=memberships, truth=truth, metrics=["brier", "ece"]))
    if (truth < 0).any():
        found["auroc"] = roc_auc_score(truth < 0, np.round(1 - memberships.sum(axis=1), 12))
        found["noisy"] = evaluate(X, memberships=memberships, truth=truth, metrics=["brier"], truth_noise="cluster")[
            "brier"
        ]
    return found


def report(title: str, cases: list[Fitted]) -> None:
    n_noisy = sum((case.data.references[0] < 0).any() for case in cases)
    print(f"\n{title}: {len(cases)} sets, {n_noisy} with reference noise")
    print_header(["memberships", "Brier", "ECE", "noise AUROC", "Brier with noise"])
    for name, method in METHODS.items():
        means = pd.DataFrame([scores(case, method(case)) for case in cases]).mean()
        print_row([name, *(f"{means[score]:.4f}" for score in ("brier", "ece", "auroc", "noisy"))])


def afresh(model: HDBSCAN, method: str) -> None:
    """On a copy, since a model keeps what it has worked out."""
    copy(model).soft_memberships(method=method)


def report_cost() -> None:
    print_header(["rows x columns", "clusters", "the fit, s", "calibrated memberships, s", "the recipe's, s"])
    for n, dims in [(30_000, 3), (30_000, 16), (1_000_000, 3)]:
        X, model = blobs(n, dims), HDBSCAN(50, 10)
        steps = [partial(model.fit, X), partial(afresh, model, "calibrated"), partial(afresh, model, "combined")]
        times = [best_of_several(step, enough_seconds=3).seconds for step in steps]
        print_row([f"{n:,} x {dims}", model.n_clusters_, *(f"{seconds:.2g}" for seconds in times)])


def quick_loss(case: Fitted) -> Callable[[CalibrationConstants], float]:
    """Brier + ECE, + Brier with noise where there is some, on a sample and with the matching held fixed."""
    truth, model = case.data.references[0], case.model._calibrated_
    classes, clusters = linear_sum_assignment(one_hot(truth, truth.max() + 1).T @ model.votes, maximize=True)
    k, rows = case.model.n_clusters_, slice(300)  # Generated rows are shuffled.
    outcome = np.full(truth.max() + 2, -1)
    outcome[classes], outcome[-1] = clusters, k
    votes, lambdas, outcome = model.votes[rows], case.model._fall.lambdas[rows], outcome[truth[rows]]
    is_right, known = one_hot(outcome, k + 1), outcome != k

    def loss(constants: CalibrationConstants) -> float:
        model.constants = constants
        table = model.memberships(votes, lambdas, conditional=False)
        table = np.column_stack([table, 1 - table.sum(axis=1)])
        brier = ((table - is_right) ** 2).sum(axis=1) + (outcome < 0)
        confidence, hit = table.max(axis=1)[known], (table.argmax(axis=1) == outcome)[known]
        ece = np.abs(np.bincount(np.minimum(confidence * 15, 14).astype(int), confidence - hit)).sum() / known.sum()
        return brier[known].mean() + ece + (0 if known.all() else 2 * brier.mean())

    return loss


def fit_constants(cases: list[Fitted]) -> CalibrationConstants:
    losses = [*map(quick_loss, cases)]
    start = np.array([4, 1.7, 0.6, -8, 5, 7, 2.5, 1.3])
    found = minimize(
        lambda values: np.mean([loss(CalibrationConstants(*values)) for loss in losses]),
        start,
        method="Nelder-Mead",
        options={"maxfev": 600, "initial_simplex": np.r_[[start], start + np.diag(start) / 3]},
    )
    return CalibrationConstants(*found.x.round(2).tolist())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fit", action="store_true")
    if parser.parse_args().fit:
        # A clumpy class is several true peaks of density, so those sets would teach a doubt of every cluster.
        print(fit_constants(fit_all(data for data in map(generate, FITTING_SEEDS) if data.battery != "clumpy")))
        return
    report("The public suite", fit_all(suite(max_rows=10_000)))
    report("Generated, unseen", fit_all(map(generate, TESTING_SEEDS)))
    report_cost()


if __name__ == "__main__":
    main()
