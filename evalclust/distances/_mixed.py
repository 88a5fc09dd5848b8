"""A dissimilarity for tables of numbers and categories: the sum of one for each column."""

from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from evalclust.distances._checks import as_points, require_table_shape
from evalclust.errors import InputError, unknown_name
from evalclust.kernels import Column, Floats, Geometry, Norm


@dataclass(frozen=True, eq=False)
class Mixed:
    """The sum of per-column dissimilarities. Pass it as `metric`.

    Parameters
    ----------
    categorical : mapping or collection, default=None
        Columns of categories, by name or position, beside those that hold no numbers. A mapping gives each
        None (any mismatch costs 1) or a loss matrix: symmetric, non-negative, with a zero diagonal. A
        DataFrame's index names its categories. A bare array follows the order of a categorical dtype, the
        codes 0, 1, ..., or else the sorted values.
    numeric : {"absolute", "squared"}, default="absolute"
        What a difference between numbers costs.
    weights : mapping or sequence of shape (d,), default=None
        A factor for some columns by name or position, or for every column in order.
    scale : {None, "range"}, default=None
        With "range", differences are divided by the column's range, as in Gower's coefficient.
    average : bool, default=False
        Divide the sum by that of the weights. ``Mixed(scale="range", average=True)`` is the metric "gower".

    Examples
    --------
    >>> import pandas as pd
    >>> from evalclust.distances import Mixed, pairwise_distances
    >>> table = pd.DataFrame({"age": [20, 30, 60], "town": ["Oslo", "Rome", "Oslo"]})
    >>> pairwise_distances(table, metric=Mixed(weights={"town": 5}))[0]
    array([ 0., 15., 40.])
    """

    categorical: Mapping[Hashable, Any] | Collection[Hashable] | None = None
    numeric: Literal["absolute", "squared"] = "absolute"
    weights: Mapping[Hashable, float] | Collection[float] | None = None
    scale: Literal["range"] | None = None
    average: bool = False

    def __post_init__(self) -> None:
        if self.numeric not in ("absolute", "squared"):
            raise unknown_name("numeric dissimilarity", self.numeric, ["absolute", "squared"])
        if self.scale not in (None, "range"):
            raise unknown_name("scale", self.scale, ["range"])
        if not isinstance(self.average, bool | np.bool_):
            raise InputError(f"average must be True or False, got {self.average!r}.")


@dataclass(frozen=True, eq=False)
class Encoder:
    """Turns a table into numbers, with each category as its index among `categories`."""

    geometry: Geometry
    categories: dict[int, pd.Index]

    def __call__(self, X: Any) -> Floats:
        table = _as_frame(X)
        if table.shape[1] != len(self.geometry.weights):
            raise InputError(f"Expected {len(self.geometry.weights)} columns, got {table.shape[1]}.")
        for position, known in self.categories.items():
            values = table.iloc[:, position]
            codes = known.get_indexer(values)
            if (codes < 0).any() and self.geometry.columns[position, 0] == Column.LOSS_MATRIX:
                row = codes.argmin()
                where = f"in row {row} of column {values.name!r}"
                raise InputError(f"The loss matrix has no category '{values.iloc[row]}', which is {where}.")
            codes[codes < 0] = len(known) + pd.factorize(values[codes < 0])[0]
            table.isetitem(position, codes)
        return as_points(table)


def fit_encoder(X: Any, mixed: Mixed) -> Encoder:
    table = _as_frame(X)
    losses = _losses_by_position(table, mixed.categorical)
    weights = _weights(table, mixed.weights)
    if mixed.average:
        weights /= weights.sum() or 1
    columns = np.zeros((table.shape[1], 3), np.int32)
    categories, flat_losses = {}, np.zeros(0)
    for position, (_, values) in enumerate(table.items()):
        if position not in losses:
            columns[position, 0] = Column.SQUARE if mixed.numeric == "squared" else Column.ABSOLUTE
            if mixed.scale == "range":
                spread = np.ptp(values.to_numpy(float)) or 1
                weights[position] /= spread**2 if mixed.numeric == "squared" else spread
        elif losses[position] is None:
            columns[position, 0] = Column.MISMATCH
            categories[position] = _sorted_values(values)
        else:
            categories[position], loss = _read_loss_matrix(values, losses[position])
            columns[position] = Column.LOSS_MATRIX, len(flat_losses), len(loss)
            flat_losses = np.append(flat_losses, loss)
    return Encoder(Geometry(Norm.MIXED, 0, columns, weights, flat_losses), categories)


def hamming_encoder(X: Any) -> Encoder:
    """Every column is categorical, and a mismatch costs its share."""
    table = _as_frame(X)
    n_columns = table.shape[1]
    # Rounded down to where sums are exact: three tenths must not come out above an eps of 0.3.
    share = 2**52 // n_columns / 2**52
    by_position = table.set_axis(range(n_columns), axis=1)
    return fit_encoder(by_position, Mixed(range(n_columns), weights=[share] * n_columns))


def _as_frame(X: Any) -> pd.DataFrame:
    if not isinstance(X, pd.DataFrame | np.ndarray):
        X = np.asarray(X, object)
    require_table_shape(X.shape)
    table = pd.DataFrame(X).infer_objects().copy()
    if (missing := table.isna().to_numpy()).any():
        row, column = np.argwhere(missing)[0]
        raise InputError(f"X contains NaN in row {row}, column {table.columns[column]!r}. Drop or fill it.")
    return table


def _position(table: pd.DataFrame, column: Hashable) -> int:
    if column in table.columns:
        return list(table.columns).index(column)
    if isinstance(column, int | np.integer) and 0 <= column < table.shape[1]:
        return int(column)
    raise unknown_name("column", column, map(str, table.columns))


def _losses_by_position(table: pd.DataFrame, named: Any) -> dict[int, Any]:
    if not isinstance(named, Mapping):
        named = dict.fromkeys([named] if isinstance(named, str) else () if named is None else named)
    not_numeric = [at for at, dtype in enumerate(table.dtypes) if not pd.api.types.is_numeric_dtype(dtype)]
    return dict.fromkeys(not_numeric) | {_position(table, column): loss for column, loss in named.items()}


def _weights(table: pd.DataFrame, given: Any) -> Floats:
    weights = np.ones(table.shape[1])
    if isinstance(given, Mapping):
        for column, weight in given.items():
            weights[_position(table, column)] = weight
    elif given is not None:
        weights = np.array(given, float)
    if weights.shape != (table.shape[1],) or not (np.isfinite(weights) & (weights >= 0)).all():
        raise InputError(f"Mixed needs a finite, non-negative weight for each of the {table.shape[1]} columns.")
    return weights


def _sorted_values(values: pd.Series) -> pd.Index:
    return pd.Index(pd.factorize(values.astype(object), sort=True)[1])


def _read_loss_matrix(values: pd.Series, given: Any) -> tuple[pd.Index, Floats]:
    """The categories that the matrix's rows stand for, and the matrix."""
    subject = f"The loss matrix of column {values.name!r}"
    if isinstance(given, pd.DataFrame | Mapping):
        given = pd.DataFrame(given)
        categories, given = given.index, given.reindex(columns=given.index)
    elif isinstance(values.dtype, pd.CategoricalDtype):
        categories = values.cat.categories
    elif values.isin(range(len(given))).all():
        categories = pd.RangeIndex(len(given))
    else:
        categories = _sorted_values(values)
    loss = np.array(given, float)
    if loss.shape != (len(categories),) * 2:
        raise InputError(f"{subject} has shape {loss.shape}, but there are {len(categories)} categories.")
    faults = {
        "finite, with the same categories on both axes": not np.isfinite(loss).all(),
        "non-negative": (loss < 0).any(),
        "zero on the diagonal": loss.diagonal().any(),
        "symmetric": (loss != loss.T).any(),
    }
    for requirement, broken in faults.items():
        if broken:
            raise InputError(f"{subject} must be {requirement}.")
    return categories, loss
