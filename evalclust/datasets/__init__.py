"""Sources of data: users' tables, earthquake catalogues, built-in sets and the benchmark suite."""

from evalclust.datasets._dataset import REFERENCE_NOISE, Dataset, n_rows_of
from evalclust.datasets._inputs import has_columns, input_table, input_values, places_in_table, prepared_rows, recipe_of
from evalclust.datasets._prepare.convert import as_dataset
from evalclust.datasets._read.table import as_column
from evalclust.datasets._recipe import PREPARED, InputColumn, Recipe, View
from evalclust.datasets._sources import classic, generated, seismic, suite  # To register them.
from evalclust.datasets._sources.load import load_datasets
from evalclust.datasets._sources.plates import plate_boundaries
from evalclust.datasets._sources.user_file import read_table
from evalclust.datasets._steps import Transform
from evalclust.datasets._to_sweep import BY_DEFAULT, dataset_to_sweep, in_view, views_of
from evalclust.datasets._views import CLEAR_VALLEY, Columns, unrounded, valley_depth

__all__ = ["Dataset", "as_dataset", "load_datasets", "plate_boundaries", "read_table"]
