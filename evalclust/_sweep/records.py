"""The records that pass between the stages of a sweep."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import nan
from typing import Any, Literal, TypeAlias

from evalclust.datasets import PREPARED
from evalclust.registry import Kind

Status: TypeAlias = Literal["ok", "failed", "timeout", "skipped"]
Source: TypeAlias = tuple[str, str, int | None]


@dataclass(frozen=True)
class Trial:
    """One algorithm with one set of parameters on one view of a dataset.

    Attributes
    ----------
    id : str
        A hash of all that decides the result: data, code, parameters, seed and scoring settings.
    params : mapping
        The swept parameters as JSON values. Any other object appears as its description.
    seeded : bool
        Whether the algorithm takes the seed. If not, this one trial stands for every repeat.
    round : int
        Trials of a later round were planned around the best of the earlier ones.
    n_rows : int, optional
        How many rows it is fitted to. None, in format 1, stands for all.
    """

    id: str
    dataset: str
    algorithm: str
    kind: Kind
    params: Mapping[str, Any]
    seed: int
    seeded: bool
    view: str = PREPARED.name
    round: int = 1
    n_rows: int | None = None

    @property
    def source(self) -> Source:
        """What it is fitted to: so many rows of a dataset, in one view."""
        return self.dataset, self.view, self.n_rows


@dataclass(frozen=True)
class TrialResult:
    """What came of a trial. `Comparison.result` gives it.

    Attributes
    ----------
    status : {"ok", "failed", "timeout", "skipped"}
        Only a trial that is "ok" has a clustering and scores.
    reason : str
        Why the status is not "ok".
    n_clusters : int or None
        The clusters that it found, noise apart.
    coverage : float
        The share of the rows that are in a cluster.
    fit_seconds : float
        How long the fit took.
    scores : mapping of str to float
        Each score, by name.
    diagnostics : mapping of str to float
        What the estimator says of its own fit, such as its inertia.
    undefined : mapping of str to str
        For each score that is NaN, why.
    notes : mapping of str to str
        For a score, or for "memberships", how it was approximated.
    warnings : tuple of str
        The warnings that the trial raised.
    retry : bool
        The machine may be to blame for the failure, so a resumed sweep tries again.
    time_limit : float or None
        The limit that a timed-out trial ran into.
    """

    status: Status
    reason: str = ""
    n_clusters: int | None = None
    coverage: float = nan
    fit_seconds: float = nan
    scores: Mapping[str, float] = field(default_factory=dict)
    diagnostics: Mapping[str, float] = field(default_factory=dict)
    undefined: Mapping[str, str] = field(default_factory=dict)
    notes: Mapping[str, str] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    retry: bool = False
    time_limit: float | None = None


@dataclass(frozen=True)
class Outcome:
    """A finished trial, with its labels and memberships as the content of npz files."""

    trial: str
    result: TrialResult
    labels: bytes | None = None
    memberships: bytes | None = None


LEFT_OUT = TrialResult("skipped", "The time_budget was spent.")  # It is never stored.
