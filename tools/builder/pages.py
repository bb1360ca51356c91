"""The book: the chapters and the docs as Sphinx's pages, and the notebooks to download."""

import base64
import copy
import json
import re
import shutil
import tempfile
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from sphinx.cmd.build import build_main

from . import alt_text, homework, sliders, stage

ROOT = Path(__file__).resolve().parents[2]
PAGES = {path.name: path for path in sorted(ROOT.glob("docs/*.md"))}
PAGES["data.md"] = ROOT / "data" / "README.md"
PAGES |= {path.name.lower(): path for path in ROOT.glob("CHANGELOG.md")}
ANIMATION = ROOT / "docs" / "team.gif"
# Its name puts it first in a list of the folder.
START, START_PAGE = (
    "0-START-HERE.html",
    '<!doctype html><html lang="en"><meta charset="utf-8"><title>spiderlab</title>'
    '<meta http-equiv="refresh" content="0; url=course.html">'
    '<a href="course.html">Teaching this course</a></html>',
)
# Their figures have a label in each cell, which cannot be read at the width of a phone.
_DRAW_HEATMAPS = ("heatmap", "plots.terminal", "plots.state_matrix")
_DRAW_HEATMAPS += ("explorers.terminal", "explorers.theory")


def _flattened(text: str, origin: Path, source: Path) -> str:
    """The text with its links led into the book's one folder, to which their files are copied."""
    names = {page: name for name, page in PAGES.items()} | {ROOT / "README.md": "index.md"}

    def link(match: re.Match[str]) -> str:
        target = (origin.parent / match["path"]).resolve()
        name, fragment = names.get(target, target.name), match["fragment"]
        if target not in names and target.suffix != ".ipynb":
            if target.is_dir() or target.suffix == ".md":  # It has no page in the book.
                return match["text"]
            shutil.copy(target, source)
        return f"[{match['text']}]({name}{fragment * (name != 'index.md')})"

    return re.sub(r"\[(?P<text>[^\[\]]*)\]\((?P<path>[\w./-]+)(?P<fragment>#[^)]*|)\)", link, text)


def _links(stem: str) -> list[str]:
    """Links to a chapter's slides, notebook and homework."""
    return [
        f'<a href="{stem}.slides.html">Slides</a>',
        f'<a href="notebooks/{stem}.ipynb" download>Notebook</a>',
        f'<a href="homework/{stem}-homework.ipynb" download>Homework</a>',
    ]


def _materials(chapters: dict[str, NotebookNode]) -> str:
    rows = [
        f"| [{homework.title(chapter)}]({stem}.ipynb) | {' | '.join(_links(stem))} |"
        for stem, chapter in chapters.items()
    ]
    return "\n".join(["| chapter | to present | to run | to set |", "|---|---|---|---|", *rows])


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
    links = f'<p class="materials">{" ".join(_links(stem))}</p>'
    page.cells[0].source = f"{heading}\n\n{links}\n{rest}"
    return page


def _write_download(path: Path, notebook: NotebookNode) -> None:
    """A notebook, and the script that holds it for book.js, which explains why."""
    path.parent.mkdir(exist_ok=True)
    text = nbformat.writes(notebook) + "\n"
    path.write_text(text, "utf-8")
    script = path.parents[1] / "_static" / "downloads" / f"{path.name}.js"
    script.parent.mkdir(exist_ok=True)
    script.write_text(f"saveDownload({json.dumps(path.name)}, {json.dumps(text)});\n", "utf-8")


def _gather(source: Path, chapters: dict[str, NotebookNode], solutions: bool) -> None:
    shutil.copy(ANIMATION, source)
    for stem, chapter in chapters.items():
        nbformat.write(_chapter_page(stem, chapter, source), source / f"{stem}.ipynb")
    texts = {
        name: _flattened(page.read_text("utf-8"), page, source) for name, page in PAGES.items()
    }
    front = (source / "index.md").read_text("utf-8")
    # A page that the front page's lists do not name yet goes at the end of the last.
    others = [Path(name).stem for name in PAGES if Path(name).stem not in front.splitlines()]
    texts["index.md"] = front.replace("<!-- other pages -->", "\n".join(others))
    edition = "This copy has no solutions in it, so you may give it to students."
    if solutions:
        edition = "In this copy, the chapters and their notebooks hold the exercises' solutions."
    for name in ("index.md", "course.md"):
        text = texts[name].replace("<!-- materials -->", f"{_materials(chapters)}\n\n{edition}")
        texts[name] = re.sub(r"`([\w-]+\.slides\.html)`", r'<a href="\1">\1</a>', text)
    for name, text in texts.items():
        (source / name).write_text(text, "utf-8")


def write(site: Path, chapters: dict[str, NotebookNode], solutions: bool) -> None:
    alt_text.check(chapters)
    sheets = {stem: homework.notebook(chapter) for stem, chapter in chapters.items()}
    if not solutions:
        chapters = {stem: homework.without_solutions(each) for stem, each in chapters.items()}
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
        _write_download(site / "notebooks" / f"{stem}.ipynb", chapter)
        _write_download(site / "homework" / f"{stem}-homework.ipynb", sheets[stem])
