"""Scores against the swept parameter, as MLflow's stepped metrics.

MLflow cannot take a point back. So the step is the parameter's value, not its place in the grid, and a
curve's name holds all else that the trial depends on: a wider grid then only ever adds points.
"""

import json
from collections import defaultdict
from collections.abc import Collection
from math import isfinite
from typing import Any

from evalclust._results import Comparison
from evalclust.datasets import PREPARED

HEADLINE_SCORES = ("n_clusters", "coverage", "silhouette", "adjusted_rand", "nmi", "f1", "ece", "brier")
_ON_ONE_DATASET = (*HEADLINE_SCORES, "inertia", "objective", "bic")
_ON_SEVERAL = ("silhouette", "adjusted_rand")
_LARGEST_STEP = 2**53  # The UI reads steps as JavaScript numbers.


def sweep_curves(comparison: Comparison) -> dict[str, list[tuple[int, float]]]:
    """The (step, value) points of each curve, by a name such as "silhouette/kmeans by n_clusters"."""
    trials, settings = comparison.trials, comparison.settings
    is_single = len(comparison.datasets) == 1
    wanted = [*(_ON_ONE_DATASET if is_single else _ON_SEVERAL), settings.choose_by, *(settings.metrics or ())]
    scores = [name for name in dict.fromkeys(wanted) if name and name in trials]
    first_repeat = trials[(trials["status"] == "ok") & (trials["seed"] == settings.seed)]
    least = first_repeat.groupby("dataset")["n_rows"].transform("min")
    first_repeat = first_repeat[~(first_repeat["n_rows"] > least).fillna(False)]  # A refit on more rows is no new step.
    curves = {}
    for (dataset, algorithm, view), group in first_repeat.groupby(["dataset", "algorithm", "view"], sort=False):
        subject = algorithm if view == PREPARED.name else f"{algorithm} on {view}"
        rows = [row | {"params": json.loads(row["params"])} for row in group.to_dict("records")]
        for title, steps in _lines(rows).items():
            for score in scores:
                points = [(step, float(row[score])) for step, row in steps.items() if isfinite(row[score])]
                if points:
                    curves[f"{score}/{'' if is_single else f'{dataset} '}{subject} {title}"] = points
    return curves


def _lines(rows: list[dict[str, Any]]) -> dict[str, dict[int, dict[str, Any]]]:
    """One algorithm's trials along the number that varies most, a line for each setting of the others."""
    numbers = defaultdict(set)
    for row in rows:
        for name, value in row["params"].items():
            if _is_number(value):
                numbers[name].add(value)
    swept = max(numbers, key=lambda name: len(numbers[name]), default=None)
    if swept is None or len(numbers[swept]) < 2 or (decimals := _decimals(numbers[swept])) is None:
        return {}
    axis = f"by {swept} x {10**decimals}" if decimals else f"by {swept}"
    lines: dict[str, dict[int, dict[str, Any]]] = defaultdict(dict)
    for row in rows:
        if _is_number(value := row["params"].get(swept)):
            others = "".join(f" - {name} {it}" for name, it in sorted(row["params"].items()) if name != swept)
            lines[axis + others][round(value * 10**decimals)] = row
    return {title: dict(sorted(steps.items())) for title, steps in lines.items()}


def _decimals(values: Collection[float]) -> int | None:
    """The power of ten that makes distinct whole numbers of `values`, each within 1% of its own."""
    for decimals in range(30):
        scaled = [value * 10**decimals for value in values]
        if max(map(abs, scaled)) >= _LARGEST_STEP:
            break
        is_faithful = all(abs(round(each) - each) <= abs(each) / 100 for each in scaled)
        if is_faithful and len(set(map(round, scaled))) == len(scaled):
            return decimals
    return None


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)
