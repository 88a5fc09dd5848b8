"""What the command can do. Each returns whether it succeeded."""

import os
from collections.abc import Callable
from contextlib import nullcontext

from evalclust import report
from evalclust._cli._arguments import Arguments
from evalclust._cli._inspect import print_config, print_hydras_help, print_info
from evalclust._cli._jobs import Jobs
from evalclust._cli._launch import run_all
from evalclust._cli._listing import print_plugins
from evalclust._cli._overrides import read_config
from evalclust._cli._predict import predict
from evalclust._cli._resolve import resolved
from evalclust._cli._upload import finish_mirror, start_mirror
from evalclust._cli._values import as_path
from evalclust._results import Comparison, answer_tables
from evalclust._store import PAGE, locked
from evalclust._tracking import Destination, MirrorProcess, public
from evalclust._wording import short_path
from evalclust.errors import EvalclustError, InputError
from evalclust.experiments import load_run
from evalclust.report import print_place, print_summary, waiting


def _list(arguments: Arguments, _: MirrorProcess) -> bool:
    resolved(Jobs(arguments).job((), {}).draft)  # It imports the user's own plugins.
    print_plugins()
    return True


def _show(arguments: Arguments, _: MirrorProcess) -> bool:
    _require_only(arguments, ("answer",))
    comparison = _finished_run(arguments.folder)
    number = _answer_number(comparison, arguments.overrides[-1].text) if arguments.overrides else None
    print_summary(comparison, number or 1)
    if number is not None:
        _write_tables(comparison, number)
    print_place("Run folder", short_path(folder := as_path(arguments.folder)))
    if (folder / PAGE).is_file():
        print_place("Report", short_path(folder / PAGE))
    return True


def _answer_number(comparison: Comparison, text: str) -> int:
    if len(comparison.datasets) > 1:
        raise InputError(f"answer is for a run on one dataset, and this one has {len(comparison.datasets):,}.")
    numbers = [str(number + 1) for number in range(len(comparison.answers))]
    if text not in numbers:
        offer = f"answers 1 to {numbers[-1]}" if numbers[1:] else "only answer 1"
        raise InputError(f"There is no answer {text!r}: this run has {offer}.")
    return int(text)


def _write_tables(comparison: Comparison, number: int) -> None:
    """A folder that is read-only or busy is still worth showing."""
    try:
        paths = comparison._run.write_answer(number, answer_tables(comparison.answers[number - 1]))
    except EvalclustError as error:
        why = f"{error.__cause__.strerror}." if isinstance(error.__cause__, OSError) else str(error)
        print_place(f"The tables of answer {number} were not written", why)
    else:
        print_place(f"The clusters of answer {number}, and your rows with their labels", *map(short_path, paths))


def _report(arguments: Arguments, _: MirrorProcess) -> bool:
    _require_only(arguments, ())
    comparison = _finished_run(arguments.folder)
    with waiting("Writing the report"):
        page = report.write_report(comparison)
    print_place("Report", short_path(page))
    return True


def _upload(arguments: Arguments, mirror: MirrorProcess) -> bool:
    """The folder may be anybody's, so it has no say in where it goes with this user's credentials."""
    _require_only(arguments, ("tracking.uri", "tracking.experiment", "tracking.timeout"))
    destination = Destination.of(resolved(Jobs(arguments).job((), {}).draft).config.tracking)
    if destination is None:
        raise InputError("With tracking=none there is nowhere to upload to.")
    comparison = _finished_run(arguments.folder)
    folder = comparison.folder
    assert folder is not None
    with locked(folder) if os.access(folder, os.W_OK) else nullcontext():
        start_mirror(mirror, destination, comparison, public(read_config(folder / "config.yaml")))
        finish_mirror(mirror, destination, comparison)
    return True


def _require_only(arguments: Arguments, keys: tuple[str, ...]) -> None:
    for override in arguments.overrides:
        if override.key not in keys:
            offer = f" It takes {', '.join(keys)}." if keys else ""
            raise InputError(f"{arguments.command} has no option {override.key!r}.{offer}")


def _finished_run(folder: str) -> Comparison:
    comparison = load_run(as_path(folder))
    if not comparison.complete:
        raise InputError(f"The sweep in {folder} has not finished. Run its command again to resume it.")
    return comparison


COMMANDS: dict[str, Callable[[Arguments, MirrorProcess], bool]] = {
    "run": run_all,
    "cfg": print_config,
    "info": print_info,
    "hydra_help": print_hydras_help,
    "list": _list,
    "show": _show,
    "report": _report,
    "upload": _upload,
    "predict": predict,
}
