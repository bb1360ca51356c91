"""What the figures show, read back from their artists."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_rgb

import spiderlab as sl
from spiderlab import plots

TEAM = sl.Team(3, 3, 0.1, legs=2)


def test_a_curve_has_a_band_of_two_standard_errors():
    _, given = plt.subplots()
    ax = plots.curve(pd.DataFrame({"y": [1.0, 3], "y_se": [0.5, 1]}), "y", given, label="ours")
    heights = ax.collections[0].get_paths()[0].vertices[:, 1]
    assert ax is given
    assert (heights.min(), heights.max(), ax.lines[0].get_label()) == (0, 5, "ours")


def test_the_guides_have_slopes_2_and_1():
    summary = sl.msd(sl.trajectories(TEAM, 99, [0, 10, 100, 1000], seed=1))
    rises = [np.diff(np.log(line.get_xydata()), axis=0)[0] for line in plots.msd(summary).lines[1:]]
    assert [y / x for x, y in rises] == pytest.approx([2, 1])
    assert plots.alpha(summary, threshold=1.3).lines[-1].get_ydata()[0] == 1.3


def test_a_user_s_tracks_are_labelled_with_their_own_names_as_plain_text():
    summary = sl.msd(sl.trajectories(TEAM, 99, [0, 10, 100, 1000], seed=1))
    assert "sites" in plots.msd(summary).get_ylabel()
    summary.attrs["columns"] = {"track": "id", "time": r"$\nonsense$ (s)", "position": "x (µm)"}
    for ax in (plots.curve(summary, "mean"), plots.alpha(summary), plots.msd(summary)):
        assert ax.get_xlabel() == r"\$\nonsense\$ (s)"
    assert ax.get_ylabel() == "MSD of x (µm)"
    ax.figure.canvas.draw()


def test_a_snapshot_shows_substrate_where_no_leg_has_left():
    events = sl.events(TEAM, 50, seed=1)
    dots = plots.snapshot(events, 50).collections[0]
    left = set(zip(events["from"], events["spider"], strict=True))
    expected = [site >= 0 and (site, track) not in left for site, track in dots.get_offsets()]
    assert [to_rgb(colour) == to_rgb("#e69f00") for colour in dots.get_facecolors()] == expected


def test_a_snapshot_shows_the_legs_and_probabilities_that_sum_to_1():
    events = sl.events(TEAM, 50, seed=1)
    ax = plots.snapshot(events, 50, probabilities=True)
    legs = ax.collections[1].get_offsets()[:, 0].tolist()
    assert legs == events.groupby(["spider", "leg"])["to"].last().tolist()
    assert sum(float(text.get_text()) for text in ax.texts) == pytest.approx(1, abs=0.006)


@pytest.mark.slow
@pytest.mark.parametrize("t_max", [50, 4000])
def test_a_snapshot_keeps_every_leg_in_view(t_max):
    events, (_, ax) = sl.events(sl.Team(4, 12, 0.1), t_max, seed=1), plt.subplots()
    views = set()
    for time in np.linspace(0, t_max, 25):
        ax.clear()
        legs = plots.snapshot(events, time, ax).collections[1].get_offsets()[:, 0]
        assert ax.get_xlim()[0] < legs.min() <= legs.max() < ax.get_xlim()[1]
        views.add(ax.get_xlim())
    assert (len(views) == 1) == (t_max == 50)  # The view follows only a team that goes far.


def test_a_kymograph_shades_the_b_periods():
    events = sl.events(TEAM, 500, seed=1)
    shaded = sum(
        path.get_extents().width for path in plots.kymograph(events).collections[0].get_paths()
    )
    waits = np.diff(np.r_[0, events["time"], 500])
    assert shaded == pytest.approx(waits @ np.r_[True, events["state"] == "B"])


def test_the_periods_and_the_states_can_be_named_without_the_letter_d():
    events = sl.events(TEAM, 500, seed=1)
    for state, words in {"B": "boundary period", "D": "diffusive period"}.items():
        time = events.loc[events["state"] == state, "time"].iloc[0]
        assert words in plots.snapshot(events, time).get_title("left")
    matrix = sl.theory.state_matrix(d=2, legs=2)
    texts = plots.state_matrix(matrix, words=True).texts
    assert [text.get_text() for text in texts] == ["ended", "limbo", "start", "start", "survived"]
    assert [matrix.loc[text.get_position()[::-1]] for text in texts] == list("DLSSB")
    letters = [text.get_text() for text in plots.state_matrix(matrix).texts]
    assert "".join(letters) == "".join(matrix.to_numpy().ravel())


def test_bad_input():
    events = sl.events(TEAM, 50, seed=1)
    for message, call in {
        "time must be": lambda: plots.snapshot(events, 51),
        "events must be": lambda: plots.kymograph(sl.boundary_periods(TEAM, 2)),
        "summary must be": lambda: plots.msd(events),
        "table must be": lambda: plots.terminal(events),
        "frame must be": lambda: plots.curve(events, "height"),
        "ax must be": lambda: plots.kymograph(events, plt.figure()),
        "either w or d": lambda: plots.style(w=2, d=2),
    }.items():
        with pytest.raises((TypeError, ValueError), match=message):
            call()


@pytest.mark.parametrize("background", ["dark_background", "default"])
def test_lines_and_legs_stand_out_from_the_background(background):
    def contrast(one, other):
        return abs(np.subtract(to_rgb(one), to_rgb(other)) @ [0.3, 0.59, 0.11])

    events, summary = sl.events(TEAM, 50, seed=1), sl.dataset("msd_1e9").query("legs == 1")
    with plt.style.context(background):
        snapshot = plots.snapshot(events, 50)
        for ax in (snapshot, plots.kymograph(events), plots.msd(summary), plots.alpha(summary)):
            assert all(contrast(line.get_color(), ax.get_facecolor()) > 0.25 for line in ax.lines)
        for style in (plots.style(), plots.style(w=1), plots.style(d=1)):
            assert contrast(style["color"], ax.get_facecolor()) > 0.2
    sites, legs = (dots.get_facecolors() for dots in snapshot.collections)
    assert all(contrast(site, legs[0]) > 0.25 for site in sites)


@pytest.mark.filterwarnings("error")
def test_the_theme_allows_a_tight_layout_with_a_colour_bar():
    with plt.rc_context():
        plots.use_theme()
        ax = plots.terminal(sl.terminal_table(sl.boundary_periods(sl.Team(8, 8, 1), 99, seed=1)))
        plt.tight_layout()
    assert ax.get_position().x1 < ax.figure.axes[1].get_position().x0
