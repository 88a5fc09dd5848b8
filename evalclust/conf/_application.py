"""The command as a Hydra application: its jobs, its sweeper and launcher, its information and completion."""

import logging
import os
import sys
import warnings
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from hydra._internal.hydra import Hydra
from hydra._internal.utils import get_args_parser
from hydra.core.hydra_config import HydraConfig
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import IntervalSweep
from hydra.errors import HydraException
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from evalclust.conf._groups import gist
from evalclust.conf._loader import ROOT, Loader
from evalclust.errors import EvalclustError, InputError, unknown_name

# It is given the overrides in `hydra.overrides.task`, and what the launcher has added to Hydra's section.
Task = Callable[[list[str], dict[str, Any]], Any]


class Application:
    def __init__(self, loader: Loader) -> None:
        self._hydra = Hydra("evalclust", loader)

    def run(self, task: Task) -> Any:
        """The result of the one job."""
        with _reporting():
            return self._hydra.run(ROOT, _TaskFunction(task), []).return_value

    def multirun(self, task: Task) -> list[Any]:
        """The result of each job of Hydra's basic sweeper."""
        with _reporting():
            results = [
                job.return_value for batch in self._hydra.multirun(ROOT, _TaskFunction(task), []) for job in batch
            ]
        for error in (result for result in results if isinstance(result, Exception)):
            raise error
        return results

    def search(self, task: Task) -> None:
        """Leave the jobs, and what to do about one that fails, to a sweeper plugin."""
        with _reporting(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*declarative_base")  # Optuna 2 beside the SQLAlchemy that MLflow needs.
            self._hydra.multirun(ROOT, _TaskFunction(task, may_raise=True), [])

    def print_info(self, topic: str) -> None:
        with _reporting():
            self._hydra.show_info(topic, ROOT, [])

    def print_help(self) -> None:
        with _reporting():
            self._hydra.hydra_help(None, get_args_parser(), Namespace(overrides=[]))

    def complete(self, action: str, shell: str, word: str) -> None:
        """Print the script that installs or uninstalls completion, or the ways in which `word` may go on."""
        shells = self._hydra.get_shell_to_plugin_map(self._hydra.config_loader)
        if shell not in shells:
            raise unknown_name("shell", shell, shells)
        os.environ["COMP_LINE"] = f"evalclust {word}"
        typed, sys.argv = sys.argv, ["evalclust"]  # Under `python -m`, Hydra would complete for `python`.
        try:
            with _reporting():
                self._hydra.shell_completion(ROOT, [f"{action}={shell}"])
        finally:
            sys.argv = typed


def sweep_values(loader: Loader, key: str, text: str, most: int) -> tuple[list[str], bool]:
    """Up to `most` values of a sweep in Hydra's grammar, and whether it lists them. An interval gives its middle."""
    try:
        (override,) = OverridesParser.create(loader).parse_overrides([f"{key}={text}"])
        if isinstance(interval := override.value(), IntervalSweep):
            ends: Any = (interval.start, interval.end)
            return [str(sum(ends) // 2 if isinstance(sum(ends), int) else sum(ends) / 2)], False
        if not override.is_sweep_override():
            return [override.get_value_element_as_str()], True
        return [value for _, value in zip(range(most), override.sweep_string_iterator(), strict=False)], True
    except HydraException as error:
        raise InputError(f"{key}={text} is no sweep that Hydra knows: {gist(error)}") from error


class _Stopped(BaseException):
    """Takes a job's error past Hydra, which would add a line of its own and go on with the next job."""


@dataclass(frozen=True)
class _TaskFunction:
    task: Task
    may_raise: bool = False
    is_in_driver: bool = True

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"is_in_driver": False}

    def __call__(self, _: DictConfig) -> Any:
        hydra: Any = HydraConfig.get()
        known = {f"job.{name}": hydra.job[name] for name in ("num", "id") if not OmegaConf.is_missing(hydra.job, name)}
        try:
            return self.task(list(hydra.overrides.task), known)
        except Exception as error:
            if self.may_raise:
                raise
            if self.is_in_driver:
                raise _Stopped(error) from None
            return error


@contextmanager
def _reporting() -> Iterator[None]:
    """Hydra's errors and those of its plugins become ours, and the logging that it sets up ends with the call."""
    root, running = logging.getLogger(), HydraConfig.instance().cfg
    level, handlers = root.level, list(root.handlers)
    try:
        yield
    except _Stopped as stopped:
        raise stopped.args[0] from stopped.args[0].__cause__
    except (EvalclustError, OSError, MemoryError):
        raise
    except Exception as error:
        if os.environ.get("HYDRA_FULL_ERROR") == "1":
            raise
        if isinstance(error, HydraException | OmegaConfBaseException):
            raise InputError(f"Hydra's settings cannot be used: {gist(error)}") from error
        reason = f"{type(error).__name__}: {gist(error)[:300]}"
        raise EvalclustError(
            f"Hydra's launcher or sweeper failed with {reason} (HYDRA_FULL_ERROR=1 shows where)."
        ) from error
    finally:
        HydraConfig.instance().cfg, root.handlers = running, handlers
        root.setLevel(level)
