"""What MLflow imports to load a logged model. Logged models hold this module's name, so it must not move."""

from typing import Any

import pandas as pd

from evalclust._answers import Model, load_model


class ServedModel:
    def __init__(self, model: Model) -> None:
        self._model = model

    def predict(self, rows: Any, params: Any = None) -> pd.DataFrame:
        return self._model.assign(rows).iloc[:, -2:].set_axis(["cluster", "confidence"], axis=1)

    def get_raw_model(self) -> Model:
        return self._model


def _load_pyfunc(path: str) -> ServedModel:
    return ServedModel(load_model(path))
