"""Latitude and longitude as points in space, where the date line and the poles are nothing special."""

import numpy as np
from numpy.typing import ArrayLike

from evalclust.distances._checks import as_points
from evalclust.errors import InputError
from evalclust.kernels import Floats

EARTH_RADIUS_KM = 6371.0


def to_cartesian(lat_lon: ArrayLike) -> Floats:
    """Place points on a sphere of the Earth's radius.

    Parameters
    ----------
    lat_lon : array-like of shape (n, 2)
        Latitude and longitude in degrees. Longitudes may run from -180 to 180 or from 0 to 360.

    Returns
    -------
    ndarray of shape (n, 3)
        x, y and z in km.

    Examples
    --------
    >>> from evalclust.distances import to_cartesian
    >>> to_cartesian([[0, 0], [90, 0]]).round().tolist()
    [[6371.0, 0.0, 0.0], [0.0, 0.0, 6371.0]]
    """
    return EARTH_RADIUS_KM * unit_vectors(lat_lon)


def unit_vectors(lat_lon: ArrayLike) -> Floats:
    degrees = as_points(lat_lon)
    if degrees.shape[1] != 2:
        raise InputError(f"Expected two columns, latitude and longitude in degrees, got {degrees.shape[1]}.")
    latitude, longitude = degrees.T
    _require_within(latitude, "latitude", -90, 90, " Are latitude and longitude swapped?")
    _require_within(longitude, "longitude", -180, 360)
    # Rounding to a millimetre's thousandth removes the error of adding 360, so both spellings tie alike.
    longitude = np.round(np.where(longitude >= 180, longitude - 360, longitude), 11)
    north, east = np.radians(latitude), np.radians(longitude)
    ring = np.where(np.abs(latitude) == 90, 0, np.cos(north))
    return np.column_stack([ring * np.cos(east), ring * np.sin(east), np.sin(north)])


def _require_within(degrees: Floats, name: str, low: float, high: float, hint: str = "") -> None:
    outside = np.flatnonzero((degrees < low) | (degrees > high))
    if len(outside):
        row = outside[0]
        raise InputError(f"The {name} in row {row} is {degrees[row]:g}, outside {low} to {high} degrees.{hint}")
