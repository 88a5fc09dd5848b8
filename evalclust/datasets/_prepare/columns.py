"""Which columns are measurements, and why the others are left out."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from evalclust._wording import counted, listing
from evalclust.datasets._read.numbers import Numbers, filled_cells, is_number, is_words
from evalclust.datasets._read.table import Table, is_text
from evalclust.errors import InputError

_IDENTIFIER_WORDS = {"id", "uid", "uuid", "key", "idx", "zip", "zipcode", "postcode", "phone"}
# These are identifiers only if no value comes twice: "row" may be a coordinate, and "NO" a gas.
_SERIAL_NAME = re.compile("|.*id|index|row(names?|n[or]|number)?|(serial|sr|s)?(n[or]|number)")
_LABEL_WORDS = {"label", "labels", "class", "target", "cluster", "truth", "species", "cultivar"}
_DATE_WORDS = {"date", "datetime", "timestamp", "datum"}
_DATE = re.compile(
    r"\d{4}[-/.]\d\d?([-/.]\d\d?|$)|\d\d?[-/.]\d\d?[-/.]\d{2,4}|\d\d?:\d\d|\d\d?[- ][A-Za-z]{3,9}[- ,]+\d\d"
    r"|[A-Za-z]{3,9}\.? \d\d?, \d{4}"
)
_NUMBER_AND_UNIT = re.compile(r"[<>~]? ?-?[\d.,]+ ?\D{0,8}")
_SENTINELS = (-999, -9999, -99999, 9999, 99999)
_MOST_CATEGORIES = 50
_LEAST_ROWS_FOR_A_PATTERN = 10

CATEGORIES = "categories, for dataset.label or dataset.categorical"


@dataclass(frozen=True)
class ColumnSelection:
    """The columns to cluster: `numeric` with their values, NaN where missing, and `categorical` by name."""

    numeric: dict[str, NDArray[np.float64]]
    categorical: list[str]
    notes: list[str]


def words_of(name: str) -> list[str]:
    """The words in "Customer ID", "customer_id" or "customerId"."""
    return re.findall(r"[^\W_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", name).lower())


def select_columns(
    table: Table,
    names: Sequence[str],
    numbers: Mapping[str, Numbers],
    categorical: Collection[str],
    *,
    any_categories: bool,
    by_default: bool,
    judge: bool,
) -> ColumnSelection:
    """Choose among `names`, or if not `judge`, insist on them all.

    Words are used if `any_categories`. If only `by_default`, a column that is named like a label is not.
    """
    numeric, categories, left_out = {}, [], defaultdict(list)
    for name in names:
        reason = _against_text(table.columns[name], name) if name not in numbers else None
        if reason is None and judge:
            reason = _against_numbers(numbers[name].values, name, table)
        takes_words = any_categories or (by_default and not (judge and _is_named_like_a_label(name)))
        if name in categorical or (takes_words and name not in numbers and (reason == CATEGORIES or not judge)):
            categories.append(name)
        elif reason is None:
            numeric[name] = numbers[name].values
        elif not judge:
            raise InputError(
                f"Column {name!r} does not hold numbers ({reason.partition(', for')[0]}). "
                "Leave it out, or list it in dataset.categorical."
            )
        elif reason != "empty" or name not in table.unnamed:
            left_out[reason].append(name)

    notes = [f"Left out {listing(group)}: {reason}." for reason, group in left_out.items()]
    if not numeric and not categories:
        hint = "Name the columns with dataset.columns or dataset.categorical, or set dataset.delimiter."
        raise InputError(" ".join(["No column is left to cluster.", *notes, hint]))
    used = [*numeric, *categories]
    notes.insert(0, f"Clustered on {counted(len(used), 'column')}: {listing(used)}.")
    notes += [note for name in numeric for note in _doubts(numbers[name], name, table, judge)]
    return ColumnSelection(numeric, categories, notes + (_possible_labels(numeric) if judge else []))


def _is_named_like_a_label(name: str) -> bool:
    return " ".join(words_of(name)) in _LABEL_WORDS or (words_of(name) or [""])[-1] in _LABEL_WORDS - {"class"}


def _against_numbers(values: NDArray[np.float64], name: str, table: Table) -> str | None:
    known = values[~np.isnan(values)]
    if len(known) == 0:
        return "empty"
    if len(known) < len(values) / 2:
        return "mostly missing"
    if len(known) > 1 and known.min() == known.max():
        return "constant"
    words = words_of(name) or [""]
    if _DATE_WORDS & {words[0], words[-1]} or (words[-1] in ("time", "at") and known.min() > 1e8):
        return "dates or times"
    if _is_identifier(known, name, table):
        return "identifiers"
    lone_y = words == ["y"] and not any(words_of(other) == ["x"] for other in table.columns)
    if (words[-1] in _LABEL_WORDS or lone_y) and _are_whole(known) and len(np.unique(known)) <= len(known) / 2:
        return CATEGORIES
    return None


def _are_whole(values: NDArray[np.float64]) -> bool:
    return bool(np.all(values == np.round(values)))


def _is_identifier(values: NDArray[np.float64], name: str, table: Table) -> bool:
    if table.unnamed != set(table.columns) and name in table.unnamed and name == next(iter(table.columns)):
        return True  # The index, which pandas and R leave out of the header.
    if not _are_whole(values):
        return False
    words = words_of(name) or [""]
    if words[-1] in _IDENTIFIER_WORDS or words[0] == "id" or _has_leading_zeros(table.columns[name]):
        return True
    run = len(values) >= _LEAST_ROWS_FOR_A_PATTERN and np.ptp(values) == len(values) - 1
    serial = (run and len(table.columns) > 1) or _SERIAL_NAME.fullmatch("".join(words))
    return bool(serial) and len(np.unique(values)) == len(values)


def _has_leading_zeros(column: pa.Array) -> bool:
    return is_text(column) and any(re.fullmatch(r"0\d{3,}", cell or "") for cell in column[:1000].to_pylist())


def _against_text(column: pa.Array, name: str) -> str:
    if pa.types.is_temporal(column.type):
        return "dates or times"
    if pa.types.is_dictionary(column.type):
        return CATEGORIES
    if not is_text(column):
        return f"values of the type {column.type}"
    cells = filled_cells(column).drop_null()
    sample = cells[:1000].to_pylist()
    if sum(bool(_DATE.match(cell)) for cell in sample) > len(sample) / 2:
        return "dates or times"
    distinct = len(cells.unique())
    if distinct == 1:
        return "constant"
    if distinct <= min(_MOST_CATEGORIES, max(len(cells) / 2, min(3, len(cells) - 1))):
        return CATEGORIES
    if sum(bool(_NUMBER_AND_UNIT.fullmatch(cell)) or is_number(cell) for cell in sample) > len(sample) / 4:
        return f"numbers mixed with text, such as {next(filter(is_words, sample), sample[0])[:30]!r}"
    if distinct == len(cells) and (_IDENTIFIER_WORDS & set(words_of(name)) or all(" " not in cell for cell in sample)):
        return "identifiers"
    return "free text"


def _doubts(numbers: Numbers, name: str, table: Table, judge: bool) -> list[str]:
    notes = [
        f"In {name}, {counted(len(numbers.strays), 'cell')} of text, such as "
        f"{table.columns[name][row].as_py()[:30]!r} in {table.place(row)}, counted as missing."
        for row in numbers.strays[:1]
    ]
    values = numbers.values
    for code in _SENTINELS if judge else ():
        if (marked := values == code).any() and not np.any(np.abs(values[~marked]) > abs(code) / 2):
            notes.append(f"{name} holds {code}, which was taken as a value; if it means 'missing', empty those cells.")
    return notes


def _possible_labels(numeric: Mapping[str, NDArray[np.float64]]) -> list[str]:
    """A lone column of a few whole numbers beside measurements would give the answer away."""
    known = {name: values[~np.isnan(values)] for name, values in numeric.items()}
    distinct = {name: len(np.unique(values)) for name, values in known.items() if _are_whole(values)}
    few = [name for name, count in distinct.items() if count <= min(_MOST_CATEGORIES, len(known[name]) / 5)]
    if len(few) != 1 or len(numeric) < 3:
        return []
    return [f"{few[0]} has only {distinct[few[0]]} values; if they are labels, set dataset.label={few[0]}."]
