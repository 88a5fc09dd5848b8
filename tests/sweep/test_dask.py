"""Sweeps on a real Dask scheduler with real workers, on loopback."""

import json
import socket
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module

import pandas as pd
import psutil
import pytest

from evalclust import Dataset, EvalclustError, compare, load_run
from evalclust._options.sweep import SweepSettings
from evalclust.experiments._conductor import run_sweep
from tests.sweep.plugins import (
    QUICK,
    SLICES,
    Slices,
    blobs,
    fits_logged,
    is_running,
    start_python,
    wait_until,
    without_times,
)

distributed = pytest.importorskip("distributed")
run_on_dask = import_module("evalclust._sweep.run.cluster").run_on_dask
X, TRUTH = blobs()
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """The scheduler's address, the two workers, and their directory, in which k = 7 waits for a file."""
    home = tmp_path_factory.mktemp("cluster")
    contact = ["--scheduler-file", home / "scheduler.json"]
    slices = {"SLICES_LOG": home / "fits.log", "SLICES_GATE_K": 7, "SLICES_GATE": home / "gate"}
    scheduler = start_python("-m", "distributed.cli.dask_scheduler", *LOOPBACK, *contact, "--port", 0, cwd=home)
    worker = ["-m", "distributed.cli.dask_worker", *LOOPBACK, *contact, "--no-nanny", "--nthreads", 1]
    workers = [start_python(*worker, "--local-directory", home, cwd=home, **slices) for _ in range(2)]
    try:
        wait_until(lambda: contact[1].exists() and contact[1].read_text().endswith("}"))
        address = json.loads(contact[1].read_text())["address"]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, workers, home
    finally:
        for process in (*workers, scheduler):
            process.kill()
            process.communicate()


def test_a_crash_and_a_hang_cost_their_trials_and_no_dask_worker(cluster):
    address, workers, _ = cluster
    algorithms = [Slices(3), Slices(2, "segfault"), Slices(2, "hang")]
    trials = compare(
        X, algorithms=algorithms, metrics=QUICK[:1], executor="dask", address=address, trial_timeout=2
    ).trials
    assert trials["status"].tolist() == ["ok", "failed", "timeout"]
    assert "SIGSEGV" in trials["reason"][1]
    assert [worker.poll() for worker in workers] == [None, None]


def test_a_plugin_module_that_only_the_driver_has_travels_with_the_work(cluster, tmp_path, monkeypatch):
    source = "class Thirds:\n    def fit(self, X):\n        self.labels_ = [row % 3 for row in range(len(X))]\n"
    (tmp_path / "driver_only.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    algorithms = [import_module("driver_only").Thirds]
    comparison = compare(X, algorithms=algorithms, executor="dask", address=cluster[0])
    assert comparison.recommended.labels.tolist() == TRUTH.tolist()


def test_a_killed_driver_stops_its_trials_and_the_next_sweep_frees_its_data(cluster):
    address, _, home = cluster
    before = len(fits_logged(home / "fits.log"))
    script = "import sys, evalclust; from tests.sweep.plugins import *; "
    script += "evalclust.compare(blobs()[0], algorithms=[Slices(2, 'hang')], executor='dask', address=sys.argv[1])"
    with start_python("-c", script, address) as driver:
        try:
            ((_, pid),) = wait_until(lambda: fits_logged(home / "fits.log")[before:])
            hanging = psutil.Process(pid)
        finally:
            driver.kill()
    wait_until(lambda: not is_running(hanging))
    with distributed.Client(address, set_as_default=False) as client:
        assert all(left_behind(client))
        compare(X, algorithms=[Slices(3)], metrics=QUICK[:1], resamples=0, executor="dask", address=address)
        wait_until(lambda: not any(left_behind(client)))


def left_behind(client):
    def held(dask_scheduler):
        return list(dask_scheduler.worker_plugins), list(dask_scheduler.extensions["queues"].queues)

    found = *client.run_on_scheduler(held), client.list_datasets()
    return [[name for name in names if "evalclust" in name] for names in found]


@pytest.mark.parametrize("error", [OSError("The disk is full."), ValueError("No such unit.")])
def test_an_error_after_connecting_is_not_taken_for_no_connection(cluster, error):
    def divide(n_workers):
        raise error

    with pytest.raises(type(error)) as caught:
        next(run_on_dask(None, divide, cluster[0], None))
    assert caught.value is error


def test_a_worker_killed_midway_changes_nothing(cluster, tmp_path):
    address, _, home = cluster
    options = {"algorithms": {SLICES: {"k": range(2, 14)}, "gmm": {"n_components": [2, 3]}}, "metrics": QUICK}
    with ThreadPoolExecutor() as background:
        sweep = background.submit(compare, X, TRUTH, executor="dask", address=address, output_dir=tmp_path, **options)
        try:
            (pid,) = wait_until(lambda: [pid for k, pid in fits_logged(home / "fits.log") if k == 7])
            wait_until(lambda: len(load_run(tmp_path).trials) > 0)
            child = psutil.Process(pid)
            child.parent().kill()
            wait_until(lambda: not is_running(child))
        finally:
            (home / "gate").touch()
    local = compare(X, TRUTH, **options)
    pd.testing.assert_frame_equal(without_times(sweep.result().trials), without_times(local.trials), check_exact=True)
    assert [k for k, _ in fits_logged(home / "fits.log")].count(7) == 2
    with distributed.Client(address, set_as_default=False) as client:
        left = client.run(lambda dask_worker: [name for name in dask_worker.plugins if "evalclust" in name])
    assert list(left.values()) == [[]]


def test_without_an_address_a_cluster_starts_on_loopback_only():
    hosts = set()

    def note_listeners(_):
        hosts.update(each.laddr.ip for each in psutil.Process().net_connections() if each.status == "LISTEN")

    settings = SweepSettings(algorithms={SLICES: {"k": [2, 3]}}, executor="dask")
    swept = run_sweep([Dataset(X)], settings, output_dir=None, config={}, on_progress=note_listeners)
    assert swept.recommended.params == {"k": 3}
    assert hosts == {"127.0.0.1"}


def test_an_absent_scheduler_is_a_message(monkeypatch):
    monkeypatch.setattr("evalclust._sweep.run.cluster._CONNECT_SECONDS", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(EvalclustError, match=f"No connection to the Dask scheduler at {address}"):
            compare(X, algorithms=[SLICES], executor="dask", address=address)


def test_a_scheduler_that_dies_is_a_message(tmp_path, monkeypatch):
    monkeypatch.setattr("evalclust._sweep.run.cluster._CONNECT_SECONDS", 2)
    file = tmp_path / "scheduler.json"
    words = "-m", "distributed.cli.dask_scheduler", *LOOPBACK, "--scheduler-file", file, "--port", 0
    with ThreadPoolExecutor() as background, start_python(*words, cwd=tmp_path) as scheduler:
        try:
            wait_until(lambda: file.exists() and file.read_text().endswith("}"))
            address = json.loads(file.read_text())["address"]
            sweep = background.submit(compare, X, algorithms=[Slices(3)], executor="dask", address=address)
            with distributed.Client(address, set_as_default=False) as client:
                wait_until(lambda: client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks)))
        finally:
            scheduler.kill()
    with pytest.raises(EvalclustError, match=r"Lost the connection to the Dask scheduler|scheduler .* has gone"):
        sweep.result()
