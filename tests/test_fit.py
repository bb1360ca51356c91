"""sl.fit_rates on mock experiments. benchmarks/fit_coverage.py measures it on many more."""

import dataclasses
import itertools
import pickle
import re
import warnings
from functools import partial
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from fit_support import TEAM, altered, covers, has_warning, mock
from scipy import stats
from support import MAX_Z, MIN_P, assert_rare, released_but_for

import spiderlab as sl
from spiderlab import _memory, _progress
from spiderlab.fit import diagnostics

slow = pytest.mark.slow
pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


@pytest.fixture(scope="module")
def fit():
    return sl.fit_rates(mock(), TEAM._replace(r=0.9), seed=1)


@pytest.fixture(scope="module")
def trials(fit):
    return [fit.trial(TEAM, 1, seed=seed) for seed in range(80)]


@slow
def test_the_result(fit):
    assert list(fit.estimate.index) == ["r", "off_rate_per_s"]
    assert list(fit.estimate.columns) == ["value", "low", "high"]
    assert covers(fit.estimate, 0.1, 1).all() and (fit.estimate.high < 2.2 * fit.estimate.low).all()
    assert fit.doubts == [] and fit.p > 0.01
    assert fit.log_likelihood.loc[*fit.estimate["value"]] == fit.log_likelihood.max(axis=None) == 0
    assert fit.estimate.attrs["noise"] == pytest.approx(1.5, abs=MAX_Z * 0.06)  # Its scatter.
    with pytest.raises(dataclasses.FrozenInstanceError):
        fit.p = 1


@slow
def test_sound_experiments_are_covered(trials):
    # The claim is 5% of misses, and 80 trials catch 25%.
    for misses in np.transpose([~covers(trial.estimate, 0.1, 1) for trial in trials]):
        assert_rare(misses, 0.05)
    # This catches a p that is below 0.1 five times too often.
    assert stats.kstest([trial.p for trial in trials], "uniform").pvalue > MIN_P


@slow
@pytest.mark.release
def test_sound_experiments_seldom_get_a_warning(fit):
    # The claim is 2%, and 300 trials catch 10%.
    assert_rare([bool(fit.trial(TEAM, 1, seed=seed).doubts) for seed in range(300)], 0.02)


@slow
@pytest.mark.release
@pytest.mark.parametrize("defects", [0, 0.15])
def test_experiments_on_16_sites_are_covered(defects):
    surface = sl.Surface(sites=16, defects=defects)
    x = mock(simulate=partial(sl.trajectories, surface=surface))
    found = sl.fit_rates(x, TEAM, surface=surface, seed=1)
    trials = [found.trial(TEAM, 1, seed=seed) for seed in range(200)]
    # The claim is 5% of misses, and 200 trials catch 18%.
    for misses in np.transpose([~covers(trial.estimate, 0.1, 1) for trial in trials]):
        assert_rare(misses, 0.05)


STILL_TRACKS = {
    "stuck": lambda x: x * (x.columns % 5 > 0),
    "at all angles": lambda x: x * np.cos(range(x.shape[1])),
}


@slow
@pytest.mark.parametrize("fault", released_but_for(STILL_TRACKS, "stuck"))
def test_tracks_that_hardly_move_are_noticed(fit, fault):
    team, simulate = TEAM._replace(r=0.3), altered(STILL_TRACKS[fault])
    trials = [fit.trial(team, 1, simulate=simulate, seed=seed) for seed in range(40)]
    # The claim is that at most 10% go unnoticed, and 40 trials catch 50%.
    assert_rare([not has_warning(trial, "hardly move") for trial in trials], 0.1)


def fall_at_the_far_end(x):
    return x.mask(x.cummax() >= 14)


def fall_on_product(x):
    """A team that is 3 sites behind its furthest point falls off in one frame of five."""
    falls = (x.cummax() - x >= 3) & (np.random.default_rng(x.attrs["seed"]).random(x.shape) < 0.2)
    return x.mask(falls.cummax())


def last_spots_z(seed, change=lambda x: x, frames=60):
    x = mock(frames=frames, seed=seed, simulate=altered(change, sl.Surface(sites=16)))
    return diagnostics.last_spots_z(x.fillna(0).to_numpy(), x.notna().to_numpy())


@slow
@pytest.mark.parametrize(("change", "side"), [(fall_at_the_far_end, 1), (fall_on_product, -1)])
def test_teams_that_fall_off_are_noticed(change, side):
    zs = np.array([last_spots_z(seed, change) for seed in range(40)])
    # The claim is that at most 10% go unnoticed, and 40 experiments catch 50%.
    assert_rare(side * zs < diagnostics.FALLING_OFF_Z, 0.1)


@slow
@pytest.mark.release
def test_bleaching_is_seldom_taken_for_falling_off():
    zs = np.array([last_spots_z(seed, frames=30) for seed in range(1200)])
    # The claim is 0.5%, and 1,200 experiments catch 2.5%.
    assert_rare(np.abs(zs) > diagnostics.FALLING_OFF_Z, 0.005)
    assert stats.kstest(zs, "norm").pvalue > MIN_P


def test_the_rank_of_last_spots_on_a_case_that_is_solved_by_hand():
    """The furthest of three tracks ends. Its rank is 1 above the middle, with a variance of 2/3."""
    film = np.array([[0.0, 0, 0], [1, 2, 3], [5, 4, 0]])
    seen = np.array([[True] * 3, [True] * 3, [True, True, False]])
    assert diagnostics.last_spots_z(film, seen) == pytest.approx(1 / np.sqrt(2 / 3))
    assert diagnostics.last_spots_z(film, np.full((3, 3), True)) == 0


@slow
def test_a_trial_can_walk_on_another_surface(fit):
    surface = sl.Surface(sites=8)
    trial = fit.trial(TEAM, 1, surface=surface, seed=1)
    by_hand = fit.trial(TEAM, 1, simulate=partial(sl.trajectories, surface=surface), seed=1)
    assert trial.p == by_hand.p < 0.001
    with pytest.raises(ValueError, match="and not both"):
        fit.trial(TEAM, 1, surface=surface, simulate=sl.trajectories, seed=1)


@slow
def test_a_fit_can_be_pickled(fit):
    copy = pickle.loads(pickle.dumps(fit))
    assert copy.estimate.equals(fit.estimate) and copy.estimate.attrs == fit.estimate.attrs
    assert copy.trial(TEAM, 1, seed=1).estimate.equals(fit.trial(TEAM, 1, seed=1).estimate)


@slow
def test_bounds_and_refusals(fit):
    high, low = (fit.trial(TEAM._replace(r=r), 1, seed=1) for r in (1, 0.003))
    assert high.estimate.loc["r", "high"] == 1 and has_warning(high, "only bound")
    assert low.estimate.loc["r", "low"] == 0 and has_warning(low, "only bound")
    assert low.estimate.loc["off_rate_per_s", "high"] == np.inf
    backwards = fit.trial(TEAM, 1, simulate=altered(lambda x: -x), seed=1)
    assert backwards.p < 0.001 and has_warning(backwards, "No pair")
    assert backwards.estimate.isna().all(axis=None)
    assert backwards.log_likelihood.isna().all(axis=None)


@slow
@pytest.mark.parametrize("frame_s", released_but_for([0.05, 1500], 0.05))
def test_the_time_between_frames_only_scales_the_off_rate(fit, frame_s):
    x = mock()
    other = sl.fit_rates(x.set_axis(x.index / 10 * frame_s), TEAM, seed=1)
    scaled = other.estimate.mul([1, frame_s / 10], axis=0)
    pd.testing.assert_frame_equal(scaled, fit.estimate, rtol=1e-9)


@slow
@pytest.mark.parametrize(
    ("team", "pace", "noise"),
    [
        pytest.param(sl.Team(2, 4, 0.15, legs=2), 300, 2, marks=pytest.mark.release),
        (sl.Team(1, 1, 0.05), 4, 0),
    ],
    ids=["two fast legs", "one slow leg with no noise"],
)
def test_the_search_follows_the_data(team, pace, noise):
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # They may be bounds.
        found = sl.fit_rates(mock(team, pace, frames=16, noise=noise), team, seed=2)
    trials = [found.trial(team, pace / 10, seed=seed) for seed in range(39)]
    # The claim is that at most 10% miss either rate, and 40 experiments catch 50%.
    misses = [not covers(each.estimate, team.r, pace / 10).all() for each in (found, *trials)]
    assert_rare(misses, 0.1)
    assert found.log_likelihood.columns[0] < pace / 10 < found.log_likelihood.columns[-1]
    assert found.estimate.loc["r", "high"] < 0.5


@slow
def test_doubts_are_warnings_and_are_saved(tmp_path):
    x = mock(pace=1, frames=12)
    x = x.mask((x.cummax() > 3).shift(fill_value=False))  # The teams that are ahead fall off.
    spots = (12 * x).rename(lambda time: int(time / 10)).stack().dropna()
    spots = spots.rename_axis(["Frame", "id"]).to_frame("nm")
    x = sl.displacements(spots, track="id", time="Frame", position="nm")
    with pytest.warns(UserWarning) as caught:
        found = sl.fit_rates(x, TEAM)
    assert [str(warning.message) for warning in caught] == found.doubts
    assert {warning.filename for warning in caught} == {__file__}
    assert has_warning(found, "seems to count frames") and has_warning(found, "not in nm")
    assert has_warning(found, "falling off the track: the tracks that end are ahead")
    sl.save(found.estimate, tmp_path / "fit.parquet")
    loaded = sl.load(tmp_path / "fit.parquet")
    assert loaded.equals(found.estimate) and loaded.attrs == found.estimate.attrs
    assert (loaded.attrs["team"], loaded.attrs["version"]) == (TEAM, sl.__version__)
    assert loaded.attrs["doubts"] == found.doubts and isinstance(loaded.attrs["seed"], int)


def test_a_bad_fit_names_the_tracks_with_impossible_steps_and_its_advice_runs():
    x = mock(frames=12, noise=0.3)
    x.iloc[5, [3, 8]] = -400  # Two lost spots.
    spots = x.rename(lambda time: time / 10).stack().dropna().rename_axis(["t (min)", "id"])
    with pytest.warns(UserWarning, match="Some steps"):
        x = sl.displacements(spots.to_frame("x"), track="id", time="t (min)", position="x")
    names, scope = {"x": x.drop(columns=8)}, SimpleNamespace(noise=0.3)
    minutes, steps = diagnostics.about_the_table(names["x"], scope, p=0)
    assert "seem to be in minutes" in minutes and "They include 3." in steps
    exec(steps.partition("out with ")[2], names)
    assert sorted(set(x.columns) - set(names["x"].columns)) == [3, 8]
    assert diagnostics.about_the_table(names["x"], scope, p=0) == [minutes]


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
        (lambda x: x.mask(x == x.iat[3, 7], 1e20), r"1e\+20 sites.*x.iloc\[:, 7\], at the age 30"),
        (lambda x: x + 100, "0 at time 0"),
        (lambda x: x.to_numpy(), "DataFrame"),
    ],
)
def test_tracks_that_cannot_be_used(change, message):
    with pytest.raises((TypeError, ValueError), match=message) as caught:
        sl.fit_rates(change(mock()), TEAM)
    assert not re.search(r"(?<!sl\.)trajectories", str(caught.value))


@pytest.mark.parametrize(
    ("simulate", "message"),
    [
        ("ends", "simulate must be a function"),
        (altered(lambda x: x.T), "10 rows of times and 20 columns"),
        (altered(lambda x: x.iloc[1:]), "It gave the shape"),
        (altered(lambda x: None), "It gave the shape"),
        (altered(lambda x: x.where(x < 3)), "no NaN, but some of its traces have gaps"),
        (altered(lambda x: x.where(x < 3, np.inf)), "infinite"),
        (altered(lambda x: x * 0), "must move the team"),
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
    ("arguments", "message"),
    [
        ({"team": (4, 3)}, "team must be"),
        ({"seed": -1}, "seed must be"),
        ({"team": sl.Team(2, 1, 1, 2)}, "frozen: two-legged spiders on a tether of d = 1"),
        ({"surface": 16}, "surface must be a Surface"),
        ({"surface": sl.Surface(2), "team": sl.Team(2, 3, 1, 2)}, "sites must be at least 3"),
        ({"surface": sl.Surface(16), "simulate": sl.trajectories}, "and not both"),
        ({"surface": sl.Surface(), "simulate": altered(abs)}, "and not both"),
    ],
)
def test_other_arguments(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        sl.fit_rates(mock(), **{"team": TEAM} | arguments)


def test_too_much_work_is_refused(monkeypatch):
    clock = SimpleNamespace(monotonic=partial(next, itertools.count(0, 900)))
    monkeypatch.setattr("spiderlab.fit.likelihood.time", clock)  # A film seems to take 15 minutes.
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
