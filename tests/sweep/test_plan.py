"""Which parameters a trial runs with."""

import pickle

import pytest
from sklearn import cluster
from sklearn.base import clone

from evalclust import compare
from evalclust.algorithms import DBSCAN, HDBSCAN
from evalclust.errors import EvalclustWarning
from tests.sweep.plugins import TRIALS_ONLY, blobs

X = blobs()[0] + 50


def under_cosine(algorithms):
    return compare(X, algorithms=algorithms, metric="cosine", metrics=[], **TRIALS_ONLY)


@pytest.mark.parametrize(
    ("estimator", "metric"),
    [
        (HDBSCAN(metric="euclidean"), "euclidean"),
        (DBSCAN(2, 5, "euclidean"), "euclidean"),
        (DBSCAN().set_params(metric="euclidean"), "euclidean"),
        (clone(HDBSCAN(metric="euclidean")), "euclidean"),
        (HDBSCAN(), "cosine"),
        (clone(HDBSCAN()), "cosine"),
        (pickle.loads(pickle.dumps(HDBSCAN())), "cosine"),
    ],
)
def test_an_estimator_keeps_a_metric_that_it_was_given(estimator, metric):
    swept = under_cosine([estimator])
    assert swept.refit(swept.recommended.trial).metric == metric


def test_default_radii_are_in_the_units_of_the_given_metric():
    swept = under_cosine({"dbscan": {"metric": "euclidean"}})
    assert swept.best("choice")["n_clusters"].item() == 3
    assert swept.trials["eps"].min() > 0.1


def test_a_foreign_estimator_whose_metric_is_in_doubt_gets_a_warning():
    with pytest.warns(EvalclustWarning, match="give it in a grid"):
        under_cosine([cluster.DBSCAN(metric="euclidean")])
