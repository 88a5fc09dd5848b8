"""The user's own table as Parquet, with its index and its types."""

from io import BytesIO

import pandas as pd
import pyarrow as pa
import pyarrow.parquet

from evalclust.datasets import as_column


def table_bytes(frame: pd.DataFrame) -> bytes:
    try:
        table = pa.Table.from_pandas(frame)
    except (pa.ArrowException, ValueError, TypeError, OverflowError):
        table = pa.Table.from_pandas(_plain(frame))
    buffer = BytesIO()
    try:
        pyarrow.parquet.write_table(table, buffer)
    except pa.ArrowException:
        return table_bytes(_plain(frame.astype(str)))
    return buffer.getvalue()


def table_from(content: bytes) -> pd.DataFrame:
    return pyarrow.parquet.ParquetFile(pa.BufferReader(content)).read().to_pandas()


def _plain(frame: pd.DataFrame) -> pd.DataFrame:
    """Parquet wants distinct names, and one type in each column."""
    columns: dict[str, pd.Series] = {}
    for name, values in frame.items():
        names = (f"{name}{f' #{copy}' * (copy > 1)}" for copy in range(1, frame.shape[1] + 2))
        columns[next(each for each in names if each not in columns)] = as_column(values).to_pandas()
    index = frame.index if frame.index.dtype != object else frame.index.map(str)
    return pd.DataFrame(columns, pd.RangeIndex(len(frame))).set_axis(index)
