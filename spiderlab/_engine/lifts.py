"""How `sl.long_run` samples a team's gain κ and delay τ. docs/methods.md derives the formulas.

A wall behind the team lifts it forward whenever it falls too far behind the substrate. If the
boundary advances N sites in the time t, with n lifts, then κ = N/n and τ = (t − Var(n)/2D)/N.
Each trace is cut into equal windows of time, and n and N are counted in each window.

The length of a run depends on its samples and never on a clock, so that a seed gives one answer.
"""

import math
from typing import Any, NoReturn

import numpy as np

from .. import exact
from .._memory import RefusedError, require_memory
from .._progress import in_words
from .._types import Floats
from ..exact import sizes, wall
from ..law import LongRun, wall_depth
from ..team import Team, span
from . import leaps, limits
from .jobs import Job
from .kernels import samplers, state
from .pool import Pool

# The standard errors come from a jackknife, which leaves out each of this many groups of traces.
_GROUPS = 64
_LEAST_WINDOWS, _MOST_WINDOWS = 3, 64  # In one trace.
# The *scatter* of a count is its variance over its mean squared. The lifts in a window have this
# scatter when it holds about eight trips to the boundary. Windows two apart are then independent.
_SCATTER = 0.25
# The limit on time holds at this precision or a coarser one. A finer one is the user's own choice.
_USUAL_PRECISION = 0.005


class Lifts(Job):
    """Traces in front of the wall. Each begins with one extra window, in which the team settles."""

    IF_TOO_LARGE = "Accept a larger error, by passing a larger number as precision."

    def __init__(self, team: Team, seed: int, precision: float, diffusion: float) -> None:
        super().__init__(team, seed)
        self.precision, self.diffusion_constant = precision, diffusion
        self.depth, self.windows = wall_depth(team, precision / 4), _LEAST_WINDOWS
        # A rough answer can do with shorter windows, as their bias stays far below its error.
        scatter = _GROUPS * _LEAST_WINDOWS * precision**2
        self.wanted_scatter = float(np.clip(scatter, _SCATTER, 3 * _SCATTER))
        # D is rounded, so that a seed gives the same run with any library of linear algebra.
        legs, diffusion = team.w * team.legs, float(f"{diffusion:.3g}")
        # Look at the wall about as often as the team moves by a site.
        self.stretch_ticks = int(np.clip(legs / diffusion, 64, samplers.STRETCH_TICKS))
        # A first guess: a trip diffuses over the wall's depth, and waits on as many substrates.
        trips, time_a_site = 2 / self.wanted_scatter, self.depth / diffusion + 1 / team.r
        ticks = min(trips * legs * self.depth * time_a_site, 1e100)  # It may be inf.
        self.window_ticks = self.stretch_ticks * math.ceil(ticks / self.stretch_ticks)

    def call_kernel(self, batch: samplers.Batch) -> Floats:
        return batch.out[: samplers.lifts(batch, self.depth, self.stretch_ticks, self.window_ticks)]

    def ticks(self) -> float:
        return float(self.window_ticks * (self.windows + 1))

    def numbers(self) -> int:
        return 2 * (self.windows + 1)


def sample_law(team: Team, precision: float, seed: int, pool: Pool) -> LongRun:
    """Find D, then how long a window must be, and then add windows until the gain is precise."""
    if team.r < 1:
        # Finding D can be slow, so first refuse a team that even a generous D would not save.
        hopeful = Lifts(team, seed, precision, 1.5 * leaps.untethered(team))
        _budget(hopeful, hopeful.wanted_scatter, pool)
    diffusion, diffusion_se = _diffusion_constant(team, precision, seed, pool)
    if team.r == 1:  # Substrate is then the same as product.
        return LongRun(team, diffusion, 1.0, 0.0, diffusion_se, seed=seed)

    job = Lifts(team, seed, precision, diffusion)
    lifts, advance = _lengthen_windows(job, pool)
    pool.pace.later_ticks = 0
    while (law := _law(job, lifts, advance, diffusion_se)).gain_se > precision * law.gain:
        # Take a third more than the noisy error asks for, so that one more round mostly does.
        needed = 1.35 * lifts.size * (law.gain_se / law.gain / precision) ** 2
        # Long traces waste less time on settling, but each group should have at least four.
        job.windows = int(np.clip(needed / _GROUPS / 4, _LEAST_WINDOWS, _MOST_WINDOWS))
        lifts, advance = _count(job, _GROUPS * math.ceil(needed / job.windows / _GROUPS), pool)
    return law


def _lengthen_windows(job: Lifts, pool: Pool) -> tuple[Floats, Floats]:
    """Make trial runs with ever longer windows, until each window holds enough trips.

    Returns the counts of the last run.
    """
    scatter = job.wanted_scatter
    while True:
        _budget(job, scatter, pool)
        # The scatter falls in proportion to the length. A noisy one is trusted only up to 16-fold.
        stretches = job.window_ticks // job.stretch_ticks * min(scatter / job.wanted_scatter, 16)
        job.window_ticks = job.stretch_ticks * math.ceil(stretches)
        lifts, advance = _count(job, _GROUPS, pool)
        scatter = max(_scatter(lifts), _scatter(advance))
        if scatter < 1.5 * job.wanted_scatter:
            return lifts, advance


def _count(job: Lifts, traces: int, pool: Pool) -> tuple[Floats, Floats]:
    """The lifts and the boundary's advance, with a row for each trace and a column each window."""
    require_memory(limits.BYTES_A_NUMBER * traces * job.numbers(), job.IF_TOO_LARGE)
    # The layout sets the order of later sums, and so the last digit that a seed gives.
    totals = np.asfortranarray(pool.rows(job, traces))
    return np.diff(totals[:, 0::2]), np.diff(totals[:, 1::2])


def _scatter(counts: Floats) -> float:
    """Variance over mean². If nothing was counted, the value that a single event would give."""
    return float(counts.var() / counts.mean() ** 2) if counts.any() else counts.size


def _law(job: Lifts, lifts: Floats, advance: Floats, diffusion_se: float) -> LongRun:
    """The three numbers and their standard errors, from the counts."""
    diffusion = job.diffusion_constant
    time = job.window_ticks / state.allocate(job.team).tick_rate  # Of one window.

    def gain_and_delay(traces: Any) -> tuple[float, float]:
        n, sites = lifts[traces], advance[traces]
        surplus = n - sites * n.sum() / sites.sum()  # The lifts beyond what the advance explains.
        # Its variance over two windows minus that over one, so that the windows' edges cancel.
        variance = (surplus**2).mean() + 2 * (surplus[:, 1:] * surplus[:, :-1]).mean()
        return sites.sum() / n.sum(), (time - variance / (2 * diffusion)) / sites.mean()

    gain, delay = map(float, gain_and_delay(slice(None)))
    groups = np.arange(len(lifts)) % _GROUPS
    without_each = [gain_and_delay(groups != group) for group in range(_GROUPS)]
    gain_se, delay_se = map(float, np.std(without_each, axis=0) * math.sqrt(_GROUPS - 1))
    error_from_d = (time / advance.mean() - delay) * diffusion_se / diffusion
    errors = diffusion_se, gain_se, math.hypot(delay_se, error_from_d)
    return LongRun(job.team, diffusion, gain, delay, *errors, job.seed)


def _diffusion_constant(team: Team, precision: float, seed: int, pool: Pool) -> tuple[float, float]:
    """D and its standard error: solved or sampled, whichever is likely to be quicker."""
    shapes = sizes.shapes(team)
    is_solvable = shapes <= sizes.limit(team)
    if not is_solvable or shapes > 0.5 / precision**2:
        # Solving costs about 10⁴ ticks for each shape. 10¹¹ ticks take a few minutes.
        ticks = 1e4 * shapes if is_solvable else 1e11 * max(1, _USUAL_PRECISION / precision) ** 2
        diffusion, error = leaps.estimate(team, ticks / team.w / team.legs, pool, precision, seed)
        # A jammed team still shifts a little as it settles, which looks like a D of about 10⁻⁵.
        is_jammed = team.w * team.legs > 3 * team.d
        if diffusion * precision > (1e-5 if is_jammed else 0):
            return diffusion, error
    try:
        return exact.diffusion_constant(team), 0.0
    except (sizes.TooLargeError, ArithmeticError):
        _refuse(team, f"its D cannot be found as finely as precision={precision}", is_held=False)


def _budget(job: Lifts, scatter: float, pool: Pool) -> None:
    """Work out what the whole answer will cost: refuse it, or tell the progress line."""
    # The gain's relative variance is at least the scatter divided by the number of windows. The
    # limit uses that bound, and the progress line three times as much, which is typical.
    pool.pace.later_ticks = 3 * job.window_ticks * scatter / job.precision**2
    windows = scatter / max(job.precision, _USUAL_PRECISION) ** 2
    # However rough the answer may be, it takes a trial run with windows that are long enough.
    traces = max(windows / (job.windows + 1), _GROUPS * scatter / job.wanted_scatter)
    if traces * job.least_seconds() > limits.MAX_LAW_SECONDS:
        cost = f"it would take one core over {in_words(limits.MAX_LAW_SECONDS)}"
        # These are the ticks that the windows would need if substrate never held the team.
        free_ticks = 2 * job.team.w * job.team.legs * job.depth**2 / job.diffusion_constant
        _refuse(job.team, cost, is_held=job.window_ticks * scatter > 4 * free_ticks)


def _refuse(team: Team, cost: str, is_held: bool) -> NoReturn:
    """Refuse a team, and name the parameter that is most to blame."""
    if is_held:
        cause = "The team stays on substrate for too long. Raise r."
    elif span(team) > team.w**1.5:  # The wall's depth, about d/√w, is then more than w.
        cause = "The tether is so long that the team is slow to explore it. Lower d."
    else:
        cause = "The team diffuses too slowly. Lower w, or if w is several times d, raise d."
    if sizes.wall_states(team, wall_depth(team, wall.ERROR)) <= sizes.limit(team):
        cause += " Or use sl.exact.long_run, which solves this team."
    raise RefusedError(f"team {team} is too slow to sample: {cost}. {cause}") from None
