"""The recommendation, on data whose answer is plain to see."""

import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform
from sklearn.datasets import make_blobs, make_moons
from sklearn.metrics import adjusted_rand_score

from evalclust import Dataset, compare
from evalclust._answers.choice import landscape
from evalclust.algorithms import DBSCAN, KMeans

RNG = np.random.default_rng(0)
MOONS = make_moons(300, noise=0.06, random_state=0)
OVERLAPPING = make_blobs(400, centers=[[0, 0], [5, 0], [0, 5], [5, 5]], random_state=0)
CIGARS = (RNG.normal(size=(300, 2)) * [6, 0.4] + np.outer(np.arange(300) % 3, [0, 3]), np.arange(300) % 3)
QUICK = {"metrics": [], "grid_size": 9}


@pytest.fixture(scope="module")
def moons():
    return compare(MOONS[0])


@pytest.mark.parametrize(
    ("X", "truth"),
    [OVERLAPPING, CIGARS, make_blobs(250, 20, centers=5, cluster_std=3, random_state=0)],
    ids=["overlapping", "cigars", "many columns"],
)
def test_finds_the_clusters_without_labels(X, truth):
    best = compare(X, metrics=[]).recommended
    assert adjusted_rand_score(truth, best.labels) > 0.9
    assert best.has_structure


def test_explains_itself(moons):
    best = moons.recommended
    assert adjusted_rand_score(MOONS[1], best.labels) > 0.98
    assert moons.trials.set_index("trial").merit.idxmax() == best.trial
    assert f"first of {len(moons.trials)} trials" in best.reasons[0]
    assert len(best.stability) == 2
    assert min(best.stability) > 0.75


def test_runners_up_really_differ():
    comparison = compare(OVERLAPPING[0], **QUICK)
    best = comparison.recommended
    labelings = [best.labels, *(comparison.clustering(other.trial).labels for other in best.runners_up)]
    assert len({other.algorithm for other in best.runners_up}) == len(best.runners_up) > 1
    for at, other in enumerate(best.runners_up, start=1):
        assert other.agreement == pytest.approx(adjusted_rand_score(best.labels, labelings[at]))
        assert max(adjusted_rand_score(earlier, labelings[at]) for earlier in labelings[:at]) < 0.9


def test_neither_the_reference_nor_units_nor_row_order_play_a_part(moons):
    order = RNG.permutation(300)
    other = compare(MOONS[0][order] * 1024, RNG.integers(3, size=300), metrics=[])
    np.testing.assert_allclose(other.trials.merit, moons.trials.merit, atol=1e-3)


@pytest.mark.parametrize(
    "X",
    [RNG.random((500, 2)), RNG.normal(size=(500, 2)) * [1, 3], RNG.normal(size=(300, 10)), RNG.random((300, 1))],
    ids=["uniform", "gaussian", "many columns", "one column"],
)
def test_says_so_when_there_are_no_clusters(X):
    best = compare(X, **QUICK).recommended
    assert not best.has_structure
    assert "no clusters" in best.reasons[0]
    assert best.labels.max() >= 1


def test_thin_curves_of_few_points_are_clusters():
    turn = np.linspace(3, 12, 100)
    arm = np.c_[turn * np.cos(turn), turn * np.sin(turn)]
    best = compare(np.r_[arm, -arm], metrics=[]).recommended
    assert adjusted_rand_score(np.arange(200) < 100, best.labels) == 1
    assert best.has_structure


def test_a_distance_matrix_is_enough():
    best = compare(squareform(pdist(MOONS[0])), metric="precomputed", metrics=[]).recommended
    assert adjusted_rand_score(MOONS[1], best.labels) > 0.98
    assert best.has_structure
    assert len(best.stability) == 2


def test_an_arbitrary_cut_is_less_stable_than_a_real_cluster():
    X = np.r_[RNG.normal(size=(300, 2)), RNG.normal(40, 0.5, (60, 2))]
    best = compare(X, algorithms=[KMeans(6)] + [KMeans(k) for k in (400, 500)], metrics=[]).recommended
    far, *others = np.array(best.stability)[np.argsort(np.arange(6) != best.labels[-1])]
    assert far == 1
    assert np.mean(others) < 0.9


@pytest.mark.parametrize("X", [np.ones((30, 2)), RNG.random((3, 2))], ids=["identical", "three rows"])
def test_names_a_trial_even_if_none_can_be_rated(X):
    comparison = compare(Dataset(X), algorithms=[DBSCAN()], metrics=[])
    assert not comparison.recommended.has_structure
    assert comparison.trials.merit.isna().all()


def test_a_large_dataset_is_judged_on_a_sample(monkeypatch):
    monkeypatch.setattr(landscape, "_MOST_ROWS", 200)
    assert compare(OVERLAPPING[0], algorithms=["kmeans"], **QUICK).recommended.params["n_clusters"] == 4
