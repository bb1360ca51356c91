"""The package as a wheel, beside the homework, since students have no address to install from."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from spiderlab import __version__

ROOT = Path(__file__).resolve().parents[2]
NAME = f"spiderlab-{__version__}-py3-none-any.whl"
_SOURCES = ("pyproject.toml", "README.md", "LICENSE", "spiderlab", "data")
INSTRUCTIONS = f"""How to install spiderlab, for the homework

You need Python 3.11 or later, and a network for the packages that spiderlab uses.
Open a terminal in this folder, and run these lines. Later you need only the last one.

On Linux or macOS:

    python3 -m venv .venv
    .venv/bin/python -m pip install "{NAME}[lab]"
    .venv/bin/python -m jupyterlab

On Windows:

    py -m venv .venv
    .venv\\Scripts\\python -m pip install "{NAME}[lab]"
    .venv\\Scripts\\python -m jupyterlab
"""


def write(site: Path) -> None:
    folder = (site / "homework").resolve()
    # In a copy, as setuptools leaves files beside the sources, and would pack stale ones next time.
    with tempfile.TemporaryDirectory() as scratch:
        for name in _SOURCES:
            if (ROOT / name).is_dir():
                skipped = shutil.ignore_patterns("__pycache__", ".*")
                shutil.copytree(ROOT / name, Path(scratch) / name, ignore=skipped)
            else:
                shutil.copy(ROOT / name, scratch)
        code = "import sys, setuptools.build_meta as backend; backend.build_wheel(sys.argv[1])"
        done = subprocess.run(
            [sys.executable, "-c", code, folder], cwd=scratch, capture_output=True
        )
    if done.returncode or not (folder / NAME).exists():
        raise ValueError(
            f"The wheel was not built:\n{done.stderr.decode(errors='replace')}\n"
            'It needs setuptools 77 or later, which pip install -e ".[book]" installs.'
        )
    (folder / "INSTALL.txt").write_text(INSTRUCTIONS, "utf-8")
