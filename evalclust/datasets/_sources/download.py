"""Fetch over HTTP with patience and limits, and keep the result."""

import io
import os
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from hashlib import sha256
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO
from urllib.parse import urlsplit

from platformdirs import user_cache_path

from evalclust._atomic import whole_file
from evalclust._version import __version__
from evalclust.datasets._read.limits import MB
from evalclust.errors import EvalclustError, InputError

if TYPE_CHECKING:
    from requests import Response

_TIMEOUTS = (10.0, 120.0)  # Seconds to connect, and of silence: a large query is slow to start.
_PAUSES = (1.0, 4.0)
_LONGEST_PAUSE = 60
_PASSING_FAULTS = {429, 500, 502, 503, 504}


def cache_file(folder: str | os.PathLike[str] | None, stem: str, suffix: str, *key: object) -> Path:
    """Where the download that `key` identifies is kept."""
    root = Path(folder or os.environ.get("EVALCLUST_CACHE_DIR") or user_cache_path("evalclust")).expanduser()
    return root / f"{stem}-{sha256(repr(key).encode()).hexdigest()[:16]}{suffix}"


@contextmanager
def writing(path: Path) -> Iterator[BinaryIO]:
    """A file of the cache, which appears whole or not at all."""
    try:
        with whole_file(path) as file:
            yield file
    except OSError as error:
        raise EvalclustError(f"Cannot write to {path.parent}: {error.strerror}. Set dataset.cache_dir=...") from None


def download(url: str, into: BinaryIO | io.BytesIO, max_mb: float, params: Mapping[str, Any] | None = None) -> None:
    """Write the reply into an empty file. A fault that may pass gets two more tries."""
    import requests  # Most runs download nothing.

    host, headers = _host(url), {"User-Agent": f"evalclust/{__version__}"}
    for pause in (*_PAUSES, None):
        asked_pause = ""
        try:
            with requests.get(url, params, headers=headers, timeout=_TIMEOUTS, stream=True) as reply:
                if reply.ok:
                    return _save(reply, into, max_mb)
                fault = f"it answered {reply.status_code} {_explanation(reply)}"
                if reply.status_code not in _PASSING_FAULTS:
                    break
                asked_pause = reply.headers.get("Retry-After", "")
        except requests.Timeout:
            fault = "it did not answer in time"
        except requests.RequestException:  # Its text would show any password in the address.
            fault = "the connection failed or broke off"
        if pause is not None:
            time.sleep(min(int(asked_pause), _LONGEST_PAUSE) if asked_pause.isdigit() else pause)
    raise EvalclustError(f"The download from {host} failed: {fault}. Try again, or give a copy as dataset.path.")


def _host(url: str) -> str:
    try:
        address = urlsplit(url)
        if address.scheme in ("http", "https") and address.hostname:
            return address.netloc.rpartition("@")[2]
    except ValueError:
        pass
    raise InputError("dataset.url must be an address that begins with http:// or https://.")


def _save(reply: "Response", into: BinaryIO | io.BytesIO, max_mb: float) -> None:
    into.seek(0)
    into.truncate()
    for block in reply.iter_content(MB):
        if into.tell() + len(block) > max_mb * MB:
            raise InputError("The download is larger than the limit. Raise it with dataset.max_file_mb=...")
        into.write(block)


def _explanation(reply: "Response") -> str:
    """An FDSN service states the fault in the second paragraph of plain text."""
    paragraphs = next(reply.iter_content(2000), b"").decode(errors="replace").split("\n\n")
    if paragraphs[0].startswith("Error") and len(paragraphs) > 1:
        return f"({' '.join(paragraphs[1].split()).rstrip('.')[:300]})"
    return f"({reply.reason})"
