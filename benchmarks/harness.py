"""Time contenders side by side: each in a fresh process, warm, best of several, with its peak memory."""

import multiprocessing
import os
import platform
import re
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from threading import Event, Thread
from typing import Any, NamedTuple

import numpy as np
import psutil
from joblib import cpu_count

# Given the data, does any set-up that is not to be timed, and returns the work, which returns its answer.
Contender = Callable[[Any], Callable[[], Any]]

SHARED = Path(os.environ.get("EVALCLUST_SHARED", Path(__file__).resolve().parents[2] / "shared"))
RELEASE = "7ef33da"
_MOST_RUNS, _VERY_LONG = 7, 30


class Measurement(NamedTuple):
    seconds: float
    megabytes: float
    answer: Any


def blobs(n: int, dims: int, seed: int = 0) -> np.ndarray:
    """90% from 30 Gaussian blobs of sd 1 with centres in [-30, 30]^d, and 10% uniform there, shuffled."""
    rng = np.random.default_rng(seed)
    centres = np.random.default_rng(0).uniform(-30, 30, (30, dims))
    X = rng.standard_normal((n, dims))
    X += centres[rng.integers(30, size=n)]
    X[rng.choice(n, n // 10, replace=False)] = rng.uniform(-30, 30, (n // 10, dims))
    return X


def measure(contender: Contender, make_data: Callable[[], Any]) -> Measurement:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measure_here, contender, make_data).result()


def _measure_here(contender: Contender, make_data: Callable[[], Any]) -> Measurement:
    warnings.simplefilter("ignore")
    return best_of_several(contender(make_data()))


def best_of_several(work: Callable[[], Any], enough_seconds: float = 8) -> Measurement:
    """The first run warms the caches and gives the memory. One that is very long needs no warming."""
    with _watching_memory() as megabytes:
        seconds, answer = seconds_and_result(work)
    times = [seconds]
    while seconds < _VERY_LONG and len(times) < _MOST_RUNS and (len(times) < 2 or sum(times) < enough_seconds):
        again, answer = seconds_and_result(work)
        times.append(again)
    return Measurement(min(times), sum(megabytes.values()), answer)


def seconds_and_result(work: Callable[[], Any]) -> tuple[float, Any]:
    start = time.perf_counter()
    answer = work()
    return time.perf_counter() - start, answer


@contextmanager
def _watching_memory() -> Iterator[dict[str, float]]:
    """How far this process's peak rose, and the most that its children held together."""
    peaks, done = {"children": 0.0}, Event()

    def watch() -> None:
        while not done.wait(0.25):
            with suppress(psutil.Error):
                held = sum(child.memory_info().rss for child in psutil.Process().children(recursive=True))
                peaks["children"] = max(peaks["children"], held / 1e6)

    Path("/proc/self/clear_refs").write_text("5")  # Resets the peak.
    before = _megabytes("VmRSS")
    Thread(target=watch, daemon=True).start()
    yield peaks
    done.set()
    peaks["own"] = _megabytes("VmHWM") - before


def _megabytes(field: str) -> float:
    found = re.search(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())
    assert found
    return int(found[1]) / 1000


def machine() -> str:
    from evalclust.kernels import INSTRUCTION_SET

    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    processor = model[1] if model else platform.machine()
    return f"{processor}, {cpu_count()} cores, {INSTRUCTION_SET}, Python {platform.python_version()}"


def print_row(cells: Iterable[object]) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_header(names: Sequence[str]) -> None:
    print()
    print_row(names)
    print_row(["---"] * len(names))
