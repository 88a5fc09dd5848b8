"""The main loop of a worker process."""

import importlib
import os
import pickle
import sys
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO

from evalclust._sweep.plan.parcel import Parcel
from evalclust._sweep.plan.shipping import own_modules
from evalclust._sweep.plan.units import Claim, JobSettings, Unit
from evalclust._sweep.run.work import TrialRunner

# One thread a worker. Sums then add up in one order, so no result depends on the number of cores.
_THREAD_VARIABLES = (
    "BLIS_NUM_THREADS",
    "LOKY_MAX_CPU_COUNT",
    "MKL_NUM_THREADS",
    "NUMBA_NUM_THREADS",
    "NUMEXPR_NUM_THREADS",
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "RAYON_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


def worker_environment() -> dict[str, str]:
    """This process's environment, with every numerical library held to one thread."""
    return {**os.environ, **dict.fromkeys(_THREAD_VARIABLES, "1")}


@dataclass(frozen=True)
class Setup:
    """Tells a worker which datasets to hold. Its next units are about the last, which is in `parcel` if it is new.

    A worker that is used again also catches up with the working directory, the import path and the environment
    of the process that drives it.
    """

    orders: JobSettings
    parcel: Parcel | None
    to_hold: tuple[str, ...]
    directory: Path = field(default_factory=Path.cwd)
    import_path: list[str] = field(default_factory=lambda: list(sys.path))
    environment: dict[str, str] = field(default_factory=worker_environment)


def serve(requests: BinaryIO, replies: BinaryIO) -> None:
    """Obey requests until there are no more: a `Setup`, a `Unit` to run, or None to forget the job.

    The replies to a unit are its claims, steps and outcomes, then None. A claim waits for yes or no.
    """
    with suppress(OSError):  # When memory runs out, Linux should kill this process and spare the driver.
        Path("/proc/self/oom_score_adj").write_text("1000")

    def claim(trial: str) -> bool:
        _reply(replies, Claim(trial))
        return bool(pickle.load(requests))

    permanent = set(sys.modules)
    runners: dict[str, TrialRunner] = {}
    setup = None
    with suppress(EOFError, BrokenPipeError):
        while True:
            request = pickle.load(requests)
            if isinstance(request, Unit) and setup is not None:
                for event in runners[setup.to_hold[-1]].run(request, setup.orders, claim):
                    _reply(replies, event)
                _reply(replies, None)
            elif isinstance(request, Setup):
                _set_up(setup := request, runners)
            else:
                runners.clear()
                for name in own_modules() - permanent:  # The user may edit them before the next sweep.
                    del sys.modules[name]


def _set_up(setup: Setup, runners: dict[str, TrialRunner]) -> None:
    os.chdir(setup.directory)
    sys.path[:] = setup.import_path
    importlib.invalidate_caches()
    os.environ.clear()
    os.environ.update(setup.environment)
    for parcel in runners.keys() - setup.to_hold:
        del runners[parcel]
    if setup.parcel is not None:
        runners[setup.parcel.id] = TrialRunner(setup.parcel.unpacked())


def _reply(replies: BinaryIO, event: object) -> None:
    pickle.dump(event, replies)
    replies.flush()
