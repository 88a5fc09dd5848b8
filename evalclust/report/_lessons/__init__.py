"""The figures and findings of the small named experiments. A run's config.yaml names its `lesson`."""

from importlib import import_module

import yaml

from evalclust._options import LESSONS
from evalclust._results import Comparison
from evalclust.errors import EvalclustError, InputError
from evalclust.report._lessons.records import Lesson


def lesson_of(comparison: Comparison) -> Lesson | None:
    """The run's lesson, if it names one. One that does not suit the run only says why."""
    name = _lesson_name(comparison)
    if name is None or not comparison.recommendations:
        return None
    try:
        if len(comparison.datasets) > 1:
            raise InputError("It takes one dataset.")
        (dataset,) = comparison.datasets.values()
        return import_module(f"{__name__}.{name}").teach(comparison, dataset)
    except EvalclustError as error:
        return Lesson(f"The lesson {name}", [f"It does not suit this run. {error}"], [])


def _lesson_name(comparison: Comparison) -> str | None:
    """The folder may be anybody's, so only the name of a built-in lesson counts."""
    if comparison.folder is None:
        return None
    try:
        config = yaml.safe_load((comparison.folder / "config.yaml").read_bytes())
    except (OSError, yaml.YAMLError):
        return None
    name = config.get("lesson") if isinstance(config, dict) else None
    return name if name in LESSONS else None
