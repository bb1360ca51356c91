"""The sliders that need no kernel: their grids, their frames, and their panels in the book."""

import io
import re
import shutil
import time

import nbformat
import pytest
from builder import frames, painter, sliders
from builder.grids import GRIDS, Grid, frame_name, in_digits
from PIL import Image
from playwright.sync_api import expect
from support import ROOT

import spiderlab as sl

each_panel = pytest.mark.parametrize("name", GRIDS)
NUMBER = r"\$?(?:10\^\{?-\d\}?|\d+(?:\.\d+)?)\$?"
PARAMETER = r"\$?\b([wdr]|tether|team)\b\$?"
JOINT = r"\s*(?:=|from|to|at|of|is|back to|down to|up to)\s*"
MORE = r"(?:,|,? (?:to|and|or|then)(?: then)?(?: to)?)\s*"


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


@each_panel
def test_a_grid_holds_what_its_explore_paragraph_names(name):
    cells = {cell.id: cell for cell in nbformat.read(ROOT / "notebooks" / f"{name}.ipynb", 4).cells}
    text, controls = cells["explore"].source, GRIDS[name].controls()
    named = values_named(text)
    assert named or name == "01-slow-cleavage"
    assert not [(key, value) for key, value in named if value not in controls.get(key, ())]
    assert set(re.findall(r"\$([wdr])\b", text)) <= set(controls)
    assert "panel." not in text


def test_the_last_grid_holds_the_whole_stored_map():
    stored = sl.dataset("long_run")[["w", "d", "r", "legs"]].to_dict("records")
    assert all(team in GRIDS["08-the-long-run"].settings() for team in stored)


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
        assert f"{first.get_attribute('name')}{panel.locator('output').first.inner_text()}-" in (
            frame_shown
        )
    assert len({frame.picture for frame in drawn.values()}) == 2

    panel.get_by_role("radio", name=str(3 - start["legs"])).check()
    expect(sentence).to_contain_text("only a few of the pictures")
    expect(picture).to_be_hidden()


@pytest.mark.slow
def test_a_team_with_no_result_shows_why(tmp_path, page, monkeypatch):
    name = "01-slow-cleavage"
    monkeypatch.setattr(frames, "GRIDS", {name: Grid(d=(1, 4), legs=(2,))})
    sliders.write(tmp_path)
    twice = sliders.panel_html(name) + sliders.panel_html(name, d=1)
    (tmp_path / "page.html").write_text(twice)
    page.goto((tmp_path / "page.html").as_uri())
    first, second = page.locator(".sliders").all()
    expect(first.locator("img")).to_be_visible()
    expect(second).to_contain_text("cannot move on a tether of 1")
    expect(second.locator("img")).to_be_hidden()
    first.get_by_role("slider").press("Home")
    expect(first).to_contain_text("cannot move on a tether of 1")
    expect(first.locator("img")).to_be_hidden()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "setting", "reason"),
    [
        ("03-terminal-states", {"w": 16, "d": 8, "r": 1e-5}, "too long to compute"),
        ("08-the-long-run", {"w": 48, "d": 2, "r": 0.1}, "the stored map has w = 1, 2, 3"),
    ],
)
def test_hopeless_work_is_not_begun(name, setting, reason):
    picture, sentence = painter.paint(frames.panel_code(name), setting)
    assert picture is None and reason in sentence


@pytest.mark.slow
def test_a_slow_machine_draws_the_same_frame(small_grid, monkeypatch):
    name = "02-boundary-periods"
    start, drawn = small_grid[name]
    code, began, clock = frames.panel_code(name), time.monotonic(), time.monotonic
    painter.panel_of(code)
    monkeypatch.setattr(time, "monotonic", lambda: began + 100 * (clock() - began))
    assert painter.paint(code, start) == drawn[frame_name(start)]
    assert (
        Image.open(io.BytesIO(drawn[frame_name(start)].picture)).convert("L").getpixel((0, 0))
        == 255
    )


@pytest.fixture
def project(tmp_path, monkeypatch):
    """A copy of the project's sources, and a function that lists the frames a build then draws."""
    skipped = shutil.ignore_patterns("__pycache__")
    for part in ("spiderlab", "tools", "notebooks"):
        shutil.copytree(ROOT / part, tmp_path / part, ignore=skipped)
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "long_run.parquet").write_text("map")
    grids = {"01-slow-cleavage": Grid(d=(4,)), "08-the-long-run": Grid(d=(4,))}
    for name, value in {"ROOT": tmp_path, "CACHE": tmp_path / "cache", "GRIDS": grids}.items():
        monkeypatch.setattr(frames, name, value)
    painted = []
    monkeypatch.setattr(painter, "opening", lambda code: {"d": 4, "legs": 1, "kind": code[-15:]})
    monkeypatch.setattr(painter, "paint", lambda *order: (painted.append(order), "A sentence."))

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
def test_frames_are_drawn_again_only_if_they_may_have_changed(project):
    assert project("spiderlab/explorers/views.py", '"""', '# A comment.\n"""New words. ') == 0
    assert project("spiderlab/sweeps.py", "\ndef ", "\nnew = 1\ndef ") == 0
    assert project("spiderlab/_version.py", '__version__ = "', '__version__ = "9') == 0
    assert project("notebooks/08-the-long-run.ipynb", "## Explore", "## Play") == 0
    assert project("data/long_run.parquet", "map", "another map") == 2
    frames.GRIDS["01-slow-cleavage"] = Grid(d=(4, 5))
    assert project("tools/builder/sliders.py", "spiders w", "walkers") == 2
    assert project("spiderlab/plots/theme.py", "#0072b2", "#0072b3") == 6
    assert project("spiderlab/_engine/kernels/tick.py", "\nfrom ", "\nnew = 1\nfrom ") == 6
    assert project("tools/builder/painter.py", "DPI = ", "DPI = 1 + ") == 6
    assert len(list(frames.CACHE.iterdir())) == 1


def test_the_package_imports_itself_only_as_the_fingerprint_expects():
    """An absolute import would hide a module from the digest."""
    for path in ROOT.glob("spiderlab/**/*.py"):
        assert not re.search(r"^\s*(from|import) spiderlab", path.read_text("utf-8"), re.M), path
