"""Stata's files, by pandas."""

import io
import struct
import warnings
from contextlib import suppress
from typing import Any

import pandas as pd

from evalclust._options import Reading
from evalclust.datasets._read.table import Table
from evalclust.errors import InputError

_FAULTS = (ValueError, LookupError, ArithmeticError, TypeError, AttributeError, StopIteration, struct.error)


def read(content: bytes, options: Reading) -> Table:
    try:
        frame = _frame(content, convert_categoricals=False)
    except _FAULTS as error:
        raise InputError(f"It is a damaged Stata file ({error}).") from None
    with suppress(*_FAULTS):  # Two values may have one label. They then stay numbers.
        for name, cells in _frame(content, order_categoricals=False).items():
            # A measurement may have labels for a few of its values, such as 99 for "refused".
            if isinstance(cells.dtype, pd.CategoricalDtype) and all(isinstance(it, str) for it in cells.cat.categories):
                frame[name] = cells
    return Table.of_frame(frame)


def _frame(content: bytes, **options: Any) -> pd.DataFrame:
    with warnings.catch_warnings(action="ignore"):
        return pd.read_stata(io.BytesIO(content), **options)
