"""Where MLflow is, and how the user gets to see it."""

import os
import re
import shlex
import sysconfig
from dataclasses import dataclass, field
from importlib.metadata import entry_points, version
from pathlib import Path

from evalclust._options import TrackingOptions
from evalclust._tracking.credentials import public
from evalclust._wording import executable
from evalclust.errors import InputError, unknown_name

_DEFAULT_URI = "sqlite:///mlflow.db"
_DATABASES = ("sqlite", "postgresql", "mysql", "mssql")
_SERVERS = ("http", "https", "databricks")
_UI = "http://localhost:5000"
_NO_TELEMETRY, _ALLOW_FOLDER = "MLFLOW_DISABLE_TELEMETRY", "MLFLOW_ALLOW_FILE_STORE"
_FIRST_TO_REFUSE_FOLDERS = (3, 13)


@dataclass(frozen=True)
class Destination:
    """An MLflow store. `uri` may hold credentials: show `public_uri`."""

    uri: str = field(repr=False)
    experiment: str | None
    timeout: float
    experiment_id: str | None = None

    @classmethod
    def of(cls, tracking: TrackingOptions) -> "Destination | None":
        if tracking.name == "none":
            return None
        uri = tracking.uri or os.environ.get("MLFLOW_TRACKING_URI") or _DEFAULT_URI
        _require_usable(uri, "tracking.uri" if tracking.uri else "MLFLOW_TRACKING_URI")
        if tracking.experiment:
            return cls(uri, tracking.experiment, tracking.timeout)
        name, identifier = (os.environ.get(f"MLFLOW_EXPERIMENT_{part}") or None for part in ("NAME", "ID"))
        return cls(uri, name, tracking.timeout, identifier)

    @classmethod
    def named(cls, tracking: object) -> "Destination | None":
        """From the argument of `compare`."""
        if tracking is None or tracking is False or tracking == "none":
            return None
        if tracking is True or tracking == "mlflow":
            return cls.of(TrackingOptions())
        _require_usable(str(tracking), "tracking, unless it is 'mlflow',")
        return cls.of(TrackingOptions(uri=str(tracking)))

    @property
    def public_uri(self) -> str:
        return public(self.uri)

    @property
    def is_local(self) -> bool:
        """A file or a folder, which cannot go silent and gains nothing from several requests at once."""
        return _scheme(self.uri) == "sqlite" or _is_folder(self.uri)

    def ways_to_look(self, page: str) -> list[str]:
        """The address of a page of the UI and, before it, the command that serves it from a database."""
        scheme = _scheme(self.uri)
        if scheme in ("http", "https"):
            return [f"{self.public_uri.rstrip('/')}/{page}"]
        if scheme not in _DATABASES and not _is_folder(self.uri):
            return [self.public_uri]
        script = Path(sysconfig.get_path("scripts"), "mlflow")
        program = executable(script) if script.exists() else "mlflow"
        quiet = [] if _wants_telemetry() else ["DO_NOT_TRACK=true"]
        allowed = [f"{_ALLOW_FOLDER}=true"] if _is_folder(self.uri) and _folder_needs_leave() else []
        return [shlex.join([*quiet, *allowed, program, "ui", "--backend-store-uri", self.public_uri]), f"{_UI}/{page}"]


def mlflow_environment() -> dict[str, str]:
    """The environment of the process that talks to MLflow."""
    return {
        **os.environ,
        _NO_TELEMETRY: str(not _wants_telemetry()).lower(),
        "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "0",  # Repeating a request whose reply was lost duplicates a run.
        "MLFLOW_ENABLE_ASYNC_LOGGING": "false",
        "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",  # It costs a request a run.
        "OPENBLAS_NUM_THREADS": "1",
    }


def _wants_telemetry() -> bool:
    return os.environ.get(_NO_TELEMETRY, "").lower() in ("false", "0")


def _scheme(uri: str) -> str:
    return re.split("[:+]", uri)[0].lower() if ":" in uri or uri == "databricks" else ""


def _is_folder(uri: str) -> bool:
    """MLflow would also take 127.0.0.1:5000 for a folder's name, but that is a server without its scheme."""
    return _scheme(uri) == "file" or (uri != "databricks" and ":" not in uri.partition("/")[0])


def _folder_needs_leave() -> bool:
    return tuple(map(int, re.findall(r"\d+", version("mlflow"))[:2])) >= _FIRST_TO_REFUSE_FOLDERS


def _plugin_schemes() -> set[str]:
    return entry_points(group="mlflow.tracking_store").names


def _require_usable(uri: str, source: str) -> None:
    """The messages never quote `uri`: with no scheme to go by, its credentials could not be cut out."""
    scheme = _scheme(uri)
    expected = f"{source} must be a server such as http://localhost:5000 or a database such as {_DEFAULT_URI}."
    if _is_folder(uri):
        if _folder_needs_leave() and os.environ.get(_ALLOW_FOLDER, "").lower() not in ("true", "1"):
            condition = f"MLflow {version('mlflow')} logs to a plain folder only if {_ALLOW_FOLDER}=true."
            raise InputError(f"{expected} {condition}")
        return
    if scheme == "databricks" or (scheme not in _DATABASES + _SERVERS and scheme in _plugin_schemes()):
        return
    if not re.match(r"[\w+.-]+://", uri):
        raise InputError(expected)
    if scheme not in _DATABASES + _SERVERS:
        raise unknown_name(f"scheme in {source}:", scheme, _DATABASES + _SERVERS)
    if scheme == "sqlite" and not re.match(r"[\w+]+:///(?!:memory:).", uri):
        raise InputError(f"{source} must name its file after three slashes, as in {_DEFAULT_URI}.")
