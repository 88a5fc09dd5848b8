"""The user's own table behind a dataset, and new rows read as that table was."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from scipy import sparse

from evalclust._options import Reading
from evalclust._wording import listing
from evalclust.datasets._dataset import Dataset, n_rows_of
from evalclust.datasets._prepare.codes import as_gaps
from evalclust.datasets._prepare.convert import table_of_array
from evalclust.datasets._prepare.frames import as_dataframe, is_table
from evalclust.datasets._prepare.inputs import as_frame
from evalclust.datasets._prepare.labels import NO_LABEL, factorized, spelling
from evalclust.datasets._prepare.profile import side_by_side
from evalclust.datasets._read.files import as_path, existing_file, naming
from evalclust.datasets._read.formats import read_file
from evalclust.datasets._read.numbers import Numbers, read_numbers
from evalclust.datasets._read.spelling import is_number
from evalclust.datasets._read.table import Table, is_text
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


def checked_recipe(dataset: Dataset) -> Recipe:
    """As `recipe_of`, unless the user has changed the values of `X` since. It then stands for itself."""
    recipe = recipe_of(dataset)
    if recipe is not dataset._recipe:
        return recipe
    some = np.arange(0, len(dataset.X), 1 + len(dataset.X) // 200)
    try:
        made = prepared_rows(recipe, input_table(dataset).iloc[places_in_table(dataset)[some]])
    except InputError:  # So few rows may not show their decimal mark.
        return recipe
    X = dataset.X[some]
    is_true = made.shape == X.shape and np.isclose(made, X, atol=1e-6 * np.abs(X).max()).all(axis=1).mean() > 0.5
    return recipe if is_true else recipe_of(replace(dataset, _recipe=None))


def input_values(recipe: Recipe, rows: Any) -> Floats:
    """A column for each of `recipe.columns`: a number, or the place of a level. A gap is NaN.

    A category that is not among the levels is -1. `rows` is a table of any kind, or an array in the table's order.
    """
    table = _as_table(rows, recipe)
    names = _find(recipe, table)
    numbers = _numbers(table, [names[it.name] for it in recipe.columns if it.kind == "number"])
    columns = [
        as_gaps(numbers[names[it.name]].values, it.missing_codes)
        if it.kind == "number"
        else _places(table.columns[names[it.name]], it)
        for it in recipe.columns
    ]
    values = side_by_side(columns, len(table))
    for row, at in np.argwhere(np.isinf(values))[:1]:
        raise InputError(f"Column {recipe.columns[at].name!r} holds infinity in {table.place(row)}.")
    return values


def read_rows(path: str | PathLike[str]) -> Table:
    with naming((file := as_path(path)).name):
        return read_file(existing_file(file), Reading())


def frame_of_rows(recipe: Recipe | None, rows: Any, n_rows: int) -> pd.DataFrame:
    """New rows as their owner knows them. Those of a sparse matrix or of distances have no columns to show."""
    if recipe is None or sparse.issparse(rows):
        return pd.DataFrame(index=rows.index if isinstance(rows, pd.DataFrame) else pd.RangeIndex(n_rows))
    if (frame := _given_frame(rows, recipe.first)) is not None:
        return frame
    table = _as_table(rows, recipe.first)
    names = _find(recipe.first, table)
    return as_frame(table, _numbers(table, [names[it.name] for it in recipe.first.columns if it.kind == "number"]))


def is_record(table: Table) -> np.ndarray:
    """Not so for a file's blank lines, and for the totals that were emptied."""
    is_empty = np.ones(len(table), bool)
    for cells in table.columns.values():
        if is_empty.any():
            blank = pc.equal(pc.utf8_trim_whitespace(cells), "").fill_null(True) if is_text(cells) else cells.is_null()
            is_empty &= blank.to_numpy(zero_copy_only=False)
    return ~is_empty


def prepared_rows(recipe: Recipe, rows: Any) -> Floats:
    """New rows of the table, as rows of the dataset's `X`."""
    return recipe(input_values(recipe, rows if recipe.earlier is None else prepared_rows(recipe.earlier, rows)))


def _knows_its_input(dataset: Dataset) -> bool:
    """Not so if the user has put other rows in the place of its `X`."""
    n_rows = n_rows_of(dataset)
    if dataset._table is None or (dataset.source_rows is None and len(dataset._table) != n_rows):
        return False
    return len(places_in_table(dataset)) == n_rows


def _places(cells: pa.Array, column: InputColumn) -> Floats:
    positions, distinct = factorized(cells)
    places = {level.casefold(): at for at, level in enumerate(column.levels)}
    exact = {level: at for at, level in enumerate(column.levels)}
    unknown = -1 if column.kind == "category" else np.nan
    codes = [
        exact.get(
            name,
            np.nan
            if name.lower() in NO_LABEL or name in column.missing_codes
            else places.get(name.casefold(), unknown),
        )
        for name in map(spelling, distinct)
    ]
    return np.array([*codes, np.nan])[positions]


def _numbers(table: Table, names: list[str]) -> dict[str, Numbers]:
    """The columns are known to hold numbers, so words among them are gaps, however many."""
    columns = {name: table.columns[name] for name in names}
    columns |= {name: it.dictionary_decode() for name, it in columns.items() if pa.types.is_dictionary(it.type)}
    table = replace(table, columns=columns, has_flags=True)
    numbers = read_numbers(table, names)
    for name in (name for name in names if name not in numbers):
        cells = columns[name]
        if cells.null_count == len(cells):
            numbers[name] = Numbers(np.full(len(cells), np.nan), np.empty(0, np.intp))
            continue
        valid = [cell for cell in cells.unique().drop_null().to_pylist() if is_number(cell)] if is_text(cells) else []
        if not valid:
            raise InputError(f"Column {name!r} held numbers, and here it holds {str(cells.drop_null()[0])!r}.")
        is_valid = pc.is_in(cells, pa.array(valid, cells.type))
        found = read_numbers(replace(table, columns={name: pc.if_else(is_valid, cells, None)}), [name])[name]
        numbers[name] = Numbers(found.values, np.flatnonzero(np.isnan(found.values)))
    return numbers


def _given_frame(rows: Any, recipe: Recipe) -> pd.DataFrame | None:
    """A Series is one row, unless the recipe has one column and the Series does not name it."""
    if isinstance(rows, pd.Series):
        only = recipe.columns[0].name
        is_column = len(recipe.columns) == 1 and only not in rows.index
        return rows.to_frame(only) if is_column else rows.to_frame().T.infer_objects()
    if isinstance(rows, list) and not rows:
        return pd.DataFrame(columns=[column.name for column in recipe.columns])
    if isinstance(rows, Mapping) and all(np.ndim(value) == 0 for value in rows.values()):
        return pd.DataFrame([rows])
    is_records = isinstance(rows, list) and all(isinstance(row, Mapping) for row in rows)
    is_records |= isinstance(rows, np.ndarray) and rows.dtype.names is not None
    if is_records or is_table(rows):
        return as_dataframe(rows)
    return None


def _as_table(rows: Any, recipe: Recipe) -> Table:
    if isinstance(rows, Table):
        return rows
    if (frame := _given_frame(rows, recipe)) is not None:
        return Table.of_frame(frame)
    if np.ma.isMaskedArray(rows):
        rows = np.ma.filled(rows.astype(float), np.nan)
    array = rows.toarray() if sparse.issparse(rows) else np.asarray(rows, None if hasattr(rows, "dtype") else object)
    headers = _headers(recipe)
    if array.ndim == 1:
        array = array[:, None] if len(recipe.columns) == 1 else array[None]
    for header in (header for header in headers if array.shape[1:] == (len(header),)):
        return table_of_array(array, header)
    raise InputError(
        f"Expected rows of {len(headers[1]):,} columns ({listing(headers[1])}), and got the shape {array.shape}."
    )


def _headers(recipe: Recipe) -> list[tuple[str, ...]]:
    """Rows without names have all the table's columns, or those that were used."""
    used = {column.name for column in recipe.columns}
    return [recipe.header, tuple(name for name in recipe.header if name in used)]


def _find(recipe: Recipe, table: Table) -> dict[str, str]:
    """What the table calls each column. Positions count only if it, or the first table, has no names."""
    folded = {name.casefold(): name for name in table.columns}
    names = {it.name: it.name if it.name in table.columns else folded.get(it.name.casefold()) for it in recipe.columns}
    if not any(names.values()) and (are_positions(recipe.header) or are_positions(table.columns)):
        for header in (header for header in _headers(recipe) if len(header) == len(table.columns)):
            return dict(zip(header, table.columns, strict=True))
    if missing := [name for name, found in names.items() if found is None]:
        what = f"column{'s' * (len(missing) > 1)} {listing(list(map(repr, missing)))}"
        raise InputError(
            f"The rows lack the {what}, on which the clusters rest. They have: {listing(list(table.columns))}."
        )
    return {name: str(found) for name, found in names.items()}


def are_positions(names: Iterable[str]) -> bool:
    """Whether the names were made up for an array, by us or by pandas."""
    return all(name in (f"x{at}", str(at)) for at, name in enumerate(names))
