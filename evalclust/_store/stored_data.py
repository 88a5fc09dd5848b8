"""A dataset as an npz file of its arrays and a JSON description of the rest."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from evalclust._store.files import Store
from evalclust._store.records import from_npz, npz_bytes, to_arrays
from evalclust._store.stored_table import table_bytes, table_from
from evalclust._sweep import fields_of, fingerprint, plain, read_npz
from evalclust.datasets import Dataset, InputColumn, Recipe, Transform, View, views_of
from evalclust.distances import Minkowski, Mixed
from evalclust.errors import EvalclustError

HASHES = ("hash", "steps", "table")
STEP_RECORDS = (InputColumn, Recipe, Transform, View)

_SPARSE_PARTS = ("data", "indices", "indptr", "shape")


@dataclass(frozen=True)
class UnstoredMetric:
    """Stands, in a loaded run, for a dissimilarity that was a Python function."""

    description: str

    def __call__(self, *_: object) -> float:
        raise EvalclustError(f"The metric {self.description} is Python code, which a run folder does not store.")


def describe_dataset(dataset: Dataset) -> dict[str, Any]:
    """What the manifest says of a dataset. Hashes, never the user's text, name its files."""
    arrays = _arrays_of(dataset)
    rest = {name: it for name, it in fields_of(dataset).items() if name not in arrays and name[0] not in "_X"}
    views = {view.name: view.description for view in views_of(dataset)}
    hashes = {"hash": fingerprint(arrays), "steps": fingerprint(_steps_of(dataset))}
    if dataset._table is not None:
        hashes["table"] = fingerprint(table_bytes(dataset._table))
    return plain(rest | {"metric": describe_metric(dataset.metric), "views": views} | hashes)


def save_dataset(store: Store, dataset: Dataset, description: dict[str, Any]) -> None:
    """Write the arrays, unless the store has them already."""
    for key, arrays_of in (("hash", _arrays_of), ("steps", _steps_of)):
        if not store.has(_file(description[key])):
            store.add(_file(description[key]), npz_bytes(arrays_of(dataset)))
    if "table" in description and not store.has(name := _file(description["table"], "parquet")):
        store.add(name, table_bytes(dataset._table))


def load_dataset(store: Store, description: dict[str, Any]) -> Dataset:
    """The inverse of `save_dataset`."""
    fields: dict[str, Any] = {
        name: tuple(value) if isinstance(value, list) else value
        for name, value in description.items()
        if name not in (*HASHES, "views")
    }
    fields |= read_npz(store.read(_file(description["hash"])))
    if "X_shape" in fields:
        *parts, shape = (fields.pop(f"X_{part}") for part in _SPARSE_PARTS)
        fields["X"] = sparse.csr_array(tuple(parts), tuple(shape))
        fields["X"].check_format()
    if "steps" in description:  # Format 1 has neither a recipe nor views.
        fields["_recipe"], fields["_views"] = from_npz(store.read(_file(description["steps"])), STEP_RECORDS)
    if "table" in description:
        fields["_table"] = table_from(store.read(_file(description["table"], "parquet")))
    if (rows := fields.get("source_rows")) is not None:
        is_within = (rows >= 0) & (rows < (fields.get("n_source_rows") or np.inf))
        if not is_within.all() or len(np.unique(rows)) != fields["X"].shape[0]:
            raise ValueError("the rows are not those of the input")
    fields["other_truths"] = tuple(fields.get("other_truths", ()))
    fields["metric"] = metric_from(fields["metric"])
    return Dataset(**fields)


def _file(digest: str, suffix: str = "npz") -> str:
    return f"data/{digest[:16]}.{suffix}"


def _steps_of(dataset: Dataset) -> dict[str, Any]:
    return to_arrays((dataset._recipe, dataset._views))


def _arrays_of(dataset: Dataset) -> dict[str, Any]:
    arrays = {name: value for name, value in fields_of(dataset).items() if isinstance(value, np.ndarray)}
    if sparse.issparse(dataset.X):
        arrays |= {f"X_{part}": np.asarray(getattr(dataset.X, part)) for part in _SPARSE_PARTS}
    return arrays | ({"other_truths": np.stack(dataset.other_truths)} if dataset.other_truths else {})


def describe_metric(metric: Any) -> Any:
    if isinstance(metric, Minkowski):
        return {"type": "minkowski", "p": metric.p}
    if isinstance(metric, Mixed):
        return {"type": "mixed"} | {name: _with_pairs(value) for name, value in fields_of(metric).items()}
    return metric if isinstance(metric, str) else {"type": "function", "name": metric}


def metric_from(description: Any) -> Any:
    if isinstance(description, str):
        return description
    fields = {name: _without_pairs(value) for name, value in description.items()}
    match fields.pop("type"):
        case "minkowski":
            return Minkowski(float(fields["p"]))
        case "mixed":
            return Mixed(**fields)
        case _:
            return UnstoredMetric(fields["name"])


def _with_pairs(value: Any) -> Any:
    """Columns and categories go by name or by number, and the keys of JSON would lose the difference."""
    if hasattr(value, "items"):
        return {"pairs": [(key, _with_pairs(item)) for key, item in value.items()]}
    return list(value) if isinstance(value, set | frozenset) else value


def _without_pairs(value: Any) -> Any:
    return {key: _without_pairs(item) for key, item in value["pairs"]} if isinstance(value, dict) else value
