"""Where a run's files go: a folder, or memory."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Protocol

from filelock import FileLock, Timeout

from evalclust._atomic import flush_to_disk, whole_file
from evalclust.errors import EvalclustError, InputError

_LOCK = ".lock"


class Store(Protocol):
    """Files by their relative paths."""

    @property
    def folder(self) -> Path | None: ...

    def has(self, name: str) -> bool: ...

    def read(self, name: str) -> bytes: ...

    def write(self, name: str, content: bytes) -> None: ...

    def append(self, name: str, content: bytes) -> None: ...


class MemoryStore:
    """For a comparison that is to leave nothing on disk."""

    folder = None

    def __init__(self) -> None:
        self._files: dict[str, bytearray] = {}

    def has(self, name: str) -> bool:
        return name in self._files

    def read(self, name: str) -> bytes:
        return bytes(self._files[name])

    def write(self, name: str, content: bytes) -> None:
        self._files[name] = bytearray(content)

    def append(self, name: str, content: bytes) -> None:
        self._files.setdefault(name, bytearray()).extend(content)


class FolderStore:
    """Files that are on the disk when a call returns. `write` replaces a file whole or not at all."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def has(self, name: str) -> bool:
        return (self.folder / name).is_file()

    def read(self, name: str) -> bytes:
        try:
            return (self.folder / name).read_bytes()
        except OSError as error:
            raise EvalclustError(f"Cannot read {self.folder / name}: {error.strerror}.") from error

    def write(self, name: str, content: bytes) -> None:
        with writing_to(self.folder), whole_file(self.folder / name, draft=self.folder / ".partial") as file:
            file.write(content)

    def append(self, name: str, content: bytes) -> None:
        with writing_to(self.folder), (self.folder / name).open("ab") as file:
            file.write(content)
            flush_to_disk(file)


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Create `folder` and keep other sweeps out of it. A thread that holds the lock may take it again.

    The system releases the lock when its holder dies, so a killed sweep leaves none behind.
    """
    with writing_to(folder):
        if folder.is_file():
            raise InputError(f"output_dir must be a folder, and {folder} is a file.")
        folder.mkdir(parents=True, exist_ok=True)
        lock = FileLock(folder.resolve() / _LOCK, is_singleton=True)
        try:
            lock.acquire(blocking=False)
        except Timeout:
            raise EvalclustError(
                f"Another sweep is using {folder}. Wait for it to end, or choose another output_dir."
            ) from None
    try:
        yield
    finally:
        lock.release()


@contextmanager
def writing_to(folder: Path) -> Iterator[None]:
    """Turn a full disk, or the like, into a message."""
    try:
        yield
    except OSError as error:
        raise EvalclustError(
            f"Cannot write to {folder}: {error.strerror}. "
            "Any trials finished so far are kept; mend this and run the same sweep again."
        ) from error
