import shutil

import pytest


@pytest.fixture(scope="module")
def browser():
    """Without WebGL, which the page must not need."""
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        pytest.skip("Chromium is not installed")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=["--disable-3d-apis", "--disable-gpu"])
