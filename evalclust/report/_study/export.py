"""A table as CSV, Markdown and LaTeX. In each, users' text is only ever text."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_numeric_dtype

from evalclust._results import safe_csv
from evalclust._wording import printable

_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;"})
_MARKDOWN = re.compile(r"[\\`*_{}\[\]|!~$:@#]|(?<=www)\.", re.IGNORECASE)
_LATEX = str.maketrans(
    {character: f"\\{character}" for character in "&%$#_{}"}
    | {character: f"{{{character}}}" for character in "[]*"}  # At the start of a row, \\ would take them.
    | {"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}
)


def table_files(name: str, table: pd.DataFrame) -> dict[str, bytes]:
    """CSV has every digit. The other two are rounded for reading."""
    texts = {f"{name}.md": _markdown(table), f"{name}.tex": _latex(table)}
    return {f"{name}.csv": safe_csv(table)} | {file: text.encode() for file, text in texts.items()}


def cell_text(column: str, value: Any) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if not isinstance(value, float):
        return str(value)
    if column in ("p", "p_holm"):
        return p_text(value)
    return format(value, "z.2f" if column in ("mean_rank", "chi_squared") else "z.3f")


def p_text(p: float) -> str:
    return f"{p:.3f}" if p >= 0.001 else f"{p:.0e}"


def _markdown(table: pd.DataFrame) -> str:
    head, *rows = _cells(table, lambda text: _MARKDOWN.sub(r"\\\g<0>", text).translate(_ENTITIES))
    rule = ["---:" if is_numeric_dtype(kind) else "---" for kind in table.dtypes]
    return "".join(f"| {' | '.join(row)} |\n" for row in (head, rule, *rows))


def _latex(table: pd.DataFrame) -> str:
    head, *rows = (" & ".join(row) + r" \\" for row in _cells(table, lambda text: text.translate(_LATEX)))
    columns = "".join("r" if is_numeric_dtype(kind) else "l" for kind in table.dtypes)
    opening = [r"% Needs \usepackage{booktabs}.", rf"\begin{{tabular}}{{{columns}}}", r"\toprule"]
    return "\n".join([*opening, head, r"\midrule", *rows, r"\bottomrule", r"\end{tabular}", ""])


def _cells(table: pd.DataFrame, escape: Callable[[str], str]) -> list[list[str]]:
    body = ([cell_text(*each) for each in row.items()] for row in table.to_dict("records"))
    return [[escape(printable(text)) for text in row] for row in (list(table.columns), *body)]
