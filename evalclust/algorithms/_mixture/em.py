"""Expectation-maximisation for a mixture of Gaussians."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from evalclust.algorithms._gaussians import Gaussians, maximise, spread_rows
from evalclust.algorithms._settling import Settling
from evalclust.algorithms._starts import DistinctPoints
from evalclust.algorithms._tiles import ShareOut
from evalclust.kernels import Floats, alternation


class EMRun(NamedTuple):
    mixture: Gaussians
    trace: list[float]  # The mean log-likelihood at the start of each pass.
    converged: bool


@dataclass(frozen=True, eq=False)
class GaussianEM:
    """The rows to fit, and the settings of the passes over them."""

    data: DistinctPoints
    covariance_type: str
    reg_covar: float
    tol: float

    @cached_property
    def floor(self) -> Floats:
        """What is added to each column's variance."""
        variances = self.data.variances
        return self.reg_covar * np.where(variances > 0, variances, variances.mean() or 1)

    def around(self, centres: Floats) -> Gaussians:
        """A Gaussian at each centre, with the spread of the rows that are nearest to it."""

        def to_nearest(tiles: Floats, shares: Floats, cost: Floats) -> None:  # Fuzzy, in its hard limit.
            alternation.fuzzy_shares(tiles, centres, 1 + 1e-12, False, shares, cost)

        return replace(self._step(to_nearest, centres)[0], means=centres)

    def run(self, mixture: Gaussians, max_iter: int, label_tol: float = 0) -> EMRun:
        settling = Settling(self.data, label_tol)
        trace: list[float] = []
        for _ in range(max_iter):
            mixture, log_likelihood = self._step(mixture.share_out, mixture.means)
            trace.append(log_likelihood)
            is_level = len(trace) > 1 and abs(trace[-1] - trace[-2]) < self.tol
            if is_level or settling.is_over(len(trace), mixture.share_out, len(mixture.means)):
                return EMRun(mixture, trace, True)
        return EMRun(mixture, trace, False)

    def _step(self, share_out: ShareOut, means: Floats) -> tuple[Gaussians, float]:
        """One pass: the mixture that fits the shares best, and the mean log-likelihood before it."""
        moments = self.data.tiles.moments(share_out, means, spread_rows(self.covariance_type, means.shape[1]))
        return maximise(moments, self.covariance_type, self.floor), moments.total / moments.mass.sum()
