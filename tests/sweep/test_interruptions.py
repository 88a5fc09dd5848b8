"""Real drivers, stopped in the ways that real ones are."""

import os
import signal

import pandas as pd
import psutil
import pytest

from evalclust import EvalclustError, compare, load_run
from tests.sweep.plugins import (
    SLICES,
    TRIALS_ONLY,
    blobs,
    fits_logged,
    is_running,
    start_python,
    wait_until,
    without_times,
)

OPTIONS = {"algorithms": {SLICES: {"k": [2, 3, 4, 5, 6]}}, "metrics": ["silhouette"], "n_jobs": 1, **TRIALS_ONLY}
DRIVER = f"""
import signal, sys
from evalclust import compare
from tests.sweep.plugins import blobs
signal.signal(signal.SIGINT, signal.default_int_handler)
compare(blobs()[0], output_dir=sys.argv[1], **{OPTIONS})
"""


def assert_resumes_as_if_unbroken(folder, log, expected_fits):
    log.unlink()
    resumed = compare(blobs()[0], output_dir=folder, **OPTIONS)
    assert [k for k, _ in fits_logged(log)] == expected_fits
    unbroken = compare(blobs()[0], **OPTIONS)
    for comparison in (resumed, load_run(folder)):
        pd.testing.assert_frame_equal(without_times(comparison.trials), without_times(unbroken.trials))


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL], ids=["ctrl-c", "kill-9"])
def test_a_stopped_sweep_keeps_its_trials_and_leaves_no_process(stop, tmp_path, log):
    folder = tmp_path / "run"
    driver = start_python("-c", DRIVER, folder, SLICES_GATE_K=5, SLICES_GATE=tmp_path / "never")
    try:
        wait_until(lambda: len(fits_logged(log)) == 4 and len(load_run(folder).trials) == 3)
        children = psutil.Process(driver.pid).children(recursive=True)
        with pytest.raises(EvalclustError, match="Another sweep is using"):
            compare(blobs(seed=1)[0], output_dir=folder, **OPTIONS)
        os.killpg(driver.pid, stop)
        driver.communicate(timeout=60)
    finally:
        driver.kill()
    assert driver.returncode == -stop
    assert fits_logged(log)[-1][1] in [child.pid for child in children]
    wait_until(lambda: not any(map(is_running, children)))
    with pytest.raises(EvalclustError, match="has not finished"):
        _ = load_run(folder).recommended
    assert_resumes_as_if_unbroken(folder, log, [5, 6])


@pytest.mark.skipif(not psutil.LINUX, reason="limits another process")
def test_a_full_disk_is_a_message_and_loses_nothing(tmp_path, log):
    # A limit on the size of the driver's files makes a real write fail halfway, as a full disk does.
    folder, gate = tmp_path / "run", tmp_path / "gate"
    driver = start_python("-c", DRIVER, folder, SLICES_GATE_K=5, SLICES_GATE=gate)
    try:
        wait_until(lambda: len(fits_logged(log)) == 4 and len(load_run(folder).trials) == 3)
        room = (folder / "results.jsonl").stat().st_size + 40
        psutil.Process(driver.pid).rlimit(psutil.RLIMIT_FSIZE, (room, room))
        gate.touch()
        _, errors = driver.communicate(timeout=60)
    finally:
        driver.kill()
    assert f"Cannot write to {folder}" in errors
    assert (folder / "results.jsonl").stat().st_size == room
    assert_resumes_as_if_unbroken(folder, log, [5, 6])
