"""Default grids, clusterers by import path, and the conformance check."""

import numpy as np
import pytest
from sklearn import cluster
from sklearn.base import BaseEstimator, ClusterMixin

from evalclust.algorithms import DataProfile, Ward, check_algorithm
from evalclust.algorithms._grids import algorithm_plugin, default_grid
from evalclust.errors import InputError
from evalclust.registry import ALGORITHMS, register_algorithm
from tests.algorithms.support import BUILT_IN, B


def grid_of(name, X):
    return default_grid(algorithm_plugin(name), DataProfile(X))


@pytest.mark.parametrize(
    "name", [*BUILT_IN, "sklearn.cluster.AgglomerativeClustering", "sklearn.mixture.GaussianMixture"]
)
def test_conforms(name):
    check_algorithm(name)


class Halves(ClusterMixin, BaseEstimator):
    def __init__(self, fault=None):
        self.fault = fault

    def fit(self, X, y=None):
        if self.fault == "raises":
            raise RuntimeError("boom")
        if self.fault == "writes":
            X += 1
        labels = (X[:, 0] > 0).astype(int)
        faulty = {"random": np.random.default_rng().permutation(labels), "short": labels[1:], "floats": labels / 2}
        self.labels_ = faulty.get(self.fault, labels)
        self.memberships_ = np.eye(2)[labels] * (2 if self.fault == "heavy" else 1)
        return self


@pytest.mark.parametrize(
    ("fault", "complaint"),
    [
        ("raises", "boom"),
        ("writes", "wrote to its input"),
        ("random", "random_state"),
        ("short", "one integer for each row"),
        ("floats", "one integer for each row"),
        ("heavy", "sum to at most 1"),
    ],
)
def test_the_check_names_each_fault(fault, complaint):
    check_algorithm(Halves())
    with pytest.raises(AssertionError, match=complaint):
        check_algorithm(Halves(fault))


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("hdbscn", "Did you mean 'hdbscan'"),
        ("sklearn.cluster.Brich", "Did you mean 'Birch'"),
        ("nowhere.Thing", "cannot be imported"),
        ("os.system", "no scikit-learn clusterer"),
    ],
)
def test_a_wrong_name_says_why(name, cause):
    with pytest.raises(InputError, match=cause):
        algorithm_plugin(name)


def test_radii_follow_the_unit():
    radii = DataProfile(B).radii()
    np.testing.assert_allclose(DataProfile(B * 1e6).radii(), np.multiply(radii, 1e6))
    assert {"eps": "auto"} in grid_of("dbscan", B)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", BUILT_IN)
@pytest.mark.parametrize("X", [B[:6], B[:25], B[:12].repeat(10, axis=0)], ids=["6 rows", "25 rows", "copies"])
def test_every_default_trial_fits_small_data(name, X):
    plugin = algorithm_plugin(name)
    assert {len(plugin.target(**params).fit_predict(X)) for params in grid_of(name, X)} == {len(X)}


def test_large_data_moves_to_clara():
    assert {params.get("method") for params in grid_of("kmedoids", np.zeros((10_001, 1)))} == {"clara"}
    assert {params.get("method") for params in grid_of("kmedoids", B)} == {None}


def test_a_plugin_keeps_a_name_that_a_built_in_algorithm_took_later(scratch_registry):
    def mine():
        return cluster.AgglomerativeClustering()

    register_algorithm("ward")(mine)
    register_algorithm("ward")(Ward)  # As when the built-in ones are imported after it.
    assert ALGORITHMS["ward"].target is mine
    with pytest.raises(InputError, match="is taken"):
        register_algorithm("kmeans")(mine)
