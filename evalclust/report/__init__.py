"""Views of a comparison for people to read: the report, and each of its figures."""

from typing import TYPE_CHECKING

from evalclust._lazy import lazy_names

if TYPE_CHECKING:
    from evalclust.report._figures.bars import plot_silhouettes, plot_stability, plot_tracking
    from evalclust.report._figures.curves import plot_bic, plot_elbow, plot_k_distances, plot_scores
    from evalclust.report._figures.density import plot_exemplars, plot_spanning_tree
    from evalclust.report._figures.hierarchy import plot_condensed_tree, plot_dendrogram
    from evalclust.report._figures.reliability import plot_reliability
    from evalclust.report._figures.scatter import plot_clusters, plot_reference
    from evalclust.report._page.write import report_after_sweep, write_report
    from evalclust.report._study.figures import (
        plot_calibration_errors,
        plot_critical_difference,
        plot_dataset_scores,
        plot_hard_against_soft,
    )
    from evalclust.report._study.tables import study_tables
    from evalclust.report._terminal.summary import print_heading, print_list, print_place, print_summary, waiting

__all__ = [
    "plot_bic",
    "plot_calibration_errors",
    "plot_clusters",
    "plot_condensed_tree",
    "plot_critical_difference",
    "plot_dataset_scores",
    "plot_dendrogram",
    "plot_elbow",
    "plot_exemplars",
    "plot_hard_against_soft",
    "plot_k_distances",
    "plot_reference",
    "plot_reliability",
    "plot_scores",
    "plot_silhouettes",
    "plot_spanning_tree",
    "plot_stability",
    "plot_tracking",
    "study_tables",
    "write_report",
]

__getattr__ = lazy_names(__name__)


def __dir__() -> list[str]:
    return __all__
