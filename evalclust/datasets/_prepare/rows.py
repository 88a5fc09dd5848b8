"""Rows with missing or infinite values."""

from collections.abc import Collection, Sequence

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from evalclust._wording import counted, listing
from evalclust.datasets._read.rows import as_texts
from evalclust.datasets._read.spelling import is_words
from evalclust.datasets._read.table import Table
from evalclust.datasets._recipe import InputColumn
from evalclust.errors import InputError
from evalclust.kernels import Floats


def complete_rows(
    values: Floats, columns: Sequence[InputColumn], table: Table, missing: str | None
) -> tuple[Floats, NDArray[np.int64], list[str]]:
    """The `values` without NaN, the rows of the table that they keep, and notes. Gaps are filled in place.

    `missing` is the user's option, or "keep": to impute, and to drop only a file's empty lines.
    """
    if np.isfinite(values).all():
        return values, np.arange(len(table)), []
    for column, row in np.argwhere(np.isinf(values.T))[:1]:
        raise InputError(
            f"Column {columns[column].name!r} holds infinity in {table.place(int(row))}. "
            "Replace it with a number, or with a missing value."
        )
    gaps = np.isnan(values)
    n_gaps, by_column = gaps.sum(axis=1), gaps.sum(axis=0).tolist()
    where = listing([f"{it.name} ({count:,})" for it, count in zip(columns, by_column, strict=True) if count])
    if missing == "error":
        raise InputError(
            f"Values are missing in {where}, first in {table.place(int(np.argmax(n_gaps > 0)))}. "
            "Fill them in, or set dataset.missing=drop or dataset.missing=impute."
        )
    # A row with no value at all gives nothing to impute from.
    has_values = n_gaps < len(columns)
    keep = has_values if missing == "impute" else n_gaps == 0
    if missing == "keep":
        keep = has_values | ~_no_records(table, {it.name for it in columns}, ~has_values)
    if not keep.any() or len(table) in by_column:
        raise InputError(
            f"Every row has a missing value: {where}. Leave those columns out with dataset.ignore, "
            "or set dataset.missing=impute."
        )
    notes = []
    if not keep.all():
        values, gaps = values[keep], gaps[keep]
        remedy = "; dataset.missing=impute keeps them" if has_values[~keep].any() else ""
        notes.append(f"Left out {np.sum(~keep):,} of {len(keep):,} rows for missing values in {where}{remedy}.")
    if filled := [columns[at].name for at in np.flatnonzero(gaps.any(axis=0)).tolist()]:
        np.copyto(values, [it.fill for it in columns], where=gaps)
        count = counted(int(n_gaps[keep].sum()), "missing value")
        notes.append(f"Imputed {count} in {listing(filled)}, by the median or the commonest category.")
    return values, np.flatnonzero(keep), notes


def _no_records(table: Table, used: Collection[str], suspects: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Which of the `suspects` are a file's blank lines, rules, emptied totals, or units in the place of values."""
    blank, has_units = suspects & table.from_file, np.zeros(len(suspects), bool)
    rows = np.flatnonzero(blank)
    places = pa.array(rows)
    for name, column in table.columns.items() if len(rows) else ():
        cells = as_texts(column.take(places))
        blank[rows] &= [not any(map(str.isalnum, cell)) for cell in cells]
        has_units[rows] |= [name in used and is_words(cell) for cell in cells]
    return blank | has_units
