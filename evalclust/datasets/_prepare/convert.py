"""Arrays, DataFrames and datasets from Python."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from evalclust._options import Preparation, PreparationForViews, check_options, option_names, pick, takes_options
from evalclust.datasets._dataset import MISSING_LABEL, Dataset, n_rows_of
from evalclust.datasets._prepare.frames import as_dataframe, is_table
from evalclust.datasets._prepare.geography import find_lat_lon
from evalclust.datasets._prepare.matrix import checked_matrix
from evalclust.datasets._prepare.steps import matrix_dataset, prepare, with_automatic_choices, with_truth
from evalclust.datasets._read.table import Table, columns_of_array
from evalclust.datasets._recipe import Recipe
from evalclust.distances import Mixed, require_memory
from evalclust.errors import InputError


@takes_options(Preparation)
def as_dataset(X: Any, truth: Any = None, **options: Any) -> Dataset:
    """Make data ready to cluster, with a note for everything that was done to it.

    Parameters
    ----------
    X : array-like of shape (n, d), DataFrame of pandas or Polars, Arrow table, or Dataset
        An array of numbers is taken as it is, less its rows with NaN. A DataFrame is treated like a file:
        identifiers, dates, constants and text are left out, and `scale` and `coordinates` default to "auto".
    truth : array-like of shape (n,) or str, optional
        Reference labels in the order of the rows, or the name of their column. Among integers, -1 is
        reference noise and -2 a missing label. Text, None and NaN work too.
    {options}

    Returns
    -------
    Dataset

    Examples
    --------
    >>> import pandas as pd
    >>> from evalclust.datasets import as_dataset
    >>> table = pd.DataFrame({"mass": [1.2, 1.4, 5.1, 5.6], "span": [3.1, 3.3, 8.2, 7.9], "kind": list("aabb")})
    >>> dataset = as_dataset(table, "kind", scale="standard")
    >>> dataset.feature_names, dataset.class_names
    (('mass', 'span'), ('a', 'b'))
    """
    return converted(X, truth, options, Preparation)


def converted(X: Any, truth: Any, options: Mapping[str, Any], manner: type[Preparation]) -> Dataset:
    check_options(options, option_names(Preparation))
    if isinstance(truth, str):
        options, truth = {**options, "label": truth}, None
    preparation = pick(manner, options)
    if sparse.issparse(X) and manner is PreparationForViews and set(options) <= {"metric"}:
        X = Dataset(X, metric=preparation.metric or "euclidean")
    if isinstance(X, Dataset):
        return _from_dataset(X if truth is None else _relabelled(X, truth), preparation)
    if is_table(X):
        dataset = from_frame(as_dataframe(X), truth, with_automatic_choices(preparation))
    else:
        dataset = _from_array(_as_array(X), preparation)
    return dataset if truth is None else _with_given_truth(dataset, truth)


def _as_array(X: Any) -> np.ndarray:
    if isinstance(X, str | PathLike):
        raise InputError(f"X is a path. Read it first: read_table({str(X)!r}).")
    if sparse.issparse(X):
        require_memory(8 * X.shape[0] * X.shape[1], "A dense copy of X")
        return X.toarray()
    try:
        array = np.asarray(np.ma.filled(X.astype(float), np.nan) if np.ma.isMaskedArray(X) else X)
    except ValueError:
        raise InputError("The rows of X differ in length.") from None
    array = array[:, None] if array.ndim == 1 and not array.dtype.names else array
    if (array.ndim != 2 and not array.dtype.names) or array.size == 0:
        raise InputError(f"X must have at least one row and one column, but its shape is {array.shape}.")
    if array.dtype.kind == "c":
        raise InputError("X holds complex numbers. Give their real and imaginary parts a column each.")
    return array


def _checked_sparse(X: Any) -> sparse.csr_array:
    if X.ndim != 2 or 0 in X.shape or X.dtype.kind not in "biuf":
        raise InputError(f"A sparse X needs rows and columns of real numbers, not {X.dtype} of shape {X.shape}.")
    matrix = sparse.csr_array(X, dtype=np.float64, copy=True)
    matrix.sum_duplicates()
    for place in np.flatnonzero(~np.isfinite(matrix.data))[:1]:
        row = np.searchsorted(matrix.indptr, place, side="right") - 1
        raise InputError(f"X holds {matrix.data[place]} in row {row}, column {matrix.indices[place]}. Replace it.")
    return matrix


def _from_array(array: np.ndarray, options: Preparation) -> Dataset:
    try:
        points = np.ascontiguousarray(array, np.float64) if array.dtype.kind in "biufO" else None
    except (TypeError, ValueError):
        points = None
    if points is None:
        return from_frame(pd.DataFrame(array), None, with_automatic_choices(options))
    if options.precomputed and options.label is None:
        return matrix_dataset(checked_matrix(points), options)
    return _from_dataset(Dataset(points, feature_names=tuple(f"x{j}" for j in range(points.shape[1]))), options)


def table_of_array(array: np.ndarray, names: tuple[str, ...]) -> Table:
    return Table.of(names or [""] * array.shape[1], columns_of_array(array))


def from_frame(frame: pd.DataFrame, truth: Any, options: Preparation) -> Dataset:
    table = Table.of_frame(frame)
    if truth is not None:  # As in compare(frame, frame["kind"]): the answer is no feature.
        labels = pd.Series(np.asarray(truth, object).ravel(), dtype=object)
        cells = (values.astype(object).reset_index(drop=True) for _, values in frame.items())
        same = [name for name, values in zip(table.columns, cells, strict=True) if values.equals(labels)]
        options = replace(options, ignore=[*table.find_all(options.ignore), *same])
    if isinstance(mixed := options.metric, Mixed):
        options = replace(options, metric=replace(mixed, categorical=_named_losses(mixed.categorical, frame)))
    options = replace(options, categorical=_named_losses(options.categorical, frame))
    dataset = prepare(table, options)
    return dataset if dataset.metric == "precomputed" else replace(dataset, _table=frame.copy())


def _named_losses(categorical: Any, frame: pd.DataFrame) -> Any:
    """A bare loss matrix follows the order of a categorical dtype, which the table does not keep."""
    if not isinstance(categorical, Mapping):
        return categorical
    losses = dict(categorical)
    for key, loss in categorical.items():
        levels = getattr(frame.dtypes.get(key), "categories", ())
        if isinstance(loss, list | np.ndarray) and len(loss) == len(levels):
            losses[key] = pd.DataFrame(loss).rename(index=dict(enumerate(levels)), columns=dict(enumerate(levels)))
    return losses


def _from_dataset(source: Dataset, options: Preparation) -> Dataset:
    """Prepare a dataset further, if the options or its gaps call for it."""
    _check_lengths(source)
    if options.metric == source.metric or (options.metric == "mixed" and isinstance(source.metric, Mixed)):
        options = replace(options, metric=None, precomputed=None)
    if sparse.issparse(source.X) and isinstance(options, PreparationForViews) and options == PreparationForViews():
        return replace(source, X=_checked_sparse(source.X))
    if source.raw:
        options = with_automatic_choices(replace(options, metric=options.metric or source.metric))
    array = _as_array(source.X)
    untouched = all(getattr(options, name) is None for name in option_names(Preparation))
    if untouched and array is source.X and array.dtype == np.float64 and np.isfinite(array).all():
        return source
    if source.metric == "precomputed":
        if options.metric is not None:
            raise InputError(f"The data are distances already, so the metric {options.metric!r} does not apply.")
        return replace(source, X=matrix_dataset(checked_matrix(array), options).X)
    options = replace(options, metric=options.metric or source.metric)
    names = source.feature_names
    if options.metric == "haversine" and source.lat_lon is not None:
        array, names = source.lat_lon, ("latitude", "longitude")
        source = _by_place_alone(source)
    table = table_of_array(array, names)
    if source._table is None:
        frame = pd.DataFrame(array, source.source_rows, list(table.columns))
        if source.source_rows is not None and frame.index.is_unique:
            frame = frame.reindex(pd.RangeIndex(source.n_source_rows or frame.index.max() + 1))
        source = replace(source, _table=frame, _recipe=None)
    return _carried_over(source, prepare(table, options, judge=False), options)


def _by_place_alone(source: Dataset) -> Dataset:
    """With a recipe that gives `lat_lon`, if its table has those columns."""
    columns = {column.name: column for column in source._recipe.first.columns} if source._recipe else {}
    if source._recipe is None or not (pair := find_lat_lon(tuple(columns))):
        return replace(source, _recipe=None, _table=None)
    return replace(source, _recipe=Recipe(source._recipe.first.header, tuple(columns[name] for name in pair)))


def _carried_over(source: Dataset, result: Dataset, options: Preparation) -> Dataset:
    """`result`, with what `source` knew of the rows that are left."""
    rows = slice(None) if result.source_rows is None else result.source_rows

    def kept(values: Any) -> Any:
        return None if values is None else np.asarray(values)[rows]

    same_columns = options.columns is None and options.ignore is None and options.label is None
    if options.label is None:
        result = replace(
            result,
            truth=kept(source.truth),
            class_names=source.class_names,
            other_truths=tuple(map(kept, source.other_truths)),
            posteriors=kept(source.posteriors),
        )
    return replace(
        result,
        name=source.name,
        lat_lon=result.lat_lon if source.lat_lon is None else kept(source.lat_lon),
        source_rows=result.source_rows if source.source_rows is None else kept(source.source_rows),
        n_source_rows=source.n_source_rows or n_rows_of(source),
        _table=source._table,
        _recipe=result._recipe and replace(result._recipe, earlier=source._recipe),
        notes=(*source.notes, *result.notes[same_columns:]),  # The first note lists the columns.
    )


def _check_lengths(dataset: Dataset) -> None:
    """A plugin may have built it by hand."""
    for field in ("truth", "posteriors", "lat_lon", "source_rows"):
        if (values := getattr(dataset, field)) is not None and len(values) != n_rows_of(dataset):
            raise InputError(
                f"Dataset {dataset.name!r} has {n_rows_of(dataset):,} rows in X but {len(values):,} in {field}."
            )
    if dataset.feature_names and np.shape(dataset.X)[1:] != (len(dataset.feature_names),):
        raise InputError(f"Dataset {dataset.name!r} needs one of its feature_names for each column of X.")


def _relabelled(dataset: Dataset, truth: Any) -> Dataset:
    """The labels may be for the rows of `X`, or for those of the input that it came from."""
    if np.shape(truth)[:1] != (n_rows_of(dataset),):
        return _with_given_truth(dataset, truth)
    labelled = _with_given_truth(replace(dataset, source_rows=None, n_source_rows=None), truth)
    return replace(labelled, source_rows=dataset.source_rows, n_source_rows=dataset.n_source_rows)


def _with_given_truth(dataset: Dataset, truth: Any) -> Dataset:
    values = np.asarray(truth, dtype=None if hasattr(truth, "dtype") else object)
    values = values[:, 0] if values.ndim == 2 and values.shape[1] == 1 else values
    n_rows = dataset.n_source_rows or n_rows_of(dataset)
    if values.shape != (n_rows,):
        raise InputError(f"truth has shape {values.shape}, but X has {n_rows:,} rows.")
    labels = pd.Series(values).infer_objects()
    if labels.dtype.kind == "i":
        labels = labels.astype("Int64").mask(labels == MISSING_LABEL)
    return with_truth(dataset, labels, "The reference was given")
