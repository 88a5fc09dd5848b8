"""Names that load on first use, so that `--help` does not wait for scikit-learn, nor a worker for matplotlib.

It needs the standard library alone: a checkout without its dependencies must still say how to install them.
"""

import ast
import sys
from collections.abc import Callable
from functools import cache
from importlib import import_module
from pathlib import Path


def lazy_names(package: str) -> Callable[[str], object]:
    """A `__getattr__` for `package` that serves what it imports under `if TYPE_CHECKING:`."""

    @cache
    def homes() -> dict[str, str]:
        blocks = (
            node
            for node in ast.parse(Path(str(sys.modules[package].__file__)).read_bytes()).body
            if isinstance(node, ast.If)
        )
        imports = (node for block in blocks for node in block.body if isinstance(node, ast.ImportFrom))
        return {each.name: str(node.module) for node in imports for each in node.names}

    def load(name: str) -> object:
        if name not in homes():
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(import_module(homes()[name]), name)

    return load
