"""Coordinates for any dissimilarity."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import eigh

from evalclust.distances._space import Space
from evalclust.kernels import Floats, Ints


def classical_scaling(space: Space, landmarks: Ints, n_axes: int) -> Callable[[Ints], Floats]:
    """A function that places rows on `n_axes` axes, the widest first, by their distances to the landmarks.

    The method is de Silva and Tenenbaum's (2004). An axis along which the landmarks do not spread is all zero.
    """
    among = space.matrix(landmarks, landmarks)
    unit = among.max() or 1.0  # The squares of huge or tiny distances would be out of range.
    squares = (among / unit) ** 2
    means, count = squares.mean(axis=0), len(landmarks)
    products = (means + means[:, None] - means.mean() - squares) / 2
    spreads, axes = eigh(products, subset_by_index=[max(0, count - n_axes), count - 1])
    axes = axes / np.sqrt(np.where(spreads > 1e-8 * abs(spreads[-1]), spreads, np.inf))
    directions = np.pad(axes[:, ::-1], [(0, 0), (0, n_axes - len(spreads))]) * unit / 2
    return lambda rows: (means - (space.matrix(rows, landmarks) / unit) ** 2) @ directions
