"""`compare` as a user calls it."""

import json
import os

import joblib
import numpy as np
import pandas as pd
import pytest
from sklearn.cluster import DBSCAN, KMeans
from sklearn.metrics import adjusted_rand_score, pairwise_distances
from sklearn.mixture import GaussianMixture
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from evalclust import Dataset, EvalclustError, compare, evaluate, register_algorithm, register_metric
from evalclust.errors import InputError
from tests.sweep.plugins import QUICK, SLICES, Slices, blobs, fits_logged, start_python, without_times

SIX = {"kmeans", "kmedoids", "dbscan", "hdbscan", "fuzzy_cmeans", "gmm"}
X, TRUTH = blobs()


@pytest.fixture(scope="module")
def default():
    return compare(X, TRUTH, algorithms=sorted(SIX), grid_size=4)


def params_of(comparison):
    return [json.loads(params) for params in comparison.trials["params"]]


def test_the_six_algorithms_run_and_the_blobs_are_recommended(default):
    trials = default.trials
    assert set(trials["algorithm"]) == SIX
    assert (trials["status"] == "ok").all()
    assert list(trials.columns[:10]) == (
        "dataset algorithm kind params seed status reason n_clusters coverage fit_seconds".split()  # noqa: SIM905
    )
    assert {"silhouette", "adjusted_rand", "brier"} <= set(default.score_names)
    assert trials.loc[trials["algorithm"] == "gmm", "bic"].notna().all()
    assert adjusted_rand_score(TRUTH, default.recommended.labels) == 1
    assert default.recommended.memberships.shape == (90, 3)
    assert default.recommended.reasons


def test_each_row_holds_the_scores_of_its_own_clustering(default):
    for row in default.trials.itertuples():
        found = default.clustering(row.trial)
        scores = evaluate(X, found.labels, memberships=found.memberships, truth=TRUTH)
        assert (found.memberships is not None) == (row.kind == "soft")
        assert row.n_clusters == len(set(found.labels) - {-1})
        for name in ("silhouette", "nmi", "brier"):
            assert getattr(row, name) == pytest.approx(scores[name], abs=1e-6, nan_ok=True)


def test_a_fresh_fit_equals_the_shared_one(default):
    for trial in default.trials["trial"]:
        np.testing.assert_array_equal(default.refit(trial).labels_, default.clustering(trial).labels)


def test_results_do_not_depend_on_the_workers_or_on_batches():
    # On 2,000 rows trials are scored in batches, which differ with the division of the work.
    data, truth = blobs(2000)
    one, many = (compare(data, truth, algorithms=sorted(SIX), grid_size=3, n_jobs=n) for n in (1, -1))
    pd.testing.assert_frame_equal(without_times(one.trials), without_times(many.trials), check_exact=True)


def test_the_recommendation_never_sees_the_truth():
    grid = {SLICES: {"k": [2, 3, 5]}}
    misleading = X[:, 0].argsort().argsort() * 5 // len(X)
    comparison = compare(X, misleading, algorithms=grid, metrics=QUICK)
    assert comparison.recommended.params == compare(X, algorithms=grid).recommended.params == {"k": 3}
    assert comparison.best()["params"].tolist() == ['{"k": 3}']
    assert comparison.best("hindsight")["params"].tolist() == ['{"k": 5}']
    assert compare(X, algorithms=grid).best("hindsight").empty


def test_choose_by_follows_a_plugin_metric_and_its_direction(scratch_registry):
    register_metric("largest_label", direction="min")(lambda labels: labels.max())
    comparison = compare(X, algorithms={SLICES: {"k": [4, 2, 3]}}, metrics=QUICK[:1], choose_by="largest_label")
    assert comparison.trials["largest_label"].tolist() == [3, 1, 2]
    assert comparison.recommended.params == {"k": 2}


def test_plain_scikit_learn_clusterers_run_as_they_are():
    pipeline = make_pipeline(StandardScaler(), DBSCAN(eps=0.3))
    estimators = [KMeans(3, n_init=2), GaussianMixture(3), pipeline, "sklearn.cluster.AgglomerativeClustering"]
    comparison = compare(X, TRUTH, algorithms=estimators, metrics=QUICK, grid_size=3)
    assert (comparison.trials["status"] == "ok").all()
    assert comparison.trials["kind"].tolist()[:3] == ["hard", "soft", "hard"]
    assert comparison.trials["nmi"].tolist()[:3] == pytest.approx([1, 1, 1])
    assert params_of(comparison)[:2] == [{"n_clusters": 3, "n_init": 2}, {"n_components": 3}]
    assert not hasattr(estimators[0], "labels_")


def test_given_parameters_replace_the_default_ones_and_the_rest_stays(scratch_registry):
    register_algorithm("slices", grid={"k": [2, 3], "fault": [None, "gaps"]})(Slices)
    comparison = compare(X, algorithms={"slices": {"k": np.array([4, 4])}})
    assert params_of(comparison) == [{"fault": None, "k": 4}, {"fault": "gaps", "k": 4}]
    assert set(comparison.clustering(comparison.trials["trial"][1]).labels) == {0, 1, 2, 3}


def test_trials_that_differ_in_shared_parameters_get_one_cache(scratch_registry):
    @register_algorithm("counting", grid={"k": [2, 3, 4], "fault": [None, "gaps"]}, shared=["k"])
    class Counting(Slices):
        def fit_shared(self, X, cache):
            cache["uses"] = cache.get("uses", 0) + 1
            self.diagnostics_ = dict(cache)
            return self.fit(X)

    trials = compare(X, algorithms=["counting"], n_jobs=1).trials
    assert sorted(trials["uses"]) == [1, 1, 2, 2, 3, 3]


@pytest.mark.skipif(joblib.cpu_count() < 2, reason="needs two cores")
def test_an_idle_worker_takes_over_trials_from_a_busy_one(scratch_registry, tmp_path, monkeypatch, log):
    # The first trial of one unit waits until a later one of that unit has run, which takes another worker.
    grid = [{"k": [2, 3, 4, 5]}, {"k": [6, 7, 8, 9], "fault": ["gaps"]}]

    @register_algorithm("opener", grid=grid, shared=["k"])
    class Opener(Slices):
        def fit(self, X, y=None):
            if self.k in (3, 4):
                (tmp_path / "gate").touch()
            return super().fit(X)

    monkeypatch.setenv("SLICES_GATE_K", "2")
    monkeypatch.setenv("SLICES_GATE", str(tmp_path / "gate"))
    trials = compare(X, algorithms=["opener"], n_jobs=2, trial_timeout=60, resamples=0).trials
    assert (trials["status"] == "ok").all()
    assert sorted(k for k, _ in fits_logged(log)) == list(range(2, 10))


def test_many_datasets_and_repeats(log):
    datasets = [Dataset(X, TRUTH, name="blobs"), Dataset(*blobs(60, seed=1), name="blobs")]
    algorithms = {"kmeans": {"n_clusters": [3, 7]}, SLICES: {"k": 3}}
    comparison = compare(datasets, algorithms=algorithms, metrics=QUICK, seed=5, repeats=2)
    assert comparison.trials["seed"].tolist() == [5, 6, 5, 6, 5] * 2
    assert len(fits_logged(log)) == 2
    assert {name: len(each.labels) for name, each in comparison.recommendations.items()} == {
        "blobs": 90,
        "blobs (2)": 60,
    }
    assert comparison.refit(comparison.trials["trial"][1]).random_state == 6
    assert len(comparison.best()) == 4
    assert comparison.best(per_seed=True)["seed"].tolist() == [5, 5, 6, 6] * 2
    with pytest.raises(EvalclustError, match="recommendations"):
        _ = comparison.recommended


def test_algorithms_that_need_coordinates_skip_a_distance_matrix():
    comparison = compare(pairwise_distances(X), metric="precomputed", algorithms=sorted(SIX), grid_size=3)
    skipped = comparison.trials.query("status != 'ok'")
    assert sorted(skipped["algorithm"]) == ["fuzzy_cmeans", "gmm", "kmeans"]
    assert (skipped["status"] == "skipped").all()
    assert skipped["reason"].str.contains("needs coordinates").all()
    assert adjusted_rand_score(TRUTH, comparison.recommended.labels) == 1


def test_preparation_options_apply_and_no_file_is_left(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table = pd.DataFrame({"a": X[:, 0], "b": X[:, 1], "c": X[:, 0] ** 2})
    comparison = compare(table, algorithms=[SLICES], columns=["a", "b"], scale="standard")
    (dataset,) = comparison.datasets.values()
    assert dataset.X.std(axis=0) == pytest.approx([1, 1])
    assert comparison.folder is None
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"algorithms": [SLICES, "kmaens"]}, "Did you mean 'kmeans'"),
        ({"algorithms": {SLICES: None, "kmeans": {"n_cluster": 3}}}, "Did you mean 'n_clusters'"),
        ({"algorithms": {"kmeans": {"n_clusters": []}}}, "no value for n_clusters"),
        ({"algorithms": {"kmeans": [2, 3]}}, "must map parameters"),
        ({"algorithms": {SLICES: {"k": range(10**12)}}}, "raise max_trials"),
        ({"algorithms": []}, "no algorithm"),
        ({"algorithms": [3]}, "not an algorithm"),
        ({"metrics": ["silhuette"]}, "Did you mean 'silhouette'"),
        ({"choose_by": "nmi"}, "needs reference labels"),
        ({"repeats": 10**6}, "raise max_trials"),
        ({"repeats": 0}, "repeats must"),
        ({"seed": -1}, "seed must"),
        ({"n_jobs": 0}, "n_jobs must"),
        ({"trial_timeout": 0}, "trial_timeout must"),
        ({"noise": "singleton"}, "Did you mean 'singletons'"),
        ({"executor": "desk"}, "Did you mean 'dask'"),
        ({"scales": "standard"}, "Did you mean 'scale'"),
    ],
)
def test_a_mistake_stops_the_sweep_before_any_work(options, message, tmp_path, log):
    with pytest.raises(InputError, match=message):
        compare(X, output_dir=tmp_path / "run", **{"max_trials": 200} | options)
    assert not list(tmp_path.iterdir())


def test_workers_are_lean_single_threaded_reused_and_no_more_than_the_cores():
    class Inspector(Slices):
        def fit(self, X, y=None):
            import sys

            from threadpoolctl import threadpool_info

            self.diagnostics_ = {
                "pid": os.getpid(),
                "threads": max(pool["num_threads"] for pool in threadpool_info()),
                "heavy": sum(name in sys.modules for name in ("mlflow", "hydra", "matplotlib")),
            }
            return super().fit(X)

    sweeps = [compare(X, algorithms={Inspector: {"k": range(2, 12)}}, n_jobs=n).trials for n in (500, 1, 1)]
    assert sweeps[0]["pid"].nunique() <= joblib.cpu_count()
    assert set(sweeps[1]["pid"]) == set(sweeps[2]["pid"]) != {os.getpid()}
    assert (sweeps[0]["threads"] == 1).all()
    assert (sweeps[0]["heavy"] == 0).all()


UNGUARDED = """
import numpy as np
from sklearn.cluster import KMeans
from evalclust import compare, register_algorithm, register_metric

X = np.arange(600.0).reshape(300, 2)
KMeans(2).fit(X)  # OpenMP is now in use, so a forked worker would hang.
CLUSTERS = 3

@register_algorithm("mine")
class Mine:
    def fit(self, X):
        self.labels_ = KMeans(CLUSTERS, random_state=0).fit_predict(X)

@register_metric("count")
def count(labels):
    return len(set(labels))

row = compare(X, algorithms=["mine"], metrics=["count"], progress=True).trials.iloc[0]
print(row["status"], row["count"])
"""


def test_a_script_without_a_main_guard_with_its_own_plugins(tmp_path):
    (tmp_path / "script.py").write_text(UNGUARDED)
    out, err = start_python("script.py", cwd=tmp_path).communicate(timeout=120)
    assert out == "ok 3.0\n", err
    assert "1/1" in err
