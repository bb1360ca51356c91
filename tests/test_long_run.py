"""The long-run law: its three numbers, their errors, and its formulas."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, special, stats
from support import MAX_Z, MIN_P, ROOT, assert_mean, team_of

import spiderlab as sl
from spiderlab import plots
from spiderlab._engine import lifts, time_limit
from spiderlab._memory import RefusedError
from spiderlab.exact.wall import ERROR, behind_wall
from spiderlab.law import LongRun, wall_depth

# From an independent solver (errors of 0) and a direct-method simulator.
ROWS = list(pd.read_csv(ROOT / "tests" / "long_run.csv").itertuples(index=False))
TEAM = sl.Team(3, 2, 0.1)


def name(row):
    return "-".join(map(str, row[:5]))


@pytest.mark.parametrize("row", [row for row in ROWS if not row.gain_se], ids=name)
def test_solved_rows(row):
    law = sl.exact.long_run(team_of(row))
    expected = row.diffusion_constant, row.gain, row.delay
    assert (law.diffusion_constant, law.gain, law.delay) == pytest.approx(expected, rel=1e-6)
    assert law.gain_se == law.delay_se == 0


@pytest.mark.parametrize("row", ROWS, ids=name)
@pytest.mark.slow
def test_sampled_rows(row):
    precision = 0.01 if row.r < 0.01 else 0.005  # That one team would take as long as the rest.
    law = sl.long_run(team_of(row), precision=precision, seed=10)
    assert 0 < law.gain_se <= precision * law.gain
    assert abs(law.gain - row.gain) < MAX_Z * np.hypot(law.gain_se, row.gain_se)
    assert abs(law.delay - row.delay) < MAX_Z * np.hypot(law.delay_se, row.delay_se)
    assert law.diffusion_constant == pytest.approx(row.diffusion_constant, rel=1e-6)


@pytest.mark.parametrize("r", [1e-20, 1e-9, 0.3, 1 - 1e-9, 1])
def test_lone_spiders_at_any_r(r):
    one, two = (sl.exact.long_run(sl.Team(1, 1, r, legs, rebind=False)) for legs in (1, 2))
    assert (one.gain, one.delay) == pytest.approx((1, 1 / r - 1), rel=1e-7, abs=1e-10)
    assert two.gain == pytest.approx((4 + 2 * r) / (3 + 3 * r), rel=1e-7)


def test_the_solver_finds_no_gain_or_delay_at_r_1():
    law = behind_wall(sl.Team(3, 3, 1, legs=2), 16)
    assert (law.gain, law.delay) == pytest.approx((1, 0), abs=1e-6)


@pytest.mark.parametrize(
    "team",
    [(2, 16, 0.02), (3, 4, 0.1), (5, 2, 0.05), (2, 8, 0.1, 2, False), (4, 3, 0.1, 2)],
    ids=str,
)
@pytest.mark.slow
def test_moving_the_wall_changes_less_than_the_stated_error(team):
    team = sl.Team(*team)
    far = behind_wall(team, wall_depth(team, ERROR) + 6)
    for error, allowed in [(ERROR, 1e-7), (0.005 / 4, 0.005 / 4)]:
        near = behind_wall(team, wall_depth(team, error))
        assert near.gain == pytest.approx(far.gain, rel=allowed)
        assert near.delay == pytest.approx(far.delay, rel=10 * allowed)
    assert behind_wall(team, 1).gain != pytest.approx(far.gain, rel=1e-3)


@pytest.mark.slow
def test_moving_the_wall_of_a_team_too_large_to_solve(monkeypatch):
    usual = sl.long_run(sl.Team(8, 4, 0.1), seed=1)
    monkeypatch.setattr(lifts, "wall_depth", lambda *_: 9)
    far = sl.long_run(usual.team, seed=2)
    assert abs(usual.gain - far.gain) < MAX_Z * np.hypot(usual.gain_se, far.gain_se)


@pytest.mark.parametrize(
    ("team", "precision"),
    [
        ((3, 2, 0.1), 0.02),
        ((2, 3, 0.1, 2, False), 0.02),
        ((3, 7, 0.05), 0.1),
        ((4, 3, 0.1, 2), 0.1),
    ],
    ids=str,
)
@pytest.mark.slow
@pytest.mark.release
def test_the_errors_cover_the_solved_values(team, precision):
    """The last team's D is sampled too."""
    solved = sl.exact.long_run(sl.Team(*team))
    laws = [sl.long_run(solved.team, precision=precision, seed=seed) for seed in range(150)]
    assert all((law.diffusion_constant_se > 0) == (team[0] == 4) for law in laws)
    for number in ("gain", "delay"):
        misses = [getattr(law, number) - getattr(solved, number) for law in laws]
        z = misses / np.array([getattr(law, f"{number}_se") for law in laws])
        assert_mean(z, 0)
        assert_mean(z**2, 1)
        assert stats.binomtest(int((abs(z) < 2).sum()), len(z), 0.95).pvalue > MIN_P


def test_a_seed_gives_one_law_on_any_number_of_workers():
    first = sl.long_run(TEAM, precision=0.02, workers=1)
    assert sl.long_run(TEAM, precision=0.02, seed=first.seed, workers=5) == first
    assert sl.long_run(TEAM, precision=0.02).gain != first.gain


def test_teams_that_have_no_law_or_are_too_slow():
    for find in (sl.long_run, sl.exact.long_run):
        with pytest.raises(ValueError, match="is frozen"):
            find(sl.Team(3, 1, 0.1, legs=2))
    with pytest.raises(sl.exact.TooLargeError, match=r"sl\.long_run"):
        sl.exact.long_run(sl.Team(8, 4, 0.1))


@pytest.mark.parametrize(
    ("team", "way_out"),
    [
        ((30, 2, 0.1, 2), "Lower w, or .* raise d.$"),
        ((1024, 1, 0.5), "Lower w, or .* raise d.$"),
        ((1024, 10_000, 1), "Lower w"),
        ((2, 1000, 0.999), "tether is so long.* Lower d.$"),
        ((2, 10_000, 1 - 1e-9, 2), "Lower d.$"),
        pytest.param((24, 8, 0.02), "Raise r.$", marks=pytest.mark.slow),
        ((2, 2, 1e-9), r"Raise r. Or use sl\.exact\.long_run"),
        ((1, 1, 1e-300), r"Raise r. Or use sl\.exact\.long_run"),
        ((8, 4, 5e-324), "Raise r.$"),
    ],
    ids=str,
)
def test_a_refusal_names_the_parameter_that_is_to_blame(team, way_out):
    with time_limit(60), pytest.raises(RefusedError, match=f"too slow to sample.*{way_out}"):
        sl.long_run(sl.Team(*team), seed=1)
    if "exact" in way_out:
        assert sl.exact.long_run(sl.Team(*team)).delay > 1e8


def test_a_coarse_precision_does_not_get_around_the_limit_on_time():
    with time_limit(5), pytest.raises(RefusedError, match="Raise r"):
        sl.long_run(sl.Team(2, 2, 1e-9), precision=0.1)


@pytest.mark.slow
def test_the_settling_of_a_jammed_team_is_not_taken_for_diffusion():
    team = sl.Team(400, 1, 1)
    law = sl.long_run(team, precision=0.1, seed=1)
    assert law.diffusion_constant == sl.exact.diffusion_constant(team) < 1e-20


def closed_form(law, t):
    """The mean and the MSD through erfcx, with the digits that cancel kept by a series."""
    gain, u = law.gain, np.sqrt(t / law.diffusion_constant) / (law.gain * law.delay)

    def e(k):  # Σ (−u)ⁿ / Γ((n + k + 1)/2)
        if u < 1:
            return sum((-u) ** n * special.rgamma((n + k + 1) / 2) for n in range(60))
        return special.erfcx(u) if k == 1 else (special.rgamma(k / 2) - e(k - 1)) / u

    bend = u * (2 * e(3) - 3 * e(5)) if u < 1 else 3 * e(4) - 2 * e(2)
    msd = 2 * law.diffusion_constant * t * u * (e(4) + gain * (gain - 1) * bend)
    return (1 - 1 / gain) * t * e(3) / law.delay, msd


@pytest.mark.parametrize(("gain", "delay"), [(9.6, 23), (1, 9), (1.001, 1e-6), (300, 1e5)])
def test_the_curves_keep_their_digits_at_all_times(gain, delay):
    law, times = LongRun(TEAM, 0.037, gain, delay), np.geomspace(1e-12, 1e13, 26)
    curves = law.msd([0, *times])
    assert curves.iloc[0, :2].tolist() == [0, 0]
    for t in times:
        assert tuple(curves.loc[t, ["mean", "msd"]]) == pytest.approx(closed_form(law, t), 1e-9, 0)
        slope = np.log(closed_form(law, t * 1.001)[1] / closed_form(law, t / 1.001)[1])
        assert curves.loc[t, "alpha"] == pytest.approx(slope / np.log(1.001**2), abs=1e-6)


@pytest.mark.parametrize("find", [sl.long_run, sl.exact.long_run])
def test_at_r_1_the_law_is_plain_diffusion(find):
    law, times = find(sl.Team(2, 2, 1)), np.array([1e-9, 1, 1e13])
    curves = law.msd(times)
    assert curves["msd"].tolist() == pytest.approx(2 * law.diffusion_constant * times, 1e-9, 0)
    assert curves["alpha"].tolist() == pytest.approx([1, 1, 1], rel=1e-9)
    assert not curves["mean"].any()
    assert sl.superdiffusive_window(curves)["status"] == "never opens"


def test_the_density_has_the_late_moments():
    law, t = sl.exact.long_run(TEAM), 1e13
    x = np.linspace(-10, 30, 4001) * np.sqrt(2 * law.diffusion_constant * t)
    moments = [integrate.simpson(x**power * law.density(x, t), x=x) for power in (0, 1, 2)]
    assert moments == pytest.approx([1, *law.msd([t]).iloc[0, :2]], rel=1e-4)
    assert law.density(0, t) == law.density([-1e-9], t)[0]


@pytest.mark.slow
def test_the_law_against_exact_stepping():
    law = sl.exact.long_run(sl.Team(2, 2, 0.1, rebind=False))
    x = sl.trajectories(law.team, 20_000, [3e4], seed=10).iloc[0]
    assert_mean(x, law.msd([3e4])["mean"].item())
    assert_mean(x**2, law.msd([3e4])["msd"].item())
    arrived = sl.first_passage(law.team, 20_000, 300, 3e4, seed=10)["arrived"]
    assert_mean(arrived, law.arrival(300, [3e4]).item())
    assert law.arrival(300, [0, 300 * law.delay]).tolist() == [0, 0]
    assert law.arrival(0, [0, 1]).tolist() == [1, 1]


def test_summaries_and_plots_take_the_curves():
    curves = sl.exact.long_run(TEAM).msd(np.geomspace(10, 1e9, 81))
    window = sl.superdiffusive_window(curves)
    at_the_end = sl.exact.long_run(TEAM).msd([window["end"]])["alpha"].item()
    assert window["status"] == "closed" and at_the_end == pytest.approx(1.1, abs=1e-3)
    for draw in (plots.msd, plots.alpha):
        assert draw(curves).lines[0].get_xdata()[-1] == 1e9


@pytest.mark.parametrize(
    ("call", "parameter"),
    [
        (lambda law: law.msd([2, 1]), "times"),
        (lambda law: law.density("far", 9), "x"),
        (lambda law: law.density([np.nan], 9), "x"),
        (lambda law: law.density(1, 0), "time"),
        (lambda law: law.arrival(-1, [9]), "distance"),
    ],
)
def test_bad_input_is_named(call, parameter):
    with pytest.raises((TypeError, ValueError), match=rf"\b{parameter} must be"):
        call(sl.exact.long_run(TEAM))
