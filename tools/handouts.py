"""Write each chapter, with its stored outputs, as a page and as slides."""

import re
import sys
from pathlib import Path

import nbformat
from nbconvert import HTMLExporter, SlidesExporter

ROOT = Path(__file__).parent.parent
EXPORTERS = {
    ".html": HTMLExporter(exclude_input_prompt=True, exclude_output_prompt=True),
    # A slide has room for a figure or for its code, and not for both.
    ".slides.html": SlidesExporter(
        exclude_input=True,
        exclude_output_prompt=True,
        reveal_scroll=True,
        reveal_width="1050",
        reveal_height="760",
    ),
}


def write(out: Path) -> None:
    out.mkdir(parents=True, exist_ok=True)
    for path in sorted((ROOT / "notebooks").glob("*.ipynb")):
        notebook = nbformat.read(path, as_version=4)
        for suffix, exporter in EXPORTERS.items():
            page, _ = exporter.from_notebook_node(notebook, {"metadata": {"name": path.stem}})
            page = re.sub(r'(href="\d\d-[\w-]+)\.ipynb', rf"\1{suffix}", page)
            (out / f"{path.stem}{suffix}").write_text(page, encoding="utf-8")
    print(f"Wrote {out}")


if __name__ == "__main__":
    write(Path(sys.argv[1]) if sys.argv[1:] else ROOT / "handouts")
