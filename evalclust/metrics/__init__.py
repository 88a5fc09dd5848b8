"""Internal, external, soft and calibration scores of a clustering. Importing this registers them."""

# The order in which the scores are registered is that of their columns in trials.csv.
# isort: off
from evalclust.metrics._internal import coverage
from evalclust.metrics._soft import fuzzy, calibration
from evalclust.metrics._internal import disco, dbcv, silhouette
from evalclust.metrics._external import scores
from evalclust.metrics._soft import pairs

# isort: on
from evalclust.metrics._clustering import Clustering, one_hot
from evalclust.metrics._details import disco_samples, pair_counts, point_scatter, reliability_curve, silhouette_samples
from evalclust.metrics._evaluate import evaluate
from evalclust.metrics._external.contingency import PairCounts
from evalclust.metrics._internal.centroids import Scatter
from evalclust.metrics._labels import check_lengths, read_truth, renumber
from evalclust.metrics._scorer import Scorer
from evalclust.metrics._scores import Scores
from evalclust.metrics._soft.calibration import ReliabilityCurve

__all__ = [
    "PairCounts",
    "ReliabilityCurve",
    "Scatter",
    "Scores",
    "disco_samples",
    "evaluate",
    "pair_counts",
    "point_scatter",
    "reliability_curve",
    "silhouette_samples",
]
