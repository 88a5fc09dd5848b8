"""Whether a column has more than one mode."""

import numpy as np

from evalclust.kernels import Floats

CLEAR_VALLEY = 5.0  # Standard errors. So many windows are tried that a uniform column reaches about 4.

_BIN_COUNTS = (6, 12, 24, 48, 96)


def unrounded(values: Floats, rng: np.random.Generator) -> Floats:
    """Each value anywhere within its rounding step."""
    steps = np.diff(np.unique(values))
    step = np.median(steps) if len(steps) > 11 else steps.min(initial=np.ptp(values))
    return values + step * rng.uniform(-0.5, 0.5, len(values))


def valley_depth(values: Floats) -> float:
    """The deepest dip between two modes, in standard errors, once each value is spread over its rounding step."""
    if len(np.unique(values)) < 3:  # Any two values have a gap between them.
        return 0.0
    spread = unrounded(np.sort(values), np.random.default_rng(0))
    depth = 0.0
    for ends in np.quantile(spread, [[0, 1], [0.01, 0.99]]):
        for n_bins in _BIN_COUNTS:
            thirds = np.histogram(spread, 3 * n_bins, tuple(ends))[0]
            # The root of a count has a variance of 1/4, so the difference of two has a standard error of 1 / sqrt(2).
            heights = np.sqrt(np.convolve(thirds, np.ones(3), "valid") + 0.25)
            rims = np.minimum(np.maximum.accumulate(heights), np.maximum.accumulate(heights[::-1])[::-1])
            depth = max(depth, np.sqrt(2) * (rims - heights).max())
    return depth
