"""Which text is interpolated. OmegaConf would take every `${...}`, but a file or a column may be named so."""

import os
import re
from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

from omegaconf import MISSING, OmegaConf

Place: TypeAlias = tuple[Any, ...]  # The keys and positions that lead to a value.

_REFERENCE = re.compile(r"(?<!\\)((?:\\\\)*)(\$\{\s*(?:(?P<resolver>[\w.-]+)\s*:|(?P<key>[^${}]*?)\s*\}))")


class Template(str):
    """Text from a config file that holds `${...}` or is `???`. Any other text is plain, whatever it holds."""


def mapped(tree: Any, change: Callable[[Place, Any], Any], place: Place = ()) -> Any:
    """A copy of nested mappings and lists, with each value changed."""
    if isinstance(tree, dict):
        return {key: mapped(item, change, (*place, key)) for key, item in tree.items()}
    if isinstance(tree, list):
        return [mapped(item, change, (*place, index)) for index, item in enumerate(tree)]
    return change(place, tree)


def leaves(tree: Any, place: Place = ()) -> Iterator[tuple[Place, Any]]:
    if isinstance(tree, dict | list):
        for key, item in tree.items() if isinstance(tree, dict) else enumerate(tree):
            yield from leaves(item, (*place, key))
    else:
        yield place, tree


def with_templates(tree: Any) -> Any:
    """The content of config files, with its templates marked."""
    return mapped(tree, lambda _, it: Template(it) if isinstance(it, str) and ("${" in it or it == MISSING) else it)


def is_template(value: Any) -> bool:
    """The very name of a file is none."""
    return isinstance(value, Template) and not os.path.lexists(os.path.expanduser(value))  # noqa: PTH111  It never raises.


def for_omegaconf(tree: dict[str, Any]) -> dict[str, Any]:
    """`tree`, spelt so that OmegaConf resolves only the references in templates that name a key or a resolver."""

    def spelt(place: Place, value: Any) -> Any:
        def kept_or_escaped(found: re.Match[str]) -> str:
            resolver = found["resolver"]
            is_known = OmegaConf.has_resolver(resolver) if resolver else _names_a_key(found["key"], place, tree)
            return found[0] if is_known else f"{found[1]}\\{found[2]}"

        if is_template(value):
            return _REFERENCE.sub(kept_or_escaped, str(value))
        if value is None or isinstance(value, int | float):
            return value
        return re.sub(r"(\\*)\$\{", r"\1\1\\${", str(value))

    return mapped(tree, spelt)


def _names_a_key(key: str, place: Place, tree: dict[str, Any]) -> bool:
    n_up = len(key) - len(key.lstrip("."))
    parts = [*(place[:-n_up] if n_up else ()), *re.findall(r"[^.\[\]]+", key)]
    node: Any = tree
    for part in map(str, parts):
        if isinstance(node, Template) or (node is tree and part == "hydra"):
            return True
        items = node.items() if isinstance(node, dict) else enumerate(node) if isinstance(node, list) else ()
        children = {str(name): item for name, item in items}
        if part not in children:
            return False
        node = children[part]
    return bool(parts)
