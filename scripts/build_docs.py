"""Build the manual as a site in build/docs/html: ``python -m scripts.build_docs``. Any warning is an error.

The pages stay plain Markdown that reads well in the repository. Sphinx gets a copy of them, in which the README
is the front page and its table of pages is the navigation, and a reference made from each public `__all__`.
"""

import inspect
import pkgutil
import re
import shutil
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from types import ModuleType

from sphinx.cmd.build import build_main

import evalclust

ROOT = Path(__file__).resolve().parents[1]
BUILD = ROOT / "build" / "docs"

_COPIED = ("*.md", "LICENSE", "docs/**/*.md", "docs/images/*", "evalclust/datasets/data/CREDITS.md")
_INTERNAL = ("conf", "kernels")


def copy_pages(source: Path) -> None:
    for file in (file for pattern in _COPIED for file in ROOT.glob(pattern)):
        copy = source / file.relative_to(ROOT)
        copy.parent.mkdir(parents=True, exist_ok=True)
        content = file.read_bytes()
        copy.write_bytes(content.replace(b"../README.md", b"../index.md") if file.suffix == ".md" else content)
    front = (source / "README.md").rename(source / "index.md")
    text = front.read_text(encoding="utf-8")
    pages = dict.fromkeys(re.findall(r"\]\(([^):#]+)\.md\)", text.partition("\n## Documentation\n")[2]))
    front.write_text(text + "\n".join(["", "```{toctree}", ":hidden:", *pages, "api/index", "```"]), encoding="utf-8")


def write_reference(folder: Path) -> None:
    """A page for each public module. A name that two of them export is described in the first."""
    found = (it.name for it in pkgutil.iter_modules(evalclust.__path__))
    names = [f"evalclust.{name}" for name in found if not name.startswith("_") and name not in _INTERNAL]
    modules = [evalclust, *map(import_module, names)]
    homes: dict[int, str] = {}
    folder.mkdir()
    for module in modules:
        (folder / f"{module.__name__}.rst").write_text("\n\n".join(_module_page(module, homes)), encoding="utf-8")
    listed = "".join(f"   {module.__name__}\n" for module in modules)
    (folder / "index.rst").write_text(f"{_heading('API reference')}\n\n.. toctree::\n   :maxdepth: 2\n\n{listed}")


def _module_page(module: ModuleType, homes: dict[int, str]) -> Iterator[str]:
    yield _heading(module.__name__)
    yield f".. automodule:: {module.__name__}"
    exports = {name: getattr(module, name) for name in sorted(module.__all__, key=str.lower)}
    if elsewhere := [f"`~{homes[id(it)]}`" for it in exports.values() if id(it) in homes]:
        yield f"It also exports {', '.join(elsewhere)}."
    for name, it in exports.items():
        if id(it) not in homes:
            homes[id(it)] = f"{module.__name__}.{name}"
            yield _entry(name, it)


def _entry(name: str, it: object) -> str:
    if inspect.isclass(it):
        signature = "" if "Parameters\n" in inspect.getdoc(it) else "()"  # Only the library makes the others.
        members = ", ".join(_members(it))
        options = f"\n   :members: {members}" if members else ""
        return f".. autoclass:: {name}{signature}{options}"
    if callable(it):
        return f".. autofunction:: {name}"
    if isinstance(it, int | float | str):
        return f".. py:data:: {name}\n   :value: {it!r}"
    return f".. py:data:: {name}\n\n   {inspect.getdoc(it).splitlines()[0]}"


def _members(owner: type) -> list[str]:
    """Our own methods and properties, without those that scikit-learn adds."""
    ours = {name: it for base in owner.__mro__ if "evalclust" in base.__module__ for name, it in vars(base).items()}
    return [name for name, it in ours.items() if hasattr(it, "__get__") and not re.match("_|set_.+_request", name)]


def _heading(text: str) -> str:
    return f"{text}\n{'=' * len(text)}"


if __name__ == "__main__":
    shutil.rmtree(BUILD, ignore_errors=True)
    copy_pages(BUILD / "source")
    write_reference(BUILD / "source" / "api")
    folders = ["-c", ROOT / "docs", "-d", BUILD / "doctrees", BUILD / "source", BUILD / "html"]
    status = build_main(["--fail-on-warning", "--keep-going", "--quiet", *map(str, folders)])
    raise SystemExit(status or print(f"Open {BUILD / 'html' / 'index.html'}"))
