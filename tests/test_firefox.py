"""The handouts in Firefox: the stage, a slide's sliders, the speaker view and a chapter."""

import firefox
import pytest

pytestmark = pytest.mark.release

CHAPTER = "00-the-model"
STAGE = "one('.present .spiderlab-stage').stage"


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    if firefox.program() is None:
        pytest.skip("install Firefox to test the handouts in it")
    with firefox.launched(tmp_path_factory.mktemp("firefox")) as browser:
        yield browser


def open_deck_at(browser, handouts, selector):
    browser.open(handouts / f"{CHAPTER}.slides.html")
    browser.wait_until("Reveal.isReady()")
    browser.evaluate(f"Reveal.slide(Reveal.getIndices(one('{selector}').closest('section')).h)")


def assert_a_slider_changes_the_picture(browser):
    """The small grid has the opening frame, and the one a step down the first slider."""
    picture = "one('.sliders-picture')"
    browser.wait_until(f"{picture}.naturalWidth")
    assert "/w4-" in browser.evaluate(f"{picture}.src")
    browser.evaluate("one('.sliders [name=w]').focus()")
    browser.press("ArrowDown")
    browser.wait_until(f"{picture}.currentSrc.includes('/w2-') && {picture}.naturalWidth")
    browser.wait_for_text(".sliders-sentence", "mean displacement")


def test_the_stage_plays_draws_and_has_the_runs_that_chromium_has(browser, handouts):
    browser.open(handouts / "live.html", "?w=3&d=3&seed=139")
    browser.wait_until("one('.spiderlab-stage').stage.race.time > 5")
    for button in ("pause", "restart", "taut"):
        browser.click(f"[name={button}]")
    assert browser.evaluate("one('.stage-time').textContent") == "36"
    for _ in range(2):
        browser.click("[name=step]")
    browser.wait_for_text(".stage-commentary", "the tether barred the way back")
    colours = """[...document.querySelectorAll("canvas")].map(canvas => {
        const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
        return new Set(new Uint32Array(data.buffer)).size;
    })"""
    assert min(browser.evaluate(colours)) > 5
    runs = browser.evaluate("spiderlab.displacements({ w: 8, d: 4, r: 0.1 }, 4, 1000, 89)")
    assert runs == [21.375, 28.875, 1, 21.5]


def test_a_slides_slider_changes_its_picture_and_the_keys_still_turn_the_page(browser, handouts):
    open_deck_at(browser, handouts, ".sliders")
    assert_a_slider_changes_the_picture(browser)
    browser.press("ArrowRight")
    browser.wait_until("!one('.present .sliders')")


def test_the_speaker_view_and_the_class_show_the_same_stage(browser, handouts):
    open_deck_at(browser, handouts, "#slide-in-motion")
    ours = browser.command("GetWindowHandle")
    browser.press("s")
    (speaker,) = firefox.wait_for(
        lambda: set(browser.command("GetWindowHandles")) - {ours}, "a second window"
    )
    browser.switch_to(speaker)
    browser.wait_for_text(".speaker-controls-notes", "Until taut")
    browser.switch_to(speaker, "#current-slide iframe")
    for button in ("pause", "restart", "taut"):
        browser.click(f".present [name={button}]")
    browser.switch_to(ours)
    browser.wait_for_text(".present .stage-commentary", "taut, with an anchor at the front")
    browser.click(".present [name=step]")
    time = browser.evaluate(f"{STAGE}.race.time")
    browser.switch_to(speaker, "#current-slide iframe")
    browser.wait_until(f"{STAGE}.race.time === {time}")
    browser.press("ArrowRight")
    browser.switch_to(ours)
    browser.wait_until("!one('#slide-in-motion.present')")
    browser.switch_to(speaker)
    browser.command("CloseWindow")
    browser.switch_to(ours)


def test_a_chapter_has_its_maths_pictures_stage_and_sliders(browser, handouts):
    browser.open(handouts / f"{CHAPTER}.html")
    browser.wait_until("one('mjx-container')")
    browser.evaluate("one('.spiderlab-stage').scrollIntoView()")
    browser.wait_until("one('.spiderlab-stage').stage.race.time > 5")
    assert_a_slider_changes_the_picture(browser)
    widths = browser.evaluate(
        "[...document.querySelectorAll('.cell_output img')].map(image => image.naturalWidth)"
    )
    assert len(widths) > 5 and all(widths)
