"""What nbval does not see: the chapters' form, their solutions and their handouts."""

import re
import sys
from itertools import pairwise

import matplotlib
import nbformat
import pytest
from support import ROOT, python_blocks, run

PATHS = sorted((ROOT / "notebooks").glob("*.ipynb"))
each_chapter = pytest.mark.parametrize("path", PATHS, ids=lambda path: path.stem)


def cells(path, kind):
    return [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == kind]


def outputs(path):
    return [output for cell in cells(path, "code") for output in cell.outputs]


@each_chapter
def test_a_chapter_reads_well_without_a_kernel(path):
    code, text = cells(path, "code"), path.read_text("utf-8")
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    assert all("slideshow" in cell.metadata for cell in code + cells(path, "markdown"))
    assert not [o for o in outputs(path) if o.output_type == "error" or o.get("name") == "stderr"]
    assert not re.search(r"widget-view|VBox|site-packages", text)
    for cell in code:
        if "explorers." in cell.source:
            assert "image/png" in cell.outputs[-1].data


def test_each_chapter_links_to_the_next():
    assert len(PATHS) == 8
    for path, following in pairwise(PATHS):
        assert f"({following.name})" in cells(path, "markdown")[-1].source


@each_chapter
@pytest.mark.filterwarnings("error")
def test_the_solutions(path, monkeypatch):
    """Each needs only the chapter's first cell, and asserts its own answer."""
    monkeypatch.chdir(path.parent)
    solutions = python_blocks(cells(path, "markdown")[-1].source)
    assert len(solutions) >= 2
    for solution in solutions:
        assert "assert" in solution
        with matplotlib.rc_context():
            exec(f"{cells(path, 'code')[0].source}\n{solution}", {})


def test_handouts_hold_every_figure(tmp_path):
    run([sys.executable, ROOT / "tools" / "handouts.py", tmp_path])
    for path in PATHS:
        figures = sum("image/png" in output.get("data", {}) for output in outputs(path))
        for suffix in (".html", ".slides.html"):
            page = (tmp_path / f"{path.stem}{suffix}").read_text("utf-8")
            assert page.count('src="data:image/png') == figures > 0
            assert '.ipynb"' not in page
