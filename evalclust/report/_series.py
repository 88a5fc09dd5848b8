"""One algorithm's trials along its swept parameter, for matplotlib and for the page's own charts."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from math import isfinite, nan
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import to_hex, to_rgb

from evalclust._wording import spelt_params
from evalclust.kernels import Floats, Ints
from evalclust.report._palette import algorithm_colour
from evalclust.report._trials import settings_of, varying

_MOST_LINES = 12
_DASHES = ((), (4, 2), (1, 1.6), (5, 1.6, 1, 1.6))
_SHADES = ((0.0, 0.0), (0.5, 0.0), (0.4, 1.0))  # How far towards which level: as it is, darker, lighter.


@dataclass(frozen=True)
class SeriesLine:
    """The trials, by their places in the table, that differ in the swept parameter and the seed alone."""

    label: str
    rows: Ints
    colour: str
    dashes: tuple[float, ...]


@dataclass(frozen=True, eq=False)
class Series:
    """`x` places each of the `trials`. Where no number varies, it indexes `categories`."""

    algorithm: str
    trials: pd.DataFrame
    swept: str
    x: Floats
    categories: Sequence[str]
    strands: Sequence[SeriesLine]
    n_hidden: int
    chosen: int | None
    _columns: dict[str, Floats] = field(default_factory=dict, repr=False)

    @property
    def extent(self) -> tuple[float, float]:
        return np.nanmin(self.x), np.nanmax(self.x)

    @property
    def is_whole(self) -> bool:
        return not (self.x % 1 > 0).any()

    @cached_property
    def is_logarithmic(self) -> bool:
        """Whether the values are spaced by ratios more than by steps."""
        x = np.unique(self.x[np.isfinite(self.x)])
        return len(x) > 3 and x[0] > 0 and x[-1] > 12 * x[0] and np.median(x) < 0.3 * (x[0] + x[-1])

    def lines(self, score: str) -> list[tuple[SeriesLine, Floats, Floats]]:
        """The strands that have the score, with their points from left to right: means over the seeds."""
        values, lines = self._values(score), []
        for strand in self.strands:
            rows = strand.rows[np.isfinite(values[strand.rows] + self.x[strand.rows])]
            x, place = np.unique(self.x[rows], return_inverse=True)
            if len(x):
                lines.append((strand, x, np.bincount(place, values[rows]) / np.bincount(place)))
        return lines

    def chosen_point(self, score: str) -> tuple[float, float] | None:
        point = (nan, nan) if self.chosen is None else (self.x[self.chosen], self._values(score)[self.chosen])
        return point if isfinite(sum(point)) else None

    def _values(self, score: str) -> Floats:
        if score not in self._columns:
            self._columns[score] = self.trials[score].to_numpy(float, na_value=nan)
        return self._columns[score]


def series_of(trials: pd.DataFrame, chosen: Sequence[str]) -> Series:
    """For the successful trials of one algorithm on one dataset. `chosen` holds the id of its best."""
    grid, algorithm = [json.loads(text) for text in trials["params"]], trials["algorithm"].iloc[0]
    counts = {name: len({it[name] for it in grid if _is_number(it.get(name))}) for name in varying(grid)}
    swept = max((name for name in sorted(counts) if counts[name] > 1), key=counts.__getitem__, default="")
    if swept:
        x, categories = _positions(trials, grid, swept), []
        labels = _line_labels(grid, swept)
    else:
        codes, names = pd.factorize(trials["trial"].map(settings_of(trials)).replace("", "defaults"))
        x, categories, labels = codes.astype(float), list(names), [""] * len(grid)
    best = next(iter(np.flatnonzero(trials["trial"].isin(chosen)).tolist()), None)
    names = list(dict.fromkeys(labels))
    if best is not None and labels[best] not in names[:_MOST_LINES]:
        names[0] = labels[best]
    strands = [
        SeriesLine(name, np.flatnonzero(np.equal(labels, name)), _shade(algorithm, n), _DASHES[n % len(_DASHES)])
        for n, name in enumerate(names[:_MOST_LINES])
    ]
    return Series(algorithm, trials, swept, x, categories, strands, len(names) - len(strands), best)


def _positions(trials: pd.DataFrame, grid: list[dict[str, Any]], swept: str) -> Floats:
    """A value such as eps="auto" lies at the number that the fit made of it."""
    given = np.array([it[swept] if _is_number(it.get(swept)) else nan for it in grid], dtype=float)
    is_reported = swept in trials and trials[swept].dtype == float
    return np.where(np.isnan(given), trials[swept], given) if is_reported else given


def _line_labels(grid: list[dict[str, Any]], swept: str) -> list[str]:
    """The other parameters of each trial, without those that only move in step with the swept one."""

    def count(*names: str) -> int:
        return len({repr([params.get(name) for name in names]) for params in grid})

    others = [name for name in varying(grid) if not count(name) == count(swept) == count(name, swept)]
    return [", ".join(spelt_params({name: it[name] for name in others if name in it})) for it in grid]


def _shade(algorithm: str, line: int) -> str:
    share, level = _SHADES[line % len(_SHADES)]
    red, green, blue = (part + share * (level - part) for part in to_rgb(algorithm_colour(algorithm)))
    return to_hex((red, green, blue))


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and isfinite(value)
