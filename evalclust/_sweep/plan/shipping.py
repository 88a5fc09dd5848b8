"""Users' code: telling it from installed libraries, and sending it to workers."""

import sys
from contextlib import ExitStack, suppress
from functools import cache
from math import inf
from pathlib import Path
from pickle import PickleBuffer
from types import ModuleType

import cloudpickle

from evalclust.errors import InputError


def ship(value: object, what: str) -> bytes:
    """Pickle `value` with the user's own code in it, which a worker may be unable to import."""
    return ship_apart(value, what, inf)[0]


def ship_apart(value: object, what: str, least_bytes: float) -> tuple[bytes, list[PickleBuffer]]:
    """As `ship`, but large arrays stay out of the pickle, and are not copied."""

    def dumped() -> tuple[bytes, list[PickleBuffer]]:
        apart: list[PickleBuffer] = []

        def stays_inside(buffer: PickleBuffer) -> bool:
            if is_large := buffer.raw().nbytes >= least_bytes:
                apart.append(buffer)
            return not is_large

        return cloudpickle.dumps(value, 5, stays_inside), apart

    registered = cloudpickle.list_registry_pickle_by_value()
    # A module that holds a lock or a C handle cannot travel whole; the worker then imports it by name.
    with suppress(Exception), ExitStack() as stack:
        for name in own_modules() - registered:
            cloudpickle.register_pickle_by_value(sys.modules[name])
            stack.callback(cloudpickle.unregister_pickle_by_value, sys.modules[name])
        return dumped()
    try:
        return dumped()
    except Exception as error:
        raise InputError(
            f"{what} cannot be sent to a worker process: {error}. "
            "Create such objects where they are used, or move the code to a module that can be imported."
        ) from error


def own_modules() -> set[str]:
    """The imported modules that are Python files of the user's and not part of an installed package."""
    modules = sys.modules.copy()
    packages = {name for name in modules if "." not in name and not is_installed(name)} - {"__main__"}
    return {
        name
        for name, module in modules.items()
        if name.partition(".")[0] in packages
        and type(module) is ModuleType
        and vars(module).get("__name__") == name
        and str(vars(module).get("__file__")).endswith(".py")
    }


def is_installed(module_name: str | None) -> bool:
    package = (module_name or "__main__").partition(".")[0]
    if package == "evalclust" or package in sys.stdlib_module_names:
        return True
    location = location_of(package)
    return package != "__main__" and location is not None and holds_packages(location.rpartition(package)[0])


def location_of(package: str) -> str | None:
    """The folder of a top-level package, or the file of a top-level module."""
    names = getattr(sys.modules.get(package), "__dict__", {})
    return next(iter(names.get("__path__") or ()), names.get("__file__"))


@cache
def holds_packages(folder: str) -> bool:
    return "-packages" in folder or any(Path(folder).glob("*.dist-info"))
