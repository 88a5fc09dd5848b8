"""The files of a report. The page lists the others, so that nobody else's are deleted or replaced with them."""

import re
from collections.abc import Collection, Mapping
from itertools import chain, count
from pathlib import Path

from evalclust._store.files import FolderStore, writing_to
from evalclust._store.manifest import MANIFEST

PAGE = "report.html"

_LISTING = re.compile(rb'<meta name="evalclust-files" content="([^"]*)"')
_COMPANION = re.compile(r"(figures|tables)(-[\w-]+)?/[\w-][\w.-]*")
_HEAD_BYTES = 2**20


def companion_suffix(page: Path, names: Collection[str]) -> str:
    """What follows "figures" and "tables" in the names of the folders for a page's files.

    It is nothing, unless another page keeps its files there or one of `names` is taken.
    """
    own, theirs = _listed_by(page), _listed_by_others(page)
    if page.name != PAGE and (page.parent / MANIFEST).exists():
        theirs |= {"figures/", "tables/"}  # They are for the run's own report.
    taken_folders = {name.partition("/")[0].lower() for name in theirs}

    def is_free(suffix: str) -> bool:
        paths = {name.replace("/", f"{suffix}/") for name in names}
        are_new = not any((page.parent / path).exists() for path in paths - own)
        return are_new and taken_folders.isdisjoint(path.partition("/")[0].lower() for path in paths)

    stem = re.sub(r"[^A-Za-z0-9-]+", "_", page.stem)[:80]
    return next(filter(is_free, chain(["", f"-{stem}"], (f"-{stem}-{number}" for number in count(2)))))


def replace_report(page: Path, html: str, companions: Mapping[str, bytes]) -> None:
    """Write the page last, so that it is there only if the rest is."""
    remove_report(page)
    store = FolderStore(page.parent)
    for name, content in companions.items():
        store.write(name, content)
    store.write(page.name, html.encode(errors="backslashreplace"))


def remove_report(page: Path) -> None:
    """Delete a page, if it is there, with its figures and tables."""
    if not page.is_file():
        return
    with writing_to(page.parent):
        for name in _listed_by(page) - _listed_by_others(page):
            if not (path := page.parent / name).parent.is_symlink():
                path.unlink(missing_ok=True)
        page.unlink()


def _listed_by(page: Path) -> set[str]:
    try:
        with page.open("rb") as file:
            listing = _LISTING.search(file.read(_HEAD_BYTES))
    except OSError:
        return set()
    return set(filter(_COMPANION.fullmatch, listing[1].decode(errors="replace").split())) if listing else set()


def _listed_by_others(page: Path) -> set[str]:
    others = (path for path in page.parent.glob("*.[hH][tT][mM]*") if path != page and path.is_file())
    return set().union(*map(_listed_by, others))
