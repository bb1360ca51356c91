"""The diffusion constant D with which a team leaps: solved, or estimated by simulation.

The constants here decide which samples a seed gives. So they must never change, and no choice here
may depend on a clock.
"""

import contextlib
import copy
import math
import warnings
from typing import Any

import numpy as np

from .. import exact
from .._progress import HOUR, in_words
from .._types import Floats
from ..exact import sizes
from ..team import Team
from . import limits
from .jobs import Job, Trajectories
from .pool import Pool

# The relative standard error of an estimated D. It passes on to the MSD, and is below the sampling
# error of any run with fewer than about half a million traces.
PRECISION = 0.002
# The traces of a first, trial run. They are enough to tell the error to about a tenth of itself.
_PILOT_TRACES = 64
# One window's estimate of D has the variance 6D² if the team's moves are independent and normal.
_WINDOW_VARIANCE = 6
# Estimating D may cost as much as this many exact traces. The count that was asked for would be a
# better measure, but then the first traces of a run would change with its count.
_WORTH_TRACES = 1000
# An exact run that takes longer than this is worth a warning, if leaping would halve its time.
_SLOW_SECONDS = 120

_estimates: dict[tuple[Team, int, int], Floats] = {}  # By team, seed and count.


def untethered(team: Team) -> float:
    """The D of w spiders with no tether. It is a first guess, which needs no large solve."""
    return exact.diffusion_constant(team._replace(w=1)) / team.w


def at_best(job: Job, method: str = "leap") -> Job:
    """For guessing a cost: if the job has this method, a copy that leaps with the untethered D."""
    if isinstance(job, Trajectories) and job.method == method and job.can_leap():
        job = copy.copy(job)
        job.diffusion_constant = untethered(job.team)
    return job


def recommend(left: dict[Job, int], cores: int) -> None:
    """Warn if exact stepping will be slow and leaping would be much faster."""
    seconds = sum(job.least_seconds() * count for job, count in left.items()) / cores
    leapt = sum(at_best(job, "exact").least_seconds() * n for job, n in left.items()) / cores
    if seconds > max(_SLOW_SECONDS, 2 * leapt):
        warnings.warn(
            f"Exact stepping, which simulates every hop, will take about {in_words(seconds)} or "
            "more. The approximation method='leap' is much faster here, and has only a small bias.",
            stacklevel=4,
        )


def prepare(job: Job, pool: Pool) -> None:
    """Give a job that leaps its D. It stays 0 if finding it would cost more than leaping saves."""
    if not isinstance(job, Trajectories) or job.method != "leap":
        return
    team, diffusion, error = job.team, 0.0, 0.0
    if team.d >= 500 and team.w <= team.d / 2:
        # So loose a tether lowers D by less than the share 1/d, which is within PRECISION.
        diffusion, error = untethered(team), untethered(team) / team.d
    elif sizes.shapes(team) > sizes.limit(team):
        diffusion, error = estimate(team, _WORTH_TRACES * job.times[-1], pool)
    else:
        with contextlib.suppress(ArithmeticError):  # So crowded that D is too small for a float.
            diffusion = exact.diffusion_constant(team)
    # D is rounded, so that a seed gives the same traces with any library of linear algebra.
    job.diffusion_constant, job.diffusion_constant_se = float(f"{diffusion:.5e}"), error


class _Spreading(Trajectories):
    """Traces on product. Each gives an estimate of D from its moves in equal windows of time."""

    def run(self, samples: range, control: Any) -> Floats:
        moves = np.diff(super().run(samples, control)[:, :-1])
        # The variance of a move over two windows, minus that over one, is 2D times a window. The
        # team's jitter about its path adds the same to both, and so cancels.
        growth = (moves**2).mean(axis=1) + 2 * (moves[:, 1:] * moves[:, :-1]).mean(axis=1)
        return np.asarray(growth / (2 * (self.times[1] - self.times[0])))


def _window_edges(team: Team) -> Floats:
    """The times at which a trace is recorded to estimate D."""
    lone = exact.diffusion_constant(team._replace(w=1))
    # The team forgets its starting shape in the time of the slowest mode of diffusion over d sites.
    settling = team.d**2 / (math.pi**2 * lone)
    # Slow changes of shape matter to D only as far as spiders block each other. `crowding` is about
    # 1/d for a loose tether, and 1 for a jammed one. The cap of 50 only prevents an overflow.
    crowding = min(1, math.expm1(min(team.w / team.d, 50)) / team.w)
    # In a window, a lone spider moves about three sites. A crowded team needs up to three settling
    # times more, and one whose crowding is far below 1/20 needs almost nothing more.
    window = 4 / lone + 3 * settling * crowding * min(1, 20 * crowding)
    # With this many windows, settling takes at most half of a trace, and usually far less.
    windows = max(512, math.ceil(settling / window))
    return np.asarray(settling + window * np.arange(windows + 1))


def estimate(
    team: Team, affordable_time: float, pool: Pool, precision: float = PRECISION, seed: int = 0
) -> tuple[float, float]:
    """Estimate D and its standard error by simulation, until the error is within `precision`.

    Returns zeros if the traces would add up to more than `affordable_time`, or take over an hour.
    """
    team = team._replace(r=1.0)
    job = _Spreading(team=team, seed=seed, times=_window_edges(team))
    job.start = "product"  # Users cannot ask for this start.
    if _PILOT_TRACES * job.least_seconds() > limits.MAX_LAW_SECONDS:
        return 0.0, 0.0
    # This is the cost of a trace in release 1.0, which must go on deciding whether a team leaps.
    nominal_seconds = (job.ticks() + 300) * (0.45 + 0.075 * team.w) * 1e-9
    affordable = min(affordable_time / job.times[-1], HOUR / nominal_seconds)

    count, needed = _PILOT_TRACES, _WINDOW_VARIANCE / precision**2 / (len(job.times) - 1)
    while needed <= affordable:
        if (team, seed, count) not in _estimates:
            _estimates[team, seed, count] = pool.rows(job, count)
        values = _estimates[team, seed, count]
        diffusion, error = float(values.mean()), float(values.std(ddof=1)) / math.sqrt(count)
        if diffusion <= 0:
            break
        if error <= precision * diffusion:
            return diffusion, error
        # Take 1.5 times as many traces as the noisy error asks for, so that one more round will do.
        needed = count = math.ceil(1.5 * count * (error / diffusion / precision) ** 2)
    return 0.0, 0.0
