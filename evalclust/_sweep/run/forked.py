"""Workers that are forks of the command's own process, and so need not import anything.

A fork is safe only before the process has threads of its own or has run OpenMP. So the command forks
straight after its imports, and `compare`, which cannot know what went before, never does.
"""

import atexit
import os
import signal
import sys
import threading
import warnings
from contextlib import suppress
from typing import IO, NoReturn

import psutil

from evalclust._sweep.run.serve import serve, worker_environment
from evalclust.kernels import thread_pools

_MOST = 4  # With more cores, the other workers start afresh on those that are idle.


class ForkedProcess:
    """As much of `subprocess.Popen` as `WorkerProcess` uses."""

    def __init__(self) -> None:
        (requests, to_child), (from_child, replies) = os.pipe(), os.pipe()
        self.pid = os.fork()
        if self.pid == 0:
            _serve_and_exit(requests, replies)
        os.close(requests)
        os.close(replies)
        self.stdin: IO[bytes] = os.fdopen(to_child, "wb")
        self.stdout: IO[bytes] = os.fdopen(from_child, "rb")
        self.returncode: int | None = None
        self._process = psutil.Process(self.pid)

    def poll(self) -> int | None:
        return self.wait(timeout=0)

    def wait(self, timeout: float | None = None) -> int | None:
        if self.returncode is None:
            with suppress(psutil.TimeoutExpired):
                self.returncode = int(self._process.wait(timeout) or 0)
        return self.returncode

    def kill(self) -> None:
        if self.returncode is None:
            os.kill(self.pid, signal.SIGKILL)


WAITING: list[ForkedProcess] = []


def _let_go() -> None:
    """One that is never used ends when its pipe closes."""
    while WAITING:
        unused = WAITING.pop()
        unused.stdin.close()
        unused.stdout.close()


atexit.register(_let_go)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_let_go)


def fork_workers() -> None:
    """Have the first workers ready. Only Linux's libraries are known to survive a fork."""
    if sys.platform != "linux" or threading.active_count() > 1:
        return
    thread_pools()
    sys.stdout.flush()
    sys.stderr.flush()
    # Python warns of BLAS's threads, which BLAS itself stops for a fork.
    with suppress(OSError), warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        for _ in range(min(len(os.sched_getaffinity(0)), _MOST)):
            WAITING.append(ForkedProcess())


def _serve_and_exit(requests: int, replies: int) -> NoReturn:
    code = 1
    try:
        os.setsid()
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(2, 1)
        # Others' pipes would stay open through these. Python's files may still name their numbers, so none is freed.
        for descriptor in {*map(int, os.listdir("/proc/self/fd"))} - {0, 1, 2, requests, replies}:  # noqa: PTH208
            os.dup2(0, descriptor, inheritable=False)
        sys.stdout = sys.stderr
        os.environ.update(worker_environment())
        thread_pools().limit(limits=1)
        serve(os.fdopen(requests, "rb"), os.fdopen(replies, "wb"))
        code = 0
    finally:
        os._exit(code)
