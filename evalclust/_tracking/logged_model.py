"""A record from `describe_model` as a model of MLflow's. Like `client`, it runs in the process for MLflow."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from mlflow import MlflowClient, pyfunc
from mlflow.entities import LoggedModelOutput, Run
from mlflow.models import Model, ModelSignature
from mlflow.types import ColSpec, Schema, TensorSpec
from mlflow.types.schema import AnyType

IDENTITY, URI = "evalclust.model", "model_uri"

_NAME = "model"
_LOADER = "evalclust._tracking.pyfunc"


def begin(client: MlflowClient, call: Callable[..., Any], parent: Run, record: dict[str, Any]) -> str:
    """The model's id. One that an earlier attempt left unfinished is taken up again."""
    experiment, run_id = parent.info.experiment_id, parent.info.run_id
    for found in call(client.search_logged_models, [experiment], f"tags.`{IDENTITY}` = '{record['identity']}'"):
        if found.source_run_id == run_id:
            return found.model_id
    tags = {IDENTITY: record["identity"]}
    return call(client.create_logged_model, experiment, _NAME, run_id, tags, record["params"]).model_id


def write_folder(folder: Path, record: dict[str, Any], run_id: str, model_id: str) -> None:
    """Columns may be of any type: MLflow would refuse integers for a double, and gaps for a long."""
    names, row = record["names"], record["example"]
    if record["is_matrix"]:
        inputs = Schema([TensorSpec(np.dtype(np.float64), (-1, len(row)))])
    else:
        inputs = Schema([ColSpec(AnyType(), name) for name in names or [None] * len(row)])
    pyfunc.save_model(
        str(folder),
        loader_module=_LOADER,
        data_path=record["file"],
        mlflow_model=Model(run_id=run_id, model_id=model_id),
        signature=ModelSignature(inputs, Schema([ColSpec("long", "cluster"), ColSpec("double", "confidence")])),
        input_example=np.array([row]) if record["is_matrix"] else pd.DataFrame([row], columns=names),
        pip_requirements=record["requirements"],
    )


def complete(client: MlflowClient, call: Callable[..., Any], parent: Run, model_id: str, identity: str) -> None:
    """The parent's tag comes last, and says that nothing is left to do."""
    run_id = parent.info.run_id
    call(client.finalize_logged_model, model_id, "READY")
    outputs = call(client.get_run, run_id).outputs
    if model_id not in [each.model_id for each in (outputs.model_outputs if outputs else [])]:
        call(client.log_outputs, run_id, [LoggedModelOutput(model_id, 0)])
    call(client.set_tag, run_id, URI, f"models:/{model_id}")
    call(client.set_tag, run_id, IDENTITY, identity)
