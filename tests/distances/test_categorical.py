"""Hamming, Jaccard and Gower, wherever a metric is taken."""

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist
from sklearn.metrics import adjusted_rand_score, silhouette_score

from evalclust.algorithms import DBSCAN, HDBSCAN, KMedoids, Leiden, Spectral
from evalclust.distances import Mixed, pairwise_distances
from evalclust.errors import InputError
from evalclust.metrics import evaluate

RNG = np.random.default_rng(0)
TRUTH = np.arange(150) % 3
FLAGS = (np.arange(30) % 3 == TRUTH[:, None]) ^ (RNG.random((150, 30)) < 0.05)
TABLE = pd.DataFrame(
    {
        "income": RNG.normal(1e4 * TRUTH, 900),
        "town": np.array(["Oslo", "Rome", "Lima"])[TRUTH],
        "owner": TRUTH == 1,
        "age": RNG.normal(40, 5, 150),
        "planet": 3,
    }
)
CASES = {"hamming": FLAGS, "jaccard": FLAGS, "gower": TABLE}


@pytest.mark.parametrize("form", [np.asarray, pd.DataFrame, lambda flags: flags.astype(int).tolist()])
@pytest.mark.parametrize("metric", ["hamming", "jaccard"])
def test_booleans_equal_scipy(metric, form):
    flags = np.r_[FLAGS, np.zeros((2, 30), bool)]
    expected = cdist(flags, flags, metric)
    np.testing.assert_allclose(pairwise_distances(form(flags), metric=metric), expected, atol=1e-14)
    np.testing.assert_allclose(pairwise_distances(form(flags[:9]), form(flags), metric), expected[:9], atol=1e-14)


def test_hamming_takes_any_values_and_unseen_ones():
    X, Y = RNG.integers(0, 6, (20, 7)) / 10, RNG.integers(0, 4, (30, 7)) / 10
    for form in (np.asarray, lambda values: values.astype(str), lambda values: pd.DataFrame(values, columns=[1] * 7)):
        np.testing.assert_allclose(pairwise_distances(form(X), form(Y), "hamming"), cdist(X, Y, "hamming"))


def test_three_mismatches_of_ten_are_within_three_tenths():
    assert DBSCAN(0.3, 2, "hamming").fit([[0] * 10, [1] * 3 + [0] * 7]).n_clusters_ == 1


@pytest.mark.parametrize("weights", [None, [2, 1, 0.5, 0, 1]])
def test_gower_equals_its_definition(weights):
    def term(values):
        if values.dtype.kind in "fi":
            return np.abs(values[:, None] - values) / (np.ptp(values) or 1)
        return values[:, None] != values

    expected = np.average([term(column.to_numpy()) for _, column in TABLE.items()], axis=0, weights=weights)
    metric = Mixed(weights=weights, scale="range", average=True) if weights else "gower"
    np.testing.assert_allclose(pairwise_distances(TABLE, metric=metric), expected, atol=1e-14)


def test_gower_takes_the_arguments_of_mixed():
    codes = TABLE.assign(town=TRUTH)
    named = KMedoids(3, "gower", metric_params={"categorical": ["town"]}, random_state=0).fit(codes)
    assert named.inertia_ == pytest.approx(KMedoids(3, "gower", random_state=0).fit(TABLE).inertia_)


def test_jaccard_refuses_counts():
    with pytest.raises(InputError, match="holds 2 in row 1, column 0"):
        pairwise_distances([[0, 1], [2, 1]], metric="jaccard")


@pytest.mark.parametrize("metric", CASES)
@pytest.mark.parametrize(
    "model",
    [HDBSCAN(20, 5), DBSCAN(noise_share=0.02), KMedoids(3), Spectral(3), Leiden(0.1)],
    ids=lambda model: type(model).__name__,
)
def test_estimators_find_the_groups(model, metric):
    X = CASES[metric]
    model.set_params(metric=metric, **{"random_state": 0} if "random_state" in model.get_params() else {})
    assert adjusted_rand_score(TRUTH, model.fit_predict(X)) > 0.9
    np.testing.assert_array_equal(model.predict(X[::7]), model.labels_[::7])


@pytest.mark.parametrize("metric", CASES)
def test_scores_take_them(metric):
    X = CASES[metric]
    scores = evaluate(X, TRUTH, metric=metric)
    expected = silhouette_score(pairwise_distances(X, metric=metric), TRUTH, metric="precomputed")
    assert scores["silhouette"] == pytest.approx(expected)
    assert scores["dbcv"] > 0
