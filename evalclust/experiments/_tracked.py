"""Log a sweep of `compare` to MLflow, as the command does."""

import warnings
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import yaml

from evalclust._results import Comparison, assignments_csv, safe_csv
from evalclust._store import ASSIGNMENTS, CLUSTERS, CONFIG, TRIALS, locked
from evalclust._tracking import Destination, MirrorError, MirrorProcess, describe_sweep, files_to_mirror
from evalclust.errors import EvalclustWarning


def log_sweep(
    mirror: MirrorProcess, destination: Destination, comparison: Comparison, config: Mapping[str, Any]
) -> None:
    """A store that cannot be reached is a warning, since the comparison is worth having anyway."""
    with ExitStack() as holding:
        if (folder := comparison.folder) is None:
            folder = Path(holding.enter_context(TemporaryDirectory())).resolve()
            for name, content in _files(comparison, config).items():
                (folder / name).write_bytes(content)
        else:
            holding.enter_context(locked(folder))
        mirror.log_runs(destination, describe_sweep(comparison, config, destination.experiment))
        mirror.log_model(destination, comparison)
        try:
            mirror.finish(destination, folder, files_to_mirror(folder))
        except MirrorError as error:
            later = "" if comparison.folder is None else f" To make up for it: evalclust upload {folder}"
            warnings.warn(f"{error}{later}", EvalclustWarning, stacklevel=3)


def _files(comparison: Comparison, config: Mapping[str, Any]) -> dict[str, bytes]:
    """What a run folder would have given."""
    files = {TRIALS: safe_csv(comparison.trials), CONFIG: yaml.safe_dump(config, sort_keys=False).encode()}
    if len(comparison.datasets) == 1 and comparison.recommendations:
        (dataset,), best = comparison.datasets.values(), comparison.recommended
        files |= {ASSIGNMENTS: assignments_csv(dataset, best), CLUSTERS: safe_csv(best.profile().reset_index())}
    return files
