"""Give a function that takes `**options` the signature and the docstring that their declarations imply."""

import inspect
from collections.abc import Callable, Iterable, Iterator
from textwrap import wrap
from typing import Any, TypeVar

from evalclust._options.declaration import Option, options_of

Function = TypeVar("Function", bound=Callable[..., Any])

_PLACEHOLDER = "{options}"
_TYPE_WORDS = {str: "str", bool: "bool", int: "int", float: "float", list: "list", dict: "mapping"}


def takes_options(*records: Any) -> Callable[[Function], Function]:
    """Each field of `records` becomes a keyword, and an entry where the docstring says {options}."""
    declared = [option for record in records for option in options_of(record)]

    def declare(function: Function) -> Function:
        signature = inspect.signature(function)
        *own, rest = signature.parameters.values()
        new = [option for option in declared if option.key not in signature.parameters]
        keywords = [inspect.Parameter(it.key, inspect.Parameter.KEYWORD_ONLY, default=it.default) for it in new]
        function.__signature__ = signature.replace(parameters=[*own, *keywords, rest])  # type: ignore[attr-defined]
        function.__doc__ = inspect.cleandoc(function.__doc__ or "").replace(_PLACEHOLDER, "\n".join(_entries(new)))
        return function

    return declare


def _entries(declared: Iterable[Option]) -> Iterator[str]:
    for option in declared:
        default = "optional" if option.default is None else f"default={option.default!r}"
        yield f"{option.key} : {_type_words(option)}, {default}"
        yield from wrap(option.description, 110, initial_indent="    ", subsequent_indent="    ")


def _type_words(option: Option) -> str:
    if option.about.choices:
        return "{" + ", ".join(map(repr, option.about.choices)) + "}"
    return " or ".join(word for kind, word in _TYPE_WORDS.items() if kind in option.types) or "object"
