"""Logging a sweep to MLflow, beside release 7ef33da: `python -m benchmarks.tracking`. It needs the git history.

Both get the same record and files of one default sweep, in the process that talks to MLflow. The release logs no
model. The stores are made in the working directory, since the disk counts.
"""

import argparse
import json
import sqlite3
import subprocess
import sys
from collections.abc import Iterator
from contextlib import closing
from dataclasses import asdict
from pathlib import Path
from shutil import rmtree
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import Any

import numpy as np
import psutil

from benchmarks.generated.large import gaussians
from benchmarks.harness import RELEASE, machine, print_header, print_row
from evalclust import compare, load_run
from evalclust._tracking.destination import Destination, mlflow_environment
from evalclust._tracking.model_record import describe_model
from evalclust._tracking.records import describe_sweep, files_to_mirror

OURS = ["-c", "from evalclust._tracking.process_main import main; main()"]
CASES = ("from the start of the process, into a new store", "one more sweep")


def requests_for(folder: Path, scratch: Path) -> list[dict[str, Any]]:
    comparison = load_run(folder)
    return [
        {"action": "log_runs", "sweep": describe_sweep(comparison, {}, None)},
        {"action": "log_model", "model": describe_model(comparison, scratch / "model.npz")},
        {"action": "finish", "folder": str(folder), "files": files_to_mirror(folder)},
    ]


def log_twice(program: list[str], requests: list[dict[str, Any]], store: Path, cache: Path) -> Iterator[np.ndarray]:
    """The seconds by the clock and of the processor for each of the cases."""
    rmtree(store.parent, ignore_errors=True)
    place = asdict(Destination(f"sqlite:///{store}", None, 10)) | {"is_local": True}
    environment = mlflow_environment() | {"EVALCLUST_CACHE_DIR": str(cache)}
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    before = np.array([perf_counter(), 0])
    with psutil.Popen([sys.executable, *program], env=environment, text=True, **pipes) as process:
        for case in CASES:
            requests[0]["sweep"]["experiment"] = case
            print(*(json.dumps(place | request) for request in requests), sep="\n", file=process.stdin, flush=True)
            reply = json.loads(process.stdout.readline())
            assert "error" not in reply, reply
            assert not reply.get("no_model"), reply
            after = np.array([perf_counter(), sum(process.cpu_times()[:4])])
            yield after - before
            before = after


def held_by_children(store: Path) -> list[list[tuple[Any, ...]]]:
    trials = "JOIN tags AS trial USING (run_uuid) WHERE trial.key = 'evalclust.trial'"
    tables = (f"{name} AS it {trials}" for name in ("params", "metrics", "latest_metrics", "tags"))
    queries = [f"SELECT trial.value, it.key, it.value FROM {it} AND it.key != 'mlflow.parentRunId'" for it in tables]
    with closing(sqlite3.connect(store)) as database:
        return [sorted(database.execute(query)) for query in queries]


def report(folder: Path, scratch: Path, repeats: int) -> None:
    script = scratch / "release.py"
    source = ["git", "show", f"{RELEASE}:evalclust/experiments/_mlflow.py"]
    script.write_bytes(subprocess.check_output(source, cwd=Path(__file__).parent))
    requests, cache = requests_for(folder, scratch), scratch / "cache"
    stores = scratch / "release/mlflow.db", scratch / "ours/mlflow.db"
    uncached, _ = log_twice(OURS, requests, stores[1], cache)
    contenders = list(zip(([str(script)], OURS), stores, strict=True))
    rounds = [[list(log_twice(it, requests, store, cache)) for it, store in contenders] for _ in range(repeats)]
    release, ours = np.min(rounds, axis=0)
    assert held_by_children(stores[0]) == held_by_children(stores[1])

    print(f"{machine()}; {len(requests[0]['sweep']['children'])} trials; best of {repeats}")
    print_header(["case", f"{RELEASE}, s", "ours, s", "ratio", f"{RELEASE}, processor s", "ours, processor s", "ratio"])
    first_ever = "the first time on a machine (one run)", release[0], uncached
    for case, theirs, mine in (*zip(CASES, release, ours, strict=True), first_ever):
        print_row([case, *(f"{it:.2f}" for old, new in zip(theirs, mine, strict=True) for it in (old, new, old / new))])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, help="a run folder to log in place of the default sweep")
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    with TemporaryDirectory(dir=".") as name:
        scratch = Path(name).resolve()
        if arguments.folder is None:
            compare(gaussians(2000)[0], output_dir=scratch / "run")
        report((arguments.folder or scratch / "run").resolve(), scratch, arguments.repeats)


if __name__ == "__main__":
    main()
