"""Whether a row names the columns, where its words alone do not say: it may hold numbers, or look like a record."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from evalclust.datasets._read.rows import Row, as_texts, column_of, mostly_numbers, n_filled
from evalclust.datasets._read.spelling import is_number, is_whole, is_words
from evalclust.errors import InputError

_MOST_LEVELS = 6
_LEAST_RECORDS = 5
_USUAL_NAME = re.compile(
    r"(?i)(\w+[ _.])?(id|name|label|class|gene|sample|probe|country|region|date|time|type|group|item|description)s?"
)


def names_by_number(rows: Sequence[Row], numeric: Sequence[int]) -> bool:
    """Whether the first row is a header although it has numbers over the `numeric` columns."""
    rows = [row for row in rows if len(row) > max(numeric)]
    if len(rows) < 2:
        return False
    if _is_progression([rows[0][j] for j in numeric]):
        return _is_numbered_header(rows, numeric)
    if len(rows) <= _LEAST_RECORDS:
        return False
    over_words = _foreignness_of_words(rows, numeric)
    by_words, by_numbers = sum(over_words), _foreignness_of_numbers(rows, numeric)
    if min(over_words, default=0) < 0:
        return False
    # Words alone must agree in several columns, since a first record may well be of a rare class.
    if (by_words + by_numbers >= 2 and by_numbers) or sum(map(bool, over_words)) >= 2 or by_words >= 3:
        return True
    if by_words >= 2:
        raise _in_doubt(rows[0])
    return False


def is_a_record(rows: Sequence[Row]) -> bool:
    """Whether the words of the first row, which would be the header, come again among the values below them."""
    first = as_texts(rows[0])
    below = [cells for row in rows[1:] if len(cells := as_texts(row)) == len(first) and cells != first]
    if len(below) < 3:
        return False
    recurs = []
    for name, cells in zip(first, map(list, zip(*below, strict=True)), strict=True):
        if is_words(name) and mostly_numbers(cells) and cells.count(name) < max(2, len(cells) / 5):
            return False
        if is_words(name) and (name in cells or len(set(cells)) <= len(cells) / 2):
            recurs.append(name in cells)
    if sum(recurs) and len(recurs) / 3 < sum(recurs) <= len(recurs) / 2:
        raise _in_doubt(first)
    return sum(recurs) > len(recurs) / 2


def header_levels(rows: Sequence[Row], numeric: Sequence[int]) -> tuple[int, bool]:
    """How many of the first rows are one header, as pandas writes it, and whether the index's name follows them."""
    rows = [as_texts(row) for row in rows]
    width = len(rows[0])
    body = [row for row in rows[_MOST_LEVELS + 1 :] or rows[-2:] if len(row) == width]
    for n_levels in range(min(_MOST_LEVELS, len(rows) - 3), 1, -1):
        levels, following = rows[:n_levels], rows[n_levels]
        measured = [j for j in numeric if 0 < j < width]
        if len(measured) < 2 or any(len(row) != width or not any(row[j] for j in measured) for row in levels):
            continue
        has_index_row = len(following) == width and not any(following[min(measured) :])
        levels = spanned(levels)
        if all(_is_level(levels, at, body, measured, has_index_row) for at in range(1, n_levels)):
            has_numbers = any(is_number(row[j]) for row in levels[1:] for j in measured)
            return (n_levels, has_index_row) if has_numbers or has_index_row else (1, False)
    return 1, False


def spanned(levels: Sequence[Row]) -> list[list[str]]:
    """In the upper lines of a header, a merged cell is written once and holds for those to its right."""
    upper = [[*row[:1], *accumulate(row[1:], _or_left)] for row in map(as_texts, levels[:-1])]
    return [*upper, as_texts(levels[-1])]


def _or_left(left: str, cell: str) -> str:
    return cell or left


def _is_level(levels: Sequence[Row], at: int, body: Sequence[Row], measured: list[int], has_index_row: bool) -> bool:
    """A line with numbers needs two signs that it is no record."""
    cells = [levels[at][j] for j in measured]
    above = [tuple(row[j] for row in levels[:at]) for j in measured]
    parts_names = len(set(above)) <= len(above) * 2 / 3 and len(set(zip(above, cells, strict=True))) >= len(set(above))
    is_unique = len({tuple(row[j] for row in levels) for j in measured}) == len(measured)
    if not any(map(is_number, cells)):
        return parts_names or any(is_number(row[j]) for row in levels[:at] for j in measured)
    counts = set(Counter(cells).values())
    words_follow = any(all(is_words(row[j]) for j in measured) for row in levels[at + 1 :])
    has_title = not is_number(levels[at][0]) and bool(body) and all(map(is_number, column_of(body, 0)))
    in_layout = [has_index_row, parts_names and is_unique, words_follow, has_title]
    in_values = [
        len(cells) > 2 and all(map(is_whole, filter(None, cells))) and _whole_share(body, measured) < 0.3,
        parts_names and len(counts) == 1 and 1 < min(counts) < len(cells),
    ]
    return any(in_layout) and sum(in_layout) + sum(in_values) >= 2


def _foreignness_of_words(rows: Sequence[Row], numeric: Sequence[int]) -> list[int]:
    others = sorted(set(range(len(rows[0]))) - set(numeric))
    return [_foreignness(rows[0][j].strip(), column_of(rows[1:], j)) for j in others]


def _foreignness(cell: str, below: Sequence[str]) -> int:
    """How unlike the text below it a cell is. It is -1 if the cell is one of them."""
    counts = Counter(filter(None, below))
    if not counts:
        return 0
    if cell in counts:
        return -1 if counts[cell] > 1 else 0
    if not is_words(cell):
        return int(not cell and len(counts) == len(below))  # An index has no name.
    is_new_class = min(counts.values()) > 1 and len(counts) <= len(below) / 4
    lacks_digits = not re.search(r"\d", cell) and all(re.search(r"\d", it) for it in counts)
    return int(is_new_class or lacks_digits) + 2 * bool(_USUAL_NAME.fullmatch(cell))


def _foreignness_of_numbers(rows: Sequence[Row], numeric: Sequence[int]) -> int:
    """Names are distinct, and whole above fractions, or a shuffled count, or in order."""
    first = [rows[0][j].strip() for j in numeric]
    if len(first) < 2 or len(set(first)) < len(first):
        return 0
    below = [[row[j] for j in numeric] for row in rows[1:]]
    signs = 0
    if all(cell.isdecimal() for cell in first) and _whole_share(rows[1:], numeric) < 0.2:
        signs += 1 + (len(first) > 3)
    for has_pattern, least in ((_is_shuffled_count, 3), (_is_ordered, 4)):
        if len(first) >= least and has_pattern(first) and sum(map(has_pattern, below)) <= len(below) / 50:
            signs += 1 + (len(first) > 7)
    return signs


def _whole_share(rows: Sequence[Row], positions: Sequence[int]) -> float:
    cells = [row[j].strip().lstrip("-") for row in rows for j in positions if row[j].strip()]
    return float(np.mean([is_whole(cell) for cell in cells] or [True]))


def _is_numbered_header(rows: Sequence[Row], numeric: Sequence[int]) -> bool:
    """The first row is a progression: 0, 1, 2 from pandas, or years, or wavelengths."""
    below = [[row[j] for j in numeric if row[j].strip()] for row in rows[1:]]
    mirrored = list(rows[0][:2]) == list(rows[1][1::-1])  # The corner of a distance matrix.
    if mirrored or sum(map(_is_progression, below)) > len(below) / 10:
        return False
    whole_above = all(rows[0][j].strip().isdigit() for j in numeric)
    if (whole_above and _whole_share(rows[1:], numeric) < 0.5) or not rows[0][0].strip() or len(numeric) > 5:
        return True
    if not whole_above:
        return False
    if "\\" in rows[0][0] or sum(_foreignness_of_words(rows, numeric)) > 0:
        return True
    raise _in_doubt(rows[0])


def _in_doubt(row: Row) -> InputError:
    return InputError(
        f"The first row ({', '.join(cell[:30] for cell in row[:6])}) may be column names or data. "
        "Say which: dataset.header=true or dataset.header=false."
    )


def _values(cells: Sequence[str]) -> np.ndarray:
    """Empty unless every filled cell is a number of ordinary size."""
    try:
        values = np.array([float(cell.replace(",", ".")) for cell in cells if cell.strip()])
    except ValueError:
        return np.empty(0)
    return values if (np.abs(values) < 1e100).all() else np.empty(0)


def _is_ordered(cells: Sequence[str]) -> bool:
    steps = np.diff(_values(cells))
    return len(steps) > 0 and bool((steps > 0).all() or (steps < 0).all())


def _is_shuffled_count(cells: Sequence[str]) -> bool:
    return n_filled(cells) == len(values := _values(cells)) > 1 and bool((np.diff(np.sort(values)) == 1).all())


def _is_progression(cells: Sequence[str]) -> bool:
    if not _is_ordered(cells):
        return False
    if all(re.fullmatch(r" *((19|20)[0-9][0-9])? *", cell) for cell in cells):
        return True
    steps = np.diff(_values(cells))
    if len(steps) == 1:
        return "".join(cells).strip() == "01"
    # One step may span the middle of a wide table, which is left out.
    return bool(steps[0] > 0 and np.sum(~np.isclose(steps, steps[0])) <= (len(steps) > 100))
