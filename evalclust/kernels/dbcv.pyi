import numpy as np
from numpy.typing import NDArray

def cluster_trees(
    data: NDArray[np.float64], precomputed: bool, starts: NDArray[np.int64], dimensions: int
) -> tuple[NDArray[np.float64], NDArray[np.bool_], NDArray[np.float64]]:
    """Each point's core distance, whether it is internal to its tree, and each cluster's sparseness.

    `data` holds coordinates or distances; cluster c is the rows ``starts[c]:starts[c + 1]``.
    """

def separations(
    points: NDArray[np.float64], cores: NDArray[np.float64], starts: NDArray[np.int64]
) -> NDArray[np.float64]:
    """As `rivals.separations`, but by measuring every pair, which is quicker in many dimensions."""
