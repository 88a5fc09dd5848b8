"""Starts for a Gaussian mixture that escape the local optima into which k-means alone leads."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial.distance import cdist, pdist

from evalclust.algorithms._base import one_hot
from evalclust.algorithms._gaussians import Gaussians
from evalclust.algorithms._kmeans import lloyd
from evalclust.algorithms._linkage import cut, ward_merges
from evalclust.algorithms._mixture.em import GaussianEM
from evalclust.algorithms._mixture.pursuit import gap_views
from evalclust.algorithms._starts import DistinctPoints, starting_centres
from evalclust.distances import make_space
from evalclust.errors import InputError
from evalclust.kernels import Floats, Ints

# How many rows each stage looks at.
_MOST_COMPARED = 5000
_MOST_PROJECTED = 1000
_MOST_LINKED = 300
_ROWS_A_CLUSTER = 2

_MOST_PURSUED = 24  # Columns.
_MOST_MOVES = 4
_LEAST_GAP = 3.7  # Standard deviations between means. Slices of a uniform spread have 3.46.
_SHORT_RUN = 2  # Passes.
_MARGIN = 1e-4  # Keeps rounding from choosing between two numberings of one start.


@dataclass(frozen=True, eq=False)
class MixtureStarts:
    """What the starts of all mixtures on the same data have in common. Each part is made on first use."""

    data: DistinctPoints

    def best(self, em: GaussianEM, k: int, rng: np.random.Generator) -> Gaussians:
        """Round clusters; or clusters across the gaps in the data, if a short run makes those more likely."""
        if k == 1 or _ROWS_A_CLUSTER * k > len(self._linked):
            return em.around(kmeans_centres(self.data, k, rng))
        centres, on_sample = self._round_centres(k, rng), replace(em, data=self._sample)
        with suppress(InputError):  # A singular covariance here need not be one in the fit itself.
            if em.covariance_type in ("full", "tied") and (across := self._across_gaps(k, em.floor)):
                usual, rival = (on_sample.run(start, _SHORT_RUN) for start in (on_sample.around(centres), across))
                if rival.trace[-1] > usual.trace[-1] + _MARGIN:
                    return rival.mixture
                if self._sample is self.data:
                    return usual.mixture
        return em.around(centres)

    def _round_centres(self, k: int, rng: np.random.Generator) -> Floats:
        """k-means, from its own start or from Ward's clusters, which seldom put two centres in one group."""
        seeded = lloyd(self.data, starting_centres(self.data, k, "k-means++", rng))
        linked = lloyd(self.data, _means(self._linked, cut(self._ward, k), k))
        return (linked if linked.inertia < seeded.inertia * (1 - _MARGIN) else seeded).centres

    def _across_gaps(self, k: int, floor: Floats) -> Gaussians | None:
        """Equal Gaussians with gaps between them, if there are such. k-means cuts long clusters crosswise."""
        mixtures = [_equal_gaussians(self._linked, cut(merges, k), k, floor) for merges in self._ward_across_gaps]
        return min(filter(_is_separated, mixtures), key=_entropy, default=None)

    @cached_property
    def _drawn(self) -> Ints:
        """The rows in a fixed random order. Each stage takes the first ones."""
        return np.random.default_rng(0).permutation(len(self.data.points))

    @cached_property
    def _sample(self) -> DistinctPoints:
        if len(self.data.points) <= _MOST_COMPARED:
            return self.data
        rows = self._drawn[:_MOST_COMPARED]
        return DistinctPoints(self.data.points[rows], self.data.weights[rows])

    @cached_property
    def _linked(self) -> Floats:
        return self.data.points[self._drawn[:_MOST_LINKED]]

    @cached_property
    def _ward(self) -> Ints:
        return _merges(self._linked)

    @cached_property
    def _ward_across_gaps(self) -> list[Ints]:
        if self.data.points.shape[1] > _MOST_PURSUED:
            return []
        return [_merges(view[:_MOST_LINKED]) for view in gap_views(self.data.points[self._drawn[:_MOST_PROJECTED]])]


def kmeans_centres(data: DistinctPoints, k: int, rng: np.random.Generator) -> Floats:
    return lloyd(data, starting_centres(data, k, "k-means++", rng)).centres


def _merges(points: Floats) -> Ints:
    return ward_merges(make_space(points), np.ones(len(points)))


def _means(points: Floats, labels: Ints, k: int) -> Floats:
    members = one_hot(labels, k)
    return members.T @ points / members.sum(axis=0)[:, None]


def _equal_gaussians(points: Floats, labels: Ints, k: int, floor: Floats) -> Gaussians:
    """With one covariance, after the rows have moved a few times to the nearest mean under it."""
    for _ in range(_MOST_MOVES):
        sizes, means = np.bincount(labels), _means(points, labels, k)
        offsets = points - means[labels]
        pooled = offsets.T @ offsets / len(points) + np.diag(floor)
        mixture = Gaussians(sizes / len(labels), means, np.tile(pooled, (k, 1, 1)))
        moved = cdist(_whitened(points, mixture), _whitened(means, mixture)).argmin(axis=1)
        if (moved == labels).all() or len(np.unique(moved)) < k:
            break
        labels = moved
    return mixture


def _whitened(points: Floats, mixture: Gaussians) -> Floats:
    return (points - mixture.means[0]) @ np.linalg.inv(mixture.roots[0]).T


def _is_separated(mixture: Gaussians) -> bool:
    return bool(pdist(_whitened(mixture.means, mixture)).min() >= _LEAST_GAP)


def _entropy(mixture: Gaussians) -> float:
    """Up to a constant, and if the components do not overlap. The lower it is, the more likely the data."""
    return float(np.linalg.slogdet(mixture.spreads[0])[1] / 2 - mixture.weights @ np.log(mixture.weights))
