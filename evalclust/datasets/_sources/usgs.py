"""Fresh earthquakes from the FDSN event service of the USGS: https://earthquake.usgs.gov/fdsnws/event/1/"""

import io
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from math import isfinite
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from evalclust._options import Reading
from evalclust.datasets._read.limits import MB
from evalclust.datasets._sources.download import cache_file, download, writing
from evalclust.errors import EvalclustError, InputError

_PAGE_EVENTS = 20_000  # The service refuses more in one reply.
_DEFAULT_MAGNITUDE = 4.5
_DEFAULT_SPAN = timedelta(days=30)
_COLUMNS = ["time", "latitude", "longitude", "id"]


@dataclass(frozen=True)
class Query:
    """Which events to download, from where, and where to keep them."""

    start: Any = None
    end: Any = None
    min_magnitude: float | None = None
    url: str = "https://earthquake.usgs.gov/fdsnws/event/1/"
    cache_dir: str | PathLike[str] | None = None

    @property
    def is_asked(self) -> bool:
        return (self.start, self.end, self.min_magnitude) != (None, None, None)


def fetch_catalogue(query: Query, limits: Reading) -> tuple[Path, list[str]]:
    """A CSV file of the events, downloaded unless it is in the cache, and a note on it."""
    search = _search(query)
    url = str(query.url).rstrip("/").removesuffix("/query") + "/query"
    events = "earthquakes of magnitude {minmagnitude:g} or more from {starttime} to {endtime} UTC".format(**search)
    events = events.replace("T00:00:00", "")
    path = cache_file(query.cache_dir, "usgs", ".csv", url, search)
    if not path.exists():
        with writing(path) as file:
            pages = list(_pages(url, search, limits.max_file_mb))
            if not pages:
                raise InputError(f"The USGS lists no {events}. Widen the dates or lower dataset.min_magnitude.")
            pd.concat(pages).drop_duplicates("id").to_csv(file, index=False)
    return path, [f"The USGS catalogue of {events}."]


def _search(query: Query) -> dict[str, Any]:
    # A search that reached up to now would give other events at each call, and could not be cached.
    now = datetime.now(UTC).replace(tzinfo=None)
    end = None if query.end is None else _moment("end", query.end)
    if end is None or end > now:
        end = datetime(now.year, now.month, now.day)
    start = end - _DEFAULT_SPAN if query.start is None else _moment("start", query.start)
    if start >= end:
        raise InputError(f"dataset.start ({start}) must come before dataset.end ({end}).")
    magnitude = _DEFAULT_MAGNITUDE if query.min_magnitude is None else query.min_magnitude
    if not (isinstance(magnitude, Real) and isfinite(magnitude)):
        raise InputError(f"dataset.min_magnitude must be a number, not {magnitude!r}.")
    return {"starttime": start.isoformat(), "endtime": end.isoformat(), "minmagnitude": float(magnitude)}


def _moment(option: str, value: object) -> datetime:
    """A year, a month, a day or a time in ISO 8601, in UTC without a zone."""
    text = str(value)
    try:
        moment = datetime.fromisoformat(text + {4: "-01-01", 7: "-01"}.get(len(text), ""))
    except ValueError:
        raise InputError(f"dataset.{option} must be a date such as 2024-01-31, not {value!r}.") from None
    return moment.astimezone(UTC).replace(tzinfo=None) if moment.tzinfo else moment


def _pages(url: str, search: dict[str, Any], max_mb: float) -> Iterator[pd.DataFrame]:
    """Each page starts at the last event of the one before: an offset slips if the catalogue is revised."""
    params = search | {"format": "csv", "eventtype": "earthquake", "orderby": "time-asc", "limit": _PAGE_EVENTS}
    while True:
        download(url, reply := io.BytesIO(), max_mb, params)
        max_mb -= reply.tell() / MB
        page = _events(reply.getvalue())
        if len(page):
            yield page
        if len(page) < _PAGE_EVENTS:
            return
        if (last := page["time"].iloc[-1]) == params["starttime"]:
            raise EvalclustError(f"The service keeps sending the same events, up to {last}.")
        params["starttime"] = last


def _events(reply: bytes) -> pd.DataFrame:
    if not reply.strip():  # Status 204: nothing matches.
        return pd.DataFrame()
    try:
        page = pd.read_csv(io.BytesIO(reply), dtype=str, keep_default_na=False)
        if (page[_COLUMNS] != "").all(axis=None):
            return page
    except (ValueError, KeyError):
        pass
    raise EvalclustError(f"The service's reply is no whole catalogue of events: it begins {reply[:40]!r}.")
