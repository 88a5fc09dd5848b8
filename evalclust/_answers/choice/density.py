"""What the density of one view says for or against each clustering in it."""

from collections.abc import Iterable, Mapping
from math import isnan
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import expit

from evalclust._answers.choice.borders import SIGNS, Borders, borders_of
from evalclust._answers.choice.consensus import agreement_with_consensus, sameness
from evalclust._answers.choice.landscape import Landscape
from evalclust._answers.choice.shapes import gaussian_fit, shapes_of
from evalclust._sweep import CHOICE_SCORES
from evalclust.algorithms import numbered_by_first_row
from evalclust.kernels import Floats, Ints, attachment


class Partition(NamedTuple):
    labels: Ints  # Of the landscape's rows, with noise in its nearest cluster.
    borders: Borders
    facts: dict[str, float]
    judged: dict[bytes, tuple[Floats, dict[str, float]]]  # What `_judged` gave, by the weights.


class Survey(NamedTuple):
    """All that can be measured before any weight is known. Clusterings with equal labels share a partition."""

    partitions: list[Partition]
    clusterings: pd.DataFrame  # The number of its partition, and its scores.
    anchors: Ints


def survey(
    landscape: Landscape,
    clusterings: Iterable[tuple[Ints, Mapping[str, float]]],
    known: dict[bytes, Partition] | None = None,
) -> Survey:
    """Of each pair of labels and scores that has two real clusters, indexed by its place among them.

    `known` keeps the partitions for a later survey of the same landscape.
    """
    known = {} if known is None else known
    partitions: list[Partition] = []
    numbers: dict[int, int] = {}
    rows = {}
    for place, (labels, scores) in enumerate(clusterings):
        if (partition := partition_of(landscape, labels, known)) is not None:
            if (number := numbers.setdefault(id(partition), len(partitions))) == len(partitions):
                partitions.append(partition)
            rows[place] = {"partition": number} | {name: _or_zero(scores.get(name, 0)) for name in CHOICE_SCORES}
    return Survey(partitions, pd.DataFrame.from_dict(rows, orient="index"), landscape.anchors)


def partition_of(landscape: Landscape, all_labels: Ints, known: dict[bytes, Partition]) -> Partition | None:
    """None without two real clusters."""
    labels = _without_specks(all_labels[landscape.rows])
    if landscape.is_one_point or not 2 <= labels.max() + 1 <= len(labels) / 2:
        return None
    if (key := labels.astype(np.int16).tobytes()) not in known:
        known[key] = _examine(landscape, labels)
    return known[key]


def gather(found: Survey, border_weights: Mapping[str, float]) -> pd.DataFrame:
    """A row of evidence for each surveyed clustering."""
    if not found.partitions:
        return pd.DataFrame()
    weights = np.array([border_weights[name] for name in SIGNS])
    samenesses, rows = zip(*(_judged(partition, weights) for partition in found.partitions), strict=True)
    anchor_labels = [partition.labels[found.anchors] for partition in found.partitions]
    table = pd.DataFrame(rows).assign(**agreement_with_consensus(anchor_labels, samenesses))
    return found.clusterings.join(_beside_the_best(table), on="partition")


def _or_zero(score: float) -> float:
    return 0 if isnan(score) else score


def _judged(partition: Partition, weights: Floats) -> tuple[Floats, dict[str, float]]:
    """The sameness of its clusters, and its facts with those on its borders."""
    if (key := weights.tobytes()) not in partition.judged:
        log_odds = partition.borders.signs @ weights  # That a border is real.
        same = sameness(partition.borders.sides, expit(-log_odds))
        partition.judged[key] = (
            same,
            partition.facts
            | {
                "needless_borders": same.max(axis=1).mean(),
                "n_borders": len(log_odds),
                "n_real_borders": np.count_nonzero(log_odds > 0),
                "mean_border": log_odds.mean(),
                "weakest_border": log_odds.min(),
            },
        )
    return partition.judged[key]


def _without_specks(labels: Ints) -> Ints:
    """Clusters that are tiny beside both the data and its other clusters count as noise."""
    sizes = np.bincount(labels + 1)
    typical = (sizes[1:] ** 2).sum() / max(1, sizes[1:].sum())
    is_speck = sizes < max(3, min(0.002 * len(labels), typical / 20))
    return numbered_by_first_row(np.where(is_speck[labels + 1], -1, labels))[0]


def _examine(landscape: Landscape, labels: Ints) -> Partition:
    noise = (labels < 0).mean()
    if noise:
        labels = _noise_to_nearest(landscape, labels)  # Or a wide margin of noise would pass for a valley.
    shapes = shapes_of(landscape.coordinates, labels)
    borders, shares = borders_of(landscape, labels, shapes), shapes.sizes / len(labels)
    anchor_labels = labels[landscape.anchors].astype(np.int16)
    together = anchor_labels[:, None] == anchor_labels
    n_together = max(1, int(np.count_nonzero(together)) - len(anchor_labels))
    facts = {
        "root_noise": np.sqrt(noise),
        "largest_share": shares.max(),
        "spread_of_sizes": np.log(shares).std(),
        "cut_neighbours": (labels[landscape.neighbours] != labels[:, None]).mean(),
        "cut_when_rescaled": (labels[landscape.rescaled_neighbours] != labels[:, None]).mean() / (1 - shares @ shares),
        "root_valleys_inside": np.sqrt(float((landscape.valleys * together).sum()) / n_together),
        "leak": _leak(labels, landscape.neighbours),
        "mean_dip": borders.signs[:, SIGNS.index("dip")].mean(),
    }
    return Partition(labels.astype(np.int16), borders, facts | gaussian_fit(landscape.coordinates, shapes), {})


def _leak(labels: Ints, neighbours: Ints) -> float:
    """The share of a cluster's links that go to its closest rival, as a mean over the clusters."""
    k, far = labels.max() + 1, labels[neighbours]
    own = np.broadcast_to(labels[:, None], far.shape)
    is_cut = own != far
    pairs, counts = np.unique([own[is_cut] * k + far[is_cut], far[is_cut] * k + own[is_cut]], return_counts=True)
    to_rival = np.zeros(k)
    np.maximum.at(to_rival, pairs // k, counts)
    return float(np.mean(to_rival / (np.bincount(labels) * far.shape[1] + np.bincount(far.ravel(), minlength=k))))


def _noise_to_nearest(landscape: Landscape, labels: Ints) -> Ints:
    tree = landscape.space.tree
    is_noise = labels[tree.rows] < 0
    cores, queries = np.where(is_noise, np.inf, 0), tree.points[is_noise]
    nearest = attachment.attach(tree, cores, queries, np.zeros(len(queries)), 1e308)[0]
    filled = labels.copy()
    filled[tree.rows[is_noise]] = labels[tree.rows[nearest]]
    return filled


def _beside_the_best(table: pd.DataFrame) -> pd.DataFrame:
    """Some evidence has no scale of its own, so it counts by how near it comes to the best in the sweep."""
    compared = table[["expected_rand", "own_shapes", "one_shape"]]
    shortfall = compared.max() - compared
    return table.assign(
        near_best_expected_rand=-np.log(shortfall["expected_rand"] + 0.03),
        near_best_own_shapes=-np.log(shortfall["own_shapes"] + 0.01),
        near_best_one_shape=-np.log(shortfall["one_shape"] + 0.01),
        short_of_best_one_shape=np.minimum(shortfall["one_shape"], 4),
    )
