"""The map of the rows, as plain data for the page's script."""

from typing import Any

import numpy as np
import pandas as pd

from evalclust.datasets import Dataset, has_columns, input_values, recipe_of
from evalclust.kernels import Floats, Ints
from evalclust.report._figures import globe
from evalclust.report._figures.projection import Projection, layout_of
from evalclust.report._page.rows import cell_text

_DIGITS = 4  # Of a coordinate, within its range.


def own_plane(dataset: Dataset, rows: Ints, table: pd.DataFrame) -> dict[str, Any] | None:
    """For places, and for one or two columns of numbers, which need no projection. `table` holds those `rows`."""
    if dataset.lat_lon is not None:
        return projected_plane(layout_of(dataset), rows)
    if not has_columns(dataset):
        return None
    recipe = recipe_of(dataset).first
    if len(recipe.columns) > 2 or any(column.kind != "number" for column in recipe.columns):
        return None
    values, names = input_values(recipe, table), [cell_text(column.name, 60) for column in recipe.columns]
    values = np.where(np.isnan(values), [column.fill for column in recipe.columns], values)
    if len(names) == 2:
        return _plane("columns", values, names, f"{names[1]} against {names[0]}")
    points = np.column_stack([values, np.random.default_rng(1).random(len(values))])
    return _plane("strip", points, [names[0], ""], f"{names[0]}, at random heights")


def projected_plane(layout: Projection, rows: Ints, view: str = "") -> dict[str, Any]:
    points, names = layout.place(rows), [cell_text(name, 60) for name in layout.axis_names]
    words = cell_text(layout.description + f", in the view {view}" * bool(view))
    plane = _plane(layout.kind, points, names, words)
    if layout.kind == "world":
        plane["grid"] = _coordinates(globe.mollweide(globe.graticule()))
        plane["borders"] = _coordinates(globe.mollweide(globe.boundaries(0)))
    elif layout.kind == "region":
        plane["borders"] = _coordinates(globe.boundaries(layout.meridian), extra_digits=2)
        plane["stretch"] = 1 / max(float(np.cos(np.radians(points[:, 1].mean()))), 0.1)
    return plane


def _plane(kind: str, points: Floats, names: list[str], words: str) -> dict[str, Any]:
    return {"kind": kind, "points": _coordinates(points), "names": names, "words": words}


def _coordinates(points: Floats, extra_digits: int = 0) -> dict[str, list[float | None]]:
    """Rounded to what can be seen when zoomed in. None lifts the pen."""
    axes = {}
    for name, values in zip("xy", points.T, strict=True):
        low, high = np.nanquantile(values, [0.05, 0.95])  # A remote row must not coarsen the others.
        digits = _DIGITS + extra_digits - int(np.floor(np.log10(high - low))) if high > low else 300
        axes[name] = [round(value, digits) if value == value else None for value in values.tolist()]
    return axes
