"""The share of points that the other scores speak for."""

import numpy as np

from evalclust.metrics._labels import NOISE, Codes
from evalclust.registry import register_metric


@register_metric("coverage", direction="none", range=(0, 1), noise="own")
def coverage(labels: Codes) -> float:
    """The share of points that are in a cluster and not called noise."""
    return float(np.mean(labels != NOISE))
