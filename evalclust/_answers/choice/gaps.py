"""A gap too wide for chance, which shows clusters of any shape, however few their points."""

import numpy as np

from evalclust._answers.choice.landscape import Landscape
from evalclust.kernels import hierarchy

# Above the widest gaps of uniform and Gaussian data, as `python -m benchmarks.choice` shows.
# On a line nothing leads around a chance gap, so those are much wider.
_CLEAR, _CLEAR_ON_A_LINE = 1.5, 4.0
_LEAST_BREADTH = 0.2  # Of data that are not a line, as a share of their length.


def has_clear_gap(landscape: Landscape) -> bool:
    """Whether an edge of the spanning tree joins two large parts, and is much longer than any edge within them."""
    n, lengths = len(landscape.rows), landscape.tree.weights
    if not lengths.any():
        return False
    children, sizes = hierarchy.link(landscape.tree.edges, None)
    smaller = np.r_[np.ones(n), sizes][children].min(axis=1)
    # Rounded values lie a whole step apart, and that is no gap between their duplicates.
    heights = np.log(np.maximum(np.r_[np.zeros(n), lengths], lengths[lengths > 0].min()))
    widths = (heights[n:] - heights[children].max(axis=1)) * np.log(smaller)

    spreads = np.sqrt(landscape.coordinates.variances)
    is_line = np.count_nonzero(spreads >= _LEAST_BREADTH * spreads.max()) == 1
    return bool((widths[smaller >= max(10, n / 20)] > (_CLEAR_ON_A_LINE if is_line else _CLEAR)).any())
