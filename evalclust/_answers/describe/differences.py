"""The contrasts as a table, with values in the user's units."""

import numpy as np
import pandas as pd

from evalclust._answers.describe.contrasts import Contrasts
from evalclust._answers.describe.names import levels_in_words
from evalclust._answers.describe.strata import ClusterSample
from evalclust.kernels import Floats

MISSING = "(missing)"


def differences_table(contrasts: Contrasts) -> pd.DataFrame:
    """A row for each cluster and column. Where the gaps say more than the values, the row is about them."""
    named, clusters, gaps = contrasts.columns.named, contrasts.strata.clusters, contrasts.gaps
    value, others = contrasts.inside.copy(), contrasts.outside.copy()
    level = np.full(value.shape, "", object)
    for at, column in enumerate(named):
        if at in contrasts.levels:
            level[at] = [levels_in_words(column, levels) for levels in contrasts.levels[at]]
        elif not contrasts.is_flag[at]:
            value[at], others[at] = _medians(contrasts.values[at], contrasts.strata)
    for group in np.flatnonzero(contrasts.wraps)[:1].tolist():
        at, wraps = contrasts.columns.globe[1], contrasts.wraps
        turned = _medians(contrasts.of_group(at, group), contrasts.strata)[0, wraps]
        value[at, wraps] = np.where(turned > contrasts.seam, turned - 360, turned)
    value[gaps.inside == 1] = others[gaps.outside == 1] = np.nan
    others[:, : len(contrasts.strata.sizes) == 1] = np.nan
    is_gap = gaps.strength > contrasts.strength
    found = {
        "value": np.where(is_gap, gaps.inside, value),
        "others": np.where(is_gap, gaps.outside, others),
        "effect": np.where(is_gap, gaps.effect, contrasts.effect).round(12) + 0.0,
        "level": np.where(is_gap, MISSING, level),
    }
    table = pd.DataFrame(
        {
            "cluster": np.repeat(clusters, len(named)),
            "column": np.tile(np.array([column.name for column in named], object), len(clusters)),
            **{name: cells[:, : len(clusters)].T.ravel() for name, cells in found.items()},
        }
    )
    order = np.lexsort((-table["effect"].abs(), table["cluster"]))
    return table.iloc[order].reset_index(drop=True).astype({"column": "str", "level": "str"})


def _medians(values: Floats, strata: ClusterSample) -> Floats:
    """Of shape (2, groups): the median in each group, and that of all the rows outside it."""
    n_groups = len(strata.sizes)
    order = np.argsort(values)[: np.count_nonzero(~np.isnan(values))]
    if len(order) == 0:
        return np.full((2, n_groups), np.nan)
    ordered, through = values[order], np.cumsum(strata.weights[order])
    members = np.argsort(strata.groups[order], kind="stable")  # Places in `ordered`, group by group.
    groups = strata.groups[order][members]
    counts, weight = np.bincount(groups, minlength=n_groups), strata.sizes / strata.counts
    starts = np.cumsum(counts) - counts
    others_before = through[members] - (np.arange(len(members)) - starts[groups] + 1) * weight[groups]
    medians = np.zeros((2, n_groups))
    for side in (0, 1):
        medians[0] += ordered[members.take(starts + (counts - 1 + side) // 2, mode="clip")] / 2
        half = (through[-1] - counts * weight) / 2 + (side - 0.5) / 100
        passed = np.bincount(groups, others_before < half[groups], n_groups)
        medians[1] += ordered.take(np.searchsorted(through, half + passed * weight), mode="clip") / 2
    return np.where([counts > 0, counts < len(order)], medians, np.nan)
