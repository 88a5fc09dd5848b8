"""What programs may rely on. `python tests/test_public_surface.py` adds new names to public_surface.txt.

A line is never removed or changed once it is released.
"""

import inspect
from dataclasses import fields, is_dataclass
from importlib import import_module
from pathlib import Path

from evalclust._options.command import Config
from evalclust._options.data import Preparation, Reading
from evalclust._options.declaration import option_names, options_of
from evalclust.conf._groups import GROUPS, Groups
from evalclust.datasets._sources.seismic import Labelling, Query
from evalclust.registry import ALGORITHMS, DATASETS, METRICS

RECORD = Path(__file__).with_name("public_surface.txt")
MODULES = ["", ".algorithms", ".datasets", ".distances", ".errors", ".experiments", ".metrics", ".registry", ".report"]
RESULTS = {"Comparison", "CondensedTree", "Model", "Recommendation", "Scores", "SingleLinkageTree", "TrialResult"}


def parameters(function):
    """A line's words: the positional parameters in their order, then a star and the keywords."""
    found = [it for it in inspect.signature(function).parameters.values() if it.name != "self" and it.name[0] != "_"]
    by_position = [it.name for it in found if it.kind < it.VAR_POSITIONAL]
    return [*by_position, "*", *(it.name for it in found if it.kind is it.KEYWORD_ONLY)]


def members(owner):
    own = {name: it for base in owner.__mro__ if "evalclust" in base.__module__ for name, it in vars(base).items()}
    own |= {field.name: None for field in fields(owner)} if is_dataclass(owner) else {}
    return {name: it for name, it in own.items() if not name.startswith(("_", "set_"))}


def surface():
    found, seen = {}, set()
    for module in (import_module(f"evalclust{name}") for name in MODULES):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            is_class = inspect.isclass(value) and not issubclass(value, Exception)
            is_called = inspect.isfunction(value) or (is_class and name not in RESULTS)
            found[path] = parameters(value) if is_called else []
            if is_class and value not in seen:
                seen.add(value)
                for member, it in members(value).items():
                    found[f"{path}.{member}"] = parameters(it) if inspect.isfunction(it) else []
    found["options"] = ["*", *(option.key for option in options_of(Config))]
    found["dataset."] = ["*", *option_names(Reading, Preparation, Labelling, Query)]
    found |= {f"{group}=": ["*", *Groups().choices(group)] for group in GROUPS}
    found |= {"algorithms": ["*", *ALGORITHMS], "metrics": ["*", *METRICS]}
    return found | {f"dataset={name}": parameters(plugin.target) for name, plugin in DATASETS.items()}


def still_holds(recorded, current):
    n_positional = [*recorded, "*"].index("*")
    return current is not None and current[:n_positional] == recorded[:n_positional] and set(recorded) <= set(current)


def test_nothing_public_has_gone_or_moved():
    current = surface()
    recorded = {name: words for name, *words in map(str.split, RECORD.read_text().splitlines())}
    assert [name for name, words in recorded.items() if not still_holds(words, current.get(name))] == []


def test_every_export_is_recorded():
    recorded = {line.split()[0] for line in RECORD.read_text().splitlines()}
    assert {name for name in surface() if name.startswith("evalclust")} <= recorded


if __name__ == "__main__":
    RECORD.write_text("".join(" ".join([name, *words]) + "\n" for name, words in surface().items()))
