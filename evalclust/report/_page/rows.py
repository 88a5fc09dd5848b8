"""The user's own rows on the page: which of them, which of their columns, and as what text."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from evalclust._wording import printable, shortened
from evalclust.datasets import Dataset, has_columns, recipe_of
from evalclust.kernels import Ints

MOST_ROWS = 5_000
_MOST_RESERVED = 30  # Rows for each cluster, before the rest are drawn at random.
_MOST_COLUMNS = 20
_FEWEST_COLUMNS = 4
_LONGEST_TEXT = 280


def sampled_rows(labelings: Sequence[Ints]) -> Ints:
    """The same rows for all labelings, ascending. Up to half are set aside so that small clusters show."""
    n_rows = len(labelings[0])
    if n_rows <= MOST_ROWS:
        return np.arange(n_rows)
    order = np.random.default_rng(0).permutation(n_rows)
    n_clusters = sum(int(labels.max()) + 2 for labels in labelings)
    quota = np.clip(MOST_ROWS // 2 // n_clusters, 1, _MOST_RESERVED)
    reserved = []
    for labels in labelings:
        shuffled = pd.Series(labels[order])
        reserved.append(order[shuffled.groupby(shuffled).cumcount().to_numpy() < quota])
    return np.sort(pd.unique(np.concatenate([*reserved, order[:MOST_ROWS]]))[:MOST_ROWS])


def shown_columns(dataset: Dataset, sample: pd.DataFrame, telling: Sequence[str]) -> list[int]:
    """By their places. Of a wide table, the `telling` columns, and those such as texts that vary unclustered."""
    header = sample.columns
    if len(header) <= _MOST_COLUMNS:
        return list(range(len(header)))
    clustered = {it.name for it in recipe_of(dataset).first.columns} if has_columns(dataset) else set()
    places = {str(name): place for place, name in enumerate(header)}
    beside = [place for name, place in places.items() if name not in clustered and _varies(sample.iloc[:, place])]
    ranked = [*beside[: _MOST_COLUMNS // 2], *(places[name] for name in telling if name in places), *beside]
    return sorted(list(dict.fromkeys(ranked))[:_MOST_COLUMNS]) or list(range(_FEWEST_COLUMNS))


def _varies(cells: pd.Series) -> bool:
    return (cells if pd.api.types.is_numeric_dtype(cells) else cells.astype(str)).nunique() > 1


def cell_texts(table: pd.DataFrame) -> list[list[str]]:
    """Column by column. A gap is empty."""
    return [
        ["" if is_gap else cell_text(value) for value, is_gap in zip(_values(cells), cells.isna(), strict=True)]
        for _, cells in table.items()
    ]


def _values(cells: pd.Series) -> list[Any]:
    """Widening a short float directly would give it digits that it never had."""
    return (cells.astype(str).astype(float) if cells.dtype in (np.float16, np.float32) else cells).tolist()


def cell_text(value: Any, longest: int = _LONGEST_TEXT) -> str:
    if isinstance(value, float):
        return f"{value:.0f}" if 1e10 <= abs(value) < 1e16 else f"{value:z.10g}"
    text = shortened(str(value), longest)
    return text if text.isprintable() else printable(text)
