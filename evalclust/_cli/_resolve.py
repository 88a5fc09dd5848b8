"""From a draft to a checked config: its templates are resolved, and what may be secret is kept out of the records."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from typing import Any

from evalclust._cli._typing import COLUMN_OPTIONS, TABLE_OPTIONS, TYPES, dataset_value, option_value
from evalclust._cli._values import as_path, as_value
from evalclust._options import Config, Reading, option_names, pick, validated
from evalclust.conf import Draft, Evaluated, Place, mapped
from evalclust.datasets import read_pieces
from evalclust.errors import InputError
from evalclust.registry import DATASETS

_SECRET_NAME = re.compile(r"SECRET|PASSW|PASSPHRASE|CREDENTIAL|(^|_)(PASS|PW|AUTH|TOKEN|APIKEY)(_|$)|_(KEY|PWD)$", re.I)
_ADDRESSES = (("tracking", "uri"), ("executor", "address"))
_OPTIONS = {field.name for field in fields(Config)}


@dataclass(frozen=True)
class Resolved:
    """`recorded` is for config.yaml and MLflow. It has what may be secret as the config file wrote it."""

    config: Config
    recorded: Config


def resolved(draft: Draft) -> Resolved:
    values = resolved_values(draft, (place for place in draft.templates() if place[0] in _OPTIONS))
    harmless = {place: it for place, it in values.items() if not _may_be_secret(draft, place, it)}
    return Resolved(_checked(_filled(draft, values)), _checked(_filled(draft, harmless)))


def shown(draft: Draft, *, resolve: bool) -> dict[str, Any]:
    """The options as `--cfg` prints them, checked as far as they are known."""
    values = resolved_values(draft, draft.templates() if resolve else ())
    unknown = {place[0] for place in draft.templates() if place not in values}
    _checked({key: it for key, it in _filled(draft, values).items() if key not in unknown})
    return _filled(draft, {place: it for place, it in values.items() if not _secrets(it)})


def resolved_values(draft: Draft, places: Iterable[Place]) -> dict[Place, Evaluated]:
    """Each in the type of its option."""
    values = draft.evaluated(places)
    for place, evaluated in values.items():
        is_recorded = place[0] in ("hydra", *_OPTIONS) and place not in _ADDRESSES and not _is_datasets(place)
        if is_recorded and (secrets := _secrets(evaluated)):
            raise InputError(
                f"{'.'.join(map(str, place))} is recorded in the run folder, and by its name the variable {secrets[0]} "
                "is a secret. If it is none, rename it."
            )
    return {place: it._replace(value=_typed(draft, place, it)) for place, it in values.items()}


def with_column_names(draft: Draft) -> Draft:
    """A template that is the very name of a column in the file is that name, and plain text."""
    places = [place for place in draft.templates() if _is_datasets(place) and place[1] in ("label", *COLUMN_OPTIONS)]
    names = _columns(draft) if places else ()
    return replace(draft, options=mapped(draft.options, lambda at, it: str(it) if at in places and it in names else it))


def _columns(draft: Draft) -> list[str]:
    """A file that cannot be read has none. The run says why."""
    with suppress(InputError, OSError):
        needed = [("dataset", name) for name in ("path", *option_names(Reading))]
        options = _filled(draft, resolved_values(draft, set(needed) & set(draft.templates())))["dataset"]
        if (file := as_path(str(options.get("path")))).is_file():
            return list(next(read_pieces(file, pick(Reading, options))).columns)
    return []


def _is_datasets(place: Place) -> bool:
    return place[0] == "dataset" and len(place) > 1 and place[1] != "name"


def _secrets(evaluated: Evaluated) -> list[str]:
    return sorted(filter(_SECRET_NAME.search, evaluated.variables))


def _may_be_secret(draft: Draft, place: Place, evaluated: Evaluated) -> bool:
    """We cannot know what the options of somebody's dataset plugin mean."""
    if _is_datasets(place) and evaluated.variables and place[1] not in TABLE_OPTIONS:
        module = getattr(DATASETS[draft.options["dataset"]["name"]].target, "__module__", "")
        if not module.startswith("evalclust."):
            return True
    return bool(_secrets(evaluated))


def _typed(draft: Draft, place: Place, evaluated: Evaluated) -> Any:
    """The environment holds only text, which means what it would on the command line."""
    key, (value, variables) = ".".join(map(str, place)), evaluated
    is_text = isinstance(value, str) and bool(variables)
    is_number = type(value) in (int, float)
    if key in TYPES and place[0] != "algorithm" and (is_text or (is_number and str in TYPES[key])):
        return option_value(key, str(value))
    if (is_text or is_number) and _is_datasets(place) and len(place) == 2:
        return dataset_value(draft.options["dataset"]["name"], place[1], str(value))
    return as_value(value) if is_text and place[0] in ("algorithm", "n_clusters") else value


def _filled(draft: Draft, values: dict[Place, Evaluated]) -> dict[str, Any]:
    """The options with these values. The other templates become the text that they were written as."""
    return mapped(
        draft.options, lambda at, it: values[at].value if at in values else str(it) if isinstance(it, str) else it
    )


def _checked(tree: dict[str, Any]) -> Config:
    return validated(Config, {key: value for key, value in tree.items() if key in _OPTIONS})
