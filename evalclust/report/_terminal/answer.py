"""The answer, with which the terminal opens: its clusters, whether to believe it, and the other answers."""

from collections.abc import Iterator, Sequence
from math import isnan
from shlex import quote
from typing import Any

import pandas as pd
from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from evalclust._answers import LOW_TRUST, STABLE
from evalclust._results import Comparison, Recommendation, spelt_trust
from evalclust._wording import counted, percent, printable, short_path, shortened
from evalclust.datasets import PREPARED
from evalclust.report._terminal.lines import folded, padded, print_wrapped

_MOST_UNCUT, _MOST_IF_CUT = 12, 10
_LONGEST_EXAMPLE = 130
_LONGEST_RULE = 400


def print_doubt(console: Console, answer: Recommendation) -> None:
    if not answer.has_structure:
        print_wrapped(console, "No clusters worth believing were found.", "bold yellow")
        print_wrapped(console, "Those below are no more distinct than cuts through data that have none.")
    elif answer.trust < LOW_TRUST:
        print_wrapped(
            console, f"Low trust ({spelt_trust(answer.trust)} of 1): do not rely on these clusters.", "bold yellow"
        )
        print_wrapped(console, "They are one way to cut the data, and others may be as good.")
    else:
        return
    console.print()


def print_answer(console: Console, comparison: Comparison, answer: Recommendation, number: int) -> None:
    profile = answer.profile()
    n_noise = len(answer.labels) - int(profile["size"].sum())
    title = counted(len(profile), "cluster")
    title += f", and {percent(n_noise / len(answer.labels))} of the rows in none" if n_noise else ""
    console.print()
    print_wrapped(console, title if number == 1 else f"Answer {number}: {title}", "bold")
    if number > 1:
        print_wrapped(console, f"Against answer 1: {answer.difference}.")
    if len(profile):
        _print_clusters(console, profile)
    console.print()
    for fact in _facts(comparison, answer, profile):
        print_wrapped(console, fact, indent="- ")
    _print_other_answers(console, comparison, number)


def _print_clusters(console: Console, profile: pd.DataFrame) -> None:
    shown = profile if len(profile) <= _MOST_UNCUT else profile.nlargest(_MOST_IF_CUT, "size")
    figures = {"rows": [f"{size:,}" for size in shown["size"]], "share": list(map(percent, shown["share"]))}
    if shown["stability"].notna().any():
        figures["stability"] = ["-" if isnan(overlap) else f"{overlap:.2f}" for overlap in shown["stability"]]
    aligned = [[cell.rjust(max(map(len, [name, *own]))) for cell in (name, *own)] for name, own in figures.items()]
    header, *numbers = ("  " + "  ".join(cells) for cells in zip(*aligned, strict=True))
    margin = " " * (len(str(shown.index.max())) + 3)
    width = max(console.width - len(margin) - len(header), 8)
    heading = "name; rule (its precision, recall)" if shown["rule"].any() else "name"
    console.print(Text(margin + padded(heading[:width], width, left=True) + header, "dim"), soft_wrap=True)
    for cluster, right in zip(shown.itertuples(), numbers, strict=True):
        first, *more = folded(_spaced(cluster.name), width)
        left = f"{cluster.Index}  ".rjust(len(margin))
        console.print(Text.assemble(left, (padded(first, width, left=True), "cyan"), right), soft_wrap=True)
        for line in more:
            console.print(Text(margin + line, "cyan"), soft_wrap=True)
        for pieces in _details(cluster):
            for line in folded(pieces, console.width - len(margin)):
                console.print(Text(margin + line), soft_wrap=True)
    if len(shown) < len(profile):
        rest = profile.drop(shown.index)
        more_clusters = f"And {len(rest):,} more, with {percent(rest['share'].sum())} of the rows."
        print_wrapped(console, more_clusters, "dim", margin)


def _details(cluster: Any) -> Iterator[Sequence[str]]:
    """The rule and the example, each as the pieces between which a line may break."""
    if cluster.rule:
        first, *rest = printable(shortened(cluster.rule, _LONGEST_RULE)).split(" and ")
        conditions = [f"{first} ", *(f"and {condition} " for condition in rest)]
        pieces = [piece for it in conditions for piece in ([it] if cell_len(it) < 60 else _spaced(it.rstrip()))]
        yield [*pieces[:-1], f"{pieces[-1]} ", f"({percent(cluster.rule_precision)}, {percent(cluster.rule_recall)})"]
    if example := getattr(cluster, "example", ""):
        yield _spaced(f'"{shortened(example, _LONGEST_EXAMPLE)}"')


def _spaced(text: str) -> list[str]:
    return [f"{word} " for word in printable(text).split(" ")]


def _facts(comparison: Comparison, answer: Recommendation, profile: pd.DataFrame) -> Iterator[str]:
    trust = f"Trust: {spelt_trust(answer.trust)} of 1{', which is low' * (answer.trust < LOW_TRUST)}."
    if len(known := profile["stability"].dropna()):
        stable = f"{(known >= STABLE).sum():,} of {counted(len(known), 'cluster')}"
        trust += f" Stable in refits ({STABLE} or more): {stable}."
    yield trust
    view = comparison._view(answer.trial)
    if view.name == PREPARED.name:
        yield f"Found by {answer.algorithm}."
    else:
        yield f"Found by {answer.algorithm} in the view {view.name}: {view.description}."


def _print_other_answers(console: Console, comparison: Comparison, shown: int) -> None:
    others = {number: it for number, it in enumerate(comparison.answers, 1) if number != shown}
    if not others:
        return
    console.print()
    print_wrapped(console, "Other answers" if shown == 1 else "Other answers, against answer 1", "bold")
    for number, other in others.items():
        print_wrapped(
            console,
            f"{other.difference or 'the recommended one'} (trust {spelt_trust(other.trust)})",
            "",
            f" {number}  ",
        )
    example = next((number for number in others if number > shown), 1)
    if comparison.folder is None:
        command = f"comparison.answers[{example - 1}].profile()"
    else:
        command = f"evalclust show {quote(short_path(comparison.folder))} answer={example}"
    console.print(Text.assemble(("    To see one: ", "dim"), (printable(command), "cyan")), soft_wrap=True)
