"""Tables as users hold them: filtered, joined, grouped, shuffled or sent through CSV."""

import io
import re
from itertools import product

import numpy as np
import pandas as pd
import pytest

import spiderlab as sl
from spiderlab import plots

pytestmark = pytest.mark.filterwarnings("error")

WALKER, TIMES = sl.Team(1, 1, 1.0), np.arange(101.0)
X = sl.trajectories(WALKER, 200, TIMES, seed=1)
LONG = sl.sweep(sl.trajectories, [WALKER], 200, times=TIMES, seed=1)
STORED = sl.dataset("msd_1e7")
BEST = STORED.query("legs == 1 and d == 4")


def through_csv(frame, **options):
    return pd.read_csv(io.StringIO(frame.to_csv(**options)))


HANDLINGS = {
    "as it is": lambda frame: frame,
    "reversed": lambda frame: frame[::-1],
    "shuffled": lambda frame: frame.sample(frac=1, random_state=0),
    "index reset": lambda frame: frame.reset_index(),
    "through CSV": through_csv,
    "twice through CSV": lambda frame: through_csv(through_csv(frame)),
    "shuffled, through CSV": lambda frame: through_csv(frame.sample(frac=1, random_state=0)),
    "with an empty last field": lambda frame: pd.read_csv(
        io.StringIO(frame.to_csv(lineterminator="\n").replace("\n", ",\n"))
    ),
    "nullable": lambda frame: frame.convert_dtypes(),
}
each_handling = pytest.mark.parametrize("handle", HANDLINGS.values(), ids=HANDLINGS)

SUMMARIES = {
    "column": BEST,
    "index": BEST.set_index("time"),
    "levels": BEST.set_index(["legs", "time", "d"]),
    "unnamed index": BEST.set_index("time").rename_axis(None),
}


@each_handling
@pytest.mark.parametrize("summary", SUMMARIES.values(), ids=SUMMARIES)
def test_a_summary_is_read_by_its_times(summary, handle):
    window = sl.superdiffusive_window(handle(summary))
    assert [window["onset"], window["end"]] == pytest.approx([0.596, 211_302], rel=1e-3)


@each_handling
def test_a_summary_is_drawn_against_its_times(handle):
    summary = handle(BEST)
    for name, ax in {
        "alpha": plots.alpha(summary),
        "msd": plots.msd(summary),
        "mean": plots.curve(summary, "mean"),
    }.items():
        assert ax.lines[0].get_xydata() == pytest.approx(BEST[["time", name]].to_numpy())


@pytest.mark.parametrize("use", [sl.superdiffusive_window, plots.alpha, plots.msd])
def test_a_summary_of_many_teams_or_no_times_is_refused(use):
    for summary, message in [
        (STORED, "differ in d, legs"),
        (STORED.set_index(["legs", "d", "time"]), "differ in d, legs"),
        (STORED[["time", "alpha", "msd"]], "one row for each time"),
        (BEST.drop(columns="time"), "must have its times"),
        (through_csv(sl.msd(X), index=False), "must have its times"),
        (through_csv(BEST.drop(columns="time")), "must have its times"),
    ]:
        with pytest.raises(ValueError, match=message):
            use(summary)


def test_a_curve_needs_one_line_and_something_to_draw_it_against():
    grid = sl.dataset("mean_steps").query("legs == 1")
    for frame, message in [
        (grid.query("w == 8"), "set_index"),
        (grid.set_index("d"), "one row for each value of d"),
        (grid.set_index(["w", "d"]), "one curve"),
    ]:
        with pytest.raises(ValueError, match=message):
            plots.curve(frame, "mean_steps")
    group = grid.set_index(["w", "d"]).loc[[8]][::-1]
    assert plots.curve(group, "mean_steps").lines[0].get_xdata()[[0, -1]].tolist() == [1, 16]


TRACES = {
    "wide": X,
    "time as a column": X.reset_index(),
    "t as a column": X.rename_axis("t").reset_index(),
    "with a unit": X.rename_axis("Time (s)").add_prefix("spider ").reset_index(),
    "frames": X.rename_axis("frame"),
    "long": LONG,
    "long, indexed": LONG.set_index(["trace", "time"]),
    "bare": pd.DataFrame(X.to_numpy()),
}


@each_handling
@pytest.mark.parametrize("traces", TRACES.values(), ids=TRACES)
def test_each_layout_of_traces_gives_the_same_summary(traces, handle):
    summary = sl.msd(handle(traces))
    assert summary["msd"].iloc[-1] == pytest.approx(59.17, abs=0.005)
    assert summary.index.tolist() == TIMES.tolist()
    assert summary.to_numpy() == pytest.approx(sl.msd(X).to_numpy(), nan_ok=True)


def test_a_sweep_is_summed_up_group_by_group():
    times = np.geomspace(1, 1000, 16)
    sweep = sl.sweep(sl.trajectories, {"w": [4, 8], "d": 4, "r": 0.1}, 300, times=times, seed=1)
    summaries = sweep.groupby(["w", "d"]).apply(sl.msd, include_groups=False)
    direct = sl.msd(sl.trajectories(sl.Team(8, 4, 0.1), 300, times, seed=1))
    pd.testing.assert_frame_equal(summaries.loc[8, 4], direct)
    windows = summaries.groupby(["w", "d"]).apply(sl.superdiffusive_window)
    assert windows.loc[(8, 4), "peak_alpha"] == sl.superdiffusive_window(direct)["peak_alpha"]
    with pytest.raises(ValueError, match="differ in w"):
        sweep.groupby("d").apply(sl.msd, include_groups=False)


def test_traces_with_gaps_are_averaged_over_those_present():
    rng = np.random.default_rng(0)
    ended = X.mask((TIMES[:, None] > rng.uniform(20, 300, 200)) | (rng.random(X.shape) < 0.1))
    summary = sl.msd(ended)
    assert summary["count"].tolist() == ended.count(axis=1).tolist()
    assert summary["msd"].tolist() == pytest.approx((ended**2).mean(axis=1).tolist())
    assert summary["mean_se"].tolist() == pytest.approx(ended.sem(axis=1).tolist())
    # α depends only on the MSD, so one whole trace with that MSD must give the same.
    alike = sl.msd(np.sqrt(summary["msd"]).to_frame(0))
    assert summary["alpha"].tolist() == pytest.approx(alike["alpha"].tolist(), nan_ok=True)
    long = ended.melt(ignore_index=False, value_name="displacement").dropna()
    pd.testing.assert_frame_equal(sl.msd(long), summary)

    ended.loc[99:, 1:], ended.loc[99, 0], ended.loc[100, 0] = np.nan, 3, np.nan
    last = sl.msd(ended).loc[99:, ["count", "msd", "msd_se"]].to_numpy()
    assert last == pytest.approx(np.array([[1, 9, np.nan], [0, np.nan, np.nan]]), nan_ok=True)


TRACKER = LONG.rename(columns={"time": "frame", "trace": "particle", "displacement": "x"})
WRONG_TRACES = {
    "turned": (X.T, r"\.T"),
    "turned, through CSV": (through_csv(X.T), r"\.T"),
    "a tracker's": (TRACKER[["frame", "particle", "x"]], "sl.displacements"),
    "positions": (X + 50, "sl.displacements"),
    "stacked": (pd.concat([X, X]), "one row for each time"),
    "stacked long": (pd.concat([LONG, LONG]), "one row for each time and trace"),
    "an extra column": (X.assign(average=X.mean(axis=1)), "average"),
    "unnamed times": (X.rename_axis("clock").reset_index(), "rename it 'time'"),
    "two clocks": (X.assign(t=TIMES * 2), "one column of times"),
    "text": (X.astype(str), "plain numbers"),
    "timedeltas": (X.set_axis(pd.to_timedelta(TIMES, "s")), "total_seconds"),
    "infinite": (X.replace(3, np.inf), "finite"),
    "a summary": (sl.msd(X), "sl.trajectories"),
    "periods": (sl.boundary_periods(WALKER, 5), "sl.trajectories"),
    "arrivals": (sl.first_passage(WALKER, 5, 1, 99), "a column for each trace"),
    "events": (sl.events(WALKER, 9), "sl.trajectories"),
}


@pytest.mark.parametrize(("table", "fix"), WRONG_TRACES.values(), ids=WRONG_TRACES)
def test_other_layouts_are_refused_with_the_fix(table, fix):
    with pytest.raises(ValueError, match=fix):
        sl.msd(table)


DOUBTFUL_TRACES = {
    "bare and turned": (pd.DataFrame(X.to_numpy().T), r"\.T"),
    "bare positions": (pd.DataFrame(X.to_numpy() + 50), "positions"),
    "positions with no time 0": (X[1:] + 50, "positions"),
    "side by side": (pd.concat([X, X], axis=1), "ignore_index"),
    "frames from 1": (X.set_axis(pd.RangeIndex(1, 102, name="frame")), "subtract 1 "),
    "a few, by frames from 1": (X[[0, 1]].set_axis(X.index.rename("frame") + 1), "subtract 1 "),
    "times from 5": (X.set_axis(X.index + 5), "subtract 5 "),
    "bare, from 1": (pd.DataFrame(X.to_numpy(), range(1, 102)), "subtract 1 "),
    "long, from 1": (LONG.assign(time=LONG["time"] + 1), "subtract 1 "),
    "two coordinates": (X[[0, 1]].set_axis(["x", "y"], axis=1).reset_index(), "coordinates"),
    "coordinates with units": (
        X[[0, 1, 2, 3]].set_axis(["X1 (nm)", "Y1 (nm)", "X2 (nm)", "Y2 (nm)"], axis=1),
        "coordinates",
    ),
    "times with a digit": (X.rename_axis("t1").reset_index(), "'t1' holds the times"),
    "times with a digit, shuffled": (
        X.add_prefix("spider ").rename_axis("Zeit, 0.1 s").reset_index()[::-1],
        "holds the times",
    ),
    "a second clock": (X.rename_axis("frame").assign(time_2=TIMES / 2), "holds the times"),
    "unknown words": (pd.DataFrame({"a": [0, 1], "b": [0, 2]}), "'time'"),
}


@pytest.mark.parametrize(("table", "fix"), DOUBTFUL_TRACES.values(), ids=DOUBTFUL_TRACES)
def test_a_layout_that_may_be_wrong_gets_a_warning(table, fix):
    with pytest.warns(UserWarning, match=fix) as caught:
        sl.msd(table)
    assert caught[0].filename == __file__


def test_frames_from_1_are_right_once_the_advice_is_taken():
    table = DOUBTFUL_TRACES["frames from 1"][0]
    assert sl.msd(table.set_axis(table.index - 1)).equals(sl.msd(X))


def test_the_advice_on_positions_runs_on_tracks_that_start_late():
    table = pd.DataFrame({7: [5, 6, 7, np.nan], 8: [np.nan, 20, 23, 26]}).rename_axis("frame")
    with pytest.raises(ValueError, match="positions") as refusal:
        sl.msd(table)
    advice = re.search(r"pass (sl\.displacements.*)\.$", str(refusal.value))[1]
    assert sl.msd(eval(advice))["msd"].tolist() == [0, 5, 20]


@pytest.mark.slow
@pytest.mark.parametrize("count", [1, 3, 40, 2000])
def test_a_samplers_own_output_gets_no_warning(count):
    teams = [WALKER, sl.Team(8, 4, 0.1), sl.Team(3, 2, 0.001, 2), sl.Team(2, 1, 0.5, 2)]
    starts = [[1e-9, 1, 2], [0.001, 0.002, 0.003], [1, 2, 3], [0.1, 50], [10, 11, 12]]
    for team, times, seed in product(teams, starts, range(2)):
        traces = sl.trajectories(team, count, times, seed=seed)
        assert sl.msd(traces).index.tolist() == times  # A warning would be an error here.


@pytest.mark.parametrize("name", ["ALPHA_SE", "alpha se", "alpha_err", "se_alpha", "α_se", "SEM"])
def test_a_respelt_error_is_not_taken_for_none(name):
    summary = sl.msd(X)[["alpha", "alpha_se"]]
    with pytest.warns(UserWarning, match="'alpha_se'") as caught:
        sl.superdiffusive_window(summary.rename(columns={"alpha_se": name}))
    assert caught[0].filename == __file__
    law = sl.exact.long_run(sl.Team(2, 2, 0.1)).msd(np.geomspace(1, 1e6, 61))
    assert sl.superdiffusive_window(law)["status"] == "closed"


@each_handling
def test_ranks_keep_their_order(handle):
    periods = sl.boundary_periods(sl.Team(12, 3, 0.1), 500, seed=1)
    table = sl.terminal_table(handle(periods.sort_index(axis=1)))
    assert table[0].tolist() == [(periods[f"offset_{rank}"] == 0).mean() for rank in range(12)]


def test_periods_of_several_teams_are_not_pooled():
    grid = {"w": [2, 4], "d": 4, "r": [1, 0.01]}
    sweep = sl.sweep(sl.boundary_periods, grid, 4000, seed=1)
    with pytest.raises(ValueError, match="differ in r"):
        sweep.groupby(["w", "d"]).apply(sl.terminal_table, include_groups=False)
    tables = sweep.groupby(["w", "d", "r"]).apply(sl.terminal_table, include_groups=False)
    for r in grid["r"]:
        alone = sl.terminal_table(sl.boundary_periods(sl.Team(4, 4, r), 4000, seed=1))
        assert tables.loc[4, 4, r].equals(alone)
    assert plots.terminal(tables.query("w == 2 and r == 1")).images[0].get_array().shape == (2, 5)

    two, four, slow = (
        sl.boundary_periods(sl.Team(w, 4, r), 99, seed=1) for w, r in [(2, 1), (4, 1), (4, 0.1)]
    )
    for periods, message in [
        (pd.concat([two, four]), "one team"),
        (four.drop(columns="offset_1"), "offset_0 to offset_3"),
        (four.drop(columns="offset_3"), "offset_0 to offset_3"),
        (four.groupby("steps").mean(), "not a summary"),
    ]:
        with pytest.raises(ValueError, match=message):
            sl.terminal_table(periods)
    with pytest.warns(UserWarning, match="joins several runs"):
        sl.terminal_table(pd.concat([four, slow]))


@each_handling
def test_heatmaps_keep_their_cells(handle):
    table = sl.exact.boundary_period(sl.Team(3, 3, 0.1)).terminal
    drawn = plots.terminal(handle(table)).images[0].get_array()
    assert drawn.data == pytest.approx(table.to_numpy())
    matrix = sl.theory.state_matrix(2, 2)
    ours, expected = (
        [(text.get_position(), text.get_text()) for text in plots.state_matrix(each).texts]
        for each in (handle(matrix), matrix)
    )
    assert ours == expected


def test_heatmaps_of_stored_filtered_and_wrong_tables():
    stored = sl.dataset("terminal_states")
    one = stored.query("legs == 1 and r == 0.1")
    assert plots.terminal(one).images[0].get_array().shape == (4, 5)
    table = one.pivot(index="rank", columns="offset", values="probability")
    assert plots.terminal(table.loc[2:, 1:]).images[0].get_extent() == [0.5, 4.5, 1.5, 3.5]
    for wrong in (stored, table.T, pd.concat([table, table]), table * 100):
        with pytest.raises(ValueError, match="table must"):
            plots.terminal(wrong)


LOG = sl.events(sl.Team(4, 4, 0.1), 600, seed=1)
PART_LOGS = {
    "late": LOG[LOG["time"] > 200],
    "late, renumbered": LOG[LOG["time"] > 200].reset_index(drop=True),
    "early": LOG[LOG["time"] < 200],
    "one spider": LOG[LOG["spider"] == 0].reset_index(drop=True),
    "moves only": LOG[LOG["from"] != LOG["to"]].reset_index(drop=True),
    "twice": pd.concat([LOG, LOG]),
}


@pytest.mark.parametrize("log", PART_LOGS.values(), ids=PART_LOGS)
def test_a_log_with_hops_missing_is_refused(log):
    for draw in (plots.kymograph, lambda log: plots.snapshot(log, 300)):
        with pytest.raises(ValueError, match="between="):
            draw(log)


def test_a_kymograph_shows_a_stretch_of_time():
    cleaved = LOG.loc[LOG["time"] <= 200, "cleaved"].sum()
    for log in (LOG, LOG[::-1], LOG.set_index("time"), LOG[LOG["time"] < 500]):
        ax = plots.kymograph(log, between=(200, 400))
        assert ax.get_xlim() == (200, 400)
        assert ax.lines[-1].get_xydata()[0].tolist() == [200, cleaved / 4]
    for between in [(400, 200), (0, 601), 5, ("a", "b")]:
        with pytest.raises((TypeError, ValueError), match="between must be"):
            plots.kymograph(LOG, between=between)
