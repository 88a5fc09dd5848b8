"""The record that every source of data returns."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evalclust.datasets._recipe import Recipe, View

REFERENCE_NOISE = -1
MISSING_LABEL = -2


@dataclass(frozen=True, eq=False)
class Dataset:
    """Rows that are ready to cluster, and the account of how they were made.

    Parameters
    ----------
    X : ndarray of shape (n, d), or (n, n) if `metric` is "precomputed"
        The numbers that the algorithms get.
    truth : ndarray of shape (n,), optional
        Reference classes 0, 1, ...; -1 is reference noise and -2 a missing label.
    name : str, default="data"
        Its name in results, which no other dataset of a sweep may have.
    feature_names : tuple of str, default=()
        The name of each column of `X`.
    class_names : tuple of str, default=()
        What the source calls class 0, 1, ...
    metric : str, Minkowski, Mixed or callable, default="euclidean"
        The dissimilarity that suits `X`.
    other_truths : tuple of ndarray of shape (n,), default=()
        Alternative references. The one that matches a clustering best counts.
    posteriors : ndarray of shape (n, classes), optional
        The true probability of each class, known for generated data.
    lat_lon : ndarray of shape (n, 2), optional
        Degrees, for geographic data.
    source_rows : ndarray of shape (n,), optional
        Which row of the input each row of `X` is, if some were left out.
    n_source_rows : int, optional
        The rows of the input, those left out included.
    notes : tuple of str, default=()
        What was done to the input, a sentence each.
    raw : bool, default=False
        Whether `X` is a table's values as they were read. `compare` then chooses coordinates and scaling.

    Examples
    --------
    >>> import numpy as np
    >>> from evalclust import Dataset
    >>> Dataset(np.eye(3), truth=np.array([0, 0, 1]), name="corners").X.shape
    (3, 3)
    """

    X: NDArray[np.float64]
    truth: NDArray[np.int64] | None = None
    name: str = "data"
    feature_names: tuple[str, ...] = ()
    class_names: tuple[str, ...] = ()
    metric: Any = "euclidean"
    other_truths: tuple[NDArray[np.int64], ...] = ()
    posteriors: NDArray[np.float64] | None = None
    lat_lon: NDArray[np.float64] | None = None
    source_rows: NDArray[np.int64] | None = None
    n_source_rows: int | None = None
    notes: tuple[str, ...] = ()
    raw: bool = False
    _recipe: Recipe | None = field(default=None, repr=False, kw_only=True)
    _table: pd.DataFrame | None = field(default=None, repr=False, kw_only=True)  # Every row and column of the input.
    _sample: NDArray[np.int64] | None = field(default=None, repr=False, kw_only=True)  # The rows that trials fit.
    _larger_sample: NDArray[np.int64] | None = field(default=None, repr=False, kw_only=True)  # For the best ones.
    _views: tuple[View, ...] = field(default=(), repr=False, kw_only=True)


def n_rows_of(dataset: Dataset) -> int:
    """A sparse matrix has no `len`."""
    return dataset.X.shape[0] if hasattr(dataset.X, "shape") else len(dataset.X)
