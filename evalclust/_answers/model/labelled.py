"""The user's table with two more columns."""

from collections.abc import Collection
from itertools import chain, count

import numpy as np
import pandas as pd

from evalclust.datasets import Dataset, input_table, places_in_table
from evalclust.kernels import Floats, Ints


def labelled_input(dataset: Dataset, labels: Ints, confidence: Floats) -> pd.DataFrame:
    """Every row of the input. One that was left out has neither a cluster nor a confidence."""
    return with_clusters(input_table(dataset), places_in_table(dataset), labels, confidence)


def with_clusters(table: pd.DataFrame, places: Ints, labels: Ints, confidence: Floats) -> pd.DataFrame:
    """A copy, with the `labels` of the rows at `places`. Nothing goes by the index, which may repeat itself."""
    clusters, chances = np.zeros(len(table), np.int64), np.full(len(table), np.nan)
    is_left_out = np.ones(len(table), bool)
    clusters[places], chances[places], is_left_out[places] = labels, confidence, False
    labelled, taken = table.copy(), set(table.columns.get_level_values(0))
    column = pd.arrays.IntegerArray(clusters, is_left_out) if is_left_out.any() else clusters
    for wanted, values in (("cluster", column), ("confidence", chances)):
        name, n_levels = unused_name(wanted, taken), table.columns.nlevels
        labelled[name if n_levels == 1 else (name, *[""] * (n_levels - 1))] = values
    return labelled


def unused_name(wanted: str, taken: Collection[object]) -> str:
    return next(name for name in chain([wanted], (f"{wanted}_{copy}" for copy in count(2))) if name not in taken)
