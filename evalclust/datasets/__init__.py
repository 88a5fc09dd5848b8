"""Sources of data: users' tables, earthquake catalogues, built-in sets and the benchmark suite."""

from evalclust.datasets._dataset import REFERENCE_NOISE, Dataset, n_rows_of
from evalclust.datasets._inputs import (
    are_positions,
    checked_recipe,
    frame_of_rows,
    has_columns,
    input_table,
    input_values,
    is_record,
    places_in_table,
    prepared_rows,
    read_rows,
    recipe_of,
)
from evalclust.datasets._prepare.convert import as_dataset
from evalclust.datasets._read.files import existing_file, name_of, naming
from evalclust.datasets._read.numbers import read_numbers
from evalclust.datasets._read.pieces import read_pieces
from evalclust.datasets._read.table import Table, as_column
from evalclust.datasets._recipe import PREPARED, InputColumn, Recipe, View
from evalclust.datasets._samples import n_sampled, on_the_sample, sample_of, sampled_rows, some_rows, with_sample
from evalclust.datasets._sources import classic, generated, seismic, suite  # To register them.
from evalclust.datasets._sources.load import load_datasets
from evalclust.datasets._sources.plates import plate_boundaries
from evalclust.datasets._sources.user_file import read_table
from evalclust.datasets._steps import Transform, transformed
from evalclust.datasets._to_sweep import BY_DEFAULT, dataset_to_sweep, in_view, views_of
from evalclust.datasets._views import (
    CLEAR_VALLEY,
    FEW_COLUMNS,
    WIDE,
    Columns,
    evenly,
    unrounded,
    valley_depth,
    wild_limits,
)

__all__ = ["Dataset", "as_dataset", "load_datasets", "plate_boundaries", "read_table"]
