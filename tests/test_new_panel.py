"""The recipe in docs/panels.md, followed in a copy of the project."""

import os
import shutil
import sys

import nbformat
import pytest
from playwright.sync_api import expect
from support import ROOT, python_blocks, run, run_python

CHAPTER = "03-terminal-states"
IN_A_KERNEL = """
from spiderlab import explorers
panel = explorers.duration()
panel.pin()
panel.controls["w"].value = 2
print(panel.team.w, list(panel.data), panel.children[1].value)
"""
# The build as it is, but with no frames for the other chapters.
BUILD = f"""
import pathlib, sys
sys.path.append("tools")
import handouts
from builder import frames
frames.GRIDS = {{"{CHAPTER}": frames.GRIDS["{CHAPTER}"]}}
handouts.write(pathlib.Path("handouts"), "small")
"""


@pytest.fixture(scope="module")
def copy(tmp_path_factory):
    """The options that run a command in a copy of the project, which has one more file."""
    folder = tmp_path_factory.mktemp("copy") / "project"
    skipped = shutil.ignore_patterns(".*", "node_modules", "build", "handouts", "tests")
    shutil.copytree(ROOT, folder, ignore=skipped)
    (view,) = python_blocks((ROOT / "docs" / "panels.md").read_text("utf-8"))
    (folder / "spiderlab" / "explorers" / "views" / "duration.py").write_text(view, "utf-8")
    return {"cwd": folder, "env": os.environ | {"PYTHONPATH": str(folder), "PYTHONUTF8": "1"}}


@pytest.mark.release
def test_one_file_makes_a_live_panel(copy):
    printed = run_python(IN_A_KERNEL, **copy)
    assert printed.startswith("2 ['longer', 'longer_se']") and "periods. A period lasts" in printed


@pytest.mark.release
def test_the_same_file_makes_sliders_in_the_book_and_on_a_slide(copy, page):
    path = copy["cwd"] / "notebooks" / f"{CHAPTER}.ipynb"
    chapter = nbformat.read(path, 4)
    (cell,) = (each for each in chapter.cells if each.id == "panel")
    cell.source = "explorers.duration()"
    nbformat.write(chapter, path)
    run([sys.executable, "-c", BUILD], **copy)
    for name in (f"{CHAPTER}.html", f"{CHAPTER}.slides.html"):
        page.goto((copy["cwd"] / "handouts" / name).as_uri())
        panel = page.locator(".sliders").first
        slider = panel.locator("input[name=w]")
        expect(slider).to_have_attribute("data-values", "2 4 8")
        slider.evaluate("slider => { slider.value = 1 }")
        slider.dispatch_event("input")
        expect(panel.locator(".sliders-sentence")).to_contain_text("2,048 periods. A period lasts")
        picture = panel.locator(".sliders-picture")
        assert "For w = 4, d = 4, r = 0.1, 1 leg, half of the" in picture.get_attribute("alt")
        assert picture.evaluate("image => image.decode().then(() => image.naturalWidth)") > 1000
