"""What MLflow should hold for a comparison, as plain values that MLflow accepts. `client` makes it so."""

import json
import re
from collections.abc import Iterator, Mapping
from hashlib import sha256
from math import isfinite, nan
from pathlib import Path
from typing import Any

from evalclust._results import Comparison
from evalclust._tracking.curves import HEADLINE_SCORES, sweep_curves
from evalclust._version import __version__
from evalclust.datasets import PREPARED

_FILES = (
    "trials.csv",
    "assignments.csv",
    "clusters.csv",
    "config.yaml",
    "manifest.json",
    "report.html",
    "figures/*.png",
)
_TABLES = ("tables/*.csv", "tables/*.md", "tables/*.tex")
_LONGEST_KEY, _LONGEST_NAME, _LONGEST_VALUE, _LONGEST_EXPERIMENT = 250, 250, 5000, 240
_MARKS = ("recommended", "best_by_choice", "best_in_hindsight")
_STATUS = {"ok": "FINISHED", "failed": "FAILED", "timeout": "KILLED", "skipped": "FINISHED"}


def describe_sweep(comparison: Comparison, config: Mapping[str, Any], experiment: str | None) -> dict[str, Any]:
    """The parent run with its curves, and a child run for each trial, by the trial's id.

    `config` is the content of the folder's config.yaml.
    """
    rows = comparison.trials.to_dict("records")
    recommended = {each.trial for each in comparison.recommendations.values()}
    chosen = recommended, set(comparison.best("choice")["trial"]), set(comparison.best("hindsight")["trial"])
    marks = dict(zip(_MARKS, chosen, strict=True))
    answers = _answers(comparison)
    curves = sweep_curves(comparison)
    return {
        **_family(comparison, config, experiment),
        "curves": {_key(name): points for name, points in curves.items()},
        "children": {row["trial"]: _child(comparison, row, marks, answers.get(row["trial"], {})) for row in rows},
    }


def files_to_mirror(folder: Path) -> list[str]:
    """The tables, the report and its figures, relative to `folder`. A link might lead anywhere."""
    found = (file for pattern in _FILES + _TABLES for file in sorted(folder.glob(pattern)))
    return [file.relative_to(folder).as_posix() for file in found if file.resolve().is_relative_to(folder)]


def _family(comparison: Comparison, config: Mapping[str, Any], experiment: str | None) -> dict[str, Any]:
    subject = _subject(comparison, config)
    return {
        "experiment": _text(experiment or config.get("experiment") or subject, _LONGEST_EXPERIMENT).strip(),
        "is_experiment_named": bool(experiment),
        "folder_id": comparison.run_id,
        "parent": _parent(comparison, config, subject),
    }


def _answers(comparison: Comparison) -> dict[str, dict[str, float]]:
    """The place, from 1, and the trust of each trial that is offered."""
    if len(comparison.datasets) > 1 or not comparison.recommendations:
        return {each.trial: {"answer": 1, "trust": each.trust} for each in comparison.recommendations.values()}
    return {each.trial: {"answer": at, "trust": each.trust} for at, each in enumerate(comparison.answers, start=1)}


def _subject(comparison: Comparison, config: Mapping[str, Any]) -> str:
    if len(comparison.datasets) == 1:
        return next(iter(comparison.datasets)).strip() or "data"
    return dict(_flattened(config)).get("dataset.name", "datasets")


def _parent(comparison: Comparison, config: Mapping[str, Any], subject: str) -> dict[str, Any]:
    """MLflow's params cannot change, so they hold only what a sweep that is widened keeps."""
    settings = comparison.settings
    tags = {
        "dataset": subject,
        "trials": len(comparison.trials),
        "evalclust.folder": comparison.folder,
        "evalclust.version": __version__,
        "mlflow.source.name": "evalclust",
        **{f"config.{key}": value for key, value in _flattened(config) if not key.startswith("tracking.")},
    }
    metrics = {}
    if len(comparison.datasets) == 1 and comparison.recommendations:
        best = comparison.recommended
        result = comparison.result(best.trial)
        tags["recommendation"] = _title(best.algorithm, best.params, best.view)
        tags["view"] = f"{best.view}: {comparison._view(best.trial).description}"
        scores = {"n_clusters": result.n_clusters, "coverage": result.coverage, **result.scores}
        metrics = {f"recommended/{name}": scores[name] for name in HEADLINE_SCORES if name in scores}
        metrics["recommended/trust"] = best.trust
    params = {"seed": settings.seed, "noise": settings.noise, "truth_noise": settings.truth_noise}
    folder = comparison.folder.name if comparison.folder else ""
    return _run(folder if subject in folder else f"{subject} {folder}", "FINISHED", params, metrics, tags)


def _child(
    comparison: Comparison, row: dict[str, Any], marks: dict[str, set[str]], as_answer: dict[str, float]
) -> dict[str, Any]:
    result, params = comparison.result(row["trial"]), json.loads(row["params"])
    name = _title(row["algorithm"], params, row["view"])
    if comparison.settings.repeats > 1:
        name += f" seed={row['seed']}"
    if len(comparison.datasets) > 1:
        name = f"{row['dataset']}: {name}"
    metrics = {}
    if result.status == "ok":
        sizes = {"n_clusters": result.n_clusters, "coverage": result.coverage}
        metrics = {**result.diagnostics, **result.scores, **sizes, "fit_seconds": result.fit_seconds, **as_answer}
    tags = {
        key: row[key]
        for key in ("algorithm", "kind", "dataset", "view", "n_rows", "status", "reason", "warnings", "notes")
    }
    tags |= {mark: str(row["trial"] in trials).lower() for mark, trials in marks.items()}
    tags["answer"] = as_answer.get("answer", "")
    params = {"algorithm": row["algorithm"], "seed": row["seed"]} | params
    return _run(name, _STATUS[result.status], params, metrics, tags)


def _run(
    name: str, status: str, params: Mapping[str, Any], metrics: Mapping[str, Any], tags: Mapping[str, Any]
) -> dict[str, Any]:
    return {
        "status": status,
        "params": {_key(key): _text(value) for key, value in params.items()},
        "metrics": {_key(key): float(it) if isfinite(it) else nan for key, it in metrics.items()},
        "tags": {_key(key): _text(value) for key, value in tags.items()}
        | {"mlflow.runName": _text(name, _LONGEST_NAME)},
    }


def _title(algorithm: str, params: Mapping[str, Any], view: str) -> str:
    spelt = (f"{name}={f'{it:.6g}' if isinstance(it, float) else it}" for name, it in params.items())
    return " ".join([algorithm, *spelt, *[f"({view})"] * (view != PREPARED.name)])


def _flattened(tree: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in tree.items():
        if isinstance(value, Mapping) and not prefix:
            yield from _flattened(value, f"{key}.")
        elif value is not None:
            yield f"{prefix}{key}", value


def _key(name: str) -> str:
    """MLflow wants a key that could be a path. One that had to change ends in a hash, to stay distinct."""
    parts = (re.sub(r"[^\w. -]|^\.+", "_", part) or "_" for part in name.split("/"))
    safe = "/".join(parts)
    if safe == name and len(name) <= _LONGEST_KEY:
        return name
    return f"{safe[: _LONGEST_KEY - 7]}-{sha256(ascii(name).encode()).hexdigest()[:6]}"


def _text(value: Any, longest: int = _LONGEST_VALUE) -> str:
    """Databases refuse NUL, lone surrogates and long values. The run folder has the whole text."""
    text = str(value).replace("\0", " ").encode(errors="replace").decode()
    return text if len(text) <= longest else f"{text[: longest - 3]}..."
