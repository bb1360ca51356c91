"""Panels are driven from Python, where an exception in a callback reaches the test."""

import io
import re
from itertools import product

import matplotlib.pyplot as plt
import numpy as np
import pytest
from PIL import Image

import spiderlab as sl
from spiderlab import explorers, plots, simulate
from spiderlab._engine import RefusedError
from spiderlab.explorers.picture import render

pytestmark = [pytest.mark.filterwarnings("error"), pytest.mark.slow]

PANELS = [
    explorers.run,
    explorers.theory,
    explorers.periods,
    explorers.terminal,
    explorers.superdiffusion,
    explorers.delivery,
    explorers.long_run,
]


@pytest.fixture
def unhurried(monkeypatch):
    """The full count of samples, however slow the machine."""
    monkeypatch.setattr(explorers.panel, "_SAMPLING_SECONDS", 60)


@pytest.fixture
def few_samples(unhurried, monkeypatch):
    """The first count of samples and no more, where their number does not matter."""
    monkeypatch.setattr(explorers.panel, "_USUAL_COUNT", 64)


def is_blank(png):
    darkest, lightest = Image.open(io.BytesIO(png)).convert("L").getextrema()
    return darkest == lightest


def status(panel):
    return panel.children[1].value


def ends(control):
    if hasattr(control, "options"):
        first, *_, last = control.options
        return [option[1] if isinstance(option, tuple) else option for option in (first, last)]
    if hasattr(control, "base"):
        return [control.base**control.min, control.base**control.max]
    return [control.min, control.max]


@pytest.mark.parametrize("make", PANELS)
def test_every_corner_gives_a_picture_or_a_sentence(make):
    panel, blanks = make(), []
    names = [name for name in ("w", "d", "r", "legs", "rebind") if name in panel.controls]
    # In Gray-code order, so that each corner is one move from the last.
    for number in range(2 ** len(names)):
        for place, name in enumerate(names):
            control = panel.controls[name]
            control.value = ends(control)[(number ^ number >> 1) >> place & 1]
        if panel.data.columns.empty:
            assert "cannot move" in status(panel) or re.search("too slow", status(panel))
        elif make is explorers.theory:
            assert panel.data.index[-1] == panel.team.d
        elif make is explorers.terminal:
            assert len(panel.data) == panel.team.w
        else:
            assert panel.data.attrs["team"] == panel.team
        blanks.append(is_blank(panel.image.value))
        assert blanks[-1] == panel.data.columns.empty
    assert any(blanks) and not all(blanks)
    assert plt.get_fignums() == []


@pytest.mark.parametrize("make", [explorers.run, explorers.delivery])
def test_the_ends_of_the_other_controls(make, few_samples):
    panel = make()
    for name, end in product(sorted(panel.controls.keys() - sl.Team._fields), (1, 0)):
        before = panel.image.value
        panel.controls[name].value = ends(panel.controls[name])[end]
        assert panel.image.value != before


def test_an_exception_in_a_callback_fails_a_test_and_tells_the_reader(monkeypatch, few_samples):
    panel = explorers.periods()
    monkeypatch.delattr(plots, "curve")
    with pytest.raises(AttributeError):
        panel.controls["d"].value = 5
    assert "out of date" in status(panel)


@pytest.mark.parametrize("make", PANELS)
def test_a_pinned_curve_stays_until_unpinned(make, few_samples):
    panel = make(sl.Team(2, 3, 0.5))
    panel.pin()
    panel.controls["d"].value = 4
    with_pin = panel.image.value
    panel.unpin()
    assert panel.image.value != with_pin


def test_refining_takes_more_samples_and_says_how_many(unhurried):
    panel = explorers.periods(sl.Team(2, 2, 0.5))
    assert status(panel).startswith("4,096 periods. ⟨S⟩ = ")
    panel.refine()
    assert status(panel).startswith("16,384 periods")
    assert panel.data.attrs["count"] == 16_384


def test_frozen_and_oversized_teams_get_a_sentence(monkeypatch):
    monkeypatch.setattr(explorers.panel, "_SAMPLING_SECONDS", 0)
    assert "cannot move" in status(explorers.superdiffusion(sl.Team(4, 1, 0.1, legs=2)))
    assert "Press Refine" in status(explorers.periods(sl.Team(16, 8, 0.001)))
    with pytest.raises(ValueError, match="w must be a whole number from 1 to 16"):
        explorers.periods(sl.Team(17, 8, 0.1))


def test_units_scale_the_answer(few_samples):
    panel = explorers.delivery(sl.Team(2, 2, 0.1))
    panel.controls["spacing"].value, panel.controls["off_rate"].value = 10, 0.5
    assert "500 nm by 6,000 s" in status(panel)
    assert panel.data.index[-1] == 10_000


def painted(panel):
    """The panel's figure, with the theme and the size that the reader sees."""
    figures = []
    render(lambda figure: (panel._paint(figure), figures.append(figure)))
    return figures[0]


@pytest.mark.parametrize("make", PANELS)
def test_a_pinned_curve_looks_pinned_when_the_current_team_has_none(make, few_samples):
    panel = make(sl.Team(2, 2, 0.5, legs=2))
    panel.pin()
    panel.controls["d"].value = 1
    figure = painted(panel)
    (legend,) = figure.legends
    assert [text.get_text()[:8] for text in legend.get_texts()] == ["pinned: "]
    assert legend.legend_handles[0].get_color() != plots.style()["color"]
    titles = [ax.get_title("left") for ax in figure.axes if "d=2" in ax.get_title("left")]
    has_heatmap = make in (explorers.theory, explorers.terminal)
    assert [title[:8] for title in titles] == ["pinned: "] * has_heatmap


def test_the_legend_covers_no_axes_and_the_status_has_alpha(few_samples):
    panel = explorers.superdiffusion(sl.Team(2, 16, 0.0013, legs=2, rebind=False))
    for d in range(12, 16):
        panel.pin()
        panel.controls["d"].value = d
    figure = painted(panel)
    box = figure.legends[0].get_window_extent()
    assert box.x1 < figure.bbox.x1 and not any(box.overlaps(a.get_tightbbox()) for a in figure.axes)
    assert not box.overlaps(figure.texts[0].get_window_extent())
    assert f"α = {panel.data['alpha'].iloc[-1]:.2f}" in status(panel)


def test_more_spiders_get_further_on_average_whatever_the_seed_does():
    sentences = [status(explorers.run(sl.Team(w, 4, 0.1))) for w in (1, 2, 4, 8)]
    means = [float(re.search(r"at site (\S+) on", sentence)[1]) for sentence in sentences]
    assert np.diff(means).min() > 2


def test_the_terminal_panel_solves_a_slow_team():
    team = sl.Team(4, 4, 0.001)
    assert explorers.terminal(team).data.equals(sl.exact.boundary_period(team).terminal)


def test_the_delivery_panel_reaches_chapter_5_s_winner(unhurried):
    panel = explorers.delivery(sl.Team(24, 8, 0.05), deadline=3000, off_rate_per_s=0.5)
    assert re.search(r"9[89]\.\d% ± .* 300 nm by 6,000 s", status(panel))


def test_the_run_panel_opens_on_the_run_that_stays_closest_to_the_median():
    team, times = sl.Team(3, 4, 0.1, legs=2), np.linspace(0, 600, 31)
    median = sl.trajectories(team, 1024, times, seed=0).median(axis=1)
    distances = []
    for seed in range(21):
        log = sl.events(team, 600, seed=seed)
        path = [(log["to"] - log["from"])[log["time"] <= time].sum() / 6 for time in times]
        distances.append(((path - median) ** 2).sum())
    panel, typical = explorers.run(team), np.argmin(distances)
    assert typical != 0 and panel.data.attrs["seed"] == typical
    panel.controls["seed"].value = 0
    assert panel.data.equals(sl.events(team, 600, seed=0))
    assert f"seed {typical} stays closest" in status(panel)


def test_the_deadline_is_shown_in_seconds_only():
    panel = explorers.delivery(sl.Team(2, 2, 0.1), deadline=2000, off_rate_per_s=0.5)
    panel._frame(panel.team, 64)
    (ax,) = painted(panel).axes
    assert ax.get_xlabel().endswith("4,000 s") and ax.lines[-1].get_xdata()[0] == 4000
    assert panel.controls["deadline"].value == 2000 and not panel.controls["deadline"].readout


def test_the_long_run_panel_reads_the_stored_map(monkeypatch):
    panel = explorers.long_run(sl.Team(24, 8, 0.1))
    monkeypatch.setattr(simulate, "long_run", raising(TimeoutError()))
    panel.controls["r"].value = 10**-1.3  # Three steps down the slider.
    row = sl.dataset("long_run").query("w == 24 and d == 8 and r == 0.05 and legs == 1").iloc[0]
    assert f"gain = {row.gain:.2f} ± {row.gain_se:.2f}" in status(panel)
    panel.controls["w"].value = 23
    assert re.search("too slow.*the stored map has w = .*16, 24", status(panel))
    panel.controls["w"].value, panel.controls["rebind"].value = 24, False
    assert panel.data.empty and "stored" not in status(panel)


def test_a_small_sample_says_so_and_draws_its_mean_on_the_scale_of_its_spread(few_samples):
    panel = explorers.superdiffusion(sl.Team(1, 1, 0.1))
    figure = painted(panel)
    assert status(panel).startswith("64 traces: too small a sample to read")
    assert figure.texts[0].get_text() == "64 traces: too small a sample to read"
    assert figure.axes[0].get_ylim()[1] > np.sqrt(panel.data["msd"].max())
    panel.refine()
    assert status(panel).startswith("256 traces. ") and "Refine" not in status(panel)


def raising(error):
    def fail(*_, **__):
        raise error

    return fail


def test_only_a_refusal_is_shown_as_the_reason_for_no_picture(monkeypatch):
    panel = explorers.periods(sl.Team(2, 2, 0.5))
    for d, kind in [(3, RefusedError), (4, sl.exact.TooLargeError)]:
        monkeypatch.setattr(simulate, "boundary_periods", raising(kind(f"d < {d} only.")))
        panel.controls["d"].value = d
        assert status(panel).strip() == f"d &lt; {d} only." and panel.data.empty
    monkeypatch.setattr(simulate, "boundary_periods", raising(ValueError("a fault")))
    with pytest.raises(ValueError, match="a fault"):
        panel.controls["d"].value = 5
    assert "out of date" in status(panel)


def test_a_frame_for_the_book_depends_on_no_clock(monkeypatch):
    panel, team = explorers.periods(sl.Team(2, 2, 0.5)), sl.Team(8, 4, 0.1)
    png, sentence = panel._frame(team, 5000, dpi=50)
    monkeypatch.setattr(explorers.panel, "_SAMPLING_SECONDS", 0)
    assert panel._frame(team, 5000, dpi=50) == (png, sentence)
    mean = sl.boundary_periods(team, 5000, seed=0)["steps"].mean()
    assert sentence.startswith(f"5,000 periods. ⟨S⟩ = {mean:.2f}")
    assert Image.open(io.BytesIO(png)).width == 9 * 50
    png, reason = panel._frame(sl.Team(2, 1, 0.1, legs=2), 5000)
    assert png is None and "cannot move" in reason


def test_savefig(tmp_path):
    panel = explorers.theory()
    panel.savefig(tmp_path / "a.pdf"), panel.savefig(str(tmp_path / "a.PNG"))
    assert (tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")
    with Image.open(tmp_path / "a.PNG") as picture:
        assert picture.width == 10.5 * 300
    with pytest.raises(ValueError, match="path's ending must be"):
        panel.savefig(tmp_path / "a.doc")
    panel.controls["d"].value = 1
    with pytest.raises(ValueError, match="no picture"):
        panel.savefig(tmp_path / "a.pdf")


@pytest.mark.parametrize("team", [sl.Team(1, 1, 1), sl.Team(16, 16, 0.1, legs=2)], ids=str)
def test_the_animation_scrubs(team):
    animation = explorers.animation(sl.events(team, 33.3, seed=1))
    play, scrub = animation.children[0].children
    first = animation.image.value
    scrub.value = play.max
    assert animation.image.value != first
    scrub.value = 0
    assert animation.image.value == first
