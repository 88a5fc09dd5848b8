"""Reference labels, from numbers or text, as classes 0, 1, ..."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import ArrayLike, NDArray

from evalclust.datasets._dataset import MISSING_LABEL, REFERENCE_NOISE
from evalclust.datasets._read.spelling import plain_number
from evalclust.datasets._read.table import as_series, clean_text, is_text

# Fewer than for numbers: "none" and "-" may well be classes.
NO_LABEL = {"", "na", "n/a", "nan", "null", "#n/a", "<na>", "?"}
_WHOLE = re.compile(r"[+-]?[0-9]{1,30}([.,]0*)?")


@dataclass(frozen=True)
class Classes:
    """`codes`, shape (n,), index `names`; -1 is reference noise and -2 a missing label."""

    codes: NDArray[np.int64]
    names: tuple[str, ...]

    def describe(self) -> str:
        counts = {
            "marked -1 (reference noise)": np.sum(self.codes == REFERENCE_NOISE),
            "without a label": np.sum(self.codes == MISSING_LABEL),
        }
        parts = [f"{count:,} {what}" for what, count in counts.items() if count]
        return ", ".join([f"{len(self.names):,} class{'es' * (len(self.names) != 1)}", *parts])


def encode_labels(values: ArrayLike | pa.Array, *, noise: bool = True) -> Classes:
    """Number the distinct labels in their natural order. If `noise`, -1 is reference noise."""
    positions, distinct = factorized(values)
    spellings = [spelling(value) for value in distinct]
    missing = {text for text in spellings if text.lower() in NO_LABEL}
    names = set(spellings) - missing
    if names and all(re.fullmatch("[A-Z]{2}", name) for name in names) and "NA" in missing:
        names.add("NA")  # Among EU, AS and SA it is North America.
    # In the two classes -1 and 1, or on a scale from -2 to 2, -1 is no mark of noise.
    if noise and names != {"-1", "1"} and "-2" not in names:
        names.discard("-1")
    ordered = sorted(names, key=lambda name: (0, int(name)) if _WHOLE.fullmatch(name) else (1, name))
    code_of = {"-1": REFERENCE_NOISE} | {name: code for code, name in enumerate(ordered)}
    # factorize gives a null the position -1, which is the last code.
    codes = np.array([*(code_of.get(text, MISSING_LABEL) for text in spellings), MISSING_LABEL], np.int64)
    return Classes(codes[positions], tuple(ordered))


def factorized(values: ArrayLike | pa.Array) -> tuple[NDArray[np.integer], Iterable[object]]:
    """The distinct values, and the position of each value among them, which is -1 for a null."""
    if isinstance(values, pa.Array) and is_text(values):
        found = values.dictionary_encode()
        indices = found.indices.fill_null(-1) if found.null_count else found.indices
        return indices.to_numpy(), found.dictionary.to_pylist()
    return pd.factorize(as_series(values) if isinstance(values, pa.Array) else pd.Series(values))


def spelling(value: object) -> str:
    """One spelling for 3, 3.0, 3.0e+00 and " 3", and for text that differs only invisibly."""
    text = clean_text(value)
    if text[:1].isalpha():
        return text
    number = plain_number(text) if re.fullmatch(r"\(\d+\)|[\d.,e+\N{MINUS SIGN}-]{1,400}", text) else ""
    if _WHOLE.fullmatch(number):
        return str(int(re.split("[.,]", number)[0]))
    if re.fullmatch(r"-?\d\.\d+e\+\d\d", number) and float(number).is_integer():
        return str(int(float(number)))
    return text
