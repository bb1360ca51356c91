"""Real JupyterLab on loopback, in headless Chromium."""

import os
import re
import secrets
import shutil
import socket
import subprocess
import sys
import time
import urllib.error
import urllib.request

import nbformat
import pytest
from playwright.sync_api import expect
from support import ROOT

pytestmark = pytest.mark.slow

CODE = """\
import contextlib
import spiderlab as sl
from spiderlab import explorers
with contextlib.suppress(TimeoutError), sl._engine.time_limit(3):
    sl.trajectories(sl.Team(2, 2, 0.1), 1, [4e9])
"""
SHORT = nbformat.v4.new_notebook(
    cells=[nbformat.v4.new_code_cell(source) for source in (CODE, "explorers.theory()")],
    metadata={"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}},
)


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """The address and token of a server on a copy of the notebooks."""
    home, token = tmp_path_factory.mktemp("lab"), secrets.token_hex(16)
    shutil.copytree(ROOT / "notebooks", home / "notebooks")
    nbformat.write(SHORT, home / "notebooks" / "short.ipynb")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = [sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root"]
    command += ["--ip=127.0.0.1", f"--port={port}", "--LabApp.news_url=None"]
    command += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    command += ["--LabApp.extension_manager=readonly"]
    command += [f"--LabApp.app_settings_dir={ROOT / 'tools' / 'lab'}"]
    folders = {f"JUPYTER_{kind}_DIR": str(home / kind) for kind in ("CONFIG", "DATA", "RUNTIME")}
    environment = os.environ | folders | {"JUPYTER_TOKEN": token, "TQDM_DISABLE": ""}
    with subprocess.Popen(command, cwd=home, env=environment) as server:
        try:
            while not list(home.glob("RUNTIME/jpserver-*.json")):
                assert server.poll() is None
                time.sleep(0.2)
            yield f"http://127.0.0.1:{port}", token
        finally:
            server.terminate()


def opened(lab, context, name, height=720):
    page, (address, token) = context.new_page(), lab
    page.set_viewport_size({"width": 1280, "height": height})
    workspace = secrets.token_hex(4)
    page.goto(f"{address}/lab/workspaces/{workspace}/tree/notebooks/{name}.ipynb?token={token}")
    expect(page.get_by_text("| Idle")).to_be_visible()
    return page


def command(page, menu, name):
    page.get_by_role("menuitem", name=menu, exact=True).click()
    page.locator(f".lm-Menu [data-command='{name}']").click()


@pytest.fixture(scope="module")
def page(lab, context):
    """Chapter 0, run from the menu."""
    # Tall enough for the whole chapter, since JupyterLab draws only the cells in view.
    page = opened(lab, context, "00-the-model", height=12_000)
    first_output = page.locator(".jp-OutputArea-output").first
    expect(first_output.locator("img")).to_be_visible()  # Even before it is run, or trusted.
    command(page, "Run", "runmenu:run-all")
    expect(page.locator(".widget-image")).to_have_count(1)
    return page


def test_a_slider_changes_the_picture_in_place(page):
    panel = page.locator(".widget-vbox").last
    picture = panel.locator("img")
    source, before = picture.get_attribute("src"), picture.screenshot()
    sentence = panel.locator(".widget-html-content").first.inner_text()
    panel.get_by_role("slider").first.press("ArrowRight")
    expect(panel.locator(".widget-html-content").first).not_to_have_text(sentence)
    expect(panel).to_contain_text("mean displacement")
    expect(picture).to_have_count(1)
    expect(picture).not_to_have_attribute("src", source)
    picture.evaluate("image => image.decode()")
    assert picture.screenshot() != before
    expect(page.locator("[data-mime-type='application/vnd.jupyter.stderr']")).to_have_count(0)


def test_the_button_refits_the_axes(page):
    panel = page.locator(".widget-vbox").last
    source = panel.locator("img").get_attribute("src")
    panel.get_by_role("button", name="Refit axes").click()
    expect(panel.locator("img")).not_to_have_attribute("src", source)


def test_the_stage_plays_and_keeps_its_keys(page):
    stage = page.locator(".spiderlab-stage")
    stage.scroll_into_view_if_needed()
    expect(stage.locator(".stage-time")).not_to_have_text("0.00")
    stage.get_by_role("button", name="Pause").click()
    stage.get_by_role("slider", name="spiders w").press("ArrowUp")
    expect(stage.get_by_role("slider", name="spiders w")).to_have_value("9")
    expect(stage.locator(".stage-time")).to_have_text("0.00")
    expect(stage.locator("img")).to_have_count(0)


@pytest.mark.release
def test_a_student_saves_and_comes_back(lab, context):
    page = opened(lab, context, "short", height=1500)
    command(page, "Run", "runmenu:run-all")
    expect(page.get_by_text(re.compile("% *, about|Compiling"))).to_be_visible()
    expect(page.locator(".widget-image")).to_be_visible()
    assert page.locator(".jp-Cell-outputArea").first.inner_text().strip() == ""
    still = page.locator(".spiderlab-still img")
    expect(still).to_be_hidden()
    first = still.get_attribute("src")
    page.get_by_role("slider").press("ArrowRight")
    expect(still).not_to_have_attribute("src", first)
    last = still.get_attribute("src")
    with page.expect_response(
        lambda response: response.request.method == "PUT" and "short.ipynb" in response.url
    ):
        command(page, "File", "docmanager:save")
    command(page, "Kernel", "kernelmenu:shutdown")
    expect(page.get_by_role("button", name="No Kernel").first).to_be_visible()
    page.close()

    page = opened(lab, context, "short", height=1500)
    still = page.locator(".spiderlab-still img")
    expect(still).to_be_visible()
    expect(still).to_have_attribute("src", last)
    expect(page.get_by_text("Run All Cells brings back the controls")).to_be_visible()
    expect(page.get_by_text("model not found")).to_have_count(1)
    expect(page.get_by_text("model not found")).to_be_hidden()
    command(page, "Run", "runmenu:run-all")
    expect(page.get_by_role("slider")).to_be_visible()
    expect(still).to_be_hidden()
    page.close()


def test_the_server_wants_its_token(lab, page):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with pytest.raises(urllib.error.HTTPError, match="403"):
        direct.open(f"{lab[0]}/api/contents")
