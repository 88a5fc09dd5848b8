"""The tables of other libraries as a pandas DataFrame, with their types."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
import pyarrow as pa

from evalclust.datasets._read.table import NULLABLE, as_series, plain_column
from evalclust.errors import InputError


def is_table(X: Any) -> bool:
    return isinstance(X, pd.DataFrame | Mapping) or hasattr(type(X), "to_pandas") or _is_arrow(X) or _is_lazy(X)


def as_dataframe(X: Any) -> pd.DataFrame:
    """Polars and others hand their columns over through Arrow's interface, so none of them is imported."""
    try:
        X = X.collect() if _is_lazy(X) else X
        if _is_arrow(X) and not isinstance(X, pd.DataFrame):
            return _from_arrow(pa.table(X))
        return pd.DataFrame(X.to_pandas() if hasattr(type(X), "to_pandas") else X)
    except (ValueError, pa.ArrowException) as error:
        raise InputError(f"X is no table: {error}.") from None


def _is_arrow(X: Any) -> bool:
    is_column = hasattr(type(X), "dtype") or hasattr(type(X), "type")
    return hasattr(type(X), "__arrow_c_stream__") and not is_column


def _is_lazy(X: Any) -> bool:
    return hasattr(type(X), "collect_schema") and hasattr(type(X), "collect")


def _from_arrow(table: pa.Table) -> pd.DataFrame:
    columns = list(map(plain_column, table.columns))
    frame = pa.Table.from_arrays(columns, table.column_names, metadata=table.schema.metadata).to_pandas()
    for name, column in zip(table.column_names, columns, strict=True):
        if column.null_count and column.type in NULLABLE and list(frame.columns).count(name) == 1:
            frame[name] = as_series(column).array
    return frame
