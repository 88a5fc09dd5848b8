"""The HDBSCAN estimator, which runs the stages and keeps their results."""

from copy import copy
from functools import cached_property
from typing import Any, Self

import numpy as np
from sklearn.utils.validation import check_is_fitted

from evalclust.algorithms import _parameters as check
from evalclust.algorithms._base import Cache, Clusterer, shared, shared_space
from evalclust.algorithms._hdbscan.calibrated import CalibratedMemberships
from evalclust.algorithms._hdbscan.condensed import CondensedTree, TreeExits
from evalclust.algorithms._hdbscan.linkage import SingleLinkageTree
from evalclust.algorithms._hdbscan.placement import DensityModel
from evalclust.algorithms._hdbscan.recipe import recipe_memberships
from evalclust.algorithms._hdbscan.selection import SelectionRule
from evalclust.algorithms._profile import DataProfile
from evalclust.distances import Space
from evalclust.errors import InputError
from evalclust.kernels import Floats, Ints, Ints32
from evalclust.registry import Grid, register_algorithm

_FEW_COLUMNS = 5  # Among more, density seldom decides.
_SOFT_METHODS = ("combined", "distance", "outlier", "calibrated")
# The parameters that act after the spanning tree.
_RECUTTABLE = (
    "min_cluster_size",
    "cluster_selection_method",
    "cluster_selection_epsilon",
    "allow_single_cluster",
    "max_cluster_size",
    "soft_method",
    "softmax",
)


def _grid(data: DataProfile) -> Grid:
    """Few neighbours follow thin shapes, and many see through noise."""
    neighbours = [count for count in (2, 6, 18) if count == 2 or 5 * count <= data.n_samples]
    n_sizes = -(-data.grid_size // len(neighbours))
    if data._is_coarse and data.n_features > _FEW_COLUMNS:
        neighbours, n_sizes = neighbours[:2][-1:], min(n_sizes, 5)
    sizes = data.cluster_sizes(n_sizes)
    return {"min_cluster_size": sizes, "min_samples": neighbours, "soft_method": ["calibrated"]}


@register_algorithm("hdbscan", kind="soft", grid=_grid, shared=_RECUTTABLE)
class HDBSCAN(Clusterer):
    """HDBSCAN: clusters of any shape and density, with noise and soft memberships.

    The spanning tree is exact, and edges of equal weight form one level of the hierarchy, so the result
    depends neither on the row order nor on the number of threads.

    Parameters
    ----------
    min_cluster_size : int, default=5
        The fewest rows that make a cluster; at least 2.
    min_samples : int, optional
        A core distance reaches this many points, the point itself included. `min_cluster_size` by default.
    metric : str, Minkowski, Mixed or callable, default="euclidean"
        See `evalclust.distances.pairwise_distances`; or "precomputed".
    soft_method : {"combined", "distance", "outlier", "calibrated"}, default="combined"
        The published recipe goes by "distance" to each cluster's exemplars, by the height at which the point
        merges with the cluster ("outlier"), or by their product; its argmax can differ from `labels_`.
        "calibrated" memberships are nearer to true probabilities, and their argmax is the label.
    softmax : bool, default=False
        Exponentiate the recipe's scores before normalising them. Nearness then depends on the units.
    cluster_selection_method : {"eom", "leaf"}, default="eom"
        The most stable clusters, or the finest.
    cluster_selection_epsilon : float, default=0.0
        Clusters that part at a smaller distance stay together.
    allow_single_cluster : bool, default=False
        Whether the root of the hierarchy may be selected.
    max_cluster_size : int, optional
        A larger cluster is not selected.
    n_jobs : int, optional
        Threads. By default, the cores that the process may use, within threadpoolctl's limit.
    metric_params : dict, optional
        Arguments of the metric, such as ``{"p": 3}`` for "minkowski".

    Attributes
    ----------
    labels_ : ndarray of shape (n,)
        -1 is noise. Clusters are numbered by their first row.
    memberships_ : ndarray of shape (n, k)
        What a row lacks of 1 is its probability of being noise.
    n_clusters_ : int
        The number of clusters, k.
    probabilities_ : ndarray of shape (n,)
        How long a point stays in its cluster, from 0 to 1.
    outlier_scores_ : ndarray of shape (n,)
        GLOSH, from 0 to 1.
    cluster_persistence_ : ndarray of shape (k,)
        Each cluster's stability, as a share of the most that its rows could have.
    exemplar_indices_ : list of k ndarrays
        The rows at the heart of each cluster.
    spanning_tree_ : SpanningTree
        Like the next two, it leaves out rows of weight zero, and numbers the rest in order.
    single_linkage_tree_ : SingleLinkageTree
        The dendrogram.
    condensed_tree_ : CondensedTree
        The clusters of at least `min_cluster_size` rows, and which of them are selected.

    Examples
    --------
    >>> from evalclust.algorithms import HDBSCAN
    >>> model = HDBSCAN(min_cluster_size=3).fit([[0], [1], [2], [3], [20], [21], [22], [23], [90]])
    >>> model.labels_
    array([ 0,  0,  0,  0,  1,  1,  1,  1, -1])
    >>> model.memberships_.shape
    (9, 2)
    >>> model.predict([[21.5]])
    array([1])
    """

    def __init__(
        self,
        min_cluster_size: int = 5,
        min_samples: int | None = None,
        metric: Any = "euclidean",
        soft_method: str = "combined",
        softmax: bool = False,
        cluster_selection_method: str = "eom",
        cluster_selection_epsilon: float = 0.0,
        allow_single_cluster: bool = False,
        max_cluster_size: int | None = None,
        n_jobs: int | None = None,
        *,
        metric_params: dict[str, Any] | None = None,
    ) -> None:
        self.min_cluster_size = min_cluster_size
        self.min_samples = min_samples
        self.metric = metric
        self.soft_method = soft_method
        self.softmax = softmax
        self.cluster_selection_method = cluster_selection_method
        self.cluster_selection_epsilon = cluster_selection_epsilon
        self.allow_single_cluster = allow_single_cluster
        self.max_cluster_size = max_cluster_size
        self.n_jobs = n_jobs
        self.metric_params = metric_params

    def soft_memberships(self, X: Any = None, *, method: str | None = None, conditional: bool = False) -> Floats:
        """Memberships by any method, without a new fit.

        Parameters
        ----------
        X : array-like of shape (m, d), or (m, n) for a precomputed metric, optional
            New rows. By default, the fitted ones.
        method : {"combined", "distance", "outlier", "calibrated"}, optional
            As `soft_method`, which is the default.
        conditional : bool, default=False
            Take it as given that each row is in some cluster, so that its memberships sum to 1.

        Returns
        -------
        ndarray of shape (m, k)
        """
        check_is_fitted(self)
        if method is not None:
            check.require_choice("method", method, _SOFT_METHODS)
        with self._threads():
            if X is None:
                self._require_dense(len(self.labels_))
                return self._memberships(slice(None), method, conditional)
            queries, fall = self._place(self._checked_queries(X))
            self._require_dense(len(queries))
            return self._soft(queries, fall, method or self.soft_method, conditional)

    def cut(self, distance: float, min_cluster_size: int | None = None) -> Ints:
        """The labels at one level: DBSCAN with that eps, without border points or small clusters.

        Parameters
        ----------
        distance : float
            The level, as a mutual reachability distance.
        min_cluster_size : int, optional
            A smaller group is noise. By default the estimator's.

        Returns
        -------
        ndarray of shape (n,)
            -1 is noise.
        """
        check_is_fitted(self)
        check.require_number("distance", distance, 0)
        check.require_integer("min_cluster_size", min_cluster_size, 1, optional=True)
        labels = self.single_linkage_tree_._cut(distance, min_cluster_size or self.min_cluster_size)
        if len(labels) == len(self._queries):
            return labels
        rows, reach = self._density.join(self._queries)
        return np.where(reach <= distance, labels[rows], -1)

    def recut(self, min_cluster_size: int | None = None, **params: Any) -> Self:
        """A fitted copy with another `min_cluster_size`, selection or soft method, from the same spanning tree.

        It equals a fresh fit with its parameters, among which `min_samples` keeps its fitted value.

        Parameters
        ----------
        min_cluster_size : int, optional
            By default it stays.
        **params
            Any of `cluster_selection_method`, `cluster_selection_epsilon`, `allow_single_cluster`,
            `max_cluster_size`, `soft_method` and `softmax`.

        Returns
        -------
        HDBSCAN
        """
        check_is_fitted(self)
        for name in params:
            check.require_choice("parameter of recut", name, _RECUTTABLE)
        other = copy(self)
        for cached in {"memberships_", "exemplar_indices_", "_calibrated_"} & set(vars(other)):
            delattr(other, cached)
        size = self.min_cluster_size if min_cluster_size is None else min_cluster_size
        other.set_params(min_cluster_size=size, min_samples=self._density.min_samples, **params)
        other._check_parameters()
        with self._threads():
            other._extract_clusters()
        return other

    @cached_property
    def exemplar_indices_(self) -> list[Ints]:
        """For each cluster, the rows that last longest in each leaf below it. Computed on first use."""
        check_is_fitted(self)
        kept = np.arange(len(self._queries)) if self._kept is None else self._kept
        return [kept[rows] for rows in self.condensed_tree_._exemplars()]

    def _check_parameters(self) -> None:
        check.require_integer("min_cluster_size", self.min_cluster_size, 2)
        check.require_integer("min_samples", self.min_samples, 1, optional=True)
        check.require_integer("max_cluster_size", self.max_cluster_size, self.min_cluster_size, optional=True)
        check.require_choice("soft_method", self.soft_method, _SOFT_METHODS)
        check.require_choice("cluster_selection_method", self.cluster_selection_method, ["eom", "leaf"])
        check.require_number("cluster_selection_epsilon", self.cluster_selection_epsilon, 0)
        check.require_flag("softmax", self.softmax)
        check.require_flag("allow_single_cluster", self.allow_single_cluster)
        check.require_n_jobs(self.n_jobs)

    def _fit(self, X: Any, weights: Floats | None, cache: Cache) -> None:
        space = shared_space(X, self.metric, self.metric_params, cache)
        self._queries, self._kept = space.points, None
        if weights is not None and not weights.all():  # Rows of weight zero are placed as new points are.
            self._kept = np.flatnonzero(weights)
            if len(self._kept) == 1:
                raise InputError("Clustering needs at least 2 rows of positive weight, got n_samples=1.")
            self._queries = space.matrix(None, self._kept) if space.is_matrix else space.points
            space, weights = space.take(self._kept), weights[self._kept]
        min_samples = self.min_samples or self.min_cluster_size
        self._density = shared(cache, ("density", space, min_samples), lambda: _density(space, weights, min_samples))
        self.single_linkage_tree_ = self._density.linkage
        self.spanning_tree_ = self.single_linkage_tree_._spanning_tree
        self._extract_clusters()

    def _extract_clusters(self) -> None:
        tree = self.single_linkage_tree_._condense(self.min_cluster_size)
        rule = SelectionRule(
            self.cluster_selection_method,
            self.min_cluster_size,
            self.max_cluster_size or np.inf,
            self.cluster_selection_epsilon,
            self.allow_single_cluster,
        )
        self.condensed_tree_ = condensed = CondensedTree(tree, rule)
        self._fall = TreeExits(tree.point_node, tree.point_lambda)
        if self._kept is not None:
            self._fall = self._density.place(self._queries, tree)
        self.labels_, self.n_clusters_ = condensed._labels(self._fall), len(condensed._selected)
        self.probabilities_ = condensed._strengths(self._fall)
        self.outlier_scores_ = condensed._glosh(self._fall)
        self.cluster_persistence_ = condensed._persistence()

    def _place(self, X: Any) -> tuple[Floats, TreeExits]:
        queries = self._density.space.encode(X)
        return queries, self._density.place(queries, self.condensed_tree_._tree)

    def _predict(self, X: Any) -> Ints:
        return self.condensed_tree_._labels(self._place(X)[1])

    def _predict_proba(self, X: Any) -> Floats:
        return self._soft(*self._place(X), self.soft_method, conditional=False)

    def _memberships(self, rows: slice, method: str | None = None, conditional: bool = False) -> Floats:
        method, fall = method or self.soft_method, TreeExits(self._fall.nodes[rows], self._fall.lambdas[rows])
        if method == "calibrated" and self.n_clusters_ and self._kept is None:
            return self._calibrated_.memberships(self._calibrated_.votes[rows], fall.lambdas, conditional)
        return self._soft(self._queries[rows], fall, method, conditional)

    def _top_memberships(self, top_k: int) -> tuple[Floats, np.ndarray]:
        if self.soft_method == "calibrated":
            return self._search_top_memberships(top_k)
        return self._recipe(self._queries, self._fall, self.soft_method, conditional=False, top=top_k)

    def _soft(self, queries: Floats, fall: TreeExits, method: str, conditional: bool) -> Floats:
        if self.n_clusters_ == 0:
            return np.zeros((len(queries), 0))
        if method == "calibrated":
            return self._calibrated_.memberships(self._calibrated_.votes_of(queries, fall), fall.lambdas, conditional)
        return self._recipe(queries, fall, method, conditional, top=0)[0]

    def _recipe(
        self, queries: Floats, fall: TreeExits, method: str, conditional: bool, top: int
    ) -> tuple[Floats, Ints32]:
        space, tree = self._density.space, self.condensed_tree_
        return recipe_memberships(space, tree, queries, fall, method, self.softmax, conditional, top)

    @cached_property
    def _calibrated_(self) -> CalibratedMemberships:
        return CalibratedMemberships(self._density, self.condensed_tree_)


def _density(space: Space, weights: Floats | None, min_samples: int) -> DensityModel:
    spanning_tree, reduced_cores = space.span(min_samples, weights)
    return DensityModel(space, weights, min_samples, reduced_cores, SingleLinkageTree(spanning_tree, weights))
