"""The samplers against independent values: linear solves and direct-method simulations."""

from functools import cache

import pytest
from support import assert_mean, reference_rows, row_id, team_of

import spiderlab as sl

pytestmark = pytest.mark.slow


@cache
def periods(team, start):
    count = {0.1: 300_000, 0.01: 30_000, 1e-6: 192}[team.r]
    return sl.boundary_periods(team, count, start=start, seed=1)[["steps", "duration"]]


@cache
def traces(team):
    return sl.trajectories(team, 16_000, [10, 100, 1000, 10_000], seed=1)


@pytest.mark.parametrize(
    "row", reference_rows("quantity in ('mean_steps', 'mean_duration')"), ids=row_id
)
def test_boundary_periods(row):
    samples = periods(team_of(row), row.start)[row.quantity.removeprefix("mean_")]
    assert_mean(samples, row.value, row.stderr)


@pytest.mark.parametrize("row", reference_rows("time > 0"), ids=row_id)
def test_trajectories(row):
    power = {"mean_displacement": 1, "msd": 2}[row.quantity]
    assert_mean(traces(team_of(row)).loc[row.time] ** power, row.value, row.stderr)
