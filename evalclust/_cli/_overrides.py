"""One run's draft: the groups first, then the file of `--config`, then the other overrides from left to right."""

import sys
from collections.abc import Callable, Sequence
from dataclasses import asdict, fields, replace
from difflib import get_close_matches
from importlib import import_module
from pathlib import Path
from typing import Any, NoReturn

import yaml

from evalclust._cli._algorithms import choose_grids, is_parameter
from evalclust._cli._arguments import Override
from evalclust._cli._resolve import resolved_values, with_column_names
from evalclust._cli._typing import TABLE_OPTIONS, TYPES, dataset_value, option_value
from evalclust._cli._values import as_list, as_path, as_text, as_value, is_path
from evalclust._options import Config, in_command_spelling, validated
from evalclust.conf import GROUPS, Draft, Loader, Place, Template, gist, mapped
from evalclust.errors import InputError, unknown_name
from evalclust.registry import ALGORITHMS, DATASETS

_SECTIONS = ("dataset", "executor", "tracking")


def composed(loader: Loader, overrides: Sequence[Override]) -> Draft:
    """What Hydra makes of the overrides that choose groups, and of those of its own settings."""
    chosen = {each.key: _choice(each) for each in overrides if _sort_of(each.key) == "group"}
    words = [_hydras_word(each) for each in overrides if loader.groups.is_hydras(each.key)]
    dataset = chosen.get("dataset")
    has_no_file = dataset is not None and dataset not in loader.groups.choices("dataset")
    draft = loader.compose(chosen | ({"dataset": "table"} if has_no_file else {}), words)  # Its name may be any text.
    if isinstance(section := draft.options.get("dataset"), dict) and dataset is not None:
        if has_no_file:
            section["name"] = dataset
        elif "experiment" in chosen:  # The experiment comes last, and may name another.
            section |= loader.compose({"dataset": dataset}).options["dataset"]
    draft.options["experiment"] = chosen.get("experiment")
    return draft.changed({"runtime.choices.dataset": dataset} if has_no_file else {})


def drafted(loader: Loader, overrides: Sequence[Override], config_file: Path | None, *, lenient: bool) -> Draft:
    """`lenient` is that of `choose_grids`."""
    draft = composed(loader, overrides)
    overrides = [each for each in overrides if not loader.groups.is_hydras(each.key)]
    stored = in_command_spelling(read_config(config_file)) if config_file else {}
    chosen = {each.key for each in overrides if _sort_of(each.key) == "group"}
    tree = asdict(Config()) | draft.options | {key: value for key, value in stored.items() if key not in chosen}
    draft = replace(draft, options=tree)
    overrides = _without_own_keys(draft, overrides)
    _assign_options(draft, [each for each in overrides if _sort_of(each.key) == "option"])
    _resolve_now(draft, lambda place: place[0] == "plugins" or place == ("dataset", "name"))
    _import_plugins(validated(Config, {"plugins": tree.get("plugins")}).plugins or [])

    for override in overrides:
        if _sort_of(override.key) == "dataset":
            _assign(tree, override, dataset_value(_dataset_name(draft), override.key.partition(".")[2], override.text))
        elif _sort_of(override.key) == "unknown":
            _refuse(override.key)
    tree["dataset"]["name"] = _dataset_name(draft)
    _resolve_now(draft, lambda place: place[0] == "algorithm" and all(type(it) is int for it in place[2:]))
    configured = validated(Config, {"algorithm": tree["algorithm"]}).algorithm
    grids = [each for each in overrides if _sort_of(each.key) == "algorithm"]
    tree["algorithm"] = choose_grids(configured, grids, loader, lenient=lenient)
    return with_column_names(draft)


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
    if key in TYPES:
        return "option"
    if head == "dataset":
        return "dataset"
    is_misspelt = get_close_matches(head.lower(), [*GROUPS, "hydra"], cutoff=0.75)
    return "algorithm" if dot and (not is_misspelt or head in ALGORITHMS) else "unknown"


def _choice(override: Override) -> str:
    if override.sign == "~":
        raise InputError(f"{override.key} cannot be removed. Choose another, as in tracking=none.")
    name = as_text(override.text)
    if len(as_list(name)) > 1:
        raise InputError(f"{override.key} takes one name. To run each of {name} in turn, add -m.")
    return name


def _hydras_word(override: Override) -> str:
    if override.key == "hydra.job.chdir" and as_value(override.text) is True:
        raise InputError("hydra.job.chdir has no effect here: paths are always relative to the working directory.")
    sign = "++" if override.sign == "+" and override.key.startswith("hydra.") else override.sign
    return f"~{override.key}" if sign == "~" and not override.text else f"{sign}{override.key}={override.text}"


def _without_own_keys(draft: Draft, overrides: Sequence[Override]) -> list[Override]:
    """Apply the overrides of the keys that a user's files add to refer to, such as `data_dir`. The rest is returned."""
    tree, ours = draft.options, {field.name for field in fields(Config)}
    heads = {each.key.partition(".")[0] for each in overrides}
    own = (tree.keys() | heads) - ours - {*ALGORITHMS, "hydra"}
    own &= draft.referenced() if own else set()
    validated(Config, dict.fromkeys(tree.keys() - ours - own))  # It refuses the misspelt ones.
    for override in overrides:
        if override.key.partition(".")[0] in own:
            value = as_value(override.text)
            _assign(
                tree,
                override,
                value if str(value).lower() == override.text or type(value) in (list, dict) else as_text(override.text),
            )
    return [each for each in overrides if each.key.partition(".")[0] not in own]


def _assign_options(draft: Draft, overrides: Sequence[Override]) -> None:
    tree, defaults = draft.options, asdict(Config())

    def assign(override: Override) -> None:
        takes_numbers = not TYPES[override.key].isdisjoint({int, float, bool})
        is_template = takes_numbers and "${" in override.text
        _assign(tree, override, Template(override.text) if is_template else option_value(override.key, override.text))

    for override in (each for each in overrides if "." not in each.key):
        assign(override)
    _resolve_now(draft, lambda place: len(place) == 1 and place[0] in _SECTIONS)
    for name in _SECTIONS:
        if not isinstance(tree[name], dict):
            validated(Config, {name: tree[name]})  # It says what is wrong.
        tree[name] = defaults[name] | tree[name]
    for override in (each for each in overrides if "." in each.key):
        assign(override)
    tree |= {key: value for key, value in defaults.items() if key not in tree}


def _resolve_now(draft: Draft, is_needed: Callable[[Place], bool]) -> None:
    """Resolve the templates that decide what the later overrides mean."""
    values = resolved_values(draft, filter(is_needed, draft.templates()))
    for key in {place[0] for place in values}:
        draft.options[key] = mapped(draft.options[key], lambda at, it: values[at].value if at in values else it, (key,))


def _dataset_name(draft: Draft) -> str:
    name = str(draft.options["dataset"].get("name") or "table")
    if name not in DATASETS and is_path(name):
        raise InputError(f"dataset is the name of a plugin. For a file, write dataset.path={name}")
    if name not in DATASETS and name == draft.hydra.runtime.choices.get("dataset"):
        raise InputError(f"A defaults list chooses dataset/{name}. {unknown_name('dataset', name, DATASETS)}")
    return DATASETS.named(name).name


def _assign(tree: dict[str, Any], override: Override, value: Any) -> None:
    *sections, name = override.key.split(".", 1 if override.key.startswith("dataset.") else -1)
    for section in sections:
        if not isinstance(tree := tree.setdefault(section, {}), dict):
            raise InputError(f"{override.key} cannot be set, since {section} is no mapping.")
    if override.sign == "~":
        tree.pop(name, None)
    else:
        tree[name] = value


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
    last = key.rpartition(".")[2]
    known = [*GROUPS, *TYPES, *(f"dataset.{name}" for name in TABLE_OPTIONS)]
    known += [f"algorithm.{last}"] if is_parameter(last) and last not in TYPES else []
    if namesakes := [each for each in dict.fromkeys(known) if each.rpartition(".")[2] == last]:
        raise InputError(f"Unknown option {key!r}. Did you mean {' or '.join(map(repr, namesakes))}?")
    raise unknown_name("option", key, known)
