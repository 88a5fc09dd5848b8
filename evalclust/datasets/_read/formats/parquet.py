"""Parquet, whole or in pieces."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet

from evalclust._options import Reading
from evalclust.datasets._read.limits import check_shape, check_size
from evalclust.datasets._read.table import Table, plain_column
from evalclust.errors import InputError


def read(content: bytes, options: Reading) -> Table:
    with _damage_named():
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(content))
        about = file.metadata
        check_shape(about.num_rows, about.num_columns, options)
        stored = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
        check_size(stored, "max_unpacked_mb", options)
        table = file.read()
        table.validate(full=True)
        index = (table.schema.pandas_metadata or {}).get("index_columns", [])
        kept = {name: plain_column(table[name]) for name in index if name in table.column_names}
        table = table.drop_columns(list(kept))
        return Table.of(table.column_names, map(plain_column, table.columns), index=kept)


def pieces(path: Path, n_cells: int) -> Iterator[Table]:
    with _damage_named(), pyarrow.parquet.ParquetFile(path, buffer_size=1 << 16, pre_buffer=False) as file:
        names = [name for name in file.schema_arrow.names if not name.startswith("__index_level_")]
        if not file.metadata.num_rows:
            yield Table.of(names, (pa.array([], file.schema_arrow.field(name).type) for name in names))
        for batch in file.iter_batches(1 + n_cells // max(len(names), 1), columns=names, use_threads=False):
            batch.validate(full=True)
            yield Table.of(batch.schema.names, map(plain_column, batch.columns))


@contextmanager
def _damage_named() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (pa.ArrowException, ValueError, KeyError) as error:
        raise InputError(f"It is a damaged Parquet file ({error}).") from None
