"""How slow is slow: the mean steps of a boundary period, as r falls towards 0."""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ... import exact, plots, simulate, theory
from ...exact import sizes
from ...team import Team
from .. import controls, words
from ..curve import Curve
from ..view import FIXED_SEED, QUICK_STATES, Grid, Result, View
from ._shared import steps_error

_TRIO = Team(3, 4, 0.01)
_RATES = (1, 0.3, 0.1, 0.03, 0.01, 0.003, 0.001, 0.0003, 0.0001)  # Where a curve has its points.
_START = "front"  # The limit is that of periods with this start.


class SlowLimit(View):
    """A panel for how slow cleavage must be for a team's mean steps ⟨S⟩ to reach their limit.

    The curve shows ⟨S⟩ from r = 1 down to the slider's r. It is solved for a small team, and
    sampled for a larger one. Beside it stand the limit that it tends to as r → 0, which is
    `sl.theory.simulated_steps`, and the theory's value, `sl.theory.expected_steps`. Those two take
    a few seconds for the largest teams, and are left out if the team is too large to solve.

    Each period starts with only the spiders' front legs on substrate, as with `start="front"`.

    Parameters
    ----------
    team : Team
        Where the sliders start: w and d up to 16, and r from 10⁻⁴. It must have `rebind=True`.

    Returns
    -------
    Panel
        End a notebook cell with it to show it. Its `.data` is indexed by r, and ends at the
        slider's r. It holds the mean `steps`, their standard error `steps_se`, which is 0 if they
        were solved, and the `limit` and the `theory`, which are NaN if the team is too large.

    Examples
    --------
    >>> import spiderlab as sl
    >>> from spiderlab import explorers
    >>> panel = explorers.slow_limit(sl.Team(w=2, d=2, r=0.0001))
    >>> panel.data.iloc[-1].round(1).to_dict()
    {'steps': 6.3, 'steps_se': 0.0, 'limit': 6.3, 'theory': 5.0}
    """

    grid = Grid(w=(2, 3, 4, 8), d=(2, 4, 6), r=(0.001, 0.01, 0.1))
    moves = (
        (3, 4, 0.01, 1),
        (3, 4, 0.1, 1),
        (3, 4, 0.001, 1),
        (3, 6, 0.01, 1),
        (8, 4, 0.01, 1),
        (8, 4, 0.01, 2),
    )
    shows = "The mean steps of a boundary period as r falls, beside their limit and the theory"
    samples = "periods at each r"
    frame_count = 1024
    least_count = 64  # A slow period is costly, and a rough mean is better than no picture.

    def __init__(self, team: Team = _TRIO) -> None:
        self.team = team
        self.controls = controls.for_team(team, decades_of_r=4)
        del self.controls["rebind"]
        if not team.rebind:
            raise ValueError("team must have rebind=True: the limit is solved only for that rule")

    def prepare(self, team: Team) -> None:
        _limits(team)  # `sl.theory` remembers them.

    def solve(self, team: Team, effort: int) -> Result | None:
        rates = _rates_down_to(team.r)
        most_states = min(QUICK_STATES * effort, sizes.limit(team))
        if sizes.period_states(team, _START) * len(rates) > most_states:
            return None
        steps = [_exact_steps(team._replace(r=r)) for r in rates]
        data, sentence = _result(team, steps, errors=[0.0] * len(rates))
        data.attrs["size"] = "exact"
        return data, f"Exact. {sentence}"

    def compute(self, team: Team, count: int) -> Result:
        means, errors = [], []
        for r in _rates_down_to(team.r):
            at_r = team._replace(r=r)
            steps = simulate.boundary_periods(at_r, count, start=_START, **FIXED_SEED)["steps"]
            means.append(steps.mean())
            errors.append(steps_error(steps, team))
        data, sentence = _result(team, means, errors)
        data.attrs["count"] = count
        return data, f"{sentence} {words.BANDS}"

    def advice(self, team: Team) -> str:
        limit, by_theory = _limits(team)
        if math.isnan(limit):
            return ""
        return f"As r → 0, its ⟨S⟩ tends to {limit:.2f}, and the theory gives {by_theory:.2f}."

    def draw(self, figure: Figure, curves: list[Curve]) -> None:
        figure.subplots_adjust(wspace=0.05)
        falling, at_zero = figure.subplots(1, 2, sharey=True, width_ratios=(3, 1))
        for curve in curves:
            _draw_steps(falling, curve)
            _draw_limits(at_zero, curve)
        _write_limits(at_zero, curves[-1])
        falling.set(xscale="log", xlim=(1.3, 7e-5), yscale="log", ylim=(0.8, 400))
        falling.set(xlabel="cleavage rate $r$, slower to the right", ylabel="mean steps ⟨S⟩")
        falling.set_title("dotted: the limit")
        for axis in (falling.xaxis, falling.yaxis):
            axis.set_major_formatter("{x:g}")
        falling.minorticks_off()
        at_zero.set(xlabel="as $r$ → 0, exact", xlim=(-0.4, 1.6))
        at_zero.update_datalim([(-0.3, 1), (1.5, 1)], updatey=False)  # Refit keeps this room.
        at_zero.set_xticks([0, 1], ["limit", "theory"])

    def describe(self, curve: Curve) -> str:
        first, last = curve.data.iloc[0], curve.data.iloc[-1]
        steps = f"the steps go from {first['steps']:.1f} at r = 1 to {last['steps']:.1f}"
        if math.isnan(last["limit"]):
            return f"{steps}, and no limit is shown"
        return f"{steps}, their limit is {last['limit']:.1f}, and the theory's {last['theory']:.1f}"


class _Limits(NamedTuple):
    simulated: float
    by_theory: float


def _limits(team: Team) -> _Limits:
    """The two values of ⟨S⟩ as r → 0. Both are NaN for a team that is too large to solve."""
    try:
        return _Limits(
            simulated=theory.simulated_steps(team.d, team.legs, w=team.w),
            by_theory=theory.expected_steps(team.d, team.legs, w=team.w),
        )
    except exact.TooLargeError:
        return _Limits(math.nan, math.nan)


def _rates_down_to(slowest: float) -> list[float]:
    return [*(r for r in _RATES if r > slowest), slowest]


@lru_cache(256)
def _exact_steps(team: Team) -> float:
    return exact.boundary_period(team, _START).mean_steps


def _result(team: Team, steps: list[float], errors: list[float]) -> Result:
    limit, by_theory = _limits(team)
    columns = {"steps": steps, "steps_se": errors, "limit": limit, "theory": by_theory}
    data = pd.DataFrame(columns, pd.Index(_rates_down_to(team.r), dtype=float, name="r"))
    data.attrs = {"team": team, "start": _START}
    here = f"At r = {team.r:g}, ⟨S⟩ = {words.with_error(steps[-1], errors[-1])}"
    if math.isnan(limit):
        why = "The limit and the theory are missing, as this team is too large to solve as r → 0."
        return data, f"{here}. {why} Lower w or d to see them."
    share = f"about {steps[-1] / limit:.0%} of the limit, {limit:.2f}"
    return data, f"{here}, which is {share}. The theory gives {by_theory:.2f}."


def _draw_steps(ax: Axes, curve: Curve) -> None:
    plots.curve(curve.data, "steps", ax, marker=".", **curve.line)
    last = curve.data.iloc[-1]
    ax.plot(curve.team.r, last["steps"], "o", color=curve.colour, markersize=9)
    if not math.isnan(last["limit"]):
        ax.axhline(last["limit"], color=curve.colour, linestyle=":", linewidth=1.5)


def _draw_limits(ax: Axes, curve: Curve) -> None:
    last = curve.data.iloc[-1]
    ax.plot(0, last["limit"], "o", color=curve.colour, markersize=9)
    ax.plot(1, last["theory"], "D", color=curve.colour, markersize=8, markerfacecolor="none")


def _write_limits(ax: Axes, curve: Curve) -> None:
    """Write one curve's two values beside their marks, or say that it has none."""
    values = curve.data[["limit", "theory"]].iloc[-1]
    if values.isna().any():
        middle: dict[str, Any] = {"ha": "center", "va": "center", "transform": ax.transAxes}
        ax.text(0.5, 0.15, "too large\nto solve", color=curve.colour, **middle)
        return
    for place, value in enumerate(values):
        beside: dict[str, Any] = {"xytext": (8, 0), "textcoords": "offset points", "va": "center"}
        ax.annotate(f"{value:.1f}", (place, value), color=curve.colour, size=12, **beside)
