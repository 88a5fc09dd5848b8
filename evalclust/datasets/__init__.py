"""Sources of data: users' tables, earthquake catalogues, built-in sets and the benchmark suite."""

from evalclust.datasets._dataset import REFERENCE_NOISE, Dataset
from evalclust.datasets._prepare.convert import as_dataset
from evalclust.datasets._sources import classic, generated, seismic, suite  # To register them.
from evalclust.datasets._sources.load import load_datasets
from evalclust.datasets._sources.plates import plate_boundaries
from evalclust.datasets._sources.user_file import read_table

__all__ = ["Dataset", "as_dataset", "load_datasets", "plate_boundaries", "read_table"]
