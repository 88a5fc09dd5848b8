"""The report on one dataset, section by section. What does not apply is left out."""

from collections.abc import Callable
from functools import cache, partial
from typing import TypeAlias

import numpy as np
from matplotlib.axes import Axes
from sklearn.metrics import adjusted_rand_score

from evalclust._results import Comparison, grouped_remarks
from evalclust._wording import counted, listing
from evalclust.algorithms import HDBSCAN
from evalclust.datasets import PREPARED
from evalclust.errors import EvalclustError
from evalclust.report._figures.bars import plot_silhouettes, plot_stability, plot_tracking, tracking_of
from evalclust.report._figures.curves import LOSSES, plot_bic, plot_elbow, plot_k_distances
from evalclust.report._figures.density import plot_exemplars, plot_spanning_tree
from evalclust.report._figures.hierarchy import plot_condensed_tree, plot_dendrogram
from evalclust.report._figures.projection import layout_of
from evalclust.report._figures.reliability import plot_reliability
from evalclust.report._figures.scatter import plot_clusters, plot_reference
from evalclust.report._figures.subject import fitted, runs_of, stored_subject, to_draw
from evalclust.report._leaderboards import how_chosen
from evalclust.report._page import boards
from evalclust.report._page.answer import hard_against_soft, in_hindsight, soft_method_of, soft_variants
from evalclust.report._page.explorer import explorer
from evalclust.report._page.picker import score_picker
from evalclust.report._page.sketches import Sketch, drawing
from evalclust.report._scores import score_of
from evalclust.report._sections import Block, Bullets, Picture, Section, Span
from evalclust.report._trials import has_views, in_best_views, setting_of

_Planned: TypeAlias = list[Block | Sketch]

_MANY = 40  # Clusters, beyond which a figure needs more room.
_SAME = 0.98  # Adjusted Rand.
_SILHOUETTES = (
    "A bar for each clustered row: near 1 if it is far closer to its own cluster than to the next, and "
    "black, below 0, if it is closer to another. Noise is left out, as in silhouette_clustered."
)
_CALIBRATION = (
    "How often the most probable outcome is right, by its membership, with clusters matched one to one to "
    "the reference classes. Dots below the diagonal are too sure, and their area is their share of the rows. "
    "A hard method is always sure, so it has one dot. The error (ECE) also grows with a wrong number of "
    "clusters, so it ranks memberships fairly only where the labels are the same."
)
_HDBSCAN_STEPS: dict[str, tuple[Callable[..., Axes], str]] = {
    "spanning_tree": (plot_spanning_tree, "The shortest edges that join all rows, longer where rows are sparse."),
    "dendrogram": (plot_dendrogram, "Cutting the longest edges first gives a hierarchy."),
    "condensed_tree": (plot_condensed_tree, "A split too small for a cluster only narrows its branch."),
    "exemplars": (plot_exemplars, "The rows that stay longest stand for each cluster."),
}


def dataset_sections(comparison: Comparison) -> list[Section]:
    return _DatasetReport(comparison).sections()


class _DatasetReport:
    def __init__(self, comparison: Comparison) -> None:
        self._comparison = comparison
        self._dataset = to_draw(comparison, *comparison.datasets)
        self._n_rows = comparison.datasets[self._dataset.name].X.shape[0]
        self._best = comparison.best()
        self._chosen = dict(zip(self._best["algorithm"], self._best["trial"], strict=True))
        self._is_late = bool(comparison._manifest.left_out)
        # Large memberships are slow to read.
        self._subject = cache(partial(stored_subject, comparison, may_refit=not self._is_late))
        self._left_out: dict[str, str] = {}
        self._alike = self._algorithms_alike()

    def _algorithms_alike(self) -> dict[str, list[str]]:
        """For each algorithm that gets figures, those whose own would only repeat them in a projection."""
        trials = self._best.set_index("algorithm")
        if not has_views(trials) or layout_of(self._dataset).kind != "projection":
            return {name: [] for name in self._chosen}
        alike: dict[str, list[str]] = {}
        labels = {name: self._subject(trial).clustering.labels for name, trial in self._chosen.items()}
        for name in self._chosen:
            in_view = (it for it in alike if trials["view"][it] == trials["view"][name])
            if first := next((it for it in in_view if adjusted_rand_score(labels[it], labels[name]) >= _SAME), None):
                alike[first].append(name)
            else:
                alike[name] = []
        return alike

    def _likeness(self, algorithm: str) -> str:
        others = self._alike[algorithm]
        return f"Nearly the same (adjusted Rand {_SAME} or more): {listing(others)}." * bool(others)

    def sections(self) -> list[Section]:
        """Those with figures are planned first, so that the drawing can begin."""
        planned: dict[str, _Planned] = {
            "The choice": self._choice(),
            "Clusterings": self._clusterings(),
            "Parameters": self._parameters(),
            "Silhouettes": self._silhouettes(),
            "Calibration": self._calibration(),
            "In hindsight": self._hindsight(),
            "Inside HDBSCAN": self._inside_hdbscan(),
        }
        with drawing([it for blocks in planned.values() for it in blocks if isinstance(it, Sketch)]) as draw:
            answer = Section("The answer", [explorer(self._comparison)])
            leaderboard = Section("Leaderboard", self._leaderboard())
            choice, *rest = (Section(title, self._drawn(blocks, draw)) for title, blocks in planned.items())
        return [answer, choice, leaderboard, *rest, Section("About this run", self._about())]

    def _drawn(self, planned: _Planned, draw: Callable[[Sketch], Picture | str]) -> list[Block]:
        """Words that would introduce nothing are left out too."""
        blocks: list[Block] = []
        for block in planned:
            if not isinstance(block, Sketch):
                blocks.append(block)
            elif isinstance(picture := draw(block), Picture):
                blocks.append(picture)
            else:
                self._left_out[block.name] = picture
        return [] if all(isinstance(block, str) for block in blocks) else blocks

    def _choice(self) -> _Planned:
        comparison = self._comparison
        caption = "The best-rated trial. Its clusters are numbered as in assignments.csv."
        blocks: _Planned = [hard_against_soft(comparison, lambda it: self._subject(it).clustering)]
        blocks.append(Sketch("recommended", caption, self._of(plot_clusters, comparison.recommended.trial)))
        if np.isfinite(comparison.recommended.stability).any():
            caption = "The mean Jaccard overlap of each cluster with its match in refits on subsamples."
            blocks.append(Sketch("stability", caption, partial(plot_stability, comparison)))
        return [*blocks, boards.runners_up(comparison)]

    def _leaderboard(self) -> list[Block]:
        comparison = self._comparison
        title = f"Each algorithm's best trial, chosen {how_chosen(comparison)}"
        against = score_of(comparison, "silhouette" if self._dataset.truth is None else "adjusted_rand")
        return [
            f"The shaded row is the best-rated trial. Unless a score has its own rule, {against.noise}. "
            "So read each score beside the coverage. The table scrolls sideways, and sorts by any heading.",
            boards.leaderboard(comparison, title, self._best),
            boards.all_trials(comparison),
            boards.glossary(comparison),
        ]

    def _clusterings(self) -> _Planned:
        layout = layout_of(self._dataset)
        words = (
            f"Each algorithm's best trial, on {layout.description}. Colour fades with membership, and "
            "noise is grey. Beyond eight clusters the colours repeat, as far apart as they can."
        )
        if len(layout.rows) < self._n_rows:
            words += f" Every figure shows the same sample of {len(layout.rows):,} of the {self._n_rows:,} rows."
        plots = {
            f"clusters_{name}": (self._likeness(name), self._of(plot_clusters, self._chosen[name]))
            for name in self._alike
        }
        if self._dataset.truth is not None:
            origin = " ".join(note for note in self._dataset.notes if note.startswith("The reference"))
            plots = {"reference": (origin, partial(plot_reference, self._comparison))} | plots
        is_world = layout.kind == "world"
        span: Span = "half" if is_world or self._best["n_clusters"].median() > _MANY else "third"
        height = 4.8 if span == "half" and not is_world else None
        blocks: _Planned = [words]
        for name, (caption, plot) in plots.items():
            blocks.append(Sketch(name, caption, plot, span, height))
        return blocks

    def _parameters(self) -> _Planned:
        comparison = self._comparison
        averaged = " A point is the mean over the seeds." * (comparison.settings.repeats > 1)
        words = f"Pick a score. The ring is on each algorithm's trial as chosen {how_chosen(comparison)}."
        blocks: _Planned = [words + averaged, score_picker(comparison)]
        groups = in_best_views(comparison).groupby("algorithm")
        for algorithm, trial in self._chosen.items():
            trials = groups.get_group(algorithm)
            is_swept = trials["params"].nunique() > 1
            if is_swept and trials.filter(LOSSES).notna().any(axis=None):
                draw = partial(plot_elbow, comparison, algorithm=algorithm)
                caption = f"Past the elbow, another cluster gains little. {self._view_of(trial)}"
                blocks.append(Sketch(f"elbow_{algorithm}", caption, draw, "third"))
            if is_swept and trials.filter(["bic"]).notna().any(axis=None):
                draw = partial(plot_bic, comparison, algorithm=algorithm)
                caption = (
                    f"BIC weighs the fit against the number of parameters. Lower is better. {self._view_of(trial)}"
                )
                blocks.append(Sketch(f"bic_{algorithm}", caption, draw, "third"))
        if runs_of(comparison, "dbscan") and self._has_time_to_refit("k_distances"):
            caption = "The radius at which each row becomes a core point. A good eps lies at the bend."
            blocks.append(Sketch("k_distances", caption, partial(plot_k_distances, comparison), "third"))
        return blocks

    def _silhouettes(self) -> _Planned:
        pictures = []
        for algorithm in self._alike:
            trial = self._chosen[algorithm]
            caption = f"{self._view_of(trial)} {self._likeness(algorithm)}".strip()
            is_crowded = (self._comparison.result(trial).n_clusters or 0) > _MANY
            draw = self._of(plot_silhouettes, trial)
            span: Span = "full" if is_crowded else "third"
            pictures.append(Sketch(f"silhouettes_{algorithm}", caption, draw, span, 2.6 if is_crowded else None))
        return [_SILHOUETTES, *sorted(pictures, key=lambda each: each.span == "full")]

    def _calibration(self) -> _Planned:
        if self._dataset.truth is None:
            return []
        pictures = []
        for _, best in self._best.iterrows():
            variants = soft_variants(self._comparison, best)
            for _, trial in variants.iterrows():
                method = soft_method_of(trial) if len(variants) > 1 else ""
                name = "_".join(filter(None, ["reliability", trial["algorithm"], method]))
                draw = self._of(plot_reliability, trial["trial"])
                pictures.append(Sketch(name, method and f"The {method} memberships.", draw, "third"))
        return [f"{_CALIBRATION} Here {score_of(self._comparison, 'ece').noise}.", *pictures]

    def _hindsight(self) -> _Planned:
        comparison = self._comparison
        best = comparison.best("hindsight")
        if best.empty:
            return []
        blocks: _Planned = [
            "These trials are picked by the reference labels. Read them as a ceiling: the pick has seen the answer.",
            in_hindsight(comparison),
            boards.leaderboard(comparison, "Each algorithm's best trial by adjusted Rand", best),
        ]
        draw = self._of(plot_clusters, best["trial"].iloc[0])
        blocks.append(Sketch("hindsight", "The trial that is nearest to the reference.", draw))
        if found := tracking_of(comparison):
            caption = (
                f"How well each label-free score ranked the trials: {found[0].score} did best. "
                "A score for which lower is better is turned around."
            )
            height = max(1.1 + 0.22 * len(found), 3.54)
            blocks.append(Sketch("tracking", caption, partial(plot_tracking, comparison), height=height))
        return blocks

    def _inside_hdbscan(self) -> _Planned:
        if not (names := runs_of(self._comparison, "hdbscan")) or not self._has_time_to_refit("HDBSCAN's trees"):
            return []
        trial = self._chosen[names[0]]
        try:
            estimator, subject = fitted(self._comparison, None, trial, HDBSCAN)
        except EvalclustError as error:
            self._left_out["HDBSCAN's trees"] = str(error)
            return []
        setting = setting_of(self._comparison, trial) or "defaults"
        blocks: _Planned = [f"The steps of its best trial ({setting})."]
        for name, (plot, caption) in _HDBSCAN_STEPS.items():
            span: Span = "full" if plot is plot_condensed_tree and estimator.n_clusters_ > _MANY else "half"
            blocks.append(Sketch(f"hdbscan_{name}", caption, partial(plot, estimator, subject.dataset), span))
        return blocks

    def _has_time_to_refit(self, figure: str) -> bool:
        if self._is_late:
            self._left_out[figure] = "It needs another fit, for which the time_budget left no time."
        return not self._is_late

    def _about(self) -> list[Block]:
        comparison, dataset = self._comparison, self._dataset
        results = map(comparison.result, reversed(self._chosen.values()))  # The recommended has the last word.
        notes = {name: note for result in results for name, note in result.notes.items()}
        return [
            Bullets("The data", [f"{counted(self._n_rows, 'row')} were clustered.", *dataset.notes]),
            Bullets("Approximations", grouped_remarks(notes)),
            boards.troubles(comparison),
            Bullets("Figures that could not be drawn", grouped_remarks(self._left_out)),
        ]

    def _view_of(self, trial: str) -> str:
        view = self._comparison._view(trial).name
        return f"In the view {view}." * (view != PREPARED.name)

    def _of(self, plot: Callable[..., Axes], trial: str) -> Callable[..., Axes]:
        return lambda ax: plot(self._subject(trial), ax=ax)
