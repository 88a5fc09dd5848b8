import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import minimize_scalar

from evalclust.datasets import load_datasets, plate_boundaries
from evalclust.datasets._sources.plates import embedded_table, nearest_boundary
from evalclust.errors import InputError


def seismic(**options):
    return load_datasets("seismic", **options)[0]


def unit(lat_lon):
    lat, lon = np.radians(lat_lon).T
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)


def km_to_arc(point, start, end):
    """By search along the arc, with none of the geometry under test."""

    def km(share):
        on_arc = (1 - share) * start + share * end
        return 6371 * np.arctan2(np.linalg.norm(np.cross(point, on_arc)), point @ on_arc)

    return min(km(0), km(1), minimize_scalar(km, bounds=(0, 1), options={"xatol": 1e-10}).fun)


def test_the_nearest_boundary_agrees_with_a_slow_search():
    table = embedded_table("plate_boundaries")
    vertices = unit(table[["latitude", "longitude"]].to_numpy())
    starts = np.flatnonzero(np.diff(table["line"]) == 0)
    rng = np.random.default_rng(0)
    awkward = [[90, 0], [-90, 0], [51, 180], [51, -180], [-16, 179.9], [0, 200]]
    places = np.vstack([awkward, seismic().lat_lon[::150], rng.uniform([-90, -180], [90, 180], (15, 2))])
    for point, name, km in zip(unit(places), *nearest_boundary(places), strict=True):
        to_start = 6371 * np.arccos(vertices[starts] @ point)
        close = starts[to_start < to_start.min() + 111]  # No segment is longer.
        distances = np.array([km_to_arc(point, vertices[i], vertices[i + 1]) for i in close])
        assert km == pytest.approx(distances.min(), abs=1e-4)
        spellings = table["name"].iloc[close[distances < km + 1e-4]]
        assert name in {"-".join(sorted([text[:2], text[3:]])) for text in spellings}


def test_the_embedded_catalogue():
    dataset = seismic()
    assert dataset.X.shape == (3459, 3)
    assert_allclose(dataset.X, 6371 * unit(dataset.lat_lon), atol=1e-6)
    assert "AF-EU" in dataset.class_names
    assert all(name[2] == "-" and name[:2] < name[3:] for name in dataset.class_names)
    assert np.bincount(dataset.truth[dataset.truth >= 0]).min() >= 20
    assert "derived" in dataset.notes[-1]


def test_the_distance_limit_alone_decides_when_every_boundary_counts():
    dataset = seismic(max_distance_km=50, min_events=1)
    assert_array_equal(dataset.truth == -1, nearest_boundary(dataset.lat_lon)[1] > 50)


def test_plate_boundaries_are_polylines_of_latitude_and_longitude():
    lines = plate_boundaries()
    assert (len(lines), sum(map(len, lines))) == (229, 6048)
    assert_array_equal(lines[0][0], [-54.8518, -0.4379])


CATALOGUE = "Mag;LNG;Lat;zone\n7;142,4;38,3;a\n8;287,1;-36,1;b\n6;;1,5;b\n5;37,6;55,7;-1\n"


def test_a_catalogue_without_labels_gets_derived_ones(saved):
    dataset = seismic(path=saved(CATALOGUE), min_events=1)  # Tohoku, Maule, nowhere and Moscow.
    assert (dataset.class_names, list(dataset.truth)) == (("NZ-SA", "OK-PA"), [1, 0, -1])
    assert (dataset.X.shape, list(dataset.source_rows)) == ((3, 3), [0, 1, 3])
    assert seismic(path=saved(CATALOGUE)).truth is None


def test_a_catalogue_keeps_its_own_labels(saved):
    assert list(seismic(path=saved(CATALOGUE), label="zone").truth) == [0, 1, -1]


def test_a_catalogue_with_other_names_needs_them_given(saved):
    path = saved(CATALOGUE.replace("LNG;Lat", "e;n"))
    with pytest.raises(InputError, match=r"no latitude and longitude.*dataset\.columns"):
        seismic(path=path)
    assert_array_equal(seismic(path=path, columns=["n", "e"]).lat_lon[0], [38.3, 142.4])


def test_the_usgs_faults(shared):
    path = shared / "data" / "usgs_faults.csv"
    dataset, table = seismic(path=path, label="fault"), pd.read_csv(path)
    assert_allclose(dataset.X, 6371 * unit(table[["latitude", "longitude"]].to_numpy()), atol=1e-6)
    assert [int(dataset.class_names[code]) if code >= 0 else code for code in dataset.truth] == list(table["fault"])
