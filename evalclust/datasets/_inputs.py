"""The user's own table behind a dataset, and new rows read as that table was."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from evalclust._wording import listing
from evalclust.datasets._dataset import Dataset, n_rows_of
from evalclust.datasets._prepare.convert import as_dataframe, table_of_array
from evalclust.datasets._prepare.labels import encode_labels
from evalclust.datasets._read.numbers import read_numbers
from evalclust.datasets._read.table import Table
from evalclust.datasets._recipe import InputColumn, Recipe
from evalclust.errors import InputError
from evalclust.kernels import Floats, Ints


def has_columns(dataset: Dataset) -> bool:
    """A distance matrix has none that describe a row, and a sparse matrix has too many to show."""
    return dataset.metric != "precomputed" and not sparse.issparse(dataset.X)


def places_in_table(dataset: Dataset) -> Ints:
    """For each row of `X`, its position in `input_table`."""
    return np.arange(n_rows_of(dataset)) if dataset.source_rows is None else np.asarray(dataset.source_rows)


def input_table(dataset: Dataset) -> pd.DataFrame:
    """Every row of the input, those left out too. Where the input is not known, `X` stands in for it."""
    places = places_in_table(dataset)
    n_rows = dataset.n_source_rows or int(places.max()) + 1
    if _knows_its_input(dataset):
        return dataset._table
    if not has_columns(dataset):
        return pd.DataFrame(index=pd.RangeIndex(n_rows))
    return pd.DataFrame(dataset.X, places, list(recipe_of(dataset).header)).reindex(pd.RangeIndex(n_rows))


def recipe_of(dataset: Dataset) -> Recipe:
    """From `input_table` to `X`, for a dataset that `has_columns`."""
    if dataset._recipe is not None and _knows_its_input(dataset):
        return dataset._recipe
    header = tuple(table_of_array(dataset.X[:1], dataset.feature_names).columns)
    medians = np.median(dataset.X[:: 1 + len(dataset.X) // 20_000], axis=0).tolist()
    return Recipe(header, tuple(InputColumn(name, "number", it) for name, it in zip(header, medians, strict=True)))


def input_values(recipe: Recipe, rows: Any) -> Floats:
    """A column for each of `recipe.columns`: a number, or the place of a level. A gap is NaN.

    A category that is not among the levels is -1. `rows` is a table of any kind, or an array in the table's order.
    """
    table = _as_table(rows, recipe)
    names = _find(recipe.columns, table)
    numbers = read_numbers(table, [names[it.name] for it in recipe.columns if it.kind == "number"])
    values = np.empty((len(table), len(recipe.columns)))
    for out, column in zip(values.T, recipe.columns, strict=True):
        cells = table.columns[names[column.name]]
        if column.kind != "number":
            found = encode_labels(cells.to_pandas(), noise=False)
            unknown = -1 if column.kind == "category" else np.nan
            places = {level.casefold(): at for at, level in enumerate(column.levels)}
            places |= {level: at for at, level in enumerate(column.levels)}
            codes = [places.get(name, places.get(name.casefold(), unknown)) for name in found.names]
            out[:] = np.array([*codes, np.nan, np.nan])[found.codes]
        elif names[column.name] in numbers:
            out[:] = numbers[names[column.name]].values
        else:
            raise InputError(
                f"Column {column.name!r} held numbers, and here it holds {cells.drop_null()[0]} and the like."
            )
    for row, at in np.argwhere(np.isinf(values))[:1]:
        raise InputError(f"Column {recipe.columns[at].name!r} holds infinity in {table.place(row)}.")
    return values


def prepared_rows(recipe: Recipe, rows: Any) -> Floats:
    """New rows of the table, as rows of the dataset's `X`."""
    return recipe(input_values(recipe, rows if recipe.earlier is None else prepared_rows(recipe.earlier, rows)))


def _knows_its_input(dataset: Dataset) -> bool:
    """Not so if the user has put other rows in the place of its `X`."""
    n_rows = n_rows_of(dataset)
    if dataset._table is None or (dataset.source_rows is None and len(dataset._table) != n_rows):
        return False
    return len(places_in_table(dataset)) == n_rows


def _as_table(rows: Any, recipe: Recipe) -> Table:
    if isinstance(rows, Table):
        return rows
    if isinstance(rows, pd.Series):
        rows = rows.to_frame().T.infer_objects()
    is_records = isinstance(rows, list) and all(isinstance(row, Mapping) for row in rows)
    if isinstance(rows, Mapping) and all(np.ndim(value) == 0 for value in rows.values()):
        rows, is_records = [rows], True
    if is_records or isinstance(rows, pd.DataFrame | Mapping) or hasattr(rows, "to_pandas"):
        return Table.of_frame(as_dataframe(rows))
    array = rows.toarray() if sparse.issparse(rows) else np.asarray(rows, None if hasattr(rows, "dtype") else object)
    used = {column.name for column in recipe.columns}
    headers = [recipe.header, tuple(name for name in recipe.header if name in used)]
    array = array[:, None] if array.ndim == 1 and len(used) == 1 else array
    for header in (header for header in headers if array.shape[1:] == (len(header),)):
        return table_of_array(array, header)
    raise InputError(
        f"Expected rows of {len(used):,} columns ({listing(headers[1])}), and got the shape {array.shape}."
    )


def _find(columns: Sequence[InputColumn], table: Table) -> dict[str, str]:
    """What the table calls each column. A number in a name is never taken for a position."""
    folded = {name.casefold(): name for name in table.columns}
    names = {it.name: it.name if it.name in table.columns else folded.get(it.name.casefold()) for it in columns}
    if missing := [name for name, found in names.items() if found is None]:
        what = f"column{'s' * (len(missing) > 1)} {listing(list(map(repr, missing)))}"
        raise InputError(
            f"The rows lack the {what}, on which the clusters rest. They have: {listing(list(table.columns))}."
        )
    return {name: str(found) for name, found in names.items()}
