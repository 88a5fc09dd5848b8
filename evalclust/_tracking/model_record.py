"""The recommended model as a file and a plain description, from which `model_folder` makes one of MLflow's."""

import json
import warnings
from hashlib import sha256
from importlib.metadata import distributions, version
from pathlib import Path
from typing import Any

from evalclust._answers import Model
from evalclust._results import Comparison
from evalclust._tracking.credentials import public
from evalclust._version import __version__
from evalclust.datasets import InputColumn, are_positions
from evalclust.errors import EvalclustError, EvalclustWarning


def describe_model(comparison: Comparison, file: Path) -> dict[str, Any] | None:
    """Save it as `file`. A comparison on several datasets has no one model."""
    if len(comparison.datasets) > 1 or not comparison.recommendations:
        return None
    best = comparison.recommended
    try:
        best.model.save(file)
    except (EvalclustError, MemoryError) as error:
        reason = str(error) or "There is not enough memory."
        warnings.warn(f"MLflow gets the runs, but no model. {reason}", EvalclustWarning, stacklevel=2)
        return None
    return {
        "file": str(file),
        "identity": sha256(
            best.trial.encode() + best.confidence.tobytes() + repr(best.model.columns).encode()
        ).hexdigest(),
        "requirements": [f"mlflow=={version('mlflow')}", _own_requirement()],
        "params": {"trial": best.trial, "view": best.view, "n_clusters": str(best.model.n_clusters)},
        **_input_of(best.model),
    }


def _input_of(model: Model) -> dict[str, Any]:
    """The example is made of medians and commonest categories: it is nobody's row."""
    if (recipe := model._parts.recipe) is None:
        return {"names": None, "example": [1.0] * model._parts.width, "is_matrix": True}
    usual = {column.name: _usual(column) for column in recipe.first.columns}
    is_array = model.columns == recipe.first.header and are_positions(model.columns)
    return {
        "names": None if is_array else model.columns,
        "example": [usual[it] for it in model.columns],
        "is_matrix": False,
    }


def _usual(column: InputColumn) -> float | str:
    return column.fill if column.kind == "number" else column.levels[int(column.fill)]


def _own_requirement() -> str:
    """From where this copy came. By its bare name, pip would take whatever a public index calls evalclust."""
    for installed in distributions(name="evalclust"):
        if origin := json.loads(installed.read_text("direct_url.json") or "{}"):
            url, vcs = public(origin["url"]), origin.get("vcs_info")
            if vcs:
                url = f"{vcs['vcs']}+{url.replace('ssh://', 'ssh://git@', 1)}@{vcs['commit_id']}"
            return f"evalclust @ {url}"
        if installed.read_text("INSTALLER"):  # From an index that the user chose.
            return f"evalclust=={__version__}"
    return f"evalclust @ {Path(__file__).resolve().parents[2].as_uri()}"
