import sys

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from sklearn.cluster import KMeans
from sklearn.metrics import silhouette_score
from sklearn.mixture import GaussianMixture

import evalclust.metrics  # noqa: F401  The built-in metrics must be in before the registries are copied.
from evalclust import evaluate, register_algorithm, register_dataset, register_metric
from evalclust.errors import EvalclustWarning, InputError
from evalclust.metrics._inputs import ScoreInputs
from evalclust.registry import _METRIC_INPUTS, ALGORITHMS, DATASETS, METRICS

X = np.arange(12.0).reshape(6, 2) ** 2
LABELS = np.array([5, 5, 9, 9, -1, -1])
TRUTH = ["a", "a", "a", "b", "b", None]


@pytest.fixture(autouse=True)
def _scratch_registries(monkeypatch):
    for registry in (ALGORITHMS, METRICS, DATASETS):
        monkeypatch.setattr(registry, "_plugins", dict(registry))


def purity(labels, truth):
    """The share of points in their cluster's commonest class.

    More words.
    """
    return sum(np.bincount(truth[labels == name]).max() for name in set(labels)) / len(labels)


def test_a_plain_function_is_a_metric():
    assert register_metric("purity", range=(0, 1))(purity) is purity
    plugin = METRICS["purity"]
    assert (plugin.needs, plugin.family, plugin.uses_truth) == ({"labels", "truth"}, "external", True)
    assert plugin.description == "The share of points in their cluster's commonest class."
    assert evaluate(X, LABELS, truth=TRUTH)["purity"] == 4 / 5
    assert evaluate(X, LABELS, truth=TRUTH, noise="drop")["purity"] == 3 / 4
    assert "purity" not in evaluate(X, LABELS)


def test_parameters_with_defaults_are_left_alone():
    register_metric("theirs")(silhouette_score)
    scores = evaluate(X, LABELS)
    assert scores["theirs"] == pytest.approx(scores["silhouette"])


@pytest.mark.parametrize(
    ("noise", "labels", "row_sums"),
    [
        ("singletons", [0, 0, 1, 1, 2, 3], [1, 1, 1, 1, 0, 0]),
        ("cluster", [0, 0, 1, 1, 2, 2], [1] * 6),
        ("drop", [0, 0, 1, 1], [1] * 4),
        ("own", [0, 0, 1, 1, -1, -1], [1, 1, 1, 1, 0, 0]),
    ],
)
def test_what_a_metric_is_given(noise, labels, row_sums):
    given = {}

    @register_metric("spy", noise=noise)
    def spy(X, distances, labels, memberships):
        given.update(X=X, distances=distances, labels=labels, memberships=memberships)
        return 0

    assert evaluate(X, LABELS, metrics="spy", noise="drop") == {"spy": 0}
    assert given["labels"].tolist() == labels
    assert given["memberships"].sum(axis=1).tolist() == row_sums
    assert given["X"].tolist() == X[: len(labels)].tolist()
    assert given["distances"] == pytest.approx(cdist(given["X"], given["X"]))


@pytest.mark.parametrize("metric", ["euclidean", "precomputed"])
def test_a_metric_that_misbehaves_costs_only_its_own_score(metric):
    inputs = {"X": cdist(X, X), "labels": LABELS, "truth": TRUTH, "metric": metric}
    before = evaluate(**inputs, metrics=["silhouette", "rand", "brier"])

    @register_metric("vandal")
    def vandal(X, distances, labels, memberships, truth):
        for array in (X, distances, labels, memberships, truth):
            array[:] = 0
        return 1 / 0

    register_metric("endless")(lambda labels: np.inf)
    register_metric("silent")(lambda labels: None)
    after = evaluate(**inputs, metrics=["vandal", "endless", "silent", *before])
    assert after.reasons["vandal"] == "ZeroDivisionError: division by zero"
    assert after.reasons["endless"] == "The metric returned inf."
    assert after.reasons["silent"] == "The metric returned a NoneType, not a number."
    assert {name: after[name] for name in before} == before


@pytest.mark.parametrize(
    ("options", "function", "message"),
    [
        ({}, lambda y_true, y_pred: 0, "cannot be given 'y_true'.*labels, memberships, truth"),
        ({}, lambda labels, /: 0, "cannot be given 'labels' by keyword"),
        ({}, lambda *arrays: 0, "asks for no input"),
        ({"direction": "maximum"}, purity, "Did you mean 'max'"),
        ({"direction": None}, purity, "Did you mean 'none'"),
        ({"family": "extern"}, purity, "Did you mean 'external'"),
        ({"noise": "keep"}, purity, "Unknown noise policy"),
        ({"range": (1, 0)}, purity, "least, greatest"),
        ({"range": 1}, purity, "least, greatest"),
    ],
)
def test_a_metric_is_checked_when_it_is_registered(options, function, message):
    with pytest.raises(InputError, match=message):
        register_metric("mine", **options)(function)
    assert "mine" not in METRICS


@pytest.mark.parametrize("register", [register_algorithm, register_metric, register_dataset])
def test_a_decorator_without_its_name_is_refused(register):
    with pytest.raises(InputError, match="needs a name"):
        register(purity)


def test_a_name_can_be_redefined_but_not_taken():
    register_metric("purity")(purity)
    register_metric("purity", direction="none")(purity)
    assert METRICS["purity"].direction == "none"
    with pytest.raises(InputError, match=r"'nmi' is taken by evalclust\.metrics"):
        register_metric("nmi")(purity)


def test_an_algorithm_is_soft_if_it_predicts_probabilities():
    register_algorithm("their_kmeans")(KMeans)
    register_algorithm("their_mixture")(GaussianMixture)
    assert [ALGORITHMS[name].kind for name in ("their_kmeans", "their_mixture")] == ["hard", "soft"]


def test_entry_points_load_on_first_use_and_a_broken_one_only_warns(tmp_path, monkeypatch):
    (tmp_path / "some_scores.py").write_text("def n_clusters(labels):\n    return len(set(labels))\n")
    info = tmp_path / "some_scores-1.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Name: some-scores\nVersion: 1\n")
    entries = "[evalclust.metrics]\nbroken = some_scores:absent\ncount = some_scores:n_clusters\n"
    (info / "entry_points.txt").write_text(entries)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(METRICS, "_discovered", False)
    with pytest.warns(EvalclustWarning, match="'broken'.*did not load"):
        assert evaluate(None, LABELS)["count"] == 4
    del sys.modules["some_scores"]


def test_every_input_that_a_metric_can_name_is_supplied():
    assert all(hasattr(ScoreInputs, name) for name in _METRIC_INPUTS)
