"""Dissimilarities, and coordinates on the sphere."""

from evalclust.distances._checks import as_points, require_table_shape, rounding_slack
from evalclust.distances._memory import require_memory
from evalclust.distances._mixed import Mixed
from evalclust.distances._nearest import nearest_others, nearest_rows
from evalclust.distances._norms import Minkowski, with_params
from evalclust.distances._scaling import classical_scaling
from evalclust.distances._space import Space, make_space, pairwise_distances
from evalclust.distances._spanning import SpanningTree, by_row, core_radii, find_cores, search_order, unsorted
from evalclust.distances._sphere import EARTH_RADIUS_KM, to_cartesian

__all__ = ["EARTH_RADIUS_KM", "Minkowski", "Mixed", "pairwise_distances", "to_cartesian"]
