"""Where a run's files go: a folder, or memory."""

from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Protocol

from filelock import FileLock, Timeout

from evalclust._atomic import flush_to_disk, whole_file
from evalclust.errors import EvalclustError, InputError

_LOCK, _DRAFT = ".lock", ".partial"


class Store(Protocol):
    """Files by their relative paths."""

    @property
    def folder(self) -> Path | None: ...

    def has(self, name: str) -> bool: ...

    def read(self, name: str) -> bytes: ...

    def write(self, name: str, content: bytes) -> None: ...

    def add(self, name: str, content: bytes) -> None: ...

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

    add = write

    def append(self, name: str, content: bytes) -> None:
        self._files.setdefault(name, bytearray()).extend(content)


class FolderStore:
    """`write` and `add` replace a file whole or not at all.

    What `add` and `append` leave survives a kill at once, and a power cut a moment later: a thread waits for
    the disk, which takes as long as a small trial. `write` returns when it and all before it are on the disk.
    """

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._flusher: ThreadPoolExecutor | None = None
        self._flushes: dict[str, Future[None]] = {}

    def __reduce__(self) -> tuple[type, tuple[Path]]:
        return FolderStore, (self.folder,)

    def has(self, name: str) -> bool:
        """An empty file is what a power cut leaves of one that was being added."""
        return (path := self.folder / name).is_file() and path.stat().st_size > 0

    def read(self, name: str) -> bytes:
        try:
            return (self.folder / name).read_bytes()
        except OSError as error:
            raise EvalclustError(f"Cannot read {self.folder / name}: {error.strerror}.") from error

    def write(self, name: str, content: bytes) -> None:
        with writing_to(self.folder):
            self._wait_for_the_disk()
            with whole_file(self.folder / name, draft=self.folder / _DRAFT) as file:
                file.write(content)

    def add(self, name: str, content: bytes) -> None:
        with writing_to(self.folder), whole_file(self.folder / name, draft=self.folder / _DRAFT, flush=False) as file:
            file.write(content)
        self._flush_soon(name)

    def append(self, name: str, content: bytes) -> None:
        with writing_to(self.folder), (self.folder / name).open("ab") as file:
            file.write(content)
        self._flush_soon(name)

    def _flush_soon(self, name: str) -> None:
        self._flusher = self._flusher or ThreadPoolExecutor(1)
        if earlier := self._flushes.get(name):
            earlier.cancel()
        self._flushes[name] = self._flusher.submit(_flush, self.folder / name)

    def _wait_for_the_disk(self) -> None:
        flusher, flushes, self._flusher, self._flushes = self._flusher, self._flushes, None, {}
        if flusher:
            flusher.shutdown()
        for flush in flushes.values():
            flush.result()


def _flush(path: Path) -> None:
    with path.open("r+b") as file:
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
