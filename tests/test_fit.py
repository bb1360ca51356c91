"""sl.fit_rates on mock experiments. benchmarks/fit_coverage.py measures it on many more."""

import dataclasses
import itertools
import warnings
from functools import partial
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import MAX_Z, MIN_P

import spiderlab as sl
from spiderlab import _memory, _progress

slow = pytest.mark.slow
pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")
TEAM = sl.Team(w=4, d=3, r=0.1)


def mock(team=TEAM, pace=10, frames=30, count=150, noise=1.5, seed=1):
    """Tracks with noise, gaps and bleaching, and a frame every 10 s. The off-rate is pace / 10."""
    rng, ages = np.random.default_rng(seed), np.arange(frames)[:, None]
    x = rng.normal(sl.trajectories(team, count, pace * ages[:, 0], seed=seed), noise)
    is_seen = (ages < rng.exponential(2 * frames, count)) & (rng.random(x.shape) > 0.1)
    x = np.where(is_seen | (ages == 0), x - x[0], np.nan)
    return pd.DataFrame(x, pd.Index(10.0 * ages[:, 0], name="time"))


def altered(change):
    return lambda team, count, times, seed: change(sl.trajectories(team, count, times, seed=seed))


def covers(fit, r, off_rate):
    return ((fit.estimate.low <= [r, off_rate]) & (fit.estimate.high >= [r, off_rate])).to_numpy()


def assert_rare(events, chance):
    assert stats.binom.sf(sum(events) - 1, len(events), chance) > MIN_P


def has_doubt(fit, words):
    return words in " ".join(fit.doubts)


@pytest.fixture(scope="module")
def fit():
    return sl.fit_rates(mock(), TEAM._replace(r=0.9), seed=1)


@pytest.fixture(scope="module")
def trials(fit):
    return [fit.trial(TEAM, 1, seed=seed) for seed in range(60)]


@slow
def test_the_result(fit):
    assert list(fit.estimate.index) == ["r", "off_rate_per_s"]
    assert list(fit.estimate.columns) == ["value", "low", "high"]
    assert covers(fit, 0.1, 1).all() and (fit.estimate.high < 2.2 * fit.estimate.low).all()
    assert fit.doubts == [] and fit.p > 0.01
    assert fit.log_likelihood.loc[*fit.estimate["value"]] == fit.log_likelihood.max(axis=None) == 0
    assert fit.estimate.attrs["noise"] == pytest.approx(1.5, abs=MAX_Z * 0.06)  # Its scatter.
    with pytest.raises(dataclasses.FrozenInstanceError):
        fit.p = 1


@slow
def test_sound_experiments_are_covered_and_seldom_doubted(trials):
    for misses in np.transpose([~covers(trial, 0.1, 1) for trial in trials]):
        assert_rare(misses, 0.05)
    assert_rare([bool(trial.doubts) for trial in trials], 0.02)
    assert stats.kstest([trial.p for trial in trials], "uniform").pvalue > MIN_P


@slow
@pytest.mark.parametrize(
    "change",
    [lambda x: x * (x.columns % 5 > 0), lambda x: x * np.cos(range(x.shape[1]))],
    ids=["stuck", "at all angles"],
)
def test_tracks_that_hardly_move_are_noticed(fit, change):
    team = TEAM._replace(r=0.3)
    trials = [fit.trial(team, 1, simulate=altered(change), seed=seed) for seed in range(10)]
    assert_rare([not has_doubt(trial, "hardly move") for trial in trials], 0.1)


@slow
def test_two_conditions(fit, trials):
    def differ(*pair):
        loss = -sum(each.log_likelihood.max(axis=1) for each in pair).max()
        return stats.chi2.sf(2 * loss, 1) < 0.05

    faster = [fit.trial(TEAM, 1.5, seed=100 + n) for n in range(15)]
    other_r = [fit.trial(TEAM._replace(r=0.25), 1, seed=200 + n) for n in range(15)]
    assert_rare(list(map(differ, trials, faster)), 0.05)
    assert_rare([not found for found in map(differ, trials, other_r)], 0.05)


@slow
def test_bounds_and_refusals(fit):
    high, low = (fit.trial(TEAM._replace(r=r), 1, seed=1) for r in (1, 0.003))
    assert high.estimate.loc["r", "high"] == 1 and has_doubt(high, "only bound")
    assert low.estimate.loc["r", "low"] == 0 and has_doubt(low, "only bound")
    assert low.estimate.loc["off_rate_per_s", "high"] == np.inf
    backwards = fit.trial(TEAM, 1, simulate=altered(lambda x: -x), seed=1)
    assert backwards.p < 0.001 and has_doubt(backwards, "No pair")
    assert backwards.estimate.isna().all(axis=None)
    assert backwards.log_likelihood.isna().all(axis=None)


@slow
@pytest.mark.parametrize("frame_s", [0.05, 1500])
def test_the_time_between_frames_only_scales_the_off_rate(fit, frame_s):
    x = mock()
    other = sl.fit_rates(x.set_axis(x.index / 10 * frame_s), TEAM, seed=1)
    scaled = other.estimate.mul([1, frame_s / 10], axis=0)
    pd.testing.assert_frame_equal(scaled, fit.estimate, rtol=1e-9)


@slow
@pytest.mark.parametrize(
    ("team", "pace", "noise"),
    [(sl.Team(2, 4, 0.15, legs=2), 300, 2), (sl.Team(1, 1, 0.05), 4, 0)],
    ids=["two fast legs", "one slow leg with no noise"],
)
def test_the_search_follows_the_data(team, pace, noise):
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # They may be bounds.
        found = sl.fit_rates(mock(team, pace, frames=16, noise=noise), team, seed=2)
    trials = [found.trial(team, pace / 10, seed=seed) for seed in range(10)]
    assert_rare([not covers(each, team.r, pace / 10).all() for each in (found, *trials)], 0.1)
    assert found.log_likelihood.columns[0] < pace / 10 < found.log_likelihood.columns[-1]
    assert found.estimate.loc["r", "high"] < 0.5


@slow
def test_doubts_are_warnings_and_are_saved(tmp_path):
    spots = (12 * mock(pace=1, frames=12)).rename(lambda time: int(time / 10)).stack().dropna()
    spots = spots.rename_axis(["Frame", "id"]).to_frame("nm")
    x = sl.displacements(spots, track="id", time="Frame", position="nm")
    with pytest.warns(UserWarning) as caught:
        found = sl.fit_rates(x, TEAM)
    assert [str(warning.message) for warning in caught] == found.doubts
    assert {warning.filename for warning in caught} == {__file__}
    assert has_doubt(found, "seems to count frames") and has_doubt(found, "not in nm")
    sl.save(found.estimate, tmp_path / "fit.parquet")
    loaded = sl.load(tmp_path / "fit.parquet")
    assert loaded.equals(found.estimate) and loaded.attrs == found.estimate.attrs
    assert (loaded.attrs["team"], loaded.attrs["version"]) == (TEAM, sl.__version__)
    assert loaded.attrs["doubts"] == found.doubts and isinstance(loaded.attrs["seed"], int)


@slow
def test_spots_that_only_jitter_give_no_rate():
    with pytest.warns(UserWarning, match="only bound"):
        found = sl.fit_rates(mock(pace=1e-6, frames=10), TEAM, seed=1)
    assert found.estimate.loc["off_rate_per_s", "low"] == 0


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda x: x.drop(x.index[5]), "equal steps"),
        (lambda x: x.iloc[1:], "rise from 0"),
        (lambda x: x.set_axis(x.index**1.1), "equal steps"),
        (lambda x: x.set_axis(pd.to_timedelta(x.index, "s")), "total_seconds"),
        (lambda x: x.iloc[:, :19], "20 tracks"),
        (lambda x: x.iloc[:9], "10 frames"),
        (lambda x: x.iloc[:1], "20 tracks"),
        (lambda x: x * 0, "that move"),
        (lambda x: x.iloc[::2].reindex(x.index), "neighbouring frames"),
        (lambda x: x + 100, "0 at time 0"),
        (lambda x: x.to_numpy(), "DataFrame"),
    ],
)
def test_tracks_that_cannot_be_used(change, message):
    with pytest.raises((TypeError, ValueError), match=message):
        sl.fit_rates(change(mock()), TEAM)


@pytest.mark.parametrize(
    ("simulate", "message"),
    [
        ("ends", "simulate must be a function"),
        (altered(lambda x: x.T), "10 rows of times and 20 columns"),
        (altered(lambda x: x.iloc[1:]), "It gave the shape"),
        (altered(lambda x: None), "It gave the shape"),
        (altered(lambda x: x.where(x < 3)), "no NaN"),
        (altered(lambda x: x + 5), "0 at time 0"),
        (altered(lambda x: x[[0] * 20]), "each trace in its own way"),
        (lambda *run, seed: sl.trajectories(*run, seed=1), "use its seed"),
        (lambda *run, seed: sl.trajectories(*run), "use its seed"),
        (lambda _, *run, seed: sl.trajectories(TEAM, *run, seed=seed), "team.r"),
    ],
)
def test_a_simulator_that_cannot_be_used(simulate, message):
    with pytest.raises((TypeError, ValueError), match=message):
        sl.fit_rates(mock(), TEAM, simulate=simulate)


@pytest.mark.parametrize(
    ("team", "seed", "message"),
    [
        ((4, 3), 1, "team must be"),
        (TEAM, -1, "seed must be"),
        (sl.Team(2, 1, 1, 2), 1, "must move"),
    ],
)
def test_other_arguments(team, seed, message):
    with pytest.raises((TypeError, ValueError), match=message):
        sl.fit_rates(mock(), team, seed=seed)


def test_too_much_work_is_refused(monkeypatch):
    clock = SimpleNamespace(monotonic=partial(next, itertools.count(0, 900)))
    monkeypatch.setattr(
        "spiderlab.fit.likelihood.time", clock
    )  # Each film seems to take 15 minutes.
    with pytest.raises(ValueError, match=r"would take 2 days\. Fit fewer tracks"):
        sl.fit_rates(mock(), TEAM)
    monkeypatch.setattr(_memory, "_room_under_each_limit", lambda: [1e7])
    with pytest.raises(ValueError, match=r"GB of memory.*Fit fewer tracks"):
        sl.fit_rates(mock(), TEAM)


def test_progress_is_shown_and_an_interrupt_ends_the_fit(monkeypatch):
    def show(_, text):
        if "3/24 films" in text:
            raise KeyboardInterrupt

    monkeypatch.setattr(_progress.Progress, "show", show)
    with pytest.raises(KeyboardInterrupt):
        sl.fit_rates(mock(), TEAM)
