"""The tutorial's own commands and code print what the page says."""

import doctest
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd

ROOT = Path(__file__).parents[1]
PAGE = (ROOT / "docs/tutorial.md").read_text(encoding="utf-8")


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", PAGE, re.S)


def printed_by(command):
    words = shlex.split(command.replace("\\\n", ""))
    environment = os.environ | {"PYTHONPATH": str(ROOT), "COLUMNS": "80", "NO_COLOR": "1"}
    done = subprocess.run([sys.executable, "-m", *words], capture_output=True, text=True, env=environment)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_tutorial_prints_what_it_shows(tmp_path, monkeypatch):
    for name in ("penguins.csv", "next_year.csv"):
        shutil.copy(ROOT / "examples/penguins" / name, tmp_path)
    monkeypatch.chdir(tmp_path)

    for command, shown in zip(blocks("sh"), blocks("text"), strict=True):
        assert shown in printed_by(command)
    fitted = Path("run/results.jsonl").read_text().count("\n")

    session = doctest.DocTestParser().get_doctest("\n".join(blocks("pycon")), {}, "tutorial.md", None, 0)
    outcome = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(session, clear_globs=False)
    assert outcome.attempted
    assert not outcome.failed
    assert Path("run/results.jsonl").read_text().count("\n") == fitted
    assert list(pd.read_csv("next_year_labelled.csv")["cluster"]) == list(session.globs["new"]["cluster"])
