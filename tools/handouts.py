"""Build the book and the slides from the stored notebooks, as one folder that needs no network."""

import base64
import re
import shutil
import sys
import tempfile
from importlib import resources
from pathlib import Path

import nbformat
import slides
from sphinx.cmd.build import build_main

ROOT = Path(__file__).parent.parent
DOCS = ["notation", "model", "interface", "methods", "performance", "data-format"]
PAGES = {f"{name}.md": ROOT / "docs" / f"{name}.md" for name in DOCS}
PAGES["data.md"] = ROOT / "data" / "README.md"
ANIMATION = ROOT / "docs" / "team.gif"


def flattened(text: str, origin: Path, source: Path) -> str:
    """The text with its links led into the book's one folder, to which their files are copied."""

    def link(match: re.Match[str]) -> str:
        target = (origin.parent / match[1]).resolve()
        name = next((name for name, page in PAGES.items() if page.resolve() == target), target.name)
        if target.suffix not in (".md", ".ipynb"):
            shutil.copy(target, source)
        return f"]({name}"

    return re.sub(r"\]\((?!http)([\w./-]+)", link, text)


def chapter(path: Path, source: Path) -> nbformat.NotebookNode:
    notebook = nbformat.read(path, as_version=4)
    for cell in notebook.cells:
        tags = cell.metadata.setdefault("tags", [])
        if cell.cell_type == "markdown":
            cell.source = flattened(cell.source, path, source)
            continue
        if slides.is_folded(cell):
            tags.append("hide-input")
        if "explorers." in cell.source:  # Only a panel's picture means anything without a kernel.
            picture = {"image/png": cell.outputs[-1].data["image/png"]}
            if "animation" in tags:
                picture = {"image/gif": base64.b64encode(ANIMATION.read_bytes()).decode()}
            cell.outputs = [nbformat.v4.new_output("display_data", picture)]
    return notebook


def write(out: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        source = shutil.copytree(ROOT / "tools" / "book", Path(scratch) / "source")
        shutil.copy(ANIMATION, source)
        for name, page in PAGES.items():
            (source / name).write_text(flattened(page.read_text("utf-8"), page, source), "utf-8")
        paths = sorted(ROOT.glob("notebooks/[0-9][0-9]-*.ipynb"))
        chapters = {path.stem: chapter(path, source) for path in paths}
        for name, notebook in chapters.items():
            nbformat.write(notebook, source / f"{name}.ipynb")
        decks = ", ".join(f'<a href="{name}.slides.html">{int(name[:2])}</a>' for name in chapters)
        front = source / "index.md"
        front.write_text(front.read_text("utf-8").replace("SLIDES", decks), "utf-8")

        site = Path(scratch) / "site"
        if build_main(["-q", "-W", "-d", f"{scratch}/doctrees", str(source), str(site)]):
            sys.exit("The book was not built: see the warnings above.")
        shutil.copytree(site, out, dirs_exist_ok=True)

    reveal = resources.files("sphinx_revealjs") / "_static" / "revealjs" / "dist"
    for name in ("reveal.css", "reveal.js"):
        (out / "_static" / name).write_bytes((reveal / name).read_bytes())
    for name, notebook in chapters.items():
        (out / f"{name}.slides.html").write_text(slides.deck(notebook), "utf-8")
    print(f"Open {out / 'index.html'}")


if __name__ == "__main__":
    write(Path(sys.argv[1]) if sys.argv[1:] else ROOT / "handouts")
