"""How an answer is put in words, and how results show in a notebook: plain HTML, without script."""

from collections.abc import Iterable, Sequence
from html import escape
from math import floor
from typing import Any

import pandas as pd

from evalclust._answers import LOW_TRUST
from evalclust._wording import counted, percent, printable, shortened, spelt_params
from evalclust.datasets import PREPARED
from evalclust.errors import EvalclustError

_MOST_ROWS = 20
_LONGEST_TEXT = 200
_BOX = '<div class="tex2jax_ignore mathjax_ignore">{}</div>'  # MathJax must not read the user's dollar signs.
_CELL = '<{0} style="text-align:left;unicode-bidi:isolate">{1}</{0}>'
_WARNING = '<p style="border-left:4px solid #d55e00;padding-left:0.6em"><b>{}</b> {}</p>'


def spelt_trust(trust: float) -> str:
    """Rounded down, so that a low one never reads as the limit itself."""
    return f"{floor(trust * 100 + 1e-9) / 100:.2f}"


def doubt(has_structure: bool, trust: float) -> tuple[str, str] | None:
    """A headline and its explanation, for an answer that should not be relied on."""
    if not has_structure:
        return "We found no clusters worth believing", "These groups are no more distinct than any cut of such data."
    if trust < LOW_TRUST:
        why = f"Its trust is {spelt_trust(trust)}, and below {LOW_TRUST} is low."
        return "Trust in this answer is low", f"{why} Take its clusters as a lead to check, not as a finding."
    return None


def answer_html(answer: Any) -> str:
    """For a `Recommendation`: any doubt, what it is, and its clusters."""
    profile, warning = answer.profile(), doubt(answer.has_structure, answer.trust)
    covered = f"{percent(profile['share'].sum().round(9))} of the rows in {counted(len(profile), 'cluster')}"
    view = f", in the view {answer.view}" * (answer.view != PREPARED.name)
    setting = ", ".join(spelt_params(answer.params)) or "defaults"
    summary = f"({setting}{view}) puts {covered}. Trust: {spelt_trust(answer.trust)}."
    shown = profile.loc[profile["size"].nlargest(_MOST_ROWS).index].sort_index()
    rest = [name for name in shown if name not in ("name", "size", "share") and _has_values(shown[name])]
    rows = [
        [cluster, row["name"], f"{row['size']:,}", percent(row["share"]), *(_spelt(row[name]) for name in rest)]
        for cluster, row in shown.to_dict("index").items()
    ]
    parts = [
        _WARNING.format(f"{warning[0]}.", warning[1]) if warning else "",
        f"<p><b>{_text(answer.algorithm)}</b> {_text(summary, 600)}</p>",
        _paragraph(answer.difference),
        _table(["cluster", "name", "size", "share", *rest], rows),
        _paragraph(f"The largest {len(shown)} of {len(profile):,}; profile() has all." * (len(shown) < len(profile))),
    ]
    return _BOX.format("".join(parts))


def comparison_html(comparison: Any) -> str:
    """For a `Comparison`: its first answer in full or why there is none, the others in a line, and the best trials."""
    try:
        answers, note = comparison.answers, ""
    except EvalclustError as error:
        answers, note = [], str(error)
    best = comparison.best()
    others = [
        [f"answers[{place}]", it.algorithm, it.view, it.labels.max() + 1, spelt_trust(it.trust), it.difference]
        for place, it in enumerate(answers)
        if place
    ]
    columns = ["dataset", "algorithm", "view", "params", "n_clusters", "coverage", "merit", "adjusted_rand"]
    shown = best.filter(columns[best["dataset"].nunique() < 2 :]).dropna(axis=1, how="all")[:_MOST_ROWS]
    trials = _table(shown.columns, [list(map(_spelt, row)) for row in shown.itertuples(index=False)])
    summary = "Each algorithm's best trial" + f" ({len(shown)} of {len(best):,})" * (len(shown) < len(best))
    parts = [
        _paragraph(repr(comparison)[1:-1]),
        _paragraph(note),
        answer_html(answers[0]) if answers else "",
        _table(["other answers", "algorithm", "view", "clusters", "trust", "how it differs"], others),
        f"<details{' open' * (not answers)}><summary>{summary}</summary>{trials}</details>" if trials else "",
    ]
    return _BOX.format("".join(parts))


def _has_values(cells: pd.Series) -> bool:
    return any(map(_spelt, cells))


def _spelt(value: Any) -> str:
    if pd.isna(value) is True:
        return ""
    return f"{value:z.2f}" if isinstance(value, float) else str(value)


def _table(headings: Iterable[str], rows: Sequence[Sequence[Any]]) -> str:
    def line(tag: str, cells: Iterable[Any]) -> str:
        return f"<tr>{''.join(_CELL.format(tag, _text(cell)) for cell in cells)}</tr>"

    body = "".join(line("td", row) for row in rows)
    return f"<table><thead>{line('th', headings)}</thead><tbody>{body}</tbody></table>" if rows else ""


def _paragraph(text: str) -> str:
    return f"<p>{_text(text, 600)}</p>" if text else ""


def _text(value: Any, longest: int = _LONGEST_TEXT) -> str:
    return escape(printable(shortened(str(value), longest)))
