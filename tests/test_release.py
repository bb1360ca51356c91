"""The committed package, installed as a stranger would: `make test-release`."""

import os
import re
import shlex
import shutil
import sys
import venv

import nbformat
import pytest
from packaging.version import Version
from support import ROOT, python_blocks, run, run_python

import spiderlab as sl

pytestmark = pytest.mark.release
UV = [sys.executable, "-m", "uv"]
PINS = (ROOT / "requirements.txt").read_text("utf-8")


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
    printed = run_python(
        example + panel, python, cwd=tmp_path, env=os.environ | {"PYTHONUTF8": "1"}
    )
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
    written = list((tmp_path / "my data").glob("*.parquet"))
    assert len(written) == 8
    for path in written:
        assert list(sl.load(path)) == list(sl.dataset(path.stem))


@pytest.mark.skipif(os.name == "nt", reason="these are the lines for Linux and macOS")
def test_a_student_installs_from_the_handouts_and_does_the_homework(handouts, tmp_path):
    folder = shutil.copytree(handouts / "homework", tmp_path / "my homework")
    lines = re.findall(r"^    (.*)", (folder / "INSTALL.txt").read_text("utf-8"), re.MULTILINE)
    make_environment, install, open_lab = lines[:3]
    run([sys.executable, *shlex.split(make_environment)[1:]], cwd=folder)
    run(shlex.split(install), cwd=folder)
    assert run([*shlex.split(open_lab), "--version"], cwd=folder).startswith("4.")
    sheet = nbformat.read(folder / "00-the-model-homework.ipynb", 4)
    code = [cell.source for cell in sheet.cells if cell.cell_type == "code"]
    stage = "from spiderlab import explorers; explorers.live(sl.Team(4, 4, 0.1))"
    script = "\n".join([*code, stage, "print(sl.__file__)"])
    environment = os.environ | {"MPLBACKEND": "Agg"}
    printed = run_python(script, folder / ".venv" / "bin" / "python", cwd=folder, env=environment)
    assert "put your answer" in printed and "my homework" in printed


@pytest.mark.parametrize(
    ("version", "platform"),
    [
        ("3.11", "x86_64-manylinux_2_28"),
        ("3.14", "x86_64-pc-windows-msvc"),
        ("3.15", "x86_64-pc-windows-msvc"),
        ("3.15", "aarch64-apple-darwin"),
        ("3.12", "x86_64-apple-darwin"),
    ],
)
def test_the_pins_install_from_wheels_alone(version, platform):
    target = ["--python-version", version, "--python-platform", platform, "--only-binary", ":all:"]
    sources = [ROOT / "requirements.txt", ROOT / "pyproject.toml", "--extra", "dev"]
    resolved = run([*UV, "pip", "compile", *sources, *target, "--no-header", "--no-annotate"])
    assert "numba==" in resolved and set(resolved.split()) <= set(PINS.split())


def environment_with(folder, *requirements):
    """The Python of a new environment that has the package, pytest and these requirements."""
    run([*UV, "venv", "--python", sys.executable, folder / "env"])
    python = folder / "env" / ("Scripts" if os.name == "nt" else "bin") / "python"
    run([*UV, "pip", "install", "--python", python, *requirements, "pytest", "-e", ROOT])
    return python


def test_the_reader_works_on_the_lowest_pandas_allowed(tmp_path):
    lowest = re.search(r'"pandas>=([\d.]+)', (ROOT / "pyproject.toml").read_text("utf-8"))[1]
    python = environment_with(tmp_path, f"pandas=={lowest}", "hypothesis", "openpyxl")
    assert run_python("import pandas; print(pandas.__version__)", python).strip() == lowest
    files = sorted((ROOT / "tests").glob("test_tracks*.py"))
    plain = ["--noconftest", "-o", "addopts=", "-m", "not release", *files]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "kernels")}
    assert " passed" in run([python, "-m", "pytest", *plain], env=environment)


def test_seeds_give_their_samples_on_the_oldest_pinned_numba(tmp_path):
    oldest = min(re.findall(r"^numba==(\S+)", PINS, re.MULTILINE), key=Version)
    python = environment_with(tmp_path, f"numba=={oldest}")
    assert run_python("import numba; print(numba.__version__)", python).strip() == oldest
    # Its own cache, so that this numba's kernels do not replace those of the other tests.
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "kernels")}
    plain = ["--noconftest", "-o", "addopts=", ROOT / "tests" / "test_promises.py"]
    assert " passed" in run([python, "-m", "pytest", *plain], env=environment)
