"""The Mollweide projection, and the lines of a map."""

from functools import cache

import numpy as np

from evalclust.datasets import plate_boundaries
from evalclust.kernels import Floats

# The projection's auxiliary angle t solves 2t + sin 2t = pi sin(latitude). This tabulates the inverse.
_ANGLES = np.linspace(-np.pi / 2, np.pi / 2, 2001)
_LATITUDES = np.degrees(np.arcsin(np.clip((2 * _ANGLES + np.sin(2 * _ANGLES)) / np.pi, -1, 1)))


def mollweide(lon_lat: Floats) -> Floats:
    """Degrees of shape (n, 2), with longitudes within 180 of 0, as points in an ellipse of 4 by 2."""
    angle = np.interp(lon_lat[:, 1], _LATITUDES, _ANGLES)
    return np.column_stack([lon_lat[:, 0] / 90 * np.cos(angle), np.sin(angle)])


def around(lat_lon: Floats, meridian: float) -> Floats:
    """Longitude and latitude, with each longitude within 180 degrees of `meridian`."""
    return np.column_stack([(lat_lon[:, 1] - meridian + 180) % 360 - 180 + meridian, lat_lon[:, 0]])


@cache
def boundaries(meridian: float) -> Floats:
    """The plate boundaries as one line of longitudes and latitudes, with NaN wherever the pen lifts."""
    gap = np.full((1, 2), np.nan)
    line = around(np.vstack([part for each in plate_boundaries() for part in (each, gap)]), meridian)
    crossings = np.flatnonzero(np.abs(np.diff(line[:, 0])) > 180)
    return np.insert(line, crossings + 1, np.nan, axis=0)


def graticule() -> Floats:
    """Meridians and parallels, the rim among them, in the form of `boundaries`."""
    along = np.append(90 * np.sin(np.linspace(-np.pi / 2, np.pi / 2, 91)), np.nan)
    meridians = [np.column_stack([np.full_like(along, lon), along]) for lon in range(-180, 181, 60)]
    parallels = [np.array([[-180, lat], [180, lat], [np.nan, np.nan]]) for lat in range(-60, 61, 30)]
    return np.vstack([*meridians, *parallels])
