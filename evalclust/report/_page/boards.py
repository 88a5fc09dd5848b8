"""The tables of the report on one dataset."""

from math import isfinite
from typing import Any

import numpy as np
import pandas as pd

from evalclust._results import Comparison
from evalclust._sweep import HINDSIGHT_SCORE
from evalclust._wording import shortened, spelt_params
from evalclust.datasets import views_of
from evalclust.report._leaderboards import duration
from evalclust.report._palette import algorithm_colour
from evalclust.report._scores import MERIT, ScoreDescription, number, scores_of
from evalclust.report._sections import Cell, Heading, SortableTable
from evalclust.report._trials import has_views, settings_of, successes

_MOST_ROWS = 400
_LONGEST_TEXT = 400
_FIRST_SCORES = (MERIT, "coverage", "silhouette_clustered", "dbcv", HINDSIGHT_SCORE, "nmi", "ece", "brier")
_TROUBLES = {"failed": "failed", "timeout": "timed out", "skipped": "skipped"}


def leaderboard(comparison: Comparison, title: str, trials: pd.DataFrame, *, is_folded: bool = False) -> SortableTable:
    """These trials with every score, the best of each column in bold."""
    note = f"The first {_MOST_ROWS} of {len(trials):,}; trials.csv has all." * (len(trials) > _MOST_ROWS)
    trials, settings = trials[:_MOST_ROWS], settings_of(comparison.trials, with_view=False)
    place = {name: rank for rank, name in enumerate(_FIRST_SCORES)}
    scores = sorted(scores_of(comparison), key=lambda score: place.get(score.name, len(place)))
    has_seeds, views = comparison.settings.repeats > 1, _view_cells(comparison)
    is_sampled = any(dataset._sample is not None for dataset in comparison.datasets.values())
    headings = [
        *(Heading(name, "text") for name in ("algorithm", "kind", *["view"] * bool(views), "parameters")),
        Heading("clusters"),
        *[Heading("rows", remark="The rows to which it was fitted.")] * is_sampled,
        Heading("time", "lowest", "The time of the fit."),
        *(Heading(it.name, "lowest" if it.direction == "min" else "highest", it.explanation) for it in scores),
    ]
    tops = {score.name: _top(trials, score) for score in scores}
    rows = [
        [
            _algorithm(row["algorithm"]),
            Cell(row["kind"]),
            *views.get(row["view"], []),
            Cell(shortened(settings[row["trial"]], 120) + f" (seed {row['seed']})" * has_seeds, remark=row["trial"]),
            Cell(f"{row['n_clusters']:,}", row["n_clusters"]),
            *([Cell(f"{row['n_rows']:,}", row["n_rows"])] if is_sampled else []),
            Cell(duration(row["fit_seconds"]), row["fit_seconds"]),
            *(_score_cell(comparison, row, name, top) for name, top in tops.items()),
        ]
        for row in trials.to_dict("records")
    ]
    marked = np.flatnonzero(trials["trial"].isin([it.trial for it in comparison.recommendations.values()])).tolist()
    return SortableTable(title, headings, rows, note, marked, is_folded)


def all_trials(comparison: Comparison) -> SortableTable:
    trials = successes(comparison)
    ranked = trials.sort_values(MERIT, ascending=False, kind="stable")
    return leaderboard(comparison, f"All {len(trials):,} successful trials", ranked, is_folded=True)


def runners_up(comparison: Comparison) -> SortableTable:
    views = _view_cells(comparison)
    headings = [Heading(name, "text") for name in ("algorithm", *["view"] * bool(views), "parameters")]
    headings += [Heading("clusters"), Heading("agreement", remark="Adjusted Rand with the recommended clustering.")]
    rows = []
    for other in comparison.recommended.runners_up:
        count = comparison.result(other.trial).n_clusters
        setting = Cell(shortened(", ".join(spelt_params(other.params)), 120), remark=other.trial)
        numbers = [Cell(f"{count:,}", count), _number(other.agreement)]
        rows.append([_algorithm(other.algorithm), *views.get(other.view, []), setting, *numbers])
    note = "Agreement is adjusted Rand with the recommended clustering: 1 if it is the same, 0 if unrelated."
    return SortableTable("Runners-up", headings, rows, note)


def glossary(comparison: Comparison) -> SortableTable:
    headings = [Heading(name, "text") for name in ("score", "meaning", "better", "sees the reference", "noise")]
    better = {"max": "higher", "min": "lower", "none": ""}
    sees = {True: "yes", False: "no", None: "unknown"}
    rows = [
        [Cell(text) for text in (it.name, it.meaning, better[it.direction], sees[it.uses_truth], it.noise)]
        for it in scores_of(comparison)
    ]
    return SortableTable("What each score means, and how it treats noise", headings, rows, is_folded=True)


def troubles(comparison: Comparison) -> SortableTable:
    """The trials without a result and those that warned, a row for each distinct message."""
    trials = comparison.trials
    lost = trials[trials["status"] != "ok"].assign(status=lambda it: it["status"].map(_TROUBLES))
    warned = trials[trials["warnings"] != ""].assign(status="warned", reason=lambda it: it["warnings"])
    groups = pd.concat([lost, warned]).groupby(["algorithm", "status", "reason"], sort=False).size()
    shown = groups.groupby(level=["algorithm", "status"]).head(5)[:_MOST_ROWS]
    rows = [
        [_algorithm(algorithm), Cell(f"{count:,}", count), Cell(status), Cell(shortened(why, _LONGEST_TEXT))]
        for (algorithm, status, why), count in shown.items()
    ]
    headings = [Heading("algorithm", "text"), Heading("trials"), Heading("outcome", "text"), Heading("why", "text")]
    note = f"trials.csv has {groups.sum() - shown.sum():,} more." * (len(shown) < len(groups))
    return SortableTable("Trials that went wrong or warned", headings, rows, note)


def _view_cells(comparison: Comparison) -> dict[str, list[Cell]]:
    """By a view's name, its cell. There are none if the sweep had no views."""
    views = [view for it in comparison.datasets.values() for view in views_of(it) if has_views(comparison.trials)]
    return {view.name: [Cell(view.name, remark=view.description)] for view in views}


def _algorithm(name: str) -> Cell:
    return Cell(name, colour=algorithm_colour(name))


def _number(value: float, remark: str = "", is_strong: bool = False) -> Cell:
    return Cell(number(value), value if isfinite(value) else None, remark=remark, is_strong=is_strong)


def _top(trials: pd.DataFrame, score: ScoreDescription) -> float | None:
    """The best value. Calibration has none, since it is not comparable between different clusters."""
    values = trials[score.name]
    if score.direction == "none" or score.is_calibration or values.nunique() < 2:
        return None
    return values.max() if score.direction == "max" else values.min()


def _score_cell(comparison: Comparison, row: dict[Any, Any], name: str, top: float | None) -> Cell:
    result = comparison.result(row["trial"])
    remark = result.undefined.get(name) or result.notes.get(name, "")
    return _number(row[name], shortened(remark, 120), row[name] == top)
