"""Coordinates, scaling and principal components. Each step returns the dataset with a note of what it did."""

import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from evalclust._wording import counted
from evalclust.datasets._dataset import Dataset
from evalclust.datasets._prepare.geography import find_lat_lon
from evalclust.datasets._steps import Transform
from evalclust.errors import InputError

PLACE = ("x_km", "y_km", "z_km")
# Up to this ratio of spreads the columns are left alone, which bounds the harm that a wrong unit can do.
_SPREAD_RATIO = 3
_SCALINGS = {
    "standard": "Standardised the columns to mean 0 and standard deviation 1",
    "robust": "Scaled the columns to median 0 and interquartile range 1",
    "minmax": "Scaled the columns to run from 0 to 1",
}


def noted(dataset: Dataset, note: str, X: NDArray[np.float64] | None = None, *names: str) -> Dataset:
    return replace(
        dataset,
        X=dataset.X if X is None else X,
        feature_names=names or dataset.feature_names,
        notes=(*dataset.notes, note),
    )


def _after(step: Transform, dataset: Dataset, note: str, *names: str) -> Dataset:
    """Take a step on the numbers, and add it to the recipe."""
    recipe = dataset._recipe and replace(dataset._recipe, number_steps=(*dataset._recipe.number_steps, step))
    return noted(replace(dataset, _recipe=recipe), note, step(dataset.X), *names)


def change_coordinates(dataset: Dataset, coordinates: str) -> Dataset:
    names, width = dataset.feature_names, dataset.X.shape[1]
    pair = find_lat_lon(names)
    if coordinates == "none" or (coordinates == "auto" and not pair):
        return dataset
    if coordinates == "polar":
        if width != 2:
            raise InputError(f"Polar coordinates need two columns, not {width}. Name them in dataset.columns.")
        polar = Transform("polar", {"mean": dataset.X.mean(axis=0)})
        return _after(polar, dataset, "Changed to polar coordinates about the mean.", "radius", "angle")
    if pair or width == 2:
        return _onto_the_globe(dataset, pair or (names[0], names[1]))
    if names == PLACE:
        return dataset
    if width != 3:
        raise InputError(
            "Spherical coordinates need latitude and longitude, or three columns x, y, z. Name them in dataset.columns."
        )
    spherical = Transform("spherical", {"mean": dataset.X.mean(axis=0)})
    note = "Changed to spherical coordinates about the mean."
    return _after(spherical, dataset, note, "radius", "inclination", "azimuth")


def lat_lon_of(dataset: Dataset, pair: tuple[str, str]) -> NDArray[np.float64]:
    return dataset.X[:, [dataset.feature_names.index(name) for name in pair]]


def off_the_globe(lat_lon: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Shape (n, 2). Longitudes may run from -180 to 180 or from 0 to 360."""
    return (lat_lon < [-90, -180]) | (lat_lon > [90, 360])


def _onto_the_globe(dataset: Dataset, pair: tuple[str, str]) -> Dataset:
    lat_lon = lat_lon_of(dataset, pair)
    for row, axis in np.argwhere(off_the_globe(lat_lon))[:1]:
        source_row = row if dataset.source_rows is None else dataset.source_rows[row]
        raise InputError(
            f"Column {pair[axis]!r} holds {lat_lon[row, axis]:g} in data row {source_row + 1:,}, "
            f"which is no {('latitude', 'longitude')[axis]}. Are the two swapped? "
            "If they are not degrees, set dataset.coordinates=none."
        )
    others = [j for j, name in enumerate(dataset.feature_names) if name not in pair]
    note = f"{pair[0]} and {pair[1]} became x, y, z in km on the globe."
    if others:
        note += " To cluster by place alone, name only them in dataset.columns."
    globe = Transform("globe", {"lat_lon": np.array([dataset.feature_names.index(name) for name in pair])})
    names = [dataset.feature_names[j] for j in others]
    return _after(globe, replace(dataset, lat_lon=lat_lon), note, *PLACE, *names)


def rescale(dataset: Dataset, scale: str) -> Dataset:
    if scale == "none":
        return dataset
    why = ""
    if scale == "auto":
        needed, why = _judge_spreads(dataset)
        if not needed:
            return noted(dataset, f"Not scaled{why}.")
        scale = "standard"
    centre, spread = _centre_and_spread(dataset.X, scale)
    if dataset.feature_names[:3] == PLACE:
        # One factor keeps the globe round, and gives the place the weight of the two columns it came from.
        spread[:3] = np.sqrt(np.sum(spread[:3] ** 2) / 2)
    step = Transform("scale", {"centre": centre, "spread": np.where(spread > 0, spread, 1)})
    return _after(step, dataset, f"{_SCALINGS[scale]}{why}.")


def _judge_spreads(dataset: Dataset) -> tuple[bool, str]:
    """Whether to standardise, and the end of a sentence that says why."""
    names = dataset.feature_names
    if names[:3] == PLACE:
        return (True, ", as the place is in km and the rest is not") if names[3:] else (False, ": distances are km")
    units = sorted({unit[1] for name in names if (unit := re.search(r"[(\[](.+)[)\]]$", name))})
    if len(units) > 1:
        return True, f", as their units differ ({units[0]}, {units[1]}); dataset.scale=none prevents it"
    spreads = _centre_and_spread(dataset.X, "standard")[1]
    spreads = spreads[spreads > 0]
    if len(spreads) < 2:
        return False, ""
    ratio = spreads.max() / spreads.min()
    if ratio > _SPREAD_RATIO:
        return True, f", as their spreads differ by a factor of {ratio:,.1f}; dataset.scale=none prevents it"
    return False, f": the columns' spreads are within a factor of {_SPREAD_RATIO}"


def _centre_and_spread(X: NDArray[np.float64], scale: str) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    if scale == "minmax":
        return X.min(axis=0), np.ptp(X, axis=0)
    deviation = (X - X[0]).std(axis=0)  # The shift makes it exactly 0 for a constant column.
    if scale == "standard":
        return X.mean(axis=0), deviation
    low, median, high = np.percentile(X, [25, 50, 75], axis=0)
    return median, np.where(high > low, high - low, deviation)


def principal_components(dataset: Dataset, keep: float) -> Dataset:
    """Keep that many components or, below 1, that share of the variance."""
    from sklearn.decomposition import PCA  # Slow to import, and most runs do without it.

    if keep > (most := min(dataset.X.shape)):
        raise InputError(f"dataset.pca={keep}, but the data have only {counted(most, 'dimension')}.")
    if not np.ptp(dataset.X, axis=0).any():
        raise InputError("All rows are equal, so they have no principal components.")
    pca = PCA(int(keep) if keep >= 1 else keep, svd_solver="full")
    X = pca.fit_transform(dataset.X)
    share = pca.explained_variance_ratio_.sum()
    note = f"Kept {counted(X.shape[1], 'principal component')}, with {share:.0%} of the variance."
    step = Transform("project", {"mean": pca.mean_, "axes": pca.components_})
    dataset = replace(dataset, _recipe=dataset._recipe and replace(dataset._recipe, last_steps=(step,)))
    return noted(dataset, note, X, *(f"pc{j + 1}" for j in range(X.shape[1])))
