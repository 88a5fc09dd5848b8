"""The boundaries of the tectonic plates, and which of them is nearest to a place."""

import re
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.spatial import KDTree

from evalclust.distances import EARTH_RADIUS_KM, to_cartesian

_PAIRS_AT_ONCE = 200_000
_TIE_RADIANS = 1e-12


@dataclass(frozen=True)
class _Arcs:
    """The great-circle segments of all boundaries. `starts` and `ends` are unit vectors, shape (m, 3)."""

    starts: NDArray[np.float64]
    ends: NDArray[np.float64]
    names: NDArray[np.str_]


def embedded_table(name: str) -> pd.DataFrame:
    with (files("evalclust.datasets") / "data" / f"{name}.csv.gz").open("rb") as file:
        return pd.read_csv(file, compression="gzip")


def plate_boundaries() -> list[NDArray[np.float64]]:
    """Bird's PB2002 plate boundaries, for maps.

    Returns
    -------
    list of ndarray of shape (m, 2)
        Latitude and longitude along each polyline, in degrees. A few cross longitude 180.
    """
    table = embedded_table("plate_boundaries").sort_values("line", kind="stable")
    return np.split(table[["latitude", "longitude"]].to_numpy(copy=True), np.flatnonzero(np.diff(table["line"])) + 1)


def nearest_boundary(lat_lon: NDArray[np.float64]) -> tuple[NDArray[np.str_], NDArray[np.float64]]:
    """The pair of plates whose boundary is nearest to each place, and the great-circle distance in km."""
    arcs, points = _arcs(), _unit_vectors(lat_lon)
    sums = arcs.starts + arcs.ends
    midpoints = KDTree(sums / np.linalg.norm(sums, axis=1, keepdims=True))
    reach = _angle(arcs.starts, arcs.ends).max() / 2
    nearest, angles = np.empty(len(points), np.intp), np.empty(len(points))
    unsure, k = np.arange(len(points)), 8
    while len(unsure):
        sure = np.zeros(len(points), bool)
        for rows in np.array_split(unsure, 1 + len(unsure) * k // _PAIRS_AT_ONCE):
            candidates = midpoints.query(points[rows], k)[1]
            nearest[rows], angles[rows] = _nearest_among(points[rows], candidates, arcs)
            # No arc that was passed over is nearer than the last midpoint less half the longest arc.
            bound = _angle(points[rows], midpoints.data[candidates[:, -1]]) - reach
            sure[rows] = (angles[rows] < bound) | (k == midpoints.n)
        unsure, k = unsure[~sure[unsure]], min(4 * k, midpoints.n)
    return arcs.names[nearest], angles * EARTH_RADIUS_KM


def _nearest_among(
    points: NDArray[np.float64], candidates: NDArray[np.intp], arcs: _Arcs
) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
    angles = _angle_to_arc(points[:, None], arcs.starts[candidates], arcs.ends[candidates])
    least = angles.min(axis=1)
    # Three boundaries share the vertex at a junction: the order of the table decides, not rounding.
    tied = angles <= least[:, None] + _TIE_RADIANS
    return np.where(tied, candidates, len(arcs.names)).min(axis=1), least


def _angle_to_arc(
    point: NDArray[np.float64], start: NDArray[np.float64], end: NDArray[np.float64]
) -> NDArray[np.float64]:
    pole = np.cross(start, end)
    pole /= np.linalg.norm(pole, axis=-1, keepdims=True)
    abreast = (np.vecdot(point, np.cross(pole, start)) > 0) & (np.vecdot(point, np.cross(end, pole)) > 0)
    across = np.arcsin(np.minimum(np.abs(np.vecdot(point, pole)), 1))
    return np.where(abreast, across, np.minimum(_angle(point, start), _angle(point, end)))


def _angle(a: NDArray[np.float64], b: NDArray[np.float64]) -> NDArray[np.float64]:
    return 2 * np.arcsin(np.minimum(np.linalg.norm(a - b, axis=-1) / 2, 1))


def _unit_vectors(lat_lon: NDArray[np.float64]) -> NDArray[np.float64]:
    return to_cartesian(lat_lon) / EARTH_RADIUS_KM


@cache
def _arcs() -> _Arcs:
    table = embedded_table("plate_boundaries")
    vertices = _unit_vectors(table[["latitude", "longitude"]].to_numpy())
    first = np.flatnonzero(np.diff(table["line"]) == 0)
    # The source writes EU-AF, AF-EU, EU/AF or EU\AF, to say which plate dives under the other.
    names = np.array(["-".join(sorted(re.split(r"[-/\\]", name))) for name in table["name"]])
    return _Arcs(vertices[first], vertices[first + 1], names[first])
