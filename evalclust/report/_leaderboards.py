"""The content of the closing tables, as text in cells."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from math import isnan
from typing import Any

import pandas as pd

from evalclust._results import Comparison
from evalclust._sweep import HINDSIGHT_SCORE
from evalclust._wording import shortened, spelt_params
from evalclust.datasets import PREPARED
from evalclust.registry import METRICS
from evalclust.report._trials import varying

_MOST_SCORES = 4
_LONGEST_PARAMS = 100


@dataclass(frozen=True)
class BoardColumn:
    """A short heading and, unless it is plain, what it stands for."""

    heading: str
    meaning: str = ""


@dataclass(frozen=True)
class BoardRow:
    cells: list[str]
    is_marked: bool = False


@dataclass(frozen=True)
class Leaderboard:
    """A table whose first `n_text_columns` hold words, and the others numbers."""

    title: str
    columns: list[BoardColumn]
    rows: list[BoardRow]
    n_text_columns: int


# In the order in which they get a place in the table.
_SCORES = {
    "silhouette": BoardColumn("sil", "silhouette"),
    "adjusted_rand": BoardColumn("ARI", "adjusted Rand"),
    "nmi": BoardColumn("NMI", "normalised mutual information"),
    "ece": BoardColumn("ECE", "calibration error"),
    "dbcv": BoardColumn("DBCV", "density-based validity"),
    "davies_bouldin": BoardColumn("DB", "Davies-Bouldin"),
    "calinski_harabasz": BoardColumn("CH", "Calinski-Harabasz"),
}


def best_trials(comparison: Comparison) -> list[Leaderboard]:
    """On one dataset: each algorithm's chosen trial and, apart from it, its best in hindsight."""
    scores = _shown_scores(comparison)
    columns = [
        BoardColumn(""),
        BoardColumn("algorithm"),
        BoardColumn("kind"),
        BoardColumn("parameters"),
        BoardColumn("k", "clusters"),
        BoardColumn("cover", "rows in a cluster"),
        *map(_score_column, scores),
        BoardColumn("time", "of the fit"),
    ]
    telling = _varying_params(comparison.trials)

    def board(title: str, best: pd.DataFrame, marked: str | None) -> Leaderboard:
        rows = [_trial_row(row, telling, scores, marked) for row in with_short_names(best).to_dict("records")]
        return Leaderboard(title, columns, rows, n_text_columns=4)

    title = f"Each algorithm's best trial, chosen {how_chosen(comparison)}"
    boards = [board(title, comparison.best("choice"), comparison.recommended.trial)]
    if len(hindsight := comparison.best("hindsight")):
        boards.append(board("The best in hindsight, by ARI against the reference: a ceiling", hindsight, None))
    return boards


def across_datasets(comparison: Comparison) -> list[Leaderboard]:
    """On several datasets: each algorithm's means, in which every dataset weighs the same."""
    scores = _shown_scores(comparison)
    columns = [
        BoardColumn("algorithm"),
        BoardColumn("kind"),
        BoardColumn("sets", "datasets with a result"),
        BoardColumn("cover", "rows in a cluster"),
        *map(_score_column, scores),
        BoardColumn("time", "of a fit"),
    ]
    titles: dict[Any, str] = {
        "choice": f"Means over the datasets, of trials chosen {how_chosen(comparison)}",
        "hindsight": "Means of the best in hindsight, by ARI against the reference: a ceiling",
    }
    boards = [Leaderboard(title, columns, _mean_rows(comparison, by, scores), 2) for by, title in titles.items()]
    return [board for board in boards if board.rows]


def legend(boards: Sequence[Leaderboard]) -> list[str]:
    """What the short headings stand for."""
    return [f"{each.heading}: {each.meaning}" for each in boards[0].columns if each.meaning]


def with_short_names(best: pd.DataFrame) -> pd.DataFrame:
    """A column `name` with the class alone for an import path, unless that would make two alike."""
    short = {name: name.rpartition(".")[2] if _is_import_path(name) else name for name in best["algorithm"]}
    are_distinct = len(set(short.values())) == len(short)
    return best.assign(name=best["algorithm"].map(short) if are_distinct else best["algorithm"])


def _is_import_path(name: str) -> bool:
    return all(part.isidentifier() for part in name.split("."))


def how_chosen(comparison: Comparison) -> str:
    score = comparison.settings.choose_by
    if score is None:
        return "without labels"
    if score not in METRICS:
        return f"by {score}"
    return f"by {score}, {'which sees the' if METRICS[score].uses_truth else 'without'} labels"


def _shown_scores(comparison: Comparison) -> list[str]:
    settings, trials = comparison.settings, comparison.trials
    wanted = [settings.choose_by, "silhouette", HINDSIGHT_SCORE, *(settings.metrics or ()), *_SCORES]
    present = [name for name in comparison.score_names if trials[name].notna().any()]
    return [name for name in dict.fromkeys(wanted) if name in present][:_MOST_SCORES]


def _score_column(name: str) -> BoardColumn:
    initials = "".join(word[:1] for word in name.split("_")).upper()[:5]
    heading = name if len(name) <= 5 else initials if len(initials) > 1 else f"{name[:4]}."
    column = _SCORES.get(name, BoardColumn(heading, "" if heading == name else name))
    if name in METRICS and METRICS[name].direction == "min":
        return BoardColumn(column.heading, f"{column.meaning or name} (lower is better)")
    return column


def _varying_params(trials: pd.DataFrame) -> dict[str, set[str]]:
    """For each algorithm, the parameters that tell its trials apart."""
    telling = {}
    for algorithm, texts in trials.groupby("algorithm")["params"]:
        grid = [json.loads(text) for text in texts]
        telling[algorithm] = set(varying(grid)) or {name for params in grid for name in params}
    return telling


def _trial_row(row: dict[str, Any], telling: dict[str, set[str]], scores: list[str], marked: str | None) -> BoardRow:
    params = {name: it for name, it in json.loads(row["params"]).items() if name in telling[row["algorithm"]]}
    is_marked, view = row["trial"] == marked, [f"({row['view']})"] * (row["view"] != PREPARED.name)
    words = [
        "*" if is_marked else "",
        row["name"],
        row["kind"],
        shortened(" ".join([*spelt_params(params), *view]), _LONGEST_PARAMS) or "-",
        f"{row['n_clusters']:,}",
    ]
    return BoardRow([*words, *_numbers(row, scores)], is_marked)


def _mean_rows(comparison: Comparison, by: Any, scores: list[str]) -> list[BoardRow]:
    best = comparison.best(by, per_seed=True)
    numbers = ["coverage", "fit_seconds", *scores]
    groups = best.groupby(["algorithm", "kind", "dataset"])[numbers].mean().groupby(["algorithm", "kind"])
    means = groups.mean().assign(sets=groups.size()).reset_index()
    order = HINDSIGHT_SCORE if HINDSIGHT_SCORE in scores else next(iter(scores), "coverage")
    rows = with_short_names(means).sort_values(order, ascending=False, kind="stable").to_dict("records")
    return [BoardRow([it["name"], it["kind"], str(it["sets"]), *_numbers(it, scores)]) for it in rows]


def _numbers(row: dict[str, Any], scores: list[str]) -> list[str]:
    return [f"{row['coverage']:.0%}", *(_score(row[name]) for name in scores), duration(row["fit_seconds"])]


def _score(value: float) -> str:
    if isnan(value):
        return "-"
    return f"{value:z.2f}" if abs(value) < 100 else f"{value:.0f}" if abs(value) < 1e5 else f"{value:.0e}"


def duration(seconds: float) -> str:
    if seconds < 0.9995:
        return f"{max(seconds * 1000, 1):.0f}ms"
    return f"{seconds:.1f}s" if seconds < 9.95 else f"{seconds:.0f}s"
