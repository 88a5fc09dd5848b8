"""Categorical columns: as indicators, which every algorithm takes, or as codes for the mixed metric."""

import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evalclust._options import Preparation
from evalclust._wording import listing
from evalclust.datasets._dataset import Dataset
from evalclust.datasets._prepare.labels import spelling
from evalclust.datasets._prepare.transform import noted
from evalclust.datasets._read.limits import MOST_LEVELS
from evalclust.datasets._read.table import Table
from evalclust.distances import Mixed, require_memory
from evalclust.errors import InputError

_MOST_NOTES = 10


def mixed_metric(options: Preparation) -> Mixed | None:
    """The mixed dissimilarity, if the options name it or give loss matrices."""
    if isinstance(options.metric, Mixed):
        return options.metric
    if options.metric == "gower":
        return Mixed(scale="range", average=True)
    with_losses = isinstance(options.categorical, Mapping) and any(
        loss is not None for loss in options.categorical.values()
    )
    if with_losses and options.metric not in (None, "mixed"):
        raise InputError(f"Loss matrices need the metric 'mixed', not {options.metric!r}.")
    return Mixed() if with_losses or options.metric == "mixed" else None


def named_categories(table: Table, options: Preparation) -> dict[str, Any]:
    """The columns that the user called categorical, each with its loss matrix or None."""
    losses: dict[str, Any] = {}
    for given in (getattr(options.metric, "categorical", None), options.categorical):
        if isinstance(given, Mapping):
            losses |= {table.find(key): loss for key, loss in given.items()}
        elif not takes_any_categories(given):
            losses = dict.fromkeys(table.find_all(given)) | losses
    return losses


def takes_any_categories(categorical: object) -> bool:
    return categorical is True or (isinstance(categorical, str) and categorical == "auto")


def with_indicators(
    dataset: Dataset,
    codes: Mapping[str, NDArray[np.float64]],
    levels: Mapping[str, tuple[str, ...]],
    *,
    are_ones: bool,
) -> Dataset:
    for column in (column for column in codes if len(levels[column]) > MOST_LEVELS):
        raise InputError(
            f"Column {column!r} has {len(levels[column]):,} categories, and the limit is {MOST_LEVELS:,}. "
            "Leave it out with dataset.ignore=..., or group its rare values."
        )
    names = [f"{column}={level}" for column in codes for level in levels[column]]
    require_memory(2 * 8 * len(dataset.X) * len(names), f"A column for each of {len(names):,} categories")
    # Two indicators differ at a mismatch, which should add 1 to the squared distance.
    indicator = 1.0 if are_ones else 0.5**0.5
    rows, start = np.arange(len(dataset.X)), dataset.X.shape[1]
    X = np.zeros((len(rows), start + len(names)))
    X[:, :start] = dataset.X
    for column, places in codes.items():
        X[rows, start + places.astype(np.intp)] = indicator
        start += len(levels[column])
    note = f"{listing(list(codes))} became a column for each category"
    note += "." if are_ones else "; a mismatch is a distance of 1."
    dataset = replace(dataset, _recipe=dataset._recipe and replace(dataset._recipe, indicator=indicator))
    dataset = replace(dataset, notes=(*dataset.notes, *islice(_spelling_notes(codes, levels), _MOST_NOTES)))
    return noted(dataset, note, X, *dataset.feature_names, *names)


def _spelling_notes(columns: Iterable[str], levels: Mapping[str, tuple[str, ...]]) -> Iterator[str]:
    """They are not joined, since case can matter. In a short code, such as a genotype, it mostly does."""
    for column in columns:
        seen: dict[str, str] = {}
        for level in (level for level in levels[column] if len(level) > 2):
            other = seen.setdefault(unicodedata.normalize("NFKC", level).casefold().rstrip("."), level)
            if other != level:
                yield f"In {column}, {other!r} and {level!r} are two categories; if they mean one, spell them alike."
                break


def with_codes(
    dataset: Dataset,
    codes: Mapping[str, NDArray[np.float64]],
    levels: Mapping[str, tuple[str, ...]],
    table: Table,
    options: Preparation,
    mixed: Mixed,
) -> Dataset:
    """Append the codes, and restate the metric by position, since `X` has no names."""
    names = [*dataset.feature_names, *codes]
    losses = named_categories(table, options)
    by_position = {names.index(name): _loss_by_code(losses.get(name), levels[name], name) for name in codes}
    if isinstance(mixed.weights, Mapping):
        weights = {table.find(key): weight for key, weight in mixed.weights.items()}
    else:
        given = [1.0] * len(table.columns) if mixed.weights is None else list(mixed.weights)
        if len(given) != len(table.columns):
            raise InputError(f"Mixed has {len(given)} weights for {len(table.columns)} columns.")
        weights = dict(zip(table.columns, given, strict=True))
    metric = replace(mixed, categorical=by_position, weights=[weights.get(name, 1.0) for name in names])
    note = f"The mixed dissimilarity takes {listing(list(codes)) or 'no column'} as categories."
    return noted(replace(dataset, metric=metric), note, np.column_stack([dataset.X, *codes.values()]), *names)


def _loss_by_code(loss: Any, levels: tuple[str, ...], name: str) -> NDArray[np.float64] | None:
    """A bare matrix stands for the categories 0, 1, ..., or else for the sorted ones."""
    if loss is None:
        return None
    named = pd.DataFrame(loss).rename(index=spelling, columns=spelling)
    if set(levels) <= set(named.index) & set(named.columns):
        return named.loc[list(levels), list(levels)].to_numpy(float)
    if not isinstance(loss, pd.DataFrame | Mapping) and named.shape == (len(levels), len(levels)):
        return named.to_numpy(float)
    raise InputError(f"The loss matrix of {name!r} needs a row and a column for each of: {listing(levels)}.")
