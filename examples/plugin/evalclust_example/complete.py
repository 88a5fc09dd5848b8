from typing import Any, Self

from scipy.cluster.hierarchy import complete, fcluster
from sklearn.base import BaseEstimator, ClusterMixin

from evalclust import register_algorithm


@register_algorithm("complete", grid=lambda data: {"n_clusters": data.cluster_counts()}, shared=["n_clusters"])
class CompleteLinkage(ClusterMixin, BaseEstimator):
    """Agglomeration by complete linkage, cut into a number of clusters."""

    def __init__(self, n_clusters: int = 2) -> None:
        self.n_clusters = n_clusters

    def fit(self, X: Any, y: None = None) -> Self:
        return self.fit_shared(X, {})

    def fit_shared(self, X: Any, cache: dict[str, Any]) -> Self:
        if "tree" not in cache:  # One tree serves every number of clusters.
            cache["tree"] = complete(X)
        self.labels_ = fcluster(cache["tree"], self.n_clusters, "maxclust") - 1
        return self
