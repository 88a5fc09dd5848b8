"""What the words of a command mean, and how mistakes in them end."""

from pathlib import Path

import numpy as np
import pytest
from sklearn.datasets import load_iris

from evalclust import compare, load_run
from evalclust.algorithms import KMeans
from evalclust.registry import ALGORITHMS
from tests.cli.commands import CHECKOUT, configs, run

SEISMIC_K = {"n_clusters": "5..100:5"}


@pytest.mark.parametrize(
    ("words", "grids"),
    [
        ("algorithm=kmeans,gmm", {"kmeans": None, "gmm": None}),
        ("algorithms=[soft] ~algorithm=gmm ~algorithm.hdbscan", {"fuzzy_cmeans": None}),
        ("kmeans.n_clusters=2,3 algorithm=kmeans", {"kmeans": {"n_clusters": [2, 3]}}),
        ("algorithm=dbscan +algorithm.dbscan.eps=[auto,0.5]", {"dbscan": {"eps": ["auto", 0.5]}}),
        ("algorithm=kmeans,gmm algorithm.n_clusters=4", {"kmeans": {"n_clusters": 4}, "gmm": None}),
        ("algorithm={kmeans:{n_clusters:[2,3]}}", {"kmeans": {"n_clusters": [2, 3]}}),
        ("experiment=seismic algorithm=kmeans kmeans.n_init=1", {"kmeans": SEISMIC_K | {"n_init": 1}}),
        ("experiment=seismic algorithm=kmeans ~kmeans.n_clusters", {"kmeans": {}}),
        (
            "algorithm=gmm +algorithm=sklearn.cluster.Birch Birch.threshold=1 sklearn.cluster.Birch.n_clusters=2",
            {"gmm": None, "sklearn.cluster.Birch": {"threshold": 1, "n_clusters": 2}},
        ),
    ],
)
def test_ways_to_pick_algorithms_and_grids(words, grids):
    (config,) = configs(*words.split())
    assert config["algorithm"] == grids


def test_a_grid_alone_keeps_the_other_algorithms():
    (config,) = configs("kmeans.n_clusters=2..4")
    assert config["algorithm"] == dict.fromkeys(ALGORITHMS) | {"kmeans": {"n_clusters": "2..4"}}


def test_a_multirun_may_set_the_grid_of_one_of_its_algorithms():
    found = configs("-m", "algorithm=kmeans,gmm", "gmm.n_components=[2,3]")
    assert [each["algorithm"] for each in found] == [{"kmeans": None}, {"gmm": {"n_components": [2, 3]}}]


def test_a_users_config_folder_adds_to_the_groups_and_shadows_them():
    files = {
        "experiment/mine.yaml": "# My study\ndefaults:\n  - seismic\n  - override /tracking: none\nseed: 7\n",
        "algorithm/hard.yaml": "dbscan:\n  - eps: auto\n  - {eps: 1, min_samples: 3}\n",
        "dataset/lab.yaml": "path: ${oc.env:HOME}.csv\n",
    }
    for name, text in files.items():
        file = Path("my conf, [é]", name)
        file.parent.mkdir(parents=True)
        file.write_text(text)
    flag = ("--config-dir", "my conf, [é]")
    (config,) = configs(*flag, "experiment=mine", "dataset=lab", "algorithm=hard", "dbscan.min_samples=4")
    assert (config["experiment"], config["seed"], config["tracking"]["name"]) == ("mine", 7, "none")
    assert config["dataset"] == {"name": "table", "path": "${oc.env:HOME}.csv"}
    assert config["algorithm"] == {"dbscan": [{"eps": "auto", "min_samples": 4}, {"eps": 1, "min_samples": 4}]}
    assert "My study" in run(*flag, "--help").out


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sed: 1", "Did you mean 'seed'"),
        ("seed: [", "cannot be used"),
        ("- 1", "cannot be used"),
        ("dataset: 3", "dataset must be a mapping"),
        ("defaults:\n  - override /dataset: nowhere", "dataset/nowhere"),
        ("dataset: {name: iris}\nalgorithm: {kmeans: 3}", "must map parameters"),
        ("dataset: {name: iris}\nalgorithm: [kmeans, gm]", "Did you mean 'gmm'"),
    ],
)
def test_a_broken_config_file_is_one_line(text, message):
    Path("experiment").mkdir()
    Path("experiment/mine.yaml").write_text(text)
    ended = run("--config-dir", ".", "experiment=mine", "tracking=none")
    assert (ended.code, ended.err.count("\n")) == (2, 1)
    assert message in ended.err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("experiment=siesmic", "Did you mean 'seismic'"),
        ("experimnt=seismic", "Did you mean 'experiment'"),
        ("dataset=irs", "Did you mean 'iris'"),
        ("dataset=iris,wine", "add -m"),
        ("dataset=table", "Name the data"),
        ("~dataset.name", "Name the data"),
        ("dataset=table dataset.path=absent.csv", "absent.csv"),
        ("dataset=table dataset.pth=a.csv", "Did you mean 'path'"),
        ("dataset.scal=none", "Did you mean 'scale'"),
        ("datset.path=a.csv", "Did you mean 'dataset.path'"),
        ("label=x", "Did you mean 'dataset.label'"),
        ("executor.n_jobs=2", "Did you mean 'n_jobs'"),
        ("executor=desk", "Did you mean 'dask'"),
        ("tracking.url=http://ann:s3cret@127.0.0.1", "Did you mean 'tracking.uri'"),
        ("tracking=http://ann:s3cret@127.0.0.1", "Unknown tracking"),
        ("tracking=mlflow tracking.uri=ann:s3cret@127.0.0.1", "must be a server"),
        ("tracking=mlflow tracking.uri=htp://127.0.0.1", "Did you mean 'http'"),
        ("seed=one", "seed must be a whole number"),
        ("seed=0,1", "add -m"),
        ("repeats=0", "repeats must be"),
        ("noise=singleton", "Did you mean 'singletons'"),
        ("metrics=nmi,silouette", "Did you mean 'silhouette'"),
        ("algorithm=kmean", "Did you mean 'kmeans'"),
        ("algorithm=sklearn.cluster.Brich", "Did you mean 'Birch'"),
        ("kmean.n_clusters=2", "Did you mean 'kmeans'"),
        ("kmeans.n_cluster=2", "Did you mean 'n_clusters'"),
        ("n_components=2", "Did you mean 'algorithm.n_components'"),
        ("n_clusters=1", "n_clusters must be a whole number from 2"),
        ("kmeans.n_clusters=2,x", "kmeans: n_clusters must be"),
        ("gmm.covariance_type=ful", "Did you mean 'full'"),
        ("algorithm=sklearn.cluster.Birch Birch.threshold=-1", "'threshold' parameter"),
        ("algorithm=kmeans gmm.n_components=2", "+algorithm=gmm"),
        ("max_trials=3", "raise max_trials"),
        ("plugins=absent", "did not load"),
        ("-m metrics=nmi,silouette", "Did you mean 'silhouette'"),
        ("--multrun", "Did you mean '--multirun'"),
        ("--config", "expected one argument"),
        ("--config absent.yaml", "Cannot read the config"),
        ("uplod", "Did you mean 'upload'"),
        ("hydra.job.chdir=true", "has no effect"),
    ],
)
def test_a_mistake_is_one_line_before_any_work(words, message):
    ended = run("dataset=iris", "tracking=none", *words.split())
    assert (ended.code, ended.out, ended.err.count("\n")) == (2, "", 1)
    assert message in ended.err
    assert "s3cret" not in ended.err
    assert not list(Path().iterdir())


def test_the_config_that_compare_wrote_repeats_its_sweep():
    X = load_iris().data
    first = compare(X, algorithms=[KMeans(3), "dbscan"], scale="standard", seed=4, output_dir="first", report=False)
    np.savetxt("iris.txt", X)
    for folder, data in {"stored": [], "from_file": ["dataset.path=iris.txt"]}.items():
        ended = run("--config", "first/config.yaml", f"output_dir={folder}", "tracking=none", "report=false", *data)
        assert ended.code == 0, ended.err
        again = load_run(folder)
        np.testing.assert_allclose(again.trials["silhouette"], first.trials["silhouette"])
        assert again.settings.seed == 4


def test_the_config_of_a_format_1_folder_is_understood():
    (config,) = configs("--config", CHECKOUT / "tests/store/run_v1/config.yaml")
    assert config["algorithm"]["kmeans"] == {"n_clusters": [3, 99]}
    assert config["executor"] == {"name": "local", "address": None}
