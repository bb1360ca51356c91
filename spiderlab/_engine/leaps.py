"""The diffusion constant and the safety margin with which a team leaps.

Every figure here decides which samples a seed gives, so none may change or come from a clock.
"""

import copy
import math
import warnings
from collections.abc import Mapping

import numpy as np

from .. import exact
from ..exact import sizes
from ..team import Team, is_frozen, span
from . import limits
from .jobs import Floats, Job, Leap, Trajectories, Walks
from .pool import Pool

PRECISION = 0.002  # The relative standard error of an estimated D.
_PILOT_TRACES = 64
# The variance of one window's estimate of D, over D², for a team that is not crowded.
_WINDOW_VARIANCE = 6
# Estimating D may cost as much as this many exact traces. A figure that ignores the count asked
# for keeps the first k traces the same for every count.
_WORTH_TRACES = 1000
_SLOW_SECONDS = 120

_estimates: dict[tuple[Team, int, int], Floats] = {}


def margin(team: Team) -> int:
    """Sites to keep from the nearest substrate: enough for the team to forget its shape."""
    return 1 + math.ceil(1.5 * span(team) / math.sqrt(team.w))


def untethered(team: Team) -> float:
    """The D of w spiders with no tether: a first guess, which needs no large solve."""
    return exact.diffusion_constant(team._replace(w=1)) / team.w


def hopeful(job: Job, method: str = "leap") -> Job:
    """If the job has this method, the job as it would leap with no tether to slow it."""
    if isinstance(job, Walks) and job.method == method:
        job = copy.copy(job)
        job.leap = Leap(untethered(job.team), 0.0, margin(job.team))
    return job


def recommend(left: Mapping[Job, int], cores: int) -> None:
    seconds = sum(job.least_seconds() * count for job, count in left.items()) / cores
    if seconds > _SLOW_SECONDS:
        leapt = sum(hopeful(job, "exact").least_seconds() * count for job, count in left.items())
        if leapt / cores < seconds / 2:
            warnings.warn(
                f"Exact stepping will take about {limits.in_words(seconds)} or more. "
                "method='leap' is much faster here, at the price of a small bias.",
                stacklevel=4,
            )


def planned(job: Job, pool: Pool) -> Job:
    """The job with its leap, unless D would cost more to find than leaps would save."""
    team = job.team
    if not isinstance(job, Walks) or job.method != "leap" or is_frozen(team):
        return job
    if team.d >= 500 and team.w <= team.d / 2:
        # The tether takes off less than 1/d, and so less than PRECISION.
        diffusion, error = untethered(team), untethered(team) / team.d
    elif sizes.shapes(team) <= sizes.limit(team):
        try:
            diffusion, error = exact.diffusion_constant(team), 0.0
        except ArithmeticError:  # So crowded that D underflows.
            return job
    else:
        diffusion, error = estimate(team, _WORTH_TRACES * job.times[-1], pool)
    # Rounded, so that a seed gives the same traces whichever library did the linear algebra.
    job.leap = Leap(float(f"{diffusion:.5e}"), error, margin(team))
    return job


class _Spreading(Trajectories):
    """Each trace's estimate of D, from its moves in equal windows of time on product."""

    def _legs_on_substrate(self) -> int:
        return 0

    def run(self, samples: range, control: Floats) -> Floats:
        moves = np.diff(super().run(samples, control)[:, :-1])
        # Var(two windows) − Var(one), in which the team's jitter about its path cancels.
        growth = (moves**2).mean(axis=1) + 2 * (moves[:, 1:] * moves[:, :-1]).mean(axis=1)
        return np.asarray(growth / (2 * (self.times[1] - self.times[0])))


def estimate(
    team: Team, affordable_time: float, pool: Pool, precision: float = PRECISION, seed: int = 0
) -> tuple[float, float]:
    """D and its standard error by simulation, or zeros if that takes more simulated time."""
    team = team._replace(r=1.0)
    lone = exact.diffusion_constant(team._replace(w=1))
    settling = team.d**2 / (math.pi**2 * lone)
    # Slow changes of shape matter to D in proportion to how crowded the tether is.
    crowding = min(1, math.expm1(min(team.w / team.d, 50)) / team.w)
    window = 4 / lone + 3 * settling * crowding * min(1, 20 * crowding)
    windows = max(512, math.ceil(settling / window))
    job = _Spreading(team=team, seed=seed, times=settling + window * np.arange(windows + 1))
    nominal_seconds = (job.ticks() + 300) * (0.45 + 0.075 * team.w) * 1e-9
    affordable = min(affordable_time / job.times[-1], limits.HOUR / nominal_seconds)

    count, needed = _PILOT_TRACES, _WINDOW_VARIANCE / precision**2 / windows
    while needed <= affordable:
        if (team, seed, count) not in _estimates:
            _estimates[team, seed, count] = pool.rows(job, count)
        values = _estimates[team, seed, count]
        diffusion, error = float(values.mean()), float(values.std(ddof=1)) / math.sqrt(count)
        if diffusion <= 0:
            break
        if error <= precision * diffusion:
            return diffusion, error
        # Half as many again as the noisy pilot asks for, so that one more round is enough.
        needed = count = math.ceil(1.5 * count * (error / diffusion / precision) ** 2)
    return 0.0, 0.0
