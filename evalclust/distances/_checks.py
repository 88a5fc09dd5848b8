"""Turn what a caller passes into contiguous finite float64, or say what is wrong with it."""

from typing import Any

import numpy as np
from scipy import sparse

from evalclust.errors import InputError
from evalclust.kernels import Floats

# Beyond these, squared distances overflow or vanish.
_LARGEST, _SMALLEST = 1e100, 1e-100
_MOST_ROWS = 2**30 - 1  # The kernels number points and merges in 32 bits.
_BLOCK = 256
_ROUNDING = 1e-5  # What sums of many products in float32 can be off by.


def as_points(X: Any) -> Floats:
    """`X` as a matrix of numbers. It may be the caller's own array, so never write to it."""
    points = _as_floats(X)
    require_table_shape(points.shape)
    extreme = max(-points.min(), points.max())
    if not extreme <= _LARGEST:
        row, column = np.argwhere(~(np.abs(points) <= _LARGEST))[0]
        value = points[row, column]
        if np.isfinite(value):
            raise InputError(f"X holds {value:g} in row {row}, column {column}: too large to square. Rescale it.")
        fault = "NaN" if np.isnan(value) else "infinity"
        raise InputError(f"X contains {fault} in row {row}, column {column}. Drop the row or fill the value.")
    if 0 < extreme < _SMALLEST:
        raise InputError(f"No value of X exceeds {extreme:g}: too small to square. Rescale it.")
    return points


def require_table_shape(shape: tuple[int, ...]) -> None:
    if len(shape) != 2:
        raise InputError(
            f"Expected a 2D array with a row for each point, got shape {shape}. "
            "Reshape your data: X.reshape(-1, 1) for one feature, X.reshape(1, -1) for one point."
        )
    for count, what in zip(shape, ["sample(s)", "feature(s)"], strict=True):
        if count == 0:
            raise InputError(f"X is empty: it has 0 {what} (shape={shape}) while a minimum of 1 is required.")
    if shape[0] > _MOST_ROWS:
        raise InputError(f"X has {shape[0]:,} rows, and the limit is {_MOST_ROWS:,}.")


def _as_floats(X: Any) -> Floats:
    if sparse.issparse(X):
        raise InputError("Sparse data is not supported. Pass X.toarray(), or reduce it first (TruncatedSVD).")
    if np.ma.isMaskedArray(X):
        X = np.ma.filled(X.astype(float), np.nan)
    try:
        values = np.asarray(X)
        if values.dtype.kind == "c":
            raise ValueError("Complex data not supported")
        if values.dtype == object and hasattr(X, "isna"):  # pandas' own missing values are no floats.
            values = np.where(X.isna(), np.nan, values)
        return np.asarray(values, np.float64, order="C")
    except ValueError as error:
        hint = "For columns of categories, use metric='mixed'."
        raise InputError(f"X must be a table of real numbers ({error}). {hint}") from None


def rounding_slack(distances: Floats) -> float:
    """The largest error that passes for rounding. One minus a cosine keeps that of the 1, however small it is."""
    largest = max(float(distances.max()), 0)
    return max(_ROUNDING * largest, min(_ROUNDING, largest / 100))


def as_distances(D: Any, slack: float = 0) -> Floats:
    """`D` as a block of distances, of any shape. What is below zero by rounding, or by `slack`, becomes zero."""
    block = as_points(D)
    if (least := block.min()) >= 0:
        return block
    if least < -(slack := max(slack, rounding_slack(block))):
        row, column = np.argwhere(block < -slack)[0]
        raise InputError(f"Negative values in data: the distance in row {row}, column {column} is below zero.")
    return np.maximum(block, 0)


def as_distance_matrix(D: Any) -> Floats:
    """`D` as an exactly symmetric matrix with a zero diagonal. Rounding errors in either are mended."""
    matrix = as_distances(D)
    if matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"A precomputed distance matrix must be square, got shape {matrix.shape}.")
    slack = rounding_slack(matrix)
    if (diagonal := matrix.diagonal()).max() > slack:
        row = int(diagonal.argmax())
        raise InputError(f"The distance of row {row} to itself is {diagonal[row]:g}, not 0. Are these similarities?")
    gap, row, column = _largest_asymmetry(matrix)
    if gap > slack:
        raise InputError(
            f"The distance matrix is not symmetric: [{row}, {column}] is {matrix[row, column]:g} "
            f"and [{column}, {row}] is {matrix[column, row]:g}."
        )
    if gap or diagonal.any():
        matrix = np.minimum(matrix, matrix.T)
        np.fill_diagonal(matrix, 0)
    return matrix


def _largest_asymmetry(matrix: Floats) -> tuple[float, int, int]:
    """Compare in blocks, which stay in the cache and need no second matrix."""
    largest = (0.0, 0, 0)
    for top in range(0, len(matrix), _BLOCK):
        for left in range(top, len(matrix), _BLOCK):
            rows, columns = slice(top, top + _BLOCK), slice(left, left + _BLOCK)
            gaps = np.abs(matrix[rows, columns] - matrix[columns, rows].T)
            row, column = divmod(int(gaps.argmax()), gaps.shape[1])
            largest = max(largest, (float(gaps[row, column]), top + row, left + column))
    return largest
