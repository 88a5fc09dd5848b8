"""Workbooks, by calamine."""

import io
import re
import zipfile
from typing import Any

from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

from evalclust._options import Reading
from evalclust._wording import listing
from evalclust.datasets._read.asides import without_asides
from evalclust.datasets._read.files import ZIP_SIGNATURE, read_within
from evalclust.datasets._read.layout import find_layout
from evalclust.datasets._read.limits import check_size
from evalclust.datasets._read.rows import HEAD_ROWS, as_texts
from evalclust.datasets._read.spelling import is_number
from evalclust.datasets._read.table import Table, as_column
from evalclust.errors import InputError, unknown_name

_BYTES_IN_A_CELL = 32


def read(content: bytes, options: Reading) -> Table:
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
    return Table.of(
        layout.header, columns, has_flags="\\" in layout.header[0], notes=(*chosen, *layout.notes, *remarks)
    )


def _cell(value: Any) -> Any:
    """A workbook stores every number as a float, and an empty cell as empty text."""
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return int(value)
    return None if value == "" else value


def _check_workbook_size(content: bytes, options: Reading) -> None:
    """A sheet is loaded as a full rectangle, however few of its cells are filled."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if any(name.endswith(".npy") for name in archive.namelist()):
            raise InputError("It is an npz archive. Save the one array with numpy.save.")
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
