"""What the command can do. Each returns whether it succeeded."""

import os
from collections.abc import Callable
from contextlib import nullcontext

import yaml

from evalclust import report
from evalclust._cli._arguments import Arguments
from evalclust._cli._listing import print_plugins
from evalclust._cli._resolve import read_config, resolve, resolve_runs
from evalclust._cli._run import run_all, stored_config
from evalclust._cli._upload import finish_mirror, start_mirror
from evalclust._cli._values import as_path
from evalclust._results import Comparison
from evalclust._store import PAGE, locked
from evalclust._tracking import Destination, MirrorProcess, public
from evalclust._wording import short_path
from evalclust.errors import InputError
from evalclust.experiments import load_run
from evalclust.report import print_place, print_summary, waiting


def _print_config(arguments: Arguments, _: MirrorProcess) -> bool:
    configs = [stored_config(config) for config in resolve_runs(arguments).values()]
    print(yaml.safe_dump_all(configs, sort_keys=False, allow_unicode=True), end="")
    return True


def _list(arguments: Arguments, _: MirrorProcess) -> bool:
    resolve(arguments, arguments.overrides)  # It imports the user's own plugins.
    print_plugins()
    return True


def _show(arguments: Arguments, _: MirrorProcess) -> bool:
    _require_only(arguments, ())
    print_summary(_finished_run(arguments.folder))
    print_place("Run folder", short_path(folder := as_path(arguments.folder)))
    if (folder / PAGE).is_file():
        print_place("Report", short_path(folder / PAGE))
    return True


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
    destination = Destination.of(resolve(arguments, arguments.overrides).tracking)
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
    "config": _print_config,
    "list": _list,
    "show": _show,
    "report": _report,
    "upload": _upload,
}
