"""The report on several datasets, section by section. What does not apply is left out."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import pandas as pd
from pandas.api.types import is_numeric_dtype

from evalclust._results import Comparison
from evalclust._sweep import HINDSIGHT_SCORE
from evalclust._wording import counted
from evalclust.report._figures.style import picture
from evalclust.report._page import boards
from evalclust.report._palette import algorithm_colour
from evalclust.report._scores import score_of
from evalclust.report._sections import Block, Bullets, Cell, Heading, Section, SortableTable, Verdict
from evalclust.report._study import figures, sentences
from evalclust.report._study.calibration import SCORES
from evalclust.report._study.export import cell_text, table_files
from evalclust.report._study.standings import SELECTIONS, Standings
from evalclust.report._study.statistics import DECIMALS
from evalclust.report._study.tables import tables_of
from evalclust.report._study.traits import TRAITS

Tables = Mapping[str, pd.DataFrame]

_MOST_ROWS = 400
_LOWEST_FIRST = {"mean_rank", "p", "p_holm", "losses", *SCORES}
# The title and the note of each table on the page.
_CAPTIONS = {
    "ranks": (
        "Ranks, with wins, ties and losses",
        "Algorithms that share a letter are not shown to differ. Low and high bound the 95% interval of the "
        "mean over datasets. Wins, ties and losses count each dataset against each other algorithm.",
    ),
    "pairs": ("Every pair, by Wilcoxon's test", "Wins and the difference in adjusted Rand are the first's."),
    "seeds": (
        "Each dataset and algorithm, with its interval over seeds",
        "Low and high bound the 95% interval of the mean. An algorithm without a seed has one run.",
    ),
    "kinds_of_data": (
        "By kind of data",
        "Hard and soft are the mean adjusted Rand of the pick among each kind's trials.",
    ),
    "calibration": ("Mean errors", "The posterior error is over the datasets whose true posteriors are known."),
    "soft_methods": ("Soft methods with the same labels", "A win is a lower error of the first."),
}
_CALIBRATION = (
    "Can the memberships be read as probabilities? Clusters are matched one to one to the reference classes, "
    "and a hard method counts as always sure. A wrong number of clusters raises every error too, so only "
    "methods with the same labels are tested against each other. A dot is a dataset, and a diamond the mean."
)


def sections(comparison: Comparison) -> list[Section]:
    choice, hindsight = both = [Standings(comparison, by) for by in SELECTIONS]
    tables = tables_of(both)
    files = {file: it for name, table in tables.items() for file, it in table_files(name, table).items()}
    return [
        Section("The answer", _answer(choice, tables), files),
        Section("Ranking", _ranking(choice, tables)),
        Section("In hindsight", _in_hindsight(hindsight, tables)),
        Section("Calibration", _calibration(both, tables)),
        Section("The datasets", _datasets(tables["datasets"])),
        Section("About this run", [_method(choice), boards.troubles(comparison)]),
    ]


def _answer(choice: Standings, tables: Tables) -> list[Block]:
    detail = (
        f"By adjusted Rand on {counted(len(choice.ranked), 'dataset')}, with each algorithm's parameters {choice.rule}."
    )
    reasons = [*sentences.findings(choice), *sentences.omissions(choice)]
    reasons += sentences.without_structure(choice.comparison)
    verdict = Verdict(sentences.headline(choice), detail * choice.has_contest, reasons, not choice.has_contest)
    return [verdict, *_kinds_of_data(choice, tables)]


def _kinds_of_data(standings: Standings, tables: Tables) -> list[Block]:
    table = tables.get(f"kinds_of_data_{standings.by}")
    if table is None:
        return []
    title = "On what kind of data? These groups overlap, and are described, not tested"
    return [Bullets(title, list(sentences.on_kinds_of_data(table)))]


def _ranking(standings: Standings, tables: Tables) -> list[Block]:
    by, height, blocks = standings.by, figures.height_for(len(standings.scores)), list[Block]()
    if standings.has_contest:
        draw = partial(figures.draw_critical_difference, standings)
        blocks.append(picture(f"ranks_{by}", "", draw, "full", figures.height_for(standings.ranked.shape[1])))
    if len(standings.scores):
        draw = partial(figures.draw_dataset_scores, standings)
        blocks.append(picture(f"scores_{by}", "", draw, "half", height))
    if len(standings.by_kind):
        draw = partial(figures.draw_hard_against_soft, standings)
        caption = "The same rule picks one of all hard trials, and one of all soft trials."
        blocks.append(picture(f"hard_soft_{by}", caption, draw, "half", height))
    return blocks + _shown(tables, by, "ranks", "kinds_of_data", "pairs", "seeds")


def _in_hindsight(hindsight: Standings, tables: Tables) -> list[Block]:
    if hindsight.scores.empty:
        return []
    found = [f"{sentences.headline(hindsight)}.", *sentences.findings(hindsight)]
    reached = tables["datasets"].set_index("dataset")[HINDSIGHT_SCORE].dropna()
    if len(reached):
        ceiling = hindsight.picks.groupby("dataset")[HINDSIGHT_SCORE].max()[reached.index].mean()
        found.append(
            f"Each dataset's recommended trial has a mean adjusted Rand of {reached.mean():z.2f}, and its "
            f"best trial {ceiling:z.2f}."
        )
    return [
        "Here the reference labels pick each algorithm's trial. Read it as a ceiling, which is higher for an "
        "algorithm with more trials.",
        Bullets("", found),
        *_kinds_of_data(hindsight, tables),
        *_ranking(hindsight, tables),
    ]


def _calibration(both: list[Standings], tables: Tables) -> list[Block]:
    blocks: list[Block] = []
    for standings in both:
        by = standings.by
        if (means := tables.get(f"calibration_{by}")) is not None:
            pairs = tables.get(f"soft_methods_{by}", pd.DataFrame())
            found = [*sentences.on_calibration(means), *sentences.on_soft_methods(pairs)]
            blocks.append(Bullets(f"The trials {standings.rule}", found))
            for score in (name for name in SCORES if name in means):
                draw = partial(figures.draw_calibration_errors, standings, score)
                caption = f"The {SCORES[score]}."
                blocks.append(picture(f"{score}_{by}", caption, draw, "third", figures.height_for(len(means))))
            blocks += _shown(tables, by, "calibration", "soft_methods")
    if not blocks:
        return []
    return [f"{_CALIBRATION} Here {score_of(both[0].comparison, 'ece').noise}.", *blocks]


def _datasets(table: pd.DataFrame) -> list[Block]:
    meanings = [f"{trait.capitalize()}: {meaning}." for trait, meaning in TRAITS.items()]
    return [
        _table("The recommendation for each", table, "", is_folded=False),
        Bullets("The traits are derived from the rows and their reference labels", meanings * any(table["traits"])),
    ]


def _method(choice: Standings) -> Bullets:
    comparison = choice.comparison
    steps = [
        f"A trial is picked for each dataset, algorithm and seed ({comparison.settings.repeats:,} of them). "
        "The seeds are averaged, so the dataset is the unit of every test.",
        f"The score is adjusted Rand, in which {score_of(comparison, HINDSIGHT_SCORE).noise}. Scores that "
        f"agree to {DECIMALS} decimals tie.",
        "The tests take the datasets as independent draws from those that you care about. Related datasets "
        "make the p-values too small.",
    ]
    files = "A folder beside this page, whose name begins with 'tables', has every table as CSV, Markdown and LaTeX."
    return Bullets("Method", [*steps * bool(len(choice.scores)), files])


def _shown(tables: Tables, by: str, *names: str) -> list[Block]:
    return [
        _table(_CAPTIONS[name][0], table, _CAPTIONS[name][1], is_folded=name not in ("ranks", "calibration"))
        for name in names
        if (table := tables.get(f"{name}_{by}")) is not None
    ]


def _table(title: str, table: pd.DataFrame, note: str, *, is_folded: bool) -> SortableTable:
    headings = [
        Heading(name, ("lowest" if name in _LOWEST_FIRST else "highest") if is_numeric_dtype(kind) else "text")
        for name, kind in table.dtypes.items()
    ]
    rows = [[_cell(*each) for each in row.items()] for row in table[:_MOST_ROWS].to_dict("records")]
    note += f" The first {_MOST_ROWS} of {len(table):,} rows; that folder has all." * (len(table) > _MOST_ROWS)
    return SortableTable(title, headings, rows, note, is_folded=is_folded)


def _cell(column: str, value: Any) -> Cell:
    text = cell_text(column, value)
    if isinstance(value, str):
        return Cell(text, colour=algorithm_colour(text) if text and column in ("algorithm", "recommended") else "")
    return Cell(text, float(value) if text else None)
