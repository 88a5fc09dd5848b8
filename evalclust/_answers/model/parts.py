"""All that a model knows, as plain data: how it is made, how it is applied, and its file."""

from dataclasses import dataclass, replace
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from evalclust._answers.model.familiar import Extent, as_columns, column_extent, completeness, residual_extent, through
from evalclust._answers.model.placing import MOST_VOTERS, Placed, RowPlacer, fit_placer
from evalclust._answers.model.rules import CentreRule
from evalclust._store import STEP_RECORDS, describe_metric, from_npz, metric_from, npz_bytes, to_arrays
from evalclust.datasets import (
    Dataset,
    Recipe,
    Table,
    Transform,
    View,
    checked_recipe,
    has_columns,
    input_table,
    input_values,
    places_in_table,
    prepared_rows,
    read_numbers,
    transformed,
)
from evalclust.distances import Mixed, rounding_slack
from evalclust.errors import EvalclustError, InputError
from evalclust.kernels import Floats, Ints, on_one_thread

FORMAT_VERSION = 1

_VERSION = "evalclust_model_format"
_BLIND_TO_RANGES = ("precomputed", "haversine", "cosine", "correlation")


@dataclass(frozen=True, eq=False)
class ModelParts:
    """Without a `recipe`, the rows are those of a sparse matrix or of distances, with `width` columns."""

    algorithm: str
    recipe: Recipe | None
    width: int
    view: View
    placer: RowPlacer
    columns: Extent | None
    residuals: Extent

    def place(self, rows: Any, *, with_shares: bool) -> Placed:
        if self.recipe is None:
            X, familiarity = self._matrix(rows), np.ones(1)
        else:
            X, familiarity = self._prepared(self.recipe, rows)
        with on_one_thread():
            if self.columns is not None:
                familiarity = familiarity * self.columns.familiarity(as_columns(X))
            points, lost, _ = through(X, _steps(self.recipe, self.view))
            placed = self.placer(transformed(points, ()), with_shares=with_shares)
        confidence = placed.confidence * familiarity * self.residuals.familiarity(lost)
        return placed._replace(confidence=np.clip(confidence, 0, 1))

    def _prepared(self, recipe: Recipe, rows: Any) -> tuple[Floats, Floats]:
        """The rows before the recipe's last steps, and how complete they were."""
        if recipe.earlier is None:
            values = input_values(recipe, rows)
            known = completeness(recipe, values)
        else:
            earlier, known = self._prepared(recipe.earlier, rows)
            values = input_values(recipe, transformed(earlier, recipe.earlier.last_steps))
            known = known * completeness(recipe, values)
        if recipe is self.recipe and isinstance(metric := self.placer.metric, Mixed):
            losses = list(metric.categorical.values()) if isinstance(metric.categorical, dict) else []
            for codes, loss in zip(values.T[len(recipe.columns) - len(losses) :], losses, strict=True):
                if loss is not None:  # It has no row for a new category.
                    codes[codes < 0] = np.nan
        return replace(recipe, last_steps=())(values), known

    def _matrix(self, rows: Any) -> Any:
        are_distances = self.placer.metric == "precomputed"
        what = "distances to the clustered rows" if are_distances else "numbers"
        if isinstance(rows, Table):
            rows = np.transpose([it.values for it in read_numbers(rows, rows.columns).values()][-self.width :])
        try:
            X = sparse.csr_array(rows, dtype=np.float64) if sparse.issparse(rows) else np.asarray(rows, np.float64)
        except (TypeError, ValueError):
            raise InputError(f"Each row must hold {self.width:,} {what}, and nothing else.") from None
        X = X.reshape(1, -1) if X.shape == (self.width,) else X
        if X.shape[1:] != (self.width,):
            raise InputError(f"Each row must hold {self.width:,} {what}, but the rows have the shape {X.shape}.")
        if not np.isfinite(X.data if sparse.issparse(X) else X).all():
            raise InputError(f"The {what} must be finite, without gaps.")
        if not are_distances:
            return sparse.csr_array(X)
        if sparse.issparse(X):
            raise InputError("Distances cannot be sparse: a missing one would count as 0.")
        if X.size and X.min() < -max(rounding_slack(X), 1e-5):
            raise InputError(f"A distance cannot be negative, as {X.min():g} is.")
        return X


def fit_parts(dataset: Dataset, view: View, labels: Ints, confidence: Floats, algorithm: str) -> ModelParts:
    recipe, X = checked_recipe(dataset) if has_columns(dataset) else None, dataset.X
    labels, confidence = np.asarray(labels, np.int64), np.asarray(confidence, np.float64)
    with on_one_thread():
        placer = fit_placer(view(X), labels, confidence, dataset.metric, prefer_gaussians=algorithm == "gmm")
        unreduced = _before_last_steps(dataset, recipe)
        columns = None if dataset.metric in _BLIND_TO_RANGES else column_extent(unreduced)
        residuals = residual_extent(unreduced[:: 1 + unreduced.shape[0] // MOST_VOTERS], _steps(recipe, view))
    return ModelParts(algorithm, recipe, X.shape[1], view, placer, columns, residuals)


def _steps(recipe: Recipe | None, view: View) -> tuple[Transform, ...]:
    return (*(recipe.last_steps if recipe else ()), *view.steps)


def _before_last_steps(dataset: Dataset, recipe: Recipe | None) -> Any:
    if recipe is None or not recipe.last_steps:
        return dataset.X
    return prepared_rows(replace(recipe, last_steps=()), input_table(dataset))[places_in_table(dataset)]


def parts_to_bytes(parts: ModelParts) -> bytes:
    if callable(parts.placer.metric):
        raise EvalclustError(
            "This model cannot be saved: its metric is a Python function, and a model file holds no code. "
            "Use a named metric, or precomputed distances."
        )
    stored = replace(parts, placer=replace(parts.placer, metric=describe_metric(parts.placer.metric)))
    return npz_bytes({_VERSION: np.array(FORMAT_VERSION), **to_arrays(stored)})


def read_parts(file: Path) -> ModelParts:
    try:
        content = file.read_bytes()
    except OSError as error:
        hint = " For a run folder, use load_run(folder).recommended.model." * file.is_dir()
        raise InputError(f"Cannot read the model {file}: {error.strerror}.{hint}") from None
    try:
        with np.load(BytesIO(content), allow_pickle=False) as arrays:
            version = int(arrays[_VERSION])
        if version <= FORMAT_VERSION:
            return _tried(from_npz(content, (*STEP_RECORDS, ModelParts, RowPlacer, CentreRule, Extent)))
    except Exception as error:  # Any part of a damaged file can be of any type and shape.
        raise InputError(f"{file} is no model that evalclust saved, or it is damaged.") from error
    raise InputError(
        f"The model {file} has format {version}, and this evalclust reads up to {FORMAT_VERSION}. Upgrade evalclust."
    )


def _tried(stored: ModelParts) -> ModelParts:
    """With its metric restored, once it has shown that its parts fit together."""
    parts = replace(stored, placer=replace(stored.placer, metric=metric_from(stored.placer.metric)))
    placer = parts.placer
    if not len(placer.points) == len(placer.labels) == len(placer.confidence) >= placer.n_voters > 0:
        raise ValueError("the reference rows differ in number")
    parts.place(np.empty((0, len(parts.recipe.first.header) if parts.recipe else parts.width)), with_shares=False)
    if placer.metric != "precomputed":
        placer(placer.points[:2], with_shares=True)
    return parts
