"""Two conditions on tracks with ends and defects: from the files to plots.fit and compare_rates."""

import contextlib
import dataclasses
import pickle
import re
import signal
import threading
import warnings
from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from fit_support import TEAM, altered, covers, mock
from scipy import stats
from support import ROOT, assert_mean, assert_rare

import spiderlab as sl
from spiderlab import plots
from spiderlab.fit import compare
from spiderlab.fit.bands import bands
from spiderlab.fit.intervals import ROWS, intervals

pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning"),
]
SURFACE = sl.Surface(sites=16, defects=0.15)
ON_THE_SURFACE = partial(sl.trajectories, surface=SURFACE)
MANUAL = (ROOT / "docs" / "fit.md").read_text("utf-8")
EXAMPLE, AT_AN_ANGLE = re.findall(r"```py\n(.*?)```", MANUAL, re.DOTALL)


def spots_of(x):
    """A tracker's table, in frames and micrometres."""
    micrometres = 20 + 0.006 * x.reset_index(drop=True).stack().dropna()
    return micrometres.rename_axis(["FRAME", "TRACK_ID"]).rename("POSITION_X").reset_index()


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    """The fits of the manual's example. High salt has 2.5 times the r and 1.5 times the k."""
    names = {}
    with contextlib.chdir(tmp_path_factory.mktemp("films")):
        for seed, (name, r, pace) in enumerate([("low", 0.1, 10), ("high", 0.25, 15)]):
            x = mock(TEAM._replace(r=r), pace, seed=seed, simulate=ON_THE_SURFACE)
            spots_of(x).to_csv(f"{name}_salt.csv", index=False)
        exec(EXAMPLE, names)
    return names["before"], names["after"]


@pytest.fixture
def before(example):
    return example[0]


def quietly_compared(first, second):
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return sl.compare_rates(first, second)


def test_the_example_finds_both_changes(example):
    before, after = example
    assert covers(before.estimate, 0.1, 1).all() and covers(after.estimate, 0.25, 1.5).all()
    table = sl.compare_rates(before, after)
    assert list(table.index) == ["r", "off_rate_per_s"]
    assert list(table.columns) == ["value", "low", "high", "p"]
    assert covers(table, 2.5, 1.5).all() and (table["low"] > 1).all() and (table["p"] < 0.01).all()


def test_the_surface_is_saved_and_pickled(before, tmp_path):
    sl.save(before.estimate, tmp_path / "rates.parquet")
    assert isinstance(sl.load(tmp_path / "rates.parquet").attrs["surface"], sl.Surface)
    copy = pickle.loads(pickle.dumps(before))
    assert copy.estimate.attrs["surface"] == SURFACE
    trial = copy.trial(TEAM, 1, seed=1)
    assert trial.estimate.equals(before.trial(TEAM, 1, surface=SURFACE, seed=1).estimate)


def test_the_other_order_gives_the_inverse(example):
    table, other = sl.compare_rates(*example), sl.compare_rates(*example[::-1])
    np.testing.assert_allclose(1 / other[["value", "high", "low"]], table[["value", "low", "high"]])
    np.testing.assert_allclose(other["p"], table["p"])


def normal_fit(fit, r, off_rate, error):
    """A fit whose two log rates are independent and normal, with this standard error."""
    rs, off_rates = fit.log_likelihood.index, off_rate * np.geomspace(1 / 4, 4, 301)
    squares = np.add.outer(np.log(rs / r) ** 2, np.log(off_rates / off_rate) ** 2)
    heights = pd.DataFrame((squares.min() - squares) / (2 * error**2), rs, off_rates)
    estimate = pd.DataFrame(intervals(heights), ROWS).assign(value=[r, off_rate])
    return dataclasses.replace(fit, estimate=estimate, log_likelihood=heights)


@pytest.mark.parametrize("ratios", [(1.5, 0.8), (1, 1.1), (0.5, 1000)])
def test_normal_likelihoods_give_the_answer_of_a_z_test(before, ratios):
    first = normal_fit(before, 0.1, 2, error=0.09)
    second = normal_fit(before, 0.1 * ratios[0], 2 * ratios[1], error=0.12)
    error = np.hypot(0.09, 0.12) * np.sqrt(compare._INFLATION)
    table = sl.compare_rates(first, second)
    expected = np.outer(ratios, np.exp([0, -1.96 * error, 1.96 * error]))
    np.testing.assert_allclose(table[["value", "low", "high"]], expected, rtol=0.01)
    p = 2 * stats.norm.sf(np.abs(np.log(ratios)) / error)
    np.testing.assert_allclose(table["p"], p, rtol=0.02, atol=1e-9)


@pytest.mark.release
def test_false_alarms_and_power(example):
    def tables(r, off_rate, pairs):
        for n in range(pairs):
            first = example[0].trial(TEAM, 1, seed=n)
            second = example[1].trial(TEAM._replace(r=r), off_rate, seed=1000 + n)
            if min(first.p, second.p) >= 0.001:
                yield quietly_compared(first, second)

    # The claim is 5% of false alarms, and 300 pairs catch 15%.
    for alarms in np.transpose([table["p"] < 0.05 for table in tables(0.1, 1, 300)]):
        assert_rare(alarms, 0.05)
    # The claim is that at most 10% of such changes are missed, and 40 pairs catch 50%.
    changed = list(tables(0.25, 1.5, 40))
    assert_rare([(table["p"] > 0.05).any() for table in changed], 0.1)
    assert_rare([not covers(table, 2.5, 1.5).all() for table in changed], 0.1)


def test_a_refused_fit_and_other_things_are_refused(before):
    refused = before.trial(TEAM, 1, simulate=altered(lambda x: -x), seed=1)
    with pytest.raises(ValueError, match="The second fit was refused"):
        sl.compare_rates(before, refused)
    with pytest.raises(ValueError, match="The first fit was refused"):
        sl.compare_rates(refused, before)
    with pytest.raises(TypeError, match=r"second must be the whole result of sl\.fit_rates"):
        sl.compare_rates(before, before.estimate)


def test_a_bound_gives_an_open_interval_and_a_warning(before):
    slow = before.trial(TEAM._replace(r=0.004), 1, seed=1)
    with pytest.warns(UserWarning, match="The second fit.*only bound") as caught:
        table = sl.compare_rates(before, slow)
    assert [str(each.message) for each in caught] == table.attrs["doubts"]
    assert caught[0].filename == __file__
    assert table.loc["r", "low"] == 0 and covers(table, 0.04, 1).all()


def test_a_bound_is_still_evidence_on_its_closed_side(before):
    usual, low, lower = (normal_fit(before, r, 1, error=0.2) for r in (0.1, 0.013, 0.011))
    table = sl.compare_rates(usual, low)
    assert table.loc["r", "low"] == 0 and 0.13 < table.loc["r", "high"] < 0.3
    assert table.loc["r", "p"] < 1e-6 and table.loc["off_rate_per_s", "high"] == np.inf
    both = sl.compare_rates(low, lower)  # Two bounds on one side say nothing of their ratio.
    assert both[["low", "high", "p"]].to_numpy().tolist() == [[0, np.inf, 1]] * 2


def test_the_picture_shows_the_data_and_the_intervals(before):
    x = mock(seed=0, simulate=ON_THE_SURFACE)
    mean_ax, msd_ax, rates_ax = plots.fit(before)
    for ax, expected in [(mean_ax, x.mean(axis=1)), (msd_ax, (x**2).mean(axis=1))]:
        np.testing.assert_allclose(ax.lines[0].get_xydata(), expected.reset_index(), atol=1e-6)
    corners = np.vstack([path.vertices for path in rates_ax.collections[0].get_paths()])[:, ::-1]
    np.testing.assert_allclose(corners.min(axis=0), before.estimate["low"], rtol=0.03)
    np.testing.assert_allclose(corners.max(axis=0), before.estimate["high"], rtol=0.03)


def test_the_bands_hold_95_percent_of_experiments(before):
    r, off_rate = before.estimate["value"]
    seen, noise = before._model.scope.seen, before.estimate.attrs["noise"]
    x = ON_THE_SURFACE(
        TEAM._replace(r=r), 100 * seen.shape[1], off_rate * 10 * np.arange(30), seed=7
    )
    films = np.random.default_rng(7).normal(x, noise).reshape(30, 100, -1)
    films = np.where(seen[:, None], films - films[0], np.nan)
    for power, band in enumerate(bands(before), 1):
        means = pd.DataFrame(np.nanmean(films**power, axis=-1), band.index).iloc[1:]
        is_outside = means.lt(band["low"][1:], axis=0) | means.gt(band["high"][1:], axis=0)
        # 100 experiments catch a band that is twice too wide, or a third too narrow.
        assert_mean(is_outside.mean(), 0.05)


def test_the_picture_of_a_refused_or_doubtful_fit_says_so(before):
    axes = plt.subplots(3)[1]
    refused = before.trial(TEAM, 1, surface=sl.Surface(4), seed=1)
    assert plots.fit(refused, axes) == tuple(axes)
    assert "Refused" in axes[2].texts[0].get_text() and not axes[2].collections
    bound = before.trial(TEAM._replace(r=0.002), 1, seed=1)
    assert "warnings" in plots.fit(bound)[2].get_title()
    with pytest.raises(ValueError, match="axes must be three"):
        plots.fit(before, axes[:2])
    with pytest.raises(TypeError, match="fit must be the whole result"):
        plots.fit(before.estimate)


def test_ctrl_c_stops_a_fit_on_a_surface():
    x = mock(frames=300, count=600, simulate=ON_THE_SURFACE)
    interrupt = threading.Timer(0.5, signal.raise_signal, [signal.SIGINT])
    with pytest.raises(KeyboardInterrupt):
        interrupt.start()
        sl.fit_rates(x, TEAM, surface=SURFACE)


def test_the_manuals_advice_on_tracks_at_known_angles():
    x = mock(noise=0)
    spots = spots_of(x)
    angles = pd.Series(np.random.default_rng(1).uniform(0, 2 * np.pi, 150))
    along, angle = spots["POSITION_X"], spots["TRACK_ID"].map(angles)
    spots = spots.assign(POSITION_X=3 + along * np.cos(angle), POSITION_Y=along * np.sin(angle))
    names = {"np": np, "sl": sl, "spots": spots, "angles": angles}
    exec(AT_AN_ANGLE, names)
    np.testing.assert_allclose(names["x"].rename(columns=int)[x.columns], x, atol=1e-6)
