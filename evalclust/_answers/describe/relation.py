"""How one clustering differs from another, in a line."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np
import pandas as pd

from evalclust._wording import counted, percent, shortened
from evalclust.kernels import Floats, Ints

_MOSTLY = 0.75  # Of a cluster's rows, to count as lying within another.
_NESTED = 0.85  # Of all rows, for splits and merges to be the whole story.
_NOTABLE = 0.05
_MOST_LISTED = 3

Drivers = Callable[[Ints], Floats]
"""From labels, in which -1 leaves a row out, to how far each column sets the clusters apart."""


def relation(first: Ints, other: Ints, columns: Sequence[str], drivers: Drivers) -> str:
    """What `other` does to the clusters of `first`, which keep their numbers."""
    cells = pd.DataFrame({"old": first, "new": other}).value_counts().rename("n").reset_index()
    shared = cells[(cells["old"] >= 0) & (cells["new"] >= 0)]
    is_part, is_whole = (shared["n"] >= _MOSTLY * shared.groupby(it)["n"].transform("sum") for it in ("new", "old"))
    splits, merges = _families(shared[is_part], "old", "new"), _families(shared[is_whole], "new", "old")
    n_old, n_new = (cells.loc[cells[it] >= 0, it].nunique() for it in ("old", "new"))
    count = f"{counted(n_new, 'cluster')} for {n_old:,}"
    scale = f"{'finer' if n_new > n_old else 'coarser'}: {count}" if n_new != n_old else ""
    kept = shared["n"][is_part | is_whole].sum() / max(shared["n"].sum(), 1)
    if shared.empty:
        line = f"clusters other rows: {count}" if n_new else "finds no clusters"
    elif kept < _NESTED:
        line = _regrouping(columns, drivers(first), drivers(other), scale or count, is_rescaled=bool(scale))
    elif len(splits) + len(merges) > _MOST_LISTED or n_new - n_old != _surplus(splits) - _surplus(merges):
        changes = [f"splits {len(splits):,}"] * bool(splits) + [f"merges {_surplus(merges) + len(merges):,}"] * bool(
            merges
        )
        line = scale or count
        line += f", {' and '.join(changes)} of them" if changes else ""
    else:
        by = _splitting_columns(first, other, splits, columns, drivers)
        parts = [f"splits {_clusters(splits)}{by or _into(splits)}"] if splits else []
        parts += [f"merges {_clusters(olds)}" for olds in merges.values()]
        line = "; ".join(parts) or _same_clusters(float(kept), first, other)
    return line + _noise(first, other)


def _families(links: pd.DataFrame, head: str, member: str) -> dict[int, list[int]]:
    """The clusters that hold several of the other clustering's."""
    several = links[links.duplicated(head, keep=False)].sort_values([head, member])
    families: dict[int, list[int]] = {}
    for key, each in zip(several[head].tolist(), several[member].tolist(), strict=True):
        families.setdefault(key, []).append(each)
    return families


def _surplus(families: dict[int, list[int]]) -> int:
    return sum(len(members) - 1 for members in families.values())


def _into(splits: dict[int, list[int]]) -> str:
    return f" into {_surplus(splits) + len(splits):,}"


def _splitting_columns(
    first: Ints, other: Ints, splits: dict[int, list[int]], columns: Sequence[str], drivers: Drivers
) -> str:
    """Those that tell the parts apart in every one of the splits."""
    if not splits or not columns:
        return ""
    each = [drivers(np.where((first == old) & np.isin(other, parts), other, -1)) for old, parts in splits.items()]
    names = _leading(columns, np.min(each, axis=0))
    return f"{_into(splits) * (_surplus(splits) > len(splits))} by {_joined(names)}" if names else ""


def _regrouping(columns: Sequence[str], before: Floats, after: Floats, count: str, *, is_rescaled: bool) -> str:
    is_new = (after >= 2 * before) & (after >= 0.8 * after.max(initial=0))
    if names := _leading(columns, after * is_new):
        return f"groups the rows by other columns: {_joined(names)} ({count.rpartition(': ')[2]})"
    return f"{count}, with other borders" if is_rescaled else f"draws other borders: {count}"


def _same_clusters(kept: float, first: Ints, other: Ints) -> str:
    if kept < 1:
        return f"moves {percent(1 - kept)} of the rows that both cluster"
    return "has the same clusters" if np.array_equal(first < 0, other < 0) else "has much the same clusters"


def _noise(first: Ints, other: Ints) -> str:
    before, after = np.mean(first < 0), np.mean(other < 0)
    if abs(before - after) < _NOTABLE:
        return ""
    return f"; leaves {percent(after) if after else 'none'} of the rows as noise, not {percent(before)}"


def _leading(columns: Sequence[str], strengths: Floats) -> list[str]:
    strongest = np.argsort(-strengths, kind="stable")[:2]
    return [shortened(columns[at], 40) for at in strongest if strengths[at] > 0.85 * strengths.max()]


def _clusters(numbers: Iterable[int]) -> str:
    names = list(map(str, numbers))
    listed = names if len(names) <= 6 else [*names[:5], f"{len(names) - 5:,} more"]
    return f"cluster{'s' * (len(names) > 1)} {_joined(listed)}"


def _joined(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
