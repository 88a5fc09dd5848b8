import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import pdist, squareform
from scipy.stats import spearmanr
from sklearn.datasets import make_blobs
from sklearn.metrics import silhouette_samples

from evalclust import Dataset, compare, report
from evalclust.algorithms import DBSCAN, HDBSCAN, FuzzyCMeans, KMeans
from evalclust.distances import Mixed, to_cartesian
from evalclust.errors import InputError
from evalclust.report._figures.globe import mollweide
from evalclust.report._figures.projection import cluster_colours, layout_of
from evalclust.report._palette import NOISE
from evalclust.report._series import series_of
from tests.report.sweeps import TRUTH, X, across_the_date_line, all_six

PLOTS = [name for name in report.__all__ if name.startswith("plot_")]


@pytest.fixture
def ax():
    return Figure().add_subplot()


def lines_of(ax):
    return {line.get_label(): line.get_xydata() for line in ax.lines}


@pytest.mark.parametrize("name", PLOTS)
def test_each_figure_draws_on_the_given_axes_and_changes_no_setting(name, ax):
    before = dict.copy(matplotlib.rcParams)
    assert getattr(report, name)(all_six(), ax=ax) is ax
    assert ax.has_data()
    assert ax.get_title("left")
    assert dict.copy(matplotlib.rcParams) == before


def test_without_axes_a_figure_is_one_of_pyplots():
    from matplotlib import pyplot

    ax = report.plot_clusters(TRUTH, X)
    assert ax.figure is pyplot.gcf()
    pyplot.close(ax.figure)


def test_noise_is_grey_and_colour_fades_with_membership(ax):
    points = np.array([[0, 0], [1, 0], [2, 1], [3, 1.0]])
    noise, clustered = report.plot_clusters([[1, 0], [0.6, 0.4], [0, 1], [0.1, 0]], points, ax=ax).collections
    assert noise.get_offsets().tolist() == [[3, 1]]
    assert to_hex(noise.get_facecolor()[0]) == NOISE
    ink = dict(zip(clustered.get_offsets()[:, 0], 1 - clustered.get_facecolor()[:, :3], strict=True))
    np.testing.assert_allclose(ink[1], ink[0] * (0.18 + 0.82 * 0.6))


def test_many_rows_are_thinned(ax):
    points = np.random.default_rng(0).normal(size=(200_000, 3))
    report.plot_clusters((points[:, 0] > 0).astype(int), points, ax=ax)
    assert sum(len(dots.get_offsets()) for dots in ax.collections) == 10_000


def test_neighbours_among_a_hundred_clusters_differ_in_colour():
    centres = np.mgrid[:10, :10].reshape(2, -1).T * 10.0
    points, labels = make_blobs(1000, centers=centres, random_state=0)
    colours = cluster_colours(layout_of(Dataset(points)), labels)[:-1]
    assert pdist(colours)[pdist(centres) < 11].min() > 0


def test_the_projection_is_matplotlibs_mollweide():
    degrees = np.random.default_rng(0).uniform([-180, -80], [180, 80], (200, 2))
    theirs = Figure().add_subplot(projection="mollweide").transProjection.transform(np.radians(degrees))
    np.testing.assert_allclose(mollweide(degrees), theirs / np.sqrt(2), atol=2e-3)


def test_nothing_streaks_across_the_date_line(ax):
    lat_lon = across_the_date_line()
    dataset = Dataset(to_cartesian(lat_lon), lat_lon=lat_lon)
    report.plot_spanning_tree(HDBSCAN().fit(dataset.X), dataset, ax=ax)
    assert np.nanmax(np.abs(np.diff(ax.lines[-1].get_xdata()))) < 0.5
    edges = np.array(ax.collections[-1].get_segments())
    assert len(edges) > len(lat_lon) - 1
    assert np.ptp(edges[..., 0], axis=1).max() < 2


def test_a_region_on_the_date_line_fills_its_map(ax):
    lat_lon = across_the_date_line()
    lat_lon = lat_lon[np.abs(lat_lon[:, 1]) > 150]
    report.plot_clusters([0] * len(lat_lon), Dataset(to_cartesian(lat_lon), lat_lon=lat_lon), ax=ax)
    assert np.ptp(ax.get_xlim()) < 30


def test_a_distance_matrix_is_laid_out_with_its_distances():
    layout = layout_of(Dataset(squareform(pdist(X)), metric="precomputed"))
    np.testing.assert_allclose(pdist(layout.place(np.arange(len(X)))), pdist(X), atol=1e-8)


@pytest.mark.parametrize("metric", ["mixed", Mixed(categorical={"kind": None})])
def test_a_mixed_table_is_drawn_under_the_estimators_metric(metric, ax):
    table = pd.DataFrame({"size": X[:, 0], "kind": np.array(list("abc"))[TRUTH]})
    report.plot_exemplars(HDBSCAN(10, metric=metric).fit(table), table, ax=ax)
    assert ax.get_xlabel() == "axis 1"


def test_silhouette_bars_are_scikit_learns(ax):
    values = silhouette_samples(X, TRUTH)
    bars, negative = report.plot_silhouettes(TRUTH, X, ax=ax).collections
    for cluster, outline in enumerate(bars.get_paths()):
        np.testing.assert_allclose(outline.vertices[1:-2:2, 1], np.sort(values[cluster == TRUTH])[::-1])
    assert min(path.vertices[:, 1].min() for path in negative.get_paths()) == pytest.approx(values.min())


def test_the_reliability_diagram_is_that_of_the_trials_score(ax):
    best = all_six().best().set_index("algorithm").loc["fuzzy_cmeans"]
    title = report.plot_reliability(all_six(), trial="fuzzy_cmeans", ax=ax).get_title("left")
    assert title == f"fuzzy_cmeans: ECE {best['ece']:.2f}"
    assert report.plot_reliability(FuzzyCMeans(3, random_state=0).fit(X), TRUTH, ax=ax).get_title("left") == title


def test_each_setting_of_the_other_parameters_has_a_line(ax):
    lines, trials = lines_of(report.plot_bic(all_six(), ax=ax)), all_six().trials
    for kind in ("full", "diag"):
        expected = trials.loc[trials["params"].str.contains(kind), "bic"]
        np.testing.assert_allclose(lines[f"covariance_type={kind}"], np.column_stack([[2, 3, 4], expected]))


def test_an_automatic_eps_lies_at_its_value(ax):
    x = report.plot_scores(all_six(), "coverage", algorithm="dbscan", ax=ax).lines[0].get_xdata()
    np.testing.assert_allclose(x, sorted([1e-6, 0.5, 1.0, DBSCAN("auto").fit(X).eps_]))


def test_seeds_are_averaged_and_a_tied_parameter_makes_no_lines():
    params = ['{"a": 1, "b": 10}', '{"a": 1, "b": 10}', '{"a": 2, "b": 20}', '{"a": 2, "b": 20}']
    trials = pd.DataFrame({"algorithm": "mine", "trial": list("wxyz"), "params": params, "s": [1, 3, 5, np.nan]})
    ((_, x, y),) = series_of(trials, []).lines("s")
    assert (x.tolist(), y.tolist()) == ([1, 2], [2, 5])


def test_the_k_distances_show_the_eps(ax):
    estimator = DBSCAN("auto").fit(X)
    curve, level = report.plot_k_distances(estimator, ax=ax).lines
    np.testing.assert_allclose(curve.get_ydata(), np.sort(np.sort(squareform(pdist(X)))[:, 4])[::-1])
    assert level.get_ydata()[0] == estimator.eps_


def test_tracking_is_spearmans_correlation_of_label_free_scores(ax):
    report.plot_tracking(all_six(), ax=ax)
    bars = {name.get_text(): bar.get_width() for name, bar in zip(ax.get_yticklabels(), ax.patches, strict=True)}
    assert {"merit", "silhouette"} <= set(bars)
    assert not {"nmi", "ece", "coverage"} & set(bars)
    pairs = all_six().trials[["davies_bouldin", "adjusted_rand"]].dropna()
    assert bars["davies_bouldin"] == pytest.approx(-spearmanr(pairs).statistic)


def test_a_small_dendrogram_has_every_merge_of_single_linkage(ax):
    report.plot_dendrogram(HDBSCAN(5, min_samples=1).fit(X[:40]), ax=ax)
    heights = [bar[0, 1] for bar in ax.collections[0].get_segments()[2::3]]
    np.testing.assert_allclose(sorted(heights), linkage(X[:40], "single")[:, 2])


def test_the_condensed_tree_names_the_selected_clusters(ax):
    estimator = HDBSCAN(10).fit(X)
    report.plot_condensed_tree(estimator, ax=ax)
    assert sorted(int(tick.get_text()) for tick in ax.get_xticklabels()) == list(range(estimator.n_clusters_))
    assert len(ax.collections[-1].get_paths()) == len(estimator.condensed_tree_.nodes)


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda: report.plot_clusters(TRUTH), "Pass X"),
        (lambda: report.plot_clusters(TRUTH, X[:9]), "rows"),
        (lambda: report.plot_clusters(KMeans(2), X), "Fit it"),
        (lambda: report.plot_clusters(all_six(), trial="kmean"), "kmeans"),
        (lambda: report.plot_clusters(TRUTH, X, ax=Figure().add_subplot(projection="polar")), "ordinary"),
        (lambda: report.plot_reliability(TRUTH), "reference labels"),
        (lambda: report.plot_scores(all_six(), "silhuette"), "silhouette"),
        (lambda: report.plot_bic(all_six(), algorithm="kmeans"), "These have: gmm"),
        (lambda: report.plot_elbow(KMeans(2)), "result of compare"),
        (lambda: report.plot_dendrogram(all_six(), trial="kmeans"), "HDBSCAN"),
    ],
)
def test_a_mistake_names_its_remedy(draw, message):
    with pytest.raises(InputError, match=message):
        draw()


def test_the_elbow_is_marked_at_the_number_of_blobs():
    X = np.random.default_rng(0).normal(size=(120, 2)) + 20 * np.array([[0, 0], [0, 1], [1, 0], [1, 1]] * 30)
    comparison = compare(X, algorithms={"kmeans": {"n_clusters": range(2, 9)}}, metrics=[], resamples=0)
    (line,) = [line for line in report.plot_elbow(comparison).lines if line.get_label() == "elbow: 4"]
    assert list(line.get_xdata()) == [4, 4]
