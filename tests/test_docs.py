"""The code in the README and the docs runs."""

import re
import shutil

import matplotlib
import pytest
from support import ROOT, python_blocks

PAGES = [*sorted(ROOT.glob("*.md")), ROOT / "data" / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def name(path):
    return path.relative_to(ROOT).as_posix()


@pytest.mark.parametrize(
    "page", [page for page in PAGES if python_blocks(page.read_text("utf-8"))], ids=name
)
@pytest.mark.slow
@pytest.mark.filterwarnings("error")
def test_the_code_runs_and_prints_what_is_shown(page, tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}  # As in a script, so that guarded code runs too.
    with matplotlib.rc_context():
        for block in python_blocks(page.read_text("utf-8")):
            if "SLURMCluster" in block:  # It needs a cluster, as the page says.
                compile(block, page.name, "exec")
            else:
                exec(block, names)
    assert "sl" in names
    printed = capsys.readouterr().out
    shown = re.findall(r"^```\n\n```text\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)
    assert all(output in printed for output in shown)
    assert page != ROOT / "README.md" or "the window is closed" in shown[0]
    assert ("remote" in names) == ("LocalCluster" in page.read_text("utf-8"))
