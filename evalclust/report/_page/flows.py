"""How the rows of one answer's clusters spread over another's."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np

from evalclust.kernels import Ints

SMALLER = -2  # Stands for the clusters that are too many to draw, together.
_MOST_NODES = 20


def flows(labelings: Sequence[Ints]) -> dict[str, Any]:
    """For each pair "i-j" with i < j: a cluster of i, a cluster of j, and how many of all rows they share."""
    lumped = list(map(_lumped, labelings))
    found = {}
    for (i, (left, left_codes)), (j, (right, right_codes)) in combinations(enumerate(lumped), 2):
        counts = np.bincount(left_codes * len(right) + right_codes)
        pairs = np.flatnonzero(counts)
        links = np.column_stack([left[pairs // len(right)], right[pairs % len(right)], counts[pairs]])
        found[f"{i}-{j}"] = links.tolist()
    return found


def inherited_colours(labels: Ints, first: Ints, first_colours: Sequence[str], palette: Sequence[str]) -> list[str]:
    """For no more clusters than the `palette` has colours. Each takes that of its match in `first`, if it is free."""
    n_clusters, are_in_both = int(labels.max()) + 1, (labels >= 0) & (first >= 0)
    shades = np.array([palette.index(colour) for colour in first_colours], dtype=np.int64)
    shared = np.bincount(labels[are_in_both] * len(palette) + shades[first[are_in_both]], minlength=len(palette) ** 2)
    chosen: dict[int, str] = {}
    for pair in np.argsort(-shared, kind="stable").tolist():
        cluster, shade = divmod(pair, len(palette))
        if cluster < n_clusters and cluster not in chosen and palette[shade] not in chosen.values():
            chosen[cluster] = palette[shade]
    return [chosen[cluster] for cluster in range(n_clusters)]


def _lumped(labels: Ints) -> tuple[Ints, Ints]:
    """The clusters to draw, noise among them, and each row's place among those."""
    sizes = np.bincount(labels + 1)[1:]
    largest = np.argsort(-sizes, kind="stable")[:_MOST_NODES]
    places = np.ones(len(sizes) + 1, np.int64)
    places[largest], places[-1] = 2 + np.arange(len(largest)), 0
    return np.r_[-1, SMALLER, largest], places[labels]
