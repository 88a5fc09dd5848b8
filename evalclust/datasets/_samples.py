"""The rows of a large table to which trials are fitted: a sample for all, and a larger one for the best."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, connected_components

from evalclust._wording import counted
from evalclust.datasets._dataset import Dataset, n_rows_of
from evalclust.datasets._to_sweep import views_of
from evalclust.datasets._views import FEW_COLUMNS, Columns, evenly
from evalclust.distances import make_space, nearest_others, nearest_rows
from evalclust.kernels import Ints, on_one_thread

# Above the first number of rows, trials see the second. Thin shapes need many, and they occur among few columns.
_SAMPLE, _SAMPLE_IF_NARROW = (5000, 3000), (10_000, 10_000)
_LARGER = 4  # Times.
_MOST_SEARCHED, _LANDMARKS = 200_000, 200
_REMOTE_SHARE = 0.01
_LINKS = 8
_LEAST_SHARE, _MOST_GROUPS = 0.01, 10  # Of a sample, for each remote group.


def with_sample(dataset: Dataset, *, is_wanted: bool) -> Dataset:
    """If the dataset is large, with the rows to which its trials are fitted."""
    above, size = _SAMPLE_IF_NARROW if dataset.X.shape[1] <= FEW_COLUMNS else _SAMPLE
    if not is_wanted or n_rows_of(dataset) <= above or dataset.metric == "precomputed":
        return dataset if dataset._sample is None else replace(dataset, _sample=None, _larger_sample=None)
    columns = Columns(dataset)
    groups = _remote_groups(dataset, columns.rows(_MOST_SEARCHED))
    rows = _drawn(columns, size, groups)
    larger = np.union1d(rows, _drawn(columns, _LARGER * size, groups))
    notes = [
        f"Trials are fitted and scored on {len(rows):,} of the {n_rows_of(dataset):,} rows, and some of the best "
        f"again on {len(larger):,}. The answers then place the rest; all_rows=true fits every row."
    ]
    if groups:
        notes.append(f"The sample holds more than its share of {counted(len(groups), 'small, remote group')} of rows.")
    return replace(dataset, _sample=rows, _larger_sample=larger, notes=tuple(dict.fromkeys([*dataset.notes, *notes])))


def sampled_rows(dataset: Dataset, n_rows: int | None = None) -> Ints | None:
    """Those to which a trial of `n_rows` is fitted, by default an ordinary one. None stands for all."""
    is_larger = dataset._larger_sample is not None and n_rows == len(dataset._larger_sample)
    return dataset._larger_sample if is_larger else dataset._sample


def n_sampled(dataset: Dataset) -> int:
    """The rows of an ordinary trial."""
    return n_rows_of(dataset) if dataset._sample is None else len(dataset._sample)


def on_the_sample(dataset: Dataset, by_row: Any) -> Any:
    """Of what a trial says of each of its rows, or of all, the part about the rows of an ordinary trial."""
    if dataset._sample is None or by_row is None or by_row.shape[0] == len(dataset._sample):
        return by_row
    if by_row.shape[0] == n_rows_of(dataset):
        return by_row[dataset._sample]
    return by_row[np.searchsorted(np.asarray(dataset._larger_sample), dataset._sample)]


def sample_of(dataset: Dataset, n_rows: int | None = None) -> Dataset:
    """The `sampled_rows`, as a dataset."""
    return dataset if (rows := sampled_rows(dataset, n_rows)) is None else some_rows(dataset, rows)


def some_rows(dataset: Dataset, rows: Ints) -> Dataset:
    by_row = {name: getattr(dataset, name) for name in ("X", "truth", "posteriors", "lat_lon")}
    taken: dict[str, Any] = {name: values[rows] for name, values in by_row.items() if values is not None}
    taken |= dict.fromkeys(["source_rows", "n_source_rows", "_table", "_sample", "_larger_sample"])
    return replace(dataset, **taken, other_truths=tuple(truth[rows] for truth in dataset.other_truths))


def _drawn(columns: Columns, size: int, groups: list[Ints]) -> Ints:
    extra = (group[evenly(len(group), round(_LEAST_SHARE * size))] for group in groups)
    return np.unique(np.concatenate([columns.rows(size), *extra]))


@on_one_thread()
def _remote_groups(dataset: Dataset, rows: Ints) -> list[Ints]:
    """Clusters so small that an even sample would miss them, the largest first.

    They are among the rows farthest from some landmarks. So are the tails of large clusters; but from a tail,
    steps from neighbour to neighbour lead inwards, and from a cluster of its own they lead nowhere.
    """
    n_remote = round(_REMOTE_SHARE * len(rows))
    if n_remote <= 4 * _LINKS or callable(dataset.metric) or dataset.metric == "jaccard":
        return []
    space = make_space(views_of(dataset)[0](dataset.X[rows]), dataset.metric)
    landmarks = space.take(np.random.default_rng(0).choice(len(rows), _LANDMARKS, replace=False))
    remote = np.argsort(-nearest_rows(landmarks, space.points, 3)[0][:, -1], kind="stable")[:n_remote]
    neighbours = nearest_others(space.take(remote), _LINKS)[1]
    steps = sparse.csr_array(
        (np.ones(neighbours.size), neighbours.ravel(), np.arange(n_remote + 1) * _LINKS), (n_remote,) * 2
    )
    is_inner = np.arange(n_remote) >= n_remote // 2
    backwards = sparse.block_array([[steps.T, sparse.csr_array((n_remote, 1))], [is_inner[None], None]]).tocsr()
    apart = np.setdiff1d(np.arange(n_remote), breadth_first_order(backwards, n_remote, return_predecessors=False))
    group_of = connected_components(steps[apart][:, apart], directed=False)[1]
    largest = np.argsort(-np.bincount(group_of), kind="stable")[:_MOST_GROUPS]
    return [rows[np.sort(remote[apart[group_of == group]])] for group in largest]
