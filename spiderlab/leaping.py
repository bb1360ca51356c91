"""The diffusion constant and the safety margin with which a team leaps."""

import dataclasses
import math

import numpy as np

from . import budget, exact
from .ensemble import Pool
from .exact import sizes
from .jobs import Floats, Leap, Trajectories
from .team import Team, is_frozen, span

PRECISION = 0.002  # The relative standard error of an estimated D.
_PILOT_TRACES = 64
# The variance of one window's estimate of D, over D², for a team that is not crowded.
_WINDOW_VARIANCE = 6
# Estimating D may cost as much as this many exact traces. A figure that ignores the count asked
# for keeps the first k traces the same for every count.
_WORTH_TRACES = 1000

_estimates: dict[tuple[Team, int], Floats] = {}


def margin(team: Team) -> int:
    """Sites to keep from the nearest substrate: enough for the team to forget its shape."""
    return 1 + math.ceil(1.5 * span(team) / math.sqrt(team.w))


def untethered(team: Team) -> Leap:
    """A leap at the D of w spiders with no tether: a first guess, which needs no large solve."""
    return Leap(exact.diffusion_constant(team._replace(w=1)) / team.w, 0.0, margin(team))


def plan(team: Team, t_max: float, pool: Pool) -> Leap:
    """How to leap. If D would cost more to find than leaps would save, there are none."""
    if is_frozen(team):
        return Leap()
    if team.d >= 500 and team.w <= team.d / 2:
        # The tether takes off less than 1/d, and so less than PRECISION.
        diffusion = untethered(team).diffusion_constant
        error = diffusion / team.d
    elif sizes.shapes(team) <= sizes.limit(team):
        try:
            diffusion, error = exact.diffusion_constant(team), 0.0
        except ArithmeticError:  # So crowded that D underflows.
            return Leap()
    else:
        diffusion, error = estimate(team, _WORTH_TRACES * t_max, pool)
    # Rounded, so that a seed gives the same traces whichever library did the linear algebra.
    return Leap(float(f"{diffusion:.5e}"), error, margin(team))


@dataclasses.dataclass(frozen=True, eq=False)
class _Spreading(Trajectories):
    """Each trace's estimate of D, from its moves in equal windows of time on product."""

    def run(self, first: int, count: int, control: Floats) -> Floats:
        moves = np.diff(super().run(first, count, control)[:, :-1])
        # Var(two windows) − Var(one), in which the team's jitter about its path cancels.
        growth = (moves**2).mean(axis=1) + 2 * (moves[:, 1:] * moves[:, :-1]).mean(axis=1)
        return np.asarray(growth / (2 * (self.times[1] - self.times[0])))


def estimate(team: Team, affordable_time: float, pool: Pool) -> tuple[float, float]:
    """D and its standard error by simulation, or zeros if that takes more simulated time."""
    team = team._replace(r=1.0)
    lone = exact.diffusion_constant(team._replace(w=1))
    settling = team.d**2 / (math.pi**2 * lone)
    # Slow changes of shape matter to D in proportion to how crowded the tether is.
    crowding = min(1, math.expm1(min(team.w / team.d, 50)) / team.w)
    window = 4 / lone + 3 * settling * crowding * min(1, 20 * crowding)
    windows = max(512, math.ceil(settling / window))
    job = _Spreading(team, "product", 0, settling + window * np.arange(windows + 1))
    affordable = min(affordable_time / job.times[-1], budget.HOUR / budget.seconds_per_sample(job))

    count, needed = _PILOT_TRACES, _WINDOW_VARIANCE / PRECISION**2 / windows
    while needed <= affordable:
        if (team, count) not in _estimates:
            _estimates[team, count] = pool.rows(job, count, "estimating D")
        values = _estimates[team, count]
        diffusion, error = float(values.mean()), float(values.std(ddof=1)) / math.sqrt(count)
        if diffusion <= 0:
            break
        if error <= PRECISION * diffusion:
            return diffusion, error
        # Half as many again as the noisy pilot asks for, so that one more round is enough.
        needed = count = math.ceil(1.5 * count * (error / diffusion / PRECISION) ** 2)
    return 0.0, 0.0
