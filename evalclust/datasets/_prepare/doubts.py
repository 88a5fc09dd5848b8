"""Notes on columns that are clustered, and perhaps should not be as they stand."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import islice

import numpy as np

from evalclust._wording import counted, listing
from evalclust.datasets._prepare.names import Hint, hints_of
from evalclust.datasets._prepare.profile import ColumnProfile
from evalclust.datasets._prepare.reasons import MANY_COLUMNS, MOST_CATEGORIES
from evalclust.datasets._read.numbers import Numbers
from evalclust.datasets._read.table import Table
from evalclust.kernels import Floats

_MOST_NOTES = 10  # Of one kind.
_RECENT_SPREADSHEET_DAYS = (32_874, 51_136)  # 1990 to 2040.
_CODE_DIGITS = re.compile(r"-?(9+[5-9]?|7{2,}|8{2,})(\.9+)?")
_ROWS_JUDGED = 5000

Profiles = Mapping[str, ColumnProfile]


def cell_notes(table: Table, numbers: Mapping[str, Numbers]) -> list[str]:
    """On the cells that were more than a number, or less."""
    sentences = {
        "strays": "In {name}, {cells} of text, such as {example!r} in {place}, counted as missing.",
        "dashes": "In {name}, {cells} with a dash, such as {example!r} in {place}, counted as missing; "
        "if a dash means zero, write 0.",
        "flagged": "In {name}, {cells} with a flag, such as {example!r} in {place}, counted as the number alone.",
    }
    notes = []
    for kind, sentence in sentences.items():
        found = [(name, rows) for name, it in numbers.items() if len(rows := getattr(it, kind))]
        for name, rows in found[:_MOST_NOTES]:
            example, cells = table.columns[name][int(rows[0])].as_py().strip()[:30], counted(len(rows), "cell")
            notes.append(sentence.format(name=name, cells=cells, example=example, place=table.place(int(rows[0]))))
        if more := found[_MOST_NOTES:]:
            notes.append(f"Likewise in {listing([name for name, _ in more])}.")
    return notes


def code_notes(values: Mapping[str, Floats], profiles: Profiles) -> list[str]:
    """A code for a missing value lies apart at one end of its column, and recurs."""
    ends = Counter(end for it in profiles.values() for end in (it.low, it.high))
    is_wide = len(profiles) >= MANY_COLUMNS

    def is_suspect(it: ColumnProfile) -> bool:
        if is_wide:  # There, a code shows in several columns.
            return (it.low < 0 and ends[it.low] > 2) or (it.high >= 99 and ends[it.high] > 2)
        is_dense = it.is_whole and it.low >= 0 and it.high - it.low < it.n_distinct
        return not is_dense and (it.repeats_an_end or it.low % 1 == 0 or it.high % 1 == 0 or ends[it.low] > 1)

    holders = defaultdict(list)
    for name in islice((name for name, it in profiles.items() if is_suspect(it)), MANY_COLUMNS):
        distinct, counts = np.unique(values[name][np.isfinite(values[name])], return_counts=True)
        for end in (0, -1) if len(distinct) else ():
            counts[end] += ends[distinct[end]] > 1  # It recurs in another column.
        for codes in _codes(distinct, counts):
            holders[", ".join(f"{code:.12g}" for code in codes)].append(name)
    return [
        f"{listing(names)} hold{'s' * (len(names) == 1)} {codes}, apart from the other values. It looks like a code "
        f"for missing, but was taken as a value; if it is one, set dataset.missing_codes=[{codes.replace(' ', '')}]."
        for codes, names in islice(holders.items(), _MOST_NOTES)
        if not is_wide or len(names) > 2
    ]


def _codes(distinct: Floats, counts: np.ndarray) -> Iterator[Floats]:
    for is_low in (True, False):
        values, times = (distinct, counts) if is_low else (distinct[::-1], counts[::-1])
        for n_codes in range(1, min(4, len(values) - 1)):
            if _are_codes(values[:n_codes], int(times[:n_codes].min()), values[n_codes:], int(times[n_codes])):
                yield np.sort(values[:n_codes])
                break


def _are_codes(codes: Floats, count: int, rest: Floats, next_count: int) -> bool:
    """Both run inwards from the column's end. `count` is that of the rarest code."""
    with np.errstate(over="ignore"):
        gap, extent = abs(rest[0] - codes[-1]), abs(rest[-1] - rest[0])
    step, is_low = extent / (len(rest) - 1), codes[0] < rest[0]
    in_nines = all(_CODE_DIGITS.fullmatch(f"{code:.12g}") for code in codes)
    if len(codes) > 1 and (
        len(rest) < 3 or np.any(codes % 1) or not (in_nines or (is_low and codes[-1] < 0 <= rest[0]))
    ):
        return False
    if in_nines and gap >= extent and (count > 1 or abs(codes[0]) > 900):
        return True
    if is_low and codes[-1] < 0 <= rest[0] and len(rest) > 2:  # The one negative value of a positive quantity.
        if count == 1:
            return bool(gap > extent and codes[0] % 1 == 0 and len(rest) > 7)
        return bool(gap > max(1, 3 * step) or (len(rest) > 9 and count > 3 * next_count and codes[0] % 1 == 0))
    if count == 1 or len(rest) < 8:
        return False
    if is_low:
        return bool(gap > extent / 2 if codes[0] < 0 else codes[0] == 0 and gap > extent)
    return bool(gap > extent and (count > 2 or codes[0] % 100 == 0)) or (in_nines and count > 2 and gap > 10 * step)


def date_notes(profiles: Profiles) -> list[str]:
    first, last = _RECENT_SPREADSHEET_DAYS
    names = [name for name, it in profiles.items() if first <= it.low and it.high <= last and it.n_distinct > 4]
    if not names or len(names) > max(3, len(profiles) / 2):
        return []
    day = np.datetime64("1899-12-30") + int(low := profiles[names[0]].low)
    return [
        f"{listing(names)} may hold dates that a spreadsheet saved as serial numbers ({low:.10g} would be {day}); "
        "if so, set dataset.ignore."
    ]


def label_notes(table: Table, values: Mapping[str, Floats], profiles: Profiles, categories: Sequence[str]) -> list[str]:
    """A column of classes beside the measurements would give the answer away."""
    few = {
        name: it.n_distinct
        for name, it in profiles.items()
        if it.is_whole and it.n_distinct <= min(MOST_CATEGORIES, it.n_known / 5)
    }
    columns = list(table.columns)
    ends = dict.fromkeys([columns[-1], *islice(profiles, 1)])
    likely = [*(name for name in few if len(few) < MANY_COLUMNS and hints_of(name) & Hint.GROUP), *ends, *list(few)[:1]]
    for name in dict.fromkeys(likely) if len(profiles) > 2 else ():
        if name in few and _is_likely_label(name, values, profiles[name], few, ends):
            return [f"{name} has only {few[name]} values; if they are labels, set dataset.label={name}."]
    if list(categories) == columns[-1:] and len(profiles) > 1:
        name = categories[0]
        if name in table.unnamed or hints_of(name) & Hint.GROUP:
            return [f"{name} is the one column of words; if they are labels, set dataset.label={name}."]
    return []


def _is_likely_label(
    name: str, values: Mapping[str, Floats], profile: ColumnProfile, few: Mapping[str, int], ends: Collection[str]
) -> bool:
    hints = hints_of(name)
    are_codes = profile.low <= 2 or (profile.n_distinct <= 3 and not 1800 < profile.low < 2200)
    if (hints & Hint.QUANTITY and not hints & Hint.GROUP) or not are_codes:
        return False
    if len(few) == 1 and (name in ends or hints & Hint.GROUP):
        return True
    usual = np.median([few.get(other, np.inf) for other in values if other != name])
    stands_out = len(few) == 1 or hints & Hint.GROUP or (name in ends and profile.n_distinct <= usual / 2)
    return bool(stands_out) and _explains_others(name, values)


def _explains_others(name: str, values: Mapping[str, Floats]) -> bool:
    """Whether its classes account for much of the variance of several other columns."""
    rows = slice(None, None, 1 + len(values[name]) // _ROWS_JUDGED)
    classes = np.unique(values[name][rows], return_inverse=True)[1]
    shares = []
    for other in (other for other in list(values)[:: 1 + len(values) // MANY_COLUMNS] if other != name):
        column = values[other][rows]
        is_known = np.abs(column) < 1e100
        if is_known.sum() > 1 and np.ptp(column[is_known]) > 1e-100:
            offsets, sizes = column[is_known] - column[is_known].mean(), np.bincount(classes[is_known])
            between = np.sum(np.bincount(classes[is_known], offsets) ** 2 / np.maximum(sizes, 1))
            shares.append(between / np.sum(offsets**2) - len(sizes) / len(offsets))
    return sum(share > 0.3 for share in shares) >= max(2, len(shares) / 8)
