"""Round values to mark on an axis, alike in matplotlib's figures and in the page's own charts."""

from functools import lru_cache

import numpy as np
from matplotlib.ticker import MaxNLocator

from evalclust.kernels import Floats


@lru_cache(maxsize=256)  # The charts of a page share most of their axes.
def ticks(low: float, high: float, is_logarithmic: bool = False, are_whole: bool = False) -> tuple[Floats, list[str]]:
    """A few values from `low` to `high`, and their texts."""
    if is_logarithmic and high > 6 * low:
        decades = 10.0 ** np.arange(np.floor(np.log10(low)), np.ceil(np.log10(high)) + 1)
        values = np.outer(decades, [1, 2, 5]).ravel() if high < 300 * low else decades[:: 1 + len(decades) // 9]
    else:
        values = np.asarray(MaxNLocator(5, steps=[1, 2, 5, 10], integer=are_whole).tick_values(low, high))
    margin = 1e-9 * (low if is_logarithmic else high - low)
    values = values[(values >= low - margin) & (values <= high + margin)]
    return values, [tick_text(value) for value in values]


def tick_text(value: float) -> str:
    if 0 < abs(value) < 1e-3 or abs(value) >= 1e6:
        digits, _, exponent = f"{value:.4e}".partition("e")
        return f"{float(digits):g}e{int(exponent)}"
    return f"{value:z,.6g}"
