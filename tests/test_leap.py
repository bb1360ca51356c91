"""Leaping against exact stepping. benchmarks/leap_bias.py measures the same more finely."""

import numpy as np
import pytest
from support import MAX_Z, assert_mean, assert_same_distribution

import spiderlab as sl
from spiderlab._engine import Pool, leaps

TEAMS = [
    sl.Team(4, 2, 0.1),
    sl.Team(2, 12, 0.1, rebind=False),
    sl.Team(3, 4, 0.1, legs=2),
    sl.Team(2, 2, 0.1, legs=2, rebind=False),
]


@pytest.mark.parametrize("team", TEAMS, ids=str)
@pytest.mark.slow
def test_displacements_and_their_increments(team):
    times = [1e3, 1e4, 3e4]
    exact = sl.trajectories(team, 12_000, times, seed=10)
    leapt = sl.trajectories(team, 12_000, times, seed=11, method="leap")
    assert (exact.attrs["method"], leapt.attrs["method"]) == ("exact", "leap")
    for one, other in [
        (exact.iloc[-1], leapt.iloc[-1]),
        (exact.diff().iloc[1], leapt.diff().iloc[1]),
    ]:
        assert_same_distribution(one, other)
        assert_mean(other, one.mean(), one.sem())
        assert_mean(other**2, (one**2).mean(), (one**2).sem())


@pytest.mark.parametrize("team", TEAMS[::2], ids=str)
@pytest.mark.slow
def test_first_passage(team):
    exact = sl.first_passage(team, 12_000, 60, 3e4, seed=10)
    leapt = sl.first_passage(team, 12_000, 60, 3e4, seed=11, method="leap")
    assert_same_distribution(exact["time"], leapt["time"])


@pytest.mark.parametrize("team", [sl.Team(8, 4, 0.1), sl.Team(4, 4, 0.1, legs=2)], ids=str)
@pytest.mark.slow
def test_an_estimated_d_has_its_stated_precision(team):
    value, error = leaps.estimate(team, np.inf, Pool(2, None, False))
    assert 0 < error <= leaps.PRECISION * value
    assert abs(value - sl.exact.diffusion_constant(team)) < MAX_Z * error


@pytest.mark.slow
def test_a_team_too_large_to_solve_leaps_with_an_estimate():
    team = sl.Team(12, 12, 0.5)
    with pytest.raises(sl.exact.TooLargeError):
        sl.exact.diffusion_constant(team)
    attrs = sl.trajectories(team, 2, [1e7], seed=1, method="leap").attrs
    assert 0 < attrs["diffusion_constant_se"] < 0.00201 * attrs["diffusion_constant"]
    assert 0.9 / 36 < attrs["diffusion_constant"] < 1 / 36


@pytest.mark.parametrize(("w", "d", "legs"), [(2, 500, 1), (2, 500, 2), (6, 12, 1), (4, 8, 2)])
def test_a_roomy_tether_takes_less_than_1_over_d_off_d(w, d, legs):
    """Leaps rely on this where d ≥ 500 and w ≤ d/2."""
    team = sl.Team(w, d, 1, legs)
    share = sl.exact.diffusion_constant(team) / leaps.untethered(team)
    assert 1 - 1 / d < share < 1
