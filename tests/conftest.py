import os
import signal
from pathlib import Path

import pytest
from hypothesis import settings

# Test processes share the cores, so an idle thread should sleep and not spin.
os.environ.setdefault("OMP_WAIT_POLICY", "passive")
# A job that a shell starts in the background ignores Ctrl-C, and the tests that send one would run for hours.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")

# What `make quick` leaves out, by how a test's id starts.
SLOW = (
    # The command, MLflow, Dask, Chromium or another Python.
    "tests/cli/test_command.py",
    "tests/cli/test_config.py",
    "tests/cli/test_hydra",
    "tests/cli/test_show.py",
    "tests/cli/test_predict.py",
    "tests/kernels/test_runtime.py",
    "tests/test_examples.py",
    "tests/test_tutorial.py",
    "tests/tracking/",
    "tests/algorithms/test_dbscan.py::test_memory_does_not_grow_with_eps",
    # Whole sweeps, in worker processes.
    "tests/answers/test_choice.py",
    "tests/answers/test_answers.py",
    "tests/answers/test_misleading.py",
    "tests/answers/test_model.py::test_the_clustered_rows",
    "tests/experiments/",
    "tests/store/test_folder.py",
    "tests/sweep/",
    "tests/test_docstrings.py::test_an_example_prints",
    # Reports and their figures.
    "tests/report/test_explorer.py",
    "tests/report/test_figures.py",
    "tests/report/test_lessons.py",
    "tests/report/test_page.py",
    "tests/report/test_study.py",
    "tests/report/test_terminal.py",
    # Long batteries of fits.
    "tests/algorithms/test_contract.py",
    "tests/answers/test_model.py",
    "tests/metrics/test_properties.py",
    "tests/algorithms/test_plugins.py::test_every_default_trial",
)


def pytest_ignore_collect(collection_path, config):
    """Merely importing the slow modules takes seconds."""
    is_slow = os.path.relpath(collection_path, config.rootpath).startswith(SLOW)
    return (is_slow and config.option.markexpr == "not slow") or None


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if item.nodeid.startswith(SLOW):
            item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session")
def shared():
    """The folder of data and expected values at EVALCLUST_SHARED, or else beside the checkout."""
    folder = Path(os.environ.get("EVALCLUST_SHARED", Path(__file__).resolve().parents[2] / "shared"))
    if not (folder / "data").is_dir():
        pytest.skip("EVALCLUST_SHARED names no copy of the public data")
    return folder


@pytest.fixture
def log(tmp_path, monkeypatch):
    """The file in which `Slices` notes each fit."""
    monkeypatch.setenv("SLICES_LOG", str(tmp_path / "fits.log"))
    return tmp_path / "fits.log"


@pytest.fixture
def scratch_registry(monkeypatch):
    """What a test registers is gone after it."""
    import evalclust.experiments  # noqa: F401  The built-in plugins must be in place first.
    from evalclust.registry import ALGORITHMS, DATASETS, METRICS

    for registry in (ALGORITHMS, DATASETS, METRICS):
        monkeypatch.setattr(registry, "_plugins", dict(registry))
