"""How long to wait for a server: for one that has gone silent, and for one that asks us to wait."""

import time
from contextlib import suppress
from math import inf
from threading import Lock
from typing import Any

from urllib3 import Retry
from urllib3.exceptions import InvalidHeader

_TOO_MANY_REQUESTS, _UNAVAILABLE = 429, 503
_FIRST_PAUSE, _LONGEST_PAUSE = 0.5, 30
_LONGEST_REFUSAL = 300  # Seconds without one request let through. MLflow's own retries last about as long.


class RefusedError(Exception):
    """The server asks for more patience than we have."""


class Watchdog:
    """Tells when the store has shown no sign of life for too long. A pause that it asked for does not count."""

    def __init__(self) -> None:
        self.patience = inf
        self._deadline = inf
        self._allowance = 0.0
        self._resume_at = 0.0
        self._refused_since: float | None = None
        self._lock = Lock()

    def feed(self, extra_seconds: float = 0) -> None:
        self._allowance = self.patience + extra_seconds
        self._deadline = max(time.monotonic(), self._resume_at) + self._allowance

    def rest(self) -> None:
        self._deadline = inf

    def wait_for_silence(self) -> None:
        while time.monotonic() < self._deadline:
            time.sleep(0.1)

    def wait_for_turn(self) -> None:
        """A pause holds for all threads, since the server counts their requests together."""
        while (left := self._resume_at - time.monotonic()) > 0:
            time.sleep(left)

    def note_success(self) -> None:
        self._refused_since = None

    def back_off(self, asked: float | None) -> None:
        """Wait as long as the server asked. If it named no time, each pause is about twice the last."""
        with self._lock:
            now = time.monotonic()
            self._refused_since = since = self._refused_since or now
            pause = asked or min(_FIRST_PAUSE + now - since, _LONGEST_PAUSE)
            if now + pause - since > max(_LONGEST_REFUSAL, self.patience):
                raise RefusedError(f"it has too many requests, and asks to wait {pause:.0f} s more") from None
            self._resume_at = max(self._resume_at, now + pause)
            self._deadline = self._resume_at + self._allowance
        self.wait_for_turn()


def obey_requests_to_wait(watchdog: Watchdog) -> None:
    """From now on, this process repeats a request that a server has put off. Nothing of it was carried out.

    MLflow's own retries are off, since they also repeat a request whose reply was lost, which duplicates a run.
    It has no setting for one without the other, and its errors lack the reply's headers.
    """
    count_failure = Retry.increment

    def increment(retry: Retry, *arguments: Any, response: Any = None, **details: Any) -> Retry:
        if response is None or response.status not in (_TOO_MANY_REQUESTS, _UNAVAILABLE):
            return count_failure(retry, *arguments, **details | {"response": response})
        asked = None
        with suppress(InvalidHeader):
            asked = retry.get_retry_after(response)
        if response.status == _UNAVAILABLE and asked is None:  # It may come from a proxy that lost the reply.
            return count_failure(retry, *arguments, **details | {"response": response})
        watchdog.back_off(asked)
        return retry.new(respect_retry_after_header=False)

    Retry.increment = increment  # type: ignore[method-assign, assignment]
