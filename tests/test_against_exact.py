"""The samplers against the linear solves, over a seeded spread of small teams."""

from itertools import product

import numpy as np
import pytest
from support import assert_counts, assert_mean

import spiderlab as sl

COUNT = 100_000
rng = np.random.default_rng(3)
CASES = [
    (sl.Team(w, rng.integers(legs, 7 - w), 10 ** rng.uniform(-1.3, 0), legs, rebind), start)
    for (legs, start), rebind, w in product(
        [(1, "all"), (2, "all"), (2, "front")], (True, False), (1, 2, 3, 4)
    )
]


@pytest.mark.parametrize(("team", "start"), CASES, ids=str)
def test_boundary_period(team, start):
    exact = sl.exact.boundary_period(team, start)
    periods = sl.boundary_periods(team, COUNT, start=start, seed=2)
    assert_mean(periods["steps"], exact.mean_steps)
    assert_mean(periods["duration"], exact.mean_duration)

    distribution = exact.steps_distribution()
    counts = periods["steps"].value_counts().reindex(distribution.index, fill_value=0)
    assert counts.sum() == COUNT
    assert_counts(counts, distribution)

    table = sl.terminal_table(periods)
    assert table.shape == exact.terminal.shape
    for rank in table.index:
        assert_counts((table.loc[rank] * COUNT).round(), exact.terminal.loc[rank])


@pytest.mark.parametrize(("legs", "rebind"), list(product((1, 2), (True, False))))
def test_at_r_1_the_msd_grows_at_twice_d(legs, rebind):
    team = sl.Team(3, 3, 1, legs, rebind)
    x = sl.trajectories(team, 100_000, [50, 150, 250], seed=2).to_numpy()
    growth = ((x[2] - x[0]) ** 2 - (x[1] - x[0]) ** 2) / (2 * 100)
    assert_mean(growth, sl.exact.diffusion_constant(team))


def test_an_r_too_small_for_16_bits_is_not_rounded():
    r = 1.5 / 2**16
    assert_mean(sl.boundary_periods(sl.Team(1, 1, r), 4000, seed=2)["duration"], 1.5 / r)
