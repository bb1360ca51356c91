"""The handouts' folders `notebooks` and `homework`, and the notebooks that the book downloads."""

import copy
import json
from collections.abc import Callable
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from . import links
from .links import PAGE_NAMES, PAGES, ROOT


def _with_text(notebook: NotebookNode, change: Callable[[str], str]) -> NotebookNode:
    notebook = copy.deepcopy(notebook)
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = change(cell.source)
    return notebook


def _for_lab(markdown: str, origin: Path, *, chapters: str, docs: str) -> str:
    """The text of a file in the folder `origin`, given the paths to the chapters and the docs."""

    def address(target: Path, anchor: str) -> str | None:
        if target.suffix == ".ipynb":
            return links.with_anchor(chapters + target.name, anchor)
        if target in PAGE_NAMES:
            return links.with_anchor(docs + PAGE_NAMES[target], links.lab_anchor(target, anchor))
        return None

    return links.redirected(markdown, origin, address)


def _write(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, "utf-8")


def _write_notebook(site: Path, path: Path, notebook: NotebookNode) -> None:
    """Write a notebook, and the script from which book.js downloads it."""
    _write(path, nbformat.writes(notebook) + "\n")
    # A download lands in a folder of its own, where any link to another file would be dead.
    alone = nbformat.writes(_with_text(notebook, links.unlinked)) + "\n"
    script = f"saveDownload({json.dumps(path.name)}, {json.dumps(alone)});\n"
    _write(site / "_static" / "downloads" / f"{path.name}.js", script)


def write_chapters(site: Path, chapters: dict[str, NotebookNode]) -> None:
    """Write the chapters, and beside them the docs as Markdown, which JupyterLab can show."""
    folder = site / "notebooks"

    def relink(markdown: str) -> str:
        return _for_lab(markdown, ROOT / "notebooks", chapters="", docs="docs/")

    for stem, chapter in chapters.items():
        _write_notebook(site, folder / f"{stem}.ipynb", _with_text(chapter, relink))
    for name, page in PAGES.items():
        text = _for_lab(links.with_lab_anchors(page), page.parent, chapters="../", docs="")
        _write(folder / "docs" / name, text)


def write_homework(site: Path, sheets: dict[str, NotebookNode]) -> None:
    for stem, sheet in sheets.items():
        _write_notebook(site, site / "homework" / f"{stem}-homework.ipynb", sheet)
