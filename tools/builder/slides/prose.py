"""Set a talk's Markdown, with its maths and its numbers from the notebook."""

import html
import re
from pathlib import Path

from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin

from .cells import named_cell
from .numerals import as_html, as_tex, formatted, number_in, split_format
from .tables import table_of
from .talks import TalkError

REFERENCE = re.compile(r"\{\{([^{}]+)\}\}")
# A number waits outside the text while that is parsed, so that it is never taken for Markdown.
PLACEHOLDER = re.compile("\ue000(\\d+)\ue001")


def look_up(talk: Path, reference: str) -> str:
    """The text that {{reference}} stands for."""
    reference, spec = split_format(" ".join(reference.split()))
    name, _, where = (part.strip() for part in reference.partition(":"))
    cell = named_cell(talk, name)
    if ";" in where and "#" not in where:
        row, _, column = where.partition(";")
        entry = table_of(cell).entry(row.strip(), column.strip())
        if entry in ("", "...", "NaN", "<NA>"):
            raise TalkError(f"the table of {name!r} shows no value at {where!r}")
        return formatted(entry, spec)
    return formatted(number_in(cell.printed(), where or "#"), spec)


def prose_html(text: str, talk: Path, *, inline: bool = False) -> str:
    values: list[str] = []

    def set_aside(match: re.Match[str]) -> str:
        values.append(look_up(talk, match[1]))
        return f"\ue000{len(values) - 1}\ue001"

    def maths(tex: str, options: dict[str, bool]) -> str:
        tex = PLACEHOLDER.sub(lambda match: as_tex(values[int(match[1])]), tex)
        display = " data-display" if options["display_mode"] else ""
        return f'<span class="tex"{display}>{html.escape(tex)}</span>'

    # Without HTML and images, no text can run a script or reach for the network.
    parser = MarkdownIt("commonmark", {"html": False, "typographer": True})
    parser.enable(["table", "smartquotes"]).disable(["image", "code"])
    parser.use(dollarmath_plugin, renderer=maths, double_inline=True, allow_labels=False)
    text = REFERENCE.sub(set_aside, text)
    if unclosed := re.search(r"\{\{[\w/-]+[:|].*", text):
        raise TalkError(f"a number's name must end with }}}} and hold no braces: {unclosed[0]}")
    page = parser.renderInline(text) if inline else parser.render(text)
    page = re.sub(r'(<a href=")(?:\.\./\w+/)?([\w-]+)\.(?:ipynb|md)\b', r"\1\2.html", page)
    return PLACEHOLDER.sub(lambda match: as_html(values[int(match[1])]), page)
