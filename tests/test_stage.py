"""The stage, in a real browser: it simulates the package's model, and its controls work."""

import base64
import io
import re
from collections import Counter
from functools import cache

import numpy as np
import pytest
from builder import stage
from PIL import Image
from playwright.sync_api import Error, expect
from scipy import stats
from support import assert_counts, assert_mean, assert_same_distribution

import spiderlab as sl
from spiderlab import explorers, rules

slow = pytest.mark.slow
STAGE = "document.querySelector('.spiderlab-stage').stage"


@pytest.fixture(scope="module")
def live(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stage")
    stage.write(folder)
    return folder / "live.html"


def opened(page, live, query="", motion="reduce"):
    page.emulate_media(reduced_motion=motion)
    page.set_viewport_size({"width": 700, "height": 450})  # A small window is quick to paint.
    page.goto(live.as_uri() + query)
    return page


@pytest.fixture(scope="module")
def model(context, live):
    """One paused page, for the tests that only call the simulator."""
    page = opened(context.new_page(), live)
    yield page
    page.close()


def displacements(page, team, count, t, seed=1):
    call = "async given => (await spiderlab.displacements(...given)).join()"  # Text is quick.
    return np.array(page.evaluate(call, [team._asdict(), count, t, seed]).split(","), dtype=float)


@cache
def exact_chances(team, t):
    """The chance of each displacement at the time t, from the rules, in steps of 1 / legs."""
    legs, hops = team.w * team.legs, cache(lambda state: rules.hops(team, state))
    start = rules.initial(team)
    now, chances = {start: 1.0}, Counter()
    for tries in range(int(stats.poisson.isf(1e-8, legs * t))):
        weight, after = stats.poisson.pmf(tries, legs * t), Counter()
        for state, chance in now.items():
            chances[round(legs * (rules.position(state) - rules.position(start)))] += (
                weight * chance
            )
            after[state] += chance
            for hop in hops(state):
                after[hop.after] += chance * hop.rate / legs
                after[state] -= chance * hop.rate / legs
        now = {state: chance for state, chance in after.items() if chance > 1e-9}
    return chances


def assert_exact_early(page, team, t):
    chances = exact_chances(team, t)
    found = Counter(np.rint(displacements(page, team, 20_000, t) * team.w * team.legs))
    places = sorted(chances.keys() | found.keys())
    assert_counts([found[place] for place in places], [chances[place] for place in places])


EARLY = [
    (sl.Team(1, 1, 0.3), 6),
    (sl.Team(1, 1, 0.3, legs=2), 6),
    (sl.Team(2, 2, 0.3), 5),
    (sl.Team(3, 1, 0.5, rebind=False), 3),
    (sl.Team(2, 2, 0.5, legs=2), 4),
]


@slow
@pytest.mark.parametrize(("team", "t"), EARLY, ids=str)
def test_early_displacements_have_the_exact_distribution(model, team, t):
    assert_exact_early(model, team, t)


@slow
@pytest.mark.parametrize(
    ("rule", "broken", "case"),
    [
        ("front - from < span", "front - from <= span", 2),
        ("random.uniform() >= r", "random.uniform() >= 1.2 * r", 0),
        ("back &= 1 - mayGoForward;", "", 4),
    ],
    ids=["tether", "rate", "reach"],
)
def test_a_broken_rule_is_found(page, live, tmp_path, rule, broken, case):
    source = live.read_text("utf-8")
    assert source.count(rule) == 1
    (tmp_path / live.name).write_text(source.replace(rule, broken), "utf-8")
    with pytest.raises(AssertionError):
        assert_exact_early(opened(page, tmp_path / live.name), *EARLY[case])


@slow
@pytest.mark.parametrize(
    ("team", "t", "count"),
    [
        (sl.Team(8, 4, 0.1), 20, 10_000),
        (sl.Team(8, 4, 0.1), 2000, 1000),
        (sl.Team(3, 3, 0.1, legs=2), 20, 10_000),
        (sl.Team(3, 3, 0.1, legs=2), 2000, 1000),
        (sl.Team(2, 6, 0.2, legs=2, rebind=False), 200, 3000),
        (sl.Team(24, 8, 0.02, legs=2), 300, 500),
        (sl.Team(1, 4, 0.1), 10_000, 1000),
    ],
    ids=str,
)
def test_displacements_are_distributed_as_the_packages_are(model, team, t, count):
    ours = displacements(model, team, count, t)
    theirs = sl.trajectories(team, 4 * count, [t], seed=1, workers=1).loc[t].to_numpy()
    assert_same_distribution(ours.round(6), theirs.round(6))
    assert_mean(ours, theirs.mean(), stats.sem(theirs))


@slow
@pytest.mark.parametrize("team", [sl.Team(3, 2, 1), sl.Team(2, 2, 1, legs=2)], ids=str)
def test_a_team_without_anchors_spreads_with_the_exact_diffusion_constant(model, team):
    late = displacements(model, team, 4000, t := 1000)
    assert_mean(late, 0)
    assert_mean(late**2, 2 * sl.exact.diffusion_constant(team) * t)


@slow
def test_a_seed_gives_its_runs_and_a_frozen_team_stays(model):
    team = sl.Team(4, 3, 0.1)
    first = displacements(model, team, 50, 100, seed=7)
    assert list(displacements(model, team, 20, 100, seed=7)) == list(first[:20])
    assert list(displacements(model, team, 50, 100, seed=8)) != list(first)
    assert not displacements(model, team, 50, 0).any()
    assert not displacements(model, sl.Team(3, 1, 0.1, legs=2), 50, 100).any()


@slow
@pytest.mark.parametrize(
    ("team", "runs"),
    [
        (sl.Team(8, 4, 0.1), [21.375, 28.875, 1, 21.5]),
        (sl.Team(3, 3, 0.1, legs=2), [19, 22, -3.1666666666666665, 10.666666666666666]),
    ],
    ids=str,
)
def test_a_seed_gives_the_runs_that_it_gave_in_release_1_3(model, team, runs):
    assert list(displacements(model, team, len(runs), 1000, seed=89)) == runs


@slow
@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("null, 5, 1, 1", "team must be an object"),
        ("{w: 2.5, d: 2, r: 0.1}, 5, 1, 1", "w must be a whole number from 1 to 1024, not 2.5"),
        ("{w: 2, r: 0.1}, 5, 1, 1", "d must be a whole number"),
        ("{w: 2, d: 2, r: '0.1'}, 5, 1, 1", 'r must be a number .* not "0.1"'),
        ("{w: 2, d: 2, r: 0.1, legs: 3}, 5, 1, 1", "legs must be"),
        ("{w: 2, d: 2, r: 0.1, leg: 2}, 5, 1, 1", 'team has no "leg"'),
        ("{w: 2, d: 2, r: 0.1}, 0, 1, 1", "count must be"),
        ("{w: 2, d: 2, r: 0.1}, 5, NaN, 1", "t must be a number"),
        ("{w: 2, d: 2, r: 0.1}, 5, 1, -1", "seed must be"),
        ("{w: 2, d: 2, r: 0.1}, 1e6, 1e6, 1", "Lower count or t"),
    ],
)
def test_the_simulator_refuses_bad_arguments(model, given, message):
    with pytest.raises(Error, match=message):
        model.evaluate(f"spiderlab.displacements({given})")


def press(page, *names):
    for name in names:
        page.get_by_role("button", name=name, exact=True).click()


def wait_for_rest(page):
    page.wait_for_function(f"{STAGE}.isInSight && !{STAGE}.isAwake")


def picture(page):
    wait_for_rest(page)
    return page.locator(".stage-tracks").evaluate("canvas => canvas.toDataURL()")


@slow
def test_the_charts_show_the_runs_that_are_tested_however_the_race_was_played(page, live):
    team = sl.Team(2, 2, 0.07, legs=2)
    opened(page, live, "?w=2&d=2&r=0.07&legs=2&seed=5")
    press(page, "Step", "Until taut", "Play")
    page.get_by_role("slider", name="speed").press("End")
    expect(page.locator(".stage-time")).to_have_text("10,000")
    expect(page.locator(".stage-commentary")).to_contain_text("The race is over")
    runs = displacements(page, team, 400, 10_000, seed=5)
    mean = f"team {runs.mean():.1f} ± {2 * stats.sem(runs):.1f}"
    expect(page.locator(".stage-team-mean")).to_have_text(mean)
    assert page.evaluate(f"{STAGE}.race.team.shown.displacement()") == runs[0]
    lone = page.evaluate(f"{STAGE}.race.lone.positions")
    assert_same_distribution(
        lone, sl.trajectories(sl.Team(1, 1, 0.07), 2000, [1e4], seed=1).iloc[0]
    )

    page.get_by_role("slider", name="tether d").fill("1")
    expect(page.locator(".stage-commentary")).to_contain_text("This team cannot move")
    expect(page.locator(".stage-earlier")).to_contain_text("w = 2, d = 2, r = 0.07, two legs")
    assert page.url.endswith("?w=2&d=1&r=0.07&legs=2&seed=5")


def landings_of(team, state, spider, leg):
    hops = [hop for hop in rules.spider_hops(team, state, spider) if hop.leg == leg]
    return {hop.after[spider].sites[leg]: hop for hop in hops}


def barriers(team, state, spider, leg):
    """What bars the way back and the way forward: the tether, if a longer one would not."""
    site = state[spider].sites[leg]
    free = landings_of(team, state, spider, leg)
    untethered = landings_of(team._replace(d=100), state, spider, leg)
    names = {place: "the tether" for place in untethered} | {place: None for place in free}
    return tuple(names.get(site + way, "the other leg") for way in (-1, 1))


def is_taut(team, state):
    return np.ptp([site for each in state for site in each.sites]) == team.d


BARRIERS_IN_WORDS = {
    (None, None): "nothing barred its way.",
    ("the tether", None): "the tether barred the way back.",
    (None, "the tether"): "the tether barred the way forward.",
    ("the other leg", None): "the other leg barred the way back.",
    (None, "the other leg"): "the other leg barred the way forward.",
    ("the tether", "the other leg"): "the tether barred the way back and the other leg the way f",
    ("the other leg", "the tether"): "the other leg barred the way back and the tether the way f",
}
# By whether the tether was taut before the hop, and whether it is after it.
TETHER_IN_WORDS = {
    (False, False): "tether slack",
    (False, True): "tether now taut",
    (True, False): "tether was taut",
    (True, True): "tether taut",
}


@slow
@pytest.mark.parametrize("team", [sl.Team(3, 2, 0.3), sl.Team(2, 3, 0.3, legs=2)], ids=str)
def test_a_step_is_one_hop_and_says_what_barred_the_other_landings(page, live, team):
    opened(page, live, f"?w={team.w}&d={team.d}&r={team.r}&legs={team.legs}")
    steps = page.evaluate(
        f"""() => Array.from({{length: 300}}, () => {{
            document.querySelector("[name=step]").click();
            const {{ hop, sites }} = {STAGE}.race.team.shown;
            const says = name => document.querySelector(`.stage-${{name}}`).textContent;
            const words = Object.fromEntries(["period", "tether", "commentary"].map(
                name => [name, says(name)]));
            return {{ ...hop, to: sites[hop.leg], ...words }};
        }})"""
    )
    state = rules.initial(team)
    for step in steps:
        spider, leg = divmod(step["leg"], team.legs)
        landings = landings_of(team, state, spider, leg)
        ways = {"back": -1, "stay": 0, "forward": 1}
        assert set(landings) == {step["from"] + ways[way] for way in ways if step[way]}
        assert landings[step["to"]].cleaves == step["cleaved"]
        assert BARRIERS_IN_WORDS[barriers(team, state, spider, leg)] in step["commentary"]
        before, state = state, landings[step["to"]].after
        assert (step["period"] == "boundary period") == rules.at_boundary(state)
        assert step["tether"] == TETHER_IN_WORDS[is_taut(team, before), is_taut(team, state)]
    assert len({step["period"] for step in steps}) == 2
    assert {step["tether"] for step in steps} == set(TETHER_IN_WORDS.values())


def play_until(page, time):
    """Take the race on as playing would, but with no wait."""
    page.evaluate(f"{STAGE}.race.play({time} - {STAGE}.race.time, Infinity)")


def dotted(page):
    """The dotted curve's team, and the time at which it ends."""
    name = page.locator(".stage-earlier").text_content().removeprefix("⋯ ")
    return name, page.evaluate(f"{STAGE}.comparison.earlier.curve.at(-1).time")


@slow
def test_the_dotted_curve_is_the_team_that_was_watched_and_never_one_passed_through(page, live):
    page.clock.set_fixed_time(0)
    opened(page, live, "?w=2&d=2")
    slider = page.get_by_role("slider", name="spiders w")
    play_until(page, 200)
    slider.hover(position={"x": 10, "y": 5})
    page.mouse.down()
    box, passed = slider.bounding_box(), set()
    for place in (2, 3, 4):  # A slow drag, which rests on each team.
        page.mouse.move(box["x"] + place / 10 * box["width"], box["y"] + 5)
        passed.add(slider.input_value())
        play_until(page, 100)
        page.clock.set_fixed_time(10 * place)
    page.mouse.up()
    assert len(passed) == 3
    for _ in range(3):  # Quick presses of a key.
        play_until(page, 100)
        slider.press("ArrowDown")
    assert dotted(page) == ("w = 2, d = 2, r = 0.1", 200)

    watched = f"w = {slider.input_value()}, d = 2, r = 0.1"
    play_until(page, 300)
    page.clock.set_fixed_time(50)
    press(page, "Restart")
    play_until(page, 60)
    press(page, "New run")
    assert dotted(page) == ("w = 2, d = 2, r = 0.1", 200)
    page.get_by_role("radio", name="two legs").check()
    assert dotted(page) == (watched, 300)
    page.get_by_role("radio", name="one leg").check()
    expect(page.locator(".stage-earlier")).to_be_empty()  # A team is not compared with itself.


@slow
@pytest.mark.parametrize(
    ("query", "is_zero"),
    [
        ("?w=1", True),
        ("?w=2&d=2&r=1&legs=2", True),
        ("?w=2&d=1&legs=2", True),
        ("?w=1&legs=2", False),
        ("?w=2&d=2", False),
    ],
)
def test_a_true_mean_of_0_is_stated_and_is_true(page, live, query, is_zero):
    opened(page, live, query)
    expect(page.locator(".stage-lone-mean")).to_contain_text("true mean 0")
    assert ("true mean 0" in page.locator(".stage-team-mean").text_content()) == is_zero
    team = sl.Team(**page.evaluate(f"{STAGE}.team"))
    mean = sum(place * chance for place, chance in exact_chances(team, 3).items())
    assert (abs(mean) < 1e-6) == is_zero


@slow
def test_an_older_canvas_draws_the_tracks_with_the_colours_of_the_key(page, live):
    page.add_init_script(
        """for (const name of ["reset", "roundRect"])
            delete CanvasRenderingContext2D.prototype[name];"""
    )
    start = picture(opened(page, live, "?w=3&d=3&seed=139"))
    slack = colours_on_tracks(page)
    press(page, "Until taut")
    taut = colours_on_tracks(page)
    for name, words, style, colours in [
        ("tether", "tether", "backgroundColor", slack),
        ("reach", "sites it allows", "backgroundColor", slack),
        ("taut", "its limits when taut", "borderLeftColor", taut - slack),
    ]:
        entry = page.locator(f".stage-key-{name}")
        expect(entry).to_have_text(words)
        assert entry.evaluate(f"entry => getComputedStyle(entry, '::before').{style}") in colours
    expect(page.get_by_role("slider", name="speed")).to_have_attribute(
        "aria-valuetext", "30 time units/s"
    )
    press(page, "Restart")
    assert picture(page) == start  # So each frame wipes the last.


def colours_on_tracks(page):
    png = base64.b64decode(picture(page).partition(",")[2])
    counts = Image.open(io.BytesIO(png)).convert("RGB").getcolors(2**24)
    return {f"rgb{colour}" for _, colour in counts}


@slow
def test_it_plays_unless_it_is_paused_out_of_sight_or_asked_not_to_move(page, live):
    clock = page.locator(".stage-time")
    start = picture(opened(page, live))
    expect(clock).to_have_text("0.00")
    opened(page, live, motion="no-preference")
    expect(clock).not_to_have_text("0.00")
    page.evaluate("document.body.style.marginTop = '200vh'")
    page.wait_for_function(f"!{STAGE}.isInSight && !{STAGE}.isAwake")
    stopped_at = clock.text_content()
    page.evaluate("document.body.style.marginTop = 0")
    expect(clock).not_to_have_text(stopped_at)
    page.get_by_role("button", name="Pause").press("Enter")
    assert picture(page) != start
    press(page, "Restart")
    assert picture(page) == start


@slow
def test_it_follows_the_theme_fits_a_phone_and_prints_a_light_still(page, live):
    light = picture(opened(page, live))
    page.emulate_media(color_scheme="dark")
    page.wait_for_function("old => document.querySelector('canvas').toDataURL() != old", arg=light)
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    expect(page.locator(".stage-body")).to_have_css("background-color", "rgb(255, 255, 255)")
    expect(page.locator(".stage-time")).to_have_text("300")
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    expect(page.locator(".stage-time")).to_have_text("0.00")
    page.set_viewport_size({"width": 320, "height": 600})
    assert page.evaluate("document.documentElement.scrollWidth") <= 320


@slow
def test_in_jupyterlab_its_plain_keys_do_not_reach_the_notebook(page, live):
    opened(page, live).evaluate(
        """() => { document.body.className = "jp-OutputArea"; window.heard = [];
            document.addEventListener("keydown", event => heard.push(event.key)) }"""
    )
    for key in ("ArrowUp", "d", "Control+y"):
        page.get_by_role("slider", name="spiders w").press(key)
    assert page.evaluate("heard") == ["Control", "y"]
    expect(page.get_by_role("slider", name="spiders w")).to_have_value("9")


@slow
def test_a_bad_link_is_explained_as_text_in_a_message_that_can_be_closed(page, live):
    opened(page, live, "?w=3&d=99&r=<img src=x>&legs=")
    fault = page.get_by_role("alert")
    expect(fault).to_contain_text("d must be a whole number from 1 to 12, not 99.")
    expect(fault).to_contain_text(re.compile('not "<img src=x>".*legs must'))
    expect(fault.locator("*")).to_have_count(0)
    expect(page.get_by_role("slider", name="spiders w")).to_have_value("3")
    expect(page.get_by_role("slider", name="tether d")).to_have_value("4")
    press(page, "Close")
    expect(page.locator(".stage-fault")).to_be_hidden()


@slow
@pytest.mark.parametrize(
    "query", ["?utm_source=mail&w=3&d=2&fbclid=1", "?w=3&amp;d=2", "?w=3&d=2?utm_source=mail"]
)
def test_what_a_mail_program_adds_to_a_link_is_ignored(page, live, query):
    opened(page, live, query)
    assert page.evaluate(f"{STAGE}.team") == sl.Team(3, 2, 0.1)._asdict()
    expect(page.locator(".stage-fault")).to_be_hidden()


@slow
def test_two_stages_on_a_page_keep_their_own_teams_and_drop_their_stills(page):
    first, second = sl.Team(2, 3, 0.123), sl.Team(3, 2, 0.1, legs=2, rebind=False)
    outputs = [explorers.live(team).data for team in (first, second)]
    assert all(output.count('src="data:image/png') == 1 for output in outputs)
    page.emulate_media(reduced_motion="reduce")
    page.set_content("".join(outputs))
    teams = page.locator(".spiderlab-stage").evaluate_all("all => all.map(one => one.stage.team)")
    assert teams == [first._asdict(), second._asdict()]
    expect(page.locator("img")).to_have_count(0)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([(8, 4, 0.1)], "team must be a Team"),
        ([sl.Team(25, 4, 0.1)], "w on the stage must be a whole number from 1 to 24"),
        ([sl.Team(2, 13, 0.1)], "d on the stage must be a whole number from 1 to 12"),
        ([sl.Team(2, 4, 0.001)], "r on the stage must be a number from 0.01 to 1"),
        ([sl.Team(2, 4, 0.1), "1"], "seed must be a whole number"),
    ],
)
def test_live_refuses_what_the_stage_cannot_show(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        explorers.live(*arguments)


def test_a_chapters_cell_gives_its_team_to_the_book():
    page = stage.cell_html("explorers.live(sl.Team(w=3, d=2, r=0.05, legs=2), seed=4)")
    assert '{"w": 3, "d": 2, "r": 0.05, "legs": 2, "rebind": true, "seed": 4}' in page
    for source in ("explorers.live(team)", "explorers.live(sl.Team(w=3, d=2, r=0.05), 4)"):
        with pytest.raises(ValueError, match="must be one line, such as"):
            stage.cell_html(source)
