"""No link is dead, in the repository or in the handouts, and each anchor names a place."""

import json
import re
from functools import cache
from html.parser import HTMLParser
from urllib.parse import unquote, urlsplit

import pytest
from builder import links
from markdown_it import MarkdownIt
from support import ROOT

READ_IN_THE_REPOSITORY = ["*.md", "data/*.md", "docs/*.md", "talks/*.md", "notebooks/*.ipynb"]
SOURCES = [path for pattern in READ_IN_THE_REPOSITORY for path in sorted(ROOT.glob(pattern))]
MARKDOWN = MarkdownIt("commonmark").enable("table")


class Page(HTMLParser):
    """The links, the ids and the headings in some HTML."""

    def __init__(self, markup):
        super().__init__()
        self.links, self.ids, self.headings, self.in_heading = [], set(), [], False
        self.feed(markup)

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        self.links += [attributes[name] for name in ("href", "src", "action") if name in attributes]
        if attributes.get("http-equiv") == "refresh":
            self.links.append(attributes["content"].partition("url=")[2])
        self.ids.add(attributes.get("id"))
        if re.fullmatch(r"h\d", tag):
            self.in_heading = True
            self.headings.append("")

    def handle_endtag(self, tag):
        if re.fullmatch(r"h\d", tag):
            self.in_heading = False

    def handle_data(self, text):
        if self.in_heading:
            self.headings[-1] += text


def notebook_page(text):
    markup = []
    for cell in json.loads(text)["cells"]:
        if cell["cell_type"] == "markdown":
            markup.append(MARKDOWN.render("".join(cell["source"])))
        for output in cell.get("outputs", []):
            markup.append(MARKDOWN.render("".join(output.get("data", {}).get("text/markdown", ""))))
    return Page("\n".join(markup))


@cache
def page_of(path):
    text = path.read_text("utf-8")
    if path.suffix == ".ipynb":
        return notebook_page(text)
    return Page(MARKDOWN.render(text) if path.suffix == ".md" else text)


def anchors_in_jupyterlab(path):
    page = page_of(path)
    if path.suffix == ".html":
        return page.ids
    return page.ids | {heading.replace(" ", "-") for heading in page.headings}


def anchors_on_github(path):
    """GitHub shows a notebook as Jupyter does, but has its own anchors for a Markdown file."""
    if path.suffix != ".md":
        return anchors_in_jupyterlab(path)
    page = page_of(path)
    return page.ids | {re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in page.headings}


def local_links(page):
    return [link for link in page.links if not urlsplit(link).scheme]


def dead_links(path, folder, anchors_of):
    """The links in a file that lead nowhere, for a reader who has only this folder."""
    dead = []
    for link in local_links(page_of(path)):
        address = urlsplit(link)
        target = (path.parent / (unquote(address.path) or path.name)).resolve()
        is_there = target.exists() and target.is_relative_to(folder.resolve())
        if not is_there or (
            address.fragment and unquote(address.fragment) not in anchors_of(target)
        ):
            dead.append(link)
    return dead


@pytest.mark.parametrize("path", SOURCES, ids=lambda path: path.relative_to(ROOT).as_posix())
def test_the_repository(path):
    assert dead_links(path, ROOT, anchors_on_github) == []


@pytest.mark.slow
@pytest.mark.parametrize(
    ("part", "pattern"),
    [("", "*.html"), ("notebooks", "*.ipynb"), ("notebooks", "docs/*.md"), ("homework", "*.ipynb")],
    ids=["book and decks", "chapters", "docs", "homework"],
)
def test_the_handouts(part, pattern, handouts):
    """The folders `notebooks` and `homework` may each be copied alone."""
    folder = handouts / part
    dead = {p.name: dead_links(p, folder, anchors_in_jupyterlab) for p in folder.glob(pattern)}
    assert len(dead) >= 12
    assert {name: found for name, found in dead.items() if found} == {}


@pytest.mark.slow
def test_a_downloaded_notebook_links_to_no_other_file(handouts):
    scripts = list(handouts.glob("_static/downloads/*.js"))
    assert len(scripts) == 24
    for script in scripts:
        arguments = script.read_text("utf-8").removeprefix("saveDownload(").removesuffix(");\n")
        name, text = json.loads(f"[{arguments}]")
        assert [link for link in local_links(notebook_page(text)) if link[0] != "#"] == [], name


def test_the_check_finds_each_kind_of_dead_link(tmp_path):
    folder = tmp_path / "folder"
    folder.mkdir()
    (tmp_path / "outside.md").touch()
    (folder / "other.md").write_text("## What's in it\n\n```\n# A comment\n```", "utf-8")
    alive = "[a](other.md#whats-in-it) [b](https://example.org) `[c](code.md)` [d](#here)\n# Here\n"
    dead = ["no.md", "other.md#a-comment", "#there", "../outside.md"]
    markup = " ".join(f"[link]({link})" for link in dead) + ' <a href="no.html">e</a> ![f](no.png)'
    (folder / "page.md").write_text(alive + markup, "utf-8")
    assert dead_links(folder / "page.md", folder, anchors_on_github) == [*dead, "no.html", "no.png"]


def test_code_is_not_taken_for_a_link():
    code = "`steps[0](team)`\n\n```python\nsteps[0](team)\n```\n\n<!-- starter\nsteps[0](team)\n-->"
    text = f"See [`sl.msd`](../docs/model.md#observables) and [below](#below). {code}"
    assert links.unlinked(text) == f"See `sl.msd` and [below](#below). {code}"


def test_a_built_file_is_linked_where_a_page_names_it():
    left_alone = "`other.html`, [`live.html`](stage.md)\n\n```\n`live.html`\n```"
    linked = links.with_names_linked(f"`live.html`, {left_alone}", {"live.html": "a/live.html"})
    assert linked == f'<a href="a/live.html">live.html</a>, {left_alone}'
