"""The plain arrays that kernels take and return."""

from enum import IntEnum
from math import prod
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Ints32: TypeAlias = NDArray[np.int32]
Flags: TypeAlias = NDArray[np.bool_]


class Norm(IntEnum):
    """How two rows give a distance. The same numbers as in geometry.pxd.

    Searches compare *reduced* distances, which rise with the true ones and cost less: the first four
    norms reduce to the sum of squares, and MINKOWSKI to the sum of powers.
    """

    EUCLIDEAN = 0
    SQUARED = 1
    COSINE = 2  # Of unit vectors.
    ARC = 3  # Of unit vectors, on a sphere whose radius is the parameter.
    MANHATTAN = 4
    CHEBYSHEV = 5
    MINKOWSKI = 6  # The parameter is the power.
    MIXED = 7
    MATRIX = 8  # A query is its row of distances, and points have no coordinates.


class Column(IntEnum):
    """How a column of a mixed table differs. The same numbers as in geometry.pxd."""

    ABSOLUTE = 0
    SQUARE = 1
    MISMATCH = 2
    LOSS_MATRIX = 3


class Geometry(NamedTuple):
    """A dissimilarity, as the kernels compute it."""

    norm: Norm
    parameter: float = 0.0
    columns: Ints32 = np.zeros((0, 3), np.int32)  # A `Column`, and its loss matrix's offset and width.
    weights: Floats = np.zeros(0)
    losses: Floats = np.zeros(0)


class KDTree(NamedTuple):
    """Points in an order that keeps near ones together, and the nested boxes around them.

    A *position* is an index into `points`. Parents come before their children, and siblings are adjacent.
    """

    geometry: Geometry
    points: Floats  # (n, d)
    rows: Ints32  # (n,) The input row at each position.
    nodes: Ints32  # (m, 4) Start, stop, first child (0 in a leaf), axis (-1 if all points are equal).
    splits: Floats  # (m,)
    boxes: Floats  # (m, 2 d) The lower corner, then the upper.


class Hierarchy(NamedTuple):
    """A condensed tree. Node 0 is the root, and parents come before their children."""

    parent: Ints32  # (m,) -1 for the root.
    birth: Floats  # (m,) The lambda of the split that made the node.
    death: Floats  # (m,) The lambda at which it splits or its last points leave.
    peak: Floats  # (m,) The largest lambda at or below it.
    size: Floats  # (m,)
    stability: Floats  # (m,)
    point_node: Ints32  # (n,) The node that each point falls out of.
    point_lambda: Floats  # (n,)


def aligned_empty(*shape: int) -> Floats:
    """An array that starts on a cache line, so that no vector load straddles two."""
    size = prod(shape)
    room = np.empty(size + 8)
    skip = -room.ctypes.data % 64 // 8
    return room[skip : skip + size].reshape(shape)
