"""Each dissimilarity gives, through the tree, what its matrix gives."""

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import pairwise_distances as rounded_distances
from sklearn.model_selection import cross_val_predict

from evalclust.algorithms import DBSCAN, HDBSCAN, KMedoids, Leiden, Spectral
from evalclust.distances import Minkowski, Mixed, pairwise_distances
from evalclust.errors import InputError
from tests.algorithms.support import B, assert_same_partition, noisy_blobs

X = noisy_blobs(260, 4)
TABLE = pd.DataFrame({"size": X[:, 0], "weight": X[:, 1], "colour": np.where(X[:, 2] > 0, "red", "blue")})
TABLE["grade"] = np.digitize(X[:, 3], [-3, 3])
CASES = {
    "manhattan": (X, "manhattan"),
    "chebyshev": (X, "chebyshev"),
    "minkowski": (X, Minkowski(2.5)),
    "cosine": (X, "cosine"),
    "correlation": (X, "correlation"),
    "haversine": (X[:, :2] * [6, 12], "haversine"),
    "callable": (X, lambda a, b: abs(a[0] - b[0]) ** 0.5 + abs(a[1] - b[1])),
    "mixed": (TABLE, "mixed"),
    "gower": (TABLE, "gower"),
    "losses": (TABLE, Mixed({"grade": [[0, 4, 1], [4, 0, 2], [1, 2, 0]]}, "squared", {"colour": 3})),
}
MODELS = {
    "hdbscan": lambda metric: HDBSCAN(8, 4, metric),
    "dbscan": lambda metric: DBSCAN(metric=metric, noise_share=0.2),
    "kmedoids": lambda metric: KMedoids(5, metric, random_state=0),
    "spectral": lambda metric: Spectral(5, metric, random_state=0),
    "leiden": lambda metric: Leiden(1, metric, random_state=0),
}


@pytest.mark.parametrize("make", MODELS.values(), ids=MODELS)
@pytest.mark.parametrize(("data", "metric"), CASES.values(), ids=CASES)
def test_equals_the_precomputed_matrix(make, data, metric):
    fitted, new = data[:200], data[180:]
    direct = make(metric).fit(fitted)
    precomputed = make("precomputed").fit(pairwise_distances(fitted, metric=metric))
    assert direct.n_clusters_ > 1
    np.testing.assert_array_equal(direct.labels_, precomputed.labels_)
    np.testing.assert_allclose(direct.memberships_, precomputed.memberships_, atol=1e-12)
    block = pairwise_distances(new, fitted, metric)
    np.testing.assert_array_equal(direct.predict(new), precomputed.predict(block))
    np.testing.assert_allclose(direct.predict_proba(new), precomputed.predict_proba(block), atol=1e-12)


@pytest.mark.parametrize("make", MODELS.values(), ids=MODELS)
def test_a_matrix_with_rounding_errors_and_weights_gives_what_the_points_give(make):
    weights = np.arange(len(B)) % 3
    direct = make("euclidean").fit(B, sample_weight=weights)
    precomputed = make("precomputed").fit(rounded_distances(B), sample_weight=weights)
    np.testing.assert_array_equal(direct.labels_, precomputed.labels_)
    np.testing.assert_allclose(direct.memberships_, precomputed.memberships_, atol=1e-7)
    with pytest.raises(InputError, match="400 features"):
        precomputed.predict(B)


def test_cross_validation_slices_a_matrix_on_both_axes():
    make = MODELS["kmedoids"]
    expected = cross_val_predict(make("euclidean"), B, cv=2)
    np.testing.assert_array_equal(cross_val_predict(make("precomputed"), pairwise_distances(B), cv=2), expected)


def test_metric_params_configure_a_named_metric():
    by_name = HDBSCAN(metric="minkowski", metric_params={"p": 3}).fit(X)
    np.testing.assert_array_equal(by_name.memberships_, HDBSCAN(metric=Minkowski(3)).fit(X).memberships_)
    for metric, cause in [("cosine", "takes no parameters"), ("mixed", "do not suit")]:
        with pytest.raises(InputError, match=cause):
            HDBSCAN(metric=metric, metric_params={"p": 3}).fit(X)


@pytest.mark.parametrize("metric", ["cosine", "haversine", "mixed"])
def test_needs_no_matrix(metric, monkeypatch):
    monkeypatch.setenv("EVALCLUST_MEMORY_GB", "0.01")
    assert HDBSCAN(50, 5, metric).fit(noisy_blobs(6000)).n_clusters_ > 1


@pytest.mark.parametrize("model", [HDBSCAN(20, 5, "haversine"), DBSCAN(150, 5, "haversine")], ids=["hdbscan", "dbscan"])
def test_the_date_line_is_nothing_special(model):
    rng = np.random.default_rng(0)
    eastward = np.r_[rng.normal([-20, 180], 0.5, (80, 2)), rng.normal([35, 250], 0.5, (80, 2))].round(2)
    signed = np.column_stack([eastward[:, 0], ((eastward[:, 1] + 180) % 360 - 180).round(2)])
    memberships = model.fit(eastward).memberships_
    assert_same_partition(model.labels_, np.repeat([0, 1], 80))
    np.testing.assert_array_equal(model.fit(signed).memberships_, memberships)
