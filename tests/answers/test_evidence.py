"""The pieces of the label-free choice, each against a slow and plain way to the same number."""

from itertools import combinations

import numpy as np
import pytest
from scipy.cluster.hierarchy import cophenet, linkage
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import squareform
from scipy.stats import multivariate_normal
from sklearn.metrics import adjusted_rand_score
from sklearn.neighbors import NearestNeighbors
from sklearn.preprocessing import scale

from evalclust import Dataset
from evalclust._answers.choice.borders import SIGNS, borders_of
from evalclust._answers.choice.consensus import agreement_with_consensus, sameness
from evalclust._answers.choice.density import gather, survey
from evalclust._answers.choice.gaps import has_clear_gap
from evalclust._answers.choice.landscape import Landscape, _bottlenecks, _rescaled_neighbours
from evalclust._answers.choice.shapes import gaussian_fit, shapes_of
from evalclust._answers.choice.weights import shipped_weights
from evalclust.distances._space import make_space


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def evidence_for(X, *labelings):
    return gather(survey(Landscape(Dataset(X)), [(labels, {}) for labels in labelings]), shipped_weights()["border"])


def borders_between(X, labels):
    landscape = Landscape(Dataset(X))
    labels = labels[landscape.rows]
    return borders_of(landscape, labels, shapes_of(landscape.coordinates, labels))


def test_bottlenecks_are_single_linkage_heights(rng):
    X, points = rng.integers(0, 12, (80, 2)), rng.permutation(80)[:25]
    expected = squareform(cophenet(linkage(X, "single")))[np.ix_(points, points)]
    np.testing.assert_allclose(_bottlenecks(make_space(X).spanning_tree(1), points), expected)


def test_rescaled_neighbours_are_those_of_standardised_columns(rng):
    X = rng.normal(size=(100, 3))
    expected = NearestNeighbors(n_neighbors=10).fit(scale(X)).kneighbors(return_distance=False)
    np.testing.assert_array_equal(_rescaled_neighbours(np.c_[X * [1e-200, 1, 1e95], np.full(100, 0.1)]), expected)


def test_gain_on_one_gaussian_is_the_difference_in_bic(rng):
    labels = np.arange(2000) % 2
    X = rng.normal(size=(2000, 2)) + np.outer(labels, [4, 0])
    landscape = Landscape(Dataset(X))
    fit = gaussian_fit(landscape.coordinates, shapes_of(landscape.coordinates, labels[landscape.rows]))

    def density(rows):
        return multivariate_normal(rows.mean(axis=0), np.cov(rows.T)).pdf(X)

    gain = np.log((density(X[0::2]) + density(X[1::2])) / 2 / density(X)).mean() - 6 * np.log(2000) / 2000 / 2
    assert fit["gain_on_one_gaussian"] == pytest.approx(np.tanh(gain), abs=1e-4)


def test_only_neighbours_have_a_border_and_any_gap_is_crossed(rng):
    X = np.r_[rng.random((300, 2)) * [3, 1], rng.random((100, 2)) + np.array([50, 0])]
    borders = borders_between(X, np.minimum(X[:, 0], 3).astype(int))
    assert borders.sides.tolist() == [[0, 1], [1, 2], [2, 3]]
    *cuts, gap = borders.signs[:, SIGNS.index("dip")]
    assert gap > 2 * max(cuts)


def test_a_cut_through_a_cluster_is_told_from_a_border(rng):
    X = np.r_[rng.normal(size=(400, 2)), rng.normal(size=(400, 2)) + np.array([7, 0])]
    right = (X[:, 0] > 3.5).astype(int)
    evidence = evidence_for(X, right, np.digitize(X[:, 0], [0, 3.5]), (X[:, 1] > 0).astype(int))
    assert evidence.n_borders.tolist() == [1, 2, 1]
    assert evidence.n_real_borders.tolist() == [1, 1, 0]
    assert evidence.expected_rand.is_monotonic_decreasing
    assert evidence.expected_rand[0] - evidence.expected_rand[2] > 0.5


def test_sameness_is_the_greatest_doubt_at_which_two_clusters_connect(rng):
    sides = np.array([pair for pair in combinations(range(7), 2) if pair[1] - pair[0] == 1 or rng.random() < 0.3])
    doubts, expected = rng.random(len(sides)), np.zeros((7, 7))
    for level in np.sort(doubts):
        kept = sides[doubts >= level]
        parts = connected_components(coo_array((np.ones(len(kept)), kept.T), (7, 7)), directed=False)[1]
        expected[parts[:, None] == parts] = level
    np.testing.assert_allclose(sameness(sides, doubts), expected * (1 - np.eye(7)), atol=1e-12)


def test_against_a_sure_consensus_the_expected_rand_is_the_adjusted_rand(rng):
    truth = rng.integers(3, size=60)
    merged, split = np.minimum(truth, 1), np.where(truth == 2, rng.integers(2, 4, 60), truth)
    needless = np.zeros((4, 4))
    needless[[2, 3], [3, 2]] = 1
    # So many votes for the truth drown the one that every pair gets for "together".
    found = agreement_with_consensus(
        [merged, split, *[truth] * 2000], [np.zeros((2, 2)), needless, *[np.zeros((3, 3))] * 2000]
    )
    expected = [adjusted_rand_score(truth, labels) for labels in (merged, split, truth)]
    np.testing.assert_allclose(found["expected_rand"][:3], expected, atol=2e-3)
    assert found["expected_precision"][0] < found["expected_precision"][1] == pytest.approx(1)


GAPLESS = {
    "uniform": lambda rng: rng.random((200, 2)),
    "a line": lambda rng: rng.random((200, 1)),
    "unscaled columns": lambda rng: rng.random((200, 2)) * [1, 1000],
    "a few levels": lambda rng: rng.integers(0, 3, (200, 2)),
    "a far handful": lambda rng: np.r_[rng.random((195, 2)), rng.random((5, 2)) + 9],
    "one point": lambda rng: np.ones((200, 2)),
}


@pytest.mark.parametrize("name", GAPLESS)
def test_chance_rounding_and_outliers_make_no_clear_gap(name, rng):
    assert not any(has_clear_gap(Landscape(Dataset(GAPLESS[name](rng)))) for _ in range(10))


@pytest.mark.parametrize("n_columns", [1, 2, 5])
def test_two_boxes_have_a_clear_gap(n_columns, rng):
    X = rng.random((200, n_columns))
    X[:100, 0] += 2
    assert has_clear_gap(Landscape(Dataset(X)))


AWKWARD = {
    "few distinct rows": lambda rng: rng.integers(0, 2, (90, 2)),
    "on a line": lambda rng: np.outer(rng.random(90), [1, 2, 3]),
    "a constant column": lambda rng: np.c_[rng.random(90), np.ones(90)],
    "more columns than rows": lambda rng: rng.random((90, 200)),
    "a far outlier": lambda rng: np.r_[rng.random((89, 2)), [[1e12, 0]]],
    "huge": lambda rng: rng.random((90, 2)) * 1e95,
    "tiny": lambda rng: rng.random((90, 2)) * 1e-95,
    "six rows": lambda rng: rng.random((6, 2)),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", AWKWARD)
def test_evidence_is_finite_on_awkward_data(name, rng):
    X = AWKWARD[name](rng)
    by_rank = X[:, 0].argsort().argsort() * 2 // len(X)
    evidence = evidence_for(X, by_rank, np.arange(len(X)) % 2, np.unique(X[:, 0] > X[0, 0], return_inverse=True)[1])
    assert len(evidence) >= 2
    assert np.isfinite(evidence.to_numpy()).all()
