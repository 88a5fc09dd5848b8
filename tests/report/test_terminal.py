import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from rich.cells import cell_len
from sklearn.cluster import KMeans
from sklearn.datasets import make_blobs

from evalclust import Dataset, compare
from evalclust._answers import Belief
from evalclust._results.recommendation import RunnerUp
from evalclust.report._terminal.summary import print_place, print_summary

X, TRUTH = make_blobs(90, centers=[[0, 0], [3, 0], [30, 0]], cluster_std=0.4, random_state=0)
GRIDS = {"kmeans": {"n_clusters": [2, 3, 500]}, "gmm": {"n_components": [2, 3]}}


@pytest.fixture
def shown(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.delenv("FORCE_COLOR", raising=False)

    def show(comparison):
        print_summary(comparison)
        text = capsys.readouterr().out
        assert max(map(cell_len, re.sub(r"\x1b\[[\d;]*m", "", text).splitlines())) <= 80
        return text

    return show


def row_of(algorithm, text):
    return next(line[1:].split() for line in text.splitlines() if line[1:].split()[:1] == [algorithm])


def test_the_choice_and_hindsight_stay_apart(shown):
    comparison = compare(X, TRUTH, algorithms=GRIDS, choose_by="silhouette", scale="none")
    text = shown(comparison)
    chosen, hindsight = text.split("in hindsight")
    for part, by, k in ((chosen, "choice", 2), (hindsight, "hindsight", 3)):
        best = comparison.best(by).set_index("algorithm").loc["kmeans"]
        assert json.loads(best["params"])["n_clusters"] == k
        scores = [f"{best[name]:.2f}" for name in ("silhouette", "adjusted_rand", "nmi", "ece")]
        assert row_of("kmeans", part)[:-1] == ["kmeans", "hard", f"n_clusters={k}", str(k), "100%", *scores]
    assert (chosen.count("\n* "), hindsight.count("\n* ")) == (1, 0)
    words = " ".join(text.split())
    for expected in ("without labels", "kmeans: 1 failed", "noise=singletons", *comparison.recommended.reasons):
        assert expected in words


def test_without_labels_there_is_no_hindsight(shown):
    text = shown(compare(X, algorithms=GRIDS))
    assert "DBCV" in text
    assert not re.search("hindsight|ARI|truth_noise", text)


def test_a_choice_that_sees_the_labels_says_so(shown):
    text = shown(compare(X, TRUTH, algorithms=GRIDS, choose_by="nmi"))
    assert "which sees the labels" in text
    assert "without labels" not in text


def test_several_datasets_give_means(shown):
    datasets = [Dataset(X, TRUTH, "all"), Dataset(X[:40], np.arange(40) % 2, "shuffled")]
    comparison = compare(datasets, algorithms={"kmeans": {"n_clusters": [2, 3]}}, repeats=2)
    hindsight = shown(comparison).split("in hindsight")[1]
    mean = comparison.trials.groupby(["dataset", "seed"])["adjusted_rand"].max().mean()
    (row,) = [line.split() for line in hindsight.splitlines() if line.startswith("kmeans")]
    assert row[:4] == ["kmeans", "hard", "2", "100%"]
    assert row[5] == f"{mean:.2f}"


def test_users_text_is_shown_and_never_obeyed(shown, monkeypatch):
    name = "[bold]:smile:[/x] \x1b]0;title\x07 \u202e地震"
    dataset = Dataset(X, TRUTH, name, notes=(name,))
    comparison = compare(dataset, algorithms={name * 3: KMeans(3, n_init=2, max_iter=1234, tol=1e-5)})
    plain = shown(comparison)
    assert "[bold]:smile:[/x] \\x1b]0;title\\x07 \\u202e地震: 90 rows" in plain
    assert "\x1b" not in plain
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    coloured = shown(comparison)
    assert coloured != plain
    assert re.sub(r"\x1b\[[\d;]*m", "", coloured) == plain


def test_a_long_command_is_not_broken(capsys):
    print_place("Run", "word " * 40 + "end")
    assert capsys.readouterr().out.splitlines()[1].split() == ["word"] * 40 + ["end"]


def altered(comparison, trust=0.9, **changes):
    """With another recommendation, and no other answers."""
    best = comparison.recommended
    context = replace(best._context, belief=Belief(trust, best.confidence))
    comparison.recommendations["data"] = best = replace(best, _context=context, **changes)
    comparison.answers = [best]
    return comparison


@pytest.fixture
def comparison():
    table = pd.DataFrame(X, columns=["spend", "[red]\x1b" + "long " * 30])
    return compare(table, algorithms={"kmeans": {"n_clusters": [2, 3]}}, metrics=[], resamples=0, n_jobs=1)


def test_the_answer_comes_first(shown, comparison):
    others = (RunnerUp("id", "gmm", {"n_components": 2}, 0.567, "prepared"),)
    text = shown(altered(comparison, labels=TRUTH, has_structure=True, runners_up=others, stability=(0.9, np.nan, 0.4)))
    words = " ".join(text.split())
    expected = [
        "data: 90 rows",
        "3 clusters",
        "0 low spend 30 33% 0.90 spend <= ",
        "1 mid spend 30 33% - ",
        "2 high spend 30 33% 0.40 spend > 20 (100%, 100%)",
        "Trust: 0.90 of 1. Stable in refits (0.75 or more): 1 of 2 clusters.",
        "Found by kmeans.",
        "The data",
        "Recommended: kmeans",
        "- gmm n_components=2: 0.57",
    ]
    assert [part for part in expected if part not in words] == []
    places = [words.index(part) for part in expected]
    assert places == sorted(places)
    assert places[0] == 0


def test_doubt_is_said_at_the_very_top(shown, comparison):
    assert shown(altered(comparison, 0.399, has_structure=True)).startswith("Low trust (0.39 of 1)")
    text = shown(altered(comparison, has_structure=False, runners_up=()))
    assert text.startswith("No clusters worth believing were found")
    assert "The best trial (*) is kmeans" in text
    assert not re.search("Recommended|Stable in|Runners-up", text)


def test_many_clusters_and_odd_names_are_cut_to_fit(shown, comparison):
    labels = np.minimum(X[:, 1].argsort().argsort(), 60) // 4 - 1
    text = shown(altered(comparison, labels=labels))
    assert "15 clusters, and 4% of the rows in none" in text
    assert "And 5 more, with 22% of the rows." in text
    assert "`[red]\\x1blong long" in text
    assert "\x1b" not in text
    assert "0 clusters, and 100% of the rows in none" in shown(altered(comparison, labels=np.full(90, -1)))
