"""The tables of a run: its trials, and the recommended cluster of each input row."""

import json
from collections.abc import Iterable, Mapping
from io import BytesIO
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evalclust._results.recommendation import Recommendation
from evalclust._results.spreadsheet import safe_csv, with_index
from evalclust._store import CLUSTERS, LABELLED
from evalclust._sweep import TOP_K, Trial, TrialResult, top_memberships
from evalclust.datasets import Dataset

_FIRST_COLUMNS = {
    "dataset": "str",
    "algorithm": "str",
    "kind": "str",
    "params": "str",
    "seed": "int64",
    "status": "str",
    "reason": "str",
    "n_clusters": "Int64",
    "coverage": "float64",
    "fit_seconds": "float64",
}
_LAST_COLUMNS = {
    "merit": "float64",
    "trial": "str",
    "warnings": "str",
    "notes": "str",
    "view": "str",
    "n_rows": "Int64",
}
FIXED_COLUMNS = frozenset([*_FIRST_COLUMNS, *_LAST_COLUMNS])


def trials_table(
    trials: Iterable[Trial], results: Mapping[str, TrialResult], merit: Mapping[str, float]
) -> pd.DataFrame:
    """A row a trial: what it was, how it went, its scores, its diagnostics, and remarks."""
    pairs = [(trial, results[trial.id]) for trial in trials]
    scores = [name for _, result in pairs for name in result.scores]
    diagnostics = [name for _, result in pairs for name in result.diagnostics]
    numbers = {name: "float64" for name in scores + diagnostics if name not in FIXED_COLUMNS}
    types = _FIRST_COLUMNS | numbers | _LAST_COLUMNS
    rows = [_row(trial, result) | {"merit": merit.get(trial.id)} for trial, result in pairs]
    return pd.DataFrame(rows, columns=list(types)).astype(types).replace({"merit": -np.inf}, np.nan)


def assignments_csv(dataset: Dataset, recommended: Recommendation) -> bytes:
    """A line for each row of the input. A row that was left out has its number and nothing else."""
    import pyarrow  # Much faster than pandas on a million rows. Workers have no use for it.
    import pyarrow.csv

    used = np.arange(len(recommended.labels)) if dataset.source_rows is None else dataset.source_rows
    n_rows = dataset.n_source_rows or int(used.max()) + 1
    place = np.full(n_rows, -1)
    place[used] = np.arange(len(used))
    columns = {"cluster": pyarrow.array(recommended.labels)}
    for name, values, absent in _membership_columns(recommended.memberships):
        columns[name] = pyarrow.array(values, mask=absent)
    table = pyarrow.table(columns).take(pyarrow.array(place, mask=place < 0))
    table = table.add_column(0, "row", pyarrow.array(np.arange(n_rows)))
    buffer = BytesIO()
    buffer.write((",".join(table.column_names) + "\n").encode())
    pyarrow.csv.write_csv(table, buffer, pyarrow.csv.WriteOptions(include_header=False))
    return buffer.getvalue()


def _membership_columns(memberships: Any) -> Iterable[tuple[str, NDArray[Any], NDArray[np.bool_] | None]]:
    """The name, the values and the empty cells of each column."""
    if isinstance(memberships, np.ndarray):
        for cluster, values in enumerate(memberships.T):
            yield f"membership_{cluster}", _eight_decimals(values), None
        return
    clusters, values = top_memberships(memberships)
    for rank in range(TOP_K):
        absent = values[:, rank] == 0
        if not absent.all():
            yield f"top{rank + 1}_cluster", clusters[:, rank], absent
            yield f"top{rank + 1}_membership", _eight_decimals(values[:, rank]), absent


def _eight_decimals(values: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.floor(values * 1e8) / 1e8  # Down, so that no row sums to more than 1.


def _row(trial: Trial, result: TrialResult) -> dict[str, Any]:
    return {
        **result.diagnostics,
        **result.scores,
        "dataset": trial.dataset,
        "view": trial.view,
        "n_rows": trial.n_rows,
        "algorithm": trial.algorithm,
        "kind": trial.kind,
        "params": json.dumps(trial.params, ensure_ascii=False),
        "seed": trial.seed,
        "status": result.status,
        "reason": result.reason,
        "n_clusters": result.n_clusters,
        "coverage": result.coverage,
        "fit_seconds": result.fit_seconds,
        "trial": trial.id,
        "warnings": " | ".join(result.warnings),
        "notes": " | ".join([*grouped_remarks(result.notes), *grouped_remarks(result.undefined)]),
    }


def grouped_remarks(by_name: Mapping[str, str]) -> list[str]:
    """Each distinct remark once, after the names that it concerns."""
    names: dict[str, list[str]] = {}
    for name, remark in by_name.items():
        names.setdefault(remark, []).append(name)
    return [f"{', '.join(concerned)}: {remark}" for remark, concerned in names.items()]


def answer_tables(answer: Recommendation) -> dict[str, bytes]:
    """clusters.csv and labelled.csv."""
    return {CLUSTERS: safe_csv(answer.profile().reset_index()), LABELLED: safe_csv(with_index(answer.assign()))}
