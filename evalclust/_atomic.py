"""The one way in which a file is written: whole or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO
from uuid import uuid4


@contextmanager
def whole_file(
    path: Path, *, draft: Path | None = None, keep_existing: bool = False, flush: bool = True
) -> Iterator[BinaryIO]:
    """An empty file that becomes `path`, on the disk, when the block ends without an error.

    Each writer has a draft of its own, so two may write at once. One that holds a lock can name the `draft`,
    and a kill then leaves no litter. With `keep_existing`, the first writer's file stays.
    Without `flush`, the caller sees to it that the file reaches the disk.
    """
    draft = draft or path.with_name(f".{uuid4().hex}.part")
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        with draft.open("w+b") as file:
            yield file
            if flush:
                flush_to_disk(file)
        if keep_existing:
            _link(draft, path)
        else:
            draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def flush_to_disk(file: BinaryIO) -> None:
    file.flush()
    os.fsync(file.fileno())


def _link(draft: Path, path: Path) -> None:
    try:
        path.hardlink_to(draft)  # Unlike a rename, it never replaces a file.
    except OSError:
        if not path.exists():  # The file system has no links.
            draft.replace(path)
