"""The linear solves."""

import dataclasses
from itertools import product

import numpy as np
import pytest
import threadpoolctl
from scipy.sparse import linalg
from support import assert_mean, reference_rows, row_id, team_of

import spiderlab as sl
from spiderlab import rules
from spiderlab.exact import chains, diffusion, sizes


@pytest.mark.parametrize("row", reference_rows("stderr == 0"), ids=row_id)
def test_reference(row):
    if row.quantity == "diffusion_constant":
        value = sl.exact.diffusion_constant(team_of(row))
    else:
        value = getattr(sl.exact.boundary_period(team_of(row), row.start), row.quantity)
    assert value == pytest.approx(row.value, rel=1e-6)


@pytest.mark.slow
def test_the_largest_team_that_the_reference_only_samples():
    period = sl.exact.boundary_period(sl.Team(8, 2, 0.1))
    assert period.states == 32_780
    rows = reference_rows("w == 8 and d == 2 and legs == 1 and stderr > 0")
    assert rows
    for row in rows:
        assert_mean([getattr(period, row.quantity)] * 2, row.value, row.stderr)


@pytest.mark.slow
def test_the_heatmap_team():
    period = sl.exact.boundary_period(sl.Team(4, 4, 0.1))
    distribution = period.steps_distribution()
    assert period.states == 10_148
    assert period.terminal.sum(axis=1).tolist() == pytest.approx([1] * 4)
    assert distribution.sum() == pytest.approx(1)
    assert distribution @ distribution.index == pytest.approx(period.mean_steps)
    assert period.steps_distribution(3).equals(distribution.loc[:3])


def test_a_lone_leg_cleaves_a_geometric_number_of_sites():
    distribution = sl.exact.boundary_period(sl.Team(1, 1, 0.3)).steps_distribution(5)
    assert distribution.tolist() == pytest.approx(2 / 3 ** np.arange(1, 6))


def test_a_distribution_with_too_long_a_tail_is_refused():
    period = sl.exact.boundary_period(sl.Team(2, 2, 0.1))
    endless = dataclasses.replace(period, mean_steps=1e6)
    with pytest.raises(sl.exact.TooLargeError, match="Pass a lower max_steps"):
        endless.steps_distribution()
    assert len(endless.steps_distribution(max_steps=3)) == 6


@pytest.mark.parametrize("r", [1e-9, 1e-13, 1e-300])
@pytest.mark.parametrize(("legs", "start", "offset"), [(1, "all", 3), (2, "front", 2)])
def test_the_limit_of_small_r(r, legs, start, offset):
    period = sl.exact.boundary_period(sl.Team(3, 3, r, legs), start)
    assert period.terminal[offset].tolist() == pytest.approx([0, 1, 1], abs=1e-6)
    assert sl.exact.boundary_period(sl.Team(2, 2, r)).mean_steps == pytest.approx(19 / 3)


def test_frozen_teams():
    team = sl.Team(5, 1, 0.1, legs=2)
    assert sl.exact.diffusion_constant(team) == 0
    assert sl.exact.boundary_period(team).mean_steps == pytest.approx(2)


@pytest.mark.parametrize(("w", "d", "legs"), list(product((1, 2, 3), (1, 2, 3, 5), (1, 2))))
def test_sizes_are_known_before_a_chain_is_built(w, d, legs):
    team = sl.Team(w, d, 0.5, legs)
    for start in ("all", "front"):
        states = sl.exact.boundary_period(team, start).states
        assert states <= sizes.period_states(team, start)
        if w > 1 and d > 1:  # A bound that was far too high would refuse teams for nothing.
            assert sizes.period_states(team, start) < 3 * states
    chain = chains.build(team, rules.Spider(tuple(range(legs)), (False,) * legs))
    assert len(chain.states) == sizes.shapes(team)


@pytest.mark.parametrize("team", [(16, 8, 0.1), (128, 1000, 0.1, 2), (1024, 10_000, 1)])
def test_a_large_chain_is_refused_unbuilt(team, monkeypatch):
    monkeypatch.delattr(chains, "build")
    with pytest.raises(sl.exact.TooLargeError, match=r"sl\.boundary_periods"):
        sl.exact.boundary_period(sl.Team(*team))
    with pytest.raises(ValueError, match=r"sl\.trajectories"):
        sl.exact.diffusion_constant(sl.Team(*team))


def test_an_unconverged_solve_is_an_error(monkeypatch):
    def stalled(operator, wanted, **options):
        return wanted * 0.01, 0

    monkeypatch.setattr(linalg, "gcrotmk", stalled)
    monkeypatch.setattr(linalg, "bicgstab", stalled)
    diffusion._solve.cache_clear()
    for solver in (sl.exact.boundary_period, sl.exact.diffusion_constant):
        with pytest.raises(ArithmeticError, match="residual"):
            solver(sl.Team(4, 3, 0.1))


def test_d_is_remembered_whatever_r(monkeypatch):
    first = sl.exact.diffusion_constant(sl.Team(3, 3, 0.1))
    monkeypatch.delattr(chains, "build")
    assert sl.exact.diffusion_constant(sl.Team(3, 3, 0.7)) == first


def test_overlapping_solves_leave_blas_as_it_was():
    def threads():
        return {pool["num_threads"] for pool in threadpoolctl.threadpool_info()}

    first, second = sl.exact.chains.one_thread(), sl.exact.chains.one_thread()
    with threadpoolctl.threadpool_limits(2):
        before = threads()
        first.__enter__(), second.__enter__(), first.__exit__(None, None, None)
        assert 1 in threads()
        second.__exit__(None, None, None)
        assert threads() == before
