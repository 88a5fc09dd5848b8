"""What the six estimators have in common: checked input, shared work, and memberships on demand."""

import inspect
from collections.abc import Callable, Hashable, Iterator
from functools import cached_property
from typing import Any, Self, TypeAlias, TypeVar
from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from evalclust.algorithms._parameters import as_weights, require_integer
from evalclust.distances import Space, as_points, make_space, require_memory, require_table_shape, with_params
from evalclust.errors import InputError
from evalclust.kernels import Floats, Ints, limited_to

Cache: TypeAlias = dict[Hashable, Any]
T = TypeVar("T")

_BATCH_ENTRIES = 2**21
_BULKY = ("matrix", "density", "cores")  # Quadratic in the rows, or one for each value of a parameter.
# Kept apart from the estimators, whose constructors may set nothing but their parameters.
_GIVEN: "WeakKeyDictionary[Clusterer, set[str]]" = WeakKeyDictionary()


class Clusterer(ClusterMixin, BaseEstimator):
    """A subclass fits and predicts labels. If it is soft, it also gives memberships."""

    labels_: Ints
    n_clusters_: int

    def __new__(cls, *args: Any, **kwargs: Any) -> Self:
        estimator = super().__new__(cls)
        _GIVEN[estimator] = {*list(inspect.signature(cls.__init__).parameters)[1 : 1 + len(args)], *kwargs}
        return estimator

    def set_params(self, **params: Any) -> Self:
        """Change parameters, as for any scikit-learn estimator.

        Parameters
        ----------
        **params
            The new values, by name.

        Returns
        -------
        self
        """
        _GIVEN[self].update(params)
        return super().set_params(**params)

    def __sklearn_clone__(self) -> Self:
        twin = super().__sklearn_clone__()
        _GIVEN[twin] = set(_GIVEN[self])
        return twin

    def _was_given(self, parameter: str) -> bool:
        """Whether the caller named it, even if only with its default value."""
        return parameter in _GIVEN[self]

    def fit(self, X: Any, y: None = None, sample_weight: Any = None) -> Self:
        """Cluster the rows of `X`.

        Parameters
        ----------
        X : array-like of shape (n, d), or (n, n) for a precomputed metric
            The rows to cluster.
        y : None, optional
            Ignored.
        sample_weight : array-like of shape (n,), optional
            An integer weight counts as that many copies of the row.

        Returns
        -------
        self
        """
        return self._checked_fit(X, sample_weight, {})

    def fit_shared(self, X: Any, cache: Cache) -> Self:
        """`fit`, with the same result, but sharing work with other fits to the same `X`.

        Parameters
        ----------
        X : array-like of shape (n, d), or (n, n) for a precomputed metric
            The rows to cluster.
        cache : dict
            Empty at first. Fits keep in it what others can reuse, so it must never serve another `X`.

        Returns
        -------
        self
        """
        return self._checked_fit(X, None, cache)

    def predict(self, X: Any) -> Ints:
        """Label new rows, without changing the clusters.

        Parameters
        ----------
        X : array-like of shape (n_new, d), or (n_new, n) for a precomputed metric
            New rows, or their distances to the fitted ones.

        Returns
        -------
        ndarray of shape (n_new,)
            -1 is noise.
        """
        with self._threads():
            return self._predict(self._checked_queries(X))

    def predict_proba(self, X: Any) -> Floats:
        """The memberships of new rows.

        Parameters
        ----------
        X : array-like of shape (n_new, d), or (n_new, n) for a precomputed metric
            New rows, or their distances to the fitted ones.

        Returns
        -------
        ndarray of shape (n_new, k)
            What a row lacks of 1 is noise. A hard method gives one-hot rows.
        """
        X = self._checked_queries(X)
        self._require_dense(X.shape[0])
        with self._threads():
            return self._predict_proba(X)

    @cached_property
    def memberships_(self) -> Floats:
        """Each fitted row's membership of each cluster, of shape (n, k). Computed on first use."""
        check_is_fitted(self)
        self._require_dense(len(self.labels_))
        with self._threads():
            return self._memberships(slice(None))

    def iter_memberships(self, batch_size: int = 10_000) -> Iterator[Floats]:
        """`memberships_` in consecutive batches of rows, without ever holding the whole.

        Parameters
        ----------
        batch_size : int, default=10000
            The rows in each batch but the last.

        Yields
        ------
        ndarray of shape (batch_size, k)
        """
        check_is_fitted(self)
        require_integer("batch_size", batch_size, 1)
        for first in range(0, len(self.labels_), batch_size):
            with self._threads():
                batch = self._memberships(slice(first, first + batch_size))
            yield batch

    def sparse_memberships(self, top_k: int = 3) -> sparse.csr_array:
        """The largest entries of each row of `memberships_`.

        Parameters
        ----------
        top_k : int, default=3
            How many to keep in a row. They are not normalised again.

        Returns
        -------
        scipy.sparse.csr_array of shape (n, k)
        """
        check_is_fitted(self)
        require_integer("top_k", top_k, 1)
        shape = len(self.labels_), self.n_clusters_
        if self.n_clusters_ == 0:
            return sparse.csr_array(shape)
        with self._threads():
            values, columns = self._top_memberships(min(top_k, self.n_clusters_))
        starts = np.arange(0, values.size + 1, values.shape[1])
        matrix = sparse.csr_array((values.ravel(), columns.ravel(), starts), shape)
        matrix.eliminate_zeros()
        matrix.sort_indices()
        return matrix

    def _check_parameters(self) -> None:
        raise NotImplementedError

    def _fit(self, X: Any, weights: Floats | None, cache: Cache) -> None:
        raise NotImplementedError

    def _predict(self, X: Any) -> Ints:
        raise NotImplementedError

    def _predict_proba(self, X: Any) -> Floats:
        return one_hot(self._predict(X), self.n_clusters_)

    def _memberships(self, rows: slice) -> Floats:
        return one_hot(self.labels_[rows], self.n_clusters_)

    def _top_memberships(self, top_k: int) -> tuple[Floats, np.ndarray]:
        """Each row's largest memberships and their columns, both of shape (n, at most `top_k`)."""
        return (self.labels_ >= 0).astype(float)[:, None], np.maximum(self.labels_, 0)[:, None]

    def _search_top_memberships(self, top_k: int) -> tuple[Floats, Ints]:
        n_rows = len(self.labels_)
        values, columns = np.empty((n_rows, top_k)), np.empty((n_rows, top_k), np.int64)
        for rows in batches(n_rows, self.n_clusters_):
            batch = self._memberships(rows)
            columns[rows] = np.argpartition(batch, -top_k, axis=1)[:, -top_k:]
            values[rows] = np.take_along_axis(batch, columns[rows], axis=1)
        return values, columns

    def _checked_fit(self, X: Any, sample_weight: Any, cache: Cache) -> Self:
        self._check_parameters()
        for stale in [name for name in vars(self) if name.endswith("_")]:
            delattr(self, stale)
        X = self._checked_columns(X, reset=True)
        if X.shape[0] == 1:
            raise InputError("Clustering needs at least 2 rows, got n_samples=1.")
        with self._threads():
            self._fit(X, as_weights(sample_weight, X.shape[0]), cache)
        return self

    def _checked_queries(self, X: Any) -> Any:
        check_is_fitted(self)
        if before := getattr(self, "_before_queries_", None):  # A sweep's view. The next fit removes it.
            X = before(X)
        return self._checked_columns(X, reset=False)

    def _checked_columns(self, X: Any, reset: bool) -> Any:
        if not hasattr(X, "shape"):
            X = np.asarray(X, object) if isinstance(X, list | tuple) else np.asarray(X)
        require_table_shape(X.shape)
        try:
            return validate_data(self, X, reset=reset, skip_check_array=True)
        except ValueError as error:
            raise InputError(str(error)) from None

    def _require_dense(self, n_rows: int) -> None:
        what = f"a table of {n_rows:,} x {self.n_clusters_:,} memberships"
        require_memory(8 * n_rows * self.n_clusters_, what, "Use sparse_memberships or iter_memberships.")

    def _threads(self) -> Any:
        return limited_to(getattr(self, "n_jobs", None))

    def __sklearn_is_fitted__(self) -> bool:
        return "labels_" in vars(self)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.pairwise = tags.input_tags.positive_only = getattr(self, "metric", "") == "precomputed"
        return tags


class ModelClusterer(Clusterer):
    """A soft method whose fitted model shares any point out among the clusters."""

    _points: Floats

    def _shares(self, points: Floats) -> Floats:
        raise NotImplementedError

    def _label(self, points: Floats) -> Ints:
        parts = batches(len(points), self.n_clusters_)
        return np.concatenate([self._shares(points[rows]).argmax(axis=1) for rows in parts])

    def _predict(self, X: Any) -> Ints:
        return self._label(as_points(X))

    def _predict_proba(self, X: Any) -> Floats:
        return self._shares(as_points(X))

    def _memberships(self, rows: slice) -> Floats:
        return self._shares(self._points[rows])

    def _top_memberships(self, top_k: int) -> tuple[Floats, Ints]:
        return self._search_top_memberships(top_k)


def shared(cache: Cache, key: Hashable, make: Callable[[], T]) -> T:
    if key not in cache:
        cache[key] = make()
    return cache[key]


def worth_keeping(cache: Cache) -> Cache:
    """What other algorithms and later fits can use too, and is small: above all the neighbour graph."""
    return {key: it for key, it in cache.items() if (key[0] if isinstance(key, tuple) else key) not in _BULKY}


def shared_space(X: Any, metric: Any, metric_params: dict[str, Any] | None, cache: Cache) -> Space:
    metric = with_params(metric, metric_params)
    key = ("space", metric if isinstance(metric, Hashable) else object())
    return shared(cache, key, lambda: make_space(X, metric))


def one_hot(labels: Ints, n_clusters: int) -> Floats:
    return (labels[:, None] == np.arange(n_clusters)).astype(float)


def batches(n_rows: int, n_columns: int) -> list[slice]:
    """Slices of rows, each of which makes a table of modest size."""
    step = max(1, _BATCH_ENTRIES // max(1, n_columns))
    return [slice(first, first + step) for first in range(0, n_rows, step)]


def nearest_of(centres: Space, queries: Floats) -> tuple[Ints, Floats]:
    """Which centre is nearest to each encoded query (the first, of equals), and how near."""
    which, distance = np.empty(len(queries), np.int64), np.empty(len(queries))
    for rows in batches(len(queries), len(centres)):
        block = centres.distances(queries[rows])
        which[rows] = block.argmin(axis=1)
        distance[rows] = block[np.arange(len(block)), which[rows]]
    return which, distance


def numbered_by_first_row(groups: np.ndarray) -> tuple[Ints, Ints]:
    """Renumber groups 0, 1, ... as they first appear, keeping -1. Also returns each label's old number."""
    n_rows = len(groups)
    first_row = np.full(groups.max() + 2, n_rows)  # The last entry stands for -1.
    np.minimum.at(first_row, groups, np.arange(n_rows))
    present = np.flatnonzero(first_row[:-1] < n_rows)
    old = present[np.argsort(first_row[present])]
    new = np.full(len(first_row), -1, np.int64)
    new[old] = np.arange(len(old))
    return new[groups], old
