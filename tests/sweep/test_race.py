"""The race of a default sweep, its samples, its time budget and its progress."""

import shutil
from time import time

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score

from benchmarks.generated.large import gaussians
from evalclust import compare, load_run
from evalclust._options import SweepSettings
from evalclust.datasets import dataset_to_sweep
from evalclust.errors import EvalclustWarning
from evalclust.experiments import Occasion, Progress, run_sweep
from evalclust.experiments._budget import Budget
from evalclust.experiments._progress import in_words
from tests.cli.commands import finish, start
from tests.sweep.plugins import wait_until, without_times

X, TRUTH = gaussians(400, dims=6, k=4)
LEAN = {"metrics": [], "resamples": 0}


@pytest.fixture(scope="module")
def raced():
    return compare(X, **LEAN)


def assert_same(comparison, other):
    pd.testing.assert_frame_equal(without_times(comparison.trials), without_times(other.trials))
    assert [it.trial for it in comparison.answers] == [it.trial for it in other.answers]


def test_the_race_tries_every_algorithm_and_far_fewer_trials(raced):
    whole = compare(X, all_rows=True, **LEAN)
    assert len(raced.trials) < len(whole.trials) / 2
    assert set(raced.trials["algorithm"]) == set(whole.trials["algorithm"])
    assert adjusted_rand_score(raced.recommended.labels, TRUTH) > 0.95


@pytest.mark.parametrize("options", [{"n_jobs": 1}, {"executor": "dask"}], ids=["one worker", "dask"])
def test_the_workers_do_not_change_the_race(raced, options):
    assert_same(compare(X, **LEAN, **options), raced)


def test_a_far_cluster_of_a_thousandth_of_a_million_rows_is_found():
    rows, _ = gaussians(1_000_000, dims=6, k=3)
    rows[:1000] = np.random.default_rng(1).normal(25, 0.5, (1000, 6))
    comparison = compare(rows, **LEAN)
    labels = comparison.recommended.labels
    assert np.flatnonzero(labels == labels[0]).tolist() == list(range(1000))
    assert labels[0] >= 0
    assert comparison.trials["n_rows"].max() < 15_000


def test_a_written_grid_is_fitted_to_every_row():
    trials = compare(gaussians(12_000, dims=4)[0], algorithms={"kmeans": {"n_clusters": [2, 3]}}, **LEAN).trials
    assert trials["n_rows"].tolist() == [12_000] * len(trials)


def test_a_spent_budget_still_answers_says_what_it_left_out_and_resumes(raced, tmp_path):
    with pytest.warns(EvalclustWarning, match="time_budget of 0.001 s left out"):
        hurried = compare(X, output_dir=tmp_path, report=False, time_budget=0.001, **LEAN)
    assert 0 < len(hurried.trials) < 5
    assert len(hurried.recommended.labels) == len(X)
    assert "left out" in load_run(tmp_path)._manifest.left_out
    resumed = compare(X, output_dir=tmp_path, report=False, **LEAN)
    assert_same(resumed, raced)
    assert not load_run(tmp_path)._manifest.left_out


def test_a_spent_budget_places_only_the_first_answer_and_refits_for_no_figure(tmp_path, monkeypatch):
    rows, _ = gaussians(20_000, dims=8, k=4)
    options = {"output_dir": tmp_path, "algorithms": ["kmeans", "hdbscan"], **LEAN}
    with monkeypatch.context() as patch:
        patch.setattr(Budget, "allows_further_answers", lambda _: False)
        with pytest.warns(EvalclustWarning, match="left out further answers"):
            hurried = compare(rows, time_budget=1000, **options)
    assert [len(it.labels) for it in hurried.answers] == [len(rows)]
    assert "the time_budget left no time" in (tmp_path / "report.html").read_text()
    resumed = compare(rows, report=False, **options)
    assert len(resumed.answers) > 1
    assert resumed.recommended.trial == hurried.recommended.trial


def test_trials_get_a_tenth_of_a_budget_that_reading_has_used_up():
    before = time()
    last_start, deadline = Budget(100, Occasion(before - 100), []).for_trials(50)
    assert before + 10 <= last_start <= time() + 10
    assert deadline > last_start


def test_progress_names_the_stage_the_best_answer_and_the_time_to_go():
    seen, settings = [], SweepSettings(**LEAN)
    dataset = dataset_to_sweep(X, None, {}, "auto")

    def note(now: Progress):
        seen.append(in_words(now, now.best() if now.done == now.total else ""))

    run_sweep([dataset], settings, output_dir=None, config={}, on_progress=note, occasion=Occasion(time()))
    assert len({line.partition(",")[0] for line in seen}) >= 4
    assert any("at least" in line for line in seen)
    assert " s to go\nBest so far: " in seen[-1]
    assert seen[-1].endswith("4 clusters")


def test_kill_9_in_a_later_round_loses_no_trial(tmp_path):
    np.save(tmp_path / "x.npy", np.random.default_rng(0).normal(size=(300, 4)) + 2 * np.eye(4)[np.arange(300) % 4])
    words = ("dataset.path=x.npy", "tracking=none", "report=false", "metrics=coverage", "resamples=0")
    journal = tmp_path / "run/results.jsonl"
    with start(*words, "output_dir=run", cwd=tmp_path) as process:
        wait_until(lambda: journal.exists() and journal.read_text().count("\n") > 90)
        process.kill()
    shutil.copytree(tmp_path / "run", tmp_path / "killed")
    assert [finish(start(*words, f"output_dir={name}", cwd=tmp_path)).code for name in ("run", "whole")] == [0, 0]
    killed, resumed = load_run(tmp_path / "killed"), load_run(tmp_path / "run")
    assert_same(resumed, load_run(tmp_path / "whole"))
    assert 90 < len(killed.trials) < len(resumed.trials)
    times = (it.trials.set_index("trial")["fit_seconds"] for it in (killed, resumed))
    before, after = next(times), next(times)
    pd.testing.assert_series_equal(after[before.index], before)
