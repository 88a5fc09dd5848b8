"""Data and assertions that the algorithms' tests share."""

import numpy as np
from sklearn.datasets import make_blobs

from evalclust.algorithms import (
    DBSCAN,
    HDBSCAN,
    FuzzyCMeans,
    GaussianMixture,
    KMeans,
    KMedoids,
    LatentClasses,
    Leiden,
    Spectral,
    Ward,
)

B = make_blobs(400, centers=6, cluster_std=1.3, random_state=0)[0]
B.flags.writeable = False

SIX = {
    "hdbscan": lambda scale=1: HDBSCAN(10),
    "dbscan": lambda scale=1: DBSCAN(0.7 * scale),
    "kmeans": lambda scale=1: KMeans(6, n_init=3, random_state=0),
    "kmedoids": lambda scale=1: KMedoids(6, random_state=0),
    "fuzzy_cmeans": lambda scale=1: FuzzyCMeans(6, random_state=0),
    "gmm": lambda scale=1: GaussianMixture(6, random_state=0),
}
BUILT_IN = {
    **SIX,
    "ward": lambda scale=1: Ward(6),
    "spectral": lambda scale=1: Spectral(6, random_state=0),
    "leiden": lambda scale=1: Leiden(0.6, random_state=0),
    "latent_classes": lambda scale=1: LatentClasses(6, random_state=0),
}


def noisy_blobs(n=150, dims=2, seed=0):
    rng = np.random.default_rng(seed)
    blobs = make_blobs(n - n // 8, dims, centers=4, cluster_std=[0.4, 0.8, 1, 1.5], random_state=seed)[0]
    return rng.permutation(np.r_[blobs, rng.uniform(-12, 12, (n // 8, dims))])


def lattice(n=300, side=22, seed=0):
    """Integer points, some repeated, so that nearly every distance ties with others."""
    return np.random.default_rng(seed).integers(0, side, (n, 2)).astype(float)


def assert_same_partition(a, b):
    np.testing.assert_array_equal(a < 0, b < 0)
    pairs = set(zip(a, b, strict=True))
    assert len(pairs) == len(set(a)) == len(set(b))


def aligned_columns(labels, other_labels):
    """For each cluster of `labels`, the column of the same cluster in the other fit."""
    return [other_labels[np.argmax(labels == label)] for label in range(labels.max() + 1)]
