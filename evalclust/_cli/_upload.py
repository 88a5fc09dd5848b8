"""Mirror a run folder to MLflow, at the end of its sweep or at any later time."""

import os
from collections.abc import Mapping
from typing import Any

from evalclust._cli._messages import command_line, say
from evalclust._results import Comparison
from evalclust._tracking import Destination, MirrorError, MirrorProcess, describe_sweep, files_to_mirror
from evalclust._wording import counted, short_path
from evalclust.report import print_place, waiting


def start_mirror(
    mirror: MirrorProcess, destination: Destination, comparison: Comparison, config: Mapping[str, Any]
) -> None:
    """Start on the runs and the model. The folder's files may still change until `finish_mirror`."""
    mirror.log_runs(destination, describe_sweep(comparison, config, destination.experiment))
    mirror.log_model(destination, comparison)


def finish_mirror(mirror: MirrorProcess, destination: Destination, comparison: Comparison) -> None:
    """Wait until MLflow holds the runs and the files, and say where."""
    assert comparison.folder is not None
    with waiting(f"Logging {counted(len(comparison.trials), 'trial')} to MLflow"):
        done = mirror.finish(destination, comparison.folder, files_to_mirror(comparison.folder))
    news = counted(done.n_new, "new trial") if done.n_new else "no new trials"
    print_place(f"In MLflow ({done.experiment}, {news})", *destination.ways_to_look(done.page))


def explain_failure(error: MirrorError, destination: Destination, comparison: Comparison) -> None:
    """Warn, and give the command that makes up for it."""
    assert comparison.folder is not None
    words = ["upload", short_path(comparison.folder)]
    is_in_environment = destination.uri == os.environ.get("MLFLOW_TRACKING_URI")
    if not is_in_environment:
        words.append(f"tracking.uri={destination.public_uri}")
    if destination.experiment:
        words.append(f"tracking.experiment={destination.experiment}")
    lacks_credentials = not is_in_environment and destination.public_uri != destination.uri
    say(
        f"Warning: {error}",
        f"The run folder is complete. To upload it later{', with your credentials' * lacks_credentials}:",
        f"  {command_line(words)}",
    )
