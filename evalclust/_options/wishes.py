"""What the user wants of every answer."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from math import ceil
from numbers import Integral, Real
from typing import Any

from evalclust.errors import InputError

_MOST_COUNTS = 100_000


@dataclass(frozen=True)
class Wishes:
    """For one dataset. `counts` is empty if any number of clusters will do."""

    counts: tuple[int, ...] = ()
    least_rows: int = 0
    least_coverage: float = 0

    @classmethod
    def of(cls, n_clusters: Any, min_size: Any, min_coverage: Any, n_rows: int) -> "Wishes":
        if min_size is not None and not (_is_number(min_size) and min_size > 0 and (min_size < 1 or min_size % 1 == 0)):
            raise InputError(f"min_size must be a number of rows or, below 1, a share of them, not {min_size!r}.")
        if min_coverage is not None and not (_is_number(min_coverage) and 0 <= min_coverage <= 1):
            raise InputError(f"min_coverage must be a share from 0 to 1, not {min_coverage!r}.")
        least_rows = ceil(round((min_size or 0) * (n_rows if (min_size or 0) < 1 else 1), 9))
        return cls(cluster_counts(n_clusters), least_rows, min_coverage or 0)

    def for_share(self, share: float) -> "Wishes":
        """What they ask of a sample of the rows."""
        return replace(self, least_rows=ceil(self.least_rows * share))


def cluster_counts(wish: Any) -> tuple[int, ...]:
    """From a number, a range, a list, or text such as "3..8"."""
    if wish is None:
        return ()
    counts = wish
    if isinstance(wish, str) and (span := re.fullmatch(r"(\d{1,5})(?:\.\.(\d{1,5})(?::([1-9]\d*))?)?", wish.strip())):
        counts = range(int(span[1]), int(span[2] or span[1]) + 1, int(span[3] or 1))
    if isinstance(counts, range) and len(counts) > _MOST_COUNTS:
        counts = counts[:_MOST_COUNTS]
    values = list(counts) if isinstance(counts, Iterable) and not isinstance(counts, str) else [counts]
    if (
        not values
        or not all(_is_number(it) and isinstance(it, Integral) and int(it) > 0 for it in values)
        or max(values) < 2
    ):
        raise InputError(f"n_clusters must be a whole number from 2, or a range such as 3..8, not {wish!r}.")
    return tuple(sorted({int(count) for count in values} - {1}))


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)
