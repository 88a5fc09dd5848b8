"""Small clusterers that misbehave on request, and helpers for the tests of sweeps."""

import ctypes
import os
import signal
import subprocess
import sys
import time
import warnings
from pathlib import Path

import numpy as np
import psutil
from sklearn.base import BaseEstimator, ClusterMixin

ROOT = Path(__file__).resolve().parents[2]
SLICES = "tests.sweep.plugins.Slices"
QUICK = ["silhouette", "nmi"]
TRIALS_ONLY = {"resamples": 0, "report": False}  # For tests that count fits.


def blobs(n=90, seed=0):
    """Three far blobs along the first axis, and their labels."""
    truth = np.arange(n) % 3
    return np.random.default_rng(seed).normal(size=(n, 2)) + 12 * truth[:, None], truth


class Slices(ClusterMixin, BaseEstimator):
    """Cuts the first column into `k` equal shares.

    Each fit adds "k pid" to the file that SLICES_LOG names. A fit with k = SLICES_GATE_K waits in C,
    holding the GIL, until the file SLICES_GATE exists.
    """

    def __init__(self, k=2, fault=None):
        self.k = k
        self.fault = fault

    def fit(self, X, y=None):
        if log := os.environ.get("SLICES_LOG"):
            with Path(log).open("a") as file:
                file.write(f"{self.k} {os.getpid()}\n")
        if str(self.k) == os.environ.get("SLICES_GATE_K"):
            while not Path(os.environ["SLICES_GATE"]).exists():
                ctypes.PyDLL(None).usleep(50_000)
        self.labels_ = X[:, 0].argsort().argsort() * self.k // len(X)
        if self.fault:
            getattr(self, f"_{self.fault}")(X)
        return self

    def _raise(self, X):
        raise ValueError("=no\nluck")

    def _memory(self, X):
        np.empty(2**56)

    def _sys_exit(self, X):
        sys.exit("enough")

    def _segfault(self, X):
        ctypes.string_at(0)

    def _exit(self, X):
        os._exit(0)

    def _killed(self, X):
        os.kill(os.getpid(), signal.SIGKILL)

    def _hang(self, X):
        ctypes.PyDLL(None).sleep(600)

    def _short(self, X):
        self.labels_ = self.labels_[1:]

    def _nan(self, X):
        self.labels_ = np.where(self.labels_ == 0, np.nan, 1)

    def _fractions(self, X):
        self.labels_ = self.labels_ / 3

    def _gaps(self, X):
        self.labels_ = 10**9 * (self.labels_ + 1)

    def _scribble(self, X):
        X[:] = 0

    def _chatter(self, X):
        print("chatter")
        os.write(1, b"more chatter\n")
        warnings.warn("mind the gap", stacklevel=1)


class SoftSlices(Slices):
    """Gives a row `own` in its slice and `other` in each of the rest."""

    def __init__(self, k=2, fault=None, own=0.6, other=0.01):
        super().__init__(k, fault)
        self.own = own
        self.other = other

    def predict_proba(self, X):
        return np.where(np.eye(self.k, dtype=bool)[self.labels_], self.own, self.other)


def fits_logged(log):
    """The (k, pid) of each fit so far."""
    return [tuple(map(int, line.split())) for line in log.read_text().splitlines()] if log.exists() else []


def without_times(trials):
    return trials.drop(columns="fit_seconds")


def start_python(*arguments, cwd=None, **environment):
    """Python in a process group of its own, as a shell would start it."""
    return subprocess.Popen(
        [sys.executable, *map(str, arguments)],
        cwd=cwd,
        env={**os.environ, "PYTHONPATH": str(ROOT), **{name: str(value) for name, value in environment.items()}},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "It never happened."
        time.sleep(0.02)
    return value


def is_running(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
