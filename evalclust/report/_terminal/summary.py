"""What a command prints at its end. Users' text only ever reaches Rich as `Text`, never as markup."""

from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager, nullcontext
from itertools import zip_longest

import pandas as pd
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from evalclust._results import Comparison, Recommendation, RunnerUp, grouped_remarks
from evalclust._wording import counted, printable, shortened, spelt_params
from evalclust.datasets import PREPARED
from evalclust.report._leaderboards import Leaderboard, across_datasets, best_trials, legend
from evalclust.report._lessons import lesson_of
from evalclust.report._study import sentences
from evalclust.report._study.boards import rank_board
from evalclust.report._study.standings import SELECTIONS, Standings
from evalclust.report._terminal.answer import print_answer, print_doubt
from evalclust.report._terminal.lines import folded, new_console, padded, pieces_of, print_remarks, print_wrapped

_LONGEST_REMARK = 300
_NOISE = {
    "singletons": "count each point of {} as a cluster of its own",
    "cluster": "count all {} as one cluster",
    "drop": "leave {} out",
}
_TROUBLES = {"failed": "failed", "timeout": "timed out", "skipped": "skipped"}


def print_summary(comparison: Comparison, number: int = 1) -> None:
    """The answer with this number; then the notes on the data, each algorithm's best trial, and what went wrong."""
    console = new_console()
    is_single = len(comparison.datasets) == 1
    unmet = {name: choice.unmet for name, choice in comparison._manifest.choices.items() if choice.unmet}
    answer = None
    if is_single and comparison.recommendations:
        answer = comparison.recommended if number == 1 else comparison.answers[number - 1]
        print_doubt(console, answer)
    _print_subject(console, comparison)
    if answer is not None:
        print_answer(console, comparison, answer, number)
    misses = [message if is_single else f"{name}: {message}" for name, message in unmet.items()]
    print_remarks(console, "The wishes were not met", misses, "red", more="manifest.json")
    print_remarks(console, "Out of time", [*filter(None, [comparison._manifest.left_out])], "yellow")
    if is_single:
        _print_notes(console, comparison)
    if comparison.recommendations:
        results = [(board, []) for board in best_trials(comparison)] if is_single else _study(comparison)
        boards = [board for board, _ in results]
        for board, findings in results:
            _print_board(console, board, boards)
            for sentence in findings:
                print_wrapped(console, sentence, indent="- ")
        console.print()
        for terms in (legend(boards), _noise_policies(comparison)):
            for line in folded((f"{printable(term)}.  " for term in terms), console.width):
                console.print(Text(line, "dim"))
    print_remarks(console, "Trials without a result", _troubles(comparison.trials), "yellow")
    print_remarks(console, "Warnings", _warnings(comparison.trials), "yellow")
    if not comparison.recommendations and not unmet:
        print_remarks(console, "No trial succeeded.", ["There is nothing to recommend."], "red")
    elif answer is not None:
        _print_reasons(console, comparison, answer, number)
    elif comparison.recommendations:
        print_remarks(console, "Notes", _study_notes(comparison), "yellow", more="the report")
    if lesson := lesson_of(comparison):
        print_remarks(console, lesson.title, lesson.findings, "cyan", more="the report")
    console.print()


def print_place(what: str, *places: str) -> None:
    """Paths, addresses or commands, unbroken so that they can be copied."""
    console = new_console()
    print_wrapped(console, f"{what}:", "bold")
    for place in places:
        console.print(Text(f"  {printable(place)}", "cyan"), soft_wrap=True)


def waiting(what: str) -> AbstractContextManager[object]:
    """A spinner on standard error, if that is a terminal. It leaves no trace."""
    console = Console(stderr=True)
    return console.status(Text(what)) if console.is_terminal else nullcontext()


def print_heading(title: str) -> None:
    console = new_console()
    console.print()
    console.rule(Text(printable(title), "bold"), style="dim")


def print_list(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Rows of a name, a word and a description."""
    table = Table(box=None, pad_edge=False, padding=(0, 1))
    for title, style, width in zip(header, ("cyan", "dim", ""), (22, 6, None), strict=True):
        table.add_column(Text(title), style=style, width=width, overflow="fold")
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    new_console().print(table, "")


def _print_subject(console: Console, comparison: Comparison) -> None:
    trials, repeats = comparison.trials, comparison.settings.repeats
    work = f"{counted(len(trials), 'trial')} of {counted(trials['algorithm'].nunique(), 'algorithm')}"
    work += f", {repeats} seeds" if repeats > 1 else ""
    if len(comparison.datasets) > 1:
        print_wrapped(console, f"{len(comparison.datasets):,} datasets: {work}", "bold")
        print_wrapped(console, shortened(", ".join(comparison.datasets), _LONGEST_REMARK), "dim", "  ")
        return
    (dataset,) = comparison.datasets.values()
    print_wrapped(console, f"{dataset.name}: {counted(dataset.X.shape[0], 'row')}, {work}", "bold")


def _print_notes(console: Console, comparison: Comparison) -> None:
    (dataset,) = comparison.datasets.values()
    if dataset.notes:
        console.print()
        print_wrapped(console, "The data", "bold")
    for note in dataset.notes:
        print_wrapped(console, note, "dim", "- ")


def _study(comparison: Comparison) -> list[tuple[Leaderboard, list[str]]]:
    """Ranks with their tests; or means, where nothing can be ranked."""
    both = (Standings(comparison, by) for by in SELECTIONS)
    ranks = [(rank_board(each), sentences.findings(each)) for each in both if each.has_contest]
    return ranks or [(board, []) for board in across_datasets(comparison)]


def _study_notes(comparison: Comparison) -> list[str]:
    return [*sentences.without_structure(comparison), *sentences.omissions(Standings(comparison, "choice"))]


def _print_board(console: Console, board: Leaderboard, aligned_with: Sequence[Leaderboard]) -> None:
    console.print()
    print_wrapped(console, board.title, "bold")
    widths = _widths(aligned_with, console.width)
    gap = "  " if sum(widths) + 2 * (len(widths) - 1) <= console.width else " "
    rule = "-" if console.options.ascii_only else "─"

    def print_row(cells: Sequence[str], style: str) -> None:
        lines = (folded(pieces_of(cell), width) for cell, width in zip(cells, widths, strict=True))
        for parts in zip_longest(*lines, fillvalue=""):
            filled = (
                padded(part, widths[column], left=column < board.n_text_columns) for column, part in enumerate(parts)
            )
            console.print(Text(gap.join(filled).rstrip(), style), soft_wrap=True)

    print_row([column.heading for column in board.columns], "")
    console.print(Text(rule * (sum(widths) + len(gap) * (len(widths) - 1)), "dim"), soft_wrap=True)
    for row in board.rows:
        print_row(row.cells, "bold green" if row.is_marked else "")


def _widths(boards: Sequence[Leaderboard], total: int) -> list[int]:
    """Numbers are never cut. The widest text gives way, and folds onto further lines."""
    lines = [[column.heading for column in boards[0].columns]]
    lines += [row.cells for board in boards for row in board.rows]
    widths = [max(cell_len(printable(cell)) for cell in column) for column in zip(*lines, strict=True)]
    while sum(widths) + len(widths) - 1 > total:
        widest = max(range(boards[0].n_text_columns), key=widths.__getitem__)
        if widths[widest] <= 12:
            break
        widths[widest] -= 1
    return widths


def _noise_policies(comparison: Comparison) -> list[str]:
    noise, truth_noise = comparison.settings.noise, comparison.settings.truth_noise
    policies = [f"Scores {_NOISE[noise].format('noise')} (noise={noise})"]
    if any(dataset.truth is not None for dataset in comparison.datasets.values()):
        policies.append(f"They {_NOISE[truth_noise].format('reference noise')} (truth_noise={truth_noise})")
    return policies


def _troubles(trials: pd.DataFrame) -> list[str]:
    groups = trials[trials["status"] != "ok"].groupby(["algorithm", "status"], sort=False)["reason"]
    return [
        f"{algorithm}: {len(reasons):,} {_TROUBLES[status]}. {_example(reasons)}"
        for (algorithm, status), reasons in groups
    ]


def _warnings(trials: pd.DataFrame) -> list[str]:
    groups = trials[trials["warnings"] != ""].groupby("algorithm", sort=False)["warnings"]
    return [f"{algorithm}, {counted(len(texts), 'trial')}. {_example(texts)}" for algorithm, texts in groups]


def _example(texts: pd.Series) -> str:
    first = shortened(" ".join(texts.iloc[0].split()), _LONGEST_REMARK)
    return first if texts.nunique() == 1 else f"For example: {first}"


def _print_reasons(console: Console, comparison: Comparison, answer: Recommendation, number: int) -> None:
    console.print()
    if number > 1:
        print_wrapped(console, f"Answer {number}: {_spelt(answer)}", "bold")
    elif answer.has_structure:
        print_wrapped(console, f"Recommended: {_spelt(answer)}", "bold green")
    else:
        print_wrapped(console, f"The best trial (*) is {_spelt(answer)}.", "bold")
    for reason in answer.reasons:
        print_wrapped(console, reason, indent="- ")
    for note in grouped_remarks(comparison.result(answer.trial).notes):
        print_wrapped(console, f"{note}.", "dim", "- ")
    others = [f"{_spelt(each)}: {each.agreement:z.2f}" for each in answer.runners_up]
    print_remarks(console, "Runners-up, and their agreement with it (adjusted Rand)", others, "default")


def _spelt(trial: Recommendation | RunnerUp) -> str:
    view = [f"({trial.view})"] * (trial.view != PREPARED.name)
    return shortened(" ".join([trial.algorithm, *spelt_params(trial.params), *view]), _LONGEST_REMARK)
