"""The command from end to end, without MLflow."""

import json
import shlex
import shutil
import signal
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from evalclust import load_run
from evalclust._options.command import LESSONS
from evalclust.conf._groups import GROUPS, Groups
from tests.cli.commands import CHECKOUT, TINY, configs, finish, run, start

UNTRACKED = ("tracking=none", "output_dir=run")
NO_REPORT = "report=false"  # Drawing it takes longer than these small sweeps.

PLUGINS = '''
import time
from pathlib import Path

import numpy as np
from sklearn.base import BaseEstimator, ClusterMixin

from evalclust import Dataset, register_algorithm, register_dataset, register_metric


@register_algorithm("stripes", grid={"width": [1, 2]})
class Stripes(ClusterMixin, BaseEstimator):
    """Cuts the first column into stripes."""

    def __init__(self, width=1):
        self.width = width

    def fit(self, X, y=None):
        while self.width == 2 and Path("hold").exists():
            Path("held").touch()
            time.sleep(0.02)
        self.labels_ = (X[:, 0] // self.width).astype(int)
        return self


@register_metric("largest")
def largest(labels):
    return np.bincount(labels).max()


@register_dataset("line")
def line(station: str = "1", length=5):
    return Dataset(np.linspace(0, length, 40)[:, None], name="line " + station)
'''


def test_help_loads_nothing_heavy(tmp_path):
    ended = finish(start("--help", cwd=tmp_path, python=("-X", "importtime", "-m", "evalclust")))
    loaded = {line.rpartition("|")[2].strip() for line in ended.err.splitlines()}
    assert "evalclust._cli._help" in loaded
    assert loaded.isdisjoint({"numpy", "pandas", "sklearn", "mlflow", "hydra", "rich"})
    assert ended.code == 0
    assert all(word in ended.out for word in ("experiment=seismic", "dataset.path", "tracking.uri", "seed=0"))
    assert max(map(len, ended.out.splitlines())) <= 80


def test_no_arguments_give_guidance():
    ended = run()
    assert ended.code == 0
    assert "experiment=seismic" in ended.out


def test_an_unbuilt_checkout_says_how_to_build_even_without_dependencies(tmp_path):
    shutil.copytree(CHECKOUT / "evalclust", "evalclust", ignore=shutil.ignore_patterns("*.so", "*.pyd", "*.pyc"))
    python = ("-S", "-m", "evalclust")
    ended = finish(start("experiment=seismic", cwd=tmp_path, python=python, PYTHONPATH=""))
    assert (ended.code, ended.out, ended.err.count("\n")) == (1, "", 1)
    assert "make run" in ended.err


def test_the_seismic_grids_have_twenty_values_each():
    few = ("dataset.columns=[latitude,longitude]", "dataset.path=few.csv", "metrics=silhouette")
    rng = np.random.default_rng(0)
    pd.DataFrame({"latitude": rng.uniform(30, 45, 150), "longitude": rng.uniform(130, 145, 150)}).to_csv("few.csv")
    assert run("experiment=seismic", *few, NO_REPORT, *UNTRACKED).code == 0
    trials = load_run("run").trials
    assert trials["algorithm"].value_counts().tolist() == [40] + [20] * 5  # HDBSCAN has two soft methods.
    assert set(trials["status"]) == {"ok"}
    assert '{"eps": "auto", "min_samples": 5}' in set(trials["params"])


# What each shipped config needs beside it to run in a moment. Tracking has tests of its own.
SMALL = {
    "experiment=seismic": "algorithm=hdbscan hdbscan.min_cluster_size=50",
    "experiment=benchmark": "algorithm=kmeans grid_size=1 dataset.n_samples=60",
    "dataset=seismic": "algorithm=dbscan dbscan.eps=auto",
    "dataset=benchmark": "algorithm=dbscan dbscan.eps=auto dataset.n_samples=60",
    "dataset=suite": "algorithm=kmeans grid_size=2 dataset.path=.",
    "dataset=table": "algorithm=kmeans grid_size=2 dataset.path=a.data.gz",
    "algorithm=seismic": "dataset=iris algorithm.n_clusters=5 gmm.n_components=5",
    "executor=dask": " ".join(TINY),
}
SHIPPED = [f"{group}={name}" for group in GROUPS if group != "tracking" for name in Groups().choices(group)]
SHIPPED = [choice for choice in SHIPPED if choice.removeprefix("experiment=") not in LESSONS]  # Tested apart.


@pytest.mark.parametrize("choice", SHIPPED)
def test_every_shipped_config_runs(choice):
    for name in "ab":
        np.savetxt(f"{name}.data.gz", np.random.default_rng(0).normal(size=(30, 2)))
        np.savetxt(f"{name}.labels0.gz", np.arange(30) % 2 + 1, fmt="%d")
    small = SMALL.get(choice, "dataset=iris grid_size=2").split()
    small += [] if choice.startswith("experiment=") else [NO_REPORT]
    ended = run(choice, *small, "metrics=silhouette", *UNTRACKED)
    assert ended.code == 0, ended.err
    assert set(load_run("run").trials["status"]) == {"ok"}
    assert max(map(len, ended.out.splitlines())) <= 80


@pytest.mark.parametrize(
    "text", ["a b, (c) [d] é=1", "${oc.env:HOME}", "${", 'it\'s "x" \\n\\', "null", "007", "1e3", "[x]", "???", "{a:1}"]
)
def test_paths_and_columns_work_as_typed(text):
    table = pd.DataFrame({"x": np.arange(12.0) ** 2 / 7, "y": np.sin(np.arange(12)), text: list("ab") * 6})
    table.to_csv(text, index=False)
    words = (f"dataset.path={text}", f"dataset.label={text}", "dataset.header=true", *TINY[1:], "tracking=none")
    ended = run(*words, f"output_dir={text} run")
    assert ended.code == 0, ended.err
    (dataset,) = load_run(f"{text} run").datasets.values()
    assert dataset.class_names == ("a", "b")
    (again,) = configs("--config", f"{text} run/config.yaml")
    assert again["dataset"]["path"] == again["dataset"]["label"] == text


def test_a_stored_config_repeats_the_run_and_show_repeats_the_table():
    first = run(*TINY, "seed=3", *UNTRACKED)
    assert run("show", "run").out == first.out
    assert run("--config", "run/config.yaml", "output_dir=again").code == 0
    assert load_run("again").trials["trial"].tolist() == load_run("run").trials["trial"].tolist()


def test_runs_get_new_folders_and_leave_nothing_else(tmp_path):
    assert run(*TINY, "tracking=none").code == run(*TINY, NO_REPORT, "tracking=none").code == 0
    assert Path.cwd() == tmp_path
    assert [path.name for path in tmp_path.iterdir()] == ["outputs"]
    assert len(list(tmp_path.glob("outputs/iris-*/trials.csv"))) == 2


def test_a_multirun_has_a_folder_a_run():
    ended = run("-m", "dataset=iris,wine", "seed=range(2)", "algorithm=kmeans", "grid_size=1", NO_REPORT, *UNTRACKED)
    assert ended.code == 0, ended.err
    for dataset in ("iris", "wine"):
        for seed in (0, 1):
            trials = load_run(f"run/dataset={dataset},seed={seed}").trials
            assert trials[["dataset", "seed"]].to_numpy().tolist() == [[dataset, seed]]


def test_installed_plugins_need_no_config(tmp_path):
    (tmp_path / "site/lab-1.dist-info").mkdir(parents=True)
    (tmp_path / "site/lab.py").write_text(PLUGINS)
    (tmp_path / "site/lab-1.dist-info/METADATA").write_text("Name: lab\nVersion: 1\n")
    groups = (f"[evalclust.{sort}]\nlab = lab\n" for sort in ("algorithms", "metrics", "datasets"))
    (tmp_path / "site/lab-1.dist-info/entry_points.txt").write_text("".join(groups))
    words = ("dataset=line", "dataset.station=007", "dataset.length=6", "algorithm=stripes", "stripes.width=2,3")
    path = f"{CHECKOUT}:{tmp_path / 'site'}"
    ended = finish(start(*words, "choose_by=largest", "n_jobs=1", *UNTRACKED, cwd=tmp_path, PYTHONPATH=path))
    assert ended.code == 0, ended.err
    assert "line 007" in ended.out
    assert "The best trial (*) is stripes width=3." in ended.out


def test_list_shows_a_plugin_file():
    Path("listed_plugins.py").write_text(PLUGINS)
    words = " ".join(run("list", "plugins=listed_plugins.py").out.split())
    assert "stripes hard Cuts the first column into stripes. (width)" in words
    assert all(name in words for name in ("kmeans", "largest higher", "(station, length)"))


def test_ctrl_c_says_how_to_resume(tmp_path):
    Path("held_plugins.py").write_text(PLUGINS)
    Path("hold").touch()
    words = ("plugins=held_plugins", "dataset=line", "algorithm=stripes", "n_jobs=1", NO_REPORT, "tracking=none")
    process = start(*words, cwd=tmp_path)
    while not Path("held").exists() and process.poll() is None:
        time.sleep(0.02)
    process.send_signal(signal.SIGINT)
    ended = finish(process)
    assert (ended.code, ended.err.splitlines()[0]) == (130, "Interrupted.")
    resume = shlex.split(ended.err.splitlines()[-1])[3:]
    (folder,) = Path("outputs").iterdir()
    assert "has not finished" in run("show", folder).err
    Path("hold").unlink()
    assert run(*resume).code == 0
    assert json.loads((folder / "manifest.json").read_text())["complete"]


def test_a_sweep_in_which_nothing_succeeds_fails():
    ended = run(*TINY, "kmeans.n_clusters=500", *UNTRACKED)
    assert ended.code == 1
    assert "kmeans: 1 failed" in ended.out
    assert "No trial succeeded" in ended.out
