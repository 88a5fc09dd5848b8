import os
from pathlib import Path

import pytest
from hypothesis import settings

# Test processes share the cores, so an idle thread should sleep and not spin.
os.environ.setdefault("OMP_WAIT_POLICY", "passive")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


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
    from evalclust.registry import ALGORITHMS, METRICS

    for registry in (ALGORITHMS, METRICS):
        monkeypatch.setattr(registry, "_plugins", dict(registry))
