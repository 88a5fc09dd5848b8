"""A mean or a Gaussian for each cluster, where one of those reproduces the labels."""

from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from evalclust.kernels import Floats, Ints

_NEARLY_ALL = 0.98
_MOST_ENTRIES = 1_000_000  # In all covariance matrices together.
_RIDGE = 1e-6


@dataclass(frozen=True, eq=False)
class CentreRule:
    """Without `whiteners`, of shape (k, d, d), the nearest mean wins. With them, the likeliest Gaussian."""

    means: Floats
    variance: float = 1.0
    whiteners: Floats | None = None
    log_weights: Floats | None = None

    def shares(self, points: Floats) -> Floats:
        if self.whiteners is None:
            origin = self.means.mean(axis=0)  # Products lose digits far from it.
            means = self.means - origin
            return softmax(((points - origin) @ means.T - (means**2).sum(axis=1) / 2) / self.variance, axis=1)
        whitened = ((points - mean) @ it for mean, it in zip(self.means, self.whiteners, strict=True))
        squares = np.column_stack([np.einsum("ij,ij->i", it, it) for it in whitened])
        return softmax(self.log_weights - squares / 2, axis=1)


def fitting_rule(points: Floats, labels: Ints, checked: Ints, *, prefer_gaussians: bool) -> CentreRule | None:
    """The rule that gives most of the `checked` rows their labels, if that is nearly all. Noise has no centre."""
    sizes = np.bincount(labels + 1)
    if sizes[0] or not sizes[1:].all() or len(sizes) * len(checked) > 20 * _MOST_ENTRIES:
        return None
    members = np.split(np.argsort(labels, kind="stable"), np.cumsum(sizes[1:-1]))
    means = np.array([points[rows].mean(axis=0) for rows in members])
    variance = float(np.mean((points[checked] - means[labels[checked]]) ** 2)) or float(means.var(axis=0).mean()) or 1
    rules = [CentreRule(means, variance)]
    if means.size * means.shape[1] <= _MOST_ENTRIES:
        rules.insert(0 if prefer_gaussians else 1, _gaussians(points, members, means, variance))
    agreements = [np.mean(rule.shares(points[checked]).argmax(axis=1) == labels[checked]) for rule in rules]
    best = int(np.argmax(agreements))
    return rules[best] if agreements[best] >= _NEARLY_ALL else None


def _gaussians(points: Floats, members: list[Ints], means: Floats, variance: float) -> CentreRule:
    whiteners, log_weights = [], []
    for rows, mean in zip(members, means, strict=True):
        offsets = points[rows] - mean
        # One more row, of the usual spread, keeps a cluster with few rows from being flat.
        ridge = variance * (1 / len(rows) if len(rows) < 5 * len(mean) else _RIDGE)
        spreads, axes = np.linalg.eigh(offsets.T @ offsets / len(rows))
        spreads = np.maximum(spreads, 0) + ridge
        whiteners.append(axes / np.sqrt(spreads))
        log_weights.append(np.log(len(rows)) - np.log(spreads).sum() / 2)
    return CentreRule(means, variance, np.array(whiteners), np.array(log_weights))
