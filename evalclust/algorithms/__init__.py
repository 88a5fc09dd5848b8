"""Clustering algorithms, as scikit-learn estimators that all give labels and memberships."""

from evalclust.algorithms._base import Clusterer, numbered_by_first_row, worth_keeping
from evalclust.algorithms._conformance import check_algorithm
from evalclust.algorithms._dbscan import DBSCAN
from evalclust.algorithms._fuzzy_cmeans import FuzzyCMeans
from evalclust.algorithms._gaussian_mixture import GaussianMixture
from evalclust.algorithms._gaussians import Gaussians
from evalclust.algorithms._grids import algorithm_plugin, default_grid, require_valid_parameters
from evalclust.algorithms._hdbscan import HDBSCAN, CondensedTree, SingleLinkageTree
from evalclust.algorithms._kmeans import KMeans, elbow
from evalclust.algorithms._kmedoids import KMedoids
from evalclust.algorithms._profile import DataProfile
from evalclust.algorithms._starts import canonical_order
from evalclust.algorithms._tiles import Tiles
from evalclust.distances import SpanningTree

# isort: split
# Algorithms are listed in the order of their registration, which is that of these imports.
from evalclust.algorithms._ward import Ward

# isort: split
from evalclust.algorithms._graph import Leiden, Spectral

# isort: split
from evalclust.algorithms._latent_classes import LatentClasses

__all__ = [
    "DBSCAN",
    "HDBSCAN",
    "CondensedTree",
    "DataProfile",
    "FuzzyCMeans",
    "GaussianMixture",
    "KMeans",
    "KMedoids",
    "LatentClasses",
    "Leiden",
    "SingleLinkageTree",
    "SpanningTree",
    "Spectral",
    "Ward",
    "check_algorithm",
    "elbow",
]
