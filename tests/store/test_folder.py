"""The run folder: what it holds, and what a second sweep makes of it."""

import csv
import json
import re
import shutil
from dataclasses import fields
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from scipy import sparse

from evalclust import Dataset, EvalclustError, compare, load_run, register_algorithm, register_metric
from evalclust._store.files import MemoryStore
from evalclust._store.journal import Journal
from evalclust._sweep.records import Outcome, TrialResult
from evalclust.distances import Minkowski, Mixed, pairwise_distances
from evalclust.experiments import _fits
from tests.sweep.plugins import QUICK, SLICES, TRIALS_ONLY, Slices, SoftSlices, blobs, fits_logged, without_times

X, TRUTH = blobs()
NAME = '=HYPERLINK("../../x")'


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """A run on an input of 93 rows, of which the first, the eleventh and the last were left out."""
    used = np.delete(np.arange(93), [0, 10, 92])
    dataset = Dataset(
        X, TRUTH, NAME, ("a", "b"), ("x", "y", "z"), other_truths=(TRUTH % 2,), source_rows=used, n_source_rows=93
    )
    algorithms = {"gmm": {"n_components": [2, 3]}, "@bad": Slices(fault="raise")}
    return compare(dataset, algorithms=algorithms, output_dir=tmp_path_factory.mktemp("stored") / "run")


def slices(folder, ks, data=X, **options):
    return compare(data, algorithms={SLICES: {"k": ks}}, metrics=QUICK[:1], output_dir=folder, **TRIALS_ONLY | options)


def test_a_moved_folder_loads_as_the_same_comparison(stored, tmp_path):
    loaded = load_run(shutil.copytree(stored.folder, tmp_path / "moved"))
    pd.testing.assert_frame_equal(loaded.trials, stored.trials, check_exact=True)
    pd.testing.assert_frame_equal(loaded.best("hindsight"), stored.best("hindsight"))
    assert (loaded.run_id, loaded.recommended.reasons) == (stored.run_id, stored.recommended.reasons)
    np.testing.assert_array_equal(loaded.recommended.memberships, stored.recommended.memberships)
    for field in fields(Dataset):
        np.testing.assert_equal(*(getattr(each.datasets[NAME], field.name) for each in (loaded, stored)))
    refitted = loaded.refit(loaded.recommended.trial)
    np.testing.assert_allclose(refitted.memberships_, loaded.recommended.memberships, atol=1e-7)


def test_assignments_line_up_with_the_input(stored):
    table = pd.read_csv(stored.folder / "assignments.csv")
    assert list(table) == ["row", "cluster", "membership_0", "membership_1", "membership_2"]
    assert table["row"].tolist() == list(range(93))
    assert table.index[table["cluster"].isna()].tolist() == [0, 10, 92]
    np.testing.assert_array_equal(table["cluster"].dropna(), stored.recommended.labels)
    np.testing.assert_allclose(table.dropna().iloc[:, 2:], stored.recommended.memberships, atol=1e-7)


def test_users_text_is_neither_a_formula_nor_a_file_name(stored):
    with (stored.folder / "trials.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    assert (rows[-1]["dataset"], rows[-1]["algorithm"]) == (f"'{NAME}", "'@bad")
    assert [float(row["silhouette"]) for row in rows[:2]] == stored.trials["silhouette"].tolist()[:2]
    names = [re.sub("[0-9a-f]{16,}", "", path.name) for path in stored.folder.parent.rglob("*")]  # Hex can spell "bad".
    assert not [name for name in names if "HYPER" in name or "bad" in name]


def test_the_manifest_and_the_config_are_plain_data(stored):
    manifest = json.loads((stored.folder / "manifest.json").read_text(), parse_constant=pytest.fail)
    assert manifest["format_version"] == 2
    assert manifest["versions"]["numpy"] == np.__version__
    assert len(manifest["datasets"][0]["hash"]) == 64
    assert yaml.safe_load((stored.folder / "config.yaml").read_text())["seed"] == 0


def test_a_newer_format_is_neither_read_nor_written(stored, tmp_path):
    folder = shutil.copytree(stored.folder, tmp_path / "run")
    (folder / "manifest.json").write_text('{"format_version": 3}')
    for use in (load_run, lambda folder: slices(folder, [2])):
        with pytest.raises(EvalclustError, match=r"format version 3.*Upgrade"):
            use(folder)


@pytest.mark.parametrize("part", ["data", "labels"])
def test_pickled_arrays_are_refused(stored, tmp_path, part):
    folder = shutil.copytree(stored.folder, tmp_path / "run")
    for path in (folder / part).iterdir():
        np.savez(path, X=X.astype(object), labels=TRUTH.astype(object))
    with pytest.raises(EvalclustError, match="damaged"):
        _ = load_run(folder).recommended


@pytest.mark.parametrize("name", ["config.yaml", "manifest.json"])
def test_a_folder_of_other_files_is_not_overwritten(tmp_path, name):
    (tmp_path / name).write_text("{}")
    for use in (load_run, lambda folder: slices(folder, [2])):
        with pytest.raises(EvalclustError, match=r"not a run folder|did not write"):
            use(tmp_path)
    assert (tmp_path / name).read_text() == "{}"


@pytest.mark.parametrize("metric", [Minkowski(3), Mixed({1: [[0, 2], [2, 0]]}, weights={0: 0.5}, scale="range")])
def test_the_dissimilarity_survives_storage(tmp_path, metric):
    data = np.column_stack([X[:, 0], TRUTH % 2])
    compare(Dataset(data, metric=metric), algorithms={"kmedoids": {"n_clusters": 3}}, output_dir=tmp_path)
    (dataset,) = load_run(tmp_path).datasets.values()
    expected = pairwise_distances(data, metric=metric)
    np.testing.assert_array_equal(pairwise_distances(dataset.X, metric=dataset.metric), expected)


def test_widening_a_grid_runs_only_the_new_trials(tmp_path, log):
    first = slices(tmp_path / "run", [2, 3])
    wider = slices(tmp_path / "run", [2, 3, 4], n_jobs=1)
    assert sorted(k for k, _ in fits_logged(log)) == [2, 3, 4]
    assert wider.run_id == first.run_id
    pd.testing.assert_frame_equal(wider.trials[:2].drop(columns="merit"), first.trials.drop(columns="merit"))
    assert not (tmp_path / "run" / "earlier").exists()


def test_refits_for_stability_are_as_many_as_asked_and_are_not_repeated(tmp_path, log):
    first, again = (slices(tmp_path / "run", [2, 3], resamples=5) for _ in range(2))
    assert sorted(k for k, _ in fits_logged(log)) == [2, 3, *[3] * 5]
    assert len(first.trials) == 2
    assert first.recommended.stability == again.recommended.stability == load_run(first.folder).recommended.stability


def test_changed_data_neither_reuses_nor_destroys_results(tmp_path, log):
    folder, changed = tmp_path / "run", X.copy()
    changed[0, 1] += 1e-9
    first = slices(folder, [3])
    table = (folder / "trials.csv").read_bytes()
    slices(folder, [3], changed)
    assert len(fits_logged(log)) == 2
    assert (folder / "earlier/1/trials.csv").read_bytes() == table
    pd.testing.assert_frame_equal(load_run(folder / "earlier/1").trials, first.trials)
    pd.testing.assert_frame_equal(slices(folder, [3]).trials, first.trials)
    assert len(fits_logged(log)) == 2


@pytest.mark.parametrize("change", [{"seed": 1}, {"noise": "drop"}, {"truth": TRUTH}, {"scale": "standard"}])
def test_changed_settings_are_not_answered_from_old_results(tmp_path, log, change):
    slices(tmp_path / "run", [3])
    slices(tmp_path / "run", [3], **change)
    assert len(fits_logged(log)) == 2


def test_changed_code_is_not_answered_from_old_results(tmp_path, log, scratch_registry):
    def run(helper="def size(): return K", k=2, version="", score=1, elsewhere=""):
        """Define the plugins as a notebook cell would."""
        cell = {"__name__": "__main__", "Slices": Slices}
        exec(f"K = {k}\n{elsewhere}\n{helper}\ndef make(): return Slices(size())", cell)
        register_algorithm("cell", version=version)(cell["make"])
        register_metric("constant")(lambda labels: score)
        row = compare(
            X, algorithms=["cell"], metrics=["constant"], output_dir=tmp_path / "run", **TRIALS_ONLY
        ).trials.iloc[0]
        return row["n_clusters"], row["constant"], len(fits_logged(log))

    assert run() == run(elsewhere="unrelated = 1\n") == (2, 1, 1)
    assert run(k=3) == (3, 1, 2)
    assert run(helper="def size(): return K + 2") == (4, 1, 3)
    assert run(version="2") == (2, 1, 4)
    assert run(score=7) == (2, 7, 5)


@pytest.mark.parametrize(
    ("result", "timeout", "settled"),
    [
        (TrialResult("failed"), None, True),
        (TrialResult("failed", retry=True), None, False),
        (TrialResult("timeout", time_limit=5), 5, True),
        (TrialResult("timeout", time_limit=5), 6, False),
        (TrialResult("timeout", time_limit=5), None, False),
        (TrialResult("ok"), None, False),  # Its labels are missing.
    ],
)
def test_which_trials_a_resumed_sweep_tries_again(result, timeout, settled):
    store = MemoryStore()
    Journal(store).record(Outcome("abc", result))
    assert Journal(store).is_settled("abc", timeout) == settled


def test_a_line_cut_short_costs_its_trial_alone(tmp_path, log):
    first = slices(tmp_path / "run", [2, 3])
    journal = tmp_path / "run/results.jsonl"
    journal.write_bytes(journal.read_bytes()[:-30])
    slices(tmp_path / "run", [2, 3])
    assert len(fits_logged(log)) == 3
    pd.testing.assert_frame_equal(without_times(load_run(tmp_path / "run").trials), without_times(first.trials))


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_a_write_to_a_full_disk_leaves_the_old_file(stored, tmp_path):
    folder = shutil.copytree(stored.folder, tmp_path / "run")
    (folder / ".partial").symlink_to("/dev/full")
    with pytest.raises(EvalclustError, match="No space left"):
        slices(folder, [2])
    pd.testing.assert_frame_equal(load_run(folder).trials, stored.trials)


def test_past_the_budget_only_the_best_trials_keep_memberships(tmp_path, monkeypatch):
    monkeypatch.setattr(_fits, "_MEMBERSHIP_BUDGET", 10)
    halves = X[:, 0] > np.median(X[:, 0])
    compare(X, halves, algorithms={SoftSlices: {"k": [2, 3, 9]}}, n_clusters=[2, 3], metrics=QUICK, output_dir=tmp_path)
    loaded = load_run(tmp_path)
    kept = [loaded.clustering(trial).memberships for trial in loaded.trials["trial"]]
    assert [None if each is None else each.shape for each in kept] == [(90, 2), (90, 3), None]


def test_very_many_memberships_are_scored_and_stored_as_the_largest_few(tmp_path):
    class Narrow(SoftSlices):
        def predict_proba(self, X):
            raise MemoryError

        def sparse_memberships(self, top_k):
            rows = np.repeat(np.arange(len(self.labels_)), 6)
            columns = (self.labels_[:, None] + np.arange(6)).ravel() % self.k
            values = np.tile([0.5, 0.0625, 0.25, 0.125, 0.01, 0.02], len(self.labels_))
            return sparse.csr_array((values, (rows, columns)))

    comparison = compare(blobs(7500)[0], algorithms=[Narrow(3500)], metrics=QUICK[:1], output_dir=tmp_path)
    assert "largest 32 of each row" in comparison.trials["notes"][0]
    recommended = load_run(tmp_path).recommended
    assert recommended.memberships.shape == (7500, 3500)
    table = pd.read_csv(tmp_path / "assignments.csv")
    np.testing.assert_array_equal(table["top2_cluster"], (recommended.labels + 2) % 3500)
    assert (table.filter(like="membership") == [0.5, 0.25, 0.125, 0.0625]).all(axis=None)
