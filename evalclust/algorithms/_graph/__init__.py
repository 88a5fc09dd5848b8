"""Methods that divide the graph of nearest neighbours."""

from evalclust.algorithms._graph.spectral import Spectral

# isort: split
from evalclust.algorithms._graph.leiden import Leiden
