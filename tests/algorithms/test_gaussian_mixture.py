import numpy as np
import pytest
from scipy.stats import special_ortho_group
from sklearn import mixture
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import adjusted_rand_score
from sklearn.preprocessing import scale

from evalclust.algorithms import GaussianMixture
from evalclust.errors import InputError
from tests.algorithms.support import B, assert_same_partition, noisy_blobs

TYPES = ["full", "tied", "diag", "spherical"]


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("dims", [1, 2, 9])
@pytest.mark.parametrize("kind", TYPES)
def test_equals_scikit_learn_from_the_same_start(kind, dims):
    X = scale(noisy_blobs(700, dims))  # At unit variance, the two regularisations are the same.
    precisions = {"full": [np.eye(dims)] * 4, "tied": np.eye(dims), "diag": np.ones((4, dims)), "spherical": [1] * 4}
    options = {
        "covariance_type": kind,
        "max_iter": 12,
        "tol": 0,
        "weights_init": [0.1, 0.2, 0.3, 0.4],
        "means_init": X[:4],
        "precisions_init": 2.0 * np.array(precisions[kind]),
    }
    ours, peer = GaussianMixture(4, **options).fit(X), mixture.GaussianMixture(4, **options).fit(X)
    for name in ("weights_", "means_", "covariances_", "n_iter_"):
        np.testing.assert_allclose(getattr(ours, name), getattr(peer, name), atol=1e-10)
    for method in ("predict_proba", "score_samples", "score", "bic", "aic"):
        np.testing.assert_allclose(getattr(ours, method)(X), getattr(peer, method)(X), rtol=1e-9, atol=1e-10)
    assert ours.log_likelihoods_[-1] == pytest.approx(peer.lower_bound_)
    assert ours.diagnostics_["bic"] == pytest.approx(peer.bic(X))


@pytest.mark.parametrize("kind", TYPES)
def test_the_likelihood_rises_pass_by_pass(kind):
    model = GaussianMixture(5, kind, random_state=0).fit(B)
    assert model.converged_
    assert len(model.log_likelihoods_) == model.n_iter_ > 2
    assert np.diff(model.log_likelihoods_).min() > -1e-9


@pytest.mark.parametrize("kind", TYPES)
def test_samples_follow_the_model(kind):
    model = GaussianMixture(2, kind, random_state=0).fit(B @ [[1, 0.8], [0, 0.5]])
    rows, components = model.sample(40_000)
    refit = GaussianMixture(2, kind, means_init=model.means_, tol=1e-7).fit(rows)
    np.testing.assert_allclose(np.bincount(components) / 40_000, model.weights_, atol=0.01)
    np.testing.assert_allclose(refit.means_, model.means_, atol=0.15)
    np.testing.assert_allclose(refit.covariances_, model.covariances_, rtol=0.1, atol=0.1)


@pytest.mark.parametrize("kind", TYPES)
def test_a_constant_column_and_two_equal_columns_fit(kind):
    model = GaussianMixture(6, kind, random_state=0).fit(np.c_[B, B[:, 0], np.full(len(B), 0.1)])
    assert len(set(model.labels_)) == 6
    np.testing.assert_allclose(model.memberships_.sum(axis=1), 1)


def test_regularisation_follows_each_columns_unit():
    start, units = B[:3], np.array([1e-7, 1e5])
    plain = GaussianMixture(3, means_init=start, precisions_init=[np.eye(2)] * 3, weights_init=[1 / 3] * 3)
    scaled = GaussianMixture(**plain.get_params())
    scaled.set_params(means_init=start * units, precisions_init=[np.diag(units**-2)] * 3)
    assert_same_partition(plain.fit_predict(B), scaled.fit_predict(B * units))


def test_a_singular_covariance_names_the_remedy():
    with pytest.raises(InputError, match="reg_covar"):
        GaussianMixture(2, reg_covar=0).fit(np.c_[B, np.zeros(len(B))])


def test_a_far_point_gets_finite_memberships():
    assert GaussianMixture(3, random_state=0).fit(B).predict_proba([[1e90, -1e90]]).sum() == pytest.approx(1)


def test_a_component_that_nobody_wants_stays_empty():
    model = GaussianMixture(3, means_init=[[0, 0], [3, 5], [1e4, 1e4]]).fit(B)
    assert model.weights_[2] == 0
    np.testing.assert_allclose(model.memberships_.sum(axis=1), 1)


def test_stopping_early_warns():
    with pytest.warns(ConvergenceWarning):
        assert not GaussianMixture(6, max_iter=1, random_state=0).fit(B).converged_


@pytest.mark.parametrize("seed", range(4))
def test_finds_twelve_gaussians_where_one_start_of_k_means_may_not(seed):
    rng = np.random.default_rng(seed)
    centres, shapes, truth = rng.normal(0, 2.2, (12, 16)), rng.normal(0, 0.3, (12, 16, 16)), rng.integers(0, 12, 2000)
    X, cache = centres[truth] + np.einsum("ni,nij->nj", rng.normal(size=(2000, 16)), shapes[truth]), {}
    for start in range(4):
        assert adjusted_rand_score(truth, GaussianMixture(12, random_state=start).fit_shared(X, cache).labels_) > 0.99


@pytest.mark.parametrize("kind", ["full", "tied"])
@pytest.mark.parametrize(("n", "dims"), [(300, 2), (600, 5), (900, 10), (6000, 4)])
@pytest.mark.parametrize("k", [3, 4, 5])
def test_finds_long_parallel_clusters(k, n, dims, kind):
    rng = np.random.default_rng(k)
    X, truth = rng.normal(size=(n, dims)), rng.integers(0, k, n)
    X[:, 0] *= 25
    X[:, 1] += 6 * truth
    turned = X @ special_ortho_group.rvs(dims, random_state=k)
    assert adjusted_rand_score(truth, GaussianMixture(k, kind, random_state=0).fit_predict(turned)) > 0.95


def test_a_column_of_flags_is_no_gap():
    rng = np.random.default_rng(0)
    truth = rng.integers(0, 2, 400)
    X = np.c_[rng.normal(size=(400, 2)) + 5 * truth[:, None], rng.integers(0, 2, 400)]
    assert adjusted_rand_score(truth, GaussianMixture(2, random_state=0).fit_predict(X)) > 0.95


def test_it_stops_early_once_the_labels_have_settled():
    rows = np.random.default_rng(0).normal(size=(900, 2)) + np.tile([[0, 0], [3, 0], [0, 3]], (300, 1))
    early, late = (GaussianMixture(3, tol=1e-12, label_tol=share, random_state=0).fit(rows) for share in (1e-3, 0))
    assert early.n_iter_ < late.n_iter_ * 0.7
    assert np.mean(early.labels_ == late.labels_) > 0.99
