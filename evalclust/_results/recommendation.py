"""The clustering that a comparison recommends."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class RunnerUp:
    """A good trial that differs from the recommended one. `agreement` is their adjusted Rand index."""

    trial: str
    algorithm: str
    params: Mapping[str, Any]
    agreement: float
    view: str


@dataclass(frozen=True, eq=False)
class Recommendation:
    """The clustering that a comparison recommends for one dataset.

    Attributes
    ----------
    trial : str
        Its id in `Comparison.trials`.
    algorithm : str
        The algorithm's name in the sweep.
    params : mapping
        The parameters that the grid gave it.
    labels : ndarray of shape (n,)
        The cluster of each row of the dataset's `X`; noise is -1.
    memberships : ndarray or sparse array of shape (n, k)
        One-hot for a hard method. Sparse, with each row's largest entries, where dense would be very big.
    reasons : tuple of str
        Why this trial, a sentence each.
    has_structure : bool
        False if no trial's clusters are more distinct than those cut from data that has none. The trial
        is then only the best of a bad lot.
    stability : tuple of float
        For each cluster, its mean Jaccard overlap with its best match in refits on 80% of the rows.
        Above 0.75 is stable; below 0.5, it dissolves. Empty if there were no refits.
    runners_up : tuple of RunnerUp
        Good trials that differ from it. Each has a `trial`, an `algorithm`, `params`, and as `agreement`
        its adjusted Rand index with the recommended one.
    """

    trial: str
    algorithm: str
    params: Mapping[str, Any]
    labels: NDArray[np.int64] = field(repr=False)
    memberships: Any = field(repr=False)
    reasons: tuple[str, ...]
    has_structure: bool
    stability: tuple[float, ...]
    runners_up: tuple[RunnerUp, ...]
    view: str
