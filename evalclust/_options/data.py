"""The options of reading and preparing data, checked once."""

import codecs
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Annotated, Any, TypeAlias

from evalclust._options.declaration import About
from evalclust.errors import InputError, unknown_name

ColumnKey: TypeAlias = str | int

# Words for the characters that are hard to type on a command line.
_CHARACTERS = {
    "tab": "\t",
    "\\t": "\t",
    "space": " ",
    "whitespace": " ",
    "comma": ",",
    "semicolon": ";",
    "point": ".",
    "dot": ".",
    "pipe": "|",
}


@dataclass(frozen=True)
class Reading:
    """How to read a file. None means that the file decides."""

    encoding: Annotated[str | None, About("the text encoding")] = None
    delimiter: Annotated[
        str | None, About("the character between cells", "Also tab, space, comma, semicolon or pipe.")
    ] = None
    decimal: Annotated[str | None, About("the decimal mark")] = None
    thousands: Annotated[str | None, About("the mark between thousands")] = None
    header: Annotated[bool | int | None, About("true, false or the header's line number, from 1")] = None
    sheet: Annotated[
        str | int | None, About("a workbook's sheet, by name or position", "Also a MATLAB variable or a JSON key.")
    ] = None
    max_file_mb: Annotated[float, About("a larger file is refused")] = 2_000
    max_unpacked_mb: Annotated[float, About("a file that unpacks to more is refused")] = 8_000

    def __post_init__(self) -> None:
        for option in ("delimiter", "decimal", "thousands"):
            object.__setattr__(self, option, _character(option, getattr(self, option)))
        _check_choice("decimal", self.decimal, [".", ","])
        _check_choice("thousands", self.thousands, [".", ",", " ", "'"])
        if self.decimal and self.decimal == self.thousands:
            raise InputError(f"dataset.decimal and dataset.thousands are both {self.decimal!r}.")
        if not (self.header is None or self.header is False or _is_count(self.header)):
            raise InputError(
                f"dataset.header is true, false or the header's line number (from 1), not {self.header!r}."
            )
        check_positive("max_file_mb", self.max_file_mb)
        check_positive("max_unpacked_mb", self.max_unpacked_mb)
        try:
            codecs.lookup(str(self.encoding or "utf-8"))
        except LookupError:
            common = ["utf-8", "utf-16", "cp1250", "cp1251", "cp1252", "latin-1", "shift_jis", "gbk"]
            raise unknown_name("encoding", self.encoding, common) from None

    @property
    def decimal_mark(self) -> str | None:
        """The decimal mark that the options state or imply."""
        return self.decimal or {".": ",", ",": "."}.get(self.thousands or "")


@dataclass(frozen=True)
class Preparation:
    """Which columns to cluster, and how to transform them. None means that the data decide."""

    label: Annotated[
        ColumnKey | None,
        About("the column of reference labels", "Columns are named in any letter case, or by position from 0."),
    ] = None
    columns: Annotated[ColumnKey | list[ColumnKey] | None, About("the columns to cluster, as [a,b]")] = None
    ignore: Annotated[ColumnKey | list[ColumnKey] | None, About("the columns to leave out")] = None
    categorical: Annotated[
        ColumnKey | list[ColumnKey] | dict[ColumnKey, Any] | None,
        About("the columns that hold categories, or auto", "A mapping gives each a loss matrix."),
    ] = None
    missing: Annotated[str | None, About("rows with gaps: drop, impute or error")] = None
    missing_codes: Annotated[
        Any, About("values that mean missing, as [-200,refused]", "A mapping gives each column its own.")
    ] = None
    coordinates: Annotated[str | None, About("the coordinates: auto, none, polar or spherical")] = None
    scale: Annotated[str | None, About("the scaling: auto, none, standard, robust or minmax")] = None
    pca: Annotated[
        float | None, About("how many principal components to keep", "Below 1, it is their share of the variance.")
    ] = None
    metric: Annotated[
        Any,
        About("the dissimilarity, such as manhattan or cosine", "In Python also a Minkowski, a Mixed or a function."),
    ] = None
    precomputed: Annotated[
        bool | None, About("whether the table is a distance matrix", "By default it is one if it looks like one.")
    ] = None

    def __post_init__(self) -> None:
        if isinstance(self.scale, bool):
            object.__setattr__(self, "scale", "standard" if self.scale else "none")
        _check_choice("scale", self.scale, ["auto", "none", "standard", "robust", "minmax"])
        _check_choice("missing", self.missing, ["drop", "impute", "error"])
        _check_choice("coordinates", self.coordinates, ["auto", "none", "polar", "spherical"])
        if self.pca is not None:
            check_positive("pca", self.pca)
            if self.pca is True or (self.pca > 1 and not _is_count(self.pca)):
                raise InputError(f"dataset.pca is a number of components or a share of the variance, not {self.pca!r}.")
        if self.precomputed not in (None, True, False):
            raise InputError(f"dataset.precomputed is true or false, not {self.precomputed!r}.")
        if self.metric == "precomputed":
            object.__setattr__(self, "precomputed", True)


def check_options(options: Mapping[str, Any], known: Collection[str]) -> None:
    for name, value in options.items():
        if name not in known and value is not None:
            raise unknown_name("dataset option", name, known)


def check_positive(option: str, value: Any) -> None:
    if not (isinstance(value, Real) and float(value) > 0):
        raise InputError(f"dataset.{option} must be a positive number, not {value!r}.")


def _is_count(value: Any) -> bool:
    return isinstance(value, Integral) and int(value) >= 1


def _check_choice(option: str, value: object, choices: list[str]) -> None:
    if value is not None and value not in choices:
        raise InputError(f"dataset.{option} is one of {', '.join(map(repr, choices))}, not {value!r}.")


def _character(option: str, value: object) -> str | None:
    if value is None:
        return None
    character = _CHARACTERS.get(str(value).lower(), str(value))
    if len(character) != 1 or character in '"\r\n':
        raise InputError(f"dataset.{option} is one character, or tab, space, comma, semicolon or point, not {value!r}.")
    return character


@dataclass(frozen=True)
class PreparationForViews(Preparation):
    """Where views will do the scaling: by default, categories are used and gaps are filled."""
