"""The scripts that the command replaces, from a file to a file of labels.

`python benchmarks/rival_scripts.py kmeans|umap TABLE LABELS` prints the seconds that it took to warm up.
"""

import sys
from time import perf_counter

import numpy as np
import pandas as pd


def kmeans_loop(table: pd.DataFrame) -> np.ndarray:
    from sklearn.cluster import KMeans
    from sklearn.metrics import silhouette_score
    from sklearn.preprocessing import StandardScaler

    X = StandardScaler().fit_transform(table)
    labelings = (KMeans(k, random_state=0).fit_predict(X) for k in range(2, 21))
    return max(labelings, key=lambda it: silhouette_score(X, it, sample_size=min(len(X), 10_000), random_state=0))


def umap_and_hdbscan(table: pd.DataFrame) -> np.ndarray:
    from sklearn.cluster import HDBSCAN
    from umap import UMAP

    embedded = UMAP(n_components=5, min_dist=0, metric="cosine").fit_transform(table)
    return HDBSCAN(min_cluster_size=15, copy=True).fit_predict(embedded)


def main(name: str, source: str, target: str) -> None:
    start = perf_counter()
    if name == "umap":  # It compiles on its first call, which is not to count. A table this long takes the same path.
        umap_and_hdbscan(pd.DataFrame(np.random.default_rng(0).normal(size=(4200, 20))))
    print(perf_counter() - start)
    table = pd.DataFrame(np.load(source)) if source.endswith(".npy") else pd.read_csv(source)
    labels = (umap_and_hdbscan if name == "umap" else kmeans_loop)(table)
    pd.DataFrame({"cluster": labels}).to_csv(target, index=False)


if __name__ == "__main__":
    main(*sys.argv[1:])
