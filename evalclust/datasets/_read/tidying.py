"""From cells as people write numbers to cells of digits and marks: without units, flags, gaps and stray words."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from evalclust.datasets._read import spelling
from evalclust.datasets._read.batch import Mask, TextBatch, anywhere, as_mask, matching
from evalclust.errors import InputError

_MISSING_CELLS = pa.array(spelling.MISSING_CELLS, pa.large_string())
_DASHES = pa.array(spelling.DASHES, pa.large_string())
_PLAIN = r"^[+-]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eE][+-]?[0-9]+)?$"
_MULTIPLE = r"[0-9] ?(?:[kKmM]|mn|bn)$"  # Beside these, "b" is a billion.


@dataclass(frozen=True)
class Tidied:
    """`batch` is null where it has no number. Each mask says what its cells were, or is None if none was."""

    batch: TextBatch
    dashes: Mask | None = None
    strays: Mask | None = None
    flagged: Mask | None = None
    booleans: Mask | None = None
    with_unit: Mask | None = None


def without_gaps(batch: TextBatch) -> Tidied:
    """Text without its outer spaces, and null where it marks a missing value."""
    cells = pc.utf8_trim(batch.cells, spelling.SPACES + "\u200b\r\n")
    is_gap = pc.is_in(cells, _MISSING_CELLS)
    if not is_gap.true_count:
        return Tidied(batch.holding(cells))
    return Tidied(batch.holding(pc.if_else(is_gap, None, cells)), batch.where(pc.is_in(cells, _DASHES)))


def rewritten(filled: Tidied, *, has_flags: bool) -> Tidied:
    """Only the cells that are not plain are looked at, and each of their spellings once."""
    batch = filled.batch
    is_filled, is_plain = batch.where(batch.cells.is_valid()), batch.matches(_PLAIN)
    is_odd = is_filled & ~is_plain
    if not is_odd.any():
        return filled
    odd = batch.cells.filter(is_odd.ravel()).dictionary_encode()
    given, places = odd.dictionary, odd.indices.to_numpy()

    def spread(of_spellings: Mask) -> Mask:
        mask = np.zeros(batch.shape, bool)
        mask[is_odd] = of_spellings[places]
        return mask

    plain = _plain(given)
    is_read = spread(matching(plain, spelling.ANY_NUMBER.pattern))
    lettered = is_read & spread(matching(given, spelling.LETTER_FLAG))
    if lettered.any():  # Letters after every number are its unit, or part of a name.
        are_flags = (anywhere(is_plain) | has_flags) & ~anywhere(spread(matching(given, _MULTIPLE)))
        is_read &= ~lettered | are_flags[:, None]
    words = pc.ascii_lower(given)
    is_true, is_false = (as_mask(pc.equal(words, word)) for word in ("true", "false"))
    booleans = spread(is_true | is_false)
    booleans &= (booleans == is_filled).all(axis=1, keepdims=True)
    plain = pc.if_else(is_true, "1", pc.if_else(is_false, "0", plain))
    strays = is_odd & ~is_read & ~booleans
    new = pc.if_else(strays[is_odd], None, plain.take(places))
    return Tidied(
        batch.holding(pc.replace_with_mask(batch.cells, is_odd.ravel(), new)),
        filled.dashes,
        strays,
        is_read & (lettered | spread(matching(given, spelling.FOOTNOTE))),
        booleans,
        is_read & spread(matching(given, spelling.UNITS)),
    )


def require_one_unit(given: TextBatch, tidied: Tidied, columns: Mask) -> None:
    """Of the `columns`, none may mix currencies, or percentages and fractions."""
    if tidied.with_unit is None or not (with_unit := tidied.with_unit & columns[:, None]).any():
        return
    signs = spelling.UNITS[1:-1]
    has = {sign: anywhere(with_unit & given.where(pc.match_substring(given.cells, sign))) for sign in signs}
    has["plain numbers"] = has["%"] & anywhere(tidied.batch.matches("[1-9]") & ~with_unit)
    for at in np.flatnonzero(np.sum(list(has.values()), axis=0) > 1)[:1]:
        raise InputError(
            f"Column {given.names[at]!r} mixes {' and '.join(unit for unit, it in has.items() if it[at])}. "
            "Write it in one unit, or leave it out with dataset.ignore=..."
        )


def _plain(cells: pa.Array) -> pa.Array:
    if matching(cells, f"[{''.join(spelling.FULL_WIDTH)}]").any():
        for wide, sign in spelling.FULL_WIDTH.items():
            cells = pc.replace_substring(cells, wide, sign)
    for pattern, replacement in spelling.REWRITINGS:
        if matching(cells, pattern).any():  # A search is several times quicker than a replacement.
            cells = pc.replace_substring_regex(cells, pattern, replacement)
    return cells
