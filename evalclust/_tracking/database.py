"""Many calls of MLflow's in one SQLite transaction. By itself it commits, and waits for the disk, six times a run."""

import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

from sqlalchemy import Engine, event, make_url

from evalclust._tracking.new_database import create_database

# SQLite has no queue: a writer that waits looks again every 0.1 s, and MLflow's gives up after 20 s.
_LONGEST_TURN, _GAP = 5, 0.12


class _SharedConnection(sqlite3.Connection):
    """All of MLflow's sessions get this one. While it is held, none of them ends the transaction."""

    is_held = False

    def commit(self) -> None:
        if not self.is_held:
            super().commit()

    def rollback(self) -> None:
        if not self.is_held:
            super().rollback()

    def close(self) -> None:
        """The pool takes it for many, and would close those that it has no room for."""


class Database:
    """A SQLite file, which `database_at` opens before MLflow does."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._connection: _SharedConnection | None = None
        self._turn_began = self._last_commit = 0.0
        if not path.exists():
            create_database(path)
        event.listen(Engine, "do_connect", self._connect)

    @property
    def is_shared(self) -> bool:
        """False if the URI names another driver than Python's own. There are no transactions then."""
        return self._connection is not None

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """What MLflow writes within the block is on the disk at its end, or not at all. Other writers wait."""
        connection = self._connection
        assert connection is not None
        self._give_way()
        connection.execute("BEGIN IMMEDIATE")
        connection.is_held = True
        try:
            yield
            sqlite3.Connection.commit(connection)
        finally:
            connection.is_held = False
            connection.rollback()
            self._last_commit = time.monotonic()

    def _give_way(self) -> None:
        if time.monotonic() - self._last_commit < _GAP:
            if time.monotonic() - self._turn_began < _LONGEST_TURN:
                return
            time.sleep(_GAP)
        self._turn_began = time.monotonic()

    def _connect(self, dialect: Any, _: object, arguments: list[Any], options: dict[str, Any]) -> object:
        if dialect.driver != "pysqlite" or _file(arguments[0], bool(options.get("uri"))) != self.path:
            return None
        self._connection = self._connection or sqlite3.connect(*arguments, **options, factory=_SharedConnection)
        return self._connection


def database_at(uri: str) -> Database:
    """It is created if it is missing. Two URIs that lead to one file share it, or they would lock each other out."""
    url = make_url(uri)
    return _opened(_file(str(url.database), "uri" in url.query))


@cache
def _opened(path: Path) -> Database:
    return Database(path)


def _file(name: str, is_uri: bool) -> Path:
    return Path(unquote(urlsplit(name).path) if is_uri and name.startswith("file:") else name).resolve()
