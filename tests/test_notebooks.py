"""What nbval does not see: the chapters' form. tests/test_homework.py runs their solutions."""

import re
from functools import cache
from itertools import pairwise

import nbformat
import pytest
from builder.grids import GRIDS
from support import ROOT

PATHS = sorted((ROOT / "notebooks").glob("*.ipynb"))
each_chapter = pytest.mark.parametrize("path", PATHS, ids=lambda path: path.stem)


@cache
def cells(path, kind):
    return [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == kind]


def outputs(path):
    return [output for cell in cells(path, "code") for output in cell.outputs]


@each_chapter
def test_a_chapter_reads_well_without_a_kernel(path):
    code, text = cells(path, "code"), path.read_text("utf-8")
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    assert not [c for c in code + cells(path, "markdown") if "slideshow" in c.metadata]
    assert path.stat().st_size < 1.5e6
    assert not [o for o in outputs(path) if o.output_type == "error" or o.get("name") == "stderr"]
    assert not re.search(r"widget-view|VBox|site-packages", text)
    for cell in code:
        if "explorers." in cell.source:
            assert "image/png" in cell.outputs[-1].data


def test_each_chapter_links_to_the_next():
    assert len(PATHS) == 12
    for path, following in pairwise(PATHS):
        assert f"({following.name})" in cells(path, "markdown")[-1].source


@each_chapter
def test_a_panel_is_named_and_has_a_grid(path):
    shown = [c for c in cells(path, "code") if "explorers." in c.source]
    panels = [c.id for c in shown if not {"animation", "stage"} & {*c.metadata.get("tags", [])}]
    paragraphs = [cell.id for cell in cells(path, "markdown") if cell.id == "explore"]
    assert panels + paragraphs == (["panel", "explore"] if path.stem in GRIDS else [])


@each_chapter
def test_folded_code_says_what_it_does_and_other_code_is_short(path):
    for cell in cells(path, "code"):
        if cell.metadata.get("jupyter", {}).get("source_hidden"):
            assert cell.source.startswith("# ")
        else:
            assert len(cell.source.splitlines()) <= 22
