"""The sliders that need no kernel: their grids, their frames, and their panels in the book."""

import io
import re
import shutil
import time
from itertools import pairwise
from typing import NamedTuple

import ipywidgets
import nbformat
import numpy as np
import pandas as pd
import pytest
from builder import fingerprint, frames, painter, sliders
from builder.grids import GRIDS, PANELS, PanelCode, frame_name, in_digits, scripted_settings
from matplotlib.text import Text
from PIL import Image
from playwright.sync_api import expect
from support import MAX_Z, ROOT

from spiderlab.explorers import views
from spiderlab.explorers.view import Grid

each_panel = pytest.mark.parametrize("name", GRIDS)
NUMBER = r"\$?(?:10\^\{?-\d\}?|\d+(?:\.\d+)?)\$?"
PARAMETER = r"\$?\b([wdr]|tether|team)\b\$?"
JOINT = r"\s*(?:=|from|to|at|of|is|back to|down to|up to)\s*"
MORE = r"(?:,|,? (?:to|and|or|then)(?: then)?(?: to)?)\s*"
NEVER_ON_A_FRAME = r"stored|\blive\b|leap|seed|\b[BD]\b|leaves the frame|\bnan\b|-0(\.0*)?(?![.\d])"
THE_PAIR = PanelCode(setup="", cell="explorers.theory()")


@pytest.fixture(scope="module")
def small_grid(handouts):
    """The frames that the handouts' build drew."""
    return frames.draw("small")


def values_named(text):
    """The values of w, d and r in a paragraph, as in "raise $w$ from 1 to 8" or "$r = 10^{-4}$"."""
    named = set()
    for word, values in re.findall(f"{PARAMETER}{JOINT}({NUMBER}(?:{MORE}{NUMBER})*)", text):
        for value in re.findall(NUMBER, values):
            number = float(re.sub(r"[${}]", "", value).replace("10^", "1e"))
            named.add(({"tether": "d", "team": "w"}.get(word, word), number))
    return named


def test_the_values_in_a_paragraph_are_found():
    text = "Raise $w$ from 1 to 8, and the tether to 3, then 4. At $r = 10^{-4}$ or 0.5, $t = 7$."
    expected = {("w", 1), ("w", 8), ("d", 3), ("d", 4), ("r", 1e-4), ("r", 0.5)}
    assert values_named(text) == expected


def texts_of(name):
    """The chapter's paragraphs on its panel, and the notes of the talk's slide that has it."""
    cells = {cell.id: cell for cell in nbformat.read(ROOT / "notebooks" / f"{name}.ipynb", 4).cells}
    talk = (ROOT / "talks" / f"{name}.md").read_text("utf-8")
    (slide,) = (each for each in talk.split("\n## ") if "\n@panel" in each)
    return cells["explore"].source, slide.partition("Notes:")[2]


@each_panel
def test_the_texts_name_only_moves_that_are_on_the_grid_and_are_tested(name):
    grid = GRIDS[name]
    moves = scripted_settings(name) or grid.settings()  # A new view need not have a test yet.
    assert all(move in grid.settings() for move in moves)
    for text in texts_of(name):
        named = values_named(text)
        assert named and named <= {pair for move in moves for pair in move.items()}
        assert set(re.findall(r"\$([wdr])\b", text)) <= set(grid.controls())
        assert "panel." not in text


def scripted(code):
    """The numbers and the sentence of each frame that the chapter's texts script, in order."""
    view = views.find(code.view_name)
    for setting in map(view.grid.named, view.moves):
        curve = painter.moved(code, setting).current
        yield Shown(curve.team, curve.data, curve.sentence)


class Shown(NamedTuple):
    team: tuple
    data: pd.DataFrame
    sentence: str

    def number(self, words):
        """The first number after these words in the sentence, and its standard error."""
        found = re.search(rf"{words}.*?(-?[\d,.]+) ± ([\d,.]*\d)", self.sentence)
        return tuple(float(part.replace(",", "")) for part in found.groups())


def assert_rising(words, *shown):
    """Each frame's number is above the last one's, by more than noise could explain."""
    for (low, low_se), (high, high_se) in pairwise(each.number(words) for each in shown):
        assert high - low > MAX_Z * np.hypot(low_se, high_se)


@pytest.mark.slow
def test_chapter_0_shows_that_drift_needs_teammates_and_anchors():
    opening, lone, eight, no_anchors, jam = scripted(PANELS["00-the-model"])
    assert_rising("displacement", lone, opening, eight)
    for flat in (lone, no_anchors):
        assert "cannot be told from 0" in flat.sentence
    # The jam's legs keep to a tenth of the picture's height, and so do its boundary periods.
    assert jam.number("displacement")[0] < 1 and np.ptp(jam.data["to"]) < 6
    figure = painter.paint(PANELS["00-the-model"], jam.team._asdict()).figure
    (ax,) = figure.axes
    (strip,) = (each for each in ax.collections if "period" in each.get_label())
    stripes = [path.get_extents(strip.get_transform()) for path in strip.get_paths()]
    assert np.ptp(ax.get_ylim()) >= 60
    assert max(stripe.height for stripe in stripes) < 0.1 * ax.bbox.height


@pytest.mark.slow
def test_chapter_1_shows_how_slow_cleavage_must_be_to_reach_the_limit():
    shown = [each.data.iloc[-1] for each in scripted(PanelCode("", "explorers.slow_limit()"))]
    opening, realistic, slow, longer, eight, two_legs = shown
    shares = [each.steps / each.limit for each in (realistic, opening, slow)]
    assert shares[0] < 0.15 and 0.55 < shares[1] < 0.65 and 0.93 < shares[2] < 1
    assert opening.theory < slow.steps < opening.limit
    assert longer.limit > opening.limit and longer.steps / longer.limit < shares[1] - 0.15
    assert (eight.steps - MAX_Z * eight.steps_se) / eight.limit > shares[1] + 0.15
    assert two_legs.limit < eight.limit and two_legs.theory < eight.theory
    assert eight.steps - two_legs.steps > MAX_Z * np.hypot(eight.steps_se, two_legs.steps_se)


@pytest.mark.slow
def test_the_pair_s_panel_shows_that_a_tether_adds_steps_and_hardly_changes_survival():
    ends = {(e.team.d, e.team.legs): e.data.iloc[-1] for e in scripted(THE_PAIR)}
    assert ends[2, 1].steps > ends[2, 2].steps and ends[3, 1].steps < ends[3, 2].steps
    assert ends[128, 2].steps / ends[16, 2].steps == pytest.approx(8, rel=0.03)
    assert abs(ends[128, 2].survival - ends[16, 2].survival) < 0.001
    assert abs(ends[128, 2].survival - ends[2, 2].survival) < 0.03
    assert [ends[d, 1].survival for d in (2, 3, 128)] == pytest.approx([0.5] * 3)


@pytest.mark.slow
def test_chapter_2_shows_a_best_tether_and_the_gain_from_slow_cleavage():
    opening, short, long, two_legs, slow, slow_two_legs = scripted(PANELS["02-boundary-periods"])
    assert_rising("⟨S⟩", short, opening)
    assert_rising("⟨S⟩", long, opening)
    assert_rising("⟨S⟩", two_legs, slow_two_legs)
    assert two_legs.data.index.max() < opening.data.index.max() / 2
    assert slow.number("⟨S⟩")[0] > 2.5 * opening.number("⟨S⟩")[0]


@pytest.mark.slow
def test_chapter_3_shows_that_a_longer_tether_needs_slower_cleavage():
    # The chance that both leading tracks end a whole tether ahead is the middle rank's.
    weights = [each.data.loc[1, each.team.d] for each in scripted(PANELS["03-terminal-states"])]
    opening, slower, slow, longer, slowest = weights
    assert opening < 0.05 < slower < 0.5 and slow > 0.85 and longer < 0.7 and slowest > 0.9


@pytest.mark.slow
def test_chapter_4_shows_directed_motion_above_the_noise():
    opening, lone, no_anchors, best = shown = list(scripted(PANELS["04-superdiffusion"]))
    assert all(each.number("α")[1] <= 0.03 for each in shown)
    assert_rising("α", no_anchors, opening, best)
    for flat in (lone, no_anchors):
        assert "cannot be told from 0" in flat.sentence
    early = lone.data.loc[5:50]
    assert (early["alpha"] - 2 * early["alpha_se"] > 1.1).all()
    alpha, error = no_anchors.number("α")
    assert abs(alpha - 1) < MAX_Z * error < 0.1
    assert no_anchors.data["alpha"].iloc[2:-2].between(0.9, 1.1).all()  # All that is drawn.


@pytest.mark.slow
def test_chapter_5_shows_a_quick_team_a_sure_one_and_a_late_one():
    winner, small, crowded = scripted(PANELS["05-designing-a-team"])
    assert_rising("chance", crowded, small, winner)
    assert crowded.number("chance")[0] < 0.5
    assert small.data["arrived"][4000] > winner.data["arrived"][4000] + 0.3
    assert small.data["arrived"].iloc[-1] < winner.data["arrived"].iloc[-1] - 0.03


@pytest.mark.slow
def test_chapter_8_shows_the_lead_rise_and_fall():
    opening, slow, twelve, crowded, ballistic, two_legs = scripted(PANELS["08-the-long-run"])
    assert_rising("lead", two_legs, opening, crowded, slow, twelve, ballistic)
    assert crowded.number("lead")[0] < 1.3 * opening.number("lead")[0]
    assert (slow.data["alpha"] > 1.1).sum() > (opening.data["alpha"] > 1.1).sum() + 10  # A decade.


@pytest.mark.release
@each_panel
def test_every_frame_can_be_compared_with_every_other(name):
    code, looks, alphas = PANELS[name], set(), {}
    for setting in GRIDS[name].settings():
        _, sentence, alt, figure = painter.paint(code, setting)
        looks.add(repr([(a.get_position(), a.get_xlim(), a.get_ylim()) for a in figure.axes]))
        words = " ".join([sentence, alt, *(text.get_text() for text in figure.findobj(Text))])
        assert not re.search(NEVER_ON_A_FRAME, words), (setting, words)
        labels = [text.get_text() for text in figure.legends[0].get_texts()]
        is_opening = setting.items() <= painter.opened(code).opening.team._asdict().items()
        assert labels[0].startswith("opened with: ") != is_opening
        assert figure.legends[0].get_window_extent().x1 < figure.bbox.x1
        if name == "04-superdiffusion":
            alphas[tuple(setting.values())] = Shown((), None, sentence).number("α")
    assert len(looks) == 1
    if alphas:
        assert max(error for _, error in alphas.values()) <= 0.03
        *_, (second, _), (first, best) = sorted((alphas[k], k) for k in alphas if k[2] == 0.05)
        assert best == views.find("superdiffusion").moves[-1]
        assert first[0] - second[0] > MAX_Z * np.hypot(first[1], second[1])


def test_a_panel_must_open_on_its_grid():
    with pytest.raises(ValueError, match="w = 5 is not on the grid"):
        sliders.panel_html("00-the-model", w=5)
    with pytest.raises(ValueError, match="has no panel"):
        sliders.panel_html("06-your-own-study")


@each_panel
@pytest.mark.slow
@pytest.mark.usefixtures("no_maths")
def test_the_keyboard_moves_a_slider_and_the_picture_follows(name, handouts, small_grid, page):
    page.goto((handouts / f"{name}.html").as_uri())
    panel, controls = page.locator(".sliders"), GRIDS[name].controls()
    picture, sentence = panel.locator("img"), panel.locator(".sliders-sentence")
    start, drawn = small_grid[name]
    assert panel.get_by_role("slider").count() == len(controls) - 1
    for key in set(controls) - {"legs"}:
        slider = panel.get_by_role("slider", name=sliders.LABELS[key], exact=True)
        assert slider.get_attribute("aria-valuetext") == in_digits(start[key])
        assert slider.get_attribute("data-values").split() == [*map(in_digits, controls[key])]
    expect(panel.get_by_role("radio", name=str(start["legs"]))).to_be_checked()

    first = panel.get_by_role("slider").first
    for frame_shown, frame in drawn.items():
        if frame_shown != frame_name(start):
            first.press("ArrowRight" if first.input_value() == "0" else "ArrowLeft")
        expect(sentence).to_have_text(frame.sentence)
        assert (handouts / picture.get_attribute("src")).read_bytes() == frame.picture
        assert picture.evaluate("image => image.decode().then(() => image.naturalWidth)") > 1000
        expect(picture).to_be_visible()
        expect(picture).to_have_attribute("alt", frame.alt)
        assert f"{first.get_attribute('name')}{panel.locator('output').first.inner_text()}-" in (
            frame_shown
        )
    assert len({frame.picture for frame in drawn.values()}) == 2
    assert len({frame.alt for frame in drawn.values()}) == 2

    panel.get_by_role("radio", name=str(3 - start["legs"])).check()
    expect(sentence).to_contain_text("only a few of the pictures")
    expect(picture).to_be_hidden()


@pytest.mark.slow
def test_two_panels_on_a_page_move_apart(tmp_path, page, monkeypatch):
    name = "01-slow-cleavage"
    monkeypatch.setattr(frames, "CACHE", tmp_path / "cache")
    monkeypatch.setattr(frames, "PANELS", {name: THE_PAIR})
    for module in (frames, sliders):
        monkeypatch.setattr(module, "GRIDS", {name: Grid(d=(2, 4), legs=(2,))})
    sliders.write(tmp_path)
    twice = sliders.panel_html(name) + sliders.panel_html(name, d=2)
    (tmp_path / "page.html").write_text(twice, "utf-8")
    page.goto((tmp_path / "page.html").as_uri())
    first, second = (panel.locator("img") for panel in page.locator(".sliders").all())
    expect(first).to_have_attribute("alt", re.compile("For d = 4"))
    expect(second).to_have_attribute("alt", re.compile("For d = 2.*In grey, for d = 4"))
    page.get_by_role("slider").first.press("Home")
    expect(first).to_have_attribute("alt", re.compile("For d = 2"))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "setting", "reason"),
    [
        ("03-terminal-states", {"w": 16, "d": 8, "r": 1e-5}, "too long to compute"),
        ("01-slow-cleavage", {"d": 1, "legs": 2}, "cannot move"),
    ],
)
def test_a_team_with_no_picture_is_refused_at_once(name, setting, reason):
    with pytest.raises(ValueError, match=reason):
        painter.paint(PANELS[name], setting)


@pytest.mark.slow
def test_a_slow_machine_draws_the_same_frame(small_grid, monkeypatch):
    name = "02-boundary-periods"
    start, drawn = small_grid[name]
    code, began, clock = PANELS[name], time.monotonic(), time.monotonic
    painter.opened.cache_clear()
    monkeypatch.setattr(time, "monotonic", lambda: began + 100 * (clock() - began))
    moved = start | {"w": 4}  # So that the grey curve is in the picture too.
    assert painter.paint(code, moved)[:3] == drawn[frame_name(moved)]
    assert (
        Image.open(io.BytesIO(drawn[frame_name(start)].picture)).convert("L").getpixel((0, 0))
        == 255
    )


@each_panel
@pytest.mark.slow
def test_the_builder_opens_no_widget(name, monkeypatch):
    monkeypatch.setattr(ipywidgets.Widget, "__init__", lambda *_, **__: pytest.fail("A widget."))
    painter.opened.cache_clear()
    assert painter.opened(PANELS[name]).opening.sentence


@pytest.mark.parametrize(
    ("cell", "reason"),
    [
        ("# explorers.theory()", "must call explorers"),
        ("explorers.theroy()", "no view called 'theroy'.*theory"),
        ("panel = explorers.theory()\n3", "must end in the panel"),
    ],
)
def test_a_cell_that_shows_no_panel_is_refused(cell, reason):
    with pytest.raises(ValueError, match=reason):
        painter.view_of(PanelCode("", cell))


@pytest.fixture
def project(tmp_path, monkeypatch):
    """A copy of the project's sources, and a function that lists the frames a build then draws."""
    skipped = shutil.ignore_patterns("__pycache__")
    for part in ("spiderlab", "tools/builder"):
        shutil.copytree(ROOT / part, tmp_path / part, ignore=skipped)
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "long_run.parquet").write_text("map")
    panels = {"pair": THE_PAIR, "law": PanelCode("", "explorers.long_run()")}
    grids = dict.fromkeys(panels, Grid(d=(4,)))
    changes = {"ROOT": tmp_path, "CACHE": tmp_path / "cache", "PANELS": panels, "GRIDS": grids}
    for name, value in changes.items():
        monkeypatch.setattr(frames, name, value)
    painted = []
    monkeypatch.setattr(painter, "paint", lambda *order: (painted.append(order) or b"", "A", "B"))

    def redrawn_after(file, old, new):
        text = (tmp_path / file).read_text("utf-8")
        assert old in text
        (tmp_path / file).write_text(text.replace(old, new, 1), "utf-8")
        painted.clear()
        frames.draw()
        return len(painted)

    frames.draw()
    assert len(painted) == 4
    return redrawn_after


@pytest.mark.slow
@pytest.mark.release
def test_frames_are_drawn_again_only_if_they_may_have_changed(project):
    view = "spiderlab/explorers/views/theory.py"
    assert project(view, '"""', '# A comment.\n"""New words. ') == 0
    assert project(view, "markersize=4", "markersize=5") == 2
    assert project("spiderlab/sweeps.py", "\ndef ", "\nnew = 1\ndef ") == 0
    assert project("spiderlab/_version.py", '__version__ = "', '__version__ = "9') == 0
    frames.PANELS["law"] = PanelCode("unused = 1", "explorers.long_run()")
    assert project(view, "", "") == 0
    frames.PANELS["law"] = PanelCode(
        "import spiderlab as sl", "explorers.long_run(sl.Team(2, 4, 1))"
    )
    assert project(view, "", "") == 2
    assert project("data/long_run.parquet", "map", "another map") == 2
    frames.GRIDS["pair"] = Grid(d=(4, 5))
    assert project("tools/builder/sliders.py", "spiders w", "walkers") == 2
    assert project("spiderlab/plots/theme.py", "#0072b2", "#0072b3") == 6
    assert project("spiderlab/_engine/kernels/tick.py", "\nfrom ", "\nnew = 1\nfrom ") >= 2
    assert project("spiderlab/explorers/scene.py", "#a6a6a6", "#a6a6a7") == 6
    assert project("tools/builder/painter.py", "DPI = ", "DPI = 1 + ") == 6
    assert len(list(frames.CACHE.glob("*/*"))) == 2


@pytest.mark.parametrize(
    "line",
    ["import kit.part", "from kit import part", "from kit.part import x", "from . import part"],
)
def test_the_fingerprint_follows_every_kind_of_import(line, tmp_path):
    (tmp_path / "kit").mkdir()
    (tmp_path / "kit" / "main.py").write_text(f"import os\n{line}")
    digests = set()
    for code in ("x = 1", "x = 2"):
        (tmp_path / "kit" / "part.py").write_text(code)
        digests.add(fingerprint.of_code(tmp_path, tmp_path / "kit" / "main.py"))
    assert len(digests) == 2
