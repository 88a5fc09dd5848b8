"""Which trials meet the user's wishes, and what came nearest if none does."""

from collections.abc import Callable, Sequence
from math import log

import numpy as np

from evalclust._options import Wishes
from evalclust._sweep import Trial
from evalclust._wording import counted, percent, spelt_params
from evalclust.kernels import Ints


def shortfall(labels: Ints, wishes: Wishes) -> float:
    """0 for a clustering that meets them all, and the more the further it is."""
    if wishes == Wishes():
        return 0
    n_clusters, smallest, coverage = _measures(labels)
    off_count = min((abs(log(max(n_clusters, 0.5) / count)) for count in wishes.counts), default=0)
    too_small = max(wishes.least_rows - smallest, 0) / max(wishes.least_rows, 1)
    return off_count + too_small + max(wishes.least_coverage - coverage, 0) + (n_clusters < 2)


def nearest_miss(trials: Sequence[Trial], labels_of: Callable[[str], Ints], wishes: Wishes, n_rows: int) -> str:
    shares = {trial.id: (trial.n_rows or n_rows) / n_rows for trial in trials}
    nearest = min(trials, key=lambda trial: shortfall(labels_of(trial.id), wishes.for_share(shares[trial.id])))
    share = shares[nearest.id]
    n_clusters, smallest, coverage = _measures(labels_of(nearest.id))
    name = " ".join([nearest.algorithm, *spelt_params(nearest.params)])
    wished = [
        *[f"n_clusters={_spelt(wishes.counts)}"] * bool(wishes.counts),
        *[f"min_size={counted(wishes.least_rows, 'row')}"] * bool(wishes.least_rows),
        *[f"min_coverage={wishes.least_coverage:g}"] * bool(wishes.least_coverage),
    ]
    return (
        f"No trial meets {' and '.join(wished)}. The nearest is {name}, "
        f"with {counted(n_clusters, 'cluster')} that hold {percent(coverage)} of the rows; the smallest has "
        f"{'about ' * (share < 1)}{counted(round(smallest / share), 'row')}. Loosen a wish, or add algorithms."
    )


def _measures(labels: Ints) -> tuple[int, int, float]:
    sizes = np.unique(labels[labels >= 0], return_counts=True)[1]
    return len(sizes), int(sizes.min()) if len(sizes) else 0, sizes.sum() / len(labels)


def _spelt(counts: Sequence[int]) -> str:
    is_span = len(counts) > 2 and counts[-1] - counts[0] == len(counts) - 1
    return f"{counts[0]}..{counts[-1]}" if is_span else ",".join(map(str, counts[:12]))
