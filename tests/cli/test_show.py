import errno
import shutil
from pathlib import Path

import pandas as pd
import pytest

from evalclust import load_run
from tests.cli.commands import CHECKOUT, TINY, run

SWEEP = (*TINY[:2], "kmeans.n_clusters=2,3,6", "n_jobs=1", "resamples=0", "tracking=none", "report=false")


def test_another_answer_gets_its_own_tables_until_the_next_sweep():
    first = run(*SWEEP, "output_dir=my run")
    second, kept = load_run("my run").answers[1], Path("my run/labelled.csv").read_bytes()
    assert f"2 {second.difference} (trust" in " ".join(first.out.split())
    assert "evalclust show 'my run' answer=2" in first.out
    shown = run("show", "my run", "answer=2")
    assert f"Answer 2: {second.labels.max() + 1} clusters" in shown.out
    assert pd.read_csv("my run/labelled-2.csv")["cluster"].tolist() == second.labels.tolist()
    assert pd.read_csv("my run/clusters-2.csv")["name"].tolist() == second.profile()["name"].tolist()
    assert Path("my run/labelled.csv").read_bytes() == kept
    assert run(*SWEEP, "output_dir=my run").code == 0
    assert list(Path("my run").glob("*-2.csv")) == []


@pytest.fixture
def old():
    return shutil.copytree(CHECKOUT / "tests/store/run_v1", Path("old"))


def test_a_folder_of_format_1_has_answers_too(old):
    answers = load_run(old).answers
    assert run("show", old, f"answer={len(answers)}").code == 0
    (written,) = old.glob("clusters*.csv")
    assert pd.read_csv(written)["name"].tolist() == answers[-1].profile()["name"].tolist()
    for text in ("0", "6", "-1", "two", "1.5", ""):
        ended = run("show", old, f"answer={text}")
        assert ended.code == 2
        assert f"There is no answer {text!r}: this run has " in ended.err


def test_a_read_only_folder_still_shows(old, monkeypatch):
    def refuse(*_, **__):  # Permissions would not stop root.
        raise OSError(errno.EROFS, "Read-only file system")

    monkeypatch.setattr("evalclust._store.files.FileLock.acquire", refuse)
    ended = run("show", old, "answer=1")
    assert ended.code == 0
    assert "Trust: " in ended.out
    assert "were not written:\n  Read-only file system." in ended.out
    assert not (old / "labelled.csv").exists()


def test_wishes_that_were_not_met_are_shown():
    assert run(*SWEEP, "min_size=74", "output_dir=run").code == 2
    (choice,) = load_run("run")._manifest.choices.values()
    shown = run("show", "run")
    assert choice.unmet in " ".join(shown.out.split())
    assert "No trial succeeded" not in shown.out
    assert choice.unmet in " ".join(run("show", "run", "answer=2").err.split())
