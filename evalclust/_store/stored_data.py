"""A dataset as an npz file of its arrays and a JSON description of the rest."""

from dataclasses import dataclass
from io import BytesIO
from typing import Any

import numpy as np

from evalclust._store.files import Store
from evalclust._sweep import fields_of, fingerprint, plain, read_npz
from evalclust.datasets import Dataset
from evalclust.distances import Minkowski, Mixed
from evalclust.errors import EvalclustError


@dataclass(frozen=True)
class UnstoredMetric:
    """Stands, in a loaded run, for a dissimilarity that was a Python function."""

    description: str

    def __call__(self, *_: object) -> float:
        raise EvalclustError(f"The metric {self.description} is Python code, which a run folder does not store.")


def describe_dataset(dataset: Dataset) -> dict[str, Any]:
    """What the manifest says of a dataset. Its hash, never the user's text, names its file."""
    arrays = _arrays_of(dataset)
    rest = {name: value for name, value in fields_of(dataset).items() if name not in arrays}
    return plain(rest | {"metric": _describe_metric(dataset.metric), "hash": fingerprint(arrays)})


def save_dataset(store: Store, dataset: Dataset, description: dict[str, Any]) -> None:
    """Write the arrays, unless the store has them already."""
    if not store.has(_file(description)):
        buffer = BytesIO()
        np.savez(buffer, **_arrays_of(dataset))
        store.write(_file(description), buffer.getvalue())


def load_dataset(store: Store, description: dict[str, Any]) -> Dataset:
    """The inverse of `save_dataset`."""
    fields: dict[str, Any] = {
        name: tuple(value) if isinstance(value, list) else value
        for name, value in description.items()
        if name != "hash"
    }
    fields |= read_npz(store.read(_file(description)))
    fields["other_truths"] = tuple(fields.get("other_truths", ()))
    fields["metric"] = _metric_from(fields["metric"])
    return Dataset(**fields)


def _file(description: dict[str, Any]) -> str:
    return f"data/{description['hash'][:16]}.npz"


def _arrays_of(dataset: Dataset) -> dict[str, Any]:
    arrays = {name: value for name, value in fields_of(dataset).items() if isinstance(value, np.ndarray)}
    return arrays | ({"other_truths": np.stack(dataset.other_truths)} if dataset.other_truths else {})


def _describe_metric(metric: Any) -> Any:
    if isinstance(metric, Minkowski):
        return {"type": "minkowski", "p": metric.p}
    if isinstance(metric, Mixed):
        return {"type": "mixed"} | {name: _with_pairs(value) for name, value in fields_of(metric).items()}
    return metric if isinstance(metric, str) else {"type": "function", "name": metric}


def _metric_from(description: Any) -> Any:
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
