"""The race of a default sweep: a few quick trials first, and of the others only those that still have a chance."""

from collections.abc import Iterable, Iterator, Sequence
from math import inf
from typing import Any, NamedTuple

from evalclust._options import SweepSettings
from evalclust._sweep.plan.algorithms import AlgorithmGrid, PlannedTrial
from evalclust.datasets import FEW_COLUMNS, Dataset

COUNTS = ("n_clusters", "n_components")

_IN_THE_HEATS = ("kmeans", "ward", "leiden", "hdbscan")  # Quick, and unlike in what they take a cluster to be.
_PROBES = (2, 4, 7, 12, 20, 40, 100)  # The numbers of clusters with which k-means looks into the other views.
_CLEAR, _WITNESSES = 0.95, 3
_HOPELESS, _MARGIN = 0.5, 1.3


class Lead(NamedTuple):
    """A trial that has succeeded, the number of clusters that it found, and its merit so far."""

    trial: str
    n_clusters: int
    merit: float


class RaceStandings(NamedTuple):
    """`leads` begin with the best. `nearest` has each method's highest adjusted Rand with that one."""

    leads: Sequence[Lead] = ()
    nearest: Sequence[float] = ()

    @property
    def is_clear(self) -> bool:
        """Whether hardly any credible trial differs from the best, and several methods have found it."""
        return sum(rand >= _CLEAR for rand in self.nearest) >= _WITNESSES and self.leads[0].merit >= _CLEAR


def is_raced(dataset: Dataset, algorithms: Sequence[AlgorithmGrid], settings: SweepSettings) -> bool:
    """Among few columns the winner may be a shape that only one setting of one method finds.

    So such a table is raced only if it is long, and every trial costs much.
    """
    is_default = settings.views in (None, "auto") and (settings.grid_size, settings.choose_by) == (None, None)
    has_field = {it.source for it in algorithms} >= {*_IN_THE_HEATS} and all(it.is_on_default_grid for it in algorithms)
    pays = bool(dataset._views) and (dataset.X.shape[1] > FEW_COLUMNS or dataset._sample is not None)
    return is_default and has_field and pays and not settings.all_rows


def is_in_the_heats(planned: PlannedTrial, first_view: str) -> bool:
    if planned.trial.view == first_view:
        return planned.algorithm.source in _IN_THE_HEATS
    return planned.algorithm.source == "kmeans" and count_of(planned) in _PROBES


def with_a_chance(trials: Iterable[PlannedTrial], standings: RaceStandings) -> Iterator[PlannedTrial]:
    """Without those whose number of clusters is far from that of every trial with half the best merit."""
    counts = [it.n_clusters for it in standings.leads if it.merit >= _HOPELESS * standings.leads[0].merit > 0]
    least, most = (min(counts) / _MARGIN, max(max(counts) * _MARGIN, max(counts) + 2)) if counts else (0, inf)
    for each in trials:
        count = count_of(each)
        if count is None or not each.algorithm.is_built_in or least <= count <= most:
            yield each


def to_confirm(grid: Sequence[PlannedTrial], n_clusters: int) -> list[dict[str, Any]]:
    """The few settings of an algorithm's grid that would find a clear leader's clusters too."""
    if not grid or not grid[0].algorithm.is_built_in:
        return [dict(each.params) for each in grid]
    if not (counts := [count for each in grid if (count := count_of(each))]):
        return [dict(each.params) for each in grid[::4]]
    nearest = min(counts, key=lambda count: abs(count - n_clusters))
    wanted = min(n_clusters, max(counts))
    alike = (each.params for each in grid if count_of(each) == nearest)
    return [{name: wanted if name in COUNTS else value for name, value in params.items()} for params in alike]


def count_of(planned: PlannedTrial) -> int | None:
    """The number of clusters that a trial is told to find."""
    return next((it for name in COUNTS if isinstance(it := planned.params.get(name), int)), None)
