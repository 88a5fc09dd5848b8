"""The opening of a report: each answer with its clusters, and the data that its script draws."""

from typing import Any

import numpy as np
from matplotlib.colors import to_hex

from evalclust._results import Comparison, Recommendation, spelt_trust
from evalclust._wording import counted
from evalclust.datasets import PREPARED, in_view, input_table, places_in_table, some_rows
from evalclust.report._figures.projection import Projection, cluster_colours, layout_of
from evalclust.report._figures.subject import colours_in_figures
from evalclust.report._page import clusters
from evalclust.report._page.answer import verdict
from evalclust.report._page.flows import SMALLER, flows, inherited_colours
from evalclust.report._page.row_map import own_plane, projected_plane
from evalclust.report._page.rows import cell_text, cell_texts, sampled_rows, shown_columns
from evalclust.report._palette import CLUSTER_COLOURS, NOISE
from evalclust.report._sections import AnswerPanel, Explorer

_MANY = 30  # Clusters, beyond which each has fewer typical rows.


def explorer(comparison: Comparison) -> Explorer:
    return _Exploration(comparison).block()


class _Exploration:
    def __init__(self, comparison: Comparison) -> None:
        self._comparison = comparison
        (self._dataset,) = comparison.datasets.values()
        self._answers = comparison.answers
        self._profiles = [answer.profile() for answer in self._answers]
        self._differences = [answer.differences() for answer in self._answers]
        self._rows = sampled_rows([answer.labels for answer in self._answers])
        self._shown = self._dataset if self._dataset._sample is None else some_rows(self._dataset, self._rows)
        self._places = self._rows if self._shown is self._dataset else np.arange(len(self._rows))
        self._layouts: dict[str, Projection] = {}
        self._colours = [self._colours_of(answer) for answer in self._answers]
        self._sample = input_table(self._dataset).iloc[places_in_table(self._dataset)[self._rows]]
        telling = clusters.strongest_columns(self._differences[0])
        self._columns = shown_columns(self._dataset, self._sample, telling)

    def block(self) -> Explorer:
        n_rows = len(self._answers[0].labels)
        note = (
            f"It shows a sample of {len(self._rows):,} of the {n_rows:,} rows, in which small clusters have more "
            "than their share. The tables and the flows are not limited to that sample."
        )
        panels = [self._panel(place) for place in range(len(self._answers))]
        return Explorer(panels, note * (len(self._rows) < n_rows), self._data())

    def _panel(self, place: int) -> AnswerPanel:
        answer, profile, colours = self._answers[place], self._profiles[place], self._colours[place]
        typical = answer.typical_rows(3 if len(profile) > _MANY else 5)
        typical = typical[typical.iloc[:, -1].isin(clusters.listed_clusters(profile))]
        return AnswerPanel(
            counted(len(profile), "cluster"),
            f"{answer.algorithm} \N{MIDDLE DOT} trust {spelt_trust(answer.trust)}",
            answer.difference or ("Recommended." if answer.has_structure else "The best-rated trial."),
            verdict(self._comparison, place),
            clusters.cluster_table(profile, colours),
            clusters.heat_map(self._differences[place], profile, colours),
            clusters.typical_table(typical, self._columns, colours),
        )

    def _data(self) -> dict[str, Any]:
        shown, own = self._sample.iloc[:, self._columns], own_plane(self._dataset, self._rows, self._sample)
        by_view = {answer.view: answer for answer in self._answers}
        planes = [own] if own else [self._plane(answer) for answer in by_view.values()]
        return {
            "index": [cell_text(label) for label in shown.index],
            "columns": [cell_text(name, 60) for name in shown.columns],
            "cells": cell_texts(shown),
            "hiddenColumns": self._sample.shape[1] - shown.shape[1],
            "planes": planes,
            "answers": [
                {
                    "plane": 0 if own else list(by_view).index(answer.view),
                    "labels": answer.labels[self._rows].tolist(),
                    "confidence": np.rint(100 * answer.confidence[self._rows]).astype(int).tolist(),
                    "names": [cell_text(name) for name in profile["name"].reindex(range(len(colours)), fill_value="")],
                    "colours": colours,
                }
                for answer, profile, colours in zip(self._answers, self._profiles, self._colours, strict=True)
            ],
            "flows": flows([answer.labels for answer in self._answers]),
            "noise": NOISE,
            "smaller": SMALLER,
        }

    def _plane(self, answer: Recommendation) -> dict[str, Any]:
        return projected_plane(self._layout(answer), self._places, answer.view * (answer.view != PREPARED.name))

    def _layout(self, answer: Recommendation) -> Projection:
        if self._shown is self._dataset:
            return layout_of(self._comparison._source(answer.trial))
        if answer.view not in self._layouts:
            self._layouts[answer.view] = layout_of(in_view(self._shown, self._comparison._view(answer.trial)))
        return self._layouts[answer.view]

    def _colours_of(self, answer: Recommendation) -> list[str]:
        """The first answer has those of its figures. Others keep them where they can."""
        first = self._answers[0]
        if answer is not first and answer.labels.max() < len(CLUSTER_COLOURS):
            return inherited_colours(answer.labels, first.labels, self._colours_of(first), CLUSTER_COLOURS)
        if answer is first:
            colours = colours_in_figures(self._comparison, self._dataset.name, answer.labels)
        else:
            labels = answer.labels if self._shown is self._dataset else answer.labels[self._rows]
            colours = cluster_colours(self._layout(answer), labels, answer.labels.max() + 1)
        return [to_hex(colour) for colour in colours[:-1]]
