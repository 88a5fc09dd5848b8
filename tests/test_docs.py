"""The manual keeps up with the code."""

import re
from pathlib import Path

import pytest

from scripts.write_options import DOCS, PAGES, rewritten

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize("page", PAGES)
def test_the_table_of_options_is_fresh(page):
    assert (DOCS / page).read_text(encoding="utf-8") == rewritten(page), "Run python -m scripts.write_options"


def test_the_architecture_names_only_files_that_exist():
    paths = re.findall(r"`([\w./]+(?:/|\.py|\.pyx|\.pxd|\.json|\.html|\.js))`", (DOCS / "architecture.md").read_text())
    assert len(paths) > 50
    assert [path for path in paths if not any((top / path).exists() for top in (ROOT, ROOT / "evalclust"))] == []


@pytest.mark.slow
@pytest.mark.parametrize("heading", ["Add an algorithm", "Add a score"])
def test_a_worked_example_for_contributors_runs(heading, scratch_registry):
    section = (ROOT / "CONTRIBUTING.md").read_text(encoding="utf-8").split(f"\n## {heading}\n")[1].split("\n## ")[0]
    names = {"__name__": "__main__"}
    for block in re.findall(r"```python\n(.*?)```", section, re.S):
        exec(block, names)
    tests = [test for name, test in names.items() if name.startswith("test_")]
    assert tests
    for test in tests:
        test()
