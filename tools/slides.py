"""A chapter as reveal.js slides. As in JupyterLab, code shows unless it is folded."""

import html
import re
from pathlib import Path

import jinja2
from nbconvert.filters import Highlight2HTML, markdown2html_mistune
from nbformat import NotebookNode
from pygments.formatters import HtmlFormatter

TEMPLATE = Path(__file__).parent / "book" / "slides.html"


def is_folded(cell: NotebookNode) -> bool:
    return cell.metadata.get("jupyter", {}).get("source_hidden", False)


def _markdown(text: str) -> str:
    return re.sub(r'<a class="anchor-link".*?</a>', "", markdown2html_mistune(text))


def _output(output: NotebookNode) -> str:
    data = output.get("data", {"text/plain": output.get("text")})
    for kind in ("image/gif", "image/png"):
        if kind in data:
            return f'<img alt="A figure" src="data:{kind};base64,{data[kind]}">'
    if "text/markdown" in data:
        return _markdown(data["text/markdown"])
    return data.get("text/html") or f"<pre>{html.escape(data['text/plain'])}</pre>"


def _cell(cell: NotebookNode) -> str:
    if cell.cell_type == "markdown":
        return _markdown(cell.source)
    code = "" if is_folded(cell) else Highlight2HTML()(cell.source, "python")
    return code + "".join(map(_output, cell.outputs))


def deck(notebook: NotebookNode) -> str:
    slides: list[str] = []
    for cell in notebook.cells:
        kind = cell.metadata.get("slideshow", {}).get("slide_type")
        if kind in ("slide", "subslide") or not slides:
            slides.append("")
        if kind not in ("skip", "notes"):
            slides[-1] += f'<div id="{cell.id}">{_cell(cell)}</div>'
    page = jinja2.Template(TEMPLATE.read_text("utf-8"), autoescape=True).render(
        title=notebook.cells[0].source.splitlines()[0].lstrip("# "),
        slides=slides,
        code_styles=HtmlFormatter().get_style_defs(".highlight"),
    )
    page = re.sub(r'(href="\d\d-[\w-]+)\.ipynb', r"\1.slides.html", page)
    return re.sub(r'(href="[\w-]+)\.md', r"\1.html", page)
