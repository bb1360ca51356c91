"""Run the notebooks named, or all of them, and store them as they are committed."""

import argparse
import base64
import os
import re
import sys
import time
from pathlib import Path

import nbformat
from builder.pictures import in_256_colours
from nbclient import NotebookClient

NOTEBOOKS = Path(__file__).parent.parent / "notebooks"
LIVE_WIDGET = "application/vnd.jupyter.widget-view+json"
# Twice the pixels at the same size on the page, so that figures are sharp on a projector.
SHARP_FIGURES = "--InlineBackend.figure_formats=retina"
# With this much time, a panel's stored picture has its full sample on a slow machine too.
FULL_PANELS = (
    "--IPKernelApp.code_to_run="
    "import spiderlab.explorers.timing; spiderlab.explorers.timing.SAMPLING_SECONDS = 60"
)
STILL_OF_A_STAGE = re.compile(r'class="spiderlab-stage".*?image/png;base64,([^"]+)', re.DOTALL)


def run(path: Path) -> None:
    notebook = nbformat.read(path, as_version=4)
    client = NotebookClient(notebook, record_timing=False, store_widget_state=False)
    client.extra_arguments = [SHARP_FIGURES, FULL_PANELS]
    client.execute(cwd=path.parent, env=os.environ | {"TQDM_DISABLE": "1"})
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            data = output.get("data", {})
            # A panel or a stage is stored as a plain picture, which even an untrusted copy shows.
            data.pop(LIVE_WIDGET, None)
            if still := STILL_OF_A_STAGE.search(data.get("text/html", "")):
                data["image/png"] = still[1]
            if "image/png" in data:
                data.pop("text/html", None)
                png = in_256_colours(base64.b64decode(data["image/png"]))
                data["image/png"] = base64.b64encode(png).decode()
    notebook.metadata.language_info.pop("version", None)
    nbformat.write(notebook, path)


if __name__ == "__main__":
    sys.stdout.reconfigure(errors="backslashreplace")  # Windows-1252 has no Greek letters.
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paths", nargs="*", type=Path, help="such as notebooks/00-the-model.ipynb")
    for path in parser.parse_args().paths or sorted(NOTEBOOKS.glob("*.ipynb")):
        began = time.perf_counter()
        run(path)
        print(f"{path.name}: {time.perf_counter() - began:.0f} s", flush=True)
