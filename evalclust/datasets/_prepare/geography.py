"""Recognise latitude and longitude among the columns."""

import re
from collections.abc import Iterable

from evalclust.datasets._prepare.names import words_of

_LATITUDE = {"lat", "latitude", "latitud", "latitudine", "breitengrad"}
_LONGITUDE = {"lon", "long", "lng", "longitude", "longitud", "longitudine", "längengrad"}
_MAY_BE_ONE = re.compile("(?i)lat|lon|lng|grad")
_UNITS = {"deg", "degree", "degrees", "decimal", "dd", "n", "north", "e", "east"}


def find_lat_lon(names: Iterable[str]) -> tuple[str, str] | None:
    """The one pair of names such as Lat and LNG, or start_lat and start_lon."""
    words = {name: set(words_of(name)) - _UNITS for name in names if _MAY_BE_ONE.search(name)}
    latitudes = {frozenset(own - _LATITUDE): name for name, own in reversed(words.items()) if own & _LATITUDE}
    longitudes = {frozenset(own - _LONGITUDE): name for name, own in reversed(words.items()) if own & _LONGITUDE}
    pairs = {rest: (latitudes[rest], longitudes[rest]) for rest in latitudes.keys() & longitudes.keys()}
    return pairs.get(frozenset()) or (next(iter(pairs.values())) if len(pairs) == 1 else None)
