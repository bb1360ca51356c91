"""The text that the book's search looks through, taken from the finished pages.

Sphinx's own search shows the text that matched only if it can fetch each page, which a browser
forbids in a folder. It also ignores numbers, and so cannot find "Figure 4". book/_static/search.js
takes its place.
"""

import json
import re
from pathlib import Path

from bs4 import BeautifulSoup, Tag
from IPython.core.latex_symbols import latex_symbols

# What is folded is left out, so that a search never shows a solution, in any copy of the book.
_LEFT_OUT = "details, script, style, .headerlink, .materials, .toctree-wrapper, div.math"
# These are controls, whose words mean nothing as a sentence.
_LEFT_OUT += ", .cell_output :is(.sliders, .spiderlab-stage)"
# A section of a page, or a function's entry in the reference.
_ENTRIES = "section[id], dl.py"
_NOT_SEARCHED = {"genindex.html", "py-modindex.html", "search.html"}

_SYMBOLS = {name.removeprefix("\\"): letter for name, letter in latex_symbols.items()}
_SYMBOLS |= {"langle": "⟨", "rangle": "⟩", "sqrt": "√", "sum": "Σ", "infty": "∞", "dots": "…"}
_SYMBOLS |= {"to": "→", "approx": "≈", "propto": "∝", "cdot": "·", "times": "×", "pm": "±"}
_SYMBOLS |= {"le": "≤", "leq": "≤", "ge": "≥", "geq": "≥", "ll": "≪", "gg": "≫", "sim": "∼"}
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_ONLY_LAYOUT = r"\\(?:math[a-z]+|text|operatorname|left|right|big[lr]?|q?quad)(?![a-z])|\\[,;!]"
_GROUP = r"\{((?:[^{}]|\{[^{}]*\})*)\}"


def _bracketed(tex: str) -> str:
    is_one_symbol = re.fullmatch(r"\\[A-Za-z]+|[\d.]+|\w", tex)
    return tex if is_one_symbol else f"({tex})"


def plain_maths(tex: str) -> str:
    r"""A formula as one would type it into the search box, such as ⟨S⟩ for \langle S \rangle."""
    tex = re.sub(_ONLY_LAYOUT, "", tex)
    tex = re.sub(r"(\\[dt]?frac)(\d)(\d)", r"\1{\2}{\3}", tex)
    tex = re.sub(
        rf"\\[dt]?frac{_GROUP}{_GROUP}", lambda m: f"{_bracketed(m[1])}/{_bracketed(m[2])}", tex
    )
    tex = re.sub(r"\^(\d|\{-?\d+\})", lambda m: m[1].translate(_SUPERSCRIPTS), tex)
    tex = re.sub(rf"(\\sqrt|\^){_GROUP}", lambda m: f"{m[1]}{{{_bracketed(m[2])}}}", tex)
    # A command such as \log that stands for no symbol keeps its name.
    tex = re.sub(r"\\([A-Za-z]+)", lambda m: _SYMBOLS.get(m[1], m[1]), tex)
    tex = re.sub(r"[{}\\]", "", tex)
    return tex.replace("⟨ ", "⟨").replace(" ⟩", "⟩")


def _words(element: Tag) -> str:
    return " ".join(element.get_text().split())


def _entries(path: Path) -> list[dict[str, str]]:
    """The page's sections, each with its address, its heading and its own text."""
    article = BeautifulSoup(path.read_text("utf-8"), "html.parser").select_one("article.bd-article")
    if article is None:  # It is not a page of the book.
        return []
    for element in article.select(_LEFT_OUT):
        element.extract()
    for formula in article.select("span.math"):
        formula.string = plain_maths(formula.get_text().removeprefix(r"\(").removesuffix(r"\)"))
    for cell in article.select("td, th"):
        cell.append(" | ")
    for term in article.select("dt"):
        term.append(" ")
    page, entries = _words(article.h1), []
    # From the last to the first, so that a section's subsections have been taken out of it.
    for section in reversed(article.select(_ENTRIES)):
        if section.name == "dl":
            anchor = heading = section.dt["id"]
        else:
            anchor = section["id"]
            heading = _words(section.find(re.compile(r"^h\d$")).extract())
        address, text = f"{path.name}#{anchor}", _words(section.extract())
        entries.append({"address": address, "page": page, "heading": heading, "text": text})
    return entries[::-1]


def write(site: Path) -> None:
    """Write the text as a script, as a page in a folder may load nothing else."""
    pages = [path for path in sorted(site.glob("*.html")) if path.name not in _NOT_SEARCHED]
    sections = [entry for path in pages for entry in _entries(path)]
    script = f"const bookSections = {json.dumps(sections)};\n"
    (site / "search-sections.js").write_text(script, "utf-8")
    # The theme has every page load Sphinx's own index, so that file must still be there.
    (site / "searchindex.js").write_text("// The search uses search-sections.js.\n", "utf-8")
