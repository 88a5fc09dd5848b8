"""An answer that is taken away: it labels the user's table, and places new rows."""

from typing import Any

import pandas as pd

from evalclust.datasets import Dataset, View, input_table, places_in_table
from evalclust.kernels import Floats, Ints


class Model:
    pass


def model_of(dataset: Dataset, view: View, labels: Ints, confidence: Floats, algorithm: str) -> Model:
    raise NotImplementedError


def labelled_input(dataset: Dataset, labels: Ints, confidence: Floats) -> pd.DataFrame:
    return input_table(dataset).iloc[places_in_table(dataset)].assign(cluster=labels, confidence=confidence)


def labelled_rows(model: Model, table: Any) -> pd.DataFrame:
    raise NotImplementedError
