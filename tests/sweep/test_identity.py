"""A resumed sweep must notice an edit to any code that a plugin runs."""

import sys

import pytest

from evalclust import compare
from tests.sweep.plugins import TRIALS_ONLY, blobs, fits_logged

PLUGIN = """
import importlib
from tests.sweep.plugins import Slices

class Late(Slices):
    def fit(self, X, y=None):
        {fetch}
        self.k = size()
        return super().fit(X)
"""


@pytest.mark.parametrize(
    "fetch",
    [
        "from late_helper import size",
        "import late_package.helper; size = late_package.helper.size",
        "from . import helper; size = helper.size",
        "size = importlib.import_module('late_helper').size",
        "size = importlib.import_module(__package__ + '.help' + 'ER'.lower()).size",
    ],
)
def test_an_edited_helper_that_is_imported_inside_fit_is_noticed(tmp_path, monkeypatch, log, fetch):
    package = tmp_path / "late_package"
    package.mkdir()
    (package / "__init__.py").touch()
    (package / "plugin.py").write_text(PLUGIN.format(fetch=fetch))
    for helper in (package / "helper.py", tmp_path / "late_helper.py"):
        helper.write_text("def size():\n    import late_constants\n    return late_constants.K\n")
    monkeypatch.syspath_prepend(tmp_path)
    for name in [name for name in sys.modules if name.startswith("late_")]:
        del sys.modules[name]

    def n_clusters(k):
        (tmp_path / "late_constants.py").write_text(f"K = {k}\n")
        algorithms = {"late_package.plugin.Late": {"k": 1}}
        swept = compare(blobs()[0], algorithms=algorithms, metrics=[], output_dir=tmp_path / "run", **TRIALS_ONLY)
        return swept.trials["n_clusters"].item()

    assert [n_clusters(k) for k in (2, 2, 10)] == [2, 2, 10]
    assert len(fits_logged(log)) == 2
