"""What a user would write in place of evalclust. Each takes a table and returns labels."""

import numpy as np
import pandas as pd
from sklearn.cluster import HDBSCAN, KMeans
from sklearn.decomposition import PCA
from sklearn.metrics import pairwise_distances, silhouette_score
from sklearn.mixture import GaussianMixture
from sklearn.preprocessing import scale

_COUNTS = [*range(2, 13), 15, 20, 25, 30, 45]
_COUNTS_FOR_EMBEDDINGS = [*_COUNTS, 60, 80, 100, 150]


def _numbers(table: pd.DataFrame | np.ndarray) -> tuple[np.ndarray, list[int]]:
    """Median-filled and standardised, beside one-hot categories. An array is an embedding, and stays as it is."""
    if isinstance(table, np.ndarray):
        return table, _COUNTS_FOR_EMBEDDINGS
    numbers = table.select_dtypes("number")
    blocks = [scale(numbers.fillna(numbers.median()))] if numbers.shape[1] else []
    blocks += [pd.get_dummies(table[name], dtype=float).to_numpy() for name in table if name not in numbers]
    return np.hstack(blocks), [k for k in _COUNTS if k <= len(table) / 3]


def kmeans_by_silhouette(table: pd.DataFrame | np.ndarray) -> np.ndarray:
    X, counts = _numbers(table)
    distances = pairwise_distances(X)
    labelings = (KMeans(k, random_state=0).fit_predict(X) for k in counts)
    return max(labelings, key=lambda labels: silhouette_score(distances, labels, metric="precomputed"))


def mixture_by_bic(table: pd.DataFrame | np.ndarray) -> np.ndarray:
    """Full covariances, on at most 12 principal components."""
    X, counts = _numbers(table)
    X = PCA(min(12, *X.shape), random_state=0).fit_transform(X)
    mixtures = (GaussianMixture(k, reg_covar=1e-4, random_state=0).fit(X) for k in counts if k <= 45)
    return min(mixtures, key=lambda mixture: mixture.bic(X)).predict(X)


def umap_and_hdbscan(table: pd.DataFrame | np.ndarray) -> np.ndarray:
    from umap import UMAP  # It compiles for many seconds.

    X, _ = _numbers(table)
    embedded = UMAP(n_components=5, min_dist=0, random_state=0).fit_transform(X)
    return HDBSCAN(min_cluster_size=max(5, len(X) // 100), copy=True).fit_predict(embedded)


SCRIPTS = {
    "k-means, k by silhouette": kmeans_by_silhouette,
    "a mixture by BIC": mixture_by_bic,
    "UMAP and HDBSCAN": umap_and_hdbscan,
}
