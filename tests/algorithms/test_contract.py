"""What all the estimators promise."""

import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler, scale
from sklearn.utils.estimator_checks import parametrize_with_checks
from threadpoolctl import threadpool_limits

from evalclust.algorithms import (
    DBSCAN,
    HDBSCAN,
    FuzzyCMeans,
    GaussianMixture,
    KMeans,
    KMedoids,
    LatentClasses,
    Leiden,
    Spectral,
    Ward,
)
from evalclust.errors import InputError
from evalclust.kernels import threads
from tests.algorithms.support import BUILT_IN, B, assert_same_partition, lattice, noisy_blobs

pytestmark = pytest.mark.filterwarnings("ignore::evalclust.errors.EvalclustWarning")
MODELS = {**BUILT_IN, "calibrated": lambda scale=1: HDBSCAN(10, soft_method="calibrated")}
each_model = pytest.mark.parametrize("make", MODELS.values(), ids=MODELS)


def known_exceptions(estimator):
    known = {"check_sample_weight_equivalence_on_sparse_data": "scikit-learn 1.6 asks it of dense estimators too."}
    if not isinstance(estimator, HDBSCAN):
        return known
    reason = "The check shuffles the weighted rows, and HDBSCAN numbers its clusters by their first row."
    return known | {"check_sample_weight_equivalence_on_dense_data": reason}


@parametrize_with_checks(
    [
        HDBSCAN(),
        DBSCAN(),
        KMeans(n_init=2),
        KMedoids(),
        FuzzyCMeans(),
        GaussianMixture(),
        Ward(),
        Spectral(),
        Leiden(),
        LatentClasses(),
    ],
    expected_failed_checks=known_exceptions,
)
def test_scikit_learns_checks(estimator, check):
    check(estimator)


@each_model
def test_memberships_and_predictions_agree_with_the_fit(make):
    model = make().fit(B)
    assert model.memberships_.shape == (len(B), model.labels_.max() + 1)
    assert model.memberships_.min() >= 0
    assert model.memberships_.sum(axis=1).max() <= 1 + 1e-12
    np.testing.assert_array_equal(model.predict(B[::-3]), model.labels_[::-3])
    np.testing.assert_array_equal(model.predict_proba(B[::-3]), model.memberships_[::-3])
    np.testing.assert_array_equal(np.concatenate([*model.iter_memberships(77)]), model.memberships_)


@each_model
@pytest.mark.parametrize("top_k", [1, 2, 50])
def test_sparse_memberships_are_the_largest_of_each_row(make, top_k):
    model = make().fit(B)
    top = model.sparse_memberships(top_k).toarray()
    np.testing.assert_array_equal(top[top > 0], model.memberships_[top > 0])
    assert (top > 0).sum(axis=1).max() <= top_k
    np.testing.assert_array_equal(np.sort(top)[:, -top_k:], np.sort(model.memberships_)[:, -top_k:])


def test_memberships_that_would_not_fit_point_to_the_sparse_form(monkeypatch):
    model = HDBSCAN(2, 1).fit(np.random.default_rng(0).random((8000, 2)))
    monkeypatch.setenv("EVALCLUST_MEMORY_GB", "0.1")
    with pytest.raises(InputError, match="sparse_memberships"):
        _ = model.memberships_
    assert model.sparse_memberships(2).shape == (8000, model.n_clusters_)


@each_model
def test_works_in_a_pipeline_after_clone_and_after_pickle(make):
    pipeline = make_pipeline(StandardScaler(), clone(make(0.2)))
    np.testing.assert_array_equal(pipeline.fit_predict(B), make(0.2).fit_predict(scale(B)))
    restored = pickle.loads(pickle.dumps(pipeline))
    np.testing.assert_array_equal(restored.predict_proba(B + 0.1), pipeline.predict_proba(B + 0.1))
    np.testing.assert_array_equal(restored[-1].memberships_, pipeline[-1].memberships_)


@each_model
def test_a_second_fit_forgets_the_first_and_later_writes_to_the_input_change_nothing(make):
    model, X = make(), B[:300].copy()
    with pytest.raises(NotFittedError):
        _ = model.memberships_
    assert len(model.fit(B).memberships_) == 400
    model.fit(X)
    X[:] = 0
    np.testing.assert_array_equal(model.memberships_, make().fit(B[:300]).memberships_)


@each_model
@pytest.mark.parametrize(
    ("X", "factor"),
    [
        (B * 1e-6, 1e-6),
        (B * 1e6, 1e6),
        (B + 1e7, 1),
        (B.astype(np.float32), 1),
        (np.asfortranarray(B), 1),
        (pd.DataFrame(B, columns=["a", "b"]), 1),
        (B.tolist(), 1),
    ],
    ids=["tiny", "huge", "shifted", "float32", "fortran", "frame", "lists"],
)
def test_units_and_containers_do_not_matter(make, X, factor):
    before = np.array(X)
    assert_same_partition(make(factor).fit_predict(X), make().fit_predict(B))
    np.testing.assert_array_equal(X, before)


@each_model
@given(seed=st.integers(0, 10_000))
def test_row_order_does_not_matter(make, seed):
    X, order = noisy_blobs(90, seed=seed), np.random.default_rng(seed).permutation(90)
    assert_same_partition(make().fit_predict(X[order]), make().fit_predict(X)[order])


@pytest.mark.parametrize(
    "model",
    [
        HDBSCAN(6, 3),
        HDBSCAN(5, 1),
        DBSCAN(1, 4),
        DBSCAN(2, 10),
        *(BUILT_IN[name]() for name in ("ward", "spectral", "leiden")),
    ],
    ids=repr,
)
@given(seed=st.integers(0, 10_000))
def test_row_order_does_not_matter_on_a_lattice(model, seed):
    X, order = lattice(seed=seed), np.random.default_rng(seed).permutation(300)
    assert_same_partition(clone(model).fit_predict(X[order]), clone(model).fit_predict(X)[order])


@each_model
def test_threads_do_not_matter(make, monkeypatch):
    X = np.r_[noisy_blobs(1500), lattice(1000) / 2]
    monkeypatch.setattr(threads, "WORTH_THREADS", 0)
    with threadpool_limits(1):
        alone = make().fit(X)
    together = make().fit(X)
    np.testing.assert_array_equal(alone.labels_, together.labels_)
    np.testing.assert_allclose(alone.memberships_, together.memberships_, atol=1e-9)


WEIGHTED = {
    **MODELS,
    "hdbscan, heavy rows": lambda: HDBSCAN(3, 2),
    "hdbscan, leaves": lambda: HDBSCAN(4, 6, cluster_selection_method="leaf"),
    "dbscan, auto": lambda: DBSCAN("auto"),
    "dbscan, share": lambda: DBSCAN(noise_share=0.2),
    "kmeans, random": lambda: KMeans(5, init="random", n_init=1, random_state=0),
    "pam": lambda: KMedoids(7, method="pam"),
    "alternate": lambda: KMedoids(7, method="alternate", random_state=0),
    "ward, sampled": lambda: Ward(4, sample_size=40),
    "spectral, sampled": lambda: Spectral(4, sample_size=40, random_state=0),
    "clara": lambda: KMedoids(4, method="clara", sample_size=40, random_state=0),
}


@pytest.mark.parametrize("make", WEIGHTED.values(), ids=WEIGHTED)
@pytest.mark.parametrize("seed", range(4))
def test_an_integer_weight_repeats_the_row(make, seed):
    X, weights = noisy_blobs(110, seed=seed), np.random.default_rng(seed).integers(seed % 2, 5, 110)
    weighted, repeated = make().fit(X, sample_weight=weights), make().fit(X.repeat(weights, axis=0))
    np.testing.assert_array_equal(weighted.labels_, repeated.predict(X))
    np.testing.assert_array_equal(weighted.labels_.repeat(weights), repeated.labels_)
    np.testing.assert_allclose(weighted.memberships_.repeat(weights, axis=0), repeated.memberships_, atol=1e-9)
    np.testing.assert_allclose(weighted.predict_proba(X + 0.3), repeated.predict_proba(X + 0.3), atol=1e-9)
    assert getattr(weighted, "diagnostics_", {}) == pytest.approx(getattr(repeated, "diagnostics_", {}))


@pytest.mark.parametrize("name", ["hdbscan", "dbscan"])
def test_ten_tenths_of_a_row_are_the_row(name):
    split = BUILT_IN[name]().fit(B.repeat(10, axis=0), sample_weight=0.1)
    np.testing.assert_array_equal(split.labels_[::10], BUILT_IN[name]().fit_predict(B))


@each_model
def test_shared_fits_equal_plain_ones(make):
    size = next(
        name
        for name in ("min_cluster_size", "n_clusters", "n_components", "min_samples", "resolution")
        if name in make().get_params()
    )
    cache = {}
    for value in (3, 9, 20, 5):
        sharing, plain = make().set_params(**{size: value}), make().set_params(**{size: value})
        np.testing.assert_array_equal(sharing.fit_shared(B, cache).memberships_, plain.fit(B).memberships_)


@each_model
def test_identical_rows_give_a_result_or_name_the_cause(make):
    model, X = make(), np.ones((60, 3))
    if isinstance(model, HDBSCAN | DBSCAN | Leiden):
        assert set(model.fit_predict(X)) == {-1 if isinstance(model, HDBSCAN) else 0}
        return
    with pytest.raises(InputError, match="distinct rows, which is 1"):
        model.fit(X)
    assert (type(model)(1).fit(X).memberships_ == 1).all()


@each_model
def test_more_duplicates_than_a_leaf_holds(make):
    model = make().fit(np.r_[np.repeat(B[:3], 500, axis=0), B])
    assert np.isfinite(model.memberships_).all()
    assert len(np.unique(model.memberships_[:500], axis=0)) == 1


def with_value(value):
    X = B.copy()
    X[7, 1] = value
    return X


@each_model
@pytest.mark.parametrize(
    ("X", "cause"),
    [
        (with_value(np.nan), "NaN in row 7, column 1"),
        (with_value(-np.inf), "infinity in row 7, column 1"),
        (pd.DataFrame(with_value(np.nan)).astype("Float64"), "NaN in row 7"),
        (np.ma.masked_invalid(with_value(np.nan)), "NaN in row 7"),
        (with_value(1e200), "too large"),
        (B * 1e-200, "too small"),
        (np.empty((0, 2)), "empty"),
        (np.empty((5, 0)), "empty"),
        (B[:1], "at least 2 rows"),
        (B[:, 0], "2D array"),
        (np.ones((4, 3, 2)), "2D array"),
        ([[1, 2], [3]], "2D array"),
        ([["a", "b"], ["c", "d"]], "real numbers"),
        (sparse.csr_array(B), "Sparse"),
        (None, "2D array"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_data_names_the_cause(make, X, cause):
    with pytest.raises(InputError, match=cause):
        make().fit(X)


@each_model
def test_bad_weights_and_queries_name_the_cause(make):
    for weights, cause in [(np.ones(3), "shape"), (-np.ones(400), "negative"), (np.full(400, np.nan), "NaN")]:
        with pytest.raises(InputError, match=cause):
            make().fit(B, sample_weight=weights)
    model = make().fit(B)
    for X, cause in [(np.ones((4, 3)), "3 features"), (with_value(np.nan), "NaN"), (np.empty((0, 2)), "empty")]:
        with pytest.raises(InputError, match=cause):
            model.predict_proba(X)


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        (KMeans(401), "n_clusters=401 is more than"),
        (KMedoids(401), "n_clusters=401 is more than"),
        (FuzzyCMeans(401), "n_clusters=401 is more than"),
        (GaussianMixture(401), "n_components=401 is more than"),
        (Ward(401), "n_clusters=401 is more than"),
        (Spectral(401), "n_clusters=401 is more than"),
        (Ward(10, sample_size=5), "sample_size must be an integer of at least 10"),
        (Spectral(n_neighbors=0), "n_neighbors"),
        (LatentClasses(401), "n_clusters=401 is more than"),
        (LatentClasses(smoothing=0), "smoothing"),
        (Leiden(0), "resolution must be a finite number greater than 0"),
        (Leiden(metric="cosin"), "Did you mean 'cosine'"),
        (HDBSCAN(401), "min_samples=401 is more than"),
        (HDBSCAN(5, 10**30), "is more than"),
        (DBSCAN("auto", 401), "min_samples=401 is more than"),
        (HDBSCAN(1), "min_cluster_size must be an integer of at least 2"),
        (HDBSCAN(soft_method="combine"), "Did you mean 'combined'"),
        (HDBSCAN(metric="euclidian"), "Did you mean 'euclidean'"),
        (HDBSCAN(n_jobs=0), "n_jobs"),
        (HDBSCAN(softmax="no"), "True or False"),
        (HDBSCAN(10, max_cluster_size=5), "max_cluster_size"),
        (DBSCAN(-1), "eps"),
        (DBSCAN("Auto"), "unless it is 'auto'"),
        (DBSCAN(noise_share=20), "below 1"),
        (KMeans(2.5), "integer"),
        (KMeans(3, init=np.ones((2, 2))), r"shape \(3, 2\)"),
        (KMeans(random_state="x"), "random_state"),
        (KMedoids(method="pamm"), "Did you mean 'pam'"),
        (GaussianMixture(2, weights_init=[1, 1]), "sum to 1"),
        (GaussianMixture(1, "tied", precisions_init=[[1, 2], [2, 1]]), "positive definite"),
    ],
    ids=lambda value: "" if isinstance(value, str) else type(value).__name__,
)
def test_bad_parameters_name_the_cause(model, cause):
    with pytest.raises(InputError, match=cause):
        model.fit(B)


def test_zero_is_a_seed_like_any_other():
    inertias = [KMeans(20, n_init=1, random_state=seed).fit(B).inertia_ for seed in (0, 0, 1)]
    assert inertias[0] == inertias[1] != inertias[2]


def test_the_library_loads_no_framework():
    script = "import sys, evalclust.algorithms; print({'hydra', 'mlflow', 'matplotlib'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"
