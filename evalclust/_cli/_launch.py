"""Check the runs of a command, and hand them to Hydra."""

import os
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from dataclasses import dataclass, replace
from io import StringIO
from pathlib import Path
from time import time
from typing import Any

from evalclust._cli._arguments import Arguments
from evalclust._cli._jobs import CommandJob, Jobs
from evalclust._cli._messages import brief_warnings, command_line
from evalclust._cli._objective import objective_of
from evalclust._cli._overrides import read_config
from evalclust._cli._run import check_job, run_job
from evalclust._store import locked
from evalclust._tracking import MirrorProcess
from evalclust._wording import short_path, spelt_params
from evalclust.conf import Application
from evalclust.errors import InputError
from evalclust.report import print_heading, print_place

_OPTUNAS_RESULT = "optimization_results.yaml"


def run_all(arguments: Arguments, mirror: MirrorProcess) -> bool:
    """Whether some trial succeeded in every run."""
    jobs = Jobs(arguments)
    if jobs.is_multirun:
        _check_all(jobs, arguments.config_file)
    application, task = Application(jobs.loader), _HydraTask(jobs, arguments.config_file, mirror, arguments.started)
    with _saying_how_to_resume(arguments, jobs.root), _leaving_no_empty_folders(jobs):
        if not jobs.is_multirun:
            return bool(application.run(task))
        if jobs.is_search:
            application.search(task)
            _print_best(jobs.hydras_root / _OPTUNAS_RESULT)
        succeeded = jobs.is_search or all(application.multirun(task))
    if jobs.is_search or not jobs.is_local:
        print_place("The runs are in", short_path(jobs.root))
    return succeeded


@dataclass(frozen=True)
class _HydraTask:
    """Hydra's task. In a launcher's process it has no `mirror` yet."""

    jobs: Jobs
    config_file: Path | None
    mirror: MirrorProcess | None
    started: float

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"mirror": None}

    def __call__(self, overrides: list[str], facts: dict[str, Any]) -> Any:
        with ExitStack() as stack:
            if self.mirror is None:
                stack.enter_context(_beside_other_jobs())
            job = self.jobs.launched(overrides, facts)
            if self.jobs.is_multirun:
                total = "" if self.jobs.is_search else f" of {len(self.jobs)}"
                print_heading(f"Run {facts['job.num'] + 1}{total}: {job.name}")
            if self.mirror is None:
                job = _without_progress_bar(job)
            mirror = self.mirror or stack.enter_context(MirrorProcess(start_now=False))
            started = time() if self.jobs.is_multirun else self.started
            config, comparison = run_job(job, self.config_file, mirror, searching=self.jobs.is_search, started=started)
        return objective_of(config, comparison) if self.jobs.is_search else bool(comparison.recommendations)


def _check_all(jobs: Jobs, config_file: Path | None) -> None:
    """A mistake in the last run must not wait for the others."""
    names: dict[Path, str] = {}
    for job in list(jobs):
        check_job(job, config_file, searching=jobs.is_search)
        if names.setdefault(job.folder, job.name) != job.name:
            raise InputError(
                f"The runs {names[job.folder]} and {job.name} would share the folder {short_path(job.folder)}. "
                "Make hydra.sweep.subdir tell them apart."
            )


def _without_progress_bar(job: CommandJob) -> CommandJob:
    return replace(job, draft=replace(job.draft, options=job.draft.options | {"progress": False}))


@contextmanager
def _beside_other_jobs() -> Iterator[None]:
    """A job's output comes in one piece, at its end."""
    output = StringIO()
    try:
        with redirect_stdout(output), brief_warnings():
            yield
    finally:
        print(output.getvalue(), end="", flush=True)


def _print_best(file: Path) -> None:
    """Optuna logs this, and Hydra's log is off by default."""
    if not file.is_file():
        return
    result = read_config(file)
    best = result.get("solutions") or [{"params": result.get("best_params", {}), "values": [result.get("best_value")]}]
    print_heading("The search has ended")
    for each in best:
        values = ", ".join(f"{value:.4g}" for value in each["values"])
        print_place(f"Best, with an objective of {values}", " ".join(spelt_params(each["params"])))


@contextmanager
def _leaving_no_empty_folders(jobs: Jobs) -> Iterator[None]:
    """Hydra makes a job's folder before the job has looked at its data."""
    new = [folder for folder in (jobs.root, *jobs.root.parents) if not os.path.lexists(folder)]
    try:
        yield
    except OSError:
        if not os.path.isdir(jobs.root):  # noqa: PTH112  It never raises.
            with locked(jobs.root):  # It says in our words why Hydra could not make the folder.
                pass
        raise
    finally:
        if jobs.hydras_root != jobs.root:
            shutil.rmtree(jobs.hydras_root, ignore_errors=True)
        for folder in new:
            with suppress(OSError):
                folder.rmdir()


@contextmanager
def _saying_how_to_resume(arguments: Arguments, root: Path) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt as interrupt:
        if root.exists():
            is_typed = any(each.key == "output_dir" and each.text for each in arguments.overrides)
            interrupt.add_note("The finished trials are kept. To resume:")
            interrupt.add_note(f"  {command_line([*arguments.words, *[f'output_dir={root}'] * (not is_typed)])}")
        raise
