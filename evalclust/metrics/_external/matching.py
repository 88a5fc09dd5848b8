"""The one-to-one matching of rows to columns that holds the most mass."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.optimize import linear_sum_assignment
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from evalclust.metrics._clustering import Matrix
from evalclust.metrics._labels import Codes, Floats, renumber

UNMATCHED = -1
_MOST_DENSE_CELLS = 4_000_000


def best_matching(mass: Matrix) -> tuple[Codes, float]:
    """The column that each row gets, or -1, and the mass of those cells. `mass` is not negative."""
    partners = np.full(mass.shape[0], UNMATCHED, dtype=np.int64)
    if isinstance(mass, np.ndarray):
        rows, columns = linear_sum_assignment(mass, maximize=True)
        values = mass[rows, columns]
    else:
        rows, columns, values = _match_cells(mass.tocoo())
    partners[rows] = columns
    return partners, float(values.sum())


def _match_cells(mass: sparse.coo_array) -> tuple[Codes, Codes, Floats]:
    """Singletons make a table huge but hardly harder, so settle them before solving the rest."""
    rows, columns, values = mass.row.astype(np.int64), mass.col.astype(np.int64), mass.data
    kept = _without_beaten_loners(rows, columns, values)
    rows, columns, values = rows[kept], columns[kept], values[kept]
    kept = _without_beaten_loners(columns, rows, values)
    rows, columns, values = rows[kept], columns[kept], values[kept]

    chosen = _is_alone(rows) & _is_alone(columns)
    contested = np.flatnonzero(~chosen)
    if len(contested):
        chosen[contested] = _solve(renumber(rows[contested]), renumber(columns[contested]), values[contested])
    return rows[chosen], columns[chosen], values[chosen]


def _is_alone(lines: Codes) -> NDArray[np.bool_]:
    return np.bincount(lines)[lines] == 1


def _without_beaten_loners(lines: Codes, targets: Codes, values: Floats) -> NDArray[np.bool_]:
    """Of the lines whose only cell is at the same target, only the heaviest can be worth matching."""
    kept = ~_is_alone(lines)
    loners = np.flatnonzero(~kept)
    loners = loners[np.argsort(-values[loners], kind="stable")]
    kept[loners[np.unique(targets[loners], return_index=True)[1]]] = True
    return kept


def _solve(rows: Codes, columns: Codes, values: Floats) -> NDArray[np.bool_]:
    """Which of these cells the best matching holds."""
    if rows.max() > columns.max():
        rows, columns = columns, rows
    n_rows, n_columns = rows.max() + 1, columns.max() + 1
    if n_rows * n_columns <= _MOST_DENSE_CELLS:
        table = sparse.coo_array((values, (rows, columns))).toarray()
        return linear_sum_assignment(table, maximize=True)[1][rows] == columns
    # This solver must match every row and reads 0 as no edge: add a spare column a row, and lift all by 1.
    lifted = sparse.coo_array((values + 1, (rows.astype(np.int32), columns.astype(np.int32))))
    graph = sparse.hstack([lifted, sparse.eye_array(n_rows)], format="csr")
    return min_weight_full_bipartite_matching(graph, maximize=True)[1][rows] == columns
