"""A reader for each format. Each is imported when a file needs it, and none unpickles."""

import re
from dataclasses import replace
from importlib import import_module
from pathlib import Path

from evalclust._options import Reading
from evalclust.datasets._read.files import read_bytes
from evalclust.datasets._read.formats.signatures import format_of
from evalclust.datasets._read.limits import check_width
from evalclust.datasets._read.table import Table
from evalclust.datasets._read.text import read_text


def read_file(path: Path, options: Reading) -> Table:
    content = _without_fence(read_bytes(path, options))
    module = format_of(content, path.suffix.lower())
    table = (
        read_text(content, options) if module is None else import_module(f"{__name__}.{module}").read(content, options)
    )
    check_width(len(table.columns))
    return replace(table, from_file=True, decimal=table.decimal or options.decimal_mark)


def _without_fence(content: bytes) -> bytes:
    """A table that was copied from Markdown. Its first line stays, blank, so that the others keep their numbers."""
    fenced = re.fullmatch(rb"```\w*(\r?\n.*)```\s*", content, re.DOTALL) if content.startswith(b"```") else None
    return fenced[1] if fenced else content
