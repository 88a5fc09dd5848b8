"""A mixture of Gaussians: its density, and the step of EM that refits it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from evalclust.algorithms._tiles import Moments
from evalclust.errors import InputError
from evalclust.kernels import Floats, alternation

COVARIANCE_TYPES = ("full", "tied", "diag", "spherical")


@dataclass(frozen=True, eq=False)
class Gaussians:
    """`spreads` holds covariances as (k, d, d), or variances as (k, 1, d), even where they repeat."""

    weights: Floats
    means: Floats
    spreads: Floats

    @cached_property
    def roots(self) -> Floats:
        """The Cholesky factors, in the shape of `spreads`."""
        try:
            if self.spreads.shape[1] > 1:
                return np.asarray(np.linalg.cholesky(self.spreads), np.float64)
            if self.spreads.min() > 0:
                return np.sqrt(self.spreads)
        except np.linalg.LinAlgError:
            pass
        raise InputError("A component's covariance is singular. Raise reg_covar, or use fewer components.")

    @cached_property
    def _whiteners_and_log_scales(self) -> tuple[Floats, Floats]:
        if self.spreads.shape[1] == 1:
            whiteners, diagonals = 1 / self.roots, self.roots[:, 0]
        else:  # Inverting the upper triangle needs no pivoting, so it is plain back-substitution.
            whiteners = np.ascontiguousarray(np.linalg.inv(self.roots.mT).mT)
            diagonals = self.roots.diagonal(axis1=1, axis2=2)
        log_weights = np.log(np.maximum(self.weights, 1e-300))
        return whiteners, log_weights - np.log(np.sqrt(2 * np.pi) * diagonals).sum(axis=1)

    def share_out(self, tiles: Floats, shares: Floats, log_density: Floats) -> None:
        alternation.gaussian_shares(tiles, self.means, *self._whiteners_and_log_scales, shares, log_density)

    def draw(self, component: int, count: int, rng: np.random.Generator) -> Floats:
        white, root = rng.standard_normal((count, self.means.shape[1])), self.roots[component]
        return self.means[component] + (white * root if len(root) == 1 else white @ root.T)


def spread_rows(covariance_type: str, dims: int) -> int:
    return dims if covariance_type in ("full", "tied") else 1


def maximise(moments: Moments, covariance_type: str, floor: Floats) -> Gaussians:
    """The M step. `floor` is added to each column's variance."""
    weights = moments.mass / moments.mass.sum()
    spreads = moments.spreads + (floor if moments.spreads.shape[1] == 1 else np.diag(floor))
    if covariance_type == "tied":
        spreads[:] = np.einsum("k,kij->ij", weights, spreads)
    elif covariance_type == "spherical":
        spreads[:] = spreads.mean(axis=2, keepdims=True)
    return Gaussians(weights, moments.means, spreads)


def compact(spreads: Floats, covariance_type: str) -> Floats:
    """Without repeats, in scikit-learn's shapes: (k, d, d), (d, d), (k, d) or (k,)."""
    views = {"full": spreads, "tied": spreads[0], "diag": spreads[:, 0], "spherical": spreads[:, 0, 0]}
    return views[covariance_type]


def spreads_from_precisions(precisions: Floats, covariance_type: str, k: int, dims: int) -> Floats:
    if covariance_type in ("diag", "spherical"):
        if precisions.min() <= 0:
            raise InputError("precisions_init must be positive.")
        return np.broadcast_to(1 / precisions.reshape(k, 1, -1), (k, 1, dims)).copy()
    if not np.allclose(precisions, precisions.mT) or np.linalg.eigvalsh(precisions).min() <= 0:
        raise InputError("precisions_init must be symmetric and positive definite.")
    return np.broadcast_to(np.linalg.inv(precisions), (k, dims, dims)).copy()


def count_parameters(covariance_type: str, k: int, dims: int) -> int:
    triangle = dims * (dims + 1) // 2
    spreads = {"full": k * triangle, "tied": triangle, "diag": k * dims, "spherical": k}
    return spreads[covariance_type] + k * dims + k - 1
