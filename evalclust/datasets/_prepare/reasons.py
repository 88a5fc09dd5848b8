"""Why a column is no measurement. A name alone never says so, if the values contradict it."""

import re
from collections.abc import Mapping
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from evalclust.datasets._prepare.labels import NO_LABEL
from evalclust.datasets._prepare.names import Hint, hints_of, words_of
from evalclust.datasets._prepare.ordered import order_of_words
from evalclust.datasets._prepare.profile import ColumnProfile
from evalclust.datasets._read.limits import MOST_LEVELS
from evalclust.datasets._read.numbers import Numbers
from evalclust.datasets._read.spelling import is_number, is_words
from evalclust.datasets._read.table import Table, is_text
from evalclust.kernels import Floats

CATEGORIES = "categories, for dataset.label or dataset.categorical"
DATES, FREE_TEXT, IDENTIFIERS, MOSTLY_MISSING = "dates or times", "free text", "identifiers", "mostly missing"
MOST_CATEGORIES = 50
MANY_COLUMNS = 100  # Among so many, some show any pattern by chance.

_DATE = re.compile(
    r"\d{4}[-/.]\d\d?([-/.]\d\d?|$)|\d\d?[-/.]\d\d?[-/.]\d{2,4}|\d\d?:\d\d|\d\d?[- ][A-Za-z]{3,9}[- ,]+\d\d"
    r"|[A-Za-z]{3,9}\.? \d\d?, \d{4}"
)
_NUMBER_AND_UNIT = re.compile(r"[<>~]? ?-?[\d.,]+ ?\D{0,8}")
_LEAST_ROWS_FOR_A_PATTERN = 10
_SPREADSHEET_DAYS = (25_569, 55_000)  # 1970 to 2050.
_CELLS_JUDGED, _CELLS_COUNTED = 1000, 50_000


class NumberJudge:
    """Some signs are relative: an identifier comes first, and dwarfs the measurements beside it."""

    def __init__(self, table: Table, numbers: Mapping[str, Numbers], profiles: Mapping[str, ColumnProfile]) -> None:
        self._table, self._numbers, self._profiles = table, numbers, profiles
        self._n_rows, self._leading = len(table), list(islice(table.columns, 3))
        self._is_headerless = len(table.unnamed) == len(table.columns)
        self._has_index = not self._is_headerless and self._leading[0] in table.unnamed

    def against(self, name: str) -> str | None:
        profile = self._profiles[name]
        if profile.n_known == 0:
            return "empty"
        if profile.n_known < self._n_rows / 2:
            return MOSTLY_MISSING
        if profile.n_known > 1 and profile.n_distinct == 1:
            return "constant"
        hints = hints_of(name)
        if hints and self._is_date(name, profile, hints):
            return DATES
        if self._has_index and name == self._leading[0]:
            return IDENTIFIERS  # pandas and R leave the index out of the header.
        if not profile.is_whole:
            return None
        is_buried = len(self._profiles) >= MANY_COLUMNS and name not in self._leading
        if is_buried and not hints and not self._numbers[name].is_code_or_word and profile.n_known < 20:
            return None
        if self._is_identifier(name, profile, hints):
            return IDENTIFIERS
        if self._is_rank(name, profile, hints):
            return "ranks"
        return CATEGORIES if hints and self._is_label(name, profile, hints) else None

    def _known(self, name: str) -> Floats:
        values = self._numbers[name].values
        return values[~np.isnan(values)]

    def _is_date(self, name: str, profile: ColumnProfile, hints: Hint) -> bool:
        low, high = profile.low, profile.high
        if hints & Hint.DATE:  # Counted from some far day or spelt in digits; or a clock that runs with the rows.
            in_digits = profile.is_whole and low >= 10_100 and high < 32e6 and _are_days_and_months(self._known(name))
            is_clock = profile.n_distinct >= _LEAST_ROWS_FOR_A_PATTERN and _rising_share(self._known(name)) == 1
            return (low >= 1000 and high <= 3 * low) or low > 1e8 or in_digits or is_clock
        if not hints & Hint.TIME:
            return False
        is_compact = profile.is_whole and 19e6 < low < high < 21e6
        is_serial = _SPREADSHEET_DAYS[0] <= low and high <= _SPREADSHEET_DAYS[1] and high - low < 15_000
        return is_compact or is_serial or (low > 1e8 and words_of(name)[-1] not in ("start", "end"))

    def _is_identifier(self, name: str, profile: ColumnProfile, hints: Hint) -> bool:
        is_unique = profile.n_distinct == profile.n_known
        if hints and (
            hints & Hint.IDENTIFIER
            or (hints & Hint.POSTAL and profile.median >= 100)
            or (hints & Hint.PHONE and profile.median >= 1e5)
            or (hints & Hint.SERIAL and is_unique)
        ):
            return True
        if self._numbers[name].is_code_or_word and _has_leading_zeros(self._table.columns[name]):
            return True
        if profile.n_distinct < 0.9 * profile.n_known or len(self._table.columns) == 1:
            return False
        has_pattern = profile.n_known >= _LEAST_ROWS_FOR_A_PATTERN
        if is_unique and profile.high - profile.low == profile.n_known - 1 and (has_pattern or hints & Hint.CODE):
            return True
        if hints & Hint.CODE and is_unique and words_of(name)[-1].endswith("id"):
            return profile.low >= 1000 or _rising_share(self._known(name)) == 1
        return has_pattern and profile.low > 0 and profile.median >= 1e4 and self._is_long_code(name, profile, hints)

    def _is_long_code(self, name: str, profile: ColumnProfile, hints: Hint) -> bool:
        """Nearly all distinct, of one length or in order, and not rounded as prices are."""
        is_first = name == self._leading[self._has_index]
        if not (hints & Hint.CODE or is_first or (self._is_headerless and len(self._profiles) < MANY_COLUMNS)):
            return False
        values = self._known(name)
        same_length = np.mean(np.floor(np.log10(values)) == np.floor(np.log10(profile.median)))
        rising = _rising_share(values)
        if np.mean(values % 10 == 0) > 0.5:
            return False
        if hints & Hint.CODE:
            return bool(same_length >= 0.7 or rising >= 0.7)
        others = (max(-it.low, it.high) for other, it in self._profiles.items() if other != name)
        if profile.median < 1e5 or any(20 * size > profile.median for size in others):
            return False
        if self._is_headerless:
            return bool(same_length >= 0.9 or (is_first and max(same_length, rising) >= 0.7))
        return rising == 1 and profile.low >= 1e6 and profile.high < 1.1 * profile.low

    def _is_rank(self, name: str, profile: ColumnProfile, hints: Hint) -> bool:
        """Places from 1 on, with ties or gaps. Without such a name, only a first column that ranks the rows exactly."""
        if profile.low < 0 or profile.n_known < _LEAST_ROWS_FOR_A_PATTERN or len(self._table.columns) == 1:
            return False
        if hints and hints & Hint.RANK:
            is_dense = profile.n_distinct >= max(5, (profile.high - profile.low) / 2)
            is_in_order = is_dense and _rising_share(self._known(name)) >= 0.9 and profile.n_distinct > 7
            return is_in_order or (is_dense and profile.low <= 3 and profile.n_distinct > profile.n_known / 2)
        if name != self._leading[self._has_index] or hints & Hint.QUANTITY or profile.low != 1:
            return False
        if profile.n_distinct < max(_LEAST_ROWS_FOR_A_PATTERN, 0.6 * profile.n_known):
            return False
        values = self._known(name)
        steps = np.diff(values)
        return bool(np.all((steps == 0) | (steps == 1) | (values[1:] == np.arange(2, len(values) + 1))))

    def _is_label(self, name: str, profile: ColumnProfile, hints: Hint) -> bool:
        lone_y = words_of(name) == ["y"] and not any(words_of(other) == ["x"] for other in self._table.columns)
        are_codes = profile.n_distinct <= MOST_CATEGORIES or profile.high - profile.low < 10 * profile.n_distinct
        return bool(hints & Hint.LABEL or lone_y) and are_codes and profile.n_distinct <= profile.n_known / 2


def _rising_share(values: Floats) -> float:
    return float(np.mean(values[1:] >= values[:-1])) if len(values) > 1 else 0


def _are_days_and_months(values: Floats) -> bool:
    """Such as 311224, 12312024 or 241231."""
    year = 10_000 if values.max() >= 1e6 else 100
    pairs = [(values // (100 * year), values // year % 100), (values // 100 % 100, values % 100)]
    return any(np.all((np.minimum(a, b) >= 1) & (np.minimum(a, b) <= 12) & (np.maximum(a, b) <= 31)) for a, b in pairs)


def _has_leading_zeros(column: pa.Array) -> bool:
    return is_text(column) and any(re.fullmatch(r"0\d{3,}", cell or "") for cell in column[:1000].to_pylist())


def against_text(column: pa.Array, name: str, *, keeps_sparse: bool) -> str:
    """What a column is that holds no numbers. If not `keeps_sparse`, categories must fill a quarter of their rows."""
    if pa.types.is_temporal(column.type):
        return DATES
    if pa.types.is_dictionary(column.type):
        if not keeps_sparse and column.null_count > 0.75 * len(column):
            return MOSTLY_MISSING
        return CATEGORIES if pc.count_distinct(column.indices).as_py() <= MOST_LEVELS else "too many categories"
    if not is_text(column):
        return f"values of the type {column.type}"
    counts = _counts(column)
    n_filled, sample = sum(counts.values()), [cell[:200] for cell in islice(counts, _CELLS_JUDGED)]
    if sum(bool(_DATE.match(cell)) for cell in sample) > len(sample) / 2:
        return DATES
    if len(counts) <= 1:
        return "constant"
    are_few = len(counts) <= min(MOST_CATEGORIES, max(n_filled / 2, min(3, n_filled - 1)))
    if are_few or (len(counts) <= 10 and not sample[0][0].isdigit() and order_of_words(tuple(sorted(counts)))):
        return CATEGORIES if keeps_sparse or n_filled >= len(column) / 4 else MOSTLY_MISSING
    if sum(bool(_NUMBER_AND_UNIT.fullmatch(cell)) or is_number(cell) for cell in sample) > len(sample) / 4:
        return f"numbers mixed with text, such as {next(filter(is_words, sample), sample[0])[:30]!r}"
    is_one_word = all(" " not in cell for cell in sample)
    return IDENTIFIERS if len(counts) == n_filled and (is_one_word or hints_of(name) & Hint.IDENTIFIER) else FREE_TEXT


def _counts(column: pa.Array) -> dict[str, int]:
    """How often each word comes. If there are very many words, how often it does in the first rows."""
    found = pc.value_counts(column.slice(0, _CELLS_COUNTED))
    if len(column) > _CELLS_COUNTED and len(found) <= _CELLS_JUDGED:
        found = pc.value_counts(column).slice(0, _CELLS_COUNTED)
    counts: dict[str, int] = {}
    for cell, count in zip(*(part.to_pylist() for part in found.flatten()), strict=True):
        if (word := (cell or "").strip().strip("\u200b")).lower() not in NO_LABEL:
            counts[word] = counts.get(word, 0) + count
    return counts
