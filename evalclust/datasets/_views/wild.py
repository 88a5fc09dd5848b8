"""Values so far from the rest of their column that they would decide every distance."""

import numpy as np

from evalclust._wording import counted
from evalclust.datasets._dataset import Dataset
from evalclust.kernels import Floats

_FAR = 5  # Times the range of the other values.
_MOST_WILD, _MOST_WILD_SHARE = 20, 0.02  # At each end of a column.
_LEAST_GROUP = 3
_MOST_NOTES = 5


def wild_limits(X: Floats) -> tuple[Floats, Floats]:
    """Each column's least and greatest ordinary value, where wild ones lie beyond it. Otherwise it is infinite."""
    low, high = np.full(X.shape[1], -np.inf), np.full(X.shape[1], np.inf)
    most = int(np.clip(_MOST_WILD_SHARE * len(X), 1, _MOST_WILD))
    if len(X) < 20:
        return low, high
    for j, column in enumerate(X.T):
        ends = np.partition(column, [most, len(X) - most - 1])
        least, greatest = np.sort(ends[: most + 1]), np.sort(ends[-most - 1 :])
        if greatest[0] > least[-1]:
            high[j], low[j] = _last_ordinary(greatest, least[-1]), -_last_ordinary(-least[::-1], -greatest[0])
    is_wild = (low > X) | (high < X)
    # Several rows that lie far out in several columns are a small cluster.
    in_group = is_wild[is_wild.sum(axis=1) > 1].sum(axis=0) >= _LEAST_GROUP
    return np.where(in_group, -np.inf, low), np.where(in_group, np.inf, high)


def _last_ordinary(greatest: Floats, other_end: float) -> float:
    leaps = np.flatnonzero(np.diff(greatest) > _FAR * (greatest[:-1] - other_end))
    return greatest[leaps[0]] if len(leaps) else np.inf


def wild_notes(dataset: Dataset, low: Floats, high: Floats, *, from_file: bool) -> list[str]:
    is_wild = (low > dataset.X) | (high < dataset.X)
    notes, columns = [], np.flatnonzero(is_wild.any(axis=0))
    for column in columns[:_MOST_NOTES]:
        first, *others = np.flatnonzero(is_wild[:, column])
        value, row = dataset.X[first, column], first if dataset.source_rows is None else dataset.source_rows[first]
        place = f"data row {row + 1:,}" if from_file else f"row {row:,}"
        name = dataset.feature_names[column] if dataset.feature_names else f"Column {column}"
        more = f", and {counted(len(others), 'other')} like it" if others else ""
        notes.append(
            f"{name} has a wild value, {value:,.10g} in {place}{more}. "
            f"The views count it as {np.clip(value, low[column], high[column]):,.6g}, the nearest ordinary one."
        )
    if len(columns) > _MOST_NOTES:
        notes.append(f"There are wild values in {counted(len(columns) - _MOST_NOTES, 'more column')}.")
    return notes
