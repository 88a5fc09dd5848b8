"""The first two stages of a sweep: from whatever the user gave to a dataset, and from that to its views."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from typing import Any

import numpy as np
from scipy import sparse

from evalclust._options import Preparation, PreparationForViews
from evalclust.datasets._dataset import Dataset, n_rows_of
from evalclust.datasets._prepare.convert import converted
from evalclust.datasets._recipe import PREPARED, View
from evalclust.datasets._sources.user_file import read_dataset
from evalclust.datasets._views import Columns, takes_views, with_views
from evalclust.errors import InputError

BY_DEFAULT = "default"  # As "auto", but a `Dataset` that is ready to cluster is left as it is.

_MOST_MADE_DENSE = 25_000_000  # Cells.
# Above the first number of rows, trials see the second. Thin shapes need many, and they occur among few columns.
_SAMPLE, _SAMPLE_IF_NARROW, _FEW_COLUMNS = (5000, 3000), (10_000, 10_000), 5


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


def with_sample(dataset: Dataset, *, is_wanted: bool) -> Dataset:
    """If the dataset is large, with the rows to which its trials are fitted."""
    is_narrow = dataset.X.shape[1] <= _FEW_COLUMNS
    above, size = _SAMPLE_IF_NARROW if is_narrow else _SAMPLE
    if not is_wanted or n_rows_of(dataset) <= above or dataset.metric == "precomputed":
        return dataset if dataset._sample is None else replace(dataset, _sample=None)
    rows = np.sort(Columns(dataset).rows(size))
    note = (
        f"Each trial is fitted and scored on {len(rows):,} of the {n_rows_of(dataset):,} rows, "
        "and then places the rest; all_rows=true fits every row."
    )
    return replace(dataset, _sample=rows, notes=tuple(dict.fromkeys([*dataset.notes, note])))


def sample_of(dataset: Dataset) -> Dataset:
    """The rows to which trials are fitted, as a dataset."""
    if (rows := dataset._sample) is None:
        return dataset
    by_row = {name: getattr(dataset, name) for name in ("X", "truth", "posteriors", "lat_lon")}
    taken: dict[str, Any] = {name: values[rows] for name, values in by_row.items() if values is not None}
    others = tuple(truth[rows] for truth in dataset.other_truths)
    return replace(
        dataset, **taken, other_truths=others, source_rows=None, n_source_rows=None, _table=None, _sample=None
    )
