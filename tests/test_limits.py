"""No overflow at the stated limits, and a prompt refusal beyond what can be done."""

import numpy as np
import pytest
from support import assert_mean

import spiderlab as sl
from spiderlab import budget, ensemble, jobs
from spiderlab.kernels import samplers

TEAM = sl.Team(8, 4, 0.1)


@pytest.mark.parametrize(
    ("w", "d", "legs", "time"), [(128, 1000, 1, 100), (1024, 10_000, 2, 10), (1024, 10_000, 1, 10)]
)
def test_the_largest_teams_are_free_spiders_at_first(w, d, legs, time):
    traces = sl.trajectories(sl.Team(w, d, 0.3, legs), 400, [time], seed=9).loc[time]
    lone = sl.trajectories(sl.Team(1, d, 0.3, legs), 400_000, [time], seed=9).loc[time]
    assert_mean(traces, lone.mean(), lone.sem())
    assert_mean((traces - lone.mean()) ** 2, lone.var() / w)


@pytest.mark.parametrize("legs", [1, 2])
def test_spiders_that_reach_the_end_of_the_longest_tether_stay_on_it(legs):
    """No log could hold a run this long, so this looks at the lanes afterwards."""
    job = jobs.Trajectories(sl.Team(2, 10_000, 1, legs, False), "all", 9, np.array([3e7]))
    lanes, out = job._lanes(), np.zeros((32, 2))
    walk = samplers.Walk(job.times, job._goal(), samplers.STRETCH_TICKS, 0.0, 0)
    samplers.walks(lanes, samplers.empty_slots(), legs, job._key(), 0, out, np.zeros(2), walk)
    assert np.abs(lanes.sums[0].astype(int) - lanes.sums[1]).max() <= 10_000 * legs
    assert_mean(out[:, 0] ** 2 / 3e7, 0.5 / legs)


def test_a_team_that_leaps_to_1e12_keeps_the_shape_that_it_had_at_1e8():
    """Its substrate is often further off than 16 bits can count."""
    team = sl.Team(2, 2, 0.1, rebind=False)
    early, late = (
        sl.trajectories(team, count, [time], seed=9, method="leap").loc[time] / np.sqrt(time)
        for count, time in [(2000, 1e8), (128, 1e12)]
    )
    assert_mean(late, early.mean(), early.sem())
    assert_mean(late**2, (early**2).mean(), (early**2).sem())


def test_leaping_to_1e12_at_r_1_is_plain_diffusion():
    team = sl.Team(1, 1, 1, rebind=False)
    x = sl.trajectories(team, 200, [1e9, 1e12], seed=9, method="leap")
    assert x.abs().max(axis=None) > 2**20
    for time, displacement in x.iterrows():
        assert_mean(displacement**2 / time, 1)


def test_the_widest_stated_team_leaps():
    x = sl.trajectories(sl.Team(128, 1000, 0.1), 1, [1e4], seed=9, method="leap")
    assert x.attrs["diffusion_constant"] == pytest.approx(1 / 3 / 128, rel=0.002)


@pytest.mark.parametrize(
    ("request_", "message"),
    [
        (lambda: sl.boundary_periods(TEAM._replace(r=1e-12), 10), r"about \d+ \w+.*Raise r"),
        (lambda: sl.boundary_periods(TEAM._replace(r=5e-324), 1), r"Raise r"),
        (lambda: sl.events(TEAM, 1e12), r"GB of memory.*sl\.trajectories"),
        (lambda: sl.boundary_periods(TEAM, 1e12), r"GB of memory.*Lower count"),
        (lambda: sl.trajectories(TEAM, 1e7, range(10**6)), r"GB of memory.*Lower count"),
        (lambda: sl.trajectories(TEAM, 10, [1e12]), r"about \d+ \w+.*method='leap'"),
        (lambda: sl.trajectories(TEAM, 1e6, [1e10], workers=2), r"about \d+ \w+.*method='leap'"),
        (lambda: sl.sweep(sl.boundary_periods, [TEAM], 1e12), r"GB of memory"),
    ],
)
def test_refusals_give_the_estimate_and_the_way_out(request_, message, monkeypatch):
    monkeypatch.delattr(ensemble.Pool, "run")
    with pytest.raises(ValueError, match=message):
        request_()


def test_a_hub_s_memory_limit_counts(monkeypatch):
    monkeypatch.setenv("MEM_LIMIT", "1000000")
    assert budget.free_memory() == 1e6


def test_a_slow_exact_run_mentions_leaping():
    with (
        pytest.warns(UserWarning, match="method='leap'") as caught,
        pytest.raises(TimeoutError),
        ensemble.time_limit(0),
    ):
        sl.trajectories(TEAM, 1e4, [1e8], workers=2)
    assert caught[0].filename == __file__
