"""Which columns are clustered, with a note on those that are not."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from math import prod

import numpy as np
import pyarrow.compute as pc

from evalclust._wording import counted, listing
from evalclust.datasets._prepare.doubts import cell_notes, code_notes, date_notes, label_notes
from evalclust.datasets._prepare.names import Hint, hints_of, words_of
from evalclust.datasets._prepare.profile import ColumnProfile, profiles_of
from evalclust.datasets._prepare.reasons import CATEGORIES, FREE_TEXT, NumberJudge, against_text
from evalclust.datasets._read.numbers import Numbers
from evalclust.datasets._read.rows import as_texts
from evalclust.datasets._read.table import Table
from evalclust.errors import InputError
from evalclust.kernels import Floats

_WORDS_OF_PROSE = 4
_FEWEST_POINTS = 11  # Fewer distinct rows are a grouping already.


@dataclass(frozen=True)
class ColumnSelection:
    """The columns to cluster: `numeric` with their values, NaN where missing, and `categorical` by name."""

    numeric: dict[str, Floats]
    profiles: dict[str, ColumnProfile]
    categorical: list[str]
    notes: list[str]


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
    profiles = profiles_of({name: it.values for name, it in numbers.items()})
    number_judge = NumberJudge(table, numbers, profiles)
    numeric, categories, left_out = {}, [], defaultdict(list)
    for name in names:
        if name in numbers:
            reason, takes_words = number_judge.against(name) if judge else None, False
        else:
            reason = against_text(table.columns[name], name, keeps_sparse=any_categories)
            takes_words = any_categories or (by_default and not (judge and _is_named_like_a_label(name)))
        if name in categorical or (takes_words and (reason == CATEGORIES or not judge)):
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

    used, profiles = [*numeric, *categories], {name: profiles[name] for name in numeric}
    if not categorical and len(used) <= 2:
        _refuse_mere_prose(table, left_out.get(FREE_TEXT, []), used, profiles)
    notes = [f"Left out {listing(group)}: {reason}." for reason, group in left_out.items()]
    if not used:
        hint = "Name the columns with dataset.columns or dataset.categorical, or set dataset.delimiter."
        raise InputError(" ".join(["No column is left to cluster.", *notes, hint]))
    notes.insert(0, f"Clustered on {counted(len(used), 'column')}: {listing(used)}.")
    notes += cell_notes(table, {name: numbers[name] for name in numeric})
    if judge:
        notes += (
            code_notes(numeric, profiles) + date_notes(profiles) + label_notes(table, numeric, profiles, categories)
        )
    return ColumnSelection(numeric, profiles, categories, notes)


def _is_named_like_a_label(name: str) -> bool:
    """A "ticket class" is a property like any other."""
    return bool(hints_of(name) & Hint.LABEL) and (len(words := words_of(name)) == 1 or words[-1] != "class")


def _refuse_mere_prose(table: Table, texts: list[str], used: list[str], profiles: Mapping[str, ColumnProfile]) -> None:
    """Reviews with a rating are about their text. To cluster the rating would answer another question."""
    prose = [name for name in texts if _mean_words(table, name) >= _WORDS_OF_PROSE]
    if not prose:
        return
    sizes = [profiles[it].n_distinct if it in profiles else len(pc.unique(table.columns[it])) for it in used]
    if prod(sizes) >= _FEWEST_POINTS or any(size > len(table) / 2 for size in sizes):
        return
    rest = f" ({listing(used)}: only {counted(prod(sizes), 'value')}; dataset.columns insists)" if used else ""
    raise InputError(
        f"The text in {listing(prose)} is not clustered, and no other column is worth clustering{rest}. "
        "Turn the text into embeddings, with sentence-transformers for instance, and give those as columns."
    )


def _mean_words(table: Table, name: str) -> float:
    """Chinese and Japanese have no spaces, and a word to about two signs."""
    cells = [cell[:500] for cell in as_texts(table.columns[name][:200]) if cell]
    return float(np.mean([len(it.split()) + sum("\u3040" <= sign <= "\u9fff" for sign in it) / 2 for it in cells] or 0))
