"""Six algorithms at twenty values each on an earthquake catalogue, with a silhouette for every fit."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from benchmarks.harness import SHARED

CATALOGUE = SHARED / "data/usgs_faults.csv"
COUNTS = list(range(5, 101, 5))
RADII_KM = list(range(50, 526, 25))
STARTS = 1  # scikit-learn's default for k-means.

Silhouettes = dict[str, list[float]]


def quakes() -> np.ndarray:
    from evalclust.distances import to_cartesian

    return to_cartesian(pd.read_csv(CATALOGUE)[["latitude", "longitude"]])


def plain_script(X: np.ndarray) -> Callable[[], Silhouettes]:
    from hdbscan import HDBSCAN
    from kmedoids import fasterpam
    from skfuzzy import cmeans
    from sklearn.cluster import DBSCAN, KMeans
    from sklearn.metrics import pairwise_distances, silhouette_score
    from sklearn.mixture import GaussianMixture

    def work() -> Silhouettes:
        D = pairwise_distances(X)
        fits = {
            "kmeans": [KMeans(k, n_init=STARTS, random_state=0).fit_predict(X) for k in COUNTS],
            "kmedoids": [fasterpam(D, k, random_state=0).labels for k in COUNTS],
            "dbscan": [DBSCAN(eps).fit_predict(X) for eps in RADII_KM],
            "hdbscan": [HDBSCAN(size, 4).fit_predict(X) for size in COUNTS],
            "fuzzy_cmeans": [cmeans(X.T, k, 2, 1e-4, 300, seed=0)[1].argmax(axis=0) for k in COUNTS],
            "gmm": [GaussianMixture(k, random_state=0).fit_predict(X) for k in COUNTS],
        }
        return {name: [silhouette_score(X, labels) for labels in runs] for name, runs in fits.items()}

    return work


def through_compare(X: np.ndarray) -> Callable[[], Silhouettes]:
    from evalclust import compare

    grids = {
        "kmeans": {"n_clusters": COUNTS, "n_init": STARTS},
        "kmedoids": {"n_clusters": COUNTS},
        "dbscan": {"eps": RADII_KM, "min_samples": 5},
        "hdbscan": {"min_cluster_size": COUNTS, "min_samples": 5, "soft_method": "combined"},
        "fuzzy_cmeans": {"n_clusters": COUNTS, "m": 2, "max_iter": 300},
        "gmm": {"n_components": COUNTS, "covariance_type": "full", "tol": 1e-3, "max_iter": 100},
    }
    options = {"metrics": ["silhouette"], "choose_by": "silhouette", "noise": "cluster"}
    return lambda: _by_algorithm(compare(X, algorithms=grids, **options).trials)


def same_silhouettes(ours: Silhouettes, peer: Silhouettes) -> str:
    """Over the methods without noise, on whose silhouette no policy bears."""
    gap = max(abs(max(ours[name]) - max(peer[name])) for name in ("kmeans", "kmedoids", "fuzzy_cmeans", "gmm"))
    return f"best silhouettes within {gap:.3f}"


def _by_algorithm(trials: pd.DataFrame) -> Silhouettes:
    assert (trials.status == "ok").all()
    return {str(name): list(rows.silhouette) for name, rows in trials.groupby("algorithm")}
