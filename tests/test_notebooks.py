"""What nbval does not see: the chapters' form and their solutions."""

import re
from itertools import pairwise

import matplotlib
import nbformat
import pytest
from support import ROOT, python_blocks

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
    kinds = {cell.metadata.slideshow.slide_type for cell in code + cells(path, "markdown")}
    assert kinds == {"slide", "skip", ""}  # jupyterlab-deck would hide a cell of the type "-".
    assert not [o for o in outputs(path) if o.output_type == "error" or o.get("name") == "stderr"]
    assert not re.search(r"widget-view|VBox|site-packages", text)
    for cell in code:
        if "explorers." in cell.source:
            assert "image/png" in cell.outputs[-1].data


def test_each_chapter_links_to_the_next():
    assert len(PATHS) == 10
    for path, following in pairwise(PATHS):
        assert f"({following.name})" in cells(path, "markdown")[-1].source


@each_chapter
@pytest.mark.filterwarnings("error")
def test_the_solutions(path, monkeypatch):
    """Each needs only the first cell, or chapter 9's simulator, and asserts its own answer."""
    monkeypatch.chdir(path.parent)
    solutions = python_blocks(cells(path, "markdown")[-1].source)
    assert len(solutions) >= 2
    first, *rest = cells(path, "code")
    simulator, names = [cell for cell in rest if "simulator" in cell.metadata.get("tags", [])], {}
    with matplotlib.rc_context():
        for cell in [first, *simulator]:
            exec(cell.source, names)
    for solution in solutions:
        assert "assert" in solution
        with matplotlib.rc_context():
            exec(solution, dict(names))


@each_chapter
def test_folded_code_says_what_it_does_and_other_code_is_short(path):
    for cell in cells(path, "code"):
        if cell.metadata.get("jupyter", {}).get("source_hidden"):
            assert cell.source.startswith("# ")
        else:
            assert len(cell.source.splitlines()) <= 22
