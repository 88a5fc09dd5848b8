"""Several answers, the user's wishes, and how far to believe them."""

from itertools import combinations

import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score

from evalclust import compare, load_run
from evalclust.algorithms import DBSCAN
from evalclust.datasets import _samples
from evalclust.errors import InputError
from tests.sweep.plugins import SLICES

RNG = np.random.default_rng(0)
FINE = np.arange(360) % 6
NESTED = np.c_[40 * (FINE // 2), 7 * (FINE % 2)] + RNG.normal(size=(360, 2))  # Three pairs of groups.
QUICK = {"algorithms": ["kmeans", "ward", "gmm", "hdbscan", "leiden"], "metrics": [], "resamples": 0, "report": False}


@pytest.fixture(scope="module")
def nested(tmp_path_factory):
    return compare(NESTED, output_dir=tmp_path_factory.mktemp("nested"), **QUICK | {"resamples": 2})


def test_the_answers_hold_both_scales_and_really_differ(nested):
    answers = nested.answers
    assert answers[0] is nested.recommended
    for truth in (FINE, FINE // 2):
        assert max(adjusted_rand_score(truth, answer.labels) for answer in answers) > 0.98
    assert max(adjusted_rand_score(a.labels, b.labels) for a, b in combinations(answers, 2)) < 0.8
    assert [len(answer.stability) for answer in answers] == [answer.labels.max() + 1 for answer in answers]


def test_the_answers_are_stored(nested):
    for stored, answer in zip(load_run(nested.folder).answers, nested.answers, strict=True):
        assert (stored.trial, stored.trust, stored.reasons) == (answer.trial, answer.trust, answer.reasons)
        np.testing.assert_array_equal(stored.confidence, answer.confidence)


@pytest.fixture(scope="module")
def overlapping():
    """How far each row is from the border between two Gaussians, and its confidence."""
    X = np.random.default_rng(1).normal(size=(400, 2)) + np.outer(np.arange(400) % 2, [3.5, 0])
    return np.abs(X[:, 0] - 1.75), compare(X, n_clusters=2, **QUICK).recommended.confidence


def test_confidence_is_lower_at_a_border(overlapping):
    from_border, confidence = overlapping
    assert confidence[from_border < 0.3].mean() < np.median(confidence)


@pytest.mark.xfail(reason="Trials that all cut in the same place make a row at the border look surer than it is.")
def test_confidence_at_a_border_is_near_a_half(overlapping):
    from_border, confidence = overlapping
    assert confidence[from_border < 0.3].mean() < confidence[from_border > 1.5].mean() - 0.15


def test_trust_is_low_without_clusters(nested):
    noise = np.random.default_rng(0).normal(size=(200, 6))
    assert compare(noise, **QUICK).recommended.trust < 0.4 < nested.recommended.trust


@pytest.mark.parametrize(
    ("wishes", "most", "holds"),
    [
        ({"n_clusters": 13}, 13, lambda sizes: len(sizes) == 13),
        ({"n_clusters": range(4, 6)}, 5, lambda sizes: len(sizes) in (4, 5)),
        ({"min_size": 0.2, "min_coverage": 1}, 5, lambda sizes: sizes.min() >= 72 and sizes.sum() == 360),
    ],
)
def test_wishes_hold_for_every_answer(wishes, most, holds):
    comparison = compare(NESTED, **wishes, **QUICK)
    assert all(holds(np.bincount(answer.labels + 1)[1:]) for answer in comparison.answers)
    assert comparison.trials.query("algorithm == 'kmeans'")["n_clusters"].max() == most


def test_a_wish_that_nothing_meets_says_what_came_nearest_and_keeps_the_trials(tmp_path):
    with pytest.raises(InputError, match=r"No trial meets n_clusters=5\. The nearest is dbscan eps=1.5, with 6 clu"):
        compare(NESTED, algorithms=[DBSCAN(1.5), DBSCAN(9)], n_clusters=5, output_dir=tmp_path)
    assert len(load_run(tmp_path).trials) == 2


@pytest.mark.parametrize("wish", [{"n_clusters": 1}, {"n_clusters": 2.5}, {"min_size": 2.5}, {"min_coverage": 90}])
def test_a_senseless_wish_is_refused_by_its_name(wish):
    with pytest.raises(InputError, match=f"^{next(iter(wish))} must be"):
        compare(NESTED, **wish)


def test_trials_on_a_sample_label_every_row(tmp_path, monkeypatch):
    monkeypatch.setattr(_samples, "_SAMPLE_IF_NARROW", (200, 150))
    options = QUICK | {"algorithms": ["kmeans", "gmm", "hdbscan", SLICES]}
    compare(NESTED, FINE, output_dir=tmp_path, min_size=30, **options)
    loaded = load_run(tmp_path)
    assert set(loaded.trials["n_rows"]) == {150, 360}
    for trial, algorithm in loaded.best()[["trial", "algorithm"]].to_numpy():
        labels = loaded.clustering(trial).labels
        assert labels.shape == (360,)
        if algorithm != SLICES:
            np.testing.assert_array_equal(loaded.refit(trial).predict(NESTED), labels)
    for answer in loaded.answers:
        assert len(answer.confidence) == len(answer.memberships) == len(answer.assign()) == 360
        assert np.bincount(answer.labels + 1)[1:].min() >= 30
    assert set(compare(NESTED, algorithms=["ward"], metrics=[], all_rows=True).trials["n_rows"]) == {360}
