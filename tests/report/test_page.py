import json
import re
import subprocess
import sys
from copy import copy
from dataclasses import replace
from html import unescape

import matplotlib
import numpy as np
import pytest
from PIL import Image
from scipy.spatial.distance import pdist, squareform

from evalclust import compare, evaluate, load_run
from evalclust._results.recommendation import RunnerUp
from evalclust.errors import EvalclustWarning, InputError
from evalclust.report import write_report
from evalclust.report._page import boards
from evalclust.report._page.answer import hard_against_soft, verdict
from tests.cli.commands import CHECKOUT, run
from tests.report.sweeps import GRIDS, HOSTILE, NAME, ONE_HDBSCAN, TRUTH, X, all_six

SMALLEST = {"algorithms": {"kmeans": {"n_clusters": 2}}, "metrics": ["silhouette"], "n_jobs": 1}


def text_of(page):
    body = re.sub(r"<(style|script)\b[^>]*>.*?</\1>", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", body)).split())


def figures_of(page):
    return {path.stem for path in (page.parent / "figures").glob("*.png")}


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    """Written under settings that would break or darken every figure, if the report took them."""
    with matplotlib.rc_context({"text.usetex": True, "figure.facecolor": "black"}):
        written = write_report(all_six(), tmp_path_factory.mktemp("report"))
        assert matplotlib.rcParams["text.usetex"]
    return written


def test_the_report_has_every_figure(page):
    each = {f"{kind}_{name}" for kind in ("clusters", "silhouettes", "reliability") for name in GRIDS}
    assert figures_of(page) == each - {"reliability_hdbscan"} | {
        *("recommended", "stability", "reference", "hindsight", "tracking"),
        *("elbow_kmeans", "bic_gmm", "k_distances"),
        *("reliability_hdbscan_combined", "reliability_hdbscan_calibrated"),
        *("hdbscan_spanning_tree", "hdbscan_dendrogram", "hdbscan_condensed_tree", "hdbscan_exemplars"),
    }
    with Image.open(page.parent / "figures" / "recommended.png") as image:
        assert image.convert("RGB").getpixel((0, 0)) == (255, 255, 255)


def test_it_opens_on_the_answer_and_keeps_hindsight_apart(page):
    best, trials, text = all_six().recommended, all_six().trials, text_of(page)
    answer = text[: text.index("The shaded row")]
    assert f"We recommend {best.algorithm}" in answer
    assert all(reason in answer for reason in best.reasons)
    assert "The trial nearest to the reference" in text.removeprefix(answer)
    assert trials.loc[trials["status"] == "failed", "reason"].iloc[0] in text


def test_memberships_are_set_against_their_own_labels():
    comparison = all_six()
    best = comparison.best().set_index("algorithm").loc["hdbscan"]
    hard = evaluate(None, comparison.clustering(best["trial"]).labels, truth=TRUTH)["brier"]
    (sentence,) = [
        it for it in hard_against_soft(comparison, comparison.clustering).sentences if "hdbscan's bare labels" in it
    ]
    assert f"Brier error of {hard:.2f}" in sentence
    assert f"at {best['brier']:.2f}" in sentence
    assert "combined" in sentence
    assert "calibrated" in sentence


def test_doubts_are_spelt_out():
    comparison, other = copy(all_six()), all_six().best().iloc[-1]
    runner_up = RunnerUp(other["trial"], other["algorithm"], {"k": 7}, 0.625, other["view"])
    doubts = {"has_structure": False, "stability": (0.9, 0.4, np.nan), "runners_up": (runner_up,)}
    comparison.recommendations = {NAME: replace(all_six().recommended, **doubts)}
    answer = verdict(comparison)
    assert answer.is_warning
    assert "recommend" not in answer.headline
    assert answer.reasons[-1].startswith("Take cluster 1 with care")
    ((algorithm, params, _, agreement),) = boards.runners_up(comparison).rows
    assert (algorithm.text, params.text, agreement.text) == (other["algorithm"], "k=7", "0.625")


def test_in_a_browser_it_is_quiet_offline_and_escaped(page, browser):
    tab, events = browser.new_page(viewport={"width": 380, "height": 800}), []
    for event in ("console", "pageerror", "dialog"):
        tab.on(event, lambda it: events.append(it))
    tab.on("request", lambda it: it.url.startswith("data:") or events.append(it.url))
    tab.set_default_timeout(120_000)
    tab.goto(page.as_uri())
    tab.wait_for_selector("#explorer[aria-busy=false]")
    assert events == [page.as_uri()]
    assert tab.locator("h1").all_inner_texts() == [NAME]
    assert tab.locator("script").count() == 4  # Ours, Plotly, the explorer and its data.
    assert tab.evaluate("[...document.images].filter(it => it.naturalWidth).length") == len(figures_of(page))
    assert tab.evaluate("document.documentElement.scrollWidth") == 380


def test_the_leaderboard_sorts_with_missing_scores_last(page, browser):
    tab = browser.new_page()
    tab.goto(page.as_uri())
    tab.get_by_text("successful trials", exact=False).last.click()
    table = tab.locator("#leaderboard details table").first

    def sorted_by(name):
        column = table.locator("th").all_text_contents().index(name)
        table.locator("th").nth(column).click()
        return table.locator(f"td:nth-child({column + 1})").all_text_contents()

    trials = all_six().trials.query("status == 'ok'")
    assert sorted_by("clusters") == [str(k) for k in sorted(trials["n_clusters"], reverse=True)]
    assert sorted_by("algorithm") == sorted(trials["algorithm"])
    for ascending in (True, False):
        values = trials["davies_bouldin"].sort_values(ascending=ascending)
        assert values.isna().any()
        assert sorted_by("davies_bouldin") == ["\N{EN DASH}" if np.isnan(it) else f"{it:.3f}" for it in values]


def test_every_score_can_be_picked_without_scripts(page, browser):
    tab = browser.new_page(java_script_enabled=False)
    tab.goto(page.as_uri())
    assert {"merit", *all_six().score_names} <= set(tab.locator(".picker label").all_inner_texts())
    tab.locator(".picker label").get_by_text("nmi", exact=True).click()
    assert tab.locator(".choice:visible > p").inner_text().startswith("nmi:")
    assert sorted(tab.locator(".chart:visible h4").all_inner_texts()) == sorted(GRIDS)


@pytest.mark.parametrize(
    ("data", "options", "figures", "words"),
    [
        (X[:4, :1], {"algorithms": {"gmm": {"n_components": 2}}}, {"clusters_gmm"}, "Only soft methods"),
        (
            squareform(pdist(X)),
            {"metric": "precomputed", "algorithms": {"hdbscan": ONE_HDBSCAN, "gmm": {"n_components": 2}}},
            {"hdbscan_spanning_tree", "silhouettes_hdbscan"},
            "skipped",
        ),
        (X, {"algorithms": {"dbscan": {"eps": 1e-9}}}, {"clusters_dbscan"}, "no clusters worth believing"),
        (X, {"algorithms": {"kmeans": {"n_clusters": 500}}}, set(), "No trial succeeded"),
    ],
    ids=["four rows of one column", "a matrix", "all noise", "all failed"],
)
def test_what_does_not_apply_is_left_out(data, options, figures, words, tmp_path):
    compare(data, output_dir=tmp_path, n_jobs=1, **options)
    page = tmp_path / "report.html"
    assert figures <= figures_of(page)
    assert not any(name.startswith(("reference", "reliability", "tracking")) for name in figures_of(page))
    assert words in text_of(page)
    assert not re.search(r"In hindsight|Calibration|\bnan\b", text_of(page))


def test_a_run_is_reported_without_its_plugins_and_imports_none(tmp_path):
    options = {"algorithms": {"dbscan": {"eps": 1.0}}, "report": False}
    compare(replace(HOSTILE, truth=None), output_dir=tmp_path, **SMALLEST | options)
    manifest, results = tmp_path / "manifest.json", tmp_path / "results.jsonl"
    manifest.write_text(json.dumps(json.loads(manifest.read_bytes()) | {"algorithms": {"dbscan": "this.s"}}))
    results.write_text(results.read_text().replace('"silhouette"', '"<b>mine"'))
    ended = run("report", tmp_path)
    assert (ended.code, ended.err) == (0, "")
    assert "report.html" in ended.out
    assert "<b>mine : From a plugin that is not installed here" in text_of(tmp_path / "report.html")
    assert "this" not in sys.modules


def test_a_failed_report_loses_no_sweep_and_leaves_no_stale_one(tmp_path, monkeypatch):
    compare(X, output_dir=tmp_path, **SMALLEST)
    (tmp_path / "figures" / "mine.png").write_text("the user's own")
    monkeypatch.setattr("evalclust.report._page.write.dataset_sections", lambda _: 1 / 0)
    with pytest.warns(EvalclustWarning, match="evalclust report"):
        compare(X, output_dir=tmp_path, **SMALLEST | {"algorithms": {"kmeans": {"n_clusters": [2, 3]}}})
    assert len(load_run(tmp_path).trials) == 2
    assert not (tmp_path / "report.html").exists()
    assert figures_of(tmp_path / "report.html") == {"mine"}


def test_several_datasets_get_the_study_and_its_tables(tmp_path):
    datasets = [replace(HOSTILE, X=X * size, name=f"times {size}") for size in (1, 2)]
    compare(datasets, output_dir=tmp_path, **SMALLEST)
    assert "2 datasets" in text_of(tmp_path / "report.html")
    assert list((tmp_path / "tables").glob("*.csv"))


def test_a_report_needs_a_place(tmp_path):
    with pytest.raises(InputError, match="no run folder"):
        write_report(all_six())
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(InputError, match=r"ends in \.html"):
        write_report(all_six(), tmp_path / "notes.txt")


def test_the_terminal_does_not_wait_for_matplotlib():
    code = "import sys, evalclust._cli._commands; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=CHECKOUT).returncode == 0


def test_two_reports_in_one_folder_keep_their_own_figures(tmp_path):
    def files():
        return {path: path.read_bytes() for path in tmp_path.glob("*/*.png")}

    first, second = (compare(X, algorithms={"kmeans": {"n_clusters": k}}, resamples=0) for k in (2, 3))
    write_report(first, tmp_path / "a.html")
    of_first = files()
    for _ in range(2):
        write_report(second, tmp_path / "b.html")
    assert of_first.items() < files().items()
    assert {path.parent.name for path in files()} == {"figures", "figures-b"}
