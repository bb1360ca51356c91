"""The job of `sl.long_run`: teams behind a wall, run until their gain is known well enough.

Run lengths come from the samples and never from a clock, so that a seed gives one answer.
"""

import dataclasses
import math
from typing import NoReturn

import numpy as np
import pandas as pd

from .. import exact
from ..exact import sizes, wall
from ..law import LongRun, wall_depth
from ..team import Team
from . import leaps
from .jobs import Floats, Job
from .kernels import samplers
from .limits import RefusedError
from .pool import Pool
from .request import sample

_GROUPS = 64  # Of traces, for the jackknife.
_LEAST_WINDOWS, _MOST_WINDOWS = 3, 64
# A window's lifts have this variance over mean² when it holds about eight trips to the boundary.
# Windows two apart are then independent.
_SCATTER = 0.25
# The most core time for the usual precision or a coarser one. A finer one is the user's choice.
_MOST_SECONDS, _USUAL_PRECISION = 1200, 0.005


@dataclasses.dataclass(eq=False, kw_only=True)
class Lifts(Job):
    """The lifts and the advance of the boundary in equal windows, after one to settle in."""

    depth: int
    stretch: int  # The ticks between two looks at the wall.
    stretches: int  # In a window.
    windows: int

    SMALLER = "Raise precision."

    def run(self, samples: range, control: Floats) -> Floats:
        rows = np.zeros((len(samples), 2 * (self.windows + 1)))
        batch = self._batch(samples.start, rows, control)
        return rows[: samplers.lifts(batch, self.depth, self.stretch, self.stretches)]

    def frame(self, rows: Floats) -> pd.DataFrame:
        columns = pd.MultiIndex.from_product([range(self.windows), ["lifts", "advance"]])
        return pd.DataFrame(rows[:, 2:] - rows[:, :-2], columns=columns).swaplevel(axis=1)

    def ticks(self) -> float:
        return float(self.stretch * self.stretches * (self.windows + 1))

    def numbers(self, tidy: bool) -> float:
        return 2 * (self.windows + 1)

    def way_out(self) -> str:
        return self.SMALLER

    def window_time(self) -> float:
        return self.stretch * self.stretches / self._lanes().tick_rate


def measure(team: Team, precision: float, seed: int, pool: Pool, depth: int = 0) -> LongRun:
    diffusion, diffusion_se = _diffusion_constant(team, precision, seed, pool)
    if team.r == 1:  # Substrate is then the same as product.
        return LongRun(team, diffusion, 1.0, 0.0, diffusion_se, seed=seed)
    depth = depth or wall_depth(team, precision / 4)
    legs, rounded = team.w * team.legs, float(f"{diffusion:.3g}")
    stretch = int(np.clip(legs / rounded, 64, samplers.STRETCH_TICKS))
    # A rough answer can do with shorter windows, whose bias is then far below its error.
    wanted = float(np.clip(_GROUPS * _LEAST_WINDOWS * precision**2, _SCATTER, 3 * _SCATTER))
    stretches = math.ceil(2 / wanted * legs * depth * (depth / rounded + 1 / team.r) / stretch)
    job = Lifts(team=team, seed=seed, depth=depth, stretch=stretch, stretches=stretches, windows=3)

    # Lengthen the windows until each holds enough trips between the wall and the boundary.
    scatter = wanted
    while True:
        windows_needed = scatter / max(precision, _USUAL_PRECISION) ** 2
        if job.least_seconds() / (job.windows + 1) * windows_needed > _MOST_SECONDS:
            _refuse(team)
        job.stretches = math.ceil(job.stretches * min(scatter / wanted, 16))
        table = sample([job], _GROUPS, pool)
        scatter = max(_scatter(table[name].to_numpy()) for name in ("lifts", "advance"))
        if scatter < 1.5 * wanted:
            break

    while True:
        law = _law(job, table, diffusion, diffusion_se)
        if law.gain_se <= precision * law.gain:
            return law
        # A third more than the noisy error asks for, so that one more round is mostly enough.
        needed = 1.35 * table["lifts"].size * (law.gain_se / law.gain / precision) ** 2
        job.windows = int(np.clip(needed / _GROUPS / 4, _LEAST_WINDOWS, _MOST_WINDOWS))
        table = sample([job], _GROUPS * math.ceil(needed / job.windows / _GROUPS), pool)


def _scatter(values: Floats) -> float:
    """Variance over mean². With nothing seen, it is at least that of one event."""
    return float(values.var() / values.mean() ** 2) if values.any() else values.size


def _law(job: Lifts, table: pd.DataFrame, diffusion: float, diffusion_se: float) -> LongRun:
    lifts, advance, time = table["lifts"].to_numpy(), table["advance"].to_numpy(), job.window_time()

    def gain_and_delay(traces: slice | np.ndarray) -> tuple[float, float]:
        n, sites = lifts[traces], advance[traces]
        surplus = n - sites * n.sum() / sites.sum()
        # Var(two windows) − Var(one), in which the effect of a window's edges cancels.
        variance = (surplus**2).mean() + 2 * (surplus[:, 1:] * surplus[:, :-1]).mean()
        return sites.sum() / n.sum(), (time - variance / (2 * diffusion)) / sites.mean()

    gain, delay = map(float, gain_and_delay(slice(None)))
    groups = np.arange(len(table)) % _GROUPS
    without_each = [gain_and_delay(groups != group) for group in range(_GROUPS)]
    gain_se, delay_se = map(float, np.std(without_each, axis=0) * math.sqrt(_GROUPS - 1))
    through_d = (time / advance.mean() - delay) * diffusion_se / diffusion
    errors = diffusion_se, gain_se, math.hypot(delay_se, through_d)
    return LongRun(job.team, diffusion, gain, delay, *errors, job.seed)


def _diffusion_constant(team: Team, precision: float, seed: int, pool: Pool) -> tuple[float, float]:
    """Solved or sampled, whichever is likely to be quicker."""
    shapes, diffusion = sizes.shapes(team), 0.0
    is_solvable = shapes <= sizes.limit(team)
    if not is_solvable or shapes > 0.5 / precision**2:
        ticks = 1e4 * shapes if is_solvable else 1e11 * max(1, _USUAL_PRECISION / precision) ** 2
        diffusion, error = leaps.estimate(team, ticks / team.w / team.legs, pool, precision, seed)
    if diffusion:
        return diffusion, error
    try:
        return exact.diffusion_constant(team), 0.0
    except (sizes.TooLargeError, ArithmeticError):
        _refuse(team)


def _refuse(team: Team) -> NoReturn:
    way_out = "Raise r, or take fewer spiders, or if the team is jammed, a longer tether."
    if sizes.wall_states(team, wall_depth(team, wall.ERROR)) <= sizes.limit(team):
        way_out = "sl.exact.long_run solves it."
    raise RefusedError(
        f"team {team} is too slow to sample: it goes between the boundary and the product behind "
        f"it too seldom. {way_out}"
    ) from None
