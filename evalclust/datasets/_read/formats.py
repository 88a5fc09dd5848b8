"""Tell a file's format by its content, and read it into a table. Nothing here unpickles."""

import io
import re
import zipfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet
from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

from evalclust._options import Reading
from evalclust._wording import listing
from evalclust.datasets._read.asides import without_asides
from evalclust.datasets._read.files import ZIP_SIGNATURE, check_size, read_bytes, read_within
from evalclust.datasets._read.layout import HEAD_ROWS, as_texts, find_layout
from evalclust.datasets._read.numbers import is_number
from evalclust.datasets._read.table import Table, as_column
from evalclust.datasets._read.text import read_text
from evalclust.errors import InputError, unknown_name

OLD_EXCEL_SIGNATURE = b"\xd0\xcf\x11\xe0"
_BYTES_IN_A_CELL = 32


def read_file(path: Path, options: Reading) -> Table:
    content = read_bytes(path, options)
    if re.match(b"\x80[\x02-\x05]", content) or path.suffix.lower() in (".pkl", ".pickle", ".joblib"):
        raise InputError("It is a pickle, and loading one can run code. Save the table as CSV, Parquet or npy.")
    if content.startswith(b"\x93NUMPY"):
        table = _read_npy(content)
    elif content.startswith(b"PAR1") and (content.endswith(b"PAR1") or b"\x00" in content[:100]):
        table = _read_parquet(content, options)
    elif content.startswith((ZIP_SIGNATURE, OLD_EXCEL_SIGNATURE)):
        table = _read_workbook(content, options)
    else:
        table = read_text(content, options)
    return replace(table, from_file=True, decimal=options.decimal_mark)


def _read_npy(content: bytes) -> Table:
    try:
        array = np.load(io.BytesIO(content), allow_pickle=False)
    except (ValueError, MemoryError) as error:
        if "pickle" in str(error):
            raise InputError("It holds pickled objects, which can run code. Save an array of numbers.") from None
        raise InputError(f"It is a damaged npy file ({error}).") from None
    if array.ndim not in (1, 2):
        raise InputError(f"It holds an array of shape {array.shape}, not rows and columns.")
    frame = pd.DataFrame(array.astype(array.dtype.newbyteorder("=")))
    return Table.of_frame(frame if array.dtype.names else frame.rename(columns=lambda _: ""))


def _read_parquet(content: bytes, options: Reading) -> Table:
    try:
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(content))
        about = file.metadata
        stored = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
        check_size(max(stored, 8 * about.num_rows * about.num_columns), "max_unpacked_mb", options)
        table = file.read()
    except pa.ArrowException as error:
        raise InputError(f"It is a damaged Parquet file ({error}).") from None
    index = (table.schema.pandas_metadata or {}).get("index_columns", [])
    stored = {name: table[name].combine_chunks() for name in index if isinstance(name, str)}
    table = table.drop_columns(list(stored))
    return Table.of(table.column_names, (column.combine_chunks() for column in table.columns), index=stored)


def _read_workbook(content: bytes, options: Reading) -> Table:
    if content.startswith(ZIP_SIGNATURE):
        _check_workbook_size(content, options)
    try:
        name, rows, n_sheets = _choose_sheet(CalamineWorkbook.from_filelike(io.BytesIO(content)), options.sheet)
    except CalamineError as error:
        raise InputError(f"It is no workbook that can be opened ({error}). If it is an archive, unpack it.") from None
    layout = find_layout([as_texts(list(map(_cell, row))) for row in rows[:HEAD_ROWS]], options.header)
    columns = [as_column([_cell(row[j]) for row in rows[layout.start :]]) for j in range(len(layout.header))]
    columns, remarks = without_asides(columns, layout.header)
    chosen = [f"Read the sheet {name!r}."] if n_sheets > 1 else []
    return Table.of(layout.header, columns, notes=(*chosen, *layout.notes, *remarks))


def _cell(value: Any) -> Any:
    """A workbook stores every number as a float, and an empty cell as empty text."""
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return int(value)
    return None if value == "" else value


def _check_workbook_size(content: bytes, options: Reading) -> None:
    """A sheet is loaded as a full rectangle, however few of its cells are filled."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        check_size(sum(member.file_size for member in archive.infolist()), "max_unpacked_mb", options)
        for member in archive.namelist():
            if not member.startswith("xl/worksheets/"):
                continue
            with archive.open(member) as file:
                sheet = read_within(file, "max_unpacked_mb", options)
            filled = re.findall(rb'c r="([A-Z]{1,3})([0-9]+)"[^>]*(?<!/)>', sheet)
            letters = max((cell[0] for cell in filled), key=lambda name: (len(name), name), default=b"")
            width = sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters)))
            height = max((int(cell[1]) for cell in filled), default=0)
            check_size(width * height * _BYTES_IN_A_CELL, "max_unpacked_mb", options)


def _choose_sheet(book: CalamineWorkbook, wanted: str | int | None) -> tuple[str, list[list[Any]], int]:
    """The name and rows of the sheet to read, and how many sheets there are."""
    names = book.sheet_names
    if wanted is None:
        choices = [sheet.name for sheet in book.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible]
    else:
        choices = [name for name in names if name.casefold() == str(wanted).casefold()]
        if not choices and str(wanted).isdigit():
            choices = names[int(wanted) :][:1]
    if not choices:
        raise unknown_name("sheet", wanted, names)
    sheets = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in choices}
    sizes = {name: sum(any(map(is_number, as_texts(row))) for row in rows[:HEAD_ROWS]) for name, rows in sheets.items()}
    largest = max(sizes, key=sizes.__getitem__)
    # A cover sheet has a few numbers too.
    rivals = [name for name, size in sizes.items() if size >= max(3, min(10, sizes[largest] / 2))]
    if len(rivals) > 1:
        raise InputError(f"Several sheets hold data: {listing(rivals)}. Choose one with dataset.sheet=...")
    return largest, sheets[largest], len(names)
