"""A student's copy of the handouts, in real JupyterLab on loopback: `make test-release`.

tests/test_release.py follows INSTALL.txt in a clean environment. These tests begin after that.
"""

import json
import os
import shutil
import subprocess
import sys
import time

import pytest
from builder import wheel
from playwright.sync_api import expect
from support import ROOT

pytestmark = pytest.mark.release

HOMEWORK = "homework/06-your-own-study-homework.ipynb"
OFFLINE = [
    "--LabApp.news_url=None",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    "--LabApp.extension_manager=readonly",
    f"--LabApp.app_settings_dir={ROOT / 'tools' / 'lab'}",
]


@pytest.fixture(scope="module")
def server(handouts, tmp_path_factory):
    """What JupyterLab says of itself, when it is started as INSTALL.txt says for the chapters."""
    home = tmp_path_factory.mktemp("student")
    for part in ("homework", "notebooks"):
        shutil.copytree(handouts / part, home / "my course" / part)
    own = {f"JUPYTER_{kind}_DIR": str(home / kind) for kind in ("CONFIG", "DATA", "RUNTIME")}
    start = [sys.executable, "-m", "jupyterlab", "..", "--no-browser", "--allow-root", *OFFLINE]
    start += ["--ip=127.0.0.1", "--port=0"]
    with subprocess.Popen(start, cwd=home / "my course" / "homework", env=os.environ | own) as lab:
        try:
            # This file is written just after the one that holds the address.
            while not any(home.glob("RUNTIME/jpserver-*-open.html")):
                assert lab.poll() is None, "JupyterLab did not start."
                time.sleep(0.2)
            yield json.loads(next(home.glob("RUNTIME/jpserver-*.json")).read_bytes())
        finally:
            lab.terminate()


@pytest.fixture
def open_in_lab(server, context):
    page = context.new_page()

    def open_notebook(path):
        page.goto(f"{server['url']}lab/tree/{path}?reset&token={server['token']}")
        expect(page.get_by_text("| Idle")).to_be_visible()
        return page

    yield open_notebook
    page.close()


def test_a_student_does_an_exercise_and_finds_how_to_install(open_in_lab):
    page = open_in_lab(HOMEWORK)
    expect(page.locator(".jp-RenderedMarkdown").first).to_contain_text(wheel.NAME)
    page.get_by_role("link", name="INSTALL.txt").click()
    expect(page.get_by_text("How to install spiderlab, for the homework")).to_be_visible()
    page.get_by_role("tab", name="06-your-own-study").click()

    page.locator(".jp-RenderedMarkdown li").first.click()
    # The instructions, the imports, the folded cell, the exercise and its starter.
    for _ in range(5):
        page.keyboard.press("Shift+Enter")
    check = page.locator(".jp-CodeCell", has_text="# The number of periods.")
    check.get_by_role("textbox").fill("check_answers(1, needed=(steps.std() / 0.01) ** 2)")
    page.keyboard.press("Shift+Enter")
    expect(page.get_by_text("needed is right.")).to_be_visible()


def test_a_chapters_link_opens_the_docs_at_its_heading(open_in_lab):
    page = open_in_lab("notebooks/06-your-own-study.ipynb")
    link = page.get_by_role("link", name="Interface", exact=True)
    while not link.is_visible():  # JupyterLab draws only the cells that are in view.
        assert "Exercises" not in page.locator(".jp-mod-active.jp-Cell").inner_text()
        page.locator(".jp-Notebook").press("ArrowDown")
    link.click()
    heading = page.locator(".jp-MarkdownViewer").get_by_role("heading", name="Clusters")
    expect(heading).to_be_in_viewport()
