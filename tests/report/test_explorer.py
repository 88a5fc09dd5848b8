"""The opening of the page: its data, and its behaviour in a browser."""

import shutil
from copy import copy
from dataclasses import replace
from functools import cache
from html import escape
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.spatial.distance import pdist, squareform
from sklearn.datasets import make_blobs

from evalclust import compare, load_run
from evalclust._answers import Belief
from evalclust._wording import printable
from evalclust.errors import InputError
from evalclust.report import write_report
from evalclust.report._figures.globe import mollweide
from evalclust.report._page.answer import verdict
from evalclust.report._page.explorer import explorer
from evalclust.report._page.flows import SMALLER, flows, inherited_colours
from evalclust.report._page.render import write_page
from evalclust.report._page.rows import MOST_ROWS, sampled_rows
from evalclust.report._sections import Section
from tests.report.sweeps import across_the_date_line

X, GROUP = make_blobs(120, centers=[[0, 0], [0, 9], [30, 0], [30, 9]], random_state=0)
ACROSS, UP = "<b>%{x}</b> &amp;", '<a href="#a">y</a><br>\u202e'
TEXT = "</script><!--<script><img src=x onerror=alert(1)> %{y} \u202e"
QUICK = {"metrics": ["silhouette"], "resamples": 0, "n_jobs": 1}
KMEANS = {"algorithms": {"kmeans": {"n_clusters": [2, 4]}}, **QUICK}
TABLE = pd.DataFrame(
    {ACROSS: (1000 + X[:, 0]).round(3), UP: X[:, 1].round(3), "note": [f"{TEXT}{n}" for n in range(120)]},
    index=[f"<i>{n}" for n in range(120)],
)


@cache
def hostile():
    grid = {"n_clusters": [2, 4]}
    return compare(TABLE, algorithms={"kmeans": grid, "ward": grid}, ignore=["note"], **QUICK | {"resamples": 2})


def page_of(comparison, folder):
    return write_page(folder / "page.html", "title", "", [Section("The answer", [explorer(comparison)])])


def opened(browser, page, width=1200):
    """The tab, and whatever it logs, raises or asks for."""
    tab, events = browser.new_page(viewport={"width": width, "height": 1000}), []
    for event in ("console", "pageerror", "dialog"):
        tab.on(event, lambda it: events.append(it))
    tab.on("request", lambda it: it.url.startswith("data:") or it.url == page.as_uri() or events.append(it.url))
    tab.set_default_timeout(120_000)  # A busy machine is slow to start Plotly.
    tab.goto(page.as_uri())
    settle(tab)
    return tab, events


def settle(tab):
    tab.wait_for_selector("#explorer[aria-busy=false]")


@pytest.fixture
def tab(browser, tmp_path):
    tab, events = opened(browser, page_of(hostile(), tmp_path))
    yield tab
    assert events == []
    tab.close()


def point_at(tab, target):
    target.scroll_into_view_if_needed()
    box = target.bounding_box()
    tab.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, steps=2)
    tab.wait_for_selector("#tip:visible")


def hover_over_a_row(tab):
    """Its position in the table."""
    point_at(tab, tab.locator("#map .point").first)
    return TABLE.index.get_loc(tab.locator("#tip dd").first.inner_text())


def test_hovering_shows_the_users_own_row(tab):
    row = hover_over_a_row(tab)
    assert tab.locator("#tip dt").all_inner_texts() == ["row", ACROSS, printable(UP), "note"]
    _, across, up, note = tab.locator("#tip dd").all_inner_texts()
    assert [float(across), float(up), note] == [*TABLE.iloc[row, :2], printable(f"{TEXT}{row}")]
    assert tab.locator("#tip b").inner_text().startswith(f"Cluster {hostile().recommended.labels[row]}")
    drawn = tab.evaluate("map.data.flatMap(it => it.customdata.map((row, at) => [row, it.x[at], it.y[at]]))")
    np.testing.assert_allclose(np.array(sorted(drawn))[:, 1:], TABLE.iloc[:, :2])


def test_a_click_selects_a_cluster_everywhere(tab):
    best = hostile().recommended
    cluster = best.labels[hover_over_a_row(tab)]
    tab.mouse.down()
    tab.mouse.up()
    tab.wait_for_selector(".clusters tr.selected")
    settle(tab)
    assert tab.locator(".clusters tr.selected").get_attribute("data-cluster") == str(cluster)
    assert tab.locator(".heat th.selected").inner_text() == str(cluster)
    typical = best.typical_rows(5).query("cluster == @cluster")
    assert tab.locator(".typical tbody tr:visible td:nth-child(2)").all_inner_texts() == list(typical.index)
    assert tab.evaluate("map.data.at(-1).customdata") == np.flatnonzero(best.labels == cluster).tolist()
    tab.keyboard.press("Escape")
    assert tab.locator(".selected").count() == 0
    tab.locator(".clusters td button:visible").last.press("Enter")
    assert tab.locator(".heat th.selected").inner_text() == str(best.labels.max())


def test_the_reader_switches_answers_and_sees_them_split(tab):
    first, second = hostile().answers[:2]
    button = tab.locator(".answers button").nth(1)
    assert printable(second.difference) in button.inner_text()
    button.click()
    settle(tab)
    names = tab.locator(".clusters:visible td:nth-child(2)").all_inner_texts()
    assert names == list(map(printable, second.profile()["name"]))
    shared = pd.crosstab(first.labels, second.labels).to_numpy()
    assert sorted(tab.evaluate("flow.data[0].link.value")) == sorted(shared[shared > 0])
    point_at(tab, tab.locator("#flow .node-rect").first)
    assert tab.locator("#tip dt").all_inner_texts() == ["answer 1"]
    tab.mouse.down()
    tab.mouse.up()
    tab.wait_for_selector("[data-answer='0'] tr.selected:visible")
    tab.locator("#flow-from").select_option("1")
    assert tab.locator("#flow-to").input_value() == "0"


def test_hostile_names_stay_text(tab):
    assert tab.locator("#map :is(.xtitle, .ytitle)").all_text_contents() == [ACROSS, printable(UP)]
    assert sorted(tab.locator(".heat:visible tbody th").all_inner_texts()) == sorted([ACROSS, printable(UP)])
    assert any(ACROSS[:8] in label for label in tab.locator("#flow .node-label").all_text_contents())
    assert tab.locator("#explorer :is(a[href], img), #flow tspan").count() == 0
    assert "\u202e" not in tab.locator("#explorer").text_content()
    policy = tab.locator("meta[http-equiv]").get_attribute("content")
    assert policy.startswith("default-src 'none'")
    assert "unsafe" not in policy.partition("script-src")[2]


def test_without_scripts_the_first_answer_shows(browser, tmp_path):
    tab = browser.new_page(java_script_enabled=False)
    tab.goto(page_of(hostile(), tmp_path).as_uri())
    assert tab.locator(".clusters:visible tbody tr").count() == len(hostile().recommended.profile())
    assert tab.locator(".heat:visible").count() == 1


def test_low_trust_is_the_headline():
    comparison, best = copy(hostile()), hostile().recommended
    doubted = replace(best, has_structure=True, _context=replace(best._context, belief=Belief(0.399, best.confidence)))
    comparison.recommendations = dict.fromkeys(comparison.datasets, doubted)
    said = verdict(comparison)
    assert (said.headline, said.is_warning) == ("Trust in this answer is low", True)
    assert "0.39" in said.detail
    assert said.headline in doubted._repr_html_()


def test_a_sample_has_every_small_cluster():
    coarse = np.zeros(200_000, np.int64)
    fine = coarse.copy()
    coarse[:3], fine[10:50] = 1, np.repeat([1, 2, 3, -1], 10)
    rows = sampled_rows([coarse, fine])
    assert len(set(rows)) == len(rows) == MOST_ROWS
    assert {*range(3), *range(10, 50)} <= set(rows)


def test_flows_count_every_row_and_lump_small_clusters():
    many = np.r_[np.repeat(np.arange(30), np.arange(1, 31)), -1]
    links = flows([many, many % 2])["0-1"]
    assert sum(rows for _, _, rows in links) == len(many)
    assert sum(rows for left, _, rows in links if left == SMALLER) == sum(range(1, 11))
    assert [29, 1, 30] in links
    assert [-1, 1, 1] in links


def test_a_cluster_keeps_its_colour_in_another_answer():
    first, other = np.array([0, 0, 0, 1, 1, -1]), np.array([1, 1, 2, 0, 0, 0])
    assert inherited_colours(other, first, ["c", "a"], ["a", "b", "c"]) == ["a", "c", "b"]


def test_rows_that_were_left_out_do_not_shift_the_others():
    table = pd.DataFrame(X * [1, 1000], columns=["a", "b"]).mask(np.arange(120)[:, None] == [3, 7])
    data = explorer(compare(table, missing="drop", scale="standard", **KMEANS)).data
    assert data["index"] == list(map(str, table.dropna().index))
    np.testing.assert_allclose(data["planes"][0]["points"]["y"], table.dropna()["b"], atol=1)


def test_places_are_on_the_world():
    table = pd.DataFrame(across_the_date_line(), columns=["latitude", "longitude"])
    (plane,) = explorer(compare(table, **KMEANS)).data["planes"]
    assert plane["kind"] == "world"
    np.testing.assert_allclose(plane["points"]["x"], mollweide(table.to_numpy()[:, ::-1])[:, 0], atol=1e-3)


def test_embeddings_are_told_by_their_texts():
    table = pd.DataFrame(make_blobs(120, 96, random_state=0)[0]).assign(text=[f"a few words {n}" for n in range(120)])
    table[5] = 0.0
    block = explorer(compare(table, **KMEANS))
    assert block.data["columns"] == ["text"]
    assert block.panels[0].heat_map is None
    assert block.panels[0].typical.rows[0][-1].text.startswith("a few words")


FLAGS = np.random.default_rng(0).random((120, 8)) < np.where(np.arange(8) // 2 == GROUP[:, None], 0.95, 0.05)
MEDOIDS = {"algorithms": {"kmedoids": {"n_clusters": [2, 4]}}, **QUICK}


@pytest.mark.parametrize(
    ("data", "metric", "words"),
    [
        (sparse.csr_array(FLAGS.astype(float)), None, "principal components"),
        (squareform(pdist(X)), "precomputed", "classical scaling"),
        (pd.DataFrame(X).assign(kind=np.array(list("abcd"))[GROUP]), "gower", "classical scaling"),
        (pd.DataFrame(np.where(FLAGS, "red", "blue")), "hamming", "classical scaling"),
        (FLAGS, "jaccard", "classical scaling"),
        (X[:, :1], None, "at random heights"),
    ],
    ids=["sparse", "a matrix", "gower", "hamming", "jaccard", "one column"],
)
def test_any_input_gets_a_map(data, metric, words, browser, tmp_path):
    tab, events = opened(browser, write_report(compare(data, metric=metric, **MEDOIDS), tmp_path), width=380)
    assert words in tab.locator("#map-words").inner_text()
    assert tab.locator("#map .point").count() == 120
    assert tab.evaluate("document.documentElement.scrollWidth") == 380
    assert "could not be drawn" not in tab.locator("#about_this_run").inner_text()
    assert events == []
    tab.close()


def test_a_folder_of_format_1_is_explored(tmp_path):
    comparison = load_run(shutil.copytree(Path(__file__).parents[1] / "store" / "run_v1", tmp_path / "run"))
    assert write_report(comparison).read_text().count('class="clusters"') == len(comparison.answers)


def test_wishes_that_were_not_met_are_said(tmp_path):
    with pytest.raises(InputError) as raised:
        compare(X, algorithms={"dbscan": {"eps": 2.0}}, n_clusters=40, output_dir=tmp_path, **QUICK)
    comparison = load_run(tmp_path)
    html = write_report(comparison).read_text()
    assert "No clustering meets your wishes" in html
    assert str(raised.value)[:30] in html
    assert "No trial succeeded" not in html
    assert str(raised.value)[:30] in comparison._repr_html_()


def test_results_show_in_a_notebook_without_script():
    comparison = hostile()
    whole, best = comparison._repr_html_(), comparison.recommended._repr_html_()
    assert best in whole
    assert all(escape(printable(name)) in best for name in comparison.recommended.profile()["name"])
    assert escape(printable(comparison.answers[1].difference)) in whole
    assert not any(text in whole for text in ("<script", "<img", "<a ", ACROSS, "\u202e"))
    assert len(whole) < 20_000
