"""What the clusters of one answer are: their table, their heat map and their typical rows."""

from collections.abc import Sequence
from math import isfinite
from typing import Any

import numpy as np
import pandas as pd

from evalclust._answers import STABLE
from evalclust._wording import percent
from evalclust.report._page.rows import cell_text, cell_texts
from evalclust.report._sections import Cell, Heading, HeatMap, SortableTable

_MOST_CLUSTERS = 200
_MOST_UNSCROLLED = 12  # As in explorer.css.
_MOST_COLUMNS = 12
_FULL_EFFECT = 2.5  # Its cell has the full colour.
_HIGH, _LOW = np.array([236, 138, 84]), np.array([92, 164, 214])  # Light enough for dark text.
_SCORES = {
    "rule_precision": Heading("precision", remark="Of the rows that meet the rule, the share in this cluster."),
    "rule_recall": Heading("recall", remark="Of this cluster's rows, the share that meet the rule."),
    "stability": Heading("stability", remark=f"Mean Jaccard overlap with its match in refits. {STABLE} is stable."),
}


def listed_clusters(profile: pd.DataFrame) -> list[int]:
    """The largest, in the order of their numbers."""
    return sorted(profile["size"].nlargest(_MOST_CLUSTERS).index.tolist())


def cluster_table(profile: pd.DataFrame, colours: Sequence[str]) -> SortableTable:
    """A column that is empty throughout, such as the rule for embeddings, is left out."""
    listed = listed_clusters(profile)
    shown = profile.loc[listed]
    filled = [name for name in shown if (shown[name].notna() & (shown[name].astype(str) != "")).any()]
    texts = [name for name in filled if name not in ("name", "size", "share", *_SCORES)]
    scores = [name for name in _SCORES if name in filled]
    headings = [Heading("cluster", "lowest"), Heading("name", "text"), Heading("rows"), Heading("share")]
    headings += [*(Heading(name, "text") for name in texts), *(_SCORES[name] for name in scores)]
    rows = [
        [
            Cell(str(cluster), cluster, colours[cluster]),
            Cell(cell_text(row["name"]), is_strong=True),
            Cell(f"{row['size']:,}", row["size"]),
            Cell(percent(row["share"]), row["size"]),
            *(Cell("" if pd.isna(row[name]) is True else cell_text(row[name])) for name in texts),
            *(_score(name, row[name]) for name in scores),
        ]
        for cluster, row in zip(listed, shown.to_dict("records"), strict=True)
    ]
    note = f"The largest {len(listed)} of {len(profile):,} clusters. " * (len(listed) < len(profile))
    note += "The table scrolls, and sorts by any heading." * (len(listed) > _MOST_UNSCROLLED)
    return SortableTable("", headings, rows, note, clusters=listed)


def strongest_columns(differences: pd.DataFrame) -> list[str]:
    """Each cluster's strongest column comes before any cluster's second."""
    known = differences.assign(strength=differences["effect"].astype(float).abs()).dropna(subset="strength")
    ranked = known.sort_values("strength", ascending=False, kind="stable").drop_duplicates(["cluster", "column"])
    ranked = ranked.assign(turn=ranked.groupby("cluster").cumcount()).sort_values("turn", kind="stable")
    return ranked["column"].drop_duplicates().tolist()


def heat_map(differences: pd.DataFrame, profile: pd.DataFrame, colours: Sequence[str]) -> HeatMap | None:
    listed = listed_clusters(profile)
    differences = differences[differences["cluster"].isin(listed)]
    if not (columns := strongest_columns(differences)):
        return None
    shown = differences[differences["column"].isin(columns[:_MOST_COLUMNS])]
    weakest_first = shown.sort_values("effect", key=abs, na_position="first", kind="stable")
    cells = {(it["column"], it["cluster"]): _heat(it) for it in weakest_first.to_dict("records")}
    rows = [
        (cell_text(column, 80), [cells.get((column, cluster), Cell("")) for cluster in listed])
        for column in columns[:_MOST_COLUMNS]
    ]
    heads = [Cell(str(it), it, colours[it], cell_text(profile.loc[it, "name"])) for it in listed]
    note = f"The {len(rows)} strongest of {len(columns):,} columns." * (len(rows) < len(columns))
    return HeatMap(listed, heads, rows, note)


def typical_table(typical: pd.DataFrame, columns: Sequence[int], colours: Sequence[str]) -> SortableTable:
    """`typical` has the input's columns, and last the cluster. `columns` are the places of those to show."""
    clusters, shown = typical.iloc[:, -1].tolist(), typical.iloc[:, list(columns)]
    are_numbers = [pd.api.types.is_numeric_dtype(kind) for kind in shown.dtypes]
    headings = [Heading("cluster", "lowest"), Heading("row", "text")]
    headings += [
        Heading(cell_text(name, 60), "highest" if is_number else "text")
        for name, is_number in zip(shown.columns, are_numbers, strict=True)
    ]
    cells = [
        [Cell(text, _sort_key(value) if is_number else None) for text, value in zip(texts, values, strict=True)]
        for texts, (_, values), is_number in zip(cell_texts(shown), shown.items(), are_numbers, strict=True)
    ]
    rows = [
        [Cell(str(cluster), cluster, colours[cluster]), Cell(cell_text(index)), *rest]
        for cluster, index, *rest in zip(clusters, typical.index, *cells, strict=True)
    ]
    return SortableTable("", headings, rows, clusters=clusters)


def _sort_key(value: Any) -> float | None:
    return None if pd.isna(value) or not isfinite(abs(value)) else float(value.real)


def _score(name: str, value: float) -> Cell:
    if pd.isna(value):
        return Cell("\N{EN DASH}")
    return Cell(f"{value:.2f}" if name == "stability" else percent(value), value)


def _heat(row: dict[Any, Any]) -> Cell:
    """A number's typical value, or the share of a category's level."""
    effect, level = row["effect"], "" if pd.isna(row["level"]) else cell_text(row["level"], 40)
    own, others = (_amount(row[name], is_share=bool(level)) for name in ("value", "others"))
    if pd.isna(effect):
        return Cell(own)
    ink = min(abs(effect) / _FULL_EFFECT, 1)
    red, green, blue = np.rint(255 + ink * ((_HIGH if effect > 0 else _LOW) - 255)).astype(int)
    text = f"{level} {own}".strip()
    remark = f"{text} here, and {others} in the other rows. Effect size {effect:+.1f}."
    return Cell(text, effect, f"#{red:02x}{green:02x}{blue:02x}", remark)


def _amount(value: Any, is_share: bool) -> str:
    if pd.isna(value):
        return "\N{EN DASH}"
    if not isinstance(value, int | float):
        return cell_text(value, 40)
    return percent(value) if is_share else f"{value:,.0f}" if 1e4 <= abs(value) < 1e15 else f"{value:z,.4g}"
