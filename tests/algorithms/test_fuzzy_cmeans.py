import numpy as np
import pytest
import skfuzzy
from scipy.spatial.distance import cdist
from sklearn.datasets import load_iris, make_blobs
from sklearn.exceptions import ConvergenceWarning

from evalclust.algorithms import FuzzyCMeans
from evalclust.errors import EvalclustWarning, InputError
from tests.algorithms.support import B, assert_same_partition


def degrees(X, centres, m):
    closeness = cdist(X, centres, "sqeuclidean") ** (-1 / (m - 1))
    return closeness / closeness.sum(axis=1, keepdims=True)


def test_finds_the_optimum_on_iris():
    model = FuzzyCMeans(3, random_state=0).fit(load_iris().data)
    assert model.objective_ == pytest.approx(60.505711)
    assert (model.memberships_**2).sum(axis=1).mean() == pytest.approx(0.783397, abs=1e-5)


@pytest.mark.parametrize("m", [1.3, 2, 3.5])
def test_passes_follow_the_definition(m):
    centres = start = B[:5] + 0.1
    for _ in range(4):
        pull = degrees(B, centres, m) ** m
        centres = pull.T @ B / pull.sum(axis=0)[:, None]
    model = FuzzyCMeans(5, m, init=start, max_iter=4, tol=0).fit(B)
    np.testing.assert_allclose(model.cluster_centers_, centres, rtol=1e-11)
    np.testing.assert_allclose(model.memberships_, degrees(B, centres, m), rtol=1e-10)
    assert model.objective_ == pytest.approx((model.memberships_**m * cdist(B, centres, "sqeuclidean")).sum())
    assert model.n_iter_ == 4


def test_equals_scikit_fuzzy_from_the_same_start():
    start = B[:6] + 0.1
    centres, memberships, *_ = skfuzzy.cmeans(B.T, 6, 2, 1e-12, 2000, init=degrees(B, start, 2).T)
    model = FuzzyCMeans(6, init=start, tol=1e-12, max_iter=2000).fit(B)
    np.testing.assert_allclose(model.cluster_centers_, centres, atol=1e-8)
    np.testing.assert_allclose(model.memberships_, memberships.T, atol=1e-8)


def test_both_defuzzifications_give_the_nearest_centre():
    for rule in ("membership", "nearest"):
        model = FuzzyCMeans(6, defuzzify=rule, random_state=0).fit(B)
        np.testing.assert_array_equal(model.labels_, cdist(B, model.cluster_centers_).argmin(axis=1))


def test_a_point_on_a_centre_belongs_to_it_alone():
    model = FuzzyCMeans(4, m=1.7, random_state=0).fit(B)
    np.testing.assert_array_equal(model.predict_proba(model.cluster_centers_), np.eye(4))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(5))
def test_finds_far_blobs_in_many_dimensions(seed):
    X, truth = make_blobs(500, 50, centers=25, random_state=seed)
    assert_same_partition(FuzzyCMeans(25, random_state=seed).fit_predict(X), truth)


def test_a_collapse_warns():
    with pytest.warns(EvalclustWarning, match="near 1/5"):
        model = FuzzyCMeans(5, random_state=0).fit(np.random.default_rng(0).normal(size=(500, 50)))
    np.testing.assert_allclose(model.memberships_, 1 / 5, atol=1e-3)


@pytest.mark.parametrize("m", [1.02, 1 + 1e-9, 40])
@pytest.mark.filterwarnings("ignore")
def test_an_extreme_fuzzifier_stays_finite(m):
    model = FuzzyCMeans(6, m, random_state=0).fit(B * 1e6)
    np.testing.assert_allclose(model.memberships_.sum(axis=1), 1)
    assert np.isfinite(model.objective_)


@pytest.mark.parametrize("m", [0.8, 1, np.nan])
def test_the_fuzzifier_must_exceed_one(m):
    with pytest.raises(InputError, match=r"m must be .* greater than 1"):
        FuzzyCMeans(m=m).fit(B)


def test_stopping_early_warns():
    with pytest.warns(ConvergenceWarning):
        FuzzyCMeans(6, max_iter=2, random_state=0).fit(B)


def test_it_stops_early_once_the_labels_have_settled():
    rows = np.random.default_rng(0).normal(size=(900, 2)) + np.tile([[0, 0], [3, 0], [0, 3]], (300, 1))
    early, late = (FuzzyCMeans(3, tol=1e-12, label_tol=share, random_state=0).fit(rows) for share in (1e-3, 0))
    assert early.n_iter_ < late.n_iter_ * 0.7
    assert np.mean(early.labels_ == late.labels_) > 0.99
