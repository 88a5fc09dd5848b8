import json
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from pytest import approx  # noqa: PT013
from scipy import sparse, stats
from scipy.optimize import linear_sum_assignment
from sklearn import metrics as sk

from evalclust import evaluate
from evalclust.distances import to_cartesian
from evalclust.metrics import PairCounts, pair_counts
from evalclust.metrics._external import matching as _matching
from tests.metrics.oracles import POLICIES, kept_rows, messy_case, spelt_out


def test_the_expected_values_of_the_earthquakes(shared):
    expected = json.loads((shared / "expected/values.json").read_text())["usgs_dbscan"]
    events = pd.read_csv(shared / "data/usgs_faults.csv")
    labels = pd.read_csv(shared / "expected/usgs_dbscan_labels.csv")["label"]
    X = to_cartesian(events[["latitude", "longitude"]].to_numpy())
    for noise, truth_noise in [("singletons", "drop"), ("cluster", "cluster"), ("drop", "drop")]:
        wanted = expected[f"noise={noise},truth_noise={truth_noise}"]
        wanted |= {"silhouette": expected[f"silhouette noise={noise}"]}
        wanted |= {"silhouette_clustered": expected["silhouette noise=drop"]}
        wanted |= {"coverage": 1 - expected["n_noise"] / len(X)}
        scores = evaluate(X, labels, truth=events["fault"], metrics=wanted, noise=noise, truth_noise=truth_noise)
        assert dict(scores) == approx(wanted, abs=1e-9)


@pytest.mark.parametrize("truth_noise", POLICIES)
@pytest.mark.parametrize("noise", POLICIES)
def test_parity_with_scikit_learn(noise, truth_noise):
    _, labels, _, truth = messy_case(0, n=300, k=7, n_classes=5)
    scores = evaluate(None, labels, truth=truth, noise=noise, truth_noise=truth_noise)

    kept = kept_rows(labels, noise, truth, truth_noise)
    labels, truth = spelt_out(labels, noise)[kept], spelt_out(truth, truth_noise)[kept]
    table = sk.cluster.contingency_matrix(truth, labels)
    (_, fp), (fn, tp) = sk.pair_confusion_matrix(truth, labels)
    expected = {
        "rand": sk.rand_score(truth, labels),
        "adjusted_rand": sk.adjusted_rand_score(truth, labels),
        "precision": tp / (tp + fp),
        "recall": tp / (tp + fn),
        "f1": stats.hmean([tp / (tp + fp), tp / (tp + fn)]),
        "nmi": sk.normalized_mutual_info_score(truth, labels),
        "ami": sk.adjusted_mutual_info_score(truth, labels),
        "mutual_information": sk.mutual_info_score(truth, labels),
        "entropy": stats.entropy(table.sum(axis=0)),
        "conditional_entropy": np.average(stats.entropy(table), weights=table.sum(axis=0)),
        "matched_accuracy": table[linear_sum_assignment(table, maximize=True)].sum() / len(truth),
    }
    assert {name: scores[name] for name in expected} == approx(expected, abs=1e-11)


def test_pair_counts_by_hand():
    _, labels, _, truth = messy_case(1)
    pairs = combinations(np.flatnonzero(truth >= 0), 2)
    kinds = [(labels[i] == labels[j] != -1, truth[i] == truth[j]) for i, j in pairs]
    by_hand = map(kinds.count, [(True, True), (True, False), (False, True), (False, False)])
    assert pair_counts(labels, truth=truth) == PairCounts(*by_hand)


def test_a_million_labels_do_not_overflow():
    truth = np.arange(1_200_000) % 6
    labels = truth // 2
    size = 200_000
    assert pair_counts(labels, truth=truth) == PairCounts(3 * size * (size - 1), 3 * size**2, 0, 12 * size**2)
    scores = evaluate(None, labels, truth=truth, metrics=["adjusted_rand", "soft_adjusted_rand", "ami"])
    assert list(scores.values()) == approx([4 / 7, 4 / 7, 2 * np.log(3) / np.log(18)], abs=1e-5)


def test_a_split_lowers_recall_and_a_merge_lowers_precision():
    truth = np.repeat([0, 1, 2], 4)
    split = evaluate(None, np.where(np.arange(12) < 2, 3, truth), truth=truth)
    merged = evaluate(None, np.minimum(truth, 1), truth=truth)
    assert (split["precision"], split["recall"]) == (1, 14 / 18)
    assert (merged["precision"], merged["recall"]) == (18 / 34, 1)


@pytest.mark.parametrize("most_dense_cells", [0, 10**6])
def test_the_matching_of_a_sparse_table_is_the_best(monkeypatch, most_dense_cells):
    monkeypatch.setattr(_matching, "_MOST_DENSE_CELLS", most_dense_cells)
    rng = np.random.default_rng(0)
    for _ in range(60):
        shape = rng.integers(1, 25, 2)
        table = rng.integers(1, 5, shape) * (rng.random(shape) < rng.choice([0.03, 0.1, 0.5]))
        partners, mass = _matching.best_matching(sparse.csr_array(table))
        rows = np.flatnonzero(partners >= 0)
        assert len(set(partners[rows])) == len(rows)
        assert mass == table[rows, partners[rows]].sum() == table[linear_sum_assignment(-table)].sum()


def test_the_best_reference_counts_for_every_score():
    X, labels, memberships, truth = messy_case(2)
    close = np.where(np.arange(40) % 9 == 0, 0, labels)
    unusable = np.full(40, -1)
    best = evaluate(X, labels, memberships=memberships, truth=truth, other_truths=[unusable, close, truth[::-1]])
    assert best.reference == 2
    assert dict(best) == dict(evaluate(X, labels, memberships=memberships, truth=close))
