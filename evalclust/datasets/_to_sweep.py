"""The first two stages of a sweep: from whatever the user gave to a dataset, and from that to its views."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from typing import Any

from scipy import sparse

from evalclust._options import Preparation, PreparationForViews
from evalclust.datasets._dataset import Dataset
from evalclust.datasets._prepare.convert import converted
from evalclust.datasets._recipe import PREPARED, View
from evalclust.datasets._sources.user_file import read_dataset
from evalclust.datasets._views import takes_views, with_views
from evalclust.errors import InputError

BY_DEFAULT = "default"  # As "auto", but a `Dataset` that is ready to cluster is left as it is.

_MOST_MADE_DENSE = 25_000_000  # Cells.


def dataset_to_sweep(X: Any, truth: Any, options: Mapping[str, Any], views: Any) -> Dataset:
    """`views` is "auto", a list of names, `BY_DEFAULT`, or None for the data as prepared."""
    if isinstance(X, Dataset) and views in (None, BY_DEFAULT):
        if X._views and views is None:  # From an earlier comparison. Its X is not yet scaled.
            X = X if options else replace(X, _views=X._views[:1])
        if (X._views and not options) or not (X.raw or sparse.issparse(X.X)):
            is_whole = X._views and not options and truth is None
            return X if is_whole else converted(X, truth, options, Preparation)
    matrix = X.X if isinstance(X, Dataset) else X
    if views is None and sparse.issparse(matrix) and matrix.shape[0] * matrix.shape[-1] > _MOST_MADE_DENSE:
        views = ["components"]
    manner = Preparation if views is None else PreparationForViews
    if isinstance(X, str | PathLike):
        labelled = {**options, "label": truth} if isinstance(truth, str) else options
        dataset = read_dataset(X, labelled, manner, automatic=True)
        dataset = dataset if truth is None or isinstance(truth, str) else converted(dataset, truth, {}, Preparation)
    else:
        dataset = converted(X, truth, options, manner)
    if views is None or not takes_views(dataset):
        if isinstance(views, list):
            raise InputError(
                "Distances, places on the globe and the mixed dissimilarity have no views. Leave views out."
            )
        return replace(dataset, _views=())
    return with_views(dataset, None if isinstance(views, str) else views, from_file=isinstance(X, str | PathLike))


def views_of(dataset: Dataset) -> tuple[View, ...]:
    return dataset._views or (PREPARED,)


def in_view(dataset: Dataset, view: View) -> Dataset:
    """The dataset with the numbers of one view as its `X`."""
    if not view.steps:
        return replace(dataset, _recipe=None, _table=None, _views=())
    X = view(dataset.X)
    is_mixed_up = any(step.operation in ("project", "take") for step in view.steps)
    names = tuple(f"axis {j + 1}" for j in range(X.shape[1])) if is_mixed_up else dataset.feature_names
    return replace(dataset, X=X, feature_names=names, _recipe=None, _table=None, _views=())
