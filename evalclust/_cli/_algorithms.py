"""Which algorithms a run compares, and on which grids."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypeAlias

from evalclust._cli._arguments import Override
from evalclust._cli._values import as_list, as_text, as_value, expanded, split
from evalclust._sweep import parameters_of
from evalclust.algorithms import algorithm_plugin, require_valid_parameters
from evalclust.conf import Loader
from evalclust.errors import InputError, unknown_name
from evalclust.registry import ALGORITHMS, AlgorithmPlugin

# By an algorithm's name: None for its default grid, a mapping of parameters to values, or a list of those.
Grids: TypeAlias = dict[str, Any]


def choose_grids(
    configured: Grids | list[str] | None, overrides: Sequence[Override], loader: Loader, *, lenient: bool
) -> Grids:
    """Apply the overrides: first those that pick algorithms, then those that set parameters.

    If `lenient`, as in a multirun over algorithms, a parameter may belong to one that this run leaves out.
    """
    configured = _as_grids(configured)
    grids = dict(configured)
    for override in overrides:
        if override.key == "algorithm":
            grids = _after_pick(grids, override, configured, loader)
    for name in grids:
        _plugin(name)
    for override in overrides:
        if override.key != "algorithm":
            _set_parameter(grids, override, lenient)
    return grids


def is_parameter(name: str) -> bool:
    """Whether some registered algorithm takes it."""
    return any(name in parameters_of(plugin) for plugin in ALGORITHMS.values())


def spelt_out(grids: Grids | list[str] | None) -> Grids:
    """The grids with every range expanded, as `compare` takes them."""
    return {
        name: None if grid is None else [_spelt_out(name, each) for each in _as_many(grid)]
        for name, grid in _as_grids(grids).items()
    }


def _as_grids(section: Grids | list[str] | None) -> Grids:
    return section if section and isinstance(section, dict) else dict.fromkeys(section or ALGORITHMS)


def _plugin(name: object) -> AlgorithmPlugin:
    if "." in str(name) and str(Path.cwd()) not in sys.path:
        sys.path.append(str(Path.cwd()))  # So that the script finds the modules that `python -m` does.
    return algorithm_plugin(str(name))


def _after_pick(grids: Grids, override: Override, configured: Grids, loader: Loader) -> Grids:
    picked: Grids = {}
    for item in as_list(override.text):
        picked |= _picked(item, loader)
    if not picked:
        raise InputError(f"Name an algorithm, from: {', '.join(ALGORITHMS)}.")
    if override.sign == "~":
        return {name: grid for name, grid in grids.items() if name not in picked}
    # An experiment's grid still holds for an algorithm that is picked by its name alone.
    picked = {name: configured.get(name) if grid is None else grid for name, grid in picked.items()}
    return grids | picked if override.sign == "+" else picked


def _picked(item: str, loader: Loader) -> Grids:
    if isinstance(mapping := as_value(item), dict):
        return mapping
    name, files = as_text(item), loader.groups.choices("algorithm")
    if name in files:
        return _as_grids(loader.compose({"algorithm": name}).options["algorithm"])
    if name not in ALGORITHMS and "." not in name:
        raise unknown_name("algorithm", name, [*ALGORITHMS, *files])
    return {_plugin(name).name: None}


def _set_parameter(grids: Grids, override: Override, lenient: bool) -> None:
    owner, _, parameter = override.key.removeprefix("algorithm.").rpartition(".")
    if not owner and override.sign == "~" and parameter in grids:
        del grids[parameter]
        return
    if not owner and parameter in ALGORITHMS:
        raise InputError(f"Name a parameter of {parameter}: {parameter}.PARAMETER=VALUES.")
    for name in _owners(grids, owner, parameter, lenient):
        changed = [_changed(_checked(name, each), parameter, override) for each in _as_many(grids[name] or {})]
        grids[name] = changed if len(changed) > 1 else changed[0]


def _owners(grids: Grids, owner: str, parameter: str, lenient: bool) -> list[str]:
    """The algorithms that `OWNER.PARAMETER` concerns; without an owner, all that have the parameter."""
    if not owner:
        known = {name: parameters_of(_plugin(name)) for name in grids}
        owners = [name for name in grids if parameter in known[name]]
        if not owners and not (lenient and is_parameter(parameter)):
            raise unknown_name("parameter", parameter, {each for some in known.values() for each in some})
        return owners
    if owners := [name for name in grids if owner in (name, name.rpartition(".")[2])]:
        return owners
    name = _plugin(owner).name
    if not lenient:
        raise InputError(f"{name} is not among the algorithms of this run. Add it: +algorithm={name}")
    return []


def _changed(grid: dict[str, Any], parameter: str, override: Override) -> dict[str, Any]:
    if override.sign == "~":
        return {name: values for name, values in grid.items() if name != parameter}
    values = [as_value(item) for item in split(override.text)]
    return grid | {parameter: values[0] if len(values) == 1 else values}


def _as_many(grid: Any) -> list[Any]:
    return grid if isinstance(grid, list) else [grid]


def _checked(name: str, grid: Any) -> dict[str, Any]:
    if not isinstance(grid, dict):
        raise InputError(f"The grid of {name} must map parameters to values, not {grid!r}.")
    return grid


def _spelt_out(name: str, grid: Any) -> dict[str, list[Any]]:
    values = {
        parameter: [each for item in _as_many(given) for each in expanded(item)]
        for parameter, given in _checked(name, grid).items()
    }
    first = {parameter: some[0] for parameter, some in values.items() if some}
    plugin = _plugin(name)
    if first.keys() <= parameters_of(plugin).keys():  # The sweep refuses any other, with the near names.
        for parameter, some in values.items():
            for value in some if len(some) <= 1000 else (some[0], some[-1]):
                require_valid_parameters(plugin, first | {parameter: value})
    return values
