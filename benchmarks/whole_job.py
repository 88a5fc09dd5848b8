"""The default command beside the script that it replaces, from process start to end. Linux only.

`make bench` runs these first. The earthquakes need the git history, to build the release.
"""

import compileall
import subprocess
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile
from time import perf_counter
from typing import NamedTuple

import numpy as np
import pandas as pd
import psutil
from sklearn.metrics import adjusted_rand_score

from benchmarks.generated.large import gaussians, stacked_embeddings
from benchmarks.harness import RELEASE, SHARED, print_header, print_row
from evalclust.datasets import load_datasets

CHECKOUT = Path(__file__).resolve().parents[1]
COMMAND = (sys.executable, "-P", "-m", "evalclust", "output_dir=run")
EMBEDDINGS = SHARED / "data/real/embeddings"
_ENOUGH_SECONDS, _MOST_ROUNDS = 40, 5


class Timing(NamedTuple):
    seconds: float
    gigabytes: float
    labels: np.ndarray


def timed(command: Sequence[str], labels: str, *, watch_memory: bool = False, warms_up: bool = False) -> Timing:
    """In a new directory, and so with a new MLflow database. Pages that processes share count once."""
    with TemporaryDirectory(dir=".") as folder, TemporaryFile("w+") as printed, TemporaryFile("w+") as errors:
        start, peak = perf_counter(), 0
        process = psutil.Popen(command, cwd=folder, stdout=printed, stderr=errors)
        while watch_memory and process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, sum(it.memory_full_info().pss for it in (process, *process.children(recursive=True))))
                process.wait(0.2)
        code, seconds = process.wait(), perf_counter() - start
        printed.seek(0)
        errors.seek(0)
        assert code == 0, errors.read()
        seconds -= float(printed.readline()) if warms_up else 0
        return Timing(seconds, peak / 1e9, pd.read_csv(Path(folder, labels))["cluster"].to_numpy())


def ours(*words: str, watch_memory: bool = False) -> Timing:
    return timed([*COMMAND, *words], "run/assignments.csv", watch_memory=watch_memory)


def script(name: str, table: Path) -> Timing:
    command = [sys.executable, "-P", str(CHECKOUT / "benchmarks/rival_scripts.py"), name, str(table), "labels.csv"]
    return timed(command, "labels.csv", warms_up=True)


def saved(X: np.ndarray, scratch: Path) -> Path:
    pd.DataFrame(X).add_prefix("x").to_csv(scratch / "table.csv", index=False, float_format="%.6f")
    return scratch / "table.csv"


def side_by_side(title: str, words: Sequence[str], rival: str, run: Callable[[], Timing], truth: np.ndarray) -> None:
    """They take turns. Watching the memory costs time, so that has a run of its own."""
    watched, rounds = ours(*words, watch_memory=True), list[tuple[Timing, Timing]]()
    while len(rounds) < _MOST_ROUNDS and sum(a.seconds + b.seconds for a, b in rounds) < _ENOUGH_SECONDS:
        rounds.append((ours(*words), run()))
    own, other = (np.median([it.seconds for it in side]) for side in zip(*rounds, strict=True))
    rands = (f"{adjusted_rand_score(truth[truth >= 0], it.labels[truth >= 0]):.2f}" for it in rounds[0])
    print_row([title, f"{own:.1f}", rival, f"{other:.1f}", f"{own / other:.2f}", f"{watched.gigabytes:.1f}", *rands])


def on_gaussians(n: int, scratch: Path) -> None:
    X, truth = gaussians(n)
    table = saved(X, scratch)
    side_by_side(f"{n:,} x 16", [f"dataset.path={table}"], "k-means loop", partial(script, "kmeans", table), truth)


def on_embeddings(scratch: Path) -> None:
    X, truth = stacked_embeddings(EMBEDDINGS, 19_500)
    np.save(table := scratch / "table.npy", X)
    rival = "UMAP and HDBSCAN", partial(script, "umap", table)
    side_by_side("19,500 x 384 embeddings", [f"dataset.path={table}"], *rival, truth)


def on_earthquakes(scratch: Path) -> None:
    source, built = scratch / "release.tar", scratch / "release"
    subprocess.run(["git", "archive", "--prefix=evalclust/", "-o", source, RELEASE], cwd=CHECKOUT, check=True)
    pip = [sys.executable, "-m", "pip", "install", "--no-deps", "--target", built, source]
    subprocess.run(pip, check=True, capture_output=True)
    release = partial(timed, ["env", f"PYTHONPATH={built}", *COMMAND, "experiment=seismic"], "run/assignments.csv")
    truth = load_datasets("seismic")[0].truth
    side_by_side("`experiment=seismic`", ["experiment=seismic"], f"release {RELEASE}", release, truth)


def within_budgets(scratch: Path) -> None:
    """With `all_rows` there is no race, and far more to do than time for it."""
    print_header(["data", "`all_rows`", "`time_budget`", "ended after, s", "adjusted Rand"])
    for n, all_rows, budgets in (
        (3000, True, (6, 15)),
        (100_000, True, (30,)),
        (100_000, False, (6, 8)),
        (10**6, False, (20,)),
    ):
        X, truth = gaussians(n)
        table = saved(X, scratch)
        for budget in budgets:
            run = ours(f"dataset.path={table}", f"all_rows={all_rows}", f"time_budget={budget}")
            rand = adjusted_rand_score(truth, run.labels)
            print_row([f"{n:,} x 16", "yes" * all_rows, budget, f"{run.seconds:.1f}", f"{rand:.2f}"])


CASES: dict[str, Callable[[Path], None]] = {
    "small": partial(on_gaussians, 2000),
    "medium": partial(on_gaussians, 100_000),
    "large": partial(on_gaussians, 1_000_000),
    "embeddings": on_embeddings,
    "seismic": on_earthquakes,
    "budgets": within_budgets,
}


def run_cases(names: Sequence[str]) -> None:
    compileall.compile_dir(CHECKOUT / "evalclust", quiet=1)  # As in the rivals' installed packages.
    if set(names) - {"budgets"}:
        print_header(["data", "ours, s", "rival", "s", "ours / rival", "ours, GB", "adjusted Rand", "the rival's"])
    for name in (name for name in CASES if name in names):
        if name == "embeddings" and not EMBEDDINGS.is_dir():
            print_row([name, f"skipped: there is no {EMBEDDINGS}"])
            continue
        with TemporaryDirectory(dir=".") as scratch:
            CASES[name](Path(scratch).resolve())
