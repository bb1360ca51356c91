"""One headless Chromium and one build of the handouts, for the tests that need them."""

import os
import re
import sys
import time

import pytest
from playwright.sync_api import expect
from support import ROOT, run

sys.path.append(str(ROOT / "tools"))

from builder import chromium

PATIENCE_MS = 90_000


@pytest.fixture(scope="module")
def context():
    if chromium.program() is None:
        pytest.skip("install Chromium to test the notebooks and the book in it")
    expect.set_options(timeout=PATIENCE_MS)
    with chromium.launched() as browser:
        context = browser.new_context(viewport={"width": 1280, "height": 720})
        context.set_default_timeout(PATIENCE_MS)
        yield context


@pytest.fixture
def page(context):
    """A page that fails its test if it asks for anything that is not in the folder, or errs."""
    faults, page = [], context.new_page()
    page.route(re.compile("^(?!file:|data:|blob:)"), lambda route: route.abort())
    page.on("requestfailed", lambda request: faults.append(request.url))
    page.on("pageerror", lambda error: faults.append(str(error)))
    yield page
    page.close()
    assert faults == []


@pytest.fixture
def no_maths(page):
    """Setting the maths is most of the time that a page of the book takes to load."""
    page.route("**/tex-chtml.js", lambda route: route.fulfill(content_type="text/javascript"))


@pytest.fixture(scope="session")
def handouts(tmp_path_factory):
    """The folder, with the small grid. Of xdist's workers, the first builds it and others wait."""
    shared = tmp_path_factory.getbasetemp()
    shared = (shared.parent if "PYTEST_XDIST_WORKER" in os.environ else shared) / "built"
    folder, ended = shared / "my handouts", shared / "ended"
    try:
        shared.mkdir()
    except FileExistsError:
        deadline = time.monotonic() + 900
        while not ended.exists() and time.monotonic() < deadline:
            time.sleep(0.2)
    else:
        try:
            run([sys.executable, ROOT / "tools" / "handouts.py", folder, "--grid", "small"])
        finally:
            ended.touch()
    assert (folder / "index.html").exists(), "The handouts were not built."
    return folder
