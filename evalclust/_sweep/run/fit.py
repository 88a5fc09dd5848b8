"""Fit one estimator, and read a clustering off it without trusting it."""

import inspect
import random
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.base import clone

from evalclust.datasets import Dataset
from evalclust.errors import EvalclustError
from evalclust.metrics import Clustering, renumber

# Past this many memberships (200 MB), an estimator that can is asked for each row's largest few instead.
_DENSE_ENTRIES = 25_000_000
_SPARSE_ENTRIES = 10_000_000


def make_estimator(target: Callable[..., Any], params: Mapping[str, Any], dataset: Dataset, seed: int) -> Any:
    """An unfitted estimator, with the seed and the dataset's dissimilarity if it takes them."""
    offered: dict[str, Any] = {"random_state": seed}
    if dataset.metric != "euclidean":
        offered["metric"] = dataset.metric
    known = inspect.signature(target).parameters
    arguments = {name: value for name, value in offered.items() if name in known}
    return target(**arguments | {name: clone(value, safe=False) for name, value in params.items()})


@contextmanager
def seeded_globally(seed: int) -> Iterator[None]:
    """Make a plugin that draws from the global generators repeatable, and leave them as they were."""
    python_state, numpy_state = random.getstate(), np.random.get_state()  # noqa: NPY002
    random.seed(seed)
    np.random.seed(seed)  # noqa: NPY002
    try:
        yield
    finally:
        random.setstate(python_state)
        np.random.set_state(numpy_state)  # noqa: NPY002


def fit_labels(estimator: Any, X: NDArray[np.float64], cache: dict[Any, Any] | None = None) -> Any:
    """Fit `estimator`, by `fit_shared` if there is a `cache`, and return its labels as it gives them."""
    if not type(estimator).__module__.startswith("evalclust."):
        X = X.copy()  # A plugin that writes to its input must not spoil the next trial's.
    if cache is not None and hasattr(estimator, "fit_shared"):
        estimator.fit_shared(X, cache)
    elif hasattr(estimator, "fit"):
        estimator.fit(X)
    if hasattr(estimator, "labels_"):
        return estimator.labels_
    if hasattr(estimator, "predict") and hasattr(estimator, "fit"):
        return estimator.predict(X)
    if hasattr(estimator, "fit_predict"):
        return estimator.fit_predict(X)
    raise EvalclustError("The estimator gives no labels: it needs labels_, predict or fit_predict.")


def hard_clustering(labels: Any, n: int) -> Clustering:
    """Checked labels, renumbered 0, 1, ... in their own order."""
    return Clustering(renumber(_checked_labels(labels, n)))


def soft_clustering(labels: Any, estimator: Any, X: NDArray[np.float64]) -> tuple[Clustering, dict[str, str]]:
    """Checked labels and memberships, and a note if the memberships are only each row's largest."""
    n = len(X)
    labels = _checked_labels(labels, n)
    n_clusters = int(labels.max()) + 1
    top_k = int(np.clip(_SPARSE_ENTRIES // n, 4, 32))
    notes = {}
    if n * n_clusters > _DENSE_ENTRIES and n_clusters > top_k and hasattr(estimator, "sparse_memberships"):
        memberships = estimator.sparse_memberships(top_k)
        notes["memberships"] = f"scored on the largest {top_k} of each row's {memberships.shape[1]:,}"
    else:
        memberships = getattr(estimator, "memberships_", None)
    if memberships is None:
        if not hasattr(estimator, "predict_proba"):
            raise EvalclustError("A soft algorithm needs memberships_ or predict_proba, and this has neither.")
        memberships = estimator.predict_proba(X.copy())
    clustering = Clustering(labels, memberships)
    if (n_columns := np.shape(memberships)[1]) < n_clusters:
        raise EvalclustError(f"The memberships have {n_columns} columns, and the labels go up to {n_clusters - 1}.")
    return clustering, notes


def same_partition(labels: Any, stored: NDArray[np.int64]) -> bool:
    """Whether an estimator's labels are the stored ones, but for gaps in their numbering."""
    first, second = (hard_clustering(each, len(stored)).labels for each in (labels, stored))
    return np.array_equal(first, second)


def diagnostics_of(estimator: Any) -> dict[str, float]:
    """The numbers that a fit reports about itself."""
    reported = getattr(estimator, "diagnostics_", {})
    return {str(name): float(value) for name, value in reported.items() if isinstance(value, Real)}


def _checked_labels(labels: Any, n: int) -> NDArray[np.int64]:
    labels = np.asarray(labels)
    if labels.shape != (n,):
        raise EvalclustError(f"The labels have shape {labels.shape}, and the data has {n:,} rows.")
    if labels.dtype.kind not in "biuf":
        raise EvalclustError(f"The labels must be whole numbers, not of type {labels.dtype}.")
    if not np.isfinite(labels).all():
        raise EvalclustError("The labels contain NaN or infinity; noise is -1.")
    whole = labels.astype(np.int64)
    if (whole != labels).any():
        raise EvalclustError("The labels must be whole numbers, and some are fractions.")
    return np.maximum(whole, -1)
