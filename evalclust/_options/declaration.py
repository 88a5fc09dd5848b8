"""How an option is declared: as a field of a frozen record, whose annotation says all else about it."""

from collections.abc import Iterator, Mapping
from dataclasses import MISSING, dataclass, fields, is_dataclass
from numbers import Integral
from types import UnionType
from typing import Annotated, Any, TypeVar, Union, get_args, get_origin

from evalclust.errors import InputError, unknown_name

Record = TypeVar("Record")

_TYPE_NAMES = {
    int: "a whole number",
    float: "a number",
    str: "text",
    bool: "true or false",
    dict: "a mapping",
    list: "a list of names",
}


@dataclass(frozen=True)
class About:
    """`summary` is an option's line in `--help`. Docstrings and the manual add `detail`."""

    summary: str
    detail: str = ""
    least: int | None = None
    choices: tuple[str, ...] = ()


@dataclass(frozen=True)
class Option:
    """A field of a record, or of a section in it. One without a summary is set through a config group."""

    key: str
    hint: Any
    default: Any
    about: About

    @property
    def types(self) -> set[Any]:
        """The plain types that its annotation allows."""
        is_union = get_origin(self.hint) in (Union, UnionType)
        return {get_origin(each) or each for each in (get_args(self.hint) if is_union else [self.hint])}

    @property
    def description(self) -> str:
        summary = self.about.summary
        return f"{summary[:1].upper()}{summary[1:]}. {self.about.detail}".strip()


def options_of(record: Any, prefix: str = "") -> Iterator[Option]:
    for each in fields(record):
        if is_dataclass(each.type):
            yield from options_of(each.type, f"{prefix}{each.name}.")
        else:
            yield _option(prefix + each.name, each.type, None if each.default is MISSING else each.default)


def option_names(*records: Any) -> list[str]:
    return [field.name for record in records for field in fields(record)]


def pick(record: type[Record], options: Mapping[str, Any]) -> Record:
    """The record made of those `options` that are its fields. None stands for the default."""
    return record(**{name: options[name] for name in option_names(record) if options.get(name) is not None})


def check_limits(record: Any, prefix: str = "") -> None:
    """Hold each value against the `least` and the `choices` of its declaration."""
    for option in options_of(record):
        value, about = getattr(record, option.key), option.about
        if value is None and option.default is None:
            continue
        if about.choices and value not in about.choices:
            raise unknown_name(prefix + option.key, value, about.choices)
        is_whole = isinstance(value, Integral) and not isinstance(value, bool)
        if about.least is not None and not (is_whole and int(value) >= about.least):
            raise InputError(f"{prefix}{option.key} must be a whole number, {about.least} or more, not {value!r}.")


def validated(record: type[Record], tree: Any, prefix: str = "") -> Record:
    """The `record` that a tree of plain values describes."""
    if not isinstance(tree, Mapping):
        raise InputError(f"{prefix.rstrip('.')} must be a mapping of options, not {tree!r}.")
    hints: dict[str, Any] = {each.name: each.type for each in fields(record)}  # type: ignore[arg-type]
    for name in tree.keys() - hints.keys():
        raise unknown_name("option", f"{prefix}{name}", (prefix + known for known in hints))
    return record(**{name: _checked(prefix + name, value, hints[name]) for name, value in tree.items()})


def _option(key: str, hint: Any, default: Any = None) -> Option:
    bare, about = get_args(hint) if get_origin(hint) is Annotated else (hint, About(""))
    return Option(key, bare, default, about)


def _checked(key: str, value: Any, hint: Any) -> Any:
    if isinstance(hint, type) and is_dataclass(hint):
        return validated(hint, value, f"{key}.")
    allowed = _option(key, hint).types
    if list in allowed and str not in allowed and isinstance(value, str):
        return [value]
    fits = type(value) in allowed or (type(value) is int and float in allowed)
    item_type = int if int in allowed else str
    if not fits or (isinstance(value, list) and not all(isinstance(item, item_type) for item in value)):
        wanted = next(name for kind, name in _TYPE_NAMES.items() if kind in allowed)
        raise InputError(f"{key} must be {wanted}, not {value!r}.")
    return value
