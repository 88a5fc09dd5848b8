import csv
import json
import re
from dataclasses import replace
from html import unescape
from io import StringIO

import numpy as np
import pandas as pd
import pytest
from markdown_it import MarkdownIt
from matplotlib.figure import Figure
from scipy.spatial.distance import cdist

from evalclust import Dataset, compare, load_run, report
from evalclust._tracking.records import files_to_mirror
from evalclust.datasets import load_datasets
from evalclust.errors import InputError
from evalclust.report._page.study_sections import sections
from evalclust.report._sections import Verdict
from evalclust.report._study.export import table_files
from evalclust.report._study.traits import traits_of
from evalclust.report._terminal.summary import print_summary
from tests.cli.commands import configs
from tests.report.sweeps import NAME, ONE_HDBSCAN, TRUTH, X

MOONS = [replace(load_datasets("moons", n_samples=150, seed=n)[0], name=f"moons {n}") for n in range(8)]
BLOBS = [Dataset(X * size, TRUTH, f"times {size}") for size in (1, 2)]
KMEANS, GMM = {"kmeans": {"n_clusters": 3}}, {"gmm": {"n_components": 3, "covariance_type": "full"}}
QUICK = {"n_jobs": 1, "resamples": 0, "metrics": ["silhouette"]}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """HDBSCAN finds the moons and the others do not. One more dataset has no labels."""
    grids = {
        "kmeans": {"n_clusters": [2, 7], "n_init": 1},
        "gmm": {"n_components": 7, "covariance_type": "spherical"},
        "hdbscan": ONE_HDBSCAN | {"min_cluster_size": 30, "soft_method": ["calibrated", "combined"]},
    }
    options = QUICK | {"metrics": ["ece", "brier", "posterior_error"], "choose_by": "silhouette"}
    folder = tmp_path_factory.mktemp("study")
    compare([*MOONS, Dataset(X, name=NAME)], algorithms=grids, repeats=2, output_dir=folder, **options)
    return load_run(folder)


@pytest.fixture(scope="module")
def tables(study):
    return report.study_tables(study)


def verdict_of(comparison):
    (verdict,) = [block for block in sections(comparison)[0].blocks if isinstance(block, Verdict)]
    return " ".join([verdict.headline, *verdict.reasons])


@pytest.mark.parametrize(("by", "key"), [("choice", "silhouette"), ("hindsight", "adjusted_rand")])
def test_trials_are_picked_for_each_seed_and_then_averaged(study, tables, by, key):
    trials = study.trials.dropna(subset="adjusted_rand")
    picks = trials.loc[trials.groupby(["dataset", "algorithm", "seed"])[key].idxmax()]
    expected = picks.groupby(["dataset", "algorithm"])["adjusted_rand"].mean().unstack()
    scores = tables[f"scores_{by}"].set_index("dataset")
    np.testing.assert_allclose(scores[expected.columns], expected)
    ranks = tables[f"ranks_{by}"].set_index("algorithm")
    assert ranks["mean_rank"].to_dict() == expected.rank(axis=1, ascending=False).mean().to_dict()
    assert set(ranks[["wins", "ties", "losses"]].sum(axis=1)) == {2 * len(MOONS)}
    assert set(tables[f"pairs_{by}"][["wins", "ties", "losses"]].sum(axis=1)) == {len(MOONS)}


def test_the_hard_and_the_soft_pick_do_not_see_the_labels(study, tables):
    trials = study.trials[study.trials["dataset"] == "moons 0"]
    seeds = [trials[(trials["seed"] == seed) | (trials["algorithm"] == "hdbscan")] for seed in (0, 1)]
    picks = pd.concat(each.loc[each.groupby("kind")["silhouette"].idxmax()] for each in seeds)
    choice, hindsight = (tables[f"hard_soft_{by}"].iloc[0] for by in ("choice", "hindsight"))
    expected = picks.groupby("kind")["adjusted_rand"].mean().to_dict()
    assert choice[["hard", "soft"]].to_dict() == pytest.approx(expected)
    assert choice["soft"] < 0.6 < 0.9 < hindsight["soft"]
    assert tables["hard_soft_test_hindsight"].iloc[0][["wins", "p"]].tolist() == [8, 2 / 2**8]


def test_only_random_algorithms_have_an_interval_over_seeds(tables):
    seeds = tables["seeds_choice"].set_index("algorithm")
    assert (set(seeds["runs"]["kmeans"]), set(seeds["runs"]["hdbscan"])) == ({2}, {1})
    assert seeds["low"]["hdbscan"].isna().all()
    assert (seeds["low"]["kmeans"] <= seeds["adjusted_rand"]["kmeans"]).all()


def test_hdbscans_soft_methods_stand_side_by_side(study, tables):
    trials = study.trials[study.trials["algorithm"] == "hdbscan"]
    methods = trials["params"].map(lambda text: f"hdbscan ({json.loads(text)['soft_method']})")
    expected = trials.groupby(methods)[["ece", "brier", "posterior_error"]].mean()
    means = tables["calibration_choice"].set_index("method")
    np.testing.assert_allclose(means.loc[expected.index, expected.columns], expected)
    brier = tables["soft_methods_choice"].set_index("score").loc["brier"]
    assert (brier["first"], brier["wins"]) == ("hdbscan (calibrated)", 8)
    assert brier["lower_by"] == pytest.approx(expected["brier"].diff().iloc[1])


def bars_of(comparison):
    ax = report.plot_critical_difference(comparison, ax=Figure().add_subplot())
    return [line.get_xdata() for line in ax.lines if line.get_label() == "_clique"]


def test_the_diagram_joins_no_algorithms_that_differ(study, tables):
    assert tables["pairs_choice"]["differs"].all()
    assert tables["ranks_choice"]["groups"].tolist() == ["a", "b", "c"]
    assert bars_of(study) == []


def test_the_page_and_the_terminal_give_the_answer(study, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    print_summary(study)
    shown, html = capsys.readouterr().out, (study.folder / "report.html").read_text()
    assert max(map(len, shown.splitlines())) <= 80
    assert re.search(r"^hdbscan +soft +a +1\.00 .* 16-0-0 ", shown, re.MULTILINE)
    assert NAME not in html
    for text in (" ".join(shown.split()), unescape(html)):
        assert "Friedman's test finds that the algorithms differ" in text
        assert re.search("hdbscan beats (gmm and kmeans|kmeans and gmm)", text)
        assert f"for want of reference labels: {NAME}" in text
    assert "With irregular classes (8 datasets), first place goes to hdbscan" in html


def test_every_table_and_figure_is_in_the_folder_and_mirrored(study, tables):
    kinds = ("ranks", "scores", "hard_soft", "ece", "brier", "posterior_error")
    expected = {f"tables/{name}.{suffix}" for name in tables for suffix in ("csv", "md", "tex")}
    expected |= {f"figures/{kind}_{by}.png" for kind in kinds for by in ("choice", "hindsight")}
    assert {name for name in files_to_mirror(study.folder) if "/" in name} == expected
    stored = pd.read_csv(study.folder / "tables" / "pairs_choice.csv")
    pd.testing.assert_frame_equal(stored, tables["pairs_choice"], check_dtype=False)


def test_few_datasets_prove_nothing():
    comparison = compare(BLOBS, algorithms={"kmeans": {"n_clusters": 2}} | GMM, **QUICK)
    np.testing.assert_allclose(bars_of(comparison), [[1, 2]], atol=0.01)
    words = verdict_of(comparison)
    assert "gmm ranks first, but no two algorithms are shown to differ" in words
    assert "needs at least 6, and has 2" in words
    assert "too few datasets to tell hard from soft" in words


def test_all_ties():
    datasets = [replace(each, truth=(TRUTH == 2).astype(int)) for each in BLOBS]
    grids = {name: {"n_clusters": 2} for name in ("kmeans", "kmedoids", "fuzzy_cmeans")}
    words = verdict_of(compare(datasets, algorithms=grids, **QUICK))
    assert "same mean rank The algorithms tie on every dataset" in words
    assert "hard and soft tie on every dataset" in words


def test_failed_and_skipped_algorithms_leave_no_gap_in_the_ranking():
    matrix = Dataset(cdist(X, X), TRUTH, "matrix", metric="precomputed")
    grids = KMEANS | {"kmedoids": {"n_clusters": 3}, "gmm": {"n_components": 500}}
    comparison = compare([*BLOBS, matrix], algorithms=grids, **QUICK)
    tables, words = report.study_tables(comparison), verdict_of(comparison)
    assert set(tables["ranks_choice"]["algorithm"]) == {"kmeans", "kmedoids"}
    assert tables["scores_choice"].count().to_dict() == {"dataset": 3, "kmeans": 2, "kmedoids": 3, "gmm": 0}
    assert "kmeans has no result on 1 of 3 datasets (matrix). Those are left out" in words
    assert "gmm has no result on 3 of 3 datasets (times 1, times 2 and matrix). It is not ranked" in words
    assert "the two kinds cannot be compared" in words


def test_without_labels_nothing_is_ranked():
    comparison = compare([replace(each, truth=None) for each in BLOBS], algorithms=KMEANS | GMM, **QUICK)
    assert "cannot be ranked No dataset has reference labels" in verdict_of(comparison)
    assert list(report.study_tables(comparison)) == ["datasets"]
    with pytest.raises(InputError, match="No dataset has reference labels"):
        report.plot_critical_difference(comparison)


def test_wrong_arguments_are_explained(study):
    with pytest.raises(InputError, match="Did you mean 'hindsight'"):
        report.plot_dataset_scores(study, by="hindsigt")
    with pytest.raises(InputError, match="Did you mean 'brier'"):
        report.plot_calibration_errors(study, "briar")
    with pytest.raises(InputError, match="compare or load_run"):
        report.study_tables(study.trials)


@pytest.mark.parametrize(
    ("name", "traits"),
    [
        ("rings", ["irregular classes"]),
        ("wine", ["overlapping classes", "many columns"]),
        ("unequal", ["compact classes", "unequal classes"]),
        ("noisy", ["compact classes", "noise"]),
    ],
)
def test_traits(name, traits):
    assert traits_of(load_datasets(name)[0]) == traits


def test_users_text_is_inert_in_every_format():
    text = r"=1|<b>&amp;</b> ![a](http://x.test) *_`$\input{x}^^5c~%#"
    files = {
        name: content.decode()
        for name, content in table_files("t", pd.DataFrame({text: [text, "[1]\n"], "n": [-0.5, None]})).items()
    }
    assert list(csv.reader(StringIO(files["t.csv"])))[:2] == [[f"'{text}", "n"], [f"'{text}", "-0.5"]]
    html = MarkdownIt().enable("table").render(files["t.md"])
    cells = re.findall(r"<t[hd](?: [^>]*)?>([^<]*)</t[hd]>", html)
    assert list(map(unescape, cells)) == [text, "n", text, "-0.500", r"[1]\n", ""]
    rows = [line.removesuffix(r" \\") for line in files["t.tex"].splitlines() if line.endswith(r"\\")]
    bare = [re.sub(r"\\text[a-z]+\{\}|\\[&%$#_{}]|\{[][*]\}", "", row) for row in rows]
    assert [re.findall(r"[][\\&%$#_{}^~*]", row) for row in bare] == [["&"]] * 3


@pytest.mark.parametrize("experiment", ["seismic", "benchmark"])
def test_the_studies_run_both_soft_methods_with_calibrated_first(experiment):
    (config,) = configs(f"experiment={experiment}")
    assert len(config["algorithm"]) == 6
    assert config["algorithm"]["hdbscan"]["soft_method"] == ["calibrated", "combined"]
