"""NumPy's arrays."""

import io
from tokenize import TokenError

import numpy as np
import pandas as pd

from evalclust._options import Reading
from evalclust.datasets._read.limits import check_shape
from evalclust.datasets._read.table import Table, columns_of_array
from evalclust.errors import InputError


def read(content: bytes, options: Reading) -> Table:
    try:
        array = np.load(io.BytesIO(content), allow_pickle=False)
    except (ValueError, MemoryError, OverflowError, SyntaxError, TokenError, TypeError) as error:
        if "pickle" in str(error):
            raise InputError("It holds pickled objects, which can run code. Save an array of numbers.") from None
        raise InputError(f"It is a damaged npy file ({error}).") from None
    if array.ndim not in (1, 2) or (
        array.dtype.names and (array.ndim > 1 or any(array[it].ndim > 1 for it in array.dtype.names))
    ):
        raise InputError(f"It holds an array of shape {array.shape}, not rows and columns.")
    check_shape(len(array), array.shape[1] if array.ndim == 2 else 1, options)
    array = array.astype(array.dtype.newbyteorder("="), copy=False)
    if array.dtype.names:
        return Table.of_frame(pd.DataFrame(array))
    columns = columns_of_array(array[:, None] if array.ndim == 1 else array)
    return Table.of([""] * len(columns), columns)
