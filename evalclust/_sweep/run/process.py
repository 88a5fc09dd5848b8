"""A worker process that can be killed at any moment, and that dies with the process that started it.

Process pools do not serve here. They fork at any time, which deadlocks after OpenMP, or import ``__main__`` again,
which reruns an unguarded script; and one dead worker breaks the whole pool.
"""

import json
import pickle
import signal
import subprocess
import sys
from contextlib import suppress
from queue import Empty, SimpleQueue
from threading import Thread
from typing import IO, Any

from evalclust._sweep.run.forked import WAITING, ForkedProcess
from evalclust._sweep.run.serve import worker_environment

# The pipes move off descriptors 0 and 1 before any import, so that a plugin's print cannot garble them.
# Imports leave little garbage, so collecting during them only slows the start.
_WORKER = """
import gc, json, os, sys
requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
os.dup2(2, 1)
sys.stdout.reconfigure(line_buffering=True)
sys.path[:] = json.loads(sys.argv.pop())
gc.disable()
from evalclust._sweep.run.serve import serve
gc.freeze()
gc.enable()
serve(requests, replies)
"""

# The guard's input ends when its parent does, even by kill -9. It is a process of its own because a thread
# in the worker would never run while a plugin hangs in C code and holds the GIL.
_GUARD = """
import os, sys
os.read(0, 1)
try:
    getattr(os, "killpg", os.kill)(int(sys.argv[1]), 9)
except OSError:
    pass
"""

_GONE = object()


class ProcessGoneError(Exception):
    """The worker process has ended. The message says how."""


class WorkerProcess:
    """An interpreter running `serve`. No method blocks for long, whatever the process is doing."""

    def __init__(self) -> None:
        self._worker = _started()
        self._guard = subprocess.Popen(
            [sys.executable, "-I", "-S", "-c", _GUARD, str(self._worker.pid)],
            stdin=subprocess.PIPE,
            start_new_session=True,
        )
        self._requests: SimpleQueue[object] = SimpleQueue()
        self._replies: SimpleQueue[object] = SimpleQueue()
        Thread(target=self._write, args=[self._worker.stdin], daemon=True).start()
        Thread(target=self._read, args=[self._worker.stdout], daemon=True).start()

    def send(self, request: object) -> None:
        """Queue a request."""
        self._requests.put(request)

    def receive(self, seconds: float) -> Any:
        """The next reply. Raises `queue.Empty` after `seconds`, and `ProcessGoneError` if none can come."""
        try:
            reply = self._replies.get(timeout=seconds)
        except Empty:
            if self._worker.poll() is not None:
                self.kill()  # A child of the dead worker may be holding the pipe open.
            raise
        if reply is _GONE:
            with suppress(subprocess.TimeoutExpired):
                self._worker.wait(timeout=1)
            self.kill()
            raise ProcessGoneError(_cause_of_death(self._worker.returncode))
        return reply

    def kill(self) -> None:
        """End the process, and any that it started."""
        if self._guard.returncode is None:
            self._guard.communicate(b"!")
        self._worker.kill()
        self._worker.wait()
        self._requests.put(_GONE)

    def _write(self, pipe: IO[bytes]) -> None:
        with suppress(OSError), pipe:
            while (request := self._requests.get()) is not _GONE:
                pickle.dump(request, pipe)
                pipe.flush()

    def _read(self, pipe: IO[bytes]) -> None:
        with suppress(Exception), pipe:  # The end of the pipe may cut a reply short anywhere.
            while True:
                self._replies.put(pickle.load(pipe))
        self._replies.put(_GONE)


def _started() -> "subprocess.Popen[bytes] | ForkedProcess":
    """In a session of its own it misses the terminal's Ctrl-C, which would look like a crashed trial."""
    with suppress(IndexError):
        return WAITING.pop()
    return subprocess.Popen(
        [sys.executable, "-P", "-c", _WORKER, json.dumps(list(map(str, sys.path)))],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=worker_environment(),
        start_new_session=True,
    )


def _cause_of_death(code: int | None) -> str:
    if code is None or code >= 0:
        return f"exited with code {code}"
    names = {number.value: number.name for number in signal.Signals}
    name = names.get(-code, f"signal {-code}")
    if name == "SIGKILL":
        return "was killed (SIGKILL), perhaps for lack of memory,"
    return f"crashed ({name}, {(signal.strsignal(-code) or 'unknown').lower()})"
