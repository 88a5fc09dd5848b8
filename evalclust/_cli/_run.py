"""Run the sweep of one job."""

from contextlib import ExitStack
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from evalclust._cli._algorithms import spelt_out
from evalclust._cli._jobs import CommandJob
from evalclust._cli._objective import objectives
from evalclust._cli._resolve import resolved
from evalclust._cli._typing import TABLE_OPTIONS
from evalclust._cli._upload import explain_failure, finish_mirror, start_mirror
from evalclust._options import Config, SweepSettings, check_options
from evalclust._results import Comparison
from evalclust._store import MANIFEST, locked
from evalclust._sweep import plan_sweep, views_for
from evalclust._tracking import Destination, MirrorError, MirrorProcess, public
from evalclust._wording import short_path
from evalclust.datasets import Dataset, dataset_to_sweep, load_datasets
from evalclust.errors import InputError
from evalclust.experiments import Occasion, Progress, load_run, progress_bar, run_sweep
from evalclust.report import print_place, print_summary, waiting


@dataclass(frozen=True)
class _ResolvedRun:
    """`config` may be recorded. Only `dataset`, `settings` and `destination` hold the values of its secrets."""

    config: Config
    dataset: dict[str, Any]
    settings: SweepSettings
    destination: Destination | None
    stored_data: Path | None


def run_job(
    job: CommandJob, config_file: Path | None, mirror: MirrorProcess, *, searching: bool, started: float
) -> tuple[Config, Comparison]:
    """A `time_budget` counts from `started`."""
    run = _resolved_run(job, config_file, searching)
    return run.config, _run(run, job.folder, mirror, started)


def check_job(job: CommandJob, config_file: Path | None, *, searching: bool) -> None:
    """Raise what `run_job` would before its first trial."""
    run = _resolved_run(job, config_file, searching)
    datasets = _datasets(run)
    plan_sweep(datasets, run.settings)
    for score in objectives(run.config) if searching else ():
        if score.uses_truth and any(dataset.truth is None for dataset in datasets):
            raise InputError(f"{score.name} cannot be the objective: it needs reference labels. See dataset.label.")


def stored_config(config: Config) -> dict[str, Any]:
    """The content of config.yaml: all that it takes to repeat the run, in any folder."""
    return public({key: it for key, it in asdict(config).items() if key != "output_dir"})


def _run(run: _ResolvedRun, folder: Path, mirror: MirrorProcess, started: float) -> Comparison:
    config = stored_config(run.config)
    with ExitStack() as holding:
        comparison = _sweep(run, folder, config, mirror, holding, started)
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


def _sweep(
    run: _ResolvedRun, folder: Path, config: Any, mirror: MirrorProcess, holding: ExitStack, started: float
) -> Comparison:
    """The folder stays locked for as long as `holding` lasts, so that no other command mirrors it too."""
    occasion = Occasion(started, run.config.report, run.destination is not None)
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

        return run_sweep(
            datasets, run.settings, output_dir=folder, config=config, on_progress=on_progress, occasion=occasion
        )


def _resolved_run(job: CommandJob, config_file: Path | None, searching: bool) -> _ResolvedRun:
    both = resolved(job.draft)
    config = both.config
    if searching and config.metrics is not None:
        config = replace(config, metrics=list(dict.fromkeys(config.metrics + [it.name for it in objectives(config)])))
    return _ResolvedRun(
        replace(both.recorded, metrics=config.metrics),
        config.dataset,
        config.sweep_settings(spelt_out(config.algorithm)),
        Destination.of(config.tracking),
        _stored_data_for(config, job, config_file),
    )


def _stored_data_for(config: Config, job: CommandJob, file: Path | None) -> Path | None:
    """The run folder of `--config`, if nothing names other data: `compare` had its own in memory."""
    names_data = config.dataset["name"] != "table" or config.dataset.get("path") is not None
    changes_data = any(override.key.startswith("dataset") for override in job.overrides)
    return None if file is None or names_data or changes_data or not (file.parent / MANIFEST).exists() else file.parent


def _datasets(run: _ResolvedRun) -> list[Dataset]:
    if run.stored_data is not None:
        return list(load_run(run.stored_data).datasets.values())
    options = {str(option): value for option, value in run.dataset.items()}
    name = options.pop("name")
    if name == "table" and options.get("path") is None:
        check_options(options, TABLE_OPTIONS)
        raise InputError("Name the data: dataset.path=FILE, dataset=iris or experiment=seismic. See --help.")
    views = views_for(run.settings, options)
    if name == "table":
        return [dataset_to_sweep(str(options.pop("path")), None, options, views)]
    return [dataset_to_sweep(dataset, None, {}, views) for dataset in load_datasets(name, **options)]
