"""Real JupyterLab on loopback, in headless Chromium."""

import base64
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
from pathlib import Path
from typing import NamedTuple

import nbformat
import psutil
import pytest
from playwright.sync_api import expect
from support import ROOT

pytestmark = [pytest.mark.slow, pytest.mark.release]

CODE = """\
import contextlib
import spiderlab as sl
from spiderlab import explorers
with contextlib.suppress(TimeoutError), sl._engine.time_limit(3):
    sl.trajectories(sl.Team(2, 2, 0.1), 1, [4e9])
"""
IMPORTS = "import os\nimport spiderlab as sl\nfrom spiderlab import explorers"
KERNEL = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}
NOTEBOOKS = {
    "short": (CODE, "explorers.theory()"),
    "reloaded": (IMPORTS, "explorers.terminal(sl.Team(w=2, d=2, r=0.01))"),
    "stopped": (f"{IMPORTS}\nprint(os.getpid())", "explorers.theory()"),
}


class Lab(NamedTuple):
    address: str
    token: str
    folder: Path


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """A server on a copy of the notebooks."""
    home, token = tmp_path_factory.mktemp("lab"), secrets.token_hex(16)
    shutil.copytree(ROOT / "notebooks", home / "notebooks")
    for name, sources in NOTEBOOKS.items():
        cells = [nbformat.v4.new_code_cell(source) for source in sources]
        notebook = nbformat.v4.new_notebook(cells=cells, metadata=KERNEL)
        nbformat.write(notebook, home / "notebooks" / f"{name}.ipynb")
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
            yield Lab(f"http://127.0.0.1:{port}", token, home / "notebooks")
        finally:
            server.terminate()


def opened(lab, context, name, height=720):
    page, (address, token, _) = context.new_page(), lab
    page.set_viewport_size({"width": 1280, "height": height})
    workspace = secrets.token_hex(4)
    page.goto(f"{address}/lab/workspaces/{workspace}/tree/notebooks/{name}.ipynb?token={token}")
    expect(page.get_by_text("| Idle")).to_be_visible()
    return page


def command(page, menu, name):
    page.get_by_role("menuitem", name=menu, exact=True).click()
    page.locator(f".lm-Menu [data-command='{name}']").click()


def save(page):
    with page.expect_response(
        lambda response: response.request.method == "PUT" and ".ipynb" in response.url
    ):
        command(page, "File", "docmanager:save")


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


def test_a_pinned_team_keeps_its_numbers_and_the_picture_is_described(page):
    panel = page.locator(".spiderlab-picture").last
    numbers, picture = panel.locator(".widget-html-content").first, panel.locator("img")
    before = numbers.inner_text()
    panel.get_by_role("button", name="Pin", exact=True).click()
    expect(numbers).to_contain_text("pinned: w=")
    panel.get_by_role("slider").first.press("Home")
    expect(numbers).to_contain_text("cannot be told from 0")
    expect(numbers).to_contain_text(before)
    expect(picture).to_have_attribute("alt", re.compile("For w = 1, .* the mean stays flat"))


def test_a_button_saves_the_picture_beside_the_notebook(lab, page):
    panel = page.locator(".spiderlab-picture").last
    panel.get_by_role("button", name="Save PNG").click()
    expect(panel.get_by_text("Saved as run-w")).to_be_visible()
    (file,) = lab.folder.glob("run-w*.png")
    assert file.read_bytes().startswith(b"\x89PNG")
    expect(panel.get_by_role("alert")).to_have_count(0)


def test_the_stage_plays_and_keeps_its_keys(page):
    stage = page.locator(".spiderlab-stage")
    stage.scroll_into_view_if_needed()
    expect(stage.locator(".stage-time")).not_to_have_text("0.00")
    stage.get_by_role("button", name="Pause").click()
    stage.get_by_role("slider", name="spiders w").press("ArrowUp")
    expect(stage.get_by_role("slider", name="spiders w")).to_have_value("9")
    expect(stage.locator(".stage-time")).to_have_text("0.00")
    expect(stage.locator("img")).to_have_count(0)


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
    save(page)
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


def move_w_and_wait(page, key, w):
    page.get_by_role("slider").first.press(key)
    expect(page.locator(".widget-image")).to_have_attribute("alt", re.compile(f"For w = {w},"))


READ_PICTURE = (
    """async image => [...new Uint8Array(await (await fetch(image.src)).arrayBuffer())]"""
)


def test_after_a_reload_the_notebook_saves_the_new_picture(lab, context):
    page = opened(lab, context, "reloaded", height=1200)
    command(page, "Run", "runmenu:run-all")
    move_w_and_wait(page, "Home", 1)
    expect(page.get_by_text("with 1 state.")).to_be_visible()
    save(page)
    page.reload()
    move_w_and_wait(page, "ArrowRight", 2)
    move_w_and_wait(page, "End", 16)
    picture = page.locator(".widget-image")
    assert "leaves the frame" not in picture.get_attribute("alt")
    page.wait_for_timeout(500)  # picture.js first gives the kernel time to update the still.
    save(page)
    saved = nbformat.read(lab.folder / "reloaded.ipynb", 4).cells[1].outputs[-1].data
    assert base64.b64decode(saved["image/png"]) == bytes(picture.evaluate(READ_PICTURE))
    assert saved["image/png"] in saved["text/html"] and "For w = 16," in saved["text/html"]
    expect(page.locator(".spiderlab-picture").get_by_role("alert")).to_have_count(0)

    # Where the saved outputs cannot be reached, the panel says so.
    page.locator(".jp-Cell .cm-content").nth(1).evaluate("editor => editor.className = ''")
    move_w_and_wait(page, "Home", 1)
    expect(page.locator(".spiderlab-picture").get_by_role("alert")).to_contain_text("old picture")
    command(page, "Kernel", "kernelmenu:shutdown")
    page.close()


def test_a_panel_says_when_its_kernel_has_gone(lab, context):
    page = opened(lab, context, "stopped", height=1200)
    slider = page.get_by_role("slider")
    notice = page.locator(".spiderlab-picture").get_by_role("alert")

    def run_and_move():
        command(page, "Run", "runmenu:run-all")
        expect(notice).to_have_count(0)
        slider.press("End")
        expect(page.locator(".widget-image")).to_have_attribute("alt", re.compile("For d = 128"))
        expect(notice).to_have_count(0)

    run_and_move()
    command(page, "Kernel", "kernelmenu:restart")
    page.locator(".jp-Dialog .jp-mod-accept").click()
    expect(notice).to_contain_text("The kernel has restarted. Run this cell again")

    expect(page.get_by_text("| Idle")).to_be_visible()
    run_and_move()
    psutil.Process(int(page.locator(".jp-OutputArea-output").first.inner_text())).kill()
    page.locator(".jp-Dialog .jp-mod-accept").click()  # It says that the kernel died.
    slider.press("Home")
    expect(notice).to_contain_text(re.compile("run this cell again", re.IGNORECASE))

    expect(page.get_by_text("| Idle")).to_be_visible()
    run_and_move()
    command(page, "Kernel", "kernelmenu:shutdown")
    expect(page.get_by_role("button", name="No Kernel").first).to_be_visible()
    page.get_by_role("button", name="Pin", exact=True).click()
    expect(notice).to_contain_text(re.compile("run this cell again", re.IGNORECASE))
    page.close()


def test_the_server_wants_its_token(lab, page):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with pytest.raises(urllib.error.HTTPError, match="403"):
        direct.open(f"{lab.address}/api/contents")
