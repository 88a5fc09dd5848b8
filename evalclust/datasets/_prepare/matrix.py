"""Tables that are distance matrices."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from evalclust._wording import counted
from evalclust.datasets._read.numbers import Numbers
from evalclust.datasets._read.table import Table, clean_text
from evalclust.distances import require_memory, rounding_slack
from evalclust.errors import InputError


class NoDistancesError(InputError):
    """Its argument says what keeps the numbers from being a distance matrix."""

    def __str__(self) -> str:
        return f"This is no distance matrix: {self.args[0]}."


def numeric_block(table: Table, numbers: Mapping[str, Numbers]) -> list[NDArray[np.float64]]:
    """The columns that would be the matrix: without row names and empty margins, in the rows' order."""
    names = [name for name in numbers if name not in table.unnamed or not np.isnan(numbers[name].values).all()]
    if not names or len(table) > 2 * len(names) or len(names) > len(table) + 1:
        return [numbers[name].values for name in names]
    rows = np.arange(len(table))
    if len(rows) > len(names):  # Units and totals leave empty rows; in a square, a triangle does.
        rows = rows[~np.isnan([numbers[name].values for name in names]).all(axis=0)]
    names = names[1:] if len(names) == len(rows) + 1 else names  # The first one numbers the rows.
    for name in table.columns.keys() - set(names):
        row_names = [clean_text(cell) for cell in table.columns[name].take(rows).to_pylist()]
        if sorted(row_names) == sorted(names):
            names = row_names
    return [numbers[name].values[rows] for name in names]


def checked_matrix(matrix: NDArray[np.float64]) -> NDArray[np.float64]:
    """A full, exactly symmetric copy."""
    n_rows, n_columns = matrix.shape
    if n_rows != n_columns:
        raise NoDistancesError(f"it has {counted(n_rows, 'row')} and {counted(n_columns, 'column')} of numbers")
    require_memory(2 * matrix.nbytes, f"A distance matrix of {n_rows:,} rows")
    if np.isnan(matrix).any():  # One triangle says it all.
        matrix = np.where(np.isnan(matrix), matrix.T, matrix)
        np.fill_diagonal(matrix, np.where(np.isnan(matrix.diagonal()), 0, matrix.diagonal()))
    _refuse(matrix, ~np.isfinite(matrix), "it has no finite number")
    rounding = rounding_slack(matrix)
    _refuse(matrix, np.diag(np.abs(matrix.diagonal()) > rounding), "like similarities, it has no 0 on the diagonal")
    _refuse(matrix, matrix < -rounding, "it is negative")
    _refuse(matrix, np.abs(matrix - matrix.T) > rounding, "it is not symmetric")
    symmetric = np.maximum(matrix, matrix.T, order="C")
    np.fill_diagonal(symmetric, 0)
    return symmetric.clip(min=0, out=symmetric)


def _refuse(matrix: NDArray[np.float64], faulty: NDArray[np.bool_], fault: str) -> None:
    if faulty.any():
        row, column = np.unravel_index(faulty.argmax(), faulty.shape)
        raise NoDistancesError(f"{fault} at row {row}, column {column} (from 0), which holds {matrix[row, column]:g}")
