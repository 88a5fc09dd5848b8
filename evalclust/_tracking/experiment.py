"""Find or create the experiment that a sweep goes to."""

from itertools import count
from pathlib import Path

from mlflow.entities import Experiment
from mlflow.exceptions import MlflowException

from evalclust._tracking.runs import RunWriter
from evalclust._tracking.saved_view import lacking_tags


def open_experiment(runs: RunWriter, name: str | None, env_id: str | None, files: Path | None) -> tuple[str, str]:
    """Its name and its id. `env_id` is MLFLOW_EXPERIMENT_ID, and a new experiment keeps its artifacts in `files`.

    As in MLflow, a name comes before the id, but must not be that of another experiment.
    """
    found: Experiment | None
    if name is None:
        found = _with_id(runs, str(env_id))
    else:
        name, found = _first_not_deleted(runs, name)
        if found is None:
            return name, runs.call(runs.client.create_experiment, name, files and files.as_uri(), lacking_tags({}))
        if env_id not in (None, found.experiment_id):
            raise ValueError(f"MLFLOW_EXPERIMENT_ID is {env_id}, but the id of {name!r} is {found.experiment_id}")
    for key, value in lacking_tags(found.tags).items():
        runs.call(runs.client.set_experiment_tag, found.experiment_id, key, value)
    return found.name, found.experiment_id


def _first_not_deleted(runs: RunWriter, wanted: str) -> tuple[str, Experiment | None]:
    """A deleted experiment keeps its name, and restoring it would undo a choice."""
    names = (wanted if number == 1 else f"{wanted} ({number})" for number in count(1))
    found = ((name, runs.call(runs.client.get_experiment_by_name, name)) for name in names)
    return next((name, each) for name, each in found if each is None or each.lifecycle_stage == "active")


def _with_id(runs: RunWriter, identifier: str) -> Experiment:
    found = None
    try:
        found = runs.call(runs.client.get_experiment, identifier)
    except MlflowException as error:
        if error.error_code not in ("RESOURCE_DOES_NOT_EXIST", "INVALID_PARAMETER_VALUE"):
            raise
    if found is None or found.lifecycle_stage != "active":
        state = "no experiment there" if found is None else "a deleted experiment"
        raise ValueError(f"MLFLOW_EXPERIMENT_ID is {identifier}, which names {state}")
    return found
