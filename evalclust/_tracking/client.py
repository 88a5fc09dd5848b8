"""The calls to MLflow. They run in a process of their own, which loads nothing else that is slow.

It reads requests from standard input, a JSON object a line, and answers each "finish" with the runs' place.
The first error is its last answer. Every request compares what MLflow has with what it should have and
writes the difference, so it can be repeated, also after being cut short anywhere.
"""

import gc
import json
import os
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from hashlib import file_digest, sha256
from itertools import count
from math import inf, isnan, nan
from pathlib import Path, PurePosixPath
from queue import SimpleQueue
from tempfile import TemporaryDirectory
from threading import Thread
from typing import Any, NoReturn, TextIO

from mlflow import MlflowClient
from mlflow.entities import Metric, Param, Run, RunTag
from mlflow.exceptions import MlflowException
from sqlalchemy import Engine, event, make_url

from evalclust._atomic import whole_file
from evalclust._tracking import logged_model
from evalclust._tracking.saved_view import OF_ANSWERS, VIEW, lacking_tags

_FOLDER_ID, _TRIAL_ID, _FILES_DIGEST = "evalclust.run_id", "evalclust.trial", "evalclust.files"
_PARENT_ID = "mlflow.parentRunId"
_BATCH_METRICS, _BATCH_TEXTS = 800, 40  # Within the limits of a request, on its entries and on its bytes.
_REQUESTS_AT_ONCE = 4
_SLOWEST_UPLOAD = 100_000  # Bytes a second.
_ATTEMPTS = 3


class Watchdog:
    """Tells when the store has shown no sign of life for too long."""

    def __init__(self) -> None:
        self.patience = inf
        self._deadline = inf

    def feed(self, extra_seconds: float = 0) -> None:
        self._deadline = time.monotonic() + self.patience + extra_seconds

    def rest(self) -> None:
        self._deadline = inf

    def wait_for_silence(self) -> None:
        while time.monotonic() < self._deadline:
            time.sleep(0.1)


@dataclass(frozen=True)
class ParentRun:
    experiment: str
    run: Run


class TrackingStore:
    """One tracking URI."""

    def __init__(self, uri: str, watchdog: Watchdog) -> None:
        self._database = Path(str(make_url(uri).database)).absolute() if uri.startswith("sqlite") else None
        if self._database and not self._database.exists():
            _create_database(self._database)
        self._client = MlflowClient(uri)
        self._watchdog = watchdog
        self.new_trials: set[str] = set()

    def log_runs(self, sweep: dict[str, Any]) -> ParentRun:
        name, experiment = self._experiment(sweep["experiment"])
        parent, children = self._earlier_runs(experiment, sweep)
        parent = self._write(experiment, parent, sweep["parent"], {_FOLDER_ID: sweep["folder_id"]})

        def log_child(trial: str) -> None:
            record, identity = sweep["children"][trial], {_PARENT_ID: parent.info.run_id, _TRIAL_ID: trial}
            if trial not in children:
                self.new_trials.add(trial)
            run = self._write(experiment, children.get(trial), record, identity)
            end = run.info.start_time + round(1000 * record["metrics"].get("fit_seconds", 0))
            self._close(run, record["status"], end)  # The UI's duration is then that of the fit.

        with ThreadPoolExecutor(1 if self._database else _REQUESTS_AT_ONCE) as pool:
            list(pool.map(log_child, sweep["children"]))
        self._log_curves(parent, sweep["curves"])
        return ParentRun(name, parent)

    def log_model(self, parent: Run, record: dict[str, Any]) -> None:
        if parent.data.tags.get(logged_model.IDENTITY) == record["identity"]:
            return
        model_id = logged_model.begin(self._client, self._call, parent, record)
        with TemporaryDirectory() as folder:
            self._watchdog.rest()
            logged_model.write_folder(Path(folder), record, parent.info.run_id, model_id)
            self._watchdog.feed(Path(record["file"]).stat().st_size / _SLOWEST_UPLOAD)
            self._client.log_model_artifacts(model_id, folder)
        logged_model.complete(self._client, self._call, parent, model_id, record["identity"])

    def finish(self, parent: Run, folder: Path, files: list[str]) -> None:
        run_id, digest = parent.info.run_id, _digest(folder, files)
        if parent.data.tags.get(_FILES_DIGEST) != digest:
            for name in files:
                self._watchdog.feed((folder / name).stat().st_size / _SLOWEST_UPLOAD)
                self._client.log_artifact(run_id, str(folder / name), PurePosixPath(name).parent.name or None)
            self._call(self._client.set_tag, run_id, _FILES_DIGEST, digest)
        self._close(parent, "FINISHED")

    def _call(self, method: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:
        self._watchdog.feed()
        return method(*args, **kwargs)

    def _experiment(self, wanted: str) -> tuple[str, str]:
        """The name and the id. A deleted experiment keeps its name, and restoring it would undo a choice."""
        for name in (wanted if number == 1 else f"{wanted} ({number})" for number in count(1)):
            found = self._call(self._client.get_experiment_by_name, name)
            if found is None:
                # MLflow's default would put a database's files wherever each command happens to run.
                files = self._database and (self._database.parent / "mlartifacts").as_uri()
                return name, self._call(self._client.create_experiment, name, files, lacking_tags({}))
            if found.lifecycle_stage == "active":
                break
        for key, value in lacking_tags(found.tags).items():
            self._call(self._client.set_experiment_tag, found.experiment_id, key, value)
        return name, found.experiment_id

    def _earlier_runs(self, experiment: str, sweep: dict[str, Any]) -> tuple[Run | None, dict[str, Run]]:
        """The parent of the largest sweep in this folder that the present one extends, and its children."""
        families = []
        for parent in self._tagged(experiment, _FOLDER_ID, sweep["folder_id"]):
            runs = self._tagged(experiment, _PARENT_ID, parent.info.run_id)
            children = {run.data.tags[_TRIAL_ID]: run for run in runs if _TRIAL_ID in run.data.tags}
            agrees = parent.data.params.items() <= sweep["parent"]["params"].items()
            if agrees and children.keys() <= sweep["children"].keys():
                families.append((parent, children))
        return max(families, key=lambda family: len(family[1]), default=(None, {}))

    def _tagged(self, experiment: str, key: str, identifier: str) -> Iterator[Run]:
        if not identifier.replace("-", "").isalnum():  # No other text ever goes into a filter.
            raise ValueError("the run folder's id is damaged")
        query, token = f"tags.`{key}` = '{identifier}'", None
        while True:
            page = self._call(self._client.search_runs, [experiment], query, max_results=500, page_token=token)
            yield from page
            if not (token := page.token):
                return

    def _write(self, experiment: str, run: Run | None, record: dict[str, Any], identity: dict[str, str]) -> Run:
        """Create the run with the tags by which it is found again, and add what it lacks."""
        if run is None:
            first = {key: value for key, value in record["tags"].items() if value}
            run = self._call(self._client.create_run, experiment, tags=first | identity)
        has = run.data
        metrics = {key: nan for key in OF_ANSWERS if key in has.metrics} | record["metrics"]  # None can be deleted.
        self._log(
            run,
            [(key, 0, it) for key, it in metrics.items() if not _equal(has.metrics.get(key), it)],
            [Param(key, it) for key, it in record["params"].items() if key not in has.params],
            [RunTag(key, it) for key, it in record["tags"].items() if has.tags.get(key, "") != it],
        )
        return run

    def _log_curves(self, parent: Run, curves: dict[str, list[tuple[int, float]]]) -> None:
        missing = []
        for key, points in curves.items():
            is_begun = key in parent.data.metrics
            history = self._call(self._client.get_metric_history, parent.info.run_id, key) if is_begun else []
            logged = {metric.step for metric in history}
            missing += [(key, step, value) for step, value in points if step not in logged]
        self._log(parent, missing, [], [])

    def _log(self, run: Run, points: list[tuple[str, int, float]], params: list[Any], tags: list[Any]) -> None:
        now = int(time.time() * 1000)
        metrics = [Metric(key, value, now, step) for key, step, value in points]
        while metrics or params or tags:
            batch = metrics[:_BATCH_METRICS], params[:_BATCH_TEXTS], tags[:_BATCH_TEXTS]
            self._call(self._client.log_batch, run.info.run_id, *batch)
            metrics, params, tags = metrics[_BATCH_METRICS:], params[_BATCH_TEXTS:], tags[_BATCH_TEXTS:]

    def _close(self, run: Run, status: str, end: int | None = None) -> None:
        if run.info.status != status:
            self._call(self._client.set_terminated, run.info.run_id, status, end)


def _equal(logged: float | None, value: float) -> bool:
    return logged is not None and (logged == value or (isnan(logged) and isnan(value)))


def _digest(folder: Path, files: list[str]) -> str:
    whole = sha256()
    for name in files:
        with (folder / name).open("rb") as file:
            whole.update(file_digest(file, "sha256").digest())
    return whole.hexdigest()


def _create_database(path: Path) -> None:
    """Build it elsewhere and move it in whole.

    MLflow's migrations take seconds. Two at once, or one that is killed, leave a file that it cannot open.
    """

    def skip_syncs(connection: Any, _: Any) -> None:
        connection.execute("PRAGMA synchronous = OFF")

    with TemporaryDirectory() as scratch:
        draft = Path(scratch, "mlflow.db")
        event.listen(Engine, "connect", skip_syncs)
        MlflowClient(f"sqlite:///{draft}")
        event.remove(Engine, "connect", skip_syncs)
        with whole_file(path, keep_existing=True) as file:
            file.write(draft.read_bytes())


class RequestLoop:
    """Obeys the requests in turn, until its input ends."""

    def __init__(self, replies: TextIO) -> None:
        self._replies = replies
        self._watchdog = Watchdog()
        self._stores: dict[str, TrackingStore] = {}
        self._parent: ParentRun | None = None
        self._no_model = ""

    def serve(self, requests: SimpleQueue[bytes]) -> NoReturn:
        Thread(target=self._give_up_on_silence, daemon=True).start()
        event.listen(Engine, "after_cursor_execute", lambda *_: self._watchdog.feed())  # A long migration.
        while True:
            request = json.loads(requests.get())
            is_local = request["uri"].startswith("sqlite")
            if request["action"] == "prepare" and not is_local:
                continue  # A server that is down now may be back by the end of the sweep.
            self._watchdog.patience = inf if is_local else request["timeout"]
            self._obey_with_retries(request)
            self._watchdog.rest()

    def _obey_with_retries(self, request: dict[str, Any]) -> None:
        """Another command may have made the experiment first, and a busy server may refuse a request."""
        for attempt in range(1, _ATTEMPTS + 1):
            try:
                return self._obey(request)
            except Exception as error:
                if attempt == _ATTEMPTS or not isinstance(error, MlflowException):
                    self._fail(_reason(error))
                time.sleep(0.1 * attempt)
        return None

    def _obey(self, request: dict[str, Any]) -> None:
        uri = request["uri"]
        self._watchdog.feed()
        if uri not in self._stores:
            self._stores[uri] = TrackingStore(uri, self._watchdog)
        store = self._stores[uri]
        if request["action"] == "log_runs":
            self._parent = store.log_runs(request["sweep"])
            self._no_model = ""
        elif request["action"] == "log_model" and self._parent:
            try:
                store.log_model(self._parent.run, request["model"])
            except Exception as error:  # A server before MLflow 3 knows no logged models.
                self._no_model = _reason(error)
        elif request["action"] == "finish" and self._parent:
            store.finish(self._parent.run, Path(request["folder"]), request["files"])
            page = f"#/experiments/{self._parent.run.info.experiment_id}/runs?viewStateShareKey={VIEW}"
            self._reply(
                experiment=self._parent.experiment, page=page, n_new=len(store.new_trials), no_model=self._no_model
            )
            store.new_trials.clear()

    def _give_up_on_silence(self) -> None:
        self._watchdog.wait_for_silence()
        self._fail(f"no answer within {self._watchdog.patience:g} s (tracking.timeout)")

    def _reply(self, **content: Any) -> None:
        print(json.dumps(content), file=self._replies, flush=True)

    def _fail(self, reason: str) -> NoReturn:
        with suppress(OSError):
            self._reply(error=reason)
        os._exit(1)


def _reason(error: BaseException) -> str:
    """The first cause, such as "Connection refused", says more than the layers that wrap it."""
    while cause := error.__cause__ or error.__context__:
        error = cause
    return getattr(error, "strerror", None) or str(error) or type(error).__name__


def _read_until_the_command_ends(requests: SimpleQueue[bytes]) -> None:
    for line in sys.stdin.buffer:
        requests.put(line)
    os._exit(0)


def main() -> None:
    replies = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # MLflow prints.
    gc.freeze()
    requests: SimpleQueue[bytes] = SimpleQueue()
    Thread(target=_read_until_the_command_ends, args=[requests], daemon=True).start()
    RequestLoop(replies).serve(requests)
