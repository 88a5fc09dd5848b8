"""A dataset on its way to the workers, who share one copy of its large arrays."""

import mmap
import os
import pickle
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from threading import Lock
from typing import Any
from uuid import uuid4
from weakref import WeakKeyDictionary, finalize

import numpy as np
from numpy.typing import NDArray

from evalclust._sweep.plan.shipping import ship_apart

_SHARED_FROM = 2**20  # Bytes.
_FILES: "WeakKeyDictionary[Parcel, list[int]]" = WeakKeyDictionary()
_WRITING = Lock()


@dataclass(frozen=True, eq=False)
class Parcel:
    """A pickle, and beside it the bytes of each large array: in this process, or in a file in memory."""

    pickled: bytes
    arrays: tuple[NDArray[np.uint8] | Path, ...]
    id: str = field(default_factory=lambda: uuid4().hex)

    @classmethod
    def of(cls, value: object, what: str) -> "Parcel":
        pickled, buffers = ship_apart(value, what, _SHARED_FROM)
        return cls(pickled, tuple(np.frombuffer(buffer.raw(), np.uint8) for buffer in buffers))

    @property
    def size(self) -> int:
        return len(self.pickled) + sum(it.nbytes for it in self.arrays if isinstance(it, np.ndarray))

    def for_this_machine(self) -> "Parcel":
        """On Linux, with its arrays in files that have no name, and so end with this process however it ends."""
        with _WRITING, suppress(OSError, AttributeError):
            if self not in _FILES:
                _FILES[self] = list(map(self._in_memory_file, self.arrays))
            paths = tuple(Path(f"/proc/{os.getpid()}/fd/{file}") for file in _FILES[self])
            if all(path.lstat().st_uid == os.geteuid() for path in paths):
                return replace(self, arrays=paths)
        return self

    def unpacked(self) -> Any:
        """Arrays from files are read-only."""
        return pickle.loads(self.pickled, buffers=[_mapped(it) if isinstance(it, Path) else it for it in self.arrays])

    def _in_memory_file(self, content: Any) -> int:
        finalize(self, os.close, descriptor := os.memfd_create("evalclust"))
        with os.fdopen(descriptor, "wb", closefd=False) as file:
            file.write(content)
        return descriptor


def _mapped(path: Path) -> mmap.mmap:
    with path.open("rb") as file:
        return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
