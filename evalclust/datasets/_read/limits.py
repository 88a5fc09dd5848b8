"""How large a file and its table may be. Each check comes before the memory is spent."""

from evalclust._options import Reading
from evalclust.distances import require_memory
from evalclust.errors import InputError

MB = 1_000_000
MOST_COLUMNS = 500_000
LONGEST_CELL = 10_000_000  # Characters.
MOST_LEVELS = 10_000  # Of one column of categories.

_COPIES_WHILE_READING = 4
_BYTES_FOR_A_COLUMN = 3000  # Its name, its objects and its description.


def check_size(n_bytes: int, limit: str, limits: Reading) -> None:
    if n_bytes > (megabytes := getattr(limits, limit)) * MB:
        what = "The file is" if limit == "max_file_mb" else "Unpacked, the file is"
        raise InputError(f"{what} larger than the limit of {megabytes:,g} MB. Raise it with dataset.{limit}=...")
    require_memory(_COPIES_WHILE_READING * n_bytes, "Reading the file")


def check_shape(n_rows: int, n_columns: int, limits: Reading) -> None:
    """A small file can stand for a vast table, if its cells are packed or left out."""
    check_width(n_columns)
    check_size(8 * n_rows * n_columns, "max_unpacked_mb", limits)


def check_width(n_columns: int) -> None:
    if n_columns > MOST_COLUMNS:
        raise InputError(
            f"It has {n_columns:,} columns, and the limit is {MOST_COLUMNS:,}. "
            "Keep fewer, or transpose the table if each column is a record."
        )
    require_memory(_BYTES_FOR_A_COLUMN * n_columns, f"A table of {n_columns:,} columns")


def overlong_cell(where: str) -> InputError:
    return InputError(
        f"{where} has a cell above the limit of {LONGEST_CELL:,} characters. "
        "Shorten it, or close a quotation mark that is left open."
    )
