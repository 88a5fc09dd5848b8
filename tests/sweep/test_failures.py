"""Whatever a plugin does costs its own trial and no other."""

import ctypes
import json

import pytest

from evalclust import EvalclustError, compare, register_algorithm, register_metric
from tests.sweep.plugins import QUICK, SLICES, Slices, SoftSlices, blobs, fits_logged

X, TRUTH = blobs()
REASONS = {
    "raise": "ValueError: =no luck",
    "memory": "Out of memory",
    "sys_exit": "SystemExit: enough",
    "segfault": "SIGSEGV",
    "exit": "exited with code 0 while fitting",
    "killed": "lack of memory",
    "short": "shape (89,)",
    "nan": "NaN",
    "fractions": "whole numbers",
}


@pytest.fixture(scope="module")
def by_fault():
    faults = ["scribble", "chatter", *REASONS, None]
    trials = compare(X, TRUTH, algorithms={SLICES: {"k": 3, "fault": faults}}, metrics=QUICK).trials
    return {json.loads(row.params)["fault"]: row for row in trials.itertuples()}


@pytest.mark.parametrize("fault", REASONS)
def test_a_failure_is_a_row_with_its_reason(by_fault, fault):
    assert by_fault[fault].status == "failed"
    assert REASONS[fault] in by_fault[fault].reason


def test_the_other_trials_are_untouched(by_fault):
    survivors = [by_fault[fault] for fault in ("scribble", "chatter", None)]
    assert [(row.status, row.nmi) for row in survivors] == [("ok", pytest.approx(1))] * 3
    assert len({row.silhouette for row in survivors}) == 1
    assert [row.warnings for row in survivors] == ["", "mind the gap", ""]


@pytest.mark.parametrize(
    ("params", "reason"), [({"own": 1.5}, "at most 1"), ({"own": float("nan")}, "NaN"), ({"other": -1}, "negative")]
)
def test_bad_memberships_fail_the_trial(params, reason):
    comparison = compare(X, algorithms=[SoftSlices(**params)])
    assert comparison.trials["status"].tolist() == ["failed"]
    with pytest.raises(EvalclustError, match=f"No trial succeeded.*{reason}"):
        _ = comparison.recommended


def test_a_grid_that_raises_costs_its_algorithm_alone(scratch_registry):
    register_algorithm("gridless", grid=lambda profile: 1 / 0)(Slices)
    trials = compare(X, algorithms=["gridless", SLICES]).trials
    assert trials["status"].tolist() == ["skipped", "ok"]
    assert "division by zero" in trials["reason"][0]


def test_an_undefined_score_keeps_its_reason():
    comparison = compare(X, algorithms=[Slices(k=1)], metrics=["silhouette"])
    reason = comparison.result(comparison.recommended.trial).undefined["silhouette"]
    assert reason
    assert comparison.trials["notes"][0] == f"silhouette, silhouette_clustered: {reason}"


def test_a_hang_times_out_and_is_not_tried_again_under_the_same_limit(tmp_path, log):
    options = {"algorithms": [Slices(2, "hang"), Slices(3)], "metrics": QUICK[:1], "output_dir": tmp_path / "run"}
    for _ in range(2):
        trials = compare(X, trial_timeout=2, resamples=0, **options).trials
        assert trials["status"].tolist() == ["timeout", "ok"]
        assert "limit of 2 s" in trials["reason"][0]
    assert sorted(k for k, _ in fits_logged(log)) == [2, 3]


def test_a_metric_that_crashes_in_a_batch_costs_only_its_trial(scratch_registry):
    @register_metric("fragile")
    def fragile(labels):
        return ctypes.string_at(0) if labels.max() == 2 else 1.0

    trials = compare(blobs(3000)[0], algorithms={SLICES: {"k": [2, 4, 3]}}, metrics=["fragile"], n_jobs=1).trials
    assert trials["status"].tolist() == ["ok", "ok", "failed"]
    assert "while scoring" in trials["reason"][2]
