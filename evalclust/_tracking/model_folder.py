"""A record from `describe_model` as a folder in MLflow's documented model format.

`mlflow.pyfunc.save_model` would load pandas and SciPy for these few lines, which takes longer than logging a
hundred runs. A test holds this folder to the one that it writes.
"""

import json
import shutil
from datetime import UTC, datetime
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from platform import python_version
from typing import Any
from uuid import uuid4

import yaml

LOADER = "evalclust._tracking.pyfunc"

_EXAMPLE, _SERVING_EXAMPLE = "input_example.json", "serving_input_example.json"
_OUTPUTS = [
    {"type": "long", "name": "cluster", "required": True},
    {"type": "double", "name": "confidence", "required": True},
]


def write_model_folder(folder: Path, record: dict[str, Any], run_id: str, model_id: str) -> None:
    data = Path("data", Path(record["file"]).name)
    (folder / data.parent).mkdir()
    shutil.copyfile(record["file"], folder / data)
    example, request, form = _example(record)
    (folder / _EXAMPLE).write_text(json.dumps(example))
    (folder / _SERVING_EXAMPLE).write_text(json.dumps(request, indent=2))
    flavor = {
        "loader_module": LOADER,
        "data": data.as_posix(),
        "code": None,
        "env": {"conda": "conda.yaml", "virtualenv": "python_env.yaml"},
        "python_version": python_version(),
        "streamable": False,
    }
    description = {
        "flavors": {"python_function": flavor},
        "mlflow_version": version("mlflow"),
        "model_id": model_id,
        "model_size_bytes": sum(file.stat().st_size for file in folder.rglob("*") if file.is_file()),
        "model_uuid": uuid4().hex,
        "run_id": run_id,
        "saved_input_example_info": {"artifact_path": _EXAMPLE, "serving_input_path": _SERVING_EXAMPLE, **form},
        "signature": {"inputs": json.dumps(_inputs(record)), "outputs": json.dumps(_OUTPUTS), "params": None},
        "utc_time_created": f"{datetime.now(UTC):%Y-%m-%d %H:%M:%S.%f}",
    }
    (folder / "MLmodel").write_text(yaml.safe_dump(description))
    _write_environments(folder, record["requirements"])


def _inputs(record: dict[str, Any]) -> list[dict[str, Any]]:
    """Columns may be of any type: MLflow would refuse integers for a double, and gaps for a long."""
    width = len(record["example"])
    if record["is_matrix"]:
        return [{"type": "tensor", "tensor-spec": {"dtype": "float64", "shape": [-1, width]}}]
    if record["names"] is None:
        return [{"type": "any", "required": True}] * width
    return [{"type": "any", "name": name, "required": True} for name in record["names"]]


def _example(record: dict[str, Any]) -> tuple[Any, dict[str, Any], dict[str, str]]:
    """The input example, the same as a request to a served model, and how to read it."""
    rows, names = [record["example"]], record["names"]
    if record["is_matrix"]:
        return rows, {"inputs": rows}, {"type": "ndarray"}
    table = {"data": rows} if names is None else {"columns": names, "data": rows}
    return table, {"dataframe_split": table}, {"type": "dataframe", "pandas_orient": "split" if names else "values"}


def _write_environments(folder: Path, requirements: list[str]) -> None:
    conda = {
        "name": "mlflow-env",
        "channels": ["conda-forge"],
        "dependencies": [f"python={python_version()}", _pinned("pip", "<="), {"pip": requirements}],
    }
    virtualenv = {
        "python": python_version(),
        "build_dependencies": [_pinned(name, "==") for name in ("pip", "setuptools", "wheel")],
        "dependencies": ["-r requirements.txt"],
    }
    (folder / "conda.yaml").write_text(yaml.safe_dump(conda))
    (folder / "python_env.yaml").write_text(yaml.safe_dump(virtualenv))
    (folder / "requirements.txt").write_text("\n".join(requirements), encoding="utf-8")


def _pinned(package: str, relation: str) -> str:
    try:
        return f"{package}{relation}{version(package)}"
    except PackageNotFoundError:
        return package
