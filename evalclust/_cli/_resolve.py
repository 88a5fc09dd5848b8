"""From the arguments to the checked config of each run."""

import inspect
import re
import sys
from collections.abc import Sequence
from dataclasses import asdict, replace
from difflib import get_close_matches
from hashlib import sha256
from importlib import import_module
from itertools import product
from math import prod
from pathlib import Path
from typing import Any, NoReturn

import yaml

from evalclust._cli._algorithms import choose_grids, is_parameter
from evalclust._cli._arguments import Arguments, Override
from evalclust._cli._values import alternatives, as_list, as_names, as_path, as_text, as_value, expanded, is_path
from evalclust._options import Config, Preparation, Reading, in_command_spelling, option_names, options_of, validated
from evalclust._tracking import public
from evalclust.conf import GROUPS, Groups, gist
from evalclust.errors import InputError, unknown_name
from evalclust.registry import ALGORITHMS, DATASETS

TABLE_OPTIONS = ("path", *option_names(Reading, Preparation))

_MOST_RUNS = 10_000
_NEVER_SWEPT = ("output_dir", "tracking.uri", "executor.address")
_NAMING_OPTIONS = {"path", "label", "sheet", "cache_dir"}  # Even "null" may be a name.
_TEXT_OPTIONS = {"name", "url", "encoding", "delimiter", "decimal", "thousands", "start", "end"}
_COLUMN_OPTIONS = {"columns", "ignore", "categorical"}
_TYPES = {option.key: option.types for option in options_of(Config)}


def resolve_runs(arguments: Arguments) -> dict[str, Config]:
    """The config of each run, by a name for its folder. Without `-m` there is one, and its name is empty."""
    if not arguments.multirun:
        return {"": resolve(arguments, arguments.overrides)}
    axes = [_axis(override) for override in arguments.overrides]
    if (n_runs := prod(map(len, axes))) > _MOST_RUNS:
        raise InputError(f"This multirun has {n_runs:,} runs, and the limit is {_MOST_RUNS:,}.")
    swept = [index for index, axis in enumerate(axes) if len(axis) > 1]
    return {_run_name([run[index] for index in swept]): resolve(arguments, run) for run in product(*axes)}


def resolve(arguments: Arguments, overrides: Sequence[Override]) -> Config:
    """The groups first, then the config file, then the other overrides from left to right."""
    chosen = {each.key: _choice(each) for each in overrides if _sort_of(each.key) == "group"}
    tree = _composed(arguments.groups, chosen)
    if arguments.config_file is not None:
        stored = in_command_spelling(read_config(arguments.config_file))
        tree |= {key: value for key, value in stored.items() if key not in chosen}
    tree = asdict(validated(Config, tree))
    for override in overrides:
        if _sort_of(override.key) == "option":
            _assign(tree, override, _typed(override))
    _import_plugins(validated(Config, tree).plugins or [])

    for override in overrides:
        if _sort_of(override.key) == "dataset":
            _assign(tree, override, _dataset_value(_dataset_name(tree["dataset"]), override))
        elif _sort_of(override.key) == "unknown":
            _refuse(override.key)
    tree["dataset"]["name"] = _dataset_name(tree["dataset"])
    grids = [each for each in overrides if _sort_of(each.key) == "algorithm"]
    picks = (each for each in arguments.overrides if each.key == "algorithm")
    lenient = arguments.multirun and any(len(_axis(pick)) > 1 for pick in picks)
    tree["algorithm"] = choose_grids(tree["algorithm"], grids, arguments.groups, lenient=lenient)
    return validated(Config, tree)


def read_config(file: Path) -> dict[str, Any]:
    """A run folder's config.yaml, or a file like it. It is plain YAML, in which nothing is interpolated."""
    try:
        tree = yaml.safe_load(file.read_bytes())
    except (OSError, yaml.YAMLError) as error:
        raise InputError(f"Cannot read the config {file}: {gist(error)}") from error
    if not isinstance(tree, dict):
        raise InputError(f"The config {file} must map options to their values.")
    return tree


def _sort_of(key: str) -> str:
    """Any dotted key that is like none of the config's own is `ALGORITHM.PARAMETER`."""
    head, dot, _ = key.partition(".")
    if head == "algorithm":
        return "algorithm"
    if key in GROUPS:
        return "group"
    if key in _TYPES:
        return "option"
    if head == "dataset":
        return "dataset"
    is_misspelt = get_close_matches(head.lower(), [*GROUPS, "hydra"], cutoff=0.75)
    return "algorithm" if dot and (not is_misspelt or head in ALGORITHMS) else "unknown"


def _axis(override: Override) -> list[Override]:
    texts = [override.text] if override.key in _NEVER_SWEPT else alternatives(override.text)
    return [replace(override, text=text) for text in texts]


def _run_name(swept: list[Override]) -> str:
    """It depends on the run's own values alone, so that a wider multirun finds its earlier runs."""
    spelt = ",".join(f"{each.key}={public(each.text)}" for each in swept) or "0"
    safe = re.sub(r"[^\w.,=-]+", "_", spelt)[:50]
    return safe if safe == spelt else f"{safe}-{sha256(ascii(spelt).encode()).hexdigest()[:6]}"


def _choice(override: Override) -> str:
    if override.sign == "~":
        raise InputError(f"{override.key} cannot be removed. Choose another, as in tracking=none.")
    name = as_text(override.text)
    if len(as_list(name)) > 1:
        raise InputError(f"{override.key} takes one name. To run each of {name} in turn, add -m.")
    return name


def _composed(groups: Groups, chosen: dict[str, str]) -> dict[str, Any]:
    """A dataset plugin needs no file: it takes the place of the table, which sets nothing but its name."""
    is_plugin = "dataset" in chosen and chosen["dataset"] not in groups.choices("dataset")
    tree = groups.compose(chosen | ({"dataset": "table"} if is_plugin else {}))
    if is_plugin:
        tree["dataset"]["name"] = chosen["dataset"]
    elif chosen.keys() >= {"dataset", "experiment"}:  # The experiment comes last, and may name a plugin.
        tree["dataset"] |= groups.compose({"dataset": chosen["dataset"]})["dataset"]
    return tree | {"experiment": chosen.get("experiment")}


def _dataset_name(section: dict[str, Any]) -> str:
    name = str(section.get("name") or "table")
    if name not in DATASETS and is_path(name):
        raise InputError(f"dataset is the name of a plugin. For a file, write dataset.path={name}")
    return DATASETS.named(name).name


def _assign(tree: dict[str, Any], override: Override, value: Any) -> None:
    section, _, name = override.key.partition(".")
    holder, name = (tree[section], name) if name else (tree, section)
    if override.sign == "~":
        holder.pop(name, None)
    else:
        holder[name] = value


def _typed(override: Override) -> Any:
    types, text = _TYPES[override.key], override.text
    if not text or (text == "null" and override.key != "output_dir"):
        return None
    if {int, list} <= types:
        numbers = [each for item in as_list(text) for each in expanded(as_value(item))]
        return numbers[0] if len(numbers) == 1 else numbers
    if list in types:
        return [as_text(item) for item in as_list(text)]
    if str in types:
        return as_text(text)
    value = as_value(text)
    if isinstance(value, str) and len(alternatives(text)) > 1:
        raise InputError(f"{override.key} takes one value. To run each of {text} in turn, add -m.")
    return value


def _dataset_value(dataset: str, override: Override) -> Any:
    option, text = override.key.removeprefix("dataset."), override.text
    if not text:
        return None
    if option in _COLUMN_OPTIONS:
        return as_names(text)
    if option in _NAMING_OPTIONS:
        return as_text(text)
    if text == "null":
        return None
    return as_text(text) if option in _TEXT_OPTIONS or _takes_text(dataset, option) else as_value(text)


def _takes_text(dataset: str, option: str) -> bool:
    """Whether the plugin's own signature says so. The annotation is itself text under PEP 563."""
    parameter = inspect.signature(DATASETS[dataset].target).parameters.get(option)
    if parameter is None:
        return False
    is_annotated = parameter.annotation is not parameter.empty
    words = set(re.findall(r"\w+", str(parameter.annotation if is_annotated else type(parameter.default))))
    is_text = bool(words & {"str", "Path", "PathLike"})
    return is_text and words.isdisjoint({"int", "float", "bool", "list", "tuple", "dict", "Sequence"})


def _import_plugins(sources: list[str]) -> None:
    for source in sources:
        file = as_path(source) if source.endswith(".py") else None
        if file and not file.is_file():
            raise InputError(f"The plugin file {source} does not exist.")
        if (folder := str(file.parent if file else Path.cwd())) not in sys.path:
            sys.path.append(folder)
        try:
            module = import_module(file.stem if file else source)
        except Exception as error:
            raise InputError(f"The plugin {source} did not load: {type(error).__name__}: {error}") from error
        if file and not (module.__file__ and file.samefile(module.__file__)):
            raise InputError(f"Rename {source}: the module {file.stem} is another one.")


def _refuse(key: str) -> NoReturn:
    """An option in the wrong section, such as `path` or `executor.n_jobs`, is pointed to its place."""
    if key.startswith("hydra."):
        raise InputError(f"{key} has no effect here. See output_dir and --config-dir in --help.")
    last = key.rpartition(".")[2]
    known = [*GROUPS, *_TYPES, *(f"dataset.{name}" for name in TABLE_OPTIONS)]
    known += [f"algorithm.{last}"] if is_parameter(last) and last not in _TYPES else []
    if namesakes := [each for each in dict.fromkeys(known) if each.rpartition(".")[2] == last]:
        raise InputError(f"Unknown option {key!r}. Did you mean {' or '.join(map(repr, namesakes))}?")
    raise unknown_name("option", key, known)
