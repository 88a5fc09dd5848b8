"""Rows with missing or infinite values."""

from collections.abc import Collection, Mapping

import numpy as np
from numpy.typing import NDArray

from evalclust._wording import counted, listing
from evalclust.datasets._read.layout import as_texts
from evalclust.datasets._read.numbers import is_words
from evalclust.datasets._read.table import Table
from evalclust.errors import InputError

Columns = Mapping[str, NDArray[np.float64]]


def complete_rows(
    columns: Columns, fills: Mapping[str, float], table: Table, missing: str | None
) -> tuple[Columns, NDArray[np.int64], list[str]]:
    """The columns without NaN, the rows of the table that they keep, and notes.

    `missing` is the user's option, or "keep": to impute, and to drop only a file's empty lines.
    """
    for name, values in columns.items():
        if (infinite := np.isinf(values)).any():
            raise InputError(
                f"Column {name!r} holds infinity in {table.place(int(infinite.argmax()))}. "
                "Replace it with a number, or with a missing value."
            )
    gaps = {name: absent for name, values in columns.items() if (absent := np.isnan(values)).any()}
    if not gaps:
        return columns, np.arange(len(table)), []
    n_gaps = np.sum(list(gaps.values()), axis=0)
    where = listing([f"{name} ({absent.sum():,})" for name, absent in gaps.items()])
    if missing == "error":
        raise InputError(
            f"Values are missing in {where}, first in {table.place(int(np.argmax(n_gaps > 0)))}. "
            "Fill them in, or set dataset.missing=drop or dataset.missing=impute."
        )
    # A row with no value at all gives nothing to impute from.
    keep = n_gaps < len(columns) if missing == "impute" else n_gaps == 0
    if missing == "keep":
        keep = (n_gaps < len(columns)) | ~_no_records(table, columns, n_gaps == len(columns))
    if not keep.any() or any(absent.all() for absent in gaps.values()):
        raise InputError(
            f"Every row has a missing value: {where}. Leave those columns out with dataset.ignore, "
            "or set dataset.missing=impute."
        )
    kept = {name: values[keep] for name, values in columns.items()}
    notes = []
    if not keep.all():
        remedy = "; dataset.missing=impute keeps them" if np.any(n_gaps[~keep] < len(columns)) else ""
        notes.append(f"Left out {np.sum(~keep):,} of {len(keep):,} rows for missing values in {where}{remedy}.")
    if filled := [name for name in gaps if gaps[name][keep].any()]:
        kept |= {name: np.where(np.isnan(kept[name]), fills[name], kept[name]) for name in filled}
        count = counted(int(n_gaps[keep].sum()), "missing value")
        notes.append(f"Imputed {count} in {listing(filled)}, by the median or the commonest category.")
    return kept, np.flatnonzero(keep), notes


def _no_records(table: Table, used: Collection[str], suspects: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Which of the `suspects` are a file's blank lines, rules, emptied totals, or units in the place of values."""
    blank, has_units = suspects & table.from_file, np.zeros(len(suspects), bool)
    rows = blank.copy()
    for name, column in table.columns.items() if rows.any() else ():
        cells = as_texts(column.filter(rows))
        blank[rows] &= [not any(map(str.isalnum, cell)) for cell in cells]
        has_units[rows] |= [name in used and is_words(cell) for cell in cells]
    return blank | has_units
