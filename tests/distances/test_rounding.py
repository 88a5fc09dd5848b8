"""Precomputed distances that rounding has left below zero, or off symmetry."""

import numpy as np
import pytest
from sklearn.base import clone

from evalclust.algorithms import DBSCAN, HDBSCAN, KMedoids, Leiden, Spectral
from evalclust.errors import InputError
from evalclust.metrics import evaluate

TRUTH = np.arange(120) % 3


def cosine_distances(offset):
    """In float32. A common offset makes all the distances small, but not their errors."""
    rng = np.random.default_rng(0)
    E = (offset + rng.normal(size=(3, 768))[TRUTH] + rng.normal(0, 0.3, (120, 768))).astype(np.float32)
    E /= np.linalg.norm(E, axis=1, keepdims=True)
    D = 1 - E @ E.T
    D[0, 1] += 2e-7
    assert D.min() < 0
    return D


@pytest.mark.parametrize("offset", [0, 10])
@pytest.mark.parametrize(
    "model", [HDBSCAN(10), DBSCAN("auto"), KMedoids(3), Spectral(3), Leiden(0.1)], ids=lambda it: type(it).__name__
)
def test_estimators_accept_them(model, offset):
    D = cosine_distances(offset)
    model = clone(model).set_params(metric="precomputed").fit(D)
    assert model.n_clusters_ == 3
    np.testing.assert_array_equal(model.predict(D), model.labels_)
    np.testing.assert_array_equal(D, cosine_distances(offset))
    with pytest.raises(InputError, match="below zero"):
        model.predict(D - 1e-3)


@pytest.mark.parametrize("offset", [0, 10])
def test_scores_accept_them(offset):
    assert evaluate(cosine_distances(offset), TRUTH, metric="precomputed")["silhouette"] > 0.8


def test_a_small_unit_hides_no_fault():
    with pytest.raises(InputError, match="not symmetric"):
        KMedoids(2, "precomputed").fit(np.array([[0, 1], [2, 0]]) * 1e-9)
