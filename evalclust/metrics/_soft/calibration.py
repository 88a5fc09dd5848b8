"""Whether memberships can be read as probabilities of the reference classes."""

from dataclasses import dataclass
from math import log

import numpy as np

from evalclust.metrics._clustering import Matrix, noise_mass
from evalclust.metrics._external.matching import UNMATCHED, best_matching
from evalclust.metrics._labels import Codes, Floats
from evalclust.metrics._soft.outcomes import OutcomeProbabilities
from evalclust.registry import register_metric

N_BINS = 15
LEAST_PROBABILITY = 1e-15


@dataclass(frozen=True, eq=False)
class ReliabilityCurve:
    """How often the top outcome is right, by its probability. Empty bins are left out.

    Attributes
    ----------
    confidence : ndarray of shape (bins,)
        The mean probability of the top outcome in each bin, ascending.
    accuracy : ndarray of shape (bins,)
        The share of the bin's points whose top outcome is right.
    counts : ndarray of shape (bins,)
        The points in the bin.
    """

    confidence: Floats
    accuracy: Floats
    counts: Codes


@dataclass(frozen=True, eq=False)
class Forecast:
    """The outcomes, and the probability that each row gave to the right one."""

    outcomes: OutcomeProbabilities
    of_truth: Floats

    @classmethod
    def of(cls, outcomes: OutcomeProbabilities, truth: Codes, overlap: Matrix, has_noise_class: bool) -> "Forecast":
        """`overlap` is V'U. With `has_noise_class` the last class is noise, which no cluster can match."""
        n_classes = overlap.shape[0] - has_noise_class
        partners = np.append(best_matching(overlap[:n_classes])[0], UNMATCHED)[truth]
        of_truth = np.where(truth == n_classes, outcomes.noise, 0.0)
        matched = np.flatnonzero(partners != UNMATCHED)
        if len(matched):
            of_truth[matched] = outcomes.matrix[matched, partners[matched]]
        return cls(outcomes, of_truth)

    def reliability(self) -> ReliabilityCurve:
        top, ties = self.outcomes.summary.top, self.outcomes.summary.ties
        # Tied outcomes share the credit, so that the order of the columns does not matter.
        is_right = (self.of_truth == top) / ties
        # A bin holds its upper edge, also where rounding has put 0.6 or 0.8 a hair above it.
        bins = np.clip(np.ceil(top * N_BINS - 1e-9).astype(np.int64) - 1, 0, N_BINS - 1)
        counts = np.bincount(bins)
        used = counts > 0
        confidence, accuracy = (np.bincount(bins, values)[used] / counts[used] for values in (top, is_right))
        return ReliabilityCurve(np.minimum(confidence, 1.0), accuracy, counts[used])


@register_metric("ece", direction="min", range=(0, 1), family="calibration")
def ece(forecast: Forecast) -> float:
    """The mean gap between the confidence in the top outcome and how often it is right."""
    curve = forecast.reliability()
    return float(np.average(np.abs(curve.accuracy - curve.confidence), weights=curve.counts))


@register_metric("brier", direction="min", range=(0, 2), family="calibration")
def brier(forecast: Forecast) -> float:
    """The squared error of the memberships, read as probabilities of the matched classes."""
    return float(np.clip(np.mean(forecast.outcomes.squared_lengths - 2 * forecast.of_truth + 1), 0, 2))


@register_metric("log_loss", direction="min", range=(0, -log(LEAST_PROBABILITY)), family="calibration")
def log_loss(forecast: Forecast) -> float:
    """The mean surprise at the true class, in nats. Confident mistakes cost the most."""
    surprise = np.mean(-np.log(np.maximum(forecast.of_truth, LEAST_PROBABILITY)))
    return min(max(0.0, float(surprise)), -log(LEAST_PROBABILITY))


@register_metric("posterior_error", direction="min", range=(0, 2), family="calibration")
def posterior_error(outcomes: OutcomeProbabilities, posteriors: Floats) -> float:
    """The squared error of the memberships against the true class probabilities: 0 is ideal."""
    matched = best_matching(outcomes.matrix.T @ posteriors)[1]
    noise_error = np.square(outcomes.noise - noise_mass(posteriors)).sum()
    error = outcomes.summary.squares.sum() - 2 * matched + np.square(posteriors).sum() + noise_error
    return float(np.clip(error / len(posteriors), 0, 2))
