"""The user's own table as Parquet, with its index and its types. What Parquet has no type for becomes text."""

import json
from io import BytesIO
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet

_LABELS = b"evalclust.labels"


def table_bytes(frame: pd.DataFrame) -> bytes:
    """Parquet wants distinct names of text, so the true ones go into its metadata."""
    is_counted = isinstance(frame.index, pd.RangeIndex)
    levels = [] if is_counted else [frame.index.get_level_values(at) for at in range(frame.index.nlevels)]
    given = [*frame.items(), *((level.name or "index", pd.Series(level)) for level in levels)]
    columns: dict[str, pd.Series] = {}
    for label, values in given:
        names = (f"{_text(label)}{f' #{copy}' * (copy > 1)}" for copy in range(1, len(given) + 2))
        columns[next(name for name in names if name not in columns)] = _storable(values.reset_index(drop=True))
    table = pa.Table.from_pandas(pd.DataFrame(columns, copy=False), preserve_index=False)
    labels = {
        "columns": list(map(_plain, frame.columns)),
        "column_names": list(map(_plain, frame.columns.names)),
        "index_names": list(map(_plain, frame.index.names)),
        "range": [frame.index.start, frame.index.stop, frame.index.step] if is_counted else None,
    }
    return _parquet(table.replace_schema_metadata({**table.schema.metadata, _LABELS: json.dumps(labels)}))


def table_from(content: bytes) -> pd.DataFrame:
    table = pyarrow.parquet.ParquetFile(pa.BufferReader(content)).read()
    stored = table.to_pandas(integer_object_nulls=True)
    if _LABELS not in (table.schema.metadata or {}):
        return stored
    labels = json.loads(table.schema.metadata[_LABELS])
    columns, column_names, names = (list(map(_label, labels[it])) for it in ("columns", "column_names", "index_names"))
    levels = [values for _, values in stored.iloc[:, len(columns) :].items()]
    if labels["range"]:
        index = pd.RangeIndex(*labels["range"])
    else:
        index = pd.MultiIndex.from_arrays(levels) if len(levels) > 1 else pd.Index(levels[0])
    frame = stored.iloc[:, : len(columns)] if columns else pd.DataFrame(index=range(len(index)))
    header = pd.Index(columns, tupleize_cols=len(column_names) > 1)
    index.names, header.names = names, column_names
    return frame.set_axis(index).set_axis(header, axis=1)


def _parquet(table: pa.Table) -> bytes:
    buffer = BytesIO()
    pyarrow.parquet.write_table(table, buffer)
    return buffer.getvalue()


def _storable(values: pd.Series) -> pd.Series:
    if isinstance(values.dtype, pd.SparseDtype):
        values = values.sparse.to_dense()
    if isinstance(values.dtype, pd.StringDtype) or (isinstance(values.dtype, np.dtype) and values.dtype.kind in "biu"):
        return values
    if values.dtype in (np.float32, np.float64):
        return values
    # Of mixed objects, Arrow would change some into the type of the others.
    if values.dtype != object or not pd.api.types.infer_dtype(values).startswith("mixed"):
        try:
            table_from(_parquet(pa.Table.from_pandas(values.to_frame("values"))[:1000]))
        except (pa.ArrowException, ValueError, TypeError, OverflowError):
            pass
        else:
            return values
    return values.astype(object).map(_text, na_action="ignore")


def _text(value: Any) -> str:
    return str(value).encode(errors="backslashreplace").decode()


def _plain(label: Any) -> Any:
    if isinstance(label, tuple):
        return list(map(_plain, label))
    label = label.item() if isinstance(label, np.number | np.bool_) else label
    return label if isinstance(label, str | int | float | None) else str(label)


def _label(plain: Any) -> Any:
    return tuple(map(_label, plain)) if isinstance(plain, list) else plain
