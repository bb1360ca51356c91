"""The decks, as a lecturer uses them: from a folder, in a browser that has no network."""

import re

import pytest
from grids import GRIDS
from playwright.sync_api import expect
from slides import checks, decks, screens, talk_names
from slides.render import plain
from support import ROOT

CHAPTERS = [path.stem for path in sorted(ROOT.glob("notebooks/[0-9][0-9]-*.ipynb"))]
TALKS = [*CHAPTERS, "one-hour"]
RAW = r"\$|\\[a-z]+|\{\{|\}\}|\*\*|^@|Notes:|Bridge:|\bNaN\b"


def slides_of(name):
    return decks.rendered_slides(ROOT / "talks" / f"{name}.md")


def opened(page, handouts, name, query=""):
    screens.open_deck(page, handouts / f"{name}.slides.html", query)
    return page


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
    return page.locator(".present input[type=range]").first


def test_each_chapter_has_a_talk_and_there_is_one_for_an_hour():
    assert talk_names() == TALKS


@pytest.mark.parametrize("name", TALKS)
def test_a_talk_has_its_length_shape_and_notes(name):
    slides = slides_of(name)
    assert checks.talk_faults(slides, is_chapter=name in CHAPTERS) == []
    if name in GRIDS:
        assert any(each.slide.has("panel") for each in slides)


@pytest.mark.slow
@pytest.mark.parametrize("name", TALKS)
def test_every_slide_fits_and_can_be_read(name, handouts, page):
    assert screens.screen_faults(opened(page, handouts, name)) == []
    assert page.locator(".tex:not(:has(svg))").count() == 0
    words = page.locator(".slides").evaluate(
        """slides => { slides.querySelectorAll("pre, code, svg").forEach(part => part.remove());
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
    (tmp_path / "talks").mkdir()
    (tmp_path / "notebooks").mkdir()
    notebook = f"notebooks/{CHAPTERS[0]}.ipynb"
    (tmp_path / notebook).write_bytes((ROOT / notebook).read_bytes())
    (tmp_path / "talks" / f"{CHAPTERS[0]}.md").write_text("\n".join(faulty.values()), "utf-8")
    decks.write_decks(tmp_path, root=tmp_path)
    opened(page, tmp_path, CHAPTERS[0]).add_style_tag(content="#slide-fine p { font-size: 22px }")
    for number, (fault, sign) in enumerate(
        zip(screens.screen_faults(page), faulty, strict=True), 1
    ):
        assert fault.startswith(f"Slide {number} ") and sign in fault


@pytest.mark.slow
@pytest.mark.parametrize("name", TALKS)
def test_the_keys_reach_every_slide_in_order_though_sliders_are_touched(name, handouts, page):
    # The one-hour talk has every kind of slide, and tries every key. The others try one each.
    keys = ["PageDown", "Space", "ArrowRight", "ArrowDown"]
    expected = places(name)
    opened(page, handouts, name)
    for key in keys if name == "one-hour" else [keys[TALKS.index(name) % len(keys)]]:
        page.evaluate("Reveal.slide(0, 0, -1)")
        for each in expected:
            assert place(page) == each, key
            if (sliders := page.locator(".present input[type=range]")).count():
                sliders.first.click(position={"x": 2, "y": 10})
                expect(sliders.first).to_be_focused()
            page.keyboard.press(key)
    if name == "one-hour":
        for number, each in enumerate(reversed(expected)):
            assert place(page) == each
            page.keyboard.press(["PageUp", "ArrowLeft", "ArrowUp"][number % 3])


@pytest.mark.slow
@pytest.mark.parametrize("key", ["PageDown", "Space", "ArrowRight"])
def test_a_slider_works_by_keyboard_and_never_holds_a_clicker_up(key, handouts, page):
    slider = show_panel(opened(page, handouts, "02-boundary-periods"))
    picture = page.locator(".present .sliders-picture")
    start, value, before = place(page), int(slider.input_value()), picture.get_attribute("src")
    page.keyboard.press("Tab")
    expect(slider).to_be_focused()
    page.keyboard.press("ArrowDown" if value else "ArrowUp")
    moved = slider.input_value()
    assert int(moved) == abs(value - 1) and picture.get_attribute("src") != before
    assert place(page) == start
    page.keyboard.press(key)
    expected = places("02-boundary-periods")
    assert place(page) == expected[expected.index(start) + 1]
    assert page.locator("input[type=range]").first.input_value() == moved


@pytest.mark.slow
def test_the_speaker_view_shows_the_notes_and_turns_the_pages(handouts, page):
    name = "01-slow-cleavage"
    slides = slides_of(name)
    number = next(n for n, each in enumerate(slides) if 'class="tex"' in each.notes and n)
    opened(page, handouts, name, f"#/{number}")
    with page.expect_popup() as popup:
        page.keyboard.press("s")
    speaker = popup.value
    notes = speaker.locator(".speaker-controls-notes .value")
    expect(notes).to_contain_text(plain(slides[number].notes.partition("<span")[0])[:30])
    expect(notes.locator("svg").first).to_be_visible()
    preview = speaker.frame_locator("#current-slide iframe").locator(".present .frame")
    expect(preview).to_have_attribute("data-number", f"{number + 1} / {len(slides)}")
    speaker.keyboard.press("End")
    page.wait_for_function("Reveal.isLastSlide()")
    expect(notes).to_contain_text(plain(slides[-1].notes.partition("<span")[0])[:30])
    speaker.close()


@pytest.mark.slow
@pytest.mark.parametrize(("name", "query"), [("one-hour", ""), ("00-the-model", "?print-pdf")])
def test_a_deck_prints_with_a_page_for_each_slide(name, query, handouts, page):
    opened(page, handouts, name, query)
    if query:
        page.wait_for_selector(".pdf-page")
    pdf = page.pdf(prefer_css_page_size=True)
    assert len(re.findall(rb"/Type\s*/Page\b", pdf)) == len(slides_of(name))
    assert set(re.findall(rb"/MediaBox\s*\[(.*?)\]", pdf)) == {b"0 0 960 540"}  # In points.
    page.emulate_media(media="print")
    for part in page.locator(".frame, .fragment").all():
        expect(part).to_be_visible()
