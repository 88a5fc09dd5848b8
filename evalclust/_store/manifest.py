"""manifest.json: what a run is, apart from its results."""

import json
import platform
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from importlib import import_module
from pathlib import Path
from typing import Any
from uuid import uuid4

from evalclust._options import SweepSettings
from evalclust._store.stored_data import HASHES, describe_dataset
from evalclust._sweep import Plan, Trial, fields_of, to_json
from evalclust.errors import InputError

MANIFEST = "manifest.json"
# 2 added views. A folder of format 1 lacks some fields, and their defaults say what it meant: one view, one round.
FORMAT_VERSION = 2


def _package_versions() -> dict[str, str]:
    packages = ("evalclust", "numpy", "pandas", "scipy", "sklearn")
    return {"python": platform.python_version()} | {name: import_module(name).__version__ for name in packages}


@dataclass(frozen=True)
class Answer:
    """A trial that is offered to the user. `confidence` is the hash that names the file of its rows' confidence."""

    trial: str
    reasons: tuple[str, ...]
    trust: float
    confidence: str
    stability: tuple[float, ...] = ()


@dataclass(frozen=True)
class Choice:
    """How the trials of one dataset rank without its reference labels.

    Attributes
    ----------
    merit : mapping
        For each trial that could be rated, a number; the highest is recommended.
    reasons : tuple of str
        Why the recommended trial won, a sentence each.
    runners_up : mapping
        The next best trials that really differ, each with its adjusted Rand against the recommended one.
    answers : tuple of Answer
        The first is the recommended trial. Format 1 has none.
    unmet : str
        If no trial meets the user's wishes, what came nearest.
    """

    merit: Mapping[str, float]
    reasons: tuple[str, ...]
    has_structure: bool
    runners_up: Mapping[str, float]
    stability: tuple[float, ...] = ()
    answers: tuple[Answer, ...] = ()
    unmet: str = ""


@dataclass(frozen=True)
class Manifest:
    """The plan of a sweep and, once it is complete, its choices.

    Attributes
    ----------
    datasets : tuple of dict
        From `describe_dataset`.
    algorithms : mapping
        For each algorithm, its registered name or import path.
    choices : mapping
        By dataset name, for those on which a trial succeeded.
    left_out : str
        What a `time_budget` left no time for, in a sentence. Those trials are listed, and have no result.
    """

    run_id: str
    settings: SweepSettings
    datasets: tuple[dict[str, Any], ...]
    algorithms: Mapping[str, str]
    trials: tuple[Trial, ...]
    complete: bool = False
    choices: Mapping[str, Choice] = field(default_factory=dict)
    versions: Mapping[str, str] = field(default_factory=_package_versions)
    left_out: str = ""

    @classmethod
    def of(cls, plan: Plan, *, is_stored: bool) -> "Manifest":
        """That of a run which has yet to begin."""
        return cls(
            run_id=uuid4().hex,
            settings=plan.settings,
            datasets=tuple(map(describe_dataset, plan.datasets)) if is_stored else (),
            algorithms={},
            trials=(),
        ).with_trials_of(plan)

    def with_trials_of(self, plan: Plan) -> "Manifest":
        algorithms = {each.trial.algorithm: each.algorithm.source for each in plan.trials}
        return replace(self, algorithms=algorithms, trials=tuple(each.trial for each in plan.trials))

    def to_json(self) -> bytes:
        """The content of manifest.json."""
        content = fields_of(self) | {
            "settings": fields_of(self.settings),
            "trials": [fields_of(trial) for trial in self.trials],
            "choices": {
                name: fields_of(it) | {"answers": [*map(fields_of, it.answers)]} for name, it in self.choices.items()
            },
        }
        return to_json({"format_version": FORMAT_VERSION} | content, indent=1)


def read_manifest(folder: Path) -> Manifest:
    """The manifest of a run folder. Anything else, or a run in a newer format, is refused."""
    path = folder / MANIFEST
    try:
        content = json.loads(path.read_bytes())
        version = content.pop("format_version")
        if version <= FORMAT_VERSION:
            return _manifest_from(content)
    except OSError as error:
        raise InputError(f"{folder} is not a run folder: cannot read {MANIFEST} ({error.strerror}).") from error
    except (ValueError, TypeError, KeyError, AttributeError) as error:
        raise InputError(f"{path} is damaged, or evalclust did not write it.") from error
    raise InputError(
        f"{folder} is in format version {version}, and this evalclust reads versions up to {FORMAT_VERSION}. "
        "Upgrade evalclust to use it."
    )


def _manifest_from(content: dict[str, Any]) -> Manifest:
    trials = tuple(Trial(**trial) for trial in content["trials"])
    hashes = [trial.id for trial in trials] + [it.get(key, "0") for it in content["datasets"] for key in HASHES]
    hashes += [it["confidence"] for choice in content["choices"].values() for it in choice.get("answers", ())]
    if not all(re.fullmatch("[0-9a-f]+", each) for each in hashes):  # They become file names.
        raise ValueError("not a hash")
    if not {*content["choices"], *(trial.dataset for trial in trials)} <= {it["name"] for it in content["datasets"]}:
        raise ValueError("no such dataset")
    return Manifest(
        run_id=content["run_id"],
        settings=SweepSettings(**content["settings"]),
        datasets=tuple(content["datasets"]),
        algorithms=content["algorithms"],
        trials=trials,
        complete=content["complete"],
        choices={name: _choice_from(choice) for name, choice in content["choices"].items()},
        versions=content["versions"],
        left_out=str(content.get("left_out", "")),
    )


def _choice_from(content: dict[str, Any]) -> Choice:
    merit = {trial: float(merit) for trial, merit in content["merit"].items()}
    stability = tuple(map(float, content["stability"]))
    answers = tuple(
        Answer(
            it["trial"], tuple(it["reasons"]), float(it["trust"]), it["confidence"], tuple(map(float, it["stability"]))
        )
        for it in content.get("answers", ())
    )
    return Choice(
        merit,
        tuple(content["reasons"]),
        content["has_structure"],
        content["runners_up"],
        stability,
        answers,
        content.get("unmet", ""),
    )
