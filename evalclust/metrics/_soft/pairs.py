"""Scores over pairs, where two points are together with probability p_ij = u_i . u_j.

Every sum over the n x n pairs is a sum over U'U or V'U, with V the one-hot reference.
"""

from dataclasses import dataclass

import numpy as np

from evalclust.metrics._clustering import Matrix
from evalclust.metrics._external.contingency import pairs_within
from evalclust.metrics._external.scores import NO_PAIR_IN_A_CLASS, NO_PAIR_IN_A_CLUSTER, ratio
from evalclust.metrics._labels import Codes
from evalclust.metrics._soft.outcomes import OutcomeProbabilities
from evalclust.registry import register_metric


@dataclass(frozen=True)
class SoftPairs:
    """Sums over the unordered pairs of distinct points, and over the points with themselves."""

    n: int
    together: float
    together_squared: float
    same_class: int
    both: float
    diagonal: float
    diagonal_squared: float

    @classmethod
    def of(cls, outcomes: OutcomeProbabilities, truth: Codes, overlap: Matrix) -> "SoftPairs":
        """`overlap` is V'U, of shape (classes, k)."""
        matrix, noise, own = outcomes.matrix, outcomes.noise, outcomes.summary.squares
        together = _sum_of_squares(overlap.sum(axis=0))
        together_squared = _sum_of_squares(outcomes.gram())
        both = _sum_of_squares(overlap)
        if outcomes.noise_is_shared:
            own = outcomes.squared_lengths
            together += noise.sum() ** 2
            together_squared += 2 * _sum_of_squares(matrix.T @ noise) + _sum_of_squares(noise) ** 2
            both += _sum_of_squares(np.bincount(truth, noise))
        return cls(
            n=len(truth),
            together=_off_diagonal(together, own.sum()),
            together_squared=_off_diagonal(together_squared, _sum_of_squares(own)),
            same_class=pairs_within(np.bincount(truth)),
            both=_off_diagonal(both, own.sum()),
            diagonal=float(outcomes.squared_lengths.sum()),
            diagonal_squared=_sum_of_squares(outcomes.squared_lengths),
        )

    @property
    def count(self) -> int:
        return self.n * (self.n - 1) // 2


@register_metric("soft_adjusted_rand", range=(-1, 1))
def soft_adjusted_rand(soft_pairs: SoftPairs) -> float:
    """The Frobenius adjusted Rand index: agreement of memberships with the reference, 0 by chance."""
    sums = soft_pairs
    # Andrews et al. scale UU' by its sum over its sum of squares, and measure its distance from VV'.
    total = 2 * sums.together + sums.diagonal
    scale = total / (2 * sums.together_squared + sums.diagonal_squared)
    lengths = scale * total + 2 * sums.same_class + sums.n
    observed = lengths - 2 * scale * (2 * sums.both + sums.diagonal)
    by_chance = lengths - 2 * scale * (2 * sums.together * sums.same_class / sums.count + sums.diagonal)
    return 1.0 if by_chance <= 1e-14 * lengths else min(1 - observed / by_chance, 1.0)


@register_metric("soft_precision", range=(0, 1))
def soft_precision(soft_pairs: SoftPairs) -> float:
    """Pair precision, with each pair counted by its probability of sharing a cluster."""
    return min(ratio(soft_pairs.both, soft_pairs.together, NO_PAIR_IN_A_CLUSTER), 1.0)


@register_metric("soft_recall", range=(0, 1))
def soft_recall(soft_pairs: SoftPairs) -> float:
    """The mean probability that two points of one class share a cluster."""
    return min(ratio(soft_pairs.both, soft_pairs.same_class, NO_PAIR_IN_A_CLASS), 1.0)


@register_metric("soft_f1", range=(0, 1))
def soft_f1(soft_pairs: SoftPairs) -> float:
    """The harmonic mean of soft precision and soft recall."""
    claimed = soft_pairs.together + soft_pairs.same_class
    return min(2 * soft_pairs.both / claimed, 1.0) if claimed else 1.0


@register_metric("pair_brier", direction="min", range=(0, 1), family="calibration")
def pair_brier(soft_pairs: SoftPairs) -> float:
    """The squared error of the probability that two points belong together. It needs no matching."""
    error = soft_pairs.together_squared - 2 * soft_pairs.both + soft_pairs.same_class
    return min(max(error / soft_pairs.count, 0.0), 1.0)


def _sum_of_squares(values: Matrix) -> float:
    return float(np.square(values if isinstance(values, np.ndarray) else values.data).sum())


def _off_diagonal(total: float, diagonal: float) -> float:
    """Half of what is left of a symmetric matrix's sum, or 0 if that is only rounding."""
    rest = float(total - diagonal)
    return rest / 2 if rest > 1e-13 * total else 0.0
