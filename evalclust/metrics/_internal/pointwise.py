"""Scores that give every point a value from -1 to 1."""

from dataclasses import dataclass

import numpy as np

from evalclust.metrics._labels import Codes, Floats


@dataclass(frozen=True, eq=False)
class PointScores:
    """The `values` of some `rows`: of all, unless they are a sample."""

    rows: Codes
    values: Floats


def contrast(far: Floats | float, near: Floats | float) -> Floats:
    """(far - near) / max(far, near): 0 where both are 0 or either is NaN."""
    larger = np.maximum(far, near)
    return np.divide(far - near, larger, out=np.zeros_like(larger), where=larger > 0)
