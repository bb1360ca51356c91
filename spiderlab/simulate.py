"""The samplers.

All are statistically exact unless `method="leap"` is asked for. They share these arguments:

start : "all" or "front"
    Whether every leg starts on substrate, or only each spider's front leg.
seed : int, optional
    Sample k depends on the team, the seed and k, and not on `count`, `workers` or `executor`.
workers : int, optional
    Threads to use; all cores by default. On an executor, the chunks to run at a time:
    by default as many as it has workers, and at least 32.
executor : concurrent.futures.Executor, optional
    Where to run instead of on threads.
progress : bool
    Whether a run of more than a second says how far it is.

Results record the team, start, seed and version in `.attrs`. Lengths are in sites, and the unit
of time is a leg's mean stay on product.
"""

from concurrent.futures import Executor

import pandas as pd
from numpy.typing import ArrayLike

from . import _checks
from ._engine import Pool, jobs, sample, wall
from .law import LongRun, require_motion
from .team import Team, checked


def boundary_periods(
    team: Team,
    count: int,
    *,
    start: str = "all",
    seed: int | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Sample boundary periods, each from a fresh start until no leg is on substrate.

    Returns a row for each period: `steps` (cleavages / w), `duration`, and `offset_0` …
    `offset_{w-1}`, the tracks' first substrates at the end, sorted and less the smallest.
    See `help(sl.simulate)` for the keyword arguments.
    """
    job = jobs.Periods(team=team, seed=seed, start=start)
    return sample([job], count, Pool(workers, executor, progress))


def trajectories(
    team: Team,
    count: int,
    times: ArrayLike,
    *,
    start: str = "all",
    seed: int | None = None,
    workers: int | None = None,
    method: str = "exact",
    executor: Executor | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Sample the displacement of the mean of all legs at increasing `times`.

    Returns a row for each time and a column for each trace. `method="leap"` replaces the team's
    wandering far from substrate by Brownian motion, so that cost grows as √t and not as t.
    See `help(sl.simulate)` for the other keyword arguments.
    """
    job = jobs.Trajectories(team=team, seed=seed, start=start, times=times, method=method)
    return sample([job], count, Pool(workers, executor, progress))


def first_passage(
    team: Team,
    count: int,
    distance: float,
    t_max: float,
    *,
    start: str = "all",
    seed: int | None = None,
    workers: int | None = None,
    method: str = "exact",
    executor: Executor | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Sample the time at which the displacement first is `distance` or more.

    Returns a row for each trace: `time`, and `arrived` by `t_max`. A trace that has not arrived
    has time inf. The true mean is infinite too, so report `arrived.mean()` and quantiles, as in
    `time.quantile(0.5, interpolation="higher")`.
    See `trajectories` for `method`, and `help(sl.simulate)` for the other keyword arguments.
    """
    job = jobs.Arrivals(
        team=team, seed=seed, start=start, distance=distance, t_max=t_max, method=method
    )
    return sample([job], count, Pool(workers, executor, progress))


def events(
    team: Team, t_max: float, *, start: str = "all", seed: int | None = None, progress: bool = True
) -> pd.DataFrame:
    """Log every hop of one run, including those that land where they began.

    Returns a row for each hop: `time`, `spider`, `leg` (0 is the rear one), the sites `from` and
    `to`, whether it `cleaved` the site that it left, and the team's `state` after it, "B" or "D".
    Leg k starts on site k. See `help(sl.simulate)` for the keyword arguments.
    """
    job = jobs.Events(team=team, seed=seed, start=start, t_max=t_max)
    return sample([job], 1, Pool(1, None, progress))


def long_run(
    team: Team,
    *,
    precision: float = 0.005,
    seed: int | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool = True,
) -> LongRun:
    """Sample the three numbers of a team's long run: D, the gain and the delay.

    `precision` is the most that the gain's relative standard error may be, and D's where D is
    sampled too. Halving it takes four times as long. The result's `msd`, `density` and `arrival`
    give the curves. `sl.exact.long_run` solves small teams, jammed ones included.
    See `help(sl.simulate)` for the other keyword arguments.
    """
    require_motion(team := checked(team))
    precision, seed = _checks.real("precision", precision, 1e-4, 0.1), _checks.seed(seed)
    return wall.measure(team, precision, seed, Pool(workers, executor, progress))
