"""From a table to a dataset: labels, columns, rows, and then the transformations."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evalclust._options import Preparation, PreparationForViews
from evalclust.datasets._dataset import Dataset
from evalclust.datasets._prepare.categories import (
    mixed_metric,
    named_categories,
    takes_any_categories,
    with_codes,
    with_indicators,
)
from evalclust.datasets._prepare.codes import Codes, codes_by_column, without_coded_cells, without_coded_numbers
from evalclust.datasets._prepare.columns import select_columns
from evalclust.datasets._prepare.geography import find_lat_lon
from evalclust.datasets._prepare.inputs import as_frame, described_columns, order_notes
from evalclust.datasets._prepare.labels import encode_labels
from evalclust.datasets._prepare.matrix import NoDistancesError, checked_matrix, numeric_block
from evalclust.datasets._prepare.rows import complete_rows
from evalclust.datasets._prepare.transform import (
    change_coordinates,
    lat_lon_of,
    noted,
    off_the_globe,
    principal_components,
    rescale,
)
from evalclust.datasets._read.numbers import Numbers, read_numbers
from evalclust.datasets._read.table import Table, as_series
from evalclust.datasets._recipe import Recipe
from evalclust.distances import Minkowski
from evalclust.errors import InputError

# Cosine, haversine, a function and the like have their own idea of what the columns mean.
_METRICS_TO_SCALE_FOR = (None, "euclidean", "manhattan", "chebyshev", "minkowski", "mixed")


def with_automatic_choices(options: Preparation) -> Preparation:
    """What a table gets where its owner chose no coordinates or scaling."""
    if options.metric not in _METRICS_TO_SCALE_FOR and not isinstance(options.metric, Minkowski):
        return options
    scale = options.scale or (None if isinstance(options, PreparationForViews) else "auto")
    return replace(options, coordinates=options.coordinates or "auto", scale=scale)


def prepare(table: Table, options: Preparation, *, judge: bool = True) -> Dataset:
    """Make a dataset of a table. If `judge`, leave out the columns that are no measurements."""
    if len(table) == 0:
        raise InputError("There are no rows of data.")
    label = None if options.label is None else table.find(options.label)
    names = _candidates(table, options, label)
    codes = codes_by_column(table, options.missing_codes, names)
    given, table = table, without_coded_cells(table, codes)
    read = read_numbers(table, names)
    numbers = without_coded_numbers(read, codes)
    matrix, doubts = _distances(table, numbers, options, judge)
    if matrix is None:
        dataset = _points(table, names, numbers, codes, options, judge)
    else:
        dataset = matrix_dataset(matrix, options)
    dataset = replace(dataset, notes=(*table.notes, *doubts, *dataset.notes))
    if table.from_file and matrix is None:
        intact = {name: it for name, it in read.items() if table.columns[name] is given.columns[name]}
        dataset = replace(dataset, _table=as_frame(given, intact))
    if label is None:
        return dataset
    return with_truth(dataset, as_series(table.columns[label]), f"The reference is {label}")


def _distances(
    table: Table, numbers: Mapping[str, Numbers], options: Preparation, judge: bool
) -> tuple[NDArray[np.float64] | None, list[str]]:
    """The table as a distance matrix, if it is called one or looks like one; a note if it nearly does."""
    may_guess = judge and options.precomputed is None and options.metric is None and options.columns is None
    if not (options.precomputed or may_guess):
        return None, []
    columns = numeric_block(table, numbers)
    if options.precomputed:
        return checked_matrix(np.transpose(columns) if columns else np.empty((len(table), 0))), []
    if len(columns) < 3 or len(columns) != len(columns[0]):
        return None, []
    try:
        return checked_matrix(np.column_stack(columns)), []
    except NoDistancesError as error:
        return None, [f"The table is square, but was taken as points, not distances: {error.args[0]}."]


def matrix_dataset(matrix: NDArray[np.float64], options: Preparation) -> Dataset:
    if options.pca or {options.scale, options.coordinates} - {None, "auto", "none"}:
        raise InputError("A distance matrix has no columns for dataset.scale, coordinates or pca to work on.")
    note = f"Taken as the distances between {len(matrix):,} points"
    note += "." if options.precomputed else "; dataset.precomputed=false prevents it."
    return Dataset(matrix, metric="precomputed", notes=(note,))


def with_truth(dataset: Dataset, labels: Any, source: str) -> Dataset:
    """Attach a pandas Series with a label for each row of the input."""
    classes = encode_labels(labels if dataset.source_rows is None else labels.iloc[dataset.source_rows])
    if not classes.names:
        raise InputError(f"{source}, but every label is missing or -1 (noise).")
    labelled = replace(dataset, truth=classes.codes, class_names=classes.names, other_truths=(), posteriors=None)
    return noted(labelled, f"{source}: {classes.describe()}.")


def _candidates(table: Table, options: Preparation, label: str | None) -> list[str]:
    names = [*table.find_all(options.columns), *named_categories(table, options)]
    if options.columns is None:
        pair = find_lat_lon(table.columns) if options.metric == "haversine" else None
        names = list(pair or table.columns)
    excluded = {label, *table.find_all(options.ignore)}
    return [name for name in dict.fromkeys(names) if name not in excluded]


def _points(
    table: Table, names: list[str], numbers: Mapping[str, Numbers], gaps: Codes, options: Preparation, judge: bool
) -> Dataset:
    mixed, for_views = mixed_metric(options), isinstance(options, PreparationForViews)
    named = named_categories(table, options)
    selection = select_columns(
        table,
        names,
        numbers,
        named,
        any_categories=mixed is not None
        or options.metric in ("hamming", "jaccard")
        or takes_any_categories(options.categorical),
        by_default=options.categorical is None and (for_views or not numbers),
        judge=judge and options.columns is None,
    )
    described, values = described_columns(
        table, selection, gaps, keep_order=for_views and mixed is None, unordered=named
    )
    missing = options.missing or ("keep" if for_views else None)
    categories = [column for column in described if column.kind == "category"]
    values, rows, notes = complete_rows(values, described, table, missing)
    numeric = [column.name for column in described if column.kind != "category"]
    dataset = Dataset(
        np.ascontiguousarray(values[:, : len(numeric)]),
        feature_names=tuple(numeric),
        metric=options.metric or "euclidean",
        source_rows=None if len(rows) == len(table) else rows,
        n_source_rows=len(table),
        notes=(*selection.notes, *order_notes(described), *notes),
        _recipe=Recipe(tuple(table.columns), described),
    )
    if numeric:
        # A mismatch of categories costs 1, so the numbers beside them need a common scale.
        scale = "standard" if categories and options.scale == "auto" else options.scale
        dataset = rescale(change_coordinates(_located(dataset), options.coordinates or "none"), scale or "none")
    codes = {column.name: it for column, it in zip(categories, values.T[len(numeric) :], strict=True)}
    levels = {column.name: column.levels for column in categories}
    if mixed is not None:
        if options.pca:
            raise InputError("dataset.pca cannot be combined with the mixed dissimilarity.")
        return with_codes(dataset, codes, levels, table, options, mixed)
    if codes and options.metric == "hamming":
        return replace(dataset, X=np.column_stack([dataset.X, *codes.values()]), feature_names=(*numeric, *codes))
    if codes:
        dataset = with_indicators(dataset, codes, levels, are_ones=for_views or options.metric == "jaccard")
    return principal_components(dataset, options.pca) if options.pca else dataset


def _located(dataset: Dataset) -> Dataset:
    """Keep the places for maps, whatever becomes of the columns."""
    names = dataset.feature_names
    pair = (names[0], names[1]) if dataset.metric == "haversine" and len(names) == 2 else find_lat_lon(names)
    if pair is None or off_the_globe(lat_lon := lat_lon_of(dataset, pair)).any():
        return dataset
    return replace(dataset, lat_lon=lat_lon)
