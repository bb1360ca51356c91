"""The book, opened from a folder in a browser that has no network."""

import re

import nbformat
import pytest
from builder import alt_text, homework, links, pages, wheel
from builder.grids import GRIDS
from playwright.sync_api import expect
from support import ROOT, released_but_for

import spiderlab as sl

pytestmark = pytest.mark.slow

NAMES = [path.stem for path in sorted(ROOT.glob("notebooks/*.ipynb"))]
RAW_TEX = r"\$|\\\(|\\\[|\\frac|\\langle"
ONLY_IN_THE_LAB = (
    r"\b(?:Pin|Unpin|Refine)\b|\bpin (?:the|a) curve|Run All|\bmove the (?:seed|deadline)"
    r"|Run this cell|(?:seed|deadline|rebind\w*) (?:slider|control)"
)
PHONE, A4_INSIDE_ITS_MARGINS = {"width": 375, "height": 720}, {"width": 700, "height": 1000}
PROSE = """node => { const copy = node.cloneNode(true);
    copy.querySelectorAll("pre, code, style, script, mjx-container").forEach(part => part.remove());
    return copy.textContent }"""
SQUEEZED = """article => [...article.querySelectorAll("img")]
    .filter(i => Math.abs(i.width / i.height / (i.naturalWidth / i.naturalHeight) - 1) > 0.03)
    .map(image => image.src)"""
CUT_OFF = """article => [...article.querySelectorAll("pre, table, img, div.math")]
    .filter(part => part.scrollWidth > part.clientWidth + 1
        || part.getBoundingClientRect().right > document.documentElement.clientWidth + 1)
    .map(part => part.textContent.slice(0, 80) || part.src)"""


def figures(name):
    cells = nbformat.read(ROOT / "notebooks" / f"{name}.ipynb", 4).cells
    cells = [cell for cell in cells if "stage" not in cell.metadata.get("tags", [])]
    return sum("image/png" in o.get("data", {}) for cell in cells for o in cell.get("outputs", []))


def assert_maths_is_set(page, selector):
    page.wait_for_function("window.MathJax?.startup?.promise")
    page.evaluate("MathJax.startup.promise.then(() => document.fonts.ready).then(() => 1)")
    prose = page.locator(selector).evaluate(PROSE)
    assert not re.findall(f".{{0,30}}(?:{RAW_TEX}).{{0,30}}", prose)
    assert page.locator("mjx-merror, [data-mjx-error]").count() == 0


@pytest.mark.parametrize(
    "name", released_but_for([*NAMES, "notation", "course", "reference"], NAMES[0], "course")
)
def test_a_page_is_whole_on_a_screen_on_a_phone_and_on_paper(name, handouts, page):
    page.goto((handouts / f"{name}.html").as_uri())
    if page.locator("script[src*=mathjax]").count():
        assert_maths_is_set(page, "article.bd-article")
    else:
        assert not re.search(RAW_TEX, page.locator("article.bd-article").inner_text())
    if name in NAMES:
        assert page.locator(".cell_output img").count() == figures(name) > 0
        for picture in page.locator(".cell_output img").all():
            assert len(picture.get_attribute("alt").split()) > 5
    article = page.locator("article.bd-article")
    if name in GRIDS:
        assert not re.findall(f".{{0,30}}(?:{ONLY_IN_THE_LAB}).{{0,30}}", article.evaluate(PROSE))
    assert "<!-- starter" not in article.inner_html()
    for cell in page.locator("article :is(td, th):last-child").all()[:3]:
        assert cell.evaluate("cell => parseFloat(getComputedStyle(cell).paddingLeft)") >= 8

    page.set_viewport_size(PHONE)
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    assert article.evaluate(SQUEEZED) == []
    page.set_viewport_size(A4_INSIDE_ITS_MARGINS)
    page.emulate_media(media="print")
    page.evaluate("document.querySelectorAll('details').forEach(fold => fold.open = true)")
    assert article.evaluate(CUT_OFF) == []


@pytest.mark.usefixtures("no_maths")
def test_code_is_folded_as_in_jupyterlab(handouts, page):
    page.goto((handouts / "06-your-own-study.html").as_uri())
    expect(page.locator("pre", has_text="fig.savefig")).to_be_visible()
    expect(page.locator("pre", has_text="Label the axes")).to_be_hidden()
    page.get_by_text("Show the code").click()
    expect(page.locator("pre", has_text="Label the axes")).to_be_visible()


@pytest.mark.usefixtures("no_maths")
def test_the_stage_plays_once_it_is_in_sight(handouts, page):
    page.goto((handouts / "00-the-model.html").as_uri())
    clock = page.locator(".stage-time")
    expect(clock).to_have_text("0.00")
    clock.scroll_into_view_if_needed()
    expect(clock).not_to_have_text("0.00")
    page.goto((handouts / "stage.html").as_uri())
    page.locator("article a[href='live.html']").first.click()
    expect(clock).not_to_have_text("0.00")


def test_the_start_page_and_the_reference(handouts, page):
    page.goto((handouts / "index.html").as_uri())
    for name in NAMES:
        assert page.locator(f"article table a[href='{name}.html']").count() == 1
    page.goto((handouts / "reference.html").as_uri())
    for name in set(sl.__all__) - {"__version__", "exact", "theory"}:
        assert page.locator(f"[id='spiderlab.{name}']").count() == 1


def test_a_lecturer_finds_the_course_and_all_that_it_names(handouts, page):
    first = min(path.name for path in handouts.glob("*.html"))
    page.goto((handouts / first).as_uri())
    link = page.locator("article a[href='course.html']").first
    expect(link).to_be_in_viewport()
    link.click()
    expect(page.locator("article h1")).to_contain_text("Teaching this course")
    for name in NAMES:
        for file in (f"{name}.html", f"{name}.slides.html", f"homework/{name}-homework.ipynb"):
            assert page.locator(f"article a[href='{file}']").count()
        assert page.locator(f"#what-each-chapter-teaches a[href='{name}.html']").count() == 1
    assert page.locator("article a[href='one-hour.slides.html']").count()


@pytest.mark.usefixtures("no_maths")
def test_a_student_finds_each_figure_of_the_paper(handouts, page):
    page.goto((handouts / pages.START).as_uri())
    page.get_by_role("link", name="the list of its figures").click()
    expect(page.locator("article h1")).to_contain_text("figures")
    rows = page.locator("article tbody tr").all()
    listed = {row.locator("td").first.inner_text(): row.locator("a") for row in rows}
    assert set(listed) == {"Table I", *(f"Figure {number}" for number in range(1, 8))}
    for name, link in listed.items():
        assert link.get_attribute("href").endswith(
            f"#{name.lower().replace(' ', '-')}-of-the-paper"
        )
    listed["Figure 4"].click()
    expect(page.get_by_role("heading", name="Figure 4 of the paper")).to_be_in_viewport()
    expect(page.locator(":target .cell_output img").first).to_be_visible()


def test_a_readme_with_no_table_of_figures_fails_the_build():
    with pytest.raises(ValueError, match="needs a table under"):
        pages.figures_table("# spiderlab\n\n## The paper's figures\n\n## Docs\n\n| page |\n")


def test_the_start_page_leads_to_the_wheel_and_says_how_to_install_it(handouts, page):
    page.goto((handouts / "index.html").as_uri())
    expect(page.locator("article")).to_contain_text("--no-solutions")
    assert (
        page.get_by_role("link", name=wheel.NAME).get_attribute("href") == f"homework/{wheel.NAME}"
    )
    page.get_by_role("link", name="INSTALL.txt").click()
    expect(page.locator("body")).to_contain_text(f'pip install "{wheel.NAME}[lab]"')
    assert wheel.INSTRUCTIONS.isascii()  # A text file cannot tell the browser its encoding.


@pytest.mark.usefixtures("no_maths")
def test_a_chapter_offers_its_notebook_and_its_homework(handouts, page):
    name = "03-terminal-states"
    page.goto((handouts / f"{name}.html").as_uri())
    saved = {}
    for link in ("Notebook", "Homework"):
        with page.expect_download() as download:
            page.get_by_role("link", name=link, exact=True).click()
        saved[download.value.suggested_filename] = nbformat.read(download.value.path(), 4)
    chapter = nbformat.read(ROOT / "notebooks" / f"{name}.ipynb", 4)
    expected = {f"{name}.ipynb": chapter, f"{name}-homework.ipynb": homework.notebook(chapter)}
    for cell in (cell for notebook in expected.values() for cell in notebook.cells):
        if cell.cell_type == "markdown":
            cell.source = links.unlinked(cell.source)
    assert saved == expected
    for name in NAMES:
        markup = (handouts / f"{name}.html").read_text("utf-8")
        for file in (f"notebooks/{name}.ipynb", f"homework/{name}-homework.ipynb"):
            assert f'href="{file}"' in markup
            assert (handouts / "_static" / "downloads" / f"{file.split('/')[1]}.js").exists()
        assert 'href="homework/INSTALL.txt"' in markup
        assert f'href="homework/{wheel.NAME}"' in markup


@pytest.mark.usefixtures("no_maths")
def test_a_heatmap_can_be_read_on_a_phone(handouts, page):
    page.set_viewport_size(PHONE)
    page.goto((handouts / "03-terminal-states.html").as_uri())
    pictures = page.locator(".tag_heatmap .cell_output img").all()
    assert len(pictures) >= 3
    for picture in pictures:
        # At this width, the numbers of a figure 9 inches wide are as large as in JupyterLab.
        assert picture.bounding_box()["width"] >= 9 * 90
    pictures[0].evaluate("picture => picture.scrollIntoView({inline: 'end', behavior: 'instant'})")
    box = pictures[0].bounding_box()
    assert box["x"] < 0 and box["x"] + box["width"] <= PHONE["width"]
    pictures[0].click()
    assert pictures[0].bounding_box()["width"] <= PHONE["width"]


@pytest.mark.parametrize(
    "metadata", [{}, {"alt": "A plot."}, {"alt": ["The mean rises with time, and then bends."] * 2}]
)
def test_a_picture_with_no_sentence_of_its_own_fails_the_build(metadata):
    picture = nbformat.v4.new_output("display_data", {"image/png": "AAAA"})
    cell = nbformat.v4.new_code_cell(id="curve", outputs=[picture], metadata=metadata)
    with pytest.raises(ValueError, match=r"(?s)needs a sentence.*12-new, cell 'curve': 1 picture"):
        alt_text.check({"12-new": nbformat.v4.new_notebook(cells=[cell])})


@pytest.mark.usefixtures("no_maths")
def test_the_book_is_as_dark_as_the_system_and_prints_light(handouts, page):
    def brightness(part):
        colour = page.evaluate(f"getComputedStyle(document.body).{part}")
        return sum(map(int, re.findall(r"\d+", colour)[:3])) / (3 * 255)

    for scheme in ("light", "dark"):
        page.emulate_media(color_scheme=scheme)
        page.goto((handouts / "course.html").as_uri())
        assert (brightness("backgroundColor") < 0.2) == (brightness("color") > 0.7)
        assert (brightness("backgroundColor") < 0.2) == (scheme == "dark")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert brightness("color") < 0.2
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    assert brightness("color") > 0.7
