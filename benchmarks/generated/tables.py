"""Families with many columns."""

import numpy as np
from sklearn import datasets
from sklearn.decomposition import PCA
from sklearn.preprocessing import scale

from benchmarks.generated.parts import Parts, Random, between, like, spaced_blobs


def wide_blobs(rng: Random, n: int) -> Parts:
    dims, k = int(between(rng, 6, 50)), int(between(rng, 2, 16))
    return spaced_blobs(rng, min(n, 1500), k, dims, between(rng, 3, 14), rng.choice([0, 0.3]), rng.choice([0, 0.3]))


def measurements(rng: Random, n: int) -> Parts:
    """Overlapping classes in a few latent dimensions, seen through many skewed columns of unlike scales."""
    k, latent, dims = rng.choice([2, 2, 3, 3, 4, 5, 6, 8, 10]), rng.integers(2, 8), int(between(rng, 5, 60))
    parts = spaced_blobs(rng, min(n, 1500), k, latent, between(rng, 2, 6), 0.3, 0.25)
    X = np.concatenate(parts) @ rng.standard_normal((latent, dims)) / np.sqrt(latent)
    X = scale(X + rng.uniform(0.2, 1.2) * rng.standard_normal(X.shape))
    skew = rng.choice([0.01, 0.3, 0.7]) * rng.uniform(0.1, 1, dims)
    X = scale(np.exp(X * skew)) * np.exp(rng.choice([0, 0.4, 1.5]) * rng.standard_normal(dims))
    if rng.random() < 0.3:  # A column with a rare second value, which clusters well and means nothing.
        X[:, 0] = (rng.random(len(X)) < 0.02) * 6 * np.median(X.std(axis=0))
    return like(parts, X)


def unscaled(rng: Random, n: int) -> Parts:
    """A few classes that each column tells apart a little, in units that differ by orders of magnitude."""
    k, dims = rng.choice([2, 2, 3, 3, 4, 6]), int(between(rng, 2, 25))
    parts = spaced_blobs(rng, min(n, 1000), k, dims, between(rng, 3.5, 8), rng.uniform(0.15, 0.5), 0.2)
    X = scale(np.exp(scale(np.concatenate(parts)) * rng.uniform(0.01, 0.4, dims)))
    return like(parts, X * np.exp(rng.uniform(0.7, 2) * rng.standard_normal(dims)))


def real(rng: Random, n: int) -> Parts:
    """Some classes and columns of scikit-learn's digits, as pixels or as principal components."""
    X, y = datasets.load_digits(return_X_y=True)
    keep = np.isin(y, rng.choice(10, rng.integers(2, 11), replace=False)) & (rng.random(len(y)) < rng.uniform(0.4, 1))
    X, y = X[keep][:, rng.random(64) < rng.uniform(0.4, 1)], y[keep]
    if rng.random() < 0.5:
        X = PCA(int(rng.integers(3, 12)), svd_solver="full").fit_transform(X)
    return [X[y == label] for label in np.unique(y)]
