"""Every score against the swept parameter, as SVG: hundreds of matplotlib panels would take a minute."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from evalclust._results import Comparison
from evalclust._wording import counted, shortened
from evalclust.kernels import Floats
from evalclust.report._palette import algorithm_colour
from evalclust.report._scores import ScoreDescription, scores_of
from evalclust.report._sections import Chart, ChartSet, Line, Picker
from evalclust.report._series import Series, series_of
from evalclust.report._ticks import ticks
from evalclust.report._trials import in_best_views, in_view_named

# Where the data lie in the template's view box of 340 by 200.
_ACROSS, _UP = (58, 322), (162, 10)
_MOST_POINTS = 60
_ALSO = (
    ScoreDescription("n_clusters", "The number of clusters that were found."),
    ScoreDescription("fit_seconds", "The time of the fit. Trials that share work also share its time."),
)


@dataclass(frozen=True)
class _Scale:
    """Takes values from `low` to `high` to SVG coordinates between `ends`."""

    low: float
    high: float
    ends: tuple[int, int]
    is_logarithmic: bool = False

    def __call__(self, values: Sequence[float] | Floats) -> Floats:
        warp = np.log if self.is_logarithmic else np.asarray
        return np.interp(warp(values), warp([self.low, self.high]), self.ends).round(1)

    def ticks(self, are_whole: bool = False) -> list[tuple[float, str]]:
        values, texts = ticks(self.low, self.high, self.is_logarithmic, are_whole)
        return list(zip(self(values), texts, strict=True))


def score_picker(comparison: Comparison) -> Picker:
    best, groups = comparison.best(), in_best_views(comparison).groupby("algorithm")
    every = [series_of(groups.get_group(name), list(best["trial"])) for name in best["algorithm"]]
    choices = (_choice(score, every) for score in (*scores_of(comparison), *_ALSO))
    return Picker([choice for choice in choices if choice.charts])


def _choice(score: ScoreDescription, every: Sequence[Series]) -> ChartSet:
    heights = {series: _heights(series, score.name) for series in every}
    shown = [series for series in every if len(heights[series])]
    shared = np.concatenate(list(heights.values()))
    charts = [_chart(it, score.name, shared if score.is_bounded else heights[it]) for it in shown]
    scales = "" if score.is_bounded or len(charts) < 2 else " Each chart has its own scale."
    return ChartSet(score.name, score.explanation + scales, charts)


def _heights(series: Series, score: str) -> Floats:
    point = series.chosen_point(score)
    return np.concatenate([*(y for _, _, y in series.lines(score)), [point[1]] if point else []])


def _chart(series: Series, score: str, heights: Floats) -> Chart:
    if series.categories:
        across = _Scale(-0.5, len(series.categories) - 0.5, _ACROSS)
        x_ticks = _category_ticks(across, series.categories)
    else:
        across = _Scale(*series.extent, _ACROSS, series.is_logarithmic)
        x_ticks = across.ticks(series.is_whole)
    margin = 0.06 * max(np.ptp(heights), 1e-3 * np.abs(heights).max()) or 1.0
    up = _Scale(heights.min() - margin, heights.max() + margin, _UP)
    lines = [
        Line(_polyline(across(x), up(y)), strand.colour, " ".join(map(str, strand.dashes)), strand.label)
        for strand, x, y in series.lines(score)
    ]
    point = series.chosen_point(score)
    hidden = f"and {counted(series.n_hidden, 'more setting')}, not drawn" if series.n_hidden else ""
    return Chart(
        series.algorithm,
        algorithm_colour(series.algorithm),
        series.swept,
        x_ticks,
        up.ticks(are_whole=score == "n_clusters"),
        lines,
        point and (across([point[0]])[0], up([point[1]])[0]),
        "; ".join(filter(None, [hidden, in_view_named(series.trials["view"].iloc[0]).strip()])),
    )


def _category_ticks(across: _Scale, categories: Sequence[str]) -> list[tuple[float, str]]:
    places = range(0, len(categories), -(-len(categories) // 6))
    texts = [categories[it] if len(categories) == 1 else categories[it].partition("=")[2] for it in places]
    return list(zip(across(places), (shortened(text, 46 // len(places)) for text in texts), strict=True))


def _polyline(x: Floats, y: Floats) -> str:
    """A lone point comes twice, since a line of one point shows no marker."""
    kept = np.linspace(0, len(x) - 1, np.clip(len(x), 2, _MOST_POINTS)).round().astype(int)
    return " ".join(f"{x[place]:g},{y[place]:g}" for place in kept)
