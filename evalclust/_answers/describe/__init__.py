"""What the clusters are, in the user's own columns and units."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from evalclust.datasets import Dataset, View
from evalclust.kernels import Ints


class Description:
    def __init__(self, dataset: Dataset, view: View, labels: Ints) -> None:
        self.labels = labels

    def profile(self, stability: Sequence[float]) -> pd.DataFrame:
        sizes = np.bincount(self.labels + 1)[1:]
        return pd.DataFrame({"size": sizes, "share": sizes / len(self.labels)}).rename_axis("cluster")

    def differences(self) -> pd.DataFrame:
        raise NotImplementedError

    def typical_rows(self, n: int) -> pd.DataFrame:
        raise NotImplementedError

    def difference_from(self, first: "Description") -> str:
        raise NotImplementedError
