import numpy as np
import pytest
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import adjusted_rand_score

from evalclust.algorithms import LatentClasses
from tests.algorithms.support import B, assert_same_partition


def survey(n, k=4, columns=14):
    rng = np.random.default_rng(0)
    chances, truth = rng.dirichlet([0.4] * 4, (k, columns)), rng.integers(0, k, n)
    return (rng.random((n, columns, 1)) > chances[truth].cumsum(axis=2)).sum(axis=2), truth, chances


@pytest.mark.parametrize("n", [600, 20_000])
def test_recovers_the_classes_and_their_chances(n):
    X, truth, chances = survey(n)
    model = LatentClasses(4, random_state=0).fit(X)
    assert adjusted_rand_score(truth, model.labels_) > 0.95
    classes = [np.bincount(truth[model.labels_ == label]).argmax() for label in range(4)]
    np.testing.assert_allclose(model.probabilities_[0], chances[classes, 0], atol=3 / n**0.5)


def test_memberships_follow_from_the_chances_and_an_unseen_category_is_no_evidence():
    model = LatentClasses(3, random_state=0).fit(survey(500, columns=3)[0])
    joint = model.weights_ * model.probabilities_[0][:, 1] * model.probabilities_[2][:, 0]
    np.testing.assert_allclose(model.predict_proba([[1, 17, 0]])[0], joint / joint.sum())


def test_numbers_count_by_their_quintile_alone():
    model = LatentClasses(1).fit(np.c_[B, np.arange(400) % 7])
    np.testing.assert_allclose(model.probabilities_[0], [[0.2] * 5])
    assert model.probabilities_[2].shape == (1, 7)
    X = np.random.default_rng(0).normal(3 * (np.arange(200) % 2)[:, None], 1, (200, 6))
    assert_same_partition(*(LatentClasses(2, random_state=0).fit_predict(each) for each in (X, np.exp(X))))


def test_no_class_is_empty():
    model = LatentClasses(40, random_state=0).fit(B)
    assert set(model.labels_) == set(range(model.n_clusters_))
    assert model.weights_.sum() == pytest.approx(1)


def test_stopping_early_warns():
    with pytest.warns(ConvergenceWarning):
        assert not LatentClasses(max_iter=1, random_state=0).fit(B).converged_
