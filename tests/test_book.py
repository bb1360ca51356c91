"""The book and the slides, opened from a folder in a browser that has no network."""

import re
import sys
from html.parser import HTMLParser
from urllib.parse import unquote, urlsplit

import nbformat
import pytest
from PIL import Image
from playwright.sync_api import expect
from support import ROOT, run

import spiderlab as sl

NAMES = [path.stem for path in sorted(ROOT.glob("notebooks/*.ipynb"))]
RAW_TEX = r"\$|\\\(|\\\[|\\frac|\\langle"


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    folder = tmp_path_factory.mktemp("my handouts")
    run([sys.executable, ROOT / "tools" / "handouts.py", folder])
    return folder


@pytest.fixture
def page(context):
    """A page that fails its test if it asks for anything that is not in the folder, or errs."""
    faults, page = [], context.new_page()
    page.route(re.compile("^(?!file:|data:)"), lambda route: route.abort())
    page.on("requestfailed", lambda request: faults.append(request.url))
    page.on("pageerror", lambda error: faults.append(str(error)))
    yield page
    page.close()
    assert faults == []


def figures(name):
    cells = nbformat.read(ROOT / "notebooks" / f"{name}.ipynb", 4).cells
    return sum("image/png" in o.get("data", {}) for cell in cells for o in cell.get("outputs", []))


def assert_maths_is_set(page, selector):
    page.wait_for_function("window.MathJax?.startup?.promise")
    page.evaluate("MathJax.startup.promise.then(() => document.fonts.ready).then(() => 1)")
    prose = page.locator(selector).evaluate(
        """node => { const copy = node.cloneNode(true);
            copy.querySelectorAll("pre, code, style, mjx-container").forEach(part => part.remove());
            return copy.textContent }"""
    )
    assert not re.findall(f".{{0,30}}(?:{RAW_TEX}).{{0,30}}", prose)
    assert page.locator("mjx-merror, [data-mjx-error]").count() == 0


@pytest.mark.parametrize("name", [*NAMES, "notation"])
def test_a_page_has_its_figures_and_maths(name, book, page):
    page.goto((book / f"{name}.html").as_uri())
    if page.locator("script[src*=mathjax]").count():
        assert_maths_is_set(page, "article.bd-article")
    else:
        assert not re.search(RAW_TEX, page.locator("article.bd-article").inner_text())
    if name in NAMES:
        assert page.locator(".cell_output img").count() == figures(name) > 0


@pytest.mark.parametrize("name", NAMES)
def test_every_slide_fits(name, book, page):
    page.goto((book / f"{name}.slides.html").as_uri())
    page.wait_for_function("Reveal.isReady()")
    assert_maths_is_set(page, ".slides")
    sizes = page.evaluate(
        """() => Reveal.getSlides().map((slide, number) => { Reveal.slide(number);
            return [slide.scrollWidth, slide.scrollHeight, slide.innerText.slice(0, 50)] })"""
    )
    assert page.evaluate("Reveal.getScale()") == 1
    assert not [size for size in sizes if size[0] > 1280 or not 0 < size[1] <= 720]
    assert page.locator(".slides img").count() == figures(name)


def test_code_is_folded_as_in_jupyterlab(book, page):
    page.goto((book / "06-your-own-study.html").as_uri())
    expect(page.locator("pre", has_text="fig.savefig")).to_be_visible()
    expect(page.locator("pre", has_text="Label the axes")).to_be_hidden()
    page.get_by_text("Show the code").click()
    expect(page.locator("pre", has_text="Label the axes")).to_be_visible()
    page.goto((book / "06-your-own-study.slides.html").as_uri())
    code = page.locator(".slides").text_content()
    assert "sl.sweep(sl.boundary_periods" in code and "Label the axes" not in code


def test_the_animation_plays(book, page):
    page.goto((book / "00-the-model.html").as_uri())
    with Image.open(book / page.locator("img[src$='.gif']").get_attribute("src")) as animation:
        assert animation.n_frames > 50
    assert "data:image/gif" in (book / "00-the-model.slides.html").read_text("utf-8")


def test_the_front_page_search_and_reference(book, page):
    page.goto((book / "index.html").as_uri())
    for name in NAMES:
        assert page.locator(f"article a[href='{name}.html']").count() == 1
    page.goto((book / "search.html").as_uri() + "?q=kymograph")
    expect(page.locator("#search-results a[href^='00-the-model.html']").first).to_be_visible()
    page.goto((book / "reference.html").as_uri())
    for name in set(sl.__all__) - {"__version__", "exact", "theory"}:
        assert page.locator(f"[id='spiderlab.{name}']").count() == 1


class Links(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.targets, self.ids = set(), {""}
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.targets |= {value for name, value in attributes if name in ("href", "src")}
        self.ids |= {value for name, value in attributes if name == "id"}


def test_no_link_is_dead(book):
    pages = {path.name: Links(path) for path in book.glob("*.html")}
    for name, links in pages.items():
        for target in map(urlsplit, links.targets):
            if not target.scheme:
                file = unquote(target.path) or name
                assert (book / file).exists(), (name, target)
                assert file not in pages or target.fragment in pages[file].ids, (name, target)
