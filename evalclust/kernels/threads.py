"""How many threads a kernel starts."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from math import inf

from threadpoolctl import ThreadpoolController

from evalclust.kernels import cpu

# Threads wait for each other by spinning. On a busy machine that costs milliseconds, which ruins short loops.
WORTH_THREADS = 2_000_000

_n_jobs: ContextVar[int | None] = ContextVar("n_jobs", default=None)
_IMPORTING_PROCESS = os.getpid()


@contextmanager
def limited_to(n_jobs: int | None) -> Iterator[None]:
    """Run the kernels inside on `n_jobs` threads: -1 is every core, -2 all but one."""
    token = _n_jobs.set(n_jobs)
    try:
        yield
    finally:
        _n_jobs.reset(token)


@contextmanager
def on_one_thread() -> Iterator[None]:
    """BLAS splits a product by its number of threads, and the last digits would follow."""
    with thread_pools().limit(limits=1, user_api="blas"):
        yield


def thread_count(operations: float = inf) -> int:
    """The threads for a loop of about that many arithmetic operations."""
    # GNU OpenMP hangs in a forked child if the parent has used its threads.
    if operations < WORTH_THREADS or not cpu.THREADED or os.getpid() != _IMPORTING_PROCESS:
        return 1
    n_jobs, cores = _n_jobs.get(), _usable_cores()
    if not n_jobs:
        return min(cpu.thread_limit(), cores)
    return min(n_jobs, cores) if n_jobs > 0 else max(1, cores + 1 + n_jobs)


@cache
def thread_pools() -> ThreadpoolController:
    """The pools of BLAS and OpenMP. Finding them takes milliseconds, and limiting them then takes none."""
    return ThreadpoolController()


@cache
def _usable_cores() -> int:
    from joblib import cpu_count  # It knows of affinity and of container quotas, but is slow to import.

    return int(cpu_count())
