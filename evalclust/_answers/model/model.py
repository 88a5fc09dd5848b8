"""The model of an answer, as its user sees it."""

from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from evalclust._answers.model.labelled import with_clusters
from evalclust._answers.model.parts import ModelParts, fit_parts, parts_to_bytes, read_parts
from evalclust._answers.model.placing import Placed
from evalclust._answers.model.search import blocks
from evalclust._atomic import whole_file
from evalclust._wording import counted
from evalclust.datasets import Dataset, Table, View, frame_of_rows, is_record, read_rows
from evalclust.errors import EvalclustError
from evalclust.kernels import Floats, Ints


class Model:
    """Places new rows in the clusters of an answer. Made by `Recommendation.model` and `load_model`.

    Rows are given as they were to `compare`: a DataFrame, a Polars or Arrow table, records, a path, an array or a
    sparse matrix. Columns go by name, so their order and further columns do not matter. After precomputed
    distances, a row is its distances to the rows that were clustered. Those rows get their own labels again.
    """

    def __init__(self, parts: ModelParts) -> None:
        self._parts = parts

    @property
    def columns(self) -> tuple[str, ...]:
        """The columns that new rows must have. There are none for a sparse matrix or distances."""
        recipe = self._parts.recipe
        used = {column.name for column in recipe.first.columns} if recipe else set()
        return tuple(name for name in recipe.first.header if name in used) if recipe else ()

    @property
    def n_clusters(self) -> int:
        """The clusters are numbered from 0, as in the answer."""
        return self._parts.placer.n_clusters

    def predict(self, rows: Any) -> NDArray[np.int64]:
        """Give each row its cluster.

        Parameters
        ----------
        rows : DataFrame, path, or array of shape (n, d)
            Raw rows, which may have gaps and new categories.

        Returns
        -------
        ndarray of shape (n,)
            Noise is -1, and occurs only if the answer has noise.
        """
        return self._place(self._read(rows)).labels

    def predict_proba(self, rows: Any) -> NDArray[np.float64]:
        """Say how each row is shared among the clusters. For how far to rely on that, see `assign`.

        Parameters
        ----------
        rows : DataFrame, path, or array of shape (n, d)
            As for `predict`.

        Returns
        -------
        ndarray of shape (n, k)
            A row's greatest entry is that of its cluster. What it lacks of 1 is the share of noise, and a row
            that is noise holds zeros.
        """
        return self._place(self._read(rows), with_shares=True).shares

    def assign(self, rows: Any) -> pd.DataFrame:
        """Add each row's cluster and confidence to a table.

        Parameters
        ----------
        rows : DataFrame, path, or array of shape (n, d)
            As for `predict`.

        Returns
        -------
        DataFrame
            A copy with its own index and columns, and then `cluster` and `confidence`, or `cluster_2` and
            `confidence_2` where those are taken. The confidence is near 0 for a row unlike any that was clustered.
        """
        rows = self._read(rows)
        labels, confidence, _ = self._place(rows)
        places = np.flatnonzero(is_record(rows)) if isinstance(rows, Table) else np.arange(len(labels))
        frame = frame_of_rows(self._parts.recipe, rows, len(labels))
        return with_clusters(frame, places, labels[places], confidence[places])

    def save(self, path: str | PathLike[str]) -> None:
        """Write the model as one file for `load_model`. It holds no code, but it does hold rows of the data.

        Parameters
        ----------
        path : str or path
            Any name will do. The content is in NumPy's npz format.
        """
        content = parts_to_bytes(self._parts)
        try:
            with whole_file(Path(path).expanduser()) as file:
                file.write(content)
        except OSError as error:
            raise EvalclustError(f"Cannot save the model as {path}: {error.strerror}.") from error

    def __repr__(self) -> str:
        return f"<Model of {counted(self.n_clusters, 'cluster')} by {self._parts.algorithm}>"

    def _read(self, rows: Any) -> Any:
        return read_rows(rows) if isinstance(rows, str | PathLike) else rows

    def _place(self, rows: Any, *, with_shares: bool = False) -> Placed:
        if self._parts.recipe is None or not sparse.issparse(rows) or rows.shape[0] == 0:
            return self._parts.place(rows, with_shares=with_shares)
        rows = sparse.csr_array(rows)  # The clustered rows were dense. These become so a few at a time.
        parts = [self._parts.place(rows[some], with_shares=with_shares) for some in blocks(*rows.shape)]
        return Placed(*map(np.concatenate, zip(*parts, strict=True)))


def model_of(dataset: Dataset, view: View, labels: Ints, confidence: Floats, algorithm: str) -> Model:
    return Model(fit_parts(dataset, view, labels, confidence, algorithm))


def labelled_rows(model: Model, table: Any) -> pd.DataFrame:
    return model.assign(table)


def load_model(path: str | PathLike[str]) -> Model:
    """Open a model that `Model.save` wrote. It needs no plugin, and it unpickles nothing.

    Parameters
    ----------
    path : str or path

    Returns
    -------
    Model

    Raises
    ------
    InputError
        If the file is damaged, or of a newer format.

    Examples
    --------
    >>> from evalclust import compare, load_model
    >>> table = {"spend": [1.0, 2.5, 3.0, 41.0, 42.5, 43.0]}
    >>> best = compare(table, algorithms={"kmeans": {"n_clusters": 2}}).recommended
    >>> best.model.save("customers.npz")
    >>> new = load_model("customers.npz").assign({"name": ["Ann", "Bob"], "spend": [2.0, 900.0]})
    >>> bool(new["cluster"][0] == best.labels[0]), float(new["confidence"][1])
    (True, 0.0)
    """
    return Model(read_parts(Path(path).expanduser()))
