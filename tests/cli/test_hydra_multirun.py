"""Multiruns under Hydra's sweeper and launcher, and under the real plugins."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
import yaml

from evalclust import load_run
from tests.cli.commands import QUICK, configs, experiment, files_holding, finish, run, start
from tests.cli.test_command import PLUGINS

KMEANS = ("algorithm=kmeans", "kmeans.n_clusters=[2,3]", *QUICK)


def folders(root):
    return sorted(str(file.parent.relative_to(root)) for file in Path(root).rglob("manifest.json"))


def test_an_experiment_file_makes_a_multirun():
    words = experiment("""
        defaults: [override /dataset: iris, override /tracking: none]
        hydra:
          mode: MULTIRUN
          sweep:
            dir: study-${experiment}
          sweeper:
            params:
              dataset: iris,wine
              seed: range(5)
        """)
    ended = run(*words, *KMEANS, "seed=4")
    assert (ended.code, ended.err) == (0, "")
    assert "Run 2 of 2: dataset=wine" in ended.out
    assert folders("study-mine") == ["dataset=iris", "dataset=wine"]
    trials = load_run("study-mine/dataset=wine").trials
    assert trials[["dataset", "seed", "n_clusters"]].to_numpy().tolist() == [["wine", 4, 2], ["wine", 4, 3]]
    assert yaml.safe_load(Path("study-mine/multirun.yaml").read_text())["hydra"]["mode"] == "MULTIRUN"


def test_hydras_folders_and_callbacks():
    Path("noting.py").write_text(
        "from hydra.experimental.callback import Callback\n"
        "class Note(Callback):\n"
        "    def on_job_end(self, config, job_return, **_):\n"
        "        print('ended', config.seed, job_return.status.name)\n"
    )
    words = experiment(
        """
        output_dir: ${hydra:runtime.output_dir}
        plugins: [noting.py]
        hydra:
          job: {chdir: true, config: {override_dirname: {exclude_keys: [experiment, algorithm, kmeans.n_clusters]}}}
          run: {dir: "one/${now:%Y}-${dataset.name}"}
          sweep: {dir: "many/${now:%f}", subdir: "${hydra.job.num}_${hydra.job.override_dirname}"}
          callbacks: {note: {_target_: noting.Note}}
        """,
        dataset__small="name: iris",
        experiment__quick="defaults: [mine, override /tracking: none, override /dataset: small]\nreport: false",
    )
    words = (*words[:2], "experiment=quick", *KMEANS[:2])
    assert "ended 0 COMPLETED" in run(*words).out
    assert [name[4:] for name in folders("one")] == ["-iris"]
    ended = run("-m", *words, "seed=1,2")
    assert "ended 2 COMPLETED" in ended.out, ended.err
    (root,) = Path("many").iterdir()
    assert folders(root) == ["0_seed=1", "1_seed=2"]


def test_values_that_hydras_grammar_would_refuse_or_change_arrive_as_typed():
    table = "x,y,1e3,it's é ${seed}\n" + "".join(
        f"{n**2 / 7},{n % 5 / 3},{'ab'[n % 2]},{'cd'[n // 6]}\n" for n in range(12)
    )
    Path("a,b.csv").write_text(table)
    words = ("dataset.path=a,b.csv", "dataset.label=1e3,it's é ${seed}", "dataset.columns=[x,y]", "dataset.header=true")
    ended = run(
        "-m", *words, *KMEANS, "+algorithm=gmm", "+algorithm=ward", "~algorithm=gmm", "tracking=none", "output_dir=s"
    )
    assert ended.code == 0, ended.err
    runs = [load_run(Path("s", name)) for name in folders("s")]
    assert [each.datasets["a,b"].class_names for each in runs] == [("a", "b"), ("c", "d")]
    assert folders("s")[0] == "dataset.label=1e3"
    assert set(runs[0].trials["algorithm"]) == {"kmeans", "ward"}


def test_hydras_sweep_functions():
    found = configs("-m", "dataset=glob(moons*)", "seed=sort(3,1)")
    names = [(each["dataset"]["name"], each["seed"]) for each in found]
    assert names == [("moons", 1), ("moons", 3), ("moons_and_blobs", 1), ("moons_and_blobs", 3)]


def test_a_multirun_stops_at_an_error_with_one_line():
    ended = run("-m", "dataset=iris", *KMEANS, "min_size=140,1", "tracking=none", "output_dir=s")
    assert (ended.code, ended.err.count("\n"), folders("s")) == (2, 1, ["min_size=140"])


def test_joblib_runs_jobs_side_by_side_into_one_new_mlflow_database(tmp_path):
    Path("own_plugins.py").write_text(PLUGINS)
    words = experiment("""
        plugins: [own_plugins.py]
        dataset: {name: line, station: "${seed}", length: 9}
        tracking: {uri: "sqlite:///runs.db?timeout=${oc.env:DB_SECRET}"}
        """)
    launcher = ("-m", "hydra/launcher=joblib", "hydra.launcher.n_jobs=2")
    ended = finish(start(*launcher, *words, "seed=0,1", *KMEANS, "output_dir=s", cwd=tmp_path, DB_SECRET="31.41592"))
    assert (ended.code, ended.err) == (0, "")
    assert folders("s") == ["seed=0", "seed=1"]
    for piece in ended.out.split(" Run ")[1:]:  # Each job's output is in one piece.
        assert piece.count("Run folder") == piece.count("2 new trials") == 1
    with closing(sqlite3.connect("runs.db")) as database:
        assert database.execute("select count(*) from runs").fetchone() == (6,)
    assert files_holding("31.41592") == []


def test_submitit_runs_jobs_and_pickles_no_credentials(tmp_path):
    Path("own_plugins.py").write_text(
        PLUGINS + "\n@register_dataset('locked')\ndef locked(url, token):\n"
        "    assert url.count('s3' + 'cret') == token.count('s3' + 'cret') == 1\n    return line()\n"
    )
    words = experiment("""
        defaults: [override /hydra/launcher: submitit_local, override /dataset: locked]
        plugins: [own_plugins]
        dataset: {token: "${oc.env:LAB_ACCESS}"}
        tracking: {name: none, uri: "http://ann:s3cret@127.0.0.1"}
        """)
    words += ("dataset.url=http://ann:s3cret@127.0.0.1", "min_size=1,39", "hydra.output_subdir=.hydra", "output_dir=s")
    ended = finish(start("-m", *words, *KMEANS, cwd=tmp_path, LAB_ACCESS="s3cret"))
    assert (ended.code, ended.err.count("\n"), "min_size" in ended.err) == (2, 1, True), ended.err
    assert load_run("s/min_size=1").recommended.algorithm == "kmeans"
    assert len(list(Path("s/.submitit").rglob("*.pkl"))) >= 2
    assert files_holding("s3cret") == []


SEARCH = ("-m", "hydra/sweeper=optuna", "hydra.sweeper.sampler.seed=0", "dataset=iris", *QUICK, "tracking=none")


@pytest.mark.parametrize(
    ("words", "score", "best"),
    [
        ("", "silhouette", max),
        ("choose_by=davies_bouldin", "davies_bouldin", min),
        ("objective=adjusted_rand hydra.sweeper.direction=minimize", "adjusted_rand", min),
    ],
)
def test_optuna_optimises_a_score(words, score, best):
    space = ("algorithm=kmeans", "kmeans.n_clusters=int(interval(2,9))", "hydra.sweeper.n_trials=3")
    ended = run(*SEARCH, *space, *words.split(), "output_dir=s")
    assert ended.code == 0, ended.err
    trials = [load_run(f"s/{number}").trials.iloc[0] for number in range(3)]
    assert len({trial[score] for trial in trials}) > 1
    winner = best(trials, key=lambda trial: trial[score])
    result = yaml.safe_load(Path("s/optimization_results.yaml").read_text())
    assert (result["best_value"], result["best_params"]) == (winner[score], {"kmeans.n_clusters": winner["n_clusters"]})
    assert ended.out.count(f"kmeans.n_clusters={winner['n_clusters']}\n") >= 1


def test_optuna_takes_its_space_from_a_file_and_goes_on_where_a_score_is_undefined():
    words = experiment("""
        defaults: [override /hydra/sweeper: optuna, override /hydra/sweeper/sampler: grid]
        objective: [silhouette, davies_bouldin]
        hydra:
          mode: MULTIRUN
          sweeper:
            params: {dbscan.eps: "choice(1,100)"}
        """)
    ended = run(*words, *SEARCH[3:], "algorithm=dbscan", "output_dir=s")
    assert ended.code == 0, ended.err
    assert folders("s") == ["0", "1"]
    (best,) = yaml.safe_load(Path("s/optimization_results.yaml").read_text())["solutions"]
    assert best["params"] == {"dbscan.eps": 1}
