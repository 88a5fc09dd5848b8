"""The value that typed text means for an option: `007` is a number for `seed`, and a name for `dataset.label`."""

import inspect
import re
from typing import Any

from evalclust._cli._values import alternatives, as_list, as_names, as_text, as_value, expanded
from evalclust._options import Config, Preparation, Reading, option_names, options_of
from evalclust.errors import InputError
from evalclust.registry import DATASETS

TYPES = {option.key: option.types for option in options_of(Config)}
TABLE_OPTIONS = ("path", *option_names(Reading, Preparation))
NAMING_OPTIONS = {"path", "label", "sheet", "cache_dir"}  # Even "null" may be a name.
COLUMN_OPTIONS = {"columns", "ignore", "categorical"}

_TEXT_OPTIONS = {"name", "url", "encoding", "delimiter", "decimal", "thousands", "start", "end"}


def option_value(key: str, text: str) -> Any:
    types = TYPES[key]
    if not text or (text == "null" and key != "output_dir"):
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
        raise InputError(f"{key} takes one value. To run each of {text} in turn, add -m.")
    return value


def dataset_value(dataset: str, option: str, text: str) -> Any:
    if not text:
        return None
    if option in COLUMN_OPTIONS:
        return as_names(text)
    if option in NAMING_OPTIONS:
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
