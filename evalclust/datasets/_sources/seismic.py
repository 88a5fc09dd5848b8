"""Earthquakes, embedded, from a file or fresh, labelled by the nearest plate boundary."""

from dataclasses import dataclass, replace
from os import PathLike
from typing import Any

import numpy as np

from evalclust._options import Preparation, Reading, check_options, check_positive, option_names, pick
from evalclust._wording import listing
from evalclust.datasets._dataset import REFERENCE_NOISE, Dataset
from evalclust.datasets._prepare.geography import find_lat_lon
from evalclust.datasets._prepare.inputs import as_frame
from evalclust.datasets._prepare.labels import encode_labels
from evalclust.datasets._prepare.steps import prepare, with_automatic_choices
from evalclust.datasets._prepare.transform import noted
from evalclust.datasets._read.files import as_path, existing_file, name_of, naming
from evalclust.datasets._read.formats import read_file
from evalclust.datasets._read.table import Table
from evalclust.datasets._sources.plates import embedded_table, nearest_boundary
from evalclust.datasets._sources.usgs import Query, fetch_catalogue
from evalclust.errors import InputError
from evalclust.registry import register_dataset


@dataclass(frozen=True)
class Labelling:
    """An event belongs to the nearest boundary if that is near enough and gathers enough events."""

    max_distance_km: float = 300
    min_events: int = 20

    def __post_init__(self) -> None:
        check_positive("max_distance_km", self.max_distance_km)
        check_positive("min_events", self.min_events)


@register_dataset("seismic")
def seismic(path: str | PathLike[str] | None = None, **options: Any) -> Dataset:
    """Earthquakes as x, y, z in km: NOAA's since 1900, your catalogue, or a fresh one from the USGS."""
    check_options(options, ["path", *option_names(Labelling, Query, Reading, Preparation)])
    reading, preparation = pick(Reading, options), pick(Preparation, options)
    labelling, query = pick(Labelling, options), pick(Query, options)
    if path is not None and query.is_asked:
        raise InputError("dataset.start, end and min_magnitude download a catalogue: drop them or dataset.path.")
    if path is None and not query.is_asked:
        origin = "NOAA's significant earthquakes from 1900 to 2016."
        dataset = _events(Table.of_frame(embedded_table("earthquakes"), notes=(origin,)), preparation, "seismic")
    else:
        file, notes = fetch_catalogue(query, reading) if path is None else (as_path(path), [])
        with naming(file.name):
            table = read_file(existing_file(file), reading)
            table = replace(table, notes=(*notes, *table.notes))
            dataset = _events(table, preparation, "usgs" if path is None else name_of(file))
    return dataset if dataset.truth is not None else _with_boundaries(dataset, labelling)


def _events(table: Table, options: Preparation, name: str) -> Dataset:
    columns = table.find_all(options.columns) or find_lat_lon(table.columns)
    if columns is None or not (len(columns) == 2 or find_lat_lon(columns)):
        raise InputError(
            f"Found no latitude and longitude among {listing(list(columns or table.columns))}. "
            "Name them, latitude first: dataset.columns=[north,east]."
        )
    if options.metric != "haversine":
        options = replace(options, coordinates=options.coordinates or "spherical")
    options = with_automatic_choices(replace(options, columns=[*columns], precomputed=False))
    dataset = replace(prepare(table, options), name=name)
    return dataset if table.from_file else replace(dataset, _table=as_frame(table, {}))


def _with_boundaries(dataset: Dataset, rule: Labelling) -> Dataset:
    if dataset.lat_lon is None:
        return dataset
    nearest, km = nearest_boundary(dataset.lat_lon)
    near = km <= rule.max_distance_km
    boundaries, counts = np.unique(nearest[near], return_counts=True)
    kept = near & np.isin(nearest, boundaries[counts >= rule.min_events])
    condition = f"within {rule.max_distance_km:,g} km"
    if not kept.any():
        return noted(dataset, f"There is no reference: no plate boundary has {rule.min_events} events {condition}.")
    classes = encode_labels(np.where(kept, nearest, str(REFERENCE_NOISE)))
    note = (
        f"The reference is derived: the nearest plate boundary {condition}, if it has at least "
        f"{rule.min_events} events. It has {classes.describe()}."
    )
    return noted(replace(dataset, truth=classes.codes, class_names=classes.names), note)
