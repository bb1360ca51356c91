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

You need Python 3.11 or later (from python.org), and a network while you install.
Open a terminal in the folder that holds this file and {NAME},
which is the package. Then run the three lines below. The first makes a folder for the
packages, and the second installs them, which takes a few minutes. The third opens
JupyterLab in your browser.

On Linux or macOS:

    python3 -m venv .venv
    .venv/bin/python -m pip install "{NAME}[lab]"
    .venv/bin/python -m jupyterlab

On Windows:

    py -m venv .venv
    .venv\\Scripts\\python -m pip install "{NAME}[lab]"
    .venv\\Scripts\\python -m jupyterlab

In JupyterLab, double-click a notebook in the list on the left, such as
00-the-model-homework.ipynb. Leave the terminal open while you work. The first simulation
is slow to start, because the simulator is compiled then.

To come back another day, open a terminal in this folder and run only the third line.


To run the chapters too

If you have the whole course, the chapters are in the folder "notebooks", beside this one.
End the third line with a space and two dots, and JupyterLab will show both folders:

    .venv/bin/python -m jupyterlab ..


If something goes wrong

- pip says "No such file or directory": the terminal is in another folder. Go to this one
  with the command cd.
- pip says that spiderlab "requires a different Python": yours is older than 3.11. Install a
  newer one, delete the folder .venv, and start again.
- Python says that "ensurepip is not available": on Debian or Ubuntu, install the package
  python3-venv, and start again.
- A notebook says "No module named 'spiderlab'": it was opened in another Jupyter. Open it
  with the third line.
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
