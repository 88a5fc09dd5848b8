"""The download, against a local server that behaves as the FDSN event service is documented to."""

import threading

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from evalclust.datasets import load_datasets
from evalclust.datasets._sources import download as _download
from evalclust.errors import EvalclustError, InputError

N = 20_500
EVENTS = pd.DataFrame(
    {
        "time": pd.Timestamp("2020-01-01", tz="UTC") + pd.to_timedelta(np.arange(N) // 3, "min"),
        "latitude": np.linspace(35, 40, N).round(6),
        "longitude": 143.0,
        "mag": np.where(np.arange(N) % 1000, 5.0, 7.0),
        "id": [f"us{i}" for i in range(N)],
        "place": "off Honshu, Japan",
    }
)
REFUSAL = b"Error 400: Bad Request\n\n20500 matching events exceeds search limit of 20000.\n\nUsage details"


def service(params):
    start, end = (pd.to_datetime(params[name], utc=True) for name in ("starttime", "endtime"))
    events = EVENTS[EVENTS["time"].between(start, end) & (EVENTS["mag"] >= float(params["minmagnitude"]))]
    events = (events if params.get("orderby") == "time-asc" else events[::-1])[: int(params.get("limit", N))]
    if len(events) > 20_000 or params["format"] != "csv":
        return 400, REFUSAL
    if events.empty:
        return 204, b""
    return 200, events.to_csv(index=False, date_format="%Y-%m-%dT%H:%M:%S.000Z").encode()


def fetch(server, **options):
    defaults = {"url": server.url, "start": 2020, "end": "2020-02", "min_magnitude": 6}
    return load_datasets("seismic", **defaults | options)[0]


def test_pages_join_with_no_event_lost_or_doubled(server):
    server.answer = service
    assert_allclose(fetch(server, min_magnitude=None).lat_lon[:, 0], EVENTS["latitude"])
    assert [path for path, _ in server.requests] == ["/query"] * 2


def test_a_search_is_downloaded_once(server):
    server.answer = service
    first, second = fetch(server), fetch(server, start="2020-01-01T01:00+01:00")
    assert (len(first.X), first.class_names, first.notes) == (21, ("OK-PA",), second.notes)
    assert len(server.requests) == 1
    assert len(fetch(server, start="2020-01-03").X) == 12


def test_an_open_end_is_cached_for_the_day(server):
    server.answer = service
    fetch(server, end=None)
    assert server.requests[0][1]["endtime"].endswith("T00:00:00")


def test_a_passing_fault_is_tried_again(server):
    faults = [(503, b""), (429, b"", ("Retry-After", "0"))]
    server.answer = lambda params: faults.pop() if faults else service(params)
    assert (len(fetch(server).X), len(server.requests)) == (21, 3)


@pytest.mark.parametrize(
    ("reply", "message", "tries"),
    [
        ((204, b""), "lists no earthquakes of magnitude 6", 1),
        ((200, b"time,latitude,longitude,id\n"), "lists no earthquakes", 1),
        ((400, REFUSAL), r"400 \(20500 matching events", 1),
        ((503, b"<html>"), r"503 \(Service Unavailable", 3),
        ((200, b"<html>Sign in</html>"), "no whole catalogue", 1),
        ((200, b"time,latitude,longitude,id\n2020,1"), "no whole catalogue", 1),
        ((200, b"time,latitude", ("Content-Length", 999)), "broke off", 3),
    ],
)
def test_a_failure_is_a_message_and_caches_nothing(server, reply, message, tries):
    server.answer = lambda _: reply
    with pytest.raises(EvalclustError, match=message) as caught:
        fetch(server, url=server.url.replace("//", "//me:secret@"))
    assert "secret" not in str(caught.value)
    assert (len(server.requests), list(server.cache.iterdir())) == (tries, [])


def test_a_silent_server_times_out(server, monkeypatch):
    monkeypatch.setattr(_download, "_TIMEOUTS", (5, 0.05))
    done = threading.Event()
    server.answer = lambda _: done.wait() and (204, b"")
    try:
        with pytest.raises(EvalclustError, match="did not answer in time"):
            fetch(server)
    finally:
        done.set()


def test_the_size_limit_holds_for_downloads(server):
    server.answer = service
    with pytest.raises(InputError, match="max_file_mb"):
        fetch(server, max_file_mb=0.0001)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"start": "01/02/2020"}, "a date such as"),
        ({"start": 2021}, "must come before"),
        ({"min_magnitude": "big"}, "must be a number"),
        ({"path": "mine.csv"}, r"dataset\.path"),
        ({"url": "events"}, "http"),
        ({"max_distance": 5}, "Did you mean 'max_distance_km'"),
    ],
)
def test_mistakes_stop_before_any_request(server, options, message):
    with pytest.raises(InputError, match=message):
        fetch(server, **options)
    assert server.requests == []


def test_the_default_asks_no_server(server):
    assert (len(load_datasets("seismic", url=server.url)[0].X), server.requests) == (3459, [])
