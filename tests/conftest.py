"""One headless Chromium for the tests of JupyterLab and of the book."""

import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]
PATIENCE_MS = 90_000


@pytest.fixture(scope="module")
def context():
    found = filter(None, map(shutil.which, ["chromium", "chromium-browser", "chrome"]))
    if not (program := next(found, None)):
        pytest.skip("install Chromium to test the notebooks and the book in it")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=FLAGS)
        context = browser.new_context(viewport={"width": 1280, "height": 720})
        context.set_default_timeout(PATIENCE_MS)
        yield context
        browser.close()
