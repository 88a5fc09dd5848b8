"""Run the sweep of a config, or those of a multirun."""

import re
from contextlib import ExitStack
from dataclasses import asdict, dataclass
from datetime import datetime
from pathlib import Path
from secrets import token_hex
from typing import Any

from evalclust._cli._algorithms import spelt_out
from evalclust._cli._arguments import Arguments
from evalclust._cli._messages import command_line
from evalclust._cli._resolve import TABLE_OPTIONS, resolve_runs
from evalclust._cli._upload import explain_failure, finish_mirror, start_mirror
from evalclust._cli._values import as_path
from evalclust._options import Config, SweepSettings, check_options
from evalclust._results import Comparison
from evalclust._store import MANIFEST, locked
from evalclust._sweep import plan_sweep, views_for
from evalclust._tracking import Destination, MirrorError, MirrorProcess, public
from evalclust._wording import short_path
from evalclust.datasets import Dataset, dataset_to_sweep, load_datasets
from evalclust.errors import InputError
from evalclust.experiments import Progress, load_run, progress_bar, run_sweep
from evalclust.report import print_heading, print_place, print_summary, waiting


@dataclass(frozen=True)
class _ResolvedRun:
    name: str
    config: Config
    settings: SweepSettings
    destination: Destination | None
    stored_data: Path | None


def run_all(arguments: Arguments, mirror: MirrorProcess) -> bool:
    """Whether some trial succeeded in every run."""
    runs = [
        _ResolvedRun(
            name,
            config,
            config.sweep_settings(spelt_out(config.algorithm)),
            Destination.of(config.tracking),
            _stored_data_for(config, arguments),
        )
        for name, config in resolve_runs(arguments).items()
    ]
    if len(runs) > 1:  # A mistake in the last run must not wait for the others.
        for run in runs:
            plan_sweep(_datasets(run), run.settings)
    root = _root(runs[0].config, arguments.multirun)
    succeeded = True
    try:
        for number, run in enumerate(runs, start=1):
            if arguments.multirun:
                print_heading(f"Run {number} of {len(runs)}: {run.name}")
            succeeded &= bool(_run(run, root / run.name, mirror).recommendations)
    except KeyboardInterrupt as interrupt:
        if root.exists():
            place = [] if runs[0].config.output_dir else [f"output_dir={root}"]
            interrupt.add_note("The finished trials are kept. To resume:")
            interrupt.add_note(f"  {command_line([*arguments.words, *place])}")
        raise
    return succeeded


def stored_config(config: Config) -> dict[str, Any]:
    """The content of config.yaml: all that it takes to repeat the run, in any folder."""
    return public({key: it for key, it in asdict(config).items() if key != "output_dir"})


def _run(run: _ResolvedRun, folder: Path, mirror: MirrorProcess) -> Comparison:
    config = stored_config(run.config)
    with ExitStack() as holding:
        comparison = _sweep(run, folder, config, mirror, holding)
        if run.destination:
            start_mirror(mirror, run.destination, comparison, config)
        page = _report(comparison) if run.config.report else None
        print_summary(comparison)
        print_place("Run folder", short_path(folder))
        if page:
            print_place("Report", short_path(page))
        if run.destination:
            try:
                finish_mirror(mirror, run.destination, comparison)
            except MirrorError as error:
                explain_failure(error, run.destination, comparison)
    return comparison


def _report(comparison: Comparison) -> Path | None:
    with waiting("Writing the report"):
        from evalclust.report import report_after_sweep  # It loads matplotlib.

        return report_after_sweep(comparison)


def _sweep(run: _ResolvedRun, folder: Path, config: Any, mirror: MirrorProcess, holding: ExitStack) -> Comparison:
    """The folder stays locked for as long as `holding` lasts, so that no other command mirrors it too."""
    datasets, begun = _datasets(run), False
    with progress_bar(run.config.progress) as draw:

        def on_progress(progress: Progress) -> None:
            nonlocal begun
            if not begun:  # The first call: the plan has passed every check.
                begun = True
                holding.enter_context(locked(folder))
                if run.destination:
                    mirror.prepare(run.destination)
            if draw:
                draw(progress)

        return run_sweep(datasets, run.settings, output_dir=folder, config=config, on_progress=on_progress)


def _stored_data_for(config: Config, arguments: Arguments) -> Path | None:
    """The run folder of `--config`, if nothing names other data: `compare` had its own in memory."""
    file = arguments.config_file
    names_data = config.dataset["name"] != "table" or config.dataset.get("path") is not None
    changes_data = any(override.key.startswith("dataset") for override in arguments.overrides)
    return None if file is None or names_data or changes_data or not (file.parent / MANIFEST).exists() else file.parent


def _datasets(run: _ResolvedRun) -> list[Dataset]:
    if run.stored_data is not None:
        return list(load_run(run.stored_data).datasets.values())
    options = {str(option): value for option, value in run.config.dataset.items()}
    name = options.pop("name")
    if name == "table" and options.get("path") is None:
        check_options(options, TABLE_OPTIONS)
        raise InputError("Name the data: dataset.path=FILE, dataset=iris or experiment=seismic. See --help.")
    views = views_for(run.settings, options)
    if name == "table":
        return [dataset_to_sweep(str(options.pop("path")), None, options, views)]
    return [dataset_to_sweep(dataset, None, {}, views) for dataset in load_datasets(name, **options)]


def _root(config: Config, multirun: bool) -> Path:
    """The folder that was asked for, or a new one. Two commands may start within a second."""
    if config.output_dir:
        return as_path(config.output_dir)
    source = config.experiment or Path(str(config.dataset.get("path") or config.dataset["name"])).stem
    name = "multirun" if multirun else re.sub(r"[^\w-]+", "_", source)[:40]
    return Path("outputs", f"{name}-{datetime.now():%Y%m%d-%H%M%S}-{token_hex(2)}")
