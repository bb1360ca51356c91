"""The committed package, installed as a stranger would: `make test-release`."""

import os
import shutil
import sys
import venv

import nbformat
import pytest
from support import ROOT, python_blocks, run, run_python

import spiderlab as sl

pytestmark = pytest.mark.release


@pytest.fixture(scope="module", params=["wheel", "git"])
def python(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("a clean place")
    source = f"git+{ROOT.as_uri()}"
    if request.param == "wheel":
        run(["git", "clone", ROOT, folder / "clone"])
        run([sys.executable, "-m", "build", "--outdir", folder, folder / "clone"])
        shutil.rmtree(folder / "clone")
        (source,) = folder.glob("*.whl")
    venv.create(folder / "my env", with_pip=True)
    python = folder / "my env" / ("Scripts" if os.name == "nt" else "bin") / "python"
    run([python, "-m", "pip", "install", "--quiet", source])
    return python


def test_the_readme_example_and_a_panel(python, tmp_path):
    example = python_blocks((ROOT / "README.md").read_text("utf-8"))[0]
    panel = """
from spiderlab import explorers
panel = explorers.periods()
panel.controls["d"].value = 2
print(sl.__file__, panel.data.attrs["team"])
"""
    printed = run_python(example + panel, python, cwd=tmp_path)
    assert "my env" in printed and "Team(w=8, d=2" in printed


def test_a_chapter_runs_alone_from_any_folder(python, tmp_path):
    """Chapter 3 reads the stored runs, which must come with the package."""
    chapter = nbformat.read(ROOT / "notebooks" / "03-terminal-states.ipynb", 4)
    code = [cell.source for cell in chapter.cells if cell.cell_type == "code"]
    script = "\n".join([*code, "print(sl.__file__, len(sl.dataset('terminal_states')))"])
    printed = run_python(script, python, cwd=tmp_path, env=os.environ | {"MPLBACKEND": "Agg"})
    assert "my env" in printed and printed.endswith(" 160\n")


def test_reproduce(python, tmp_path):
    run([python, "-m", "spiderlab", "reproduce", "--quick", "--out", "my data"], cwd=tmp_path)
    for stored in (ROOT / "data").glob("*.parquet"):
        assert list(sl.load(tmp_path / "my data" / stored.name)) == list(sl.load(stored))
