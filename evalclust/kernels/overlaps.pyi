import numpy as np
from numpy.typing import NDArray

from evalclust.kernels.records import Ints, Ints32

def count_common_pairs(labelings: NDArray[np.int16], some: Ints, others: Ints, known: Ints32) -> None:
    """Fill in the entries of the square `known`, between `some` and `others`, that are negative. Noise is -1."""
