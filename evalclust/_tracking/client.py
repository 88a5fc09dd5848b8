"""A sweep in one store: its experiment, its runs, its model and its files.

Every method compares what MLflow has with what it should have and writes the difference, so it can be
repeated, also after being cut short anywhere.
"""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, nullcontext
from dataclasses import dataclass
from hashlib import file_digest, sha256
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import Any

from mlflow.entities import LoggedModelOutput

from evalclust._tracking.database import database_at
from evalclust._tracking.experiment import open_experiment
from evalclust._tracking.model_folder import write_model_folder
from evalclust._tracking.patience import Watchdog
from evalclust._tracking.runs import LoggedRun, RunWriter
from evalclust._tracking.shortcuts import Shortcuts

_FOLDER_ID, _TRIAL_ID, _FILES_DIGEST = "evalclust.run_id", "evalclust.trial", "evalclust.files"
_PARENT_ID, _MODEL_IDENTITY, _MODEL_URI = "mlflow.parentRunId", "evalclust.model", "model_uri"
_REQUESTS_AT_ONCE = 4
_RUNS_A_TRANSACTION = 100
_SLOWEST_UPLOAD = 100_000  # Bytes a second.


@dataclass(frozen=True)
class Family:
    """A sweep's runs, with the children by their trials' ids."""

    experiment: str
    parent: LoggedRun
    children: dict[str, LoggedRun]


class TrackingStore:
    """One tracking URI."""

    def __init__(self, uri: str, watchdog: Watchdog, *, is_local: bool) -> None:
        self._database = database_at(uri) if uri.startswith("sqlite") else None
        self._runs = RunWriter(uri, watchdog)
        self._client, self._call = self._runs.client, self._runs.call
        self._is_local = is_local
        self._takes_shortcuts = True
        self.new_trials: set[str] = set()

    def start_over(self) -> None:
        """After an error, leave all to MLflow."""
        self._takes_shortcuts = False

    def log_runs(self, sweep: dict[str, Any], experiment_id: str | None) -> Family:
        name, experiment = self._experiment(sweep, experiment_id)
        family = self._earlier_family(name, experiment, sweep) or self._new_family(name, experiment, sweep)
        with self._transaction():
            self._runs.fill(family.parent, sweep["parent"])
        self._log_children(family, sweep["children"])
        with self._transaction():
            self._runs.add_curves(family.parent, sweep["curves"])
        return family

    def log_model(self, parent: LoggedRun, record: dict[str, Any]) -> None:
        """The parent's tag comes last, and says that nothing is left to do."""
        if parent.tags.get(_MODEL_IDENTITY) == record["identity"]:
            return
        client, model_id = self._client, self._model_id(parent, record)
        with TemporaryDirectory() as folder:
            write_model_folder(Path(folder), record, parent.id, model_id)
            seconds = Path(record["file"]).stat().st_size / _SLOWEST_UPLOAD
            self._call(client.log_model_artifacts, model_id, folder, extra_seconds=seconds)
        self._call(client.finalize_logged_model, model_id, "READY")
        outputs = self._call(client.get_run, parent.id).outputs
        if model_id not in [each.model_id for each in (outputs.model_outputs if outputs else [])]:
            self._call(client.log_outputs, parent.id, [LoggedModelOutput(model_id, 0)])
        self._call(client.set_tag, parent.id, _MODEL_URI, f"models:/{model_id}")
        self._call(client.set_tag, parent.id, _MODEL_IDENTITY, record["identity"])

    def finish(self, parent: LoggedRun, folder: Path, files: list[str]) -> None:
        digest = _digest(folder, files)
        if parent.tags.get(_FILES_DIGEST) != digest:
            for name in files:
                file, within = folder / name, PurePosixPath(name).parent.name or None
                seconds = file.stat().st_size / _SLOWEST_UPLOAD
                self._call(self._client.log_artifact, parent.id, str(file), within, extra_seconds=seconds)
            self._call(self._client.set_tag, parent.id, _FILES_DIGEST, digest)
        self._runs.close(parent, "FINISHED")

    def _experiment(self, sweep: dict[str, Any], env_id: str | None) -> tuple[str, str]:
        # MLflow's default would put a database's files wherever each command happens to run.
        files = self._database.path.parent / "mlartifacts" if self._database else None
        name = sweep["experiment"] if env_id is None or sweep["is_experiment_named"] else None
        return open_experiment(self._runs, name, env_id, files)

    def _new_family(self, name: str, experiment: str, sweep: dict[str, Any]) -> Family:
        return Family(name, self._runs.create(experiment, sweep["parent"], {_FOLDER_ID: sweep["folder_id"]}), {})

    def _earlier_family(self, name: str, experiment: str, sweep: dict[str, Any]) -> Family | None:
        """The largest sweep in this folder that the present one extends."""
        families = []
        for parent in self._runs.tagged(experiment, _FOLDER_ID, sweep["folder_id"]):
            runs = self._runs.tagged(experiment, _PARENT_ID, parent.id)
            families.append(Family(name, parent, {run.tags[_TRIAL_ID]: run for run in runs if _TRIAL_ID in run.tags}))
        extended = (family for family in families if _is_extended_by(family, sweep))
        return max(extended, key=lambda family: len(family.children), default=None)

    def _log_children(self, family: Family, records: dict[str, Any]) -> None:
        trials = list(records)
        if not self._is_local:
            with ThreadPoolExecutor(_REQUESTS_AT_ONCE) as pool:
                list(pool.map(lambda trial: self._log_child(family, trial, records[trial]), trials))
            return
        for start in range(0, len(trials), _RUNS_A_TRANSACTION):
            with self._transaction() as shortcuts:
                for trial in trials[start : start + _RUNS_A_TRANSACTION]:
                    with shortcuts.new_run() if shortcuts and trial not in family.children else nullcontext():
                        self._log_child(family, trial, records[trial], is_atomic=shortcuts is not None)

    def _log_child(self, family: Family, trial: str, record: dict[str, Any], is_atomic: bool = False) -> None:
        if trial not in family.children:
            self.new_trials.add(trial)
            identity = {_PARENT_ID: family.parent.id, _TRIAL_ID: trial}
            family.children[trial] = self._runs.create(family.parent.experiment_id, record, identity)
        run = family.children[trial]
        end = run.start + round(1000 * record["metrics"].get("fit_seconds", 0))  # The UI's duration is the fit's.
        if is_atomic:  # Closing a run reads all that it holds, and nobody sees it before it is whole.
            self._runs.close(run, record["status"], end)
        self._runs.fill(run, record)
        self._runs.close(run, record["status"], end)

    @contextmanager
    def _transaction(self) -> Iterator[Shortcuts | None]:
        if self._database is None or not self._database.is_shared:
            yield None
            return
        with self._database.transaction(), ExitStack() as stack:
            yield stack.enter_context(Shortcuts()) if self._takes_shortcuts else None

    def _model_id(self, parent: LoggedRun, record: dict[str, Any]) -> str:
        """A model that an earlier attempt left unfinished is taken up again."""
        client, experiment, identity = self._client, parent.experiment_id, record["identity"]
        for found in self._call(client.search_logged_models, [experiment], f"tags.`{_MODEL_IDENTITY}` = '{identity}'"):
            if found.source_run_id == parent.id:
                return found.model_id
        tags = {_MODEL_IDENTITY: identity}
        return self._call(client.create_logged_model, experiment, "model", parent.id, tags, record["params"]).model_id


def _is_extended_by(family: Family, sweep: dict[str, Any]) -> bool:
    agrees = family.parent.params.items() <= sweep["parent"]["params"].items()
    return agrees and family.children.keys() <= sweep["children"].keys()


def _digest(folder: Path, files: list[str]) -> str:
    whole = sha256()
    for name in files:
        with (folder / name).open("rb") as file:
            whole.update(file_digest(file, "sha256").digest())
    return whole.hexdigest()
