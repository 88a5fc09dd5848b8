"""Load MLflow without the half of it that logging never uses. Only the process for MLflow may call this."""

import importlib.metadata
import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

# MLflow loads these if they are there, and does without them, as it must in its package mlflow-skinny.
_OPTIONAL = ("fastapi", "numpy", "pandas", "polars", "pyarrow", "pygments", "scipy")
# It takes a few constants from within these, whose __init__ loads all of its tools for language models.
_DEFERRED = ("mlflow.gateway", "mlflow.genai", "mlflow.genai.judges", "mlflow.genai.scorers")
_NEEDED = ("mlflow", "mlflow.store.tracking.sqlalchemy_store")


def import_mlflow() -> None:
    """A version that cannot do without what is left out is loaded whole, and so is one with plugins."""
    if _has_plugins(_scan_entry_points_once()):
        return
    loaded, finder = set(sys.modules), _DeferringFinder()
    hidden = [name for name in _OPTIONAL if name not in loaded]
    sys.modules.update(dict.fromkeys(hidden))  # type: ignore[arg-type]
    sys.meta_path.insert(0, finder)
    try:
        for name in _NEEDED:
            import_module(name)
    except Exception:
        hidden += [name for name in sys.modules.keys() - loaded if name.partition(".")[0] == "mlflow"]
    sys.meta_path.remove(finder)
    for name in hidden:
        del sys.modules[name]


def _scan_entry_points_once() -> Any:
    """MLflow asks for them a dozen times, and each time every installed package would be read."""
    every = importlib.metadata.entry_points()
    importlib.metadata.entry_points = lambda **choice: every.select(**choice) if choice else every  # type: ignore
    return every


def _has_plugins(entry_points: Any) -> bool:
    ours = (entry_points.select(group=group) for group in entry_points.groups if group.startswith("mlflow."))
    return any(not point.module.startswith("mlflow.") for points in ours for point in points)


class _DeferringFinder:
    def find_spec(self, name: str, path: Sequence[str] | None, target: object = None) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path) if name in _DEFERRED else None
        if spec and spec.loader:
            spec.loader = _DeferringLoader(spec.loader)
        return spec


class _DeferringLoader(Loader):
    """Runs a package's __init__ when a name in it is first asked for.

    The standard library's LazyLoader would run it as soon as a module within the package is imported.
    """

    def __init__(self, loader: Loader) -> None:
        self._loader = loader

    def exec_module(self, module: ModuleType) -> None:
        def load_for(name: str) -> Any:
            del vars(module)["__getattr__"]
            self._loader.exec_module(module)
            return getattr(module, name)

        vars(module)["__getattr__"] = load_for
