"""One slide as HTML."""

import html
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from bs4 import BeautifulSoup
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from .. import stage
from ..grids import scripted_settings
from .cells import excerpt, named_cell, notebook_of
from .prose import REFERENCE, prose_html
from .tables import table_html, table_of
from .talks import Block, Slide, TalkError, located

# Gives the HTML of a chapter's sliders, from its name and any of w, d, r and legs.
Panel = Callable[..., str]


@dataclass
class Rendered:
    slide: Slide
    title: str
    body: str
    notes: str
    paper_bodies: list[str]  # Of the pages that follow the slide in print.


def plain(markup: str) -> str:
    return BeautifulSoup(markup, "html.parser").get_text()


def _line(text: str, slide: Slide) -> str:
    return prose_html(text, slide.talk, inline=True)


def _text(block: Block, slide: Slide) -> str:
    return prose_html(block.text, slide.talk)


def _figure(block: Block, slide: Slide) -> str:
    cell, which = named_cell(slide.talk, block.text), block.options.get("which", "1")
    png, inches = cell.picture(which)
    if block.options.get("alt"):
        alt = html.escape(plain(_line(block.options["alt"], slide)))
    elif int(which) <= len(cell.alt):
        alt = html.escape(cell.alt[int(which) - 1])
    else:
        raise TalkError(
            f"the picture of {cell.name!r} needs a sentence that says what it shows. Give it as "
            "the option 'alt:', or as \"alt\" in the cell's metadata"
        )
    return f'<img alt="{alt}" data-inches="{inches:.2f}" src="data:image/png;base64,{png}">'


def _table(block: Block, slide: Slide) -> str:
    table = table_of(named_cell(slide.talk, block.text))
    return table_html(table, block.options, lambda text: _line(text, slide))


def _listing(text: str, markup: str) -> str:
    lines = text.splitlines()
    size = "short" if len(lines) <= 7 else "long"
    return f'<pre class="{size}" style="--letters: {max(map(len, lines))}">{markup}</pre>'


def _code(block: Block, slide: Slide) -> str:
    source = excerpt(named_cell(slide.talk, block.text).source, block.options)
    return _listing(source, highlight(source, PythonLexer(), HtmlFormatter(nowrap=True)).rstrip())


def _output(block: Block, slide: Slide) -> str:
    printed = excerpt(named_cell(slide.talk, block.text).printed(), block.options)
    return _listing(printed, html.escape(printed))


def _number(block: Block, slide: Slide) -> str:
    if not REFERENCE.search(block.text):
        raise TalkError("@number needs a number from the notebook, as in @number {{CELL}}")
    label = _line(block.options.get("label", ""), slide)
    return f'<p class="value">{_line(block.text, slide)}</p>\n<p class="label">{label}</p>'


def _animation(block: Block, slide: Slide) -> str:
    return '<img alt="A team of spiders walks along its tracks." src="_static/slides/team.gif">'


def _stage(block: Block, slide: Slide) -> str:
    if block.text:
        raise TalkError("@stage takes its options on indented lines, as in '  w: 8'")
    try:
        return stage.html(block.options)
    except ValueError as error:
        raise TalkError(str(error)) from None


def _panel(block: Block, slide: Slide, panel: Panel | None) -> str:
    chapter = notebook_of(slide.talk, block.text).stem
    cell = named_cell(slide.talk, f"{chapter}/panel")
    if panel is None:
        return f'<img alt="The panel" src="data:image/png;base64,{cell.picture()[0]}">'
    try:
        return panel(chapter, **{name: float(value) for name, value in block.options.items()})
    except ValueError as error:
        raise TalkError(str(error)) from None


CONTENT = {
    "text": _text,
    "figure": _figure,
    "table": _table,
    "code": _code,
    "output": _output,
    "number": _number,
    "animation": _animation,
    "stage": _stage,
}


def _body(slide: Slide, panel: Panel | None) -> str:
    makers = {**CONTENT, "panel": partial(_panel, panel=panel)}
    columns, step = [""], 0
    for block in slide.blocks:
        if block.kind == "beside":
            columns.append("")
        elif block.kind == "reveal":
            step += 1
        elif block.kind in makers:
            with located(block.place):
                content = makers[block.kind](block, slide)
            later = f' fragment" data-fragment-index="{step}' if step else ""
            columns[-1] += f'<div class="block-{block.kind}{later}">{content}</div>\n'
    return "".join(f'<div class="column">{column}</div>' for column in columns)


def _paper_bodies(slide: Slide, panel: Panel | None) -> list[str]:
    """Paper has no sliders to move, so each other team that the notes compare gets a page."""
    if panel is None or not slide.has("panel"):
        return []
    block = next(each for each in slide.blocks if each.kind == "panel")
    settings = scripted_settings(notebook_of(slide.talk, block.text).stem)
    chosen = {name: float(value) for name, value in block.options.items()}
    bodies = []
    for setting in settings:
        if setting != settings[0] | chosen:  # The slide itself shows that one.
            moved = replace(block, options={name: str(value) for name, value in setting.items()})
            bodies.append(_body(replace(slide, blocks=[moved]), panel))
    return bodies


def render(slide: Slide, panel: Panel | None = None) -> Rendered:
    with located(slide.place):
        title = _line(slide.title, slide)
    notes = ""
    for block in slide.notes:
        with located(block.place):
            notes += _text(block, slide)
    return Rendered(slide, title, _body(slide, panel), notes, _paper_bodies(slide, panel))
