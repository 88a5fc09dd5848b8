"""Projection pursuit: the directions in which data have gaps, however little they spread there."""

import numpy as np
from scipy.special import ndtri

from evalclust.kernels import Floats

_FEW_VALUES = 10
_TURNS = 10
_DESCENTS = 20
_MOST_DESCENDING = 24  # Axes.
_LEAST_STRETCH = 0.003


def gap_views(points: Floats) -> list[Floats]:
    """Coordinates in which long, parallel clusters lie apart: if they stand in a row, and if they do not."""
    # A column of a few values is all gaps, and a Gaussian on one value is as likely as it is useless.
    points = points[:, (np.diff(np.sort(points, axis=0), axis=0) > 0).sum(axis=0) >= _FEW_VALUES]
    if points.shape[1] < 2:
        return []
    white = _whitened(points)
    axes = _independent_axes(white)
    components = white @ axes
    lines = np.column_stack(
        [components, white @ _flattest(white, np.column_stack([axes, np.eye(len(axes))])[:, :_MOST_DESCENDING])]
    )
    squares = lines * lines
    # Skew and wild values are far from Gaussian too. Kurtosis less squared skewness tells them from groups.
    is_flat = (squares * squares).mean(axis=0) - (squares * lines).mean(axis=0) ** 2 < 3
    stretch = np.maximum(_negentropy(lines) * is_flat, _LEAST_STRETCH)
    return [lines[:, [stretch.argmax()]], components * stretch[: len(axes)]]


def _whitened(points: Floats) -> Floats:
    """Uncorrelated columns of unit variance."""
    standard = points - points.mean(axis=0)
    standard /= np.abs(standard).max(axis=0)
    standard /= standard.std(axis=0)
    variances, axes = np.linalg.eigh(standard.T @ standard / len(points))
    kept = variances > 1e-10
    return standard @ (axes[:, kept] / np.sqrt(variances[kept]))


def _independent_axes(white: Floats) -> Floats:
    """A few turns of FastICA by kurtosis, from the eigenvectors of the fourth moments."""
    axes = np.linalg.eigh(white.T @ (white * np.einsum("ij,ij->i", white, white)[:, None]))[1]
    for _ in range(_TURNS):
        along = white @ axes
        left, _, right = np.linalg.svd(white.T @ (along * along * along) / len(white) - 3 * axes)
        axes = left @ right
    return axes


def _flattest(white: Floats, axes: Floats) -> Floats:
    """Turn each axis on its own towards light tails, as a row of clusters has. With few rows, FastICA misses it."""
    for _ in range(_DESCENTS):
        along = white @ axes
        pull = white.T @ (along * along * along) / len(white)
        axes = (1.5 + (pull * axes).sum(axis=0)) * axes - pull
        axes /= np.linalg.norm(axes, axis=0)
    return axes


def _negentropy(lines: Floats) -> Floats:
    """How much less entropy than a Gaussian each column of unit variance has, by the spacings of its values."""
    n_rows = len(lines)
    step = max(2, round(n_rows**0.5 / 2))
    ordered = np.column_stack([ndtri((np.arange(n_rows) + 0.5) / n_rows), np.sort(lines, axis=0)])
    entropies = np.log(np.maximum(ordered[step:] - ordered[:-step], 1e-6)).mean(axis=0)
    return entropies[0] - entropies[1:] - 1 / (2 * step)  # Random spacings fall short of even ones by that much.
