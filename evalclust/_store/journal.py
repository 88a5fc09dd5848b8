"""The finished trials of a run: a line of JSON each, with its labels and memberships beside it."""

import json
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evalclust._store.files import Store
from evalclust._store.records import npz_bytes
from evalclust._sweep import (
    Outcome,
    TrialResult,
    decode_labels,
    decode_memberships,
    fields_of,
    fingerprint,
    read_npz,
    to_json,
)
from evalclust.errors import EvalclustError

_RESULTS = "results.jsonl"


class Journal:
    """Results by trial id. Lines are only ever added, and a trial's last line counts."""

    def __init__(self, store: Store) -> None:
        self.store = store
        self.results: dict[str, TrialResult] = {}
        content = store.read(_RESULTS) if store.has(_RESULTS) else b"\n"
        self._ends_mid_line = not content.endswith(b"\n")
        for line in content.splitlines():
            with suppress(
                ValueError, TypeError, KeyError, AttributeError
            ):  # A kill or a full disk cut this line short.
                record = json.loads(line)
                trial = record.pop("trial")
                self.results[trial] = _result_from(record)

    def record(self, outcome: Outcome) -> None:
        """Store a trial. Its line comes last, so that a trial with a line has its arrays."""
        self.add_arrays(outcome.trial, outcome.labels, outcome.memberships)
        line = to_json({"trial": outcome.trial, **fields_of(outcome.result)})
        self.store.append(_RESULTS, b"\n" + line if self._ends_mid_line else line)
        self._ends_mid_line = False
        self.results[outcome.trial] = outcome.result

    def add_arrays(self, name: str, labels: bytes | None, memberships: bytes | None) -> None:
        if memberships is not None:
            self.store.add(_memberships_file(name), memberships)
        if labels is not None:
            self.store.add(_labels_file(name), labels)

    def has_labels(self, name: str) -> bool:
        return self.store.has(_labels_file(name))

    def add_memberships(self, outcome: Outcome) -> bool:
        """Store the memberships from a second fit of a trial, unless that fit found other clusters."""
        if outcome.labels is None or outcome.memberships is None:
            return False
        if not np.array_equal(decode_labels(outcome.labels), self.labels(outcome.trial)):
            return False
        self.store.add(_memberships_file(outcome.trial), outcome.memberships)
        return True

    def is_settled(self, trial: str, trial_timeout: float | None) -> bool:
        """Whether running the trial again would only repeat what is stored."""
        result = self.results.get(trial)
        if result is None:
            return False
        if result.status == "ok":
            return self.store.has(_labels_file(trial))
        if result.time_limit is not None:
            return trial_timeout is not None and trial_timeout <= result.time_limit
        return not result.retry

    def has_memberships(self, trial: str) -> bool:
        """Whether the trial's memberships are stored."""
        return self.store.has(_memberships_file(trial))

    def labels(self, trial: str) -> NDArray[np.int64]:
        """The labels of a successful trial."""
        return self._decoded(_labels_file(trial), decode_labels)

    def memberships(self, trial: str) -> Any:
        """The memberships of a trial, or None if they are not stored."""
        if not self.has_memberships(trial):
            return None
        return self._decoded(_memberships_file(trial), decode_memberships)

    def add_confidence(self, confidence: NDArray[np.float64]) -> str:
        """Store an answer's confidence under its hash, since it depends on the whole sweep and not on one trial."""
        single = confidence.astype(np.float32)
        name = fingerprint(single)[:16]
        self.store.add(f"confidence/{name}.npz", npz_bytes({"confidence": single}))
        return name

    def confidence(self, name: str) -> NDArray[np.float64]:
        return self._decoded(f"confidence/{name}.npz", lambda it: read_npz(it)["confidence"].astype(np.float64))

    def _decoded(self, name: str, decode: Callable[[bytes], Any]) -> Any:
        content = self.store.read(name)
        try:
            return decode(content)
        except Exception as error:
            raise EvalclustError(
                f"{name} in {self.store.folder} is damaged. Delete it and run the sweep again."
            ) from error


def on_all_rows(trial: str) -> str:
    """The name under which the journal has every row's label, for an answer that was fitted to a sample."""
    return f"{trial}-all"


def _labels_file(trial: str) -> str:
    return f"labels/{trial}.npz"


def _memberships_file(trial: str) -> str:
    return f"memberships/{trial}.npz"


def _result_from(record: dict[str, Any]) -> TrialResult:
    for name in ("coverage", "fit_seconds"):
        record[name] = float(record[name])
    for name in ("scores", "diagnostics"):
        record[name] = {key: float(value) for key, value in record[name].items()}
    record["warnings"] = tuple(record["warnings"])
    result = TrialResult(**record)
    texts = [result.status, result.reason, *result.warnings, *result.notes.values(), *result.undefined.values()]
    has_count = type(result.n_clusters) is int and 0 <= result.n_clusters < 2**31
    if not all(isinstance(text, str) for text in texts) or not (has_count or result.n_clusters is None):
        raise TypeError("a value of the wrong type")
    return result
