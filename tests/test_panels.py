"""Panels are driven from Python, where an exception in a callback reaches the test."""

import inspect
import re
from itertools import product

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.colors import to_rgb
from PIL import Image
from support import MAX_Z, released_but_for

import spiderlab as sl
from spiderlab import explorers, plots, simulate
from spiderlab._memory import RefusedError
from spiderlab.explorers import limits, timing, views, words
from spiderlab.explorers.rendering import render
from spiderlab.explorers.scene import Scene
from spiderlab.explorers.views.superdiffusion import Superdiffusion

pytestmark = [pytest.mark.filterwarnings("error"), pytest.mark.slow]

PANELS = [
    explorers.run,
    explorers.theory,
    explorers.slow_limit,
    explorers.periods,
    explorers.terminal,
    explorers.superdiffusion,
    explorers.delivery,
    explorers.long_run,
]


@pytest.fixture
def unhurried(monkeypatch):
    """The full count of samples, however slow the machine."""
    monkeypatch.setattr(timing, "SAMPLING_SECONDS", 60)


@pytest.fixture
def few_samples(unhurried, monkeypatch):
    """The first count of samples and no more, where their number does not matter."""
    monkeypatch.setattr(timing, "USUAL_COUNT", 256)


def looks(figure):
    """All that must stand still: each axes' place, scales, limits and colour scale."""
    return [
        (
            (ax.get_position().bounds * np.tile(figure.get_size_inches(), 2)).round(6).tolist(),
            (ax.get_xscale(), ax.get_yscale(), ax.get_xlim(), ax.get_ylim()),
            [image.get_clim() for image in ax.images],
        )
        for ax in figure.axes
    ]


def alerts(figure):
    return [t.get_text() for ax in figure.axes for t in ax.texts if "leaves" in t.get_text()]


def labels(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def number_after(words, sentence):
    """The first number with a standard error after these words."""
    found = re.search(rf"{words}.*?(-?[\d,.]+) ± ([\d,.]*\d)", sentence)
    return tuple(float(part.replace(",", "")) for part in found.groups())


@pytest.fixture
def shown(monkeypatch):
    """The figures that panels have drawn, with the latest last."""
    figures, paint = [], Scene.paint

    def remember(scene, figure, **options):
        paint(scene, figure, **options)
        figures.append(figure)

    monkeypatch.setattr(Scene, "paint", remember)
    return figures


def status(panel):
    return panel.children[1].value


def ends(control):
    if hasattr(control, "options"):
        first, *_, last = control.options
        return [option[1] if isinstance(option, tuple) else option for option in (first, last)]
    if hasattr(control, "base"):
        return [control.base**control.min, control.base**control.max]
    return [control.min, control.max]


@pytest.mark.parametrize("make", released_but_for(PANELS, explorers.theory))
def test_every_corner_keeps_the_axes_and_the_opening_team(make, shown, monkeypatch):
    monkeypatch.setattr(timing, "USUAL_COUNT", 256)
    monkeypatch.setattr(timing, "SAMPLING_SECONDS", 0.1)
    monkeypatch.setattr(timing, "MOST_PATIENCE", 600)
    monkeypatch.setattr(Superdiffusion, "least_count", 256)
    panel, has_curve = make(), []
    first, (opening,) = looks(shown[-1]), labels(shown[-1])
    assert alerts(shown[-1]) == []
    names = [name for name in ("w", "d", "r", "legs", "rebind") if name in panel.controls]
    for corner in product((0, 1), repeat=len(names)):
        with monkeypatch.context() as no_redraw:
            no_redraw.setattr(panel, "_update", lambda effort: None)
            for name, end in zip(names, corner, strict=True):
                panel.controls[name].value = ends(panel.controls[name])[end]
        panel._update(effort=1)
        if panel.data.columns.empty:
            assert "cannot move" in status(panel) or re.search("too slow", status(panel))
        elif make is explorers.theory:
            assert panel.data.index[-1] == panel.team.d
        elif make is explorers.slow_limit:
            assert panel.data.index[-1] == panel.team.r and panel.data.attrs["team"] == panel.team
        elif make is explorers.terminal:
            assert len(panel.data) == panel.team.w
        else:
            assert panel.data.attrs["team"] == panel.team
        figure = shown[-1]
        has_curve.append(not panel.data.columns.empty)
        if make is explorers.terminal:  # Its axes grow, so that they hold the whole team.
            assert alerts(figure) == []
        else:
            assert looks(figure) == first
        assert len(labels(figure)) == 1 + has_curve[-1]
        assert opening.startswith(labels(figure)[0].removeprefix("opened with: "))
        assert labels(figure)[0].startswith("opened with: ")
        assert len(set(to_rgb(figure.legends[0].legend_handles[0].get_color()))) == 1  # Grey.
        assert ("no curve" in figure.texts[0].get_text()) != has_curve[-1]
        assert not re.search(r"-0(\.0*)?(?![.\d])|\bnan\b|\binf\b", status(panel))
    assert any(has_curve) and not all(has_curve)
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
    assert status(panel).startswith("4,096 periods. The mean")
    panel.refine()
    assert status(panel).startswith("16,384 periods")
    assert panel.data.attrs["count"] == 16_384


def test_frozen_and_oversized_teams_get_a_sentence(monkeypatch):
    monkeypatch.setattr(timing, "SAMPLING_SECONDS", 0)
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
    return render(panel._scene.paint).figure


@pytest.mark.parametrize("make", PANELS)
def test_a_pinned_curve_looks_pinned_when_the_current_team_has_none(make, few_samples):
    panel = make(sl.Team(2, 2, 0.5, legs=2))
    colour = painted(panel).legends[0].legend_handles[0].get_color()
    panel.pin()
    panel.controls["d"].value = 1
    figure = painted(panel)
    assert [label.partition(":")[0] for label in labels(figure)] == ["opened with", "pinned"]
    assert colour not in [line.get_color() for line in figure.legends[0].legend_handles]
    titles = [ax.get_title("left") for ax in figure.axes if "d=2" in ax.get_title("left")]
    has_heatmap = make in (explorers.theory, explorers.terminal)
    assert [title[:8] for title in titles] == ["pinned: "] * has_heatmap


def test_the_legend_covers_no_axes(few_samples, monkeypatch):
    monkeypatch.setattr(Superdiffusion, "least_count", 256)
    panel = explorers.superdiffusion(sl.Team(2, 16, 0.0013, legs=2, rebind=False))
    for d in range(12, 16):
        panel.pin()
        panel.controls["d"].value = d
    figure = painted(panel)
    box = figure.legends[0].get_window_extent()
    assert box.x1 < figure.bbox.x1 and not any(box.overlaps(a.get_tightbbox()) for a in figure.axes)
    assert not box.overlaps(figure.texts[0].get_window_extent())


def press(panel, name):
    (button,) = (each for each in panel.children[0].children if each.description == name)
    button.click()


def furthest(team, seed):
    return sl.events(team, 600, seed=seed)["to"].max()


def test_a_curve_that_leaves_the_frame_says_so_until_the_axes_are_refitted(few_samples, shown):
    panel = explorers.run(sl.Team(2, 4, 1))
    before = looks(shown[-1])
    panel.controls["w"].value = 1
    panel.controls["rebind"].value = False
    panel.controls["seed"].value = max(range(21), key=lambda seed: furthest(panel.team, seed))
    assert alerts(shown[-1]) == ["leaves the frame ↑"]
    press(panel, "Refit axes")
    refitted = looks(shown[-1])
    assert alerts(shown[-1]) == [] and refitted != before
    panel.controls["w"].value = 2
    assert looks(shown[-1]) == refitted


def test_a_panel_opens_with_room_for_its_team(few_samples):
    figure = painted(explorers.periods(sl.Team(8, 6, 0.02)))
    assert alerts(figure) == [] and figure.axes[1].get_xlim()[1] > 210


def test_the_heatmap_shows_the_whole_team_even_after_a_refit(few_samples, shown):
    panel = explorers.terminal(sl.Team(3, 4, 0.5))
    before = looks(shown[-1])
    for w, d, then in [(16, 16, lambda: None), (2, 2, panel.refit), (7, 12, lambda: None)]:
        panel.controls["w"].value, panel.controls["d"].value = w, d
        heatmap, means = shown[-1].axes
        assert alerts(shown[-1]) == []
        assert heatmap.get_ylim()[1] >= w - 0.5 and means.get_xlim()[1] >= w - 1
        assert heatmap.get_xlim()[1] >= panel.data.columns.max() + 0.5
        assert (looks(shown[-1]) == before) == (w == 2)
        then()


def test_pinned_teams_keep_their_numbers_and_their_colours():
    panel, sentences = explorers.theory(), []
    for d in (5, 6, 7, 8, 9):
        panel.controls["d"].value = d
        sentences.append(status(panel).split("<br>")[0])
        panel.pin()
        assert status(panel).startswith(sentences[-1])
    panel.controls["d"].value = 10
    _, *pinned = status(panel).split("<br>")
    handles = painted(panel).legends[0].legend_handles[1:-1]
    assert len({handle.get_color() for handle in handles}) == 4
    for line, sentence, handle in zip(pinned, sentences[1:], handles, strict=True):
        assert sentence in line and handle.get_color() in line and handle.get_label() in line
    panel.unpin()
    assert "pinned" not in status(panel)


def test_the_save_buttons_overwrite_nothing_and_say_what_they_did(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    panel = explorers.terminal(sl.Team(2, 2, 0.001))
    message, name = panel.children[2], "terminal-w2-d2-r0.001-legs1"
    (tmp_path / f"{name}.pdf").write_text("mine")
    press(panel, "Save PDF")
    assert f"{name}-2.pdf" in message.value and status(panel).startswith("Exact")
    assert (tmp_path / f"{name}-2.pdf").read_bytes().startswith(b"%PDF")
    assert (tmp_path / f"{name}.pdf").read_text() == "mine"
    monkeypatch.setattr(sl.store, "write_atomically", raising(PermissionError("<read-only>")))
    press(panel, "Save PNG")
    assert message.value == "The picture was not saved. &lt;read-only&gt;"


def test_one_of_anything_is_not_a_plural():
    assert "with 1 state." in status(explorers.terminal(sl.Team(1, 1, 0.01)))
    texts = [words.counted(count, "site") for count in (0, 1.2, -1, 1200)]
    assert texts == ["0 sites", "1 site", "-1 site", "1,200 sites"]


def test_each_way_out_of_a_frame_has_its_arrow():
    for arrow, point in {"": (5, 5), "←": (-1, 5), "→": (11, 5), "↓": (5, 0), "↑": (5, 11)}.items():
        _, ax = plt.subplots(subplot_kw={"yscale": "log", "xlim": (0, 10), "ylim": (1, 10)})
        ax.plot(*np.transpose([(0, 1), (np.nan, 99), point]))
        ax.axhline(50)
        assert limits.ways_out(ax) == arrow


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (-0.004, 0.3, "0.0 ± 0.3"),
        (1.0062, 0.0131, "1.006 ± 0.013"),
        (1847.8, 12.4, "1,848 ± 12"),
        (0, 1 / 4096, "0.0000 ± 0.0002"),
        (-1e-16, 0, "0"),
    ],
)
def test_a_number_is_rounded_by_its_error(value, error, text):
    assert words.with_error(value, error) == text


def test_the_quoted_alpha_and_its_error_are_those_of_plain_diffusion():
    """At r = 1 a lone leg is a random walker, whose x² at t and 10t have a correlation of 0.1."""
    count = 20_000
    _, sentence = Superdiffusion().compute(sl.Team(1, 1, 1), count)
    alpha, error = number_after("α", sentence)
    expected_error = np.sqrt(2 * 2 * (1 - 0.1) / count) / np.log(10)
    assert abs(alpha - 1) < MAX_Z * expected_error
    assert error == pytest.approx(expected_error, abs=0.0007)  # It is rounded to 0.001.


def test_more_spiders_get_further_on_average_whatever_the_seed_does():
    sentences = [status(explorers.run(sl.Team(w, 4, 0.1))) for w in (1, 2, 4, 8)]
    means = [number_after("displacement", sentence)[0] for sentence in sentences]
    assert np.diff(means).min() > 2
    assert ["cannot be told from 0" in sentence for sentence in sentences] == [1, 0, 0, 0]


def test_the_terminal_panel_solves_a_slow_team():
    team = sl.Team(4, 4, 0.001)
    assert explorers.terminal(team).data.equals(sl.exact.boundary_period(team).terminal)


@pytest.mark.parametrize(
    "make", [explorers.slow_limit, explorers.periods, explorers.terminal, explorers.superdiffusion]
)
def test_each_core_subject_has_sliders_for_w_d_and_r_in_the_lab_and_in_the_book(make):
    view = views.find(make.__name__)
    assert {"w", "d", "r", "legs"} <= view().controls.keys() & view.grid.controls().keys()


def test_the_slow_limit_s_data_follow_every_control(few_samples):
    panel = explorers.slow_limit(sl.Team(2, 2, 0.1))
    assert list(panel.controls) == ["w", "d", "r", "legs"]
    for name, value in [("w", 3), ("d", 3), ("r", 0.002), ("legs", 2)]:
        panel.controls[name].value = value
        team, here = panel.team, panel.data.iloc[-1]
        assert here.name == team.r and getattr(team, name) == value
        assert here["steps"] == sl.exact.boundary_period(team, "front").mean_steps
        assert here["limit"] == sl.theory.simulated_steps(team.d, team.legs, w=team.w)
        assert here["theory"] == sl.theory.expected_steps(team.d, team.legs, w=team.w)


def test_the_slow_limit_s_samples_agree_with_its_solved_curve():
    view, team = views.find("slow_limit")(), sl.Team(3, 3, 0.003, legs=2)
    (sampled, _), (solved, _) = view.compute(team, 4096), view.solve(team, effort=10)
    assert list(sampled.index) == list(solved.index) == [1, 0.3, 0.1, 0.03, 0.01, 0.003]
    assert ((sampled["steps"] - solved["steps"]).abs() < MAX_Z * sampled["steps_se"]).all()


def test_beyond_the_solver_the_slow_limit_shows_the_sample_and_says_why(few_samples):
    panel = explorers.slow_limit(sl.Team(16, 8, 0.3))
    here = panel.data.iloc[-1]
    assert here["steps"] > 1 and here[["limit", "theory"]].isna().all()
    assert number_after("⟨S⟩", status(panel))[0] == pytest.approx(here["steps"], abs=0.05)
    assert "too large to solve" in status(panel)
    assert "too large" in painted(panel).axes[1].texts[0].get_text()
    with pytest.raises(ValueError, match="rebind=True"):
        explorers.slow_limit(sl.Team(2, 2, 0.1, rebind=False))


def test_a_team_too_slow_to_sample_still_gets_its_limit(monkeypatch):
    monkeypatch.setattr(timing, "sample_in_time", raising(TimeoutError()))
    assert re.search(r"too slow.*68\.64.*78\.44", status(explorers.slow_limit(sl.Team(8, 4, 0.1))))


def test_the_delivery_panel_reaches_chapter_5_s_winner(unhurried):
    panel = explorers.delivery(sl.Team(24, 8, 0.05), deadline=3000, off_rate_per_s=0.5)
    assert re.search(r"300 nm by 6,000 s is 0\.9[89]\d+ ± ", status(panel))


def test_the_run_panel_opens_on_the_run_that_stays_closest_to_the_median():
    team, times = sl.Team(3, 4, 0.1, legs=2), np.linspace(0, 600, 31)
    median = sl.trajectories(team, 4096, times, seed=0).median(axis=1)
    distances = []
    for seed in range(21):
        log = sl.events(team, 600, seed=seed)
        path = [(log["to"] - log["from"])[log["time"] <= time].sum() / 6 for time in times]
        distances.append(((path - median) ** 2).sum())
    panel, typical = explorers.run(team), np.argmin(distances)
    assert typical != 0 and panel.data.attrs["seed"] == typical
    panel.controls["seed"].value = 0
    assert panel.data.equals(sl.events(team, 600, seed=0))
    assert f"seed {typical} gives a typical one" in status(panel)


def test_the_deadline_is_shown_in_seconds_only():
    panel = explorers.delivery(sl.Team(2, 2, 0.1), deadline=2000, off_rate_per_s=0.5)
    (ax,) = painted(panel).axes
    assert ax.get_xlabel().endswith("4,000 s") and ax.lines[-1].get_xdata()[0] == 4000
    assert panel.controls["deadline"].value == 2000 and not panel.controls["deadline"].readout


def test_the_long_run_panel_reads_the_stored_map(monkeypatch):
    panel = explorers.long_run(sl.Team(24, 8, 0.1))
    monkeypatch.setattr(simulate, "long_run", raising(TimeoutError()))
    panel.controls["r"].value = 10**-1.3  # Three steps down the slider.
    row = sl.dataset("long_run").query("w == 24 and d == 8 and r == 0.05 and legs == 1").iloc[0]
    assert f"gain {row.gain:.0f} ± {row.gain_se:.0f}" in status(panel)
    # Late on, the lead is nearly in proportion to the gain, and to the square root of D.
    share = np.hypot(row.gain_se / row.gain, row.diffusion_constant_se / row.diffusion_constant / 2)
    lead, error = number_after("lead", status(panel))
    assert 0.8 * share < error / lead < 1.05 * share
    panel.controls["w"].value = 23
    assert re.search("too slow.*results have w = .*16, 24", status(panel))
    panel.controls["w"].value, panel.controls["rebind"].value = 24, False
    assert panel.data.empty and "stored" not in status(panel)


@pytest.mark.parametrize("make", [explorers.periods, explorers.superdiffusion, explorers.delivery])
def test_a_busy_machine_opens_on_enough_samples(make, monkeypatch):
    """No time is left for a second sample, and the first is allowed all that it needs."""
    monkeypatch.setattr(timing, "SAMPLING_SECONDS", 1e-6)
    monkeypatch.setattr(timing, "MOST_PATIENCE", 1e8)
    panel = make()
    assert panel.data.attrs["count"] >= 256
    if make is explorers.superdiffusion:
        for name, value in [("w", 1), ("w", 8), ("r", 1)]:  # The moves that chapter 4 scripts.
            panel.controls[name].value = value
            assert number_after("α", status(panel))[1] <= 0.03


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


def test_each_view_is_a_panel_with_the_view_s_parameters_and_help():
    assert {make.__name__ for make in PANELS} <= set(views.names()) <= set(dir(explorers))
    for name in views.names():
        make, view = getattr(explorers, name), views.find(name)
        assert inspect.signature(make).parameters == inspect.signature(view).parameters
        assert inspect.getdoc(make) == inspect.getdoc(view)
    assert not hasattr(explorers, "no_such_view") and "View" not in explorers.__all__


def test_a_view_that_does_not_label_its_curves_is_told_how(monkeypatch):
    monkeypatch.setattr(views.find("theory"), "draw", lambda _, figure, curves: figure.subplots())
    with pytest.raises(ValueError, match=r"\*\*curve\.line"):
        explorers.theory()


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
