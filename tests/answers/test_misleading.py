"""Ordinary tables that draw a choice away from their plain groups. EVALCLUST_TEST_SEEDS=4 draws four of each."""

import os

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.stats import ortho_group
from sklearn.metrics import adjusted_rand_score

from evalclust import compare


@pytest.fixture(params=range(int(os.environ.get("EVALCLUST_TEST_SEEDS", 1))))
def rng(request):
    return np.random.default_rng(request.param)


def swept(X, **options):
    return compare(X, metrics=[], resamples=0, **options)


def assert_found(answer, truth, least=0.95):
    found = answer.labels.max() + 1, adjusted_rand_score(truth, answer.labels)
    assert found[0] == len(np.unique(truth)), (found, answer)
    assert found[1] > least, (found, answer)
    assert answer.has_structure


def notes_of(comparison):
    (dataset,) = comparison.datasets.values()
    return " ".join(dataset.notes)


def customers(rng):
    truth = np.arange(450) % 3
    age, income = rng.normal(np.take([25, 45, 65], truth), 3), rng.normal(np.take([30e3, 90e3, 50e3], truth), 5e3)
    return pd.DataFrame({"age": age, "income": income}), truth


def tilted_gaussians(rng, n):
    centres, tilts, truth = rng.normal(0, 2.2, (12, 16)), rng.normal(0, 0.3, (12, 16, 16)), rng.integers(12, size=n)
    return centres[truth] + np.einsum("ij,ijk->ik", rng.normal(size=(n, 16)), tilts[truth]), truth


def test_twelve_gaussians_are_delivered_whole_from_a_sample(rng):
    X, truth = tilted_gaussians(rng, 100_000)
    comparison = swept(X)
    assert_found(best := comparison.recommended, truth)
    assert best.labels.min() == 0
    assert set(comparison.trials["n_rows"]) == {3000, 12_000}


def test_a_mixture_escapes_its_local_optimum(rng):
    X, truth = tilted_gaussians(rng, 2000)
    assert_found(swept(X, algorithms=["gmm"]).recommended, truth)


def test_a_wild_value_is_named_and_does_no_harm(rng):
    truth = np.arange(450) % 3
    table = pd.DataFrame({"age": rng.normal(40, 10, 450), "income": rng.normal(30e3 * (truth + 1), 3e3)})
    table.loc[17, "income"] = 9_999_999
    comparison = swept(table)
    assert_found(comparison.recommended, truth)
    assert "income has a wild value, 9,999,999 in row 17" in notes_of(comparison)


def test_duplicates_are_counted_and_are_no_clusters(rng):
    truth, copies = np.arange(300) % 3, np.minimum(rng.zipf(2, 300), 60)
    comparison = swept((10 * np.eye(5)[truth] + rng.normal(size=(300, 5))).repeat(copies, axis=0))
    assert_found(comparison.recommended, truth.repeat(copies))
    assert f"Found {copies.sum() - 300:,} rows that duplicate" in notes_of(comparison)


def test_eighteen_groups_are_found_between_the_steps_of_the_grid(rng):
    truth = np.arange(270) % 18
    assert_found(swept(4 * rng.normal(size=(18, 16))[truth] + rng.normal(size=(270, 16))).recommended, truth)


def test_random_flags_do_not_split_the_groups(rng):
    table, truth = customers(rng)
    assert_found(swept(table.assign(a=rng.integers(2, size=450), b=rng.integers(2, size=450))).recommended, truth)


@pytest.mark.parametrize(("options", "among_first"), [({}, 1), ({"categorical": "auto"}, 5)], ids=["views", "one view"])
def test_penguins_part_by_species_and_in_another_answer_by_sex(shared, options, among_first):
    table = pd.read_csv(shared / "data/real/mixed/penguins.csv.gz")
    comparison = swept(table.drop(columns="label"), **options)
    labelled = [answer.assign().join(table["label"]).dropna() for answer in comparison.answers]
    assert max(adjusted_rand_score(each["label"], each["cluster"]) for each in labelled[:among_first]) > 0.9
    of_one_sex = [each.groupby("cluster")["sex"].transform(lambda it: it == it.mode()[0]).mean() for each in labelled]
    assert max(of_one_sex[1:]) > 0.9


@pytest.mark.parametrize("kind", ["rounded", "skewed"])
def test_neither_rounding_nor_skew_is_structure(rng, kind):
    answers, amounts = np.clip(np.rint(rng.normal(3, 1, (500, 4))), 1, 5), rng.lognormal(0, 1, (500, 3)) * [30, 5, 400]
    best = swept(answers if kind == "rounded" else amounts).recommended
    assert not best.has_structure
    assert best.trust < 0.4


def test_groups_in_one_column_among_many_count(rng):
    truth, X = np.arange(400) % 2, rng.normal(size=(400, 12))
    X[:, 5] += 7 * truth
    assert_found(swept(X).recommended, truth)


def test_long_parallel_clusters_are_not_cut_across(rng):
    truth = np.arange(450) % 3
    X = rng.normal(size=(450, 4)) * [1, 20, 6, 3] + np.outer(7 * truth, [1, 0, 0, 0])
    assert_found(swept(X @ ortho_group.rvs(4, random_state=rng)).recommended, truth)


def test_a_table_of_words_is_clustered(rng):
    truth = np.arange(240) % 3
    words = np.where(rng.random((240, 8)) < 0.85, truth[:, None], rng.integers(3, size=(240, 8)))
    assert_found(swept(pd.DataFrame(np.take(["red", "green", "blue"], words)).add_prefix("q")).recommended, truth)


def test_sparse_input_is_never_made_dense(rng, monkeypatch):
    monkeypatch.setenv("EVALCLUST_MEMORY_GB", "0.1")
    truth = np.arange(300) % 3
    words = (rng.integers(40, size=(300, 15)) + 30 * truth[:, None]) * 1000
    X = sparse.csr_array((np.ones(words.size), (np.arange(300).repeat(15), words.ravel())), (300, 100_000))
    comparison = swept(X, algorithms=["kmeans", "spectral"])
    assert_found(best := comparison.recommended, truth)
    assert sparse.issparse(comparison.datasets["data"].X)
    np.testing.assert_array_equal(comparison.refit(best.trial).predict(X), best.labels)


@pytest.mark.parametrize("metric", ["hamming", "jaccard", "gower"])
def test_metrics_for_flags_and_for_mixed_tables(rng, metric):
    truth = np.arange(150) % 3
    table = pd.DataFrame((np.arange(30) % 3 == truth[:, None]) ^ (rng.random((150, 30)) < 0.05)).add_prefix("has_")
    if metric == "gower":
        table = table.iloc[:, :6].assign(size=rng.normal(100 * truth, 20), kind=np.take(["a", "b", "c"], truth))
    assert_found(swept(table, metric=metric, algorithms=["kmedoids", "hdbscan"]).recommended, truth)
