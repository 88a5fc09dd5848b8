"""The process that talks to MLflow.

In a process of its own, MLflow loads and writes while the command does other work, and a server that hangs
can be abandoned. Whatever it prints is dropped, since its messages quote the URI with its credentials.
"""

import json
import subprocess
import sys
import warnings
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any, Self

from evalclust._tracking.credentials import without_secrets_of
from evalclust._tracking.destination import Destination, mlflow_environment
from evalclust.errors import EvalclustError, EvalclustWarning

if TYPE_CHECKING:
    from evalclust._results import Comparison

_PROGRAM = "import sys; sys.path[:] = sys.argv[1:]; from evalclust._tracking.process_main import main; main()"
_LONGEST_REASON = 200


class MirrorError(EvalclustError):
    """MLflow does not hold the whole run. The message says why."""


@dataclass(frozen=True)
class Mirrored:
    """Where a sweep is, as a name and as a page of the UI, and how many of its trials are new there."""

    experiment: str
    page: str
    n_new: int


class MirrorProcess:
    """Requests return at once. `finish` waits for all of them, and reports the first that failed."""

    def __init__(self, *, start_now: bool) -> None:
        self._process: subprocess.Popen[bytes] | None = _start() if start_now else None
        self._scratch: TemporaryDirectory[str] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stop()
        if self._scratch is not None:
            self._scratch.cleanup()

    def prepare(self, destination: Destination) -> None:
        """Open a local database, or create it."""
        self._send("prepare", destination)

    def log_runs(self, destination: Destination, sweep: dict[str, Any]) -> None:
        """Bring the runs in line with a record from `describe_sweep`."""
        self._send("log_runs", destination, sweep=sweep)

    def log_model(self, destination: Destination, comparison: "Comparison") -> None:
        """Add the recommended model to the parent run of the last `log_runs`, unless it is there."""
        from evalclust._tracking.model_record import describe_model

        self._scratch = self._scratch or TemporaryDirectory()
        if record := describe_model(comparison, Path(self._scratch.name, "model.npz")):
            self._send("log_model", destination, model=record)

    def finish(self, destination: Destination, folder: Path, files: list[str]) -> Mirrored:
        """Attach the files of `folder` to the parent run, and close it."""
        process = self._send("finish", destination, folder=str(folder), files=files)
        assert process.stdout is not None
        line = process.stdout.readline()
        reply = json.loads(line) if line else {"error": "the process that runs MLflow ended unexpectedly"}
        if "error" not in reply:
            if reason := reply.pop("no_model"):
                warnings.warn(
                    f"MLflow has the runs, but no model: {_told(destination, reason)}.", EvalclustWarning, stacklevel=2
                )
            return Mirrored(**reply)
        self._stop()
        raise MirrorError(f"Could not log to MLflow at {destination.public_uri}: {_told(destination, reply['error'])}.")

    def _send(self, action: str, destination: Destination, **details: Any) -> subprocess.Popen[bytes]:
        self._process = self._process or _start()
        assert self._process.stdin is not None
        request = {"action": action, "is_local": destination.is_local, **asdict(destination), **details}
        with suppress(OSError):  # If it has ended, its last words are waiting for `finish`.
            self._process.stdin.write(json.dumps(request).encode() + b"\n")
            self._process.stdin.flush()
        return self._process

    def _stop(self) -> None:
        if self._process is not None:
            with suppress(OSError), self._process:
                self._process.terminate()
            self._process = None


def _told(destination: Destination, reason: str) -> str:
    return " ".join(without_secrets_of(destination.uri, reason).split())[:_LONGEST_REASON].rstrip(".")


def _start() -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-P", "-c", _PROGRAM, *map(str, sys.path)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=mlflow_environment(),
        start_new_session=True,
    )
