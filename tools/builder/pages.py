"""The book: the chapters and the docs as Sphinx's pages."""

import base64
import copy
import re
import shutil
import tempfile
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from sphinx.cmd.build import build_main

from . import alt_text, homework, links, search, sliders, slides, stage, wheel
from .links import PAGE_NAMES, PAGES, ROOT

ANIMATION = ROOT / "docs" / "team.gif"
# Its name puts it first in a list of the folder.
START, START_PAGE = (
    "0-START-HERE.html",
    '<!doctype html><html lang="en"><meta charset="utf-8"><title>spiderlab</title>'
    '<meta http-equiv="refresh" content="0; url=index.html">'
    '<a href="index.html">Teams of molecular spiders</a></html>',
)
_FIGURES_HEADING = "## The paper's figures"
_WITHOUT_SOLUTIONS = "This copy of the course has no solutions in it."
_WITH_SOLUTIONS = (
    "This copy of the course has the solutions at the end of each chapter and its notebook. The "
    "folder `homework` has none, and can be handed out alone. To get the whole course with no "
    "solutions, run this in spiderlab's repository: "
    '`make handouts HANDOUTS_FLAGS="--no-solutions for-students"`.'
)
_INSTALL_LINKS = (
    '<a href="homework/INSTALL.txt">How to install</a>',
    f'<a href="homework/{wheel.NAME}" download>Package</a>',
)
# Their figures have a label in each cell, which cannot be read at the width of a phone.
_DRAW_HEATMAPS = ("heatmap", "plots.terminal", "plots.state_matrix")
_DRAW_HEATMAPS += ("explorers.terminal", "explorers.theory")


def _flattened(text: str, origin: Path, source: Path) -> str:
    """The text of the file `origin`, with its links led into the book's one folder, `source`."""

    def address(target: Path, anchor: str) -> str | None:
        if target == ROOT / "README.md":
            is_figures = anchor == "the-papers-figures"
            return "figures.md" if is_figures else "index.md"
        if target in PAGE_NAMES or target.suffix == ".ipynb":
            return links.with_anchor(PAGE_NAMES.get(target, target.name), links.book_anchor(anchor))
        if target.is_dir() or target.suffix == ".md":  # It has no page in the book.
            return None
        shutil.copy(target, source)
        return target.name

    return links.redirected(text, origin.parent, address)


def figures_table(readme: str) -> str:
    """The README's table of the paper's figures."""
    section = readme.partition(f"\n{_FIGURES_HEADING}\n")[2].partition("\n#")[0]
    rows = [line for line in section.splitlines() if line.startswith("|")]
    if not rows:
        raise ValueError(f"The book needs a table under '{_FIGURES_HEADING}' in README.md.")
    return "\n".join(rows)


def _built_files() -> dict[str, str]:
    """The address of each built file that a page may name."""
    pages = [stage.PAGE.name, *(f"{talk}.slides.html" for talk in slides.talk_names())]
    for_homework = {name: f"homework/{name}" for name in ("INSTALL.txt", wheel.NAME)}
    return {name: name for name in pages} | for_homework


def _chapter_links(stem: str) -> list[str]:
    """Links to a chapter's slides, notebook and homework."""
    return [
        f'<a href="{stem}.slides.html">Slides</a>',
        f'<a href="notebooks/{stem}.ipynb" download>Notebook</a>',
        f'<a href="homework/{stem}-homework.ipynb" download>Homework</a>',
    ]


def _materials(chapters: dict[str, NotebookNode]) -> str:
    rows = [
        f"| [{homework.title(chapter)}]({stem}.ipynb) | {' | '.join(_chapter_links(stem))} |"
        for stem, chapter in chapters.items()
    ]
    return "\n".join(
        ["| chapter | to present | to run | to practise |", "|---|---|---|---|", *rows]
    )


def _chapter_page(stem: str, chapter: NotebookNode, source: Path) -> NotebookNode:
    page = copy.deepcopy(chapter)
    page.cells = [cell for cell in page.cells if "lab-only" not in cell.metadata.get("tags", [])]
    draw_heatmaps = list(_DRAW_HEATMAPS)
    for cell in page.cells:
        tags = cell.metadata.setdefault("tags", [])
        if cell.cell_type == "markdown":
            text = homework.without_starters(cell.source)
            cell.source = _flattened(text, ROOT / "notebooks" / stem, source)
            continue
        if cell.metadata.get("jupyter", {}).get("source_hidden"):
            tags.append("hide-input")
        if any(f"{name}(" in cell.source for name in draw_heatmaps):
            tags.append("heatmap")
            draw_heatmaps += re.findall(r"^def (\w+)", cell.source, re.MULTILINE)
        if "stage" in tags:
            live = {"text/html": stage.cell_html(cell.source)}
            cell.outputs = [nbformat.v4.new_output("display_data", live)]
        elif "animation" in tags:
            gif = base64.b64encode(ANIMATION.read_bytes()).decode()
            cell.outputs = [nbformat.v4.new_output("display_data", {"image/gif": gif})]
        elif "explorers." in cell.source:
            panel = {"text/html": sliders.panel_html(stem)}
            cell.outputs = [nbformat.v4.new_output("display_data", panel)]
    heading, _, rest = page.cells[0].source.partition("\n")
    buttons = " ".join([*_chapter_links(stem), *_INSTALL_LINKS])
    page.cells[0].source = f'{heading}\n\n<p class="materials">{buttons}</p>\n{rest}'
    return page


def _gather(source: Path, chapters: dict[str, NotebookNode], solutions: bool) -> None:
    shutil.copy(ANIMATION, source)
    for stem, chapter in chapters.items():
        nbformat.write(_chapter_page(stem, chapter, source), source / f"{stem}.ipynb")
    texts = {
        name: _flattened(page.read_text("utf-8"), page, source) for name, page in PAGES.items()
    }
    texts |= {name: (source / name).read_text("utf-8") for name in ("index.md", "figures.md")}
    # A page that the start page's lists do not name yet goes at the end of the last list.
    listed = texts["index.md"].splitlines()
    unlisted = [Path(name).stem for name in PAGES if Path(name).stem not in listed]
    readme = ROOT / "README.md"
    edition = _WITH_SOLUTIONS if solutions else _WITHOUT_SOLUTIONS
    insertions = {
        "other pages": "\n".join(unlisted),
        "materials": f"{_materials(chapters)}\n\n{edition}",
        "figures": _flattened(figures_table(readme.read_text("utf-8")), readme, source),
        "wheel": wheel.NAME,
    }
    built_files = _built_files()
    for name, text in texts.items():
        for marker, insertion in insertions.items():
            text = text.replace(f"<!-- {marker} -->", insertion)
        (source / name).write_text(links.with_names_linked(text, built_files), "utf-8")


def write(site: Path, chapters: dict[str, NotebookNode], solutions: bool) -> None:
    """Write the book. `solutions` says whether these chapters hold them, for the start page."""
    alt_text.check(chapters)
    with tempfile.TemporaryDirectory() as scratch:
        source = shutil.copytree(Path(__file__).parent / "book", Path(scratch) / "source")
        _gather(source, chapters, solutions)
        if build_main(["-q", "-W", "-d", f"{scratch}/doctrees", str(source), str(site)]):
            raise ValueError("The book was not built: see the warnings above.")
    # A third of the folder would be other builds of MathJax, and maps for debugging scripts.
    unused = {*site.glob("_static/mathjax/*.js"), *site.glob("_static/**/*.map")}
    for path in unused - {site / "_static" / "mathjax" / "tex-chtml.js"}:
        path.unlink()
    (site / START).write_text(START_PAGE, "utf-8")
    for stem, chapter in chapters.items():
        alt_text.describe(site / f"{stem}.html", chapter)
    search.write(site)
