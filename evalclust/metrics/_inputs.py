"""One clustering under one noise policy: the source of every input that a metric can name."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from math import prod
from typing import Any

import numpy as np

from evalclust.distances import require_memory
from evalclust.errors import InputError
from evalclust.metrics._clustering import Clustering, Matrix, one_hot
from evalclust.metrics._external.contingency import Contingency, PairCounts
from evalclust.metrics._internal.centroids import Centroids
from evalclust.metrics._internal.dbcv import ClusterValidities
from evalclust.metrics._internal.pointwise import PointScores
from evalclust.metrics._internal.silhouette import exact_silhouettes, sampled_silhouettes
from evalclust.metrics._internal.structures import SharedStructures
from evalclust.metrics._labels import (
    MISSING,
    NOISE,
    Codes,
    Floats,
    check_policy,
    place_noise,
    read_truth,
    renumber,
    require_rivals,
)
from evalclust.metrics._sampling import Strata
from evalclust.metrics._soft.calibration import Forecast
from evalclust.metrics._soft.outcomes import OutcomeProbabilities
from evalclust.metrics._soft.pairs import SoftPairs


@dataclass(frozen=True, eq=False)
class Reference:
    """Classes as `read_truth` gives them, and the policy for their noise."""

    classes: Codes
    noise: str

    @classmethod
    def of(cls, truth: Any, noise: str) -> "Reference":
        check_policy("truth_noise", noise)
        return cls(read_truth(truth), noise)


class ScoreInputs:
    """The rows that the policies keep. Each input is worked out when first asked for, and kept."""

    def __init__(
        self,
        clustering: Clustering,
        noise: str,
        data: SharedStructures | None = None,
        reference: Reference | None = None,
        posteriors: Matrix | None = None,
    ) -> None:
        self._clustering, self._noise = clustering, noise
        self._given_data, self._given_reference, self._given_posteriors = data, reference, posteriors
        self._silhouettes: PointScores | None = None
        self._n_sampled: dict[str, int] = {}

    def inputs(self, names: Iterable[str]) -> dict[str, Any]:
        """Plain arrays are copies, so that no plugin can spoil them for the next."""
        values = {name: getattr(self, name) for name in names}
        return values | {name: values[name].copy() for name in values.keys() & {"labels", "truth"}}

    def note(self, names: Iterable[str]) -> str | None:
        """Says so if one of these inputs came from a sample."""
        sizes = [self._n_sampled[name] for name in names if self._n_sampled.get(name, np.inf) < len(self.rows)]
        return f"sampled: {sizes[0]:,} of {len(self.rows):,} rows" if sizes else None

    @cached_property
    def rows(self) -> Codes:
        labels, reference = self._clustering.labels, self._given_reference
        kept = labels != NOISE if self._noise == "drop" else np.ones(len(labels), dtype=bool)
        if reference is not None:
            kept &= reference.classes >= 0 if reference.noise == "drop" else reference.classes != MISSING
        if np.count_nonzero(kept) < 2 and (reference is not None or not kept.any()):
            raise InputError("Fewer than two points are left once noise and missing labels are dropped.")
        return np.flatnonzero(kept)

    # Plain arrays.

    @property
    def X(self) -> Any:
        table = self._data.table
        return table[np.ix_(self.rows, self.rows)] if self._data.is_precomputed else table[self.rows]

    @property
    def distances(self) -> Floats:
        return self._data.space.matrix(self.rows, self.rows)

    @cached_property
    def labels(self) -> Codes:
        return place_noise(self._clusters, self._noise)

    @property
    def memberships(self) -> Floats:
        return _dense_copy(self.outcomes.with_shared_noise())

    @cached_property
    def truth(self) -> Codes:
        return place_noise(renumber(self._kept(self._reference.classes)), self._reference.noise)

    @property
    def posteriors(self) -> Floats:
        if self._given_posteriors is None:
            raise InputError("It needs the true posteriors.")
        return _dense_copy(self._kept(self._given_posteriors))

    # What several scores share.

    @cached_property
    def contingency(self) -> Contingency:
        return Contingency.of(self.labels, self.truth)

    @property
    def pairs(self) -> PairCounts:
        return self.contingency.pairs

    @cached_property
    def outcomes(self) -> OutcomeProbabilities:
        given = self._clustering.memberships
        return OutcomeProbabilities.of(one_hot(self._clusters) if given is None else self._kept(given), self._noise)

    @cached_property
    def soft_pairs(self) -> SoftPairs:
        return SoftPairs.of(self.outcomes, self.truth, self._overlap)

    @cached_property
    def forecast(self) -> Forecast:
        has_noise_class = self._reference.noise == "cluster" and NOISE in self._kept(self._reference.classes)
        return Forecast.of(self.outcomes, self.truth, self._overlap, has_noise_class)

    @property
    def centred(self) -> Floats:
        return self._kept(self._data.centred)

    @cached_property
    def centroids(self) -> Centroids:
        return Centroids.of(self.centred, self.labels)

    @property
    def silhouettes(self) -> PointScores:
        if self._silhouettes is None:
            require_rivals(self.labels)
            data = self._data
            if len(self.rows) <= data.sample_above:
                [scores] = exact_silhouettes(data.space, [(self.rows, self.labels)])
            else:
                strata = Strata(self.labels, data.shuffled(self.rows))
                scores = sampled_silhouettes(data.space, self.rows, self.labels, strata, data.sample_above)
            self._silhouettes, self._n_sampled["silhouettes"] = scores, len(scores.rows)
        return self._silhouettes

    @cached_property
    def cluster_validities(self) -> ClusterValidities:
        validities = ClusterValidities.of(self._data, renumber(self._clustering.labels))
        if validities.n_sampled:
            self._n_sampled["cluster_validities"] = validities.n_sampled
        return validities

    @cached_property
    def density_silhouettes(self) -> PointScores:
        scores = self._data.dendrogram.point_scores(self._clustering.labels)
        self._n_sampled["density_silhouettes"] = len(scores.rows)
        return scores

    @staticmethod
    def share_silhouette_pass(data: SharedStructures, cases: Iterable["ScoreInputs"]) -> None:
        """Find the exact silhouettes of many cases in one pass over the pairs."""
        ready = []
        for case in cases:
            with suppress(InputError):  # The case will give this reason itself, when it is asked.
                if len(case.rows) <= data.sample_above:
                    require_rivals(case.labels)
                    ready.append(case)
        if ready:
            found = exact_silhouettes(data.space, [(case.rows, case.labels) for case in ready])
            for case, scores in zip(ready, found, strict=True):
                case._silhouettes = scores

    @cached_property
    def _clusters(self) -> Codes:
        return renumber(self._kept(self._clustering.labels))

    @cached_property
    def _overlap(self) -> Matrix:
        return one_hot(self.truth).T.tocsr() @ self.outcomes.matrix

    @property
    def _data(self) -> SharedStructures:
        if self._given_data is None:
            raise InputError("It needs X.")
        return self._given_data

    @property
    def _reference(self) -> Reference:
        if self._given_reference is None:
            raise InputError("It needs reference labels.")
        return self._given_reference

    def _kept(self, by_row: Any) -> Any:
        return by_row if len(self.rows) == by_row.shape[0] else by_row[self.rows]


def _dense_copy(matrix: Matrix) -> Floats:
    require_memory(8 * prod(matrix.shape), "a dense matrix of probabilities")
    return matrix.copy() if isinstance(matrix, np.ndarray) else matrix.toarray()
