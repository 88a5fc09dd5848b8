"""The mirror against a real SQLite store."""

import json
import shlex
import shutil
from math import isnan
from pathlib import Path

import mlflow
import numpy as np
import pandas as pd
import pytest
from mlflow import MlflowClient
from mlflow.entities import ViewType
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.datasets import make_blobs

from evalclust import Dataset, compare, register_metric
from evalclust._tracking.curves import sweep_curves
from evalclust._tracking.destination import Destination, mlflow_environment
from evalclust._tracking.mirror import MirrorProcess
from evalclust._tracking.records import describe_sweep, files_to_mirror
from evalclust.errors import EvalclustWarning
from tests.answers.test_model import GAPPY, customers
from tests.cli.commands import TINY, finish, start

X, TRUTH = make_blobs(60, centers=3, random_state=0)


class Halves(ClusterMixin, BaseEstimator):
    def __init__(self, text=""):
        self.text = text

    def fit(self, X, y=None):
        self.labels_ = (X[:, 0] > X[:, 0].mean()).astype(int)
        return self


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """A directory in which two commands have started at once on a new database."""
    folder = tmp_path_factory.mktemp("two at once, 100% é")
    endings = [finish(each) for each in [start(*TINY, f"seed={seed}", cwd=folder) for seed in (0, 1)]]
    assert [(ended.code, ended.err) for ended in endings] == [(0, "")] * 2
    (folder / "output.txt").write_text(endings[0].out)
    return folder


@pytest.fixture(scope="module")
def uri(home, tmp_path_factory):
    return f"sqlite:///{shutil.copy(home / 'mlflow.db', tmp_path_factory.mktemp('store'))}"


@pytest.fixture(scope="module")
def client(uri):
    return MlflowClient(uri)


@pytest.fixture(scope="module")
def process():
    with MirrorProcess(start_now=True) as mirror:
        yield mirror


@pytest.fixture
def upload(process, uri, request):
    """Mirrors a comparison to an experiment named after the test."""

    def mirror(comparison, experiment=request.node.name, cut_short=lambda sweep: None, with_model=False):
        destination, sweep = Destination(uri, None, 10), describe_sweep(comparison, {}, experiment)
        cut_short(sweep)
        process.log_runs(destination, sweep)
        if with_model:
            process.log_model(destination, comparison)
        return process.finish(destination, comparison.folder, files_to_mirror(comparison.folder))

    return mirror


def families(client, experiment):
    """The parents and the children, deleted ones included."""
    runs = client.search_runs([client.get_experiment_by_name(experiment).experiment_id], "", ViewType.ALL)
    parents = [run for run in runs if "mlflow.parentRunId" not in run.data.tags]
    return parents, [run for run in runs if "mlflow.parentRunId" in run.data.tags]


def curve(client, parent, key):
    return sorted((point.step, point.value) for point in client.get_metric_history(parent.info.run_id, key))


def sweep(folder, ks, data=X, report=False):
    return compare(data, TRUTH, algorithms={"kmeans": {"n_clusters": ks}}, output_dir=folder, report=report)


def test_two_commands_at_once_both_log_all_their_runs(home, client):
    parents, children = families(client, "iris")
    assert {run.info.status for run in parents + children} == {"FINISHED"}
    assert sorted(run.data.tags["mlflow.parentRunId"] for run in children) == sorted(
        [run.info.run_id for run in parents] * 2
    )
    assert len(parents) == 2
    files = {file.path for file in client.list_artifacts(parents[0].info.run_id)}
    assert files >= {"trials.csv", "assignments.csv", "clusters.csv", "config.yaml", "manifest.json"}
    assert "labelled.csv" not in files
    assert all(run.data.tags["model_uri"].startswith("models:/") for run in parents)
    assert {path.name for path in home.iterdir()} == {"mlartifacts", "mlflow.db", "output.txt", "outputs"}


def test_the_printed_command_serves_the_database_without_telemetry(home):
    words = shlex.split((home / "output.txt").read_text().splitlines()[-2])
    assert words[0] == "DO_NOT_TRACK=true"
    assert shutil.which(words[1]).endswith("mlflow")
    assert words[2:] == ["ui", "--backend-store-uri", "sqlite:///mlflow.db"]


@pytest.mark.parametrize(("setting", "disabled"), [("", "true"), ("false", "false")])
def test_telemetry_is_off_unless_turned_on(monkeypatch, setting, disabled):
    monkeypatch.setenv("MLFLOW_DISABLE_TELEMETRY", setting)
    assert mlflow_environment()["MLFLOW_DISABLE_TELEMETRY"] == disabled
    command, _ = Destination("sqlite:///a.db", None, 10).ways_to_look("")
    assert ("DO_NOT_TRACK" in command) == (disabled == "true")


def test_children_mirror_the_trials(tmp_path, upload, client):
    comparison = sweep(tmp_path, [2, 3, 500])
    (parent,), children = families(client, upload(comparison).experiment)
    by_name = {run.info.run_name: run for run in children}
    row, run = comparison.trials.iloc[1], by_name["kmeans n_clusters=3 n_init=3"]
    assert run.data.params == {"algorithm": "kmeans", "n_clusters": "3", "n_init": "3", "seed": "0"}
    assert run.data.tags.items() >= {"algorithm": "kmeans", "kind": "hard", "dataset": "data"}.items()
    for name in [*comparison.score_names, "coverage", "n_clusters", "fit_seconds", "inertia"]:
        assert run.data.metrics[name] == pytest.approx(row[name], nan_ok=True)
    failed = by_name["kmeans n_clusters=500 n_init=3"]
    assert (failed.info.status, failed.data.tags["reason"]) == ("FAILED", comparison.trials["reason"][2])
    assert parent.data.tags["recommendation"].startswith("kmeans n_clusters=")


def test_a_wider_grid_adds_only_what_is_new(tmp_path, upload, client):
    assert upload(sweep(tmp_path, [4, 8])).n_new == 2
    wider = sweep(tmp_path, [2, 3, 4, 8])
    done, again = upload(wider), upload(wider)
    assert (done.n_new, again.n_new) == (2, 0)
    (parent,), children = families(client, done.experiment)
    assert len(children) == 4
    expected = list(zip([2, 3, 4, 8], wider.trials["silhouette"], strict=True))
    assert curve(client, parent, "silhouette/kmeans by n_clusters - n_init 3") == expected
    marked = [run.data.tags["evalclust.trial"] for run in children if run.data.tags["recommended"] == "true"]
    assert marked == [wider.recommended.trial]
    assert parent.data.metrics["recommended/n_clusters"] == wider.recommended.params["n_clusters"]
    stored = client.download_artifacts(parent.info.run_id, "trials.csv")
    assert Path(stored).read_bytes() == (tmp_path / "trials.csv").read_bytes()


def test_changed_data_gets_a_parent_of_its_own(tmp_path, upload, client):
    news = [upload(sweep(tmp_path, [2, 3], data)) for data in (X, X**2, X)]
    assert [done.n_new for done in news] == [2, 2, 0]
    parents, _ = families(client, news[0].experiment)
    assert [len(curve(client, run, "silhouette/kmeans by n_clusters - n_init 3")) for run in parents] == [2, 2]


def test_half_written_runs_are_mended(tmp_path, upload, client):
    def cut_short(record):
        first, _ = record["children"].values()
        first.update(metrics={}, params={}, status="RUNNING")
        record["children"].popitem()
        record["curves"] = {key: points[:1] for key, points in record["curves"].items()}

    comparison = sweep(tmp_path, [2, 3])
    upload(comparison, cut_short=cut_short)
    (parent,), children = families(client, upload(comparison).experiment)
    assert [(run.info.status, len(run.data.params)) for run in children] == [("FINISHED", 4)] * 2
    assert sorted(run.data.metrics["nmi"] for run in children) == sorted(comparison.trials["nmi"])
    assert len(curve(client, parent, "nmi/kmeans by n_clusters - n_init 3")) == 2


def test_a_deleted_experiment_stays_deleted(tmp_path, upload, client):
    client.delete_experiment(client.create_experiment("gone"))
    comparison = sweep(tmp_path, [2])
    assert [upload(comparison, "gone").experiment for _ in range(2)] == ["gone (2)"] * 2
    assert len(families(client, "gone (2)")[1]) == 1
    assert client.get_experiment_by_name("gone").lifecycle_stage == "deleted"


def test_awkward_names_and_values_are_logged(tmp_path, upload, client, scratch_registry):
    names = {"ari@k": 1.0, "ari#k": 2.0, "../x//": 3.0, "long" * 100: 4.0, "undefined": float("nan")}
    for name, value in names.items():
        register_metric(name)(lambda labels, value=value: value)
    text = "it's `a` \"name\" % _ \0 = '' OR 1=1"
    algorithms = {text: Halves("é" * 7000), "kmeans": {"n_clusters": [2, 3]}}
    comparison = compare(
        Dataset(X, TRUTH, text), algorithms=algorithms, metrics=list(names), output_dir=tmp_path, report=False
    )
    upload(comparison, None)
    done = upload(comparison, None)
    _, children = families(client, done.experiment)
    assert (done.n_new, len(children)) == (0, 3)
    (run,) = [run for run in children if "text" in run.data.params]
    assert run.data.params["text"].startswith("é" * 4000)
    assert isnan(run.data.metrics["undefined"])
    assert {1, 2, 3, 4} <= set(run.data.metrics.values())


def test_curves_over_fractions_and_a_second_parameter():
    grid = {"eps": ["auto", 0.55, 1.25, 2], "min_samples": [3]}, {"eps": [0.55], "min_samples": [4]}
    comparison = compare(X, algorithms={"dbscan": list(grid)}, scale="none")
    coverage = {tuple(json.loads(row.params).values()): row.coverage for row in comparison.trials.itertuples()}
    curves = sweep_curves(comparison)
    assert curves["coverage/dbscan by eps x 100 - min_samples 3"] == [
        (55, coverage[0.55, 3]),
        (125, coverage[1.25, 3]),
        (200, coverage[2, 3]),
    ]
    assert curves["coverage/dbscan by eps x 100 - min_samples 4"] == [(55, coverage[0.55, 4])]


def test_the_report_is_mirrored_and_links_are_not_followed(tmp_path, upload, client):
    comparison = sweep(tmp_path / "run", [2], report=True)
    for name in ("run/figures/extra.png", "private.png"):
        (tmp_path / name).write_bytes(b"png")
    (tmp_path / "run/figures/link.png").symlink_to(tmp_path / "private.png")
    (parent,), _ = families(client, upload(comparison).experiment)
    figures = {file.path for file in client.list_artifacts(parent.info.run_id, "figures")}
    assert "report.html" in {file.path for file in client.list_artifacts(parent.info.run_id)}
    assert "figures/extra.png" in figures
    assert "figures/link.png" not in figures


QUICK = {"algorithms": {"kmeans": {"n_clusters": [3]}}, "metrics": [], "resamples": 0, "n_jobs": 1, "report": False}


@pytest.fixture
def load(uri, monkeypatch):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", uri)
    return lambda parent: mlflow.pyfunc.load_model(f"runs:/{parent.info.run_id}/model")


def test_the_model_is_logged_once_and_predicts_from_raw_rows(tmp_path, upload, client, load):
    comparison = compare(GAPPY, views="auto", output_dir=tmp_path, **QUICK)
    upload(comparison, with_model=True)
    (parent,), _ = families(client, upload(comparison, with_model=True).experiment)
    assert len(client.search_logged_models([parent.info.experiment_id])) == 1
    assert parent.data.metrics["recommended/trust"] == comparison.recommended.trust
    model, new = load(parent), customers(9, seed=1).assign(cluster="mine").iloc[:, ::-1]
    assert list(model.predict(model.input_example)) == ["cluster", "confidence"]
    for rows in (new, new.assign(age=new["age"].astype("Int64").mask(new.index == 2), plan=np.nan)):
        expected = comparison.recommended.assign(rows).iloc[:, -2:].set_axis(["cluster", "confidence"], axis=1)
        pd.testing.assert_frame_equal(model.predict(rows), expected)


@pytest.mark.parametrize("metric", [None, "precomputed"])
def test_a_model_of_an_array_takes_arrays(tmp_path, upload, client, load, metric):
    rows = np.abs(X[:, :1] - X[:, 0]) if metric else X
    comparison = compare(
        rows, metric=metric, output_dir=tmp_path, **QUICK | {"algorithms": {"kmedoids": {"n_clusters": 3}}}
    )
    (parent,), _ = families(client, upload(comparison, with_model=True).experiment)
    assert load(parent).predict(rows)["cluster"].tolist() == comparison.recommended.labels.tolist()


def test_a_model_that_cannot_be_saved_is_a_warning(tmp_path, upload):
    options = QUICK | {"algorithms": {"kmedoids": {"n_clusters": 3}}}
    comparison = compare(X[:20], metric=lambda a, b: abs(a - b).sum(), output_dir=tmp_path, **options)
    with pytest.warns(EvalclustWarning, match="no model.*Python function"):
        assert upload(comparison, with_model=True).n_new == 1


def test_compare_logs_without_a_folder_and_renews_the_view_of_an_old_experiment(uri, client, tmp_path, monkeypatch):
    key, state = "mlflow.sharedViewState.scores", json.dumps({"orderByKey": "metrics.`silhouette`"})
    client.create_experiment(
        "old", (tmp_path / "files").as_uri(), {key: json.dumps({"name": "Scores", "state": state})}
    )
    monkeypatch.setenv("MLFLOW_EXPERIMENT_NAME", "old")
    comparison = compare(X, tracking=uri, **QUICK)
    (parent,), (child,) = families(client, "old")
    assert (parent.info.status, comparison.folder) == ("FINISHED", None)
    assert "model_uri" in parent.data.tags
    assert {file.path for file in client.list_artifacts(parent.info.run_id)} >= {"trials.csv", "clusters.csv"}
    assert child.data.metrics.items() >= {"answer": 1, "trust": comparison.recommended.trust}.items()
    assert "`answer`" in client.get_experiment_by_name("old").tags[key]
