"""The decks, as a lecturer uses them: from a folder, in a browser that has no network."""

import json
import re
import shutil
from functools import cache
from itertools import cycle

import pytest
from bs4 import BeautifulSoup
from builder import sliders
from builder.grids import GRIDS, frame_name, in_digits, scripted_settings
from builder.slides import checks, decks, screens, talk_names
from builder.slides.render import plain
from PIL import Image
from playwright.sync_api import expect
from support import ROOT, released_but_for, run

CHAPTERS = [path.stem for path in sorted(ROOT.glob("notebooks/[0-9][0-9]-*.ipynb"))]
TALKS = [*CHAPTERS, "one-hour"]
FORWARD = ["PageDown", "Space", "ArrowRight", "ArrowDown"]
RAW = r"\$|\\[a-z]+|\{\{|\}\}|\*\*|^@|Notes:|Bridge:|\bNaN\b"


@cache
def slides_of(name):
    return decks.rendered_slides(ROOT / "talks" / f"{name}.md")


def opened(page, handouts, name, query=""):
    page.set_viewport_size({"width": 480, "height": 270})  # A small window is quick to paint.
    screens.open_deck(page, handouts / f"{name}.slides.html", query)
    return page


def small_deck(folder, text, panel=None):
    """Build a talk that draws on chapter 0."""
    notebook = f"notebooks/{CHAPTERS[0]}.ipynb"
    for name in ("talks", "notebooks"):
        (folder / name).mkdir()
    shutil.copy(ROOT / notebook, folder / notebook)
    (folder / "talks" / f"{CHAPTERS[0]}.md").write_text(text, "utf-8")
    decks.write_decks(folder, panel, root=folder)


def place(page):
    """The slide's number, and how many of its steps are still hidden."""
    return page.evaluate(
        """() => [Reveal.getIndices().h, new Set(
            [...Reveal.getCurrentSlide().querySelectorAll(".fragment:not(.visible)")]
                .map(step => step.dataset.fragmentIndex)).size]"""
    )


def places(name):
    """Every place in a talk, in order, going by its text."""
    steps = [sum(b.kind == "reveal" for b in each.slide.blocks) for each in slides_of(name)]
    return [[number, left] for number, most in enumerate(steps) for left in range(most, -1, -1)]


def show_panel(page):
    page.evaluate("Reveal.slide(Reveal.getSlides().findIndex(s => s.querySelector('.sliders')))")


def slider_text(page):
    return page.locator(".sliders output").first.text_content()


def test_each_chapter_has_a_talk_and_there_is_one_for_an_hour():
    assert talk_names() == TALKS


@pytest.mark.parametrize("name", TALKS)
def test_a_talk_has_its_length_shape_and_notes(name):
    slides = slides_of(name)
    assert checks.talk_faults(slides, is_chapter=name in CHAPTERS) == []
    if name in GRIDS:
        assert any(each.slide.has("panel") for each in slides)


def test_the_hour_defines_the_rates_and_an_anchor_before_it_uses_them():
    first = next(
        each
        for each in slides_of("one-hour")
        if each.slide.has("stage") or re.search("anchor|rate", plain(each.title + each.body))
    )
    assert not first.slide.has("stage")
    assert "<strong>anchor</strong>" in first.body
    assert all(words in plain(first.body) for words in ("rate 1", "rate r", "unit of time"))


def assert_keys_go_through(page, name, keys):
    """Press the keys in turn to the end of the talk, and click a slider wherever there is one."""
    with_panel = [each.slide.has("panel") or each.slide.has("stage") for each in slides_of(name)]
    for expected, key in zip(places(name), cycle(keys)):
        assert place(page) == expected, key
        if with_panel[expected[0]]:
            slider = page.locator(".present input[type=range]").first
            slider.click()
            expect(slider).to_be_focused()
        page.keyboard.press(key)


@pytest.mark.slow
@pytest.mark.parametrize("name", released_but_for(TALKS, "one-hour"))
def test_every_slide_is_reached_in_order_fits_and_can_be_read(name, handouts, page):
    # Each deck has a key of its own, so that every key meets a touched slider in some deck.
    key = FORWARD[TALKS.index(name) % len(FORWARD)]
    assert_keys_go_through(opened(page, handouts, name), name, [key])
    assert screens.screen_faults(page) == []
    assert page.locator(".tex:not(:has(svg))").count() == 0
    words = page.locator(".slides").evaluate(
        """slides => {
            slides.querySelectorAll("pre, code, svg, style, script").forEach(part => part.remove());
            return slides.textContent }"""
    )
    assert not re.findall(f".{{0,30}}(?:{RAW}).{{0,30}}", words, re.MULTILINE)


@pytest.mark.slow
def test_a_slide_that_cannot_be_read_is_found(tmp_path, page):
    figure = next(
        b for each in slides_of(CHAPTERS[0]) for b in each.slide.blocks if b.kind == "figure"
    )
    faulty = {
        "overflows": "## Tall\n" + "- point\n" * 12,
        "overflows by": "## Wide\n" + "w" * 80,
        "labels are": f"## Small\n@figure {figure.text}\n@beside\nWords.",
        "title takes": "## " + "Long " * 30,
        "maths is wrong": "## Maths\n$\\unknown$",
        "text of": "## Fine print {#fine}\nWords.",
    }
    small_deck(tmp_path, "\n".join(faulty.values()))
    opened(page, tmp_path, CHAPTERS[0]).add_style_tag(content="#slide-fine p { font-size: 22px }")
    for number, (fault, sign) in enumerate(
        zip(screens.screen_faults(page), faulty, strict=True), 1
    ):
        assert fault.startswith(f"Slide {number} ") and sign in fault


@pytest.mark.slow
def test_the_keys_go_forward_and_back_through_every_step(handouts, page):
    name = "00-the-model"
    assert any(left for _, left in places(name))
    assert_keys_go_through(opened(page, handouts, name), name, FORWARD)
    for expected, key in zip(reversed(places(name)), cycle(["PageUp", "ArrowLeft", "ArrowUp"])):
        assert place(page) == expected, key
        page.keyboard.press(key)


@pytest.mark.slow
def test_a_slider_works_by_keyboard_and_never_holds_a_clicker_up(handouts, page):
    name = "02-boundary-periods"
    opened(page, handouts, name)
    slider = page.locator("input[type=range]").first
    show_panel(page)
    page.keyboard.press("Tab")
    expect(slider).to_be_focused()
    for key in ["PageDown", "Space", "ArrowRight"]:
        show_panel(page)
        slider.focus()
        start, value, before = place(page), int(slider.input_value()), slider_text(page)
        page.keyboard.press("ArrowDown" if value else "ArrowUp")
        assert slider_text(page) != before and place(page) == start
        page.keyboard.press(key)
        assert place(page) == places(name)[places(name).index(start) + 1], key
        assert int(slider.input_value()) == abs(value - 1)


def show_stage(page, name):
    page.evaluate("name => Reveal.slide(Reveal.getIndices(window[name]).h)", f"slide-{name}")
    return page.locator(f"#slide-{name}")


@pytest.mark.slow
def test_a_stage_runs_only_on_its_slide_and_leaves_the_deck_its_keys(handouts, page):
    opened(page, handouts, "00-the-model")
    slide = show_stage(page, "race")
    expect(slide.locator(".stage-time")).not_to_have_text("0.00")
    number = place(page)[0]
    for key in FORWARD:
        show_stage(page, "race").get_by_role("button", name="Play").click()
        page.keyboard.press(key)
        assert place(page)[0] == number + 1, key
    page.wait_for_function("!document.querySelector('#slide-race .spiderlab-stage').stage.isAwake")
    expect(slide.locator("[name=play]")).to_have_attribute("aria-pressed", "true")
    expect(page.locator("#slide-in-motion .stage-time")).to_have_text("0.00")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "query"), [("00-the-model", ""), ("06-your-own-study", "?print-pdf")]
)
def test_a_deck_prints_with_a_page_for_each_slide(name, query, handouts, page):
    opened(page, handouts, name, query)
    if query:
        page.wait_for_selector(".pdf-page")
    compared = page.locator(".paper-only .sliders-picture[src]").count()
    pdf = page.pdf(prefer_css_page_size=True)
    assert len(re.findall(rb"/Type\s*/Page\b", pdf)) == len(slides_of(name)) + compared
    assert set(re.findall(rb"/MediaBox\s*\[(.*?)\]", pdf)) == {b"0 0 960 540"}  # In points.
    page.emulate_media(media="print")
    hidden = """parts => parts.filter(part =>
        !part.checkVisibility({ opacityProperty: true, visibilityProperty: true })).length"""
    assert page.locator("section :is(.frame, .fragment)").evaluate_all(hidden) == 0


def printed_pages(page, folder):
    """Each page of the open deck's PDF, with the place of each of its words."""
    if not shutil.which("pdftotext"):
        pytest.skip("install Poppler's pdftotext to read a deck's PDF")
    page.pdf(path=folder / "deck.pdf", prefer_css_page_size=True)
    listing = run(["pdftotext", "-bbox", folder / "deck.pdf", "-"])
    return BeautifulSoup(listing, "html.parser").select("page")


@pytest.mark.slow
def test_on_paper_every_caption_stays_above_the_footer(handouts, tmp_path, page):
    pages = printed_pages(opened(page, handouts, "one-hour"), tmp_path)
    footer_top = float(pages[1].select("word")[-1]["ymin"])
    for number, printed in enumerate(pages, 1):
        words = [each for each in printed.select("word") if float(each["ymax"]) > footer_top]
        footer = f"Molecular spiders {number} / {len(pages)}"
        assert " ".join(word.get_text() for word in words) in ("", footer)


@pytest.mark.slow
@pytest.mark.parametrize("query", ["", pytest.param("?print-pdf", marks=pytest.mark.release)])
def test_on_paper_the_sliders_have_a_page_for_each_team_that_is_compared(tmp_path, page, query):
    chapter = CHAPTERS[0]
    settings = scripted_settings(chapter)
    names = [frame_name(setting) for setting in settings]
    small_deck(tmp_path, "# Title\n## Try\n@panel\n## After", sliders.panel_html)
    # Blank frames, whose sentences are their names, are far quicker to make than real ones.
    shutil.copytree(sliders.STATIC, tmp_path / "_static", dirs_exist_ok=True)
    folder = tmp_path / "frames" / chapter
    folder.mkdir(parents=True)
    for name in names:
        Image.new("RGB", (9, 4)).save(folder / f"{name}.png")
    listing = {
        "start": {control: in_digits(value) for control, value in settings[0].items()},
        "frames": {name: {"sentence": name, "alt": name} for name in names},
    }
    (folder / "frames.js").write_text(f"spiderlabFrames = {json.dumps({chapter: listing})}")

    opened(page, tmp_path, chapter, query)
    if query:
        page.wait_for_selector(".pdf-page")
    expect(page.locator(".paper-only").first).to_be_hidden()
    printed = [each.get_text().split() for each in printed_pages(page, tmp_path)]
    assert len(names) > 2
    for words, expected in zip(printed, ["Title", *names, "After"], strict=True):
        assert expected in words
