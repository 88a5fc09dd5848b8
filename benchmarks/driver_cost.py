"""What the driver of a sweep spends on each trial: `python -m benchmarks.driver_cost`.

Workers fit and score; one process plans, receives and stores every result. Its cost a trial says how many
workers it can keep busy. Each figure is the difference between a long and a short sweep of trials that do
next to nothing, so that start-up and the work done once a sweep cancel.
"""

import argparse
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from json import loads
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter, process_time, sleep

import numpy as np

from benchmarks.harness import machine, print_header, print_row
from evalclust import Comparison, Dataset
from evalclust._options.sweep import SweepSettings
from evalclust._store.files import FolderStore
from evalclust._store.journal import Journal
from evalclust._sweep.records import Outcome
from evalclust.experiments._conductor import run_sweep

CLUSTERS = 20
SHORT = 20
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Random:
    """Labels that cost nothing to find and are as hard to compress as labels get."""

    def __init__(self, number: int = 0) -> None:
        self.number = number

    def fit(self, X: np.ndarray) -> None:
        self.labels_ = np.random.default_rng(self.number).integers(CLUSTERS, size=len(X))


def driver_seconds(dataset: Dataset, n_trials: int, address: str | None) -> np.ndarray:
    """The driver's processor time for a sweep, and how long it would wait for the disk besides."""
    settings = SweepSettings(
        algorithms={Random: {"number": range(n_trials)}},
        metrics=["adjusted_rand"],
        choose_by="adjusted_rand",
        resamples=0,
        executor="dask" if address else "local",
        address=address,
    )
    with TemporaryDirectory(dir=".") as folder:
        start = process_time()
        comparison = run_sweep([dataset], settings, output_dir=folder, config={})
        return np.array([process_time() - start, disk_seconds(comparison)])


def disk_seconds(comparison: Comparison) -> float:
    """Store a sweep's trials once more, and count the time that is not the processor's."""
    journal = Journal(FolderStore(comparison.folder / "again"))
    journal.store.folder.mkdir()
    outcomes = [
        Outcome(path.stem, comparison.result(path.stem), path.read_bytes())
        for path in (comparison.folder / "labels").iterdir()
    ]
    start = perf_counter() - process_time()
    for outcome in outcomes:
        journal.record(outcome)
    return perf_counter() - process_time() - start


@contextmanager
def dask_cluster() -> Iterator[str]:
    """A scheduler and a worker in processes of their own, whose time is not the driver's."""
    with TemporaryDirectory() as home, ExitStack() as stack:
        contact = Path(home) / "scheduler.json"
        for role, options in {"scheduler": ["--port", "0"], "worker": ["--no-nanny"]}.items():
            module = f"distributed.cli.dask_{role}"
            command = [sys.executable, "-m", module, *LOOPBACK, "--scheduler-file", contact, *options]
            process = stack.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL))
            stack.callback(process.terminate)
        while not (contact.exists() and contact.read_text().endswith("}")):
            sleep(0.1)
        yield loads(contact.read_text())["address"]


def report(address: str | None, rows: list[int], n_trials: int) -> None:
    for n in rows:
        dataset = Dataset(np.random.default_rng(0).normal(size=(n, 2)), np.arange(n) % CLUSTERS)
        driver_seconds(dataset, SHORT, address)  # Warm up.
        difference = driver_seconds(dataset, SHORT + n_trials, address) - driver_seconds(dataset, SHORT, address)
        processor, disk = np.maximum(difference / n_trials, 0)
        cells = f"{processor * 1e3:.2f}", f"{disk * 1e3:.2f}", f"{1 / (processor + disk):,.0f}"
        print_row(["dask" if address else "local", f"{n:,}", *cells])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, nargs="+", default=[1_000, 100_000])
    parser.add_argument("--trials", type=int, default=500)
    arguments = parser.parse_args()
    print(machine())
    print_header(["executor", "rows", "processor, ms a trial", "disk, ms a trial", "trials a second"])
    report(None, arguments.rows, arguments.trials)
    with dask_cluster() as address:
        report(address, arguments.rows, arguments.trials)


if __name__ == "__main__":
    main()
