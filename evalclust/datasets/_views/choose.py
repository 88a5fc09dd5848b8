"""Fit the views that were named, or the few that suit a table."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial.distance import pdist

from evalclust._wording import counted
from evalclust.datasets._dataset import Dataset
from evalclust.datasets._prepare.transform import PLACE
from evalclust.datasets._recipe import View
from evalclust.datasets._steps import transformed
from evalclust.datasets._views.catalogue import MOST_AXES, VIEWS, principal_axes
from evalclust.datasets._views.columns import Columns
from evalclust.datasets._views.modes import CLEAR_VALLEY, valley_depth
from evalclust.datasets._views.wild import wild_notes
from evalclust.distances import Mixed
from evalclust.errors import InputError, unknown_name
from evalclust.kernels import on_one_thread

_SYNONYMS = {"none": "raw", "standard": "standardised", "standardized": "standardised", "pca": "components"}
_FOR_SPARSE = ("raw", "unit_length", "components")
_ALIKE = 0.985  # The correlation of distances from which two views show the same.
_LIKE_SPREADS = 3  # Within this ratio, the columns may well share a unit.
_MANY = 12  # Columns.


def takes_views(dataset: Dataset) -> bool:
    """Not so for data whose distances are settled."""
    is_settled = isinstance(dataset.metric, Mixed) or dataset.metric in ("precomputed", "haversine")
    return not is_settled and dataset.feature_names != PLACE


def with_views(dataset: Dataset, names: Sequence[str] | None, *, from_file: bool) -> Dataset:
    """Without `names`, the views that suit the table and that differ."""
    columns = Columns(dataset)
    with on_one_thread():
        if names is None:
            views = _distinct([_fitted(name, columns) for name in dict.fromkeys(_suitable(columns))], columns)
        else:
            views = [_fitted(name, columns) for name in dict.fromkeys(_checked(name, columns) for name in names)]
    notes = [note for step in columns.taming for note in wild_notes(dataset, **step.arrays, from_file=from_file)]
    if columns.has_copies:
        copies = counted(dataset.X.shape[0] - len(columns.distinct), "row")
        notes.append(f"Found {copies} that duplicate an earlier one. In judging the clusters, each counts once.")
    return replace(dataset, notes=tuple(dict.fromkeys([*dataset.notes, *notes])), raw=False, _views=tuple(views))


def _checked(given: str, columns: Columns) -> str:
    name = _SYNONYMS.get(given, given)
    if name not in VIEWS:
        raise unknown_name("view", given, VIEWS)
    if columns.is_sparse and name not in _FOR_SPARSE:
        raise InputError(f"The view {name} would make a sparse X dense. Choose from: {', '.join(_FOR_SPARSE)}.")
    if name == "numbers_only" and not columns.is_number.any():
        raise InputError("The view numbers_only needs a column of numbers, and there are only categories and flags.")
    return name


def _fitted(name: str, columns: Columns) -> View:
    description, fit = VIEWS[name]
    steps = fit(columns)
    X = columns.sample if columns.is_sparse and not steps else transformed(columns.sample, steps)
    if X.shape[1] > MOST_AXES:
        steps.append(principal_axes(X, MOST_AXES))
    for step in (step for step in steps if step.operation == "project" and name != "whitened"):
        description += f", on {counted(len(step.arrays['axes']), 'axis')}"
    return View(name, description, (*columns.taming, *steps))


def _suitable(columns: Columns) -> Iterator[str]:
    """Of two that turn out alike, the earlier stays."""
    if columns.is_sparse:
        yield from _FOR_SPARSE
        return
    X, is_number = columns.sample, columns.is_number
    spreads = X.std(axis=0)[is_number & (np.ptp(X, axis=0) > 0)]
    has_like_spreads = len(spreads) > 0 and spreads.max() <= _LIKE_SPREADS * spreads.min()
    if columns.is_wide and is_number.all():
        is_embedding = has_like_spreads and (X < 0).mean() > 0.1
        yield from _FOR_SPARSE if is_embedding else ("raw", "standardised", "unskewed", "unit_length", "components")
        return
    if len(columns.distinct) < 3 or (has_like_spreads and is_number.all()):
        yield "raw"
    if len(columns.distinct) < 3:
        return
    yield from ("standardised", "unskewed", "minmax")
    if not is_number.all():
        yield "numbers_only" if is_number.sum() > 1 else "rare_categories"
    elif not columns.is_place.any():
        yield "raw"
    if not columns.is_wide and len(np.unique(columns.variable)) > 1:
        yield "telling_columns"
    if columns.width > _MANY:
        yield "components"
    if is_number.all() and _whitening_opens_gaps(columns):
        yield "whitened"


def _whitening_opens_gaps(columns: Columns) -> bool:
    """Long clusters that lie side by side have their modes along a minor axis."""
    if not 1 < columns.width <= 2 * _MANY:
        return False
    axes = transformed(columns.sample, VIEWS["whitened"].fit(columns))
    return any(valley_depth(axis) > CLEAR_VALLEY for axis in axes.T[1:])


def _distinct(views: list[View], columns: Columns) -> list[View]:
    some = columns.X[columns.rows(300)]
    kept: dict[View, np.ndarray] = {}
    for view in views:
        distances = pdist(view(some))
        # A category hardly moves the large distances, and yet it parts near neighbours.
        is_needed = not kept or view.name == "numbers_only"
        if is_needed or (len(distances) > 2 and all(_correlation(distances, it) < _ALIKE for it in kept.values())):
            kept[view] = distances
    return list(kept)


def _correlation(first: np.ndarray, second: np.ndarray) -> float:
    return float(np.corrcoef(first, second)[0, 1]) if np.ptp(first) and np.ptp(second) else 1.0
