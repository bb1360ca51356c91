"""Real JupyterLab on loopback, in headless Chromium."""

import os
import secrets
import shutil
import socket
import subprocess
import sys
import time
import urllib.error
import urllib.request

import pytest
from playwright.sync_api import expect, sync_playwright
from support import ROOT

BROWSER = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "chrome"])), None)
FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]
PATIENCE_MS = 90_000

pytestmark = pytest.mark.skipif(not BROWSER, reason="install Chromium to test the notebooks in it")


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """The address and token of a server on a copy of the notebooks."""
    home, token = tmp_path_factory.mktemp("lab"), secrets.token_hex(16)
    shutil.copytree(ROOT / "notebooks", home / "notebooks")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = [sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root"]
    command += ["--ip=127.0.0.1", f"--port={port}", "--LabApp.news_url=None"]
    command += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    command += ["--LabApp.extension_manager=readonly"]
    folders = {f"JUPYTER_{kind}_DIR": str(home / kind) for kind in ("CONFIG", "DATA", "RUNTIME")}
    environment = os.environ | folders | {"JUPYTER_TOKEN": token}
    with subprocess.Popen(command, cwd=home, env=environment) as server:
        try:
            while not list(home.glob("RUNTIME/jpserver-*.json")):
                assert server.poll() is None
                time.sleep(0.2)
            yield f"http://127.0.0.1:{port}", token
        finally:
            server.terminate()


@pytest.fixture(scope="module")
def page(lab):
    """Chapter 0, run from the menu."""
    address, token = lab
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=BROWSER, args=FLAGS)
        # Tall enough for the whole chapter, since JupyterLab draws only the cells in view.
        page = browser.new_page(viewport={"width": 1300, "height": 9000})
        page.set_default_timeout(PATIENCE_MS)
        page.goto(f"{address}/lab/tree/notebooks/00-the-model.ipynb?token={token}")
        expect(page.get_by_text("| Idle")).to_be_visible()
        page.get_by_role("menuitem", name="Run", exact=True).click()
        page.locator(".lm-Menu [data-command='runmenu:run-all']").click()
        expect(page.locator(".widget-image")).to_have_count(2)
        yield page
        browser.close()


def test_a_slider_changes_the_picture_in_place(page):
    panel = page.locator(".widget-vbox").last
    picture = panel.locator("img")
    source, before = picture.get_attribute("src"), picture.screenshot()
    sentence = panel.locator(".widget-html-content").inner_text()
    panel.get_by_role("slider").first.press("ArrowRight")
    expect(panel.locator(".widget-html-content")).not_to_have_text(sentence)
    expect(panel).to_contain_text("One run")
    expect(picture).to_have_count(1)
    expect(picture).not_to_have_attribute("src", source)
    picture.evaluate("image => image.decode()")
    assert picture.screenshot() != before
    expect(page.locator("[data-mime-type='application/vnd.jupyter.stderr']")).to_have_count(0)


def test_the_animation_plays(page):
    animation = page.locator(".widget-vbox").first
    source = animation.locator("img").get_attribute("src")
    animation.locator(".widget-play button").first.click()
    expect(animation.locator("img")).not_to_have_attribute("src", source)
    animation.locator(".widget-play button").first.click()


def test_the_server_wants_its_token(lab, page):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with pytest.raises(urllib.error.HTTPError, match="403"):
        direct.open(f"{lab[0]}/api/contents")
