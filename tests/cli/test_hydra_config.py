"""Interpolation, defaults lists and the flags that show a config."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

from evalclust import load_run, register_dataset
from evalclust.datasets import Dataset
from evalclust.registry import DATASETS
from tests.cli.commands import CHECKOUT, QUICK, TINY, configs, experiment, files_holding, finish, run, start

KMEANS = ("algorithm=kmeans", "kmeans.n_clusters=2", *QUICK, "tracking=none")


def write_table(name, label="kind"):
    pd.DataFrame({"x": np.arange(12.0) ** 2 / 7, "y": np.sin(np.arange(12)), label: list("ab") * 6}).to_csv(
        name, index=False
    )


def test_references_see_the_typed_values_and_the_environment(monkeypatch):
    monkeypatch.setenv("DATA", "007")
    monkeypatch.setenv("K", "4")
    words = experiment("""
        folder: /data
        dataset: {path: "${folder}/${oc.env:DATA}.csv", label: "${oc.env:DATA}", pca: "${oc.env:K}"}
        repeats: ${oc.env:K}
        grid_size: ${oc.decode:${oc.env:UNSET_HERE,5}}
        output_dir: runs/${hydra:runtime.choices.experiment}-${seed}
        tracking: {experiment: "${seed}"}
        algorithm:
          kmeans: {n_clusters: "2..${repeats}", n_init: "${oc.env:K}"}
          gmm: {n_components: "${..kmeans.n_clusters}"}
        """)
    typed = (*words, "seed=7", "folder=here", "resamples=${seed}")
    (written,) = configs("job", *typed)
    assert (written["repeats"], written["dataset"]["label"]) == ("${oc.env:K}", "${oc.env:DATA}")
    (config,) = configs("job", "--resolve", *typed)
    assert config["dataset"] == {"name": "table", "path": "here/007.csv", "label": "007", "pca": 4}
    assert [config[key] for key in ("repeats", "grid_size", "resamples", "output_dir")] == [4, 5, 7, "runs/mine-7"]
    assert config["tracking"]["experiment"] == "7"
    assert config["algorithm"] == {"kmeans": {"n_clusters": "2..4", "n_init": 4}, "gmm": {"n_components": "2..4"}}


def test_a_whole_section_may_be_a_reference_and_still_be_overridden():
    words = experiment("""
        mine: {data: {name: moons}, grid: {n_clusters: 3}}
        dataset: ${mine.data}
        algorithm: {kmeans: "${mine.grid}"}
        """)
    (config,) = configs("--resolve", *words, "dataset.n_samples=50", "kmeans.n_init=1", "mine.grid.n_clusters=4")
    assert config["dataset"] == {"name": "moons", "n_samples": 50}
    assert config["algorithm"] == {"kmeans": {"n_clusters": 4, "n_init": 1}}


def test_a_group_that_the_user_adds_is_hydras():
    words = experiment(
        "defaults: [/site: home]\ndataset:\n  path: ${site.data}/a.csv", site__home="data: h", site__lab="data: l"
    )
    found = configs("--resolve", "-m", *words, "site=home,lab")
    assert [each["dataset"]["path"] for each in found] == ["h/a.csv", "l/a.csv"]


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("cost ${unit}", "cost ${unit}"),
        ("${vault:a,b}", "${vault:a,b}"),
        ("${dataset.nothing} ${seed.x}", "${dataset.nothing} ${seed.x}"),
        ("${seed} in ${unit}", "0 in ${unit}"),
        (r"\${seed}", "${seed}"),
        ("${dataset.path}", r"\${oc.env:HOME} ${"),
    ],
)
def test_what_names_no_key_or_resolver_stays_text(written, meant):
    (config,) = configs("--resolve", *experiment(f"dataset:\n  label: {written}"), r"dataset.path=\${oc.env:HOME} ${")
    assert config["dataset"]["label"] == meant


@pytest.mark.parametrize("name", ["${oc.env:HOME}", "${seed}", "${oc.env:UNSET_HERE}", "???"])
def test_the_very_name_of_a_file_or_a_column_stays_text(name):
    write_table(name, label=name)
    words = experiment(f"dataset: {{path: '{name}', label: '{name}', ignore: ['{name}']}}")
    (config,) = configs("--resolve", *words)
    assert config["dataset"] == {"name": "table", "path": name, "label": name, "ignore": [name]}


def test_a_run_stores_plain_values_that_repeat_it_without_the_environment(monkeypatch):
    write_table("data.csv", label="${oc.env:HOME}")
    monkeypatch.setenv("DATA", "data.csv")
    words = experiment("dataset: {path: '${oc.env:DATA}', label: '${oc.env:HOME}'}\noutput_dir: run-${seed}")
    ended = run(*words, *KMEANS, "seed=3")
    assert ended.code == 0, ended.err
    assert load_run("run-3").datasets["data"].class_names == ("a", "b")
    monkeypatch.delenv("DATA")
    Path("data.csv").unlink()  # Nor does the stored text depend on the file.
    (again,) = configs("--resolve", "--config", "run-3/config.yaml")
    assert again["dataset"] == {"name": "table", "path": "data.csv", "label": "${oc.env:HOME}"}


def test_a_plugin_gets_its_secrets_and_no_file_does(monkeypatch):
    given = []

    @register_dataset("vault")
    def vault(access: str, url: str):
        given.append((access, url))
        return Dataset(np.arange(20.0)[:, None] ** 2)

    monkeypatch.setenv("LAB_ACCESS", "s3cret")
    words = experiment("""
        defaults: [override /dataset: vault]
        dataset: {access: "${oc.env:LAB_ACCESS}", url: "http://ann:s3cret@127.0.0.1/a"}
        hydra:
          output_subdir: .hydra
          job: {env_copy: [LAB_ACCESS]}
        """)
    ended = run("-m", *words, *KMEANS, "tracking.uri=http://ann:s3cret@127.0.0.1", "output_dir=study")
    assert ended.code == 0, ended.err
    assert set(given) == {("s3cret", "http://ann:s3cret@127.0.0.1/a")}
    expected = {"study/multirun.yaml", "study/0/config.yaml", "study/0/.hydra/config.yaml"}
    assert set(files_holding("${oc.env:LAB_ACCESS}")) >= expected
    assert files_holding("s3cret") == []


def test_every_registered_dataset_and_algorithm_is_a_choice_in_a_defaults_list():
    Path("own_data.py").write_text("from evalclust import register_dataset\nregister_dataset('own')(lambda: None)")
    for name in [*DATASETS, "own"]:
        words = experiment(f"defaults: [override /dataset: {name}, override /algorithm: gmm]\nplugins: [own_data.py]")
        (config,) = configs(*words)
        assert (config["dataset"], config["algorithm"]) == ({"name": name}, {"gmm": None})


@pytest.mark.parametrize(
    ("text", "words", "message"),
    [
        (
            "dataset: {path: '${oc.env:UNSET_HERE}'}",
            "",
            "dataset.path cannot be resolved: Environment variable 'UNSET_HERE' not found.",
        ),
        ("dataset: {path: '???'}", "", "Give it a value: dataset.path="),
        ("seed: ${repeats}\nrepeats: ${seed}", "", "cannot be resolved: Recursive"),
        ("seed: ${sed}", "", "seed must be a whole number, not '${sed}'"),
        ("seed: ${oc.env:LAB_TOKEN}", "", "LAB_TOKEN is a secret"),
        ("algorithm: {gmm: {covariance_type: '${oc.env:LAB_TOKEN}'}}", "", "LAB_TOKEN is a secret"),
        ("hydra: {run: {dir: '${oc.env:LAB_TOKEN}'}}", "", "LAB_TOKEN is a secret"),
        ("hydra: {sweep: {subdir: '${oc.env:LAB_TOKEN}'}}", "-m", "LAB_TOKEN is a secret"),
        ("hydra: {sweep: {subdir: '${seed}'}}", "-m dataset=iris,wine", "would share the folder"),
        ("hydra: {mode: MULTIRUN, sweeper: {params: {sed: '0,1'}}}", "", "Did you mean 'seed'"),
        ("hydra: {mod: MULTIRUN}", "", "Key 'mod' not in 'HydraConf'"),
        ("defaults: [override /dataset: irs]", "", "Did you mean 'iris'"),
        ("", "-m hydra/launcher=joblb", "hydra/launcher/joblb"),
        ("", "-m hydra.launcher.n_jobs=2", "hydra.launcher.n_jobs"),
        ("", "-m dataset=iris seed=interval(0,9)", "hydra/sweeper=optuna"),
        ("", "-m dataset=glob(x*)", "has no values"),
        ("", "-m dataset=iris hydra/sweeper=optuna objective=silouette", "Did you mean 'silhouette'"),
        ("", "-m dataset.path=a.csv hydra/sweeper=optuna objective=nmi", "needs reference labels"),
        ("", "dataset=iris output_dir=a.csv", "must be a folder"),
        ("", "dataset=iris resamples=${", "cannot be resolved"),
        ("", "--cfg hydar", "Did you mean 'hydra'"),
        ("", "--cfg --info", "Choose one"),
        ("", "--cfg -p datset", "Did you mean 'dataset'"),
        ("", "--info sed=1", "Did you mean 'seed'"),
        ("", "--resolve", "go with --cfg"),
    ],
)
def test_a_mistake_is_one_line_and_leaves_nothing(text, words, message, monkeypatch):
    monkeypatch.setenv("LAB_TOKEN", "s3cret")
    write_table("a.csv")
    data = ["dataset=iris"] * ("dataset" not in text + words)
    ended = run(*experiment(text), *words.split(), *data, "tracking=none")
    assert (ended.code, ended.out, ended.err.count("\n")) == (2, "", 1), ended.err
    assert message in ended.err
    assert "s3cret" not in ended.err
    assert {path.name for path in Path().iterdir()} == {"conf", "a.csv"}


def test_cfg_shows_the_job_or_hydra_or_both():
    words = experiment("""
        hydra:
          mode: MULTIRUN
          run: {dir: "r${seed}"}
          sweep: {subdir: "s${seed}"}
          sweeper: {params: {seed: "0,1"}}
        """)

    def shown(*flags):
        ended = run(*flags, *words, "seed=5", "tracking.uri=http://ann:s3cret@127.0.0.1")
        assert (ended.code, "s3cret" in ended.out) == (0, False), ended.err
        return yaml.safe_load(ended.out)

    job, hydra = shown("--cfg=job"), shown("--cfg", "hydra")
    assert (job["seed"], "hydra" in job, list(hydra)) == (5, False, ["hydra"])
    assert (hydra["hydra"]["mode"], hydra["hydra"]["sweeper"]["params"]) == ("MULTIRUN", {"seed": "0,1"})
    assert shown("-c", "all") == job | hydra
    assert shown("--cfg=hydra", "--resolve", "-p", "hydra.sweep.subdir") == "s5"
    assert shown("--cfg=hydra", "--resolve", "-p", "hydra.run") == {"dir": "r5"}


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("--info", ["JoblibLauncher", "Config search path", "Defaults Tree", "n_clusters: 2..4"]),
        ("--info defaults", ["dataset/seismic", "algorithm/seismic"]),
        ("--info=plugins", ["OptunaSweeper"]),
        ("--hydra-help", ["hydra/launcher: basic, joblib, submitit_local"]),
    ],
)
def test_hydra_tells_of_itself(flags, expected):
    ended = run(
        *flags.split(), "experiment=seismic", "kmeans.n_clusters=2..4", "tracking.uri=http://a:s3cret@127.0.0.1"
    )
    assert (ended.code, ended.err) == (0, "")
    assert [text for text in [*expected, "s3cret"] if text in ended.out] == expected


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("evalclust exp", "experiment="),
        ("evalclust --config-dir conf experiment=mi", "experiment=mine experiment=mixture"),
        ("python -m evalclust dataset=ir", "dataset=iris"),
        ("evalclust -m dataset.path=é(1).csv dataset.la", "dataset.label="),
        ("evalclust algorithm=km", "algorithm=kmeans algorithm=kmedoids"),
        ("evalclust kmeans.n_c", "kmeans.n_clusters="),
        ("evalclust hydra/launcher=j", "hydra/launcher=joblib"),
        ("evalclust hydra/launcher=joblib hydra.launcher.n_", "hydra.launcher.n_jobs="),
        ("evalclust show dataset.path=./co", "dataset.path=./conf"),
        ("evalclust --co", ""),
    ],
)
def test_completion(line, expected, monkeypatch):
    experiment("")
    monkeypatch.setenv("COMP_LINE", line)
    ended = run("-sc", "query=bash")
    assert (ended.code, ended.out.strip(), ended.err) == (0, expected, "")


def test_bash_completes_with_the_installed_script():
    Path("evalclust").write_text(f'#!/bin/sh\nexec "{sys.executable}" -m evalclust "$@"')
    Path("evalclust").chmod(0o700)
    script = """eval "$(evalclust -sc install=bash)"; complete -p evalclust
        COMP_LINE="evalclust tracking=n" COMP_CWORD=1 hydra_bash_completion; echo "${COMPREPLY[@]}" """
    environment = os.environ | {"PATH": f"{Path.cwd()}:{os.environ['PATH']}", "PYTHONPATH": str(CHECKOUT)}
    lines = subprocess.check_output(["bash", "-c", script], env=environment, text=True).splitlines()
    assert lines[0].endswith("-F hydra_bash_completion evalclust")
    assert lines[1:] == ["tracking=none"]


def test_a_plain_run_composes_once_on_one_thread_and_loads_no_plugin(tmp_path):
    spy = """if True:
        import sys, threading
        from hydra._internal.config_loader_impl import ConfigLoaderImpl as Loader
        from evalclust._cli import _run, run_command
        calls, load = [], Loader.load_configuration
        Loader.load_configuration = lambda *given: calls.append(given) or load(*given)
        _run._run = lambda *_: sys.exit(print(len(calls), threading.active_count(), "hydra_plugins" in sys.modules))
        run_command(sys.argv[1:])"""
    ended = finish(start(*TINY, "tracking=none", cwd=tmp_path, python=("-c", spy)))
    assert ended.out.split() == ["1", "1", "False"], ended.err
