"""The samplers.

All are statistically exact unless `method="leap"` is asked for. They share these arguments:

start : "all" or "front"
    Whether every leg starts on substrate, or only each spider's front leg.
seed : int, optional
    Sample k depends on the team, the seed and k, and not on `count`, `workers` or `executor`.
workers : int, optional
    Threads to use; all cores by default. On an executor, the chunks to run at a time (32).
executor : concurrent.futures.Executor, optional
    Where to run instead of on threads.
progress : bool
    Whether a run of more than a second shows a bar.

Results record the team, start, seed and version in `.attrs`. Lengths are in sites, and the unit
of time is a leg's mean stay on product.
"""

from concurrent.futures import Executor

import pandas as pd
from numpy.typing import ArrayLike

from . import budget, planning
from .ensemble import Pool, checked_seed
from .jobs import Job
from .team import Team

_SMALLER = "Lower count or the number of times, and reduce each part before you ask for the next."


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
    job = planning.boundary_periods(team, checked_seed(seed), start)
    return _sample(job, count, Pool.checked(workers, executor, progress), _SMALLER)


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
    job = planning.trajectories(team, checked_seed(seed), times, start, method)
    return _sample(job, count, Pool.checked(workers, executor, progress), _SMALLER)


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
    job = planning.first_passage(team, checked_seed(seed), distance, t_max, start, method)
    return _sample(job, count, Pool.checked(workers, executor, progress), _SMALLER)


def events(
    team: Team, t_max: float, *, start: str = "all", seed: int | None = None, progress: bool = True
) -> pd.DataFrame:
    """Log every hop of one run, including those that land where they began.

    Returns a row for each hop: `time`, `spider`, `leg` (0 is the rear one), the sites `from` and
    `to`, whether it `cleaved` the site that it left, and the team's `state` after it, "B" or "D".
    Leg k starts on site k. See `help(sl.simulate)` for the keyword arguments.
    """
    job = planning.events(team, checked_seed(seed), t_max, start)
    way_out = "Lower t_max, or use sl.trajectories, which keeps only the times that you ask for."
    return _sample(job, 1, Pool.checked(1, None, progress), way_out)


def _sample(job: Job, count: int, pool: Pool, way_out: str) -> pd.DataFrame:
    count = planning.count(count)
    budget.require_memory(count * job.numbers(), way_out)
    (job,) = planning.approved([job], count, pool)
    frame = job.frame(pool.rows(job, count))
    frame.attrs.update(job.attrs())
    return frame
