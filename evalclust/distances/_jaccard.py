"""Jaccard's distance between rows of flags: of the columns that either row has, the share that only one has."""

from typing import Any

import numpy as np

from evalclust.distances._checks import as_points
from evalclust.errors import InputError
from evalclust.kernels import Floats

_BLOCK = 256


def as_flags(X: Any) -> Floats:
    flags = as_points(X)
    if (other := (flags != 0) & (flags != 1)).any():
        row, column = np.argwhere(other)[0]
        raise InputError(
            f"metric='jaccard' needs booleans, or 0 and 1, but X holds {flags[row, column]:g} in row {row}, "
            f"column {column}. For counts, pass X > 0."
        )
    return flags


def jaccard_distances(queries: Floats, flags: Floats) -> Floats:
    """Two empty rows are at distance 0."""
    distances, sizes = queries @ flags.T, flags.sum(axis=1)
    for first in range(0, len(queries), _BLOCK):
        both = distances[first : first + _BLOCK]
        either = queries[first : first + _BLOCK].sum(axis=1, keepdims=True) + sizes - both
        both[:] = (either - both) / np.maximum(either, 1)
    return distances
