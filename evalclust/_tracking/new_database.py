"""A new SQLite database. MLflow's migrations take seconds, so their result is kept in the user's cache."""

import gzip
import os
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import mlflow
from platformdirs import user_cache_path
from sqlalchemy import Engine, event

from evalclust._atomic import whole_file


def create_database(path: Path) -> None:
    """It is moved in whole: two migrations at once, or one that is killed, leave a file that MLflow cannot open."""
    content = _empty_database()
    with whole_file(path, keep_existing=True) as file:
        file.write(content)
        if not path.exists():  # SQLite would play the journal of a deleted database back into this one.
            for suffix in ("-journal", "-wal", "-shm"):
                Path(f"{path}{suffix}").unlink(missing_ok=True)


def _empty_database() -> bytes:
    cache = Path(os.environ.get("EVALCLUST_CACHE_DIR") or user_cache_path("evalclust")).expanduser()
    cached = cache / f"empty-mlflow-{mlflow.__version__}.db.gz"
    with suppress(OSError, EOFError, zlib.error):  # gzip's checksum tells a damaged copy.
        if content := gzip.decompress(cached.read_bytes()):
            return content
    content, suits_any_folder = _migrated()
    if suits_any_folder and "dev" not in mlflow.__version__:  # Such a version names more than one schema.
        with suppress(OSError), whole_file(cached) as file:
            file.write(gzip.compress(content, compresslevel=1))
    return content


def _migrated() -> tuple[bytes, bool]:
    """The database before MLflow adds its default experiment, which holds the working directory.

    MLflow adds that to any database that lacks it. The flag is false if the moment was missed.
    """
    before_default: list[bytes] = []

    def skip_the_disk(connection: Any, _: object) -> None:
        connection.execute("PRAGMA synchronous = OFF")
        connection.execute("PRAGMA journal_mode = MEMORY")

    def watch(_connection: object, _cursor: object, statement: str, *_: object) -> None:
        if statement.startswith("INSERT INTO experiments "):
            before_default.append(draft.read_bytes())

    with TemporaryDirectory() as scratch, hearing("connect", skip_the_disk), hearing("before_cursor_execute", watch):
        draft = Path(scratch, "mlflow.db")
        mlflow.MlflowClient(f"sqlite:///{draft}")
        return (before_default[-1], True) if before_default else (draft.read_bytes(), False)


@contextmanager
def hearing(name: str, listener: Callable[..., None]) -> Iterator[None]:
    """Within the block, `listener` hears that event of every engine."""
    event.listen(Engine, name, listener)
    try:
        yield
    finally:
        event.remove(Engine, name, listener)
