"""The files that a function imports only when it runs, found without running or importing anything."""

import dis
import sys
from collections.abc import Iterator
from contextlib import suppress
from importlib.machinery import PathFinder
from pathlib import Path
from types import CodeType, FunctionType

from evalclust._sweep.plan.shipping import holds_packages

# Code that calls one of these may compute the name of what it loads.
_LOADERS = {"import_module", "__import__", "spec_from_file_location", "run_path", "run_module"}


def late_imports(function: FunctionType) -> list[Path]:
    """What `function` imports in its body, and all that the user's own files among those import in turn."""
    names = function.__globals__
    folder = Path(names["__file__"]).parent if names.get("__file__") else Path.cwd()
    waiting = list(_imported_by(function.__code__, folder))
    found: set[Path] = set()
    while waiting:
        if (file := waiting.pop()) not in found:
            found.add(file)
            if file.suffix == ".py" and not any(holds_packages(str(parent)) for parent in file.parents[:3]):
                with suppress(OSError, SyntaxError, ValueError):  # The trial will say what is wrong with it.
                    waiting += _imported_by(compile(file.read_bytes(), file, "exec"), file.parent)
    return sorted(found)


def _imported_by(code: CodeType, folder: Path) -> Iterator[Path]:
    """`folder` holds the file of `code`."""
    steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    for level, members, step in zip(steps, steps[1:], steps[2:], strict=False):
        if step.opname == "IMPORT_NAME":
            roots = [[folder, *folder.parents][level.argval - 1]] if level.argval else [*map(Path, sys.path), folder]
            if level.argval or step.argval.partition(".")[0] not in {*sys.stdlib_module_names, "evalclust"}:
                for member in ("", *(members.argval or ())):
                    yield from _files_of(f"{step.argval}.{member}", roots)
    if not _LOADERS.isdisjoint(code.co_names):
        yield from folder.glob("*.py")
        for text in (constant for constant in code.co_consts if isinstance(constant, str)):
            yield from _files_of(text, [*map(Path, sys.path), folder])
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _imported_by(constant, folder)


def _files_of(dotted_name: str, roots: list[Path]) -> Iterator[Path]:
    """The file of a module, and of each package on the way to it."""
    folders = list(map(str, roots))
    for name in filter(str.isidentifier, dotted_name.split(".")):
        if (spec := PathFinder.find_spec(name, folders)) is None:
            return
        if spec.origin:
            yield Path(spec.origin)
        folders = [str(Path(folder, name)) for folder in folders if Path(folder, name).is_dir()]
