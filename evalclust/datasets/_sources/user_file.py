"""Users' files."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from typing import Any

import pyarrow as pa

from evalclust._options import Preparation, Reading, check_options, option_names, pick, takes_options
from evalclust.datasets._dataset import Dataset
from evalclust.datasets._prepare.convert import from_frame
from evalclust.datasets._prepare.frames import as_dataframe, is_table
from evalclust.datasets._prepare.steps import prepare, with_automatic_choices
from evalclust.datasets._read.files import as_path, existing_file, name_of, naming
from evalclust.datasets._read.formats import read_file
from evalclust.registry import register_dataset


@takes_options(Preparation, Reading)
def read_table(path: Any, label: str | int | None = None, **options: Any) -> Dataset:
    """Read a table as its owner saved it.

    `X` holds the values of the file's measurement columns, unchanged unless an option asks for it.
    `notes` says what was left out and why. If nothing transformed the values, `compare` later
    chooses coordinates and scaling, as the command does.

    Parameters
    ----------
    path : str, path or table
        CSV, TSV or white-space text, a workbook, Parquet, JSON, ARFF, npy, MATLAB or Stata; plain, gzip, bzip2 or xz.
        Or a table of pandas, Polars or Arrow, whose columns keep their types.
    label : str or int, optional
        The column of reference labels. Columns are named in any letter case, or by position from 0.
    {options}

    Returns
    -------
    Dataset

    Raises
    ------
    InputError
        If the file cannot be read, or could be read in two ways. The message names the option to set.

    Examples
    --------
    >>> from pathlib import Path
    >>> from evalclust import read_table
    >>> lines = ["mass;span;kind", "1,2;3,1;a", "1,4;3,3;a", "5,1;8,2;b"]
    >>> _ = Path("birds.csv").write_text("\\n".join(lines))
    >>> read_table("birds.csv", label="kind").X
    array([[1.2, 3.1],
           [1.4, 3.3],
           [5.1, 8.2]])
    """
    options = {**options, "label": label}
    if is_table(path):
        check_options(options, option_names(Preparation))
        dataset = from_frame(as_dataframe(path), None, pick(Preparation, options))
    else:
        dataset = read_dataset(path, options, Preparation, automatic=False)
    transformed = any(options.get(name) is not None for name in ("coordinates", "scale", "pca", "categorical"))
    return replace(dataset, raw=not transformed and dataset.metric == "euclidean")


@register_dataset("table")
def table(path: str | PathLike[str], **options: Any) -> Dataset:
    """Your own file: CSV, TSV, text, xlsx, Parquet, JSON, ARFF, npy or a distance matrix."""
    return read_dataset(path, options, Preparation, automatic=True)


def read_dataset(
    path: str | PathLike[str], options: Mapping[str, Any], manner: type[Preparation], *, automatic: bool
) -> Dataset:
    check_options(options, ["path", *option_names(Reading, Preparation)])
    reading, preparation = pick(Reading, options), pick(manner, options)
    with naming((file := as_path(path)).name):
        preparation = with_automatic_choices(preparation) if automatic else preparation
        dataset = prepare(read_file(existing_file(file), reading), preparation)
    pa.default_memory_pool().release_unused()  # The cells' text may have been several times the size of X.
    return replace(dataset, name=name_of(file))
