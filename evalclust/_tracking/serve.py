"""The loop of the process that talks to MLflow, which loads nothing else that is slow.

It reads requests from standard input, a JSON object a line, and answers each "finish" with the runs' place.
The first error is its last answer.
"""

import json
import os
import sqlite3
import time
from contextlib import suppress
from math import inf
from pathlib import Path
from queue import SimpleQueue
from threading import Thread
from typing import Any, NoReturn, TextIO

from mlflow.exceptions import MlflowException

from evalclust._tracking.client import Family, TrackingStore
from evalclust._tracking.new_database import hearing
from evalclust._tracking.patience import RefusedError, Watchdog, obey_requests_to_wait
from evalclust._tracking.saved_view import VIEW

_ATTEMPTS = 3


class RequestLoop:
    """Obeys the requests in turn, until the process is ended."""

    def __init__(self, replies: TextIO) -> None:
        self._replies = replies
        self._watchdog = Watchdog()
        self._stores: dict[str, TrackingStore] = {}
        self._family: Family | None = None
        self._no_model = ""

    def serve(self, requests: SimpleQueue[bytes]) -> NoReturn:
        Thread(target=self._give_up_on_silence, daemon=True).start()
        obey_requests_to_wait(self._watchdog)
        while True:
            request = json.loads(requests.get())
            if request["action"] == "prepare" and not request["is_local"]:
                continue  # A server that is down now may be back by the end of the sweep.
            self._watchdog.patience = inf if request["is_local"] else request["timeout"]
            self._obey_with_retries(request)
            self._watchdog.rest()

    def _obey_with_retries(self, request: dict[str, Any]) -> None:
        """Another command may have made the experiment first, or may hold the database."""
        for attempt in range(1, _ATTEMPTS + 1):
            try:
                return self._obey(request)
            except Exception as error:
                may_pass = isinstance(error, MlflowException | sqlite3.OperationalError)
                if attempt == _ATTEMPTS or not may_pass or isinstance(_first_cause(error), RefusedError):
                    self._fail(_reason(error))
                if store := self._stores.get(request["uri"]):
                    store.start_over()
                time.sleep(0.1 * attempt)
        return None

    def _obey(self, request: dict[str, Any]) -> None:
        uri, action = request["uri"], request["action"]
        self._watchdog.feed()
        if uri not in self._stores:
            self._stores[uri] = self._open(uri, request["is_local"])
        store = self._stores[uri]
        if action == "log_runs":
            self._family = store.log_runs(request["sweep"], request["experiment_id"])
            self._no_model = ""
        elif action == "log_model" and self._family:
            try:
                store.log_model(self._family.parent, request["model"])
            except Exception as error:  # A server before MLflow 3 knows no logged models.
                self._no_model = _reason(error)
        elif action == "finish" and self._family:
            store.finish(self._family.parent, Path(request["folder"]), request["files"])
            page = f"#/experiments/{self._family.parent.experiment_id}/runs?viewStateShareKey={VIEW}"
            self._reply(
                experiment=self._family.experiment, page=page, n_new=len(store.new_trials), no_model=self._no_model
            )
            store.new_trials.clear()

    def _open(self, uri: str, is_local: bool) -> TrackingStore:
        """A database on a server may be migrated now, which takes long. Each statement is a sign of life."""
        with hearing("after_cursor_execute", lambda *_: self._watchdog.feed()):
            return TrackingStore(uri, self._watchdog, is_local=is_local)

    def _give_up_on_silence(self) -> None:
        self._watchdog.wait_for_silence()
        self._fail(f"no answer within {self._watchdog.patience:g} s (tracking.timeout)")

    def _reply(self, **content: Any) -> None:
        print(json.dumps(content), file=self._replies, flush=True)

    def _fail(self, reason: str) -> NoReturn:
        with suppress(OSError):
            self._reply(error=reason)
        os._exit(1)


def _first_cause(error: BaseException) -> BaseException:
    while cause := error.__cause__ or error.__context__:
        error = cause
    return error


def _reason(error: BaseException) -> str:
    """The first cause, such as "Connection refused", says more than the layers that wrap it."""
    error = _first_cause(error)
    return getattr(error, "strerror", None) or str(error) or type(error).__name__
