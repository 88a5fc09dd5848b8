"""`write_report`, from a comparison to its page."""

import warnings
from contextlib import nullcontext
from dataclasses import replace
from os import PathLike
from pathlib import Path

from evalclust._results import Comparison
from evalclust._store import PAGE, locked
from evalclust._wording import counted
from evalclust.errors import EvalclustWarning, InputError
from evalclust.report._figures.style import report_style
from evalclust.report._lessons import lesson_of
from evalclust.report._lessons.drawing import lesson_section
from evalclust.report._page import study_sections
from evalclust.report._page.boards import all_trials, glossary, leaderboard, troubles
from evalclust.report._page.dataset_sections import dataset_sections
from evalclust.report._page.render import write_page
from evalclust.report._sections import Section, Verdict


def write_report(comparison: Comparison, path: str | PathLike[str] | None = None) -> Path:
    """Write a self-contained HTML report, and each of its figures into ``figures/`` beside it.

    If that folder is another page's, the figures of ``mine.html`` go into ``figures-mine/``.

    Parameters
    ----------
    comparison : Comparison
        From `compare` or `load_run`. Its plugins need not be installed.
    path : path, optional
        A file whose name ends in .html, or a folder for ``report.html``. By default the run folder.

    Returns
    -------
    Path
        The page.

    Examples
    --------
    >>> from evalclust import compare
    >>> from evalclust.report import write_report
    >>> comparison = compare([[0], [1], [2], [10], [11], [12]], algorithms=["kmeans"])
    >>> write_report(comparison, "mine.html").name
    'mine.html'
    """
    page = _page_for(comparison, path)
    title, subtitle = _titles(comparison)
    with locked(page.parent) if page.parent == comparison.folder else nullcontext(), report_style():
        return write_page(page, title, subtitle, _sections(comparison))


def report_after_sweep(comparison: Comparison) -> Path | None:
    """The page in the run folder. Whatever goes wrong is only a warning, since the sweep has succeeded."""
    try:
        return write_report(comparison)
    except Exception as error:
        message = (
            f"The sweep is stored, but its report could not be written ({type(error).__name__}: {error}). "
            f"To try again: evalclust report {comparison.folder}"
        )
        warnings.warn(message, EvalclustWarning, stacklevel=3)
        return None


def _page_for(comparison: Comparison, path: str | PathLike[str] | None) -> Path:
    if not isinstance(comparison, Comparison):
        raise InputError(f"write_report takes the result of compare or load_run, not a {type(comparison).__name__}.")
    if not comparison.complete:
        raise InputError(f"The sweep in {comparison.folder} has not finished. Run it again to resume it.")
    place = comparison.folder if path is None else Path(path).expanduser().resolve()
    if place is None:
        raise InputError("This comparison has no run folder. Give a path, as in write_report(it, 'report.html').")
    if place.suffix.lower() in (".html", ".htm") and not place.is_dir():
        return place
    if place.is_file():
        raise InputError(f"{place} is a file. Give a folder, or a name that ends in .html.")
    return place / PAGE


def _sections(comparison: Comparison) -> list[Section]:
    unmet = [choice.unmet for choice in comparison._manifest.choices.values() if choice.unmet]
    if unmet and not comparison.recommendations:
        nothing = Verdict("No clustering meets your wishes", " ".join(dict.fromkeys(unmet)), is_warning=True)
        best = leaderboard(comparison, "Each algorithm's best trial", comparison.best())
        tables = [best, all_trials(comparison), glossary(comparison)] * (len(comparison.datasets) == 1)
        return [Section("The answer", [nothing]), Section("Leaderboard", [*tables, troubles(comparison)])]
    if not comparison.recommendations:
        nothing = Verdict("No trial succeeded", "There is nothing to recommend.", is_warning=True)
        return [Section("The answer", [nothing, troubles(comparison)])]
    is_study = len(comparison.datasets) > 1
    sections = study_sections.sections(comparison) if is_study else dataset_sections(comparison)
    if left_out := comparison._manifest.left_out:
        first, *rest = sections
        sections = [replace(first, blocks=[f"This is the best so far. {left_out}", *first.blocks]), *rest]
    lesson = lesson_of(comparison)
    return [lesson_section(lesson), *sections] if lesson else sections


def _titles(comparison: Comparison) -> tuple[str, str]:
    trials, settings = comparison.trials, comparison.settings
    work = f"{counted(len(trials), 'trial')} of {counted(trials['algorithm'].nunique(), 'algorithm')}"
    if lost := (trials["status"] != "ok").sum():
        work += f", {lost:,} of them without a result"
    seeds = f"{settings.repeats} seeds from {settings.seed}" if settings.repeats > 1 else f"seed {settings.seed}"
    if len(comparison.datasets) > 1:
        return counted(len(comparison.datasets), "dataset"), f"{work} · {seeds}"
    (dataset,) = comparison.datasets.values()
    return dataset.name, f"{counted(dataset.X.shape[0], 'row')} · {work} · {seeds}"
