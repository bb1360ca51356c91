"""MSD, α and the window, on curves whose answers are known."""

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats
from support import MAX_Z

import spiderlab as sl


def traces_with_msd(times, msd):
    return pd.DataFrame(np.outer(np.sqrt(msd), [1, -1, 1]), pd.Index(times, name="time"))


def test_the_msd_is_from_the_origin():
    summary = sl.msd(pd.DataFrame([[0, 0], [1, 3]], [0, 1]))
    assert list(summary) == ["mean", "mean_se", "msd", "msd_se", "alpha", "alpha_se"]
    assert summary.iloc[1, :4].tolist() == pytest.approx([2, 1, 5, 4])
    assert summary["alpha"].isna().all()


@pytest.mark.parametrize(
    "times",
    [
        np.geomspace(1, 1e4, 41),
        np.linspace(1, 1e4, 3000),
        np.sort(10 ** np.random.default_rng(0).uniform(0, 4, 40)),
        np.array([1, 2, 50, 51, 1e4]),
    ],
    ids=["log", "linear", "random", "sparse"],
)
def test_alpha_on_any_spacing(times):
    x = np.log(times)
    summary = sl.msd(traces_with_msd(times, np.exp(2 * x - 0.05 * x**2)))
    assert summary["alpha"].tolist() == pytest.approx(2 - 0.1 * x, abs=3e-3)


def test_alpha_is_savitzky_golay_on_even_spacing():
    times, msd = np.geomspace(1, 1e3, 31), np.random.default_rng(0).uniform(1, 2, 31)
    expected = signal.savgol_filter(np.log(msd), 5, 2, deriv=1, delta=np.log(10) / 10)
    alpha = sl.msd(traces_with_msd(times, msd))["alpha"]
    assert alpha.tolist() == pytest.approx(expected)


@pytest.mark.slow
def test_the_error_of_alpha_is_its_spread_between_runs():
    times, runs = np.geomspace(10, 1000, 11), 100
    traces = sl.trajectories(sl.Team(2, 2, 0.1), 500 * runs, times, seed=12)
    summaries = [sl.msd(traces.iloc[:, k::runs]).iloc[5] for k in range(runs)]
    alpha, error = np.transpose([(s["alpha"], s["alpha_se"]) for s in summaries])
    assert abs(stats.tstd(alpha) / error.mean() - 1) < MAX_Z / np.sqrt(2 * runs)


def test_gaps_add_no_error_to_traces_that_agree():
    """Every resample has the same MSD, so long as each time is averaged over those present."""
    rng, times = np.random.default_rng(0), np.arange(1.0, 31)
    traces = pd.DataFrame(np.outer(times, np.resize([1, -1], 200)), pd.Index(times, name="time"))
    is_lost = (times[:, None] > rng.uniform(5, 60, 200)) | (rng.random(traces.shape) < 0.2)
    summary = sl.msd(traces.mask(is_lost))
    assert summary["alpha"].tolist() == pytest.approx([2] * 30)
    assert summary["alpha_se"].tolist() == pytest.approx([0] * 30, abs=1e-9)


def test_the_error_of_alpha_with_gaps_follows_the_traces_present():
    """Two times give α as one ratio of means, whose error is known to first order."""
    rng = np.random.default_rng(0)
    values = rng.normal(size=(2, 4000)).cumsum(axis=0)
    values[1, 1000:] = np.nan
    squares = pd.DataFrame(values.T**2)
    shares = ((squares - squares.mean()) / squares.sum()).fillna(0)
    expected = np.linalg.norm(shares[1] - shares[0]) / np.log(2)
    error = sl.msd(pd.DataFrame(values, [1.0, 2.0]))["alpha_se"].iloc[0]
    assert abs(error / expected - 1) < MAX_Z / np.sqrt(2 * 200)  # There are 200 resamples.


def test_one_trace_and_no_motion_give_nan_quietly():
    assert sl.msd(pd.DataFrame([[1], [2]], [1, 2]))["alpha_se"].isna().all()
    still = sl.msd(pd.DataFrame(np.zeros((3, 4)), [0, 1, 2]))
    assert sl.superdiffusive_window(still)["status"] == "never opens"


@pytest.mark.parametrize(
    ("alpha", "status", "onset", "end"),
    [
        ([1, 1.2, 1.9, 1.2, 1], "closed", 10**0.5, 10**3.5),
        ([1, 1.2, 1.9, 1.5, 1.3], "still open", 10**0.5, np.nan),
        ([1.5, 1.6, 1.9, 1.2, 1], "closed", np.nan, 10**3.5),
        ([1, 1, 1.09, 1, 1], "never opens", np.nan, np.nan),
    ],
)
def test_the_window(alpha, status, onset, end):
    summary = pd.DataFrame({"alpha": alpha}, 10.0 ** np.arange(5))
    window = sl.superdiffusive_window(summary)
    assert (window["status"], window["peak_alpha"], window["peak_time"]) == (status, alpha[2], 100)
    assert [window["onset"], window["end"]] == pytest.approx([onset, end], nan_ok=True)
    assert sl.superdiffusive_window(summary, threshold=2)["status"] == "never opens"


@pytest.mark.parametrize("threshold", [1.1, 3])
def test_the_peak_is_where_alpha_is_surely_highest(threshold):
    """The third α is the highest, and with two errors taken off, the second is."""
    columns = {"alpha": [1.7, 1.85, 1.9, 1.0], "alpha_se": [0.001, 0.05, 0.09, 0.01]}
    window = sl.superdiffusive_window(pd.DataFrame(columns, 10.0 ** np.arange(4)), threshold)
    assert (window["peak_time"], window["peak_alpha"]) == (10, 1.85)


def test_noise_that_could_hide_a_window_leaves_it_unclear():
    summary = pd.DataFrame({"alpha": 1.0, "alpha_se": 0.06}, np.geomspace(1, 100, 21))
    assert sl.superdiffusive_window(summary)["status"] == "unclear"
    assert sl.superdiffusive_window(summary.assign(alpha_se=0.04))["status"] == "never opens"


def test_the_wrong_table_is_named():
    teams = {"w": [2, 3], "d": 2, "r": 0.5}
    with pytest.raises(ValueError, match="one team"):
        sl.msd(sl.sweep(sl.trajectories, teams, 2, times=[1, 2]))
    periods = sl.sweep(sl.boundary_periods, teams, 9)
    with pytest.raises(ValueError, match="one team"):
        sl.terminal_table(periods)
    assert sl.terminal_table(periods.query("w == 2")).shape == (2, 3)
    for function in (sl.msd, sl.superdiffusive_window, sl.terminal_table):
        with pytest.raises(TypeError, match="must be a DataFrame"):
            function([1, 2])
        with pytest.raises(ValueError, match="must be a DataFrame"):
            function(pd.DataFrame())


def statuses(team, count, times, runs=100):
    traces = sl.trajectories(team, count * runs, times, seed=13)
    windows = [sl.superdiffusive_window(sl.msd(traces.iloc[:, k::runs])) for k in range(runs)]
    for window in windows:
        if window["status"] == "unclear":
            assert window[["onset", "end"]].isna().all() and len(window) == 5
    return pd.Series([window["status"] for window in windows])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("count", "times"),
    [
        (50, np.geomspace(10, 1e3, 21)),
        (100, np.geomspace(10, 1e3, 21)),
        (1000, np.geomspace(10, 1e3, 21)),
        (50, np.geomspace(0.1, 1e5, 61)),
        (50, np.arange(101)),
    ],
)
@pytest.mark.release
def test_plain_diffusion_opens_no_window(count, times):
    found = statuses(sl.Team(1, 1, 1.0), count, times)
    assert found.isin(["closed", "still open"]).mean() <= 0.05
    if count <= 100:
        assert (found == "unclear").mean() >= 0.95


@pytest.mark.slow
def test_the_papers_team_is_found_from_200_traces():
    found = statuses(sl.Team(8, 4, 0.1), 200, np.geomspace(10, 1e3, 21))
    assert (found == "still open").all()


def test_enough_traces_rule_a_window_out_and_one_time_cannot():
    traces = sl.trajectories(sl.Team(1, 1, 1.0), 20_000, np.geomspace(10, 1e3, 21), seed=13)
    assert sl.superdiffusive_window(sl.msd(traces))["status"] == "never opens"
    assert sl.superdiffusive_window(sl.msd(traces.tail(1)))["status"] == "unclear"


@pytest.mark.slow
@pytest.mark.parametrize("mean_life", [np.inf, 750])
def test_noise_does_not_close_a_window(mean_life):
    """This team's window ends near t = 40,000, long after the last time."""
    times, runs = np.arange(0, 3001, 10), 60
    traces = sl.trajectories(sl.Team(4, 3, 0.1), 100 * runs, times, seed=14)
    lives = mean_life * np.random.default_rng(14).standard_exponential(100 * runs)
    seen = traces.mask(times[:, None] > lives)
    windows = pd.DataFrame(
        sl.superdiffusive_window(sl.msd(seen.iloc[:, k::runs])) for k in range(runs)
    )
    assert (windows["status"] == "closed").mean() <= 0.05
    assert (windows["status"] == "still open").mean() >= 0.9
    assert windows.query("status != 'closed'")["end"].isna().all()


def test_a_dip_within_the_noise_is_not_the_end():
    alpha = [1.0, 1.9, 1.08, 1.5, 1.4, 1.2, 1.0, 0.7]
    summary = pd.DataFrame({"alpha": alpha, "alpha_se": 0.05}, 10.0 ** np.arange(8))
    assert sl.superdiffusive_window(summary)["end"] == pytest.approx(10**5.5)
    assert sl.superdiffusive_window(summary[:-1])["status"] == "still open"


def test_the_stored_windows_close():
    windows = sl.dataset("msd_1e7").groupby(["legs", "d"]).apply(sl.superdiffusive_window)
    assert windows["status"].tolist() == ["closed"] * 6
