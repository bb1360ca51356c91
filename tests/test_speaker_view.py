"""The speaker view shows what the class sees, whichever window the lecturer uses."""

import pytest
from builder.slides import decks, render, screens
from playwright.sync_api import expect
from support import ROOT

pytestmark = [pytest.mark.slow, pytest.mark.release]

TALK = "00-the-model"
SHOWN = """root => {
    const { race, comparison } = root.stage;
    return {
        controls: [...root.querySelectorAll("input")].map(input => [input.value, input.checked]),
        words: root.querySelector(".stage-body").textContent,
        legs: [...race.team.shown.sites, ...race.lone.shown.sites],
        time: race.time,
        dotted: comparison.earlier?.curve.map(point => point.mean),
    };
}"""


def show(page, selector, offset=0):
    """Turn to the slide that is, or holds, this element."""
    page.evaluate(
        """([selector, offset]) => Reveal.slide(
            Reveal.getIndices(document.querySelector(selector).closest("section")).h + offset)""",
        [selector, offset],
    )


@pytest.fixture
def deck(page, handouts):
    page.set_viewport_size({"width": 480, "height": 270})  # A small window is quick to paint.
    screens.open_deck(page, handouts / f"{TALK}.slides.html")
    yield page
    for other in page.context.pages:
        if other.opener() is page:
            other.close()


def speaker_view(deck):
    """The speaker's window, and its frame that shows the present slide."""
    with deck.expect_popup() as popup:
        deck.keyboard.press("s")
    popup.value.set_viewport_size({"width": 700, "height": 450})
    expect(popup.value.locator(".speaker-controls-notes")).to_be_visible()
    return popup.value, popup.value.frame_locator("#current-slide iframe")


def stage_in(window, name):
    return window.locator(f"#slide-{name}.present .spiderlab-stage")


def press(stage, *names):
    for name in names:
        stage.get_by_role("button", name=name, exact=True).press("Enter")


def wait_until(stage, condition):
    stage.evaluate(
        f"""async ({{ stage }}) => {{
            const deadline = performance.now() + 60000;
            while (!({condition})) {{
                if (performance.now() > deadline) throw new Error("It never came true.");
                await new Promise(resume => setTimeout(resume, 20));
            }}
        }}"""
    )


def assert_same(used, other):
    """The other stage comes to rest where the one that was used has, and both stay there."""
    time = used.evaluate("root => root.stage.race.time")
    team = used.evaluate("root => JSON.stringify(root.stage.team)")
    for stage in (other, used):
        wait_until(
            stage,
            f"stage.race.time === {time} && JSON.stringify(stage.team) === '{team}'"
            " && !stage.isPlaying && stage.isInSight && !stage.isAwake",
        )
    assert other.evaluate(SHOWN) == used.evaluate(SHOWN)


def test_a_stage_is_the_same_in_both_windows_whichever_is_used(deck):
    show(deck, "#slide-race")
    ours = stage_in(deck, "race")
    wait_until(ours, "stage.race.time > 50")
    press(ours, "Pause")
    ours.get_by_role("slider", name="tether d").fill("2")
    press(ours, "New run", "Until taut")
    speaker, preview = speaker_view(deck)  # It opens late, and must catch up.
    theirs = stage_in(preview, "race")
    assert_same(ours, theirs)
    expect(theirs.locator(".stage-earlier")).to_contain_text("w = 8, d = 4")

    for used, other, w in [(theirs, ours, "3"), (ours, theirs, "2")]:
        used.get_by_role("slider", name="spiders w").fill(w)
        press(used, "Until taut", "Step")
        assert_same(used, other)
        press(used, "Play")
        wait_until(other, "stage.isPlaying && !stage.race.showsHop")
        press(other, "Pause")
        assert_same(other, used)

    theirs.get_by_role("slider", name="speed").fill("8")
    press(theirs, "Play")
    for stage in (ours, theirs):
        expect(stage.locator(".stage-commentary")).to_contain_text("The race is over")
    press(theirs, "Pause")
    assert_same(theirs, ours)

    theirs.get_by_role("slider", name="speed").fill("2")
    press(theirs, "Restart", "Play")
    wait_until(ours, "stage.race.time > 0 && stage.race.time < 10000")
    speaker.close()
    wait_until(ours, f"stage.race.time > {ours.evaluate(SHOWN)['time'] + 2}")


def test_a_race_waits_while_it_is_the_next_slide_and_while_the_screen_is_blank(deck):
    show(deck, "#slide-race", offset=-1)
    speaker, preview = speaker_view(deck)
    upcoming = stage_in(speaker.frame_locator("#upcoming-slide iframe"), "race")
    wait_until(upcoming, "stage.isInSight && !stage.isAwake")
    assert upcoming.evaluate(SHOWN)["time"] == 0

    show(deck, "#slide-race")
    stages = [stage_in(deck, "race"), stage_in(preview, "race")]
    for window in (deck, speaker):
        time = stages[0].evaluate(SHOWN)["time"]
        for stage in stages:
            wait_until(stage, f"stage.isInSight && stage.race.time > {time}")
        window.keyboard.press("b")
        for stage in stages:
            wait_until(stage, "!stage.isInSight && !stage.isAwake")
        time = max(stage.evaluate(SHOWN)["time"] for stage in stages)
        for stage in stages:
            wait_until(stage, f"stage.race.time === {time}")
        window.keyboard.press("b")


def test_sliders_are_the_same_in_both_windows_and_after_a_reload(deck):
    show(deck, ".sliders")
    ours = deck.locator(".present .sliders")
    ours.get_by_role("slider", name="spiders w").fill("0")
    _, preview = speaker_view(deck)
    theirs = preview.locator(".present .sliders")

    def assert_both_show(w, d, legs):
        for sliders in (ours, theirs):
            expect(sliders.get_by_role("slider", name="spiders w")).to_have_value(w)
            expect(sliders.get_by_role("slider", name="tether d")).to_have_value(d)
            expect(sliders.get_by_role("radio", name=legs)).to_be_checked()
        assert ours.text_content() == theirs.text_content()

    assert_both_show("0", "1", "1")
    theirs.get_by_role("slider", name="tether d").fill("0")
    assert_both_show("0", "0", "1")
    ours.get_by_role("radio", name="2").check()
    assert_both_show("0", "0", "2")
    deck.reload()
    assert_both_show("0", "0", "2")


def test_the_push_goes_as_its_notes_say_and_the_class_sees_it(deck):
    show(deck, "#slide-in-motion")
    _, preview = speaker_view(deck)
    ours, theirs = stage_in(deck, "in-motion"), stage_in(preview, "in-motion")
    press(theirs, "Pause", "Restart", "Until taut")
    said = ours.locator(".stage-commentary")
    expect(said).to_contain_text("taut, with an anchor at the front")
    expect(ours.locator(".stage-time")).to_have_text("36")
    for sentence, sites in [
        ("nothing barred its way. It stayed.", [3, 0, 2]),
        ("the tether barred the way back. It went forward, onto substrate.", [3, 1, 2]),
        ("It went forward.", [3, 1, 3]),
        ("It went forward, onto substrate.", [3, 1, 4]),
        ("An anchor cleaved its site", [4, 1, 4]),
    ]:
        press(theirs, "Step")
        expect(said).to_contain_text(sentence)
        assert ours.evaluate(SHOWN)["legs"][:-1] == sites


def test_it_shows_the_notes_with_their_maths_and_turns_the_pages(deck):
    slides = decks.rendered_slides(ROOT / "talks" / f"{TALK}.md")
    number = next(n for n, each in enumerate(slides) if 'class="tex"' in each.notes and n)
    deck.evaluate("number => Reveal.slide(number)", number)
    speaker, preview = speaker_view(deck)
    notes = speaker.locator(".speaker-controls-notes .value")
    expect(notes).to_contain_text(render.plain(slides[number].notes.partition("<span")[0])[:30])
    expect(notes.locator("svg").first).to_be_visible()
    frame = preview.locator(".present .frame")
    expect(frame).to_have_attribute("data-number", f"{number + 1} / {len(slides)}")
    notes.click()
    speaker.keyboard.press("End")
    deck.wait_for_function("Reveal.isLastSlide()")
    expect(notes).to_contain_text(render.plain(slides[-1].notes.partition("<span")[0])[:30])
