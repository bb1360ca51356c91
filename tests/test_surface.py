"""Surfaces: their checks, seeds and provenance, and runs that are very long."""

import io
import pickle
from functools import partial

import numpy as np
import pandas as pd
import pytest
from support import assert_mean

import spiderlab as sl
from spiderlab._engine import jobs, leaps

TEAM, SURFACE, TIMES = sl.Team(4, 3, 0.1), sl.Surface(16, 0.15), [0, 30, 300]
SAMPLERS = {
    "trajectories": partial(sl.trajectories, times=TIMES, seed=1),
    "first_passage": partial(sl.first_passage, distance=8, t_max=300, seed=1),
}
each_sampler = pytest.mark.parametrize("sampler", SAMPLERS.values(), ids=SAMPLERS)


@pytest.mark.parametrize(
    ("name", "value"),
    [("sites", value) for value in (1, 10_001, 2.5, np.inf, "16", True)]
    + [("defects", value) for value in (-0.1, 15, np.nan, None)],
)
def test_a_bad_value_is_refused_by_name(name, value):
    with pytest.raises((TypeError, ValueError), match=f"^{name} must be"):
        sl.Surface(**{name: value})
    with pytest.raises((TypeError, ValueError), match=f"^{name} must be"):
        SURFACE._replace(**{name: value})


@each_sampler
def test_a_request_that_does_not_suit_the_surface_is_refused_by_name(sampler):
    with pytest.raises(ValueError, match=r"^sites must be at least 3 for spiders with 2 legs"):
        sampler(TEAM._replace(legs=2), 1, surface=sl.Surface(2))
    with pytest.raises(TypeError, match=r"^surface must be a Surface"):
        sampler(TEAM, 1, surface=(16, 0.15))
    for surface in (sl.Surface(16), sl.Surface(defects=0.1)):
        with pytest.raises(ValueError, match=r"^method must be 'exact'"):
            sampler(TEAM, 1, surface=surface, method="leap")


@pytest.mark.parametrize(("legs", "end"), [(1, 15), (2, 14)])
def test_the_greatest_distance_is_reached_and_a_greater_one_refused(legs, end):
    team = TEAM._replace(legs=legs)
    assert sl.first_passage(team, 100, end, 1e13, surface=SURFACE, seed=1)["arrived"].all()
    with pytest.raises(ValueError, match=f"^distance must be at most {end}, not {end}.01"):
        sl.first_passage(team, 100, end + 0.01, 1e13, surface=SURFACE)


def test_a_large_two_legged_team_gets_to_the_distance_that_the_refusal_names():
    arrive = partial(sl.first_passage, sl.Team(60, 6, 0.5, 2), 16, surface=sl.Surface(6), seed=1)
    with pytest.raises(ValueError, match=r"seldom gets to 4\. It has always got to 3\.5"):
        arrive(5, 1e4)
    assert not arrive(4, 1e4)["arrived"].any()
    assert arrive(3.5, 1e4)["arrived"].all()


def test_a_frozen_team_stays_at_its_start():
    frozen = sl.Team(2, 1, 0.1, legs=2)
    assert not sl.trajectories(frozen, 3, [1e13], surface=SURFACE).any(axis=None)
    assert not sl.first_passage(frozen, 3, 1, 1e13, surface=SURFACE)["arrived"].any()


@each_sampler
@pytest.mark.parametrize("method", ["exact", "leap"])
def test_the_perfect_surface_gives_the_samples_of_no_surface(sampler, method):
    without = sampler(TEAM, 50, method=method)
    perfect = sampler(TEAM, 50, method=method, surface=sl.Surface())
    assert perfect.equals(without)
    assert "surface" not in without.attrs
    assert perfect.attrs == without.attrs | {"surface": sl.Surface()}


@pytest.mark.parametrize("team", [TEAM, sl.Team(3, 4, 0.1, 2), sl.Team(30, 4, 0.1)], ids=str)
@pytest.mark.parametrize("surface", [SURFACE, sl.Surface(defects=0.2)], ids=str)
def test_a_sample_does_not_depend_on_its_batch_or_its_workers(team, surface):
    run = partial(sl.trajectories, team, times=[30, 300, 3000], surface=surface, seed=1)
    many = run(100, workers=1)
    assert run(100, workers=3).equals(many)
    assert run(1).equals(many[[0]])
    assert run(37).equals(many.iloc[:, :37])


def test_one_seed_gives_independent_samples_on_two_surfaces():
    first, second = (
        sl.trajectories(TEAM, 4000, [20], surface=sl.Surface(sites), seed=1).loc[20]
        for sites in (16, 17)
    )
    assert_mean((first - first.mean()) * (second - second.mean()), 0)


@each_sampler
def test_the_surface_is_recorded_and_saved(sampler, tmp_path):
    result = sampler(TEAM, 5, surface=SURFACE)
    sl.save(result, tmp_path / "result")
    for copy in (result, sl.load(tmp_path / "result"), pickle.loads(pickle.dumps(result))):
        assert type(copy.attrs["surface"]) is sl.Surface
        assert copy.attrs["surface"] == SURFACE
    assert pd.read_parquet(io.BytesIO(result.to_parquet())).attrs["surface"] == [16, 0.15]


@pytest.mark.parametrize("note", ["glass", {}, {"sites": 16}, {"sites": "many", "defects": 0}])
def test_a_note_that_is_only_called_surface_is_saved_as_it_is(note, tmp_path):
    table = pd.DataFrame({"x": [1]})
    table.attrs = {"notes": {"Surface": note}}
    sl.save(table, tmp_path / "table")
    assert sl.load(tmp_path / "table").attrs == table.attrs


def test_a_sweep_gives_each_team_the_samplers_own_traces():
    teams = [TEAM, TEAM._replace(legs=2)]
    table = sl.sweep(sl.trajectories, teams, 20, times=TIMES, surface=SURFACE, seed=1)
    assert table.attrs["surface"] == SURFACE
    for team in teams:
        summary = sl.msd(sl.trajectories(team, 20, TIMES, surface=SURFACE, seed=1))
        assert summary.attrs["surface"] == SURFACE
        assert sl.msd(table[table["legs"] == team.legs]).equals(summary)


def test_a_sweep_of_periods_takes_no_surface():
    with pytest.raises(TypeError, match=r"boundary_periods takes start.*surface"):
        sl.sweep(sl.boundary_periods, [TEAM], 5, surface=SURFACE)


def test_surfaces_can_share_a_folder(tmp_path):
    run = partial(sl.sweep, sl.first_passage, [TEAM], 20, distance=8, t_max=300, seed=1, workers=1)
    surfaces = [None, SURFACE, sl.Surface(17, 0.15), sl.Surface(16), sl.Surface(None, 0.15)]
    for surface in surfaces:
        run(surface=surface, folder=tmp_path)
    files = {path: path.stat().st_mtime_ns for path in tmp_path.iterdir()}
    assert len(files) == len(surfaces)
    for surface in [*surfaces, sl.Surface()]:
        assert run(surface=surface, folder=tmp_path).equals(run(surface=surface))
    assert {path: path.stat().st_mtime_ns for path in tmp_path.iterdir()} == files


@pytest.mark.filterwarnings("error")
def test_a_one_legged_team_that_has_arrived_costs_nothing_more():
    """Stepping these traces to the end would take years."""
    traces = sl.trajectories(TEAM, 1000, np.geomspace(1, 1e13, 14), surface=SURFACE, seed=1)
    assert (traces.loc[1e5:] == 15).all(axis=None)
    assert traces.loc[10].max() < 15


@pytest.mark.filterwarnings("error")
def test_no_advice_on_a_surface_is_to_leap():
    with pytest.raises(ValueError, match=r"End at an earlier time\.$"):
        sl.trajectories(TEAM, 1, [1e13], surface=sl.Surface(defects=0.1))
    job = jobs.Trajectories([1e9], surface=sl.Surface(defects=0.1), team=TEAM, seed=1)
    leaps.recommend({job: 1000}, cores=1)


@pytest.mark.release
@pytest.mark.parametrize("legs", [1, 2])
def test_the_longest_track_fits_in_16_bits(legs):
    team, surface = sl.Team(1, 10_000, 1, legs, rebind=False), sl.Surface(10_000, 0.5)
    end = 10_000 - legs
    # Only some of these traces get to the end in this time. Waiting for all would be slow.
    traces = sl.trajectories(team, 16, np.arange(1, 41) * 1e6 * legs, surface=surface, seed=1)
    assert traces.min(axis=None) >= 0
    assert end - 0.5 <= traces.max(axis=None) <= end
    has_arrived = (traces >= end - 0.5).cummax()
    assert (traces[has_arrived].min().dropna() >= end - 0.5).all()


@pytest.mark.release
def test_a_run_with_defects_goes_further_than_16_bits_can_count():
    """Defects that are this rare change nothing, so the paper's tracks give the right answer."""
    run = partial(sl.trajectories, sl.Team(24, 12, 0.05), 16, [5e6], seed=1)
    with_defects, without = run(surface=sl.Surface(defects=1e-9)).loc[5e6], run().loc[5e6]
    assert with_defects.median() > 2**15
    assert_mean(with_defects, without.mean(), without.sem())
