"""What kind of data a dataset is, derived from its rows and its reference labels alone."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress

import numpy as np
import pandas as pd

from evalclust.datasets import REFERENCE_NOISE, Dataset
from evalclust.distances import make_space
from evalclust.errors import EvalclustError
from evalclust.kernels import Ints
from evalclust.report._study.standings import Standings
from evalclust.report._study.statistics import ranks

_MOST_ROWS, _MOST_PROBES = 10_000, 1000
_SEPARATE, _COMPACT, _UNEQUAL, _MANY = 0.98, 0.95, 3, 10

TRAITS = {
    "compact classes": f"they do not overlap, and {_COMPACT:.0%} of the rows have a positive silhouette",
    "irregular classes": "they do not overlap, but fewer rows have a positive silhouette",
    "overlapping classes": f"over {1 - _SEPARATE:.0%} of the rows have a nearest neighbour in another class",
    "unequal classes": f"the largest class is over {_UNEQUAL} times the smallest",
    "many classes": f"over {_MANY}",
    "many columns": f"over {_MANY}",
    "noise": "the reference calls some rows noise",
}


def traits_of(dataset: Dataset) -> list[str]:
    return [] if dataset.truth is None else list(_traits(dataset, dataset.truth))


def by_trait(standings: Standings, traits: Mapping[str, Sequence[str]]) -> pd.DataFrame:
    """For each kind of data, the best mean rank, and the mean scores of the hard and of the soft pick."""
    rows = []
    for trait in TRAITS:
        names = [name for name in standings.ranked.index if trait in traits[name]]
        if names:
            scores = standings.ranked.loc[names]
            places = ranks(scores).mean()
            leaders = places.index[np.isclose(places, places.min())]
            hard, soft = standings.by_kind.reindex(names).mean()
            rows.append((trait, len(names), ", ".join(leaders), places.min(), hard, soft))
    return pd.DataFrame(rows, columns=["data with", "datasets", "first", "mean_rank", "hard", "soft"])


def _traits(dataset: Dataset, truth: Ints) -> Iterator[str]:
    sizes = np.unique(truth[truth >= 0], return_counts=True)[1]
    if len(sizes) > 1:
        with suppress(EvalclustError):  # A loaded run lacks a dissimilarity that was a Python function.
            yield _shape(dataset, truth)
        if sizes.max() > _UNEQUAL * sizes.min():
            yield "unequal classes"
    if len(sizes) > _MANY:
        yield "many classes"
    if dataset.metric != "precomputed" and dataset.X.shape[1] > _MANY:
        yield "many columns"
    if (truth == REFERENCE_NOISE).any():
        yield "noise"


def _shape(dataset: Dataset, truth: Ints) -> str:
    rows = np.random.default_rng(0).permutation(np.flatnonzero(truth >= 0))[:_MOST_ROWS]
    space, classes = make_space(dataset.X, dataset.metric).take(rows), truth[rows]
    # A duplicate may come before the row itself, so both places are read.
    if (classes[space.neighbours(2)[1]] == classes[:, None]).all(axis=1).mean() < _SEPARATE:
        return "overlapping classes"
    own, nearest = space.cluster_distances(classes[None], np.arange(min(len(rows), _MOST_PROBES)))
    return "compact classes" if np.mean(own < nearest) >= _COMPACT else "irregular classes"
