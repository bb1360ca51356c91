"""The samplers: stochastic simulations of one team.

They sample the model's continuous-time Markov chain exactly, as Gillespie's algorithm would, but by
a faster method called uniformization. The only approximation is `method="leap"`, which you must ask
for. Lengths are in sites, and the unit of time is the mean time that a leg stays on product.
"""

from __future__ import annotations

from concurrent.futures import Executor

import pandas as pd
from numpy.typing import ArrayLike

from . import _checks
from ._engine import Pool, jobs, lifts, sample
from .law import LongRun, require_motion
from .surface import Surface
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
    """Simulate boundary periods: each runs from a fresh start until no leg is on substrate.

    The samples are exact, like those of Gillespie's algorithm. The method is uniformization, in
    which the cost of a period grows as 1/r.

    Parameters
    ----------
    team : Team
        The spiders to simulate.
    count : int
        The number of independent periods.
    start : {"all", "front"}, default "all"
        Whether every leg starts on substrate, or only each spider's front leg. For spiders with
        one leg the two are the same.
    seed : int, optional
        The same seed gives the same samples, with any `workers` or `executor`, and a larger `count`
        only adds to them. By default a new seed is drawn, and recorded in `.attrs["seed"]`.
    workers : int, optional
        The number of threads, by default one for each core. With an `executor`, it is the number of
        tasks to hand out at a time, by default enough to keep the executor busy.
    executor : concurrent.futures.Executor, optional
        Where to run instead of on threads, such as a process pool or Dask's
        `client.get_executor()`.
    progress : bool, default True
        Whether to show a progress line if the run takes more than a second.

    Returns
    -------
    DataFrame
        A row for each period, with these columns:

        - `steps`: the number of sites that the team cleaved, divided by w.
        - `duration`: how long the period lasted, in units of a leg's mean stay on product.
        - `offset_0` to `offset_{w-1}`: the position of each track's first substrate at the end,
          in sites, sorted, with the smallest subtracted. `sl.terminal_table` summarizes them.

        Its `.attrs` record the team, start, seed and version.

    Raises
    ------
    ValueError
        If the request would need too much memory or time. The message says what to change.

    Examples
    --------
    >>> import spiderlab as sl
    >>> periods = sl.boundary_periods(sl.Team(w=2, d=2, r=0.1), 10_000, seed=1)
    >>> list(periods.columns)
    ['steps', 'duration', 'offset_0', 'offset_1']
    >>> print(f"{periods['steps'].mean():.2f} ± {periods['steps'].sem():.2f}")
    2.43 ± 0.02
    """
    return sample(jobs.Periods(team, seed, start), count, Pool(workers, executor, progress))


def trajectories(
    team: Team,
    count: int,
    times: ArrayLike,
    *,
    surface: Surface | None = None,
    start: str = "all",
    seed: int | None = None,
    workers: int | None = None,
    method: str = "exact",
    executor: Executor | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Simulate independent runs of a team, and record its displacement at the given times.

    The displacement is the mean position of all the legs, minus its value at time 0.

    Parameters
    ----------
    team : Team
        The spiders to simulate.
    count : int
        The number of independent runs, which are called traces.
    times : array of float
        When to record, in increasing order, from 0 to 1e13. The unit is a leg's mean stay on
        product. Other times give other traces, even with the same seed.
    surface : Surface, optional
        Tracks with ends or defects, such as `sl.Surface(sites=16, defects=0.15)`. By default they
        are endless and perfect, as they must be for `method="leap"`.
    start : {"all", "front"}, default "all"
        Whether every leg starts on substrate, or only each spider's front leg. For spiders with
        one leg the two are the same.
    seed : int, optional
        The same seed gives the same samples, with any `workers` or `executor`, and a larger `count`
        only adds to them. By default a new seed is drawn, and recorded in `.attrs["seed"]`.
    workers : int, optional
        The number of threads, by default one for each core. With an `executor`, it is the number of
        tasks to hand out at a time, by default enough to keep the executor busy.
    method : {"exact", "leap"}, default "exact"
        "exact" simulates every hop, by uniformization, which is equivalent to Gillespie's
        algorithm. "leap" replaces the team's wandering far from substrate by Brownian motion. That
        is a close approximation, whose cost grows only as the square root of the time.
    executor : concurrent.futures.Executor, optional
        Where to run instead of on threads, such as a process pool or Dask's
        `client.get_executor()`.
    progress : bool, default True
        Whether to show a progress line if the run takes more than a second.

    Returns
    -------
    DataFrame
        Displacements in sites, with a row for each time and a column for each trace. `sl.msd`
        summarizes them. Its `.attrs` record the team, start, seed, version and method, the
        surface if you gave one, and for "leap" the diffusion constant that was used.

    Raises
    ------
    ValueError
        If the request would need too much memory or time. The message says what to change.

    Examples
    --------
    >>> import spiderlab as sl
    >>> sl.trajectories(sl.Team(w=4, d=2, r=0.1), 3, [0, 100, 1000], seed=1)
    trace       0      1      2
    time
    0.0      0.00   0.00   0.00
    100.0    7.50   4.25   3.75
    1000.0  17.75  46.75  12.00

    On tracks of 16 sites, these teams stop 15 sites from their start.

    >>> surface = sl.Surface(sites=16, defects=0.15)
    >>> traces = sl.trajectories(sl.Team(w=4, d=2, r=0.1), 3, [1e6], surface=surface, seed=1)
    >>> traces.loc[1e6].tolist()
    [15.0, 15.0, 15.0]
    """
    job = jobs.Trajectories(times, method, surface, team=team, seed=seed, start=start)
    return sample(job, count, Pool(workers, executor, progress))


def first_passage(
    team: Team,
    count: int,
    distance: float,
    t_max: float,
    *,
    surface: Surface | None = None,
    start: str = "all",
    seed: int | None = None,
    workers: int | None = None,
    method: str = "exact",
    executor: Executor | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Simulate the time that a team takes to first get `distance` sites ahead of its start.

    On endless tracks the true mean of this time is infinite, as a team can wander backwards for
    very long. So report the share that arrived, or a quantile, as the example does.

    Parameters
    ----------
    team : Team
        The spiders to simulate.
    count : int
        The number of independent runs, which are called traces.
    distance : float
        How far ahead the goal is, in sites. The team arrives when the mean position of all its
        legs has moved this far or further. On tracks with ends it can be at most `sites` − `legs`.
        Rear legs go on hopping at the end, so for two legs use `sites` − 2.5 or less: a team has
        always gone that far by the time its front legs have all arrived.
    t_max : float
        The time at which to give up on a trace, at most 1e13. The unit is a leg's mean stay on
        product.
    surface : Surface, optional
        Tracks with ends or defects, such as `sl.Surface(sites=16, defects=0.15)`. By default they
        are endless and perfect, as they must be for `method="leap"`.
    start : {"all", "front"}, default "all"
        Whether every leg starts on substrate, or only each spider's front leg. For spiders with
        one leg the two are the same.
    seed : int, optional
        The same seed gives the same samples, with any `workers` or `executor`, and a larger `count`
        only adds to them. By default a new seed is drawn, and recorded in `.attrs["seed"]`.
    workers : int, optional
        The number of threads, by default one for each core. With an `executor`, it is the number of
        tasks to hand out at a time, by default enough to keep the executor busy.
    method : {"exact", "leap"}, default "exact"
        "exact" simulates every hop, by uniformization, which is equivalent to Gillespie's
        algorithm. "leap" replaces the team's wandering far from substrate by Brownian motion. That
        is a close approximation, whose cost grows only as the square root of the time.
    executor : concurrent.futures.Executor, optional
        Where to run instead of on threads, such as a process pool or Dask's
        `client.get_executor()`.
    progress : bool, default True
        Whether to show a progress line if the run takes more than a second.

    Returns
    -------
    DataFrame
        A row for each trace, with these columns:

        - `time`: when it arrived, in the unit of `t_max`, or inf if it did not.
        - `arrived`: whether it arrived by `t_max`.

        Its `.attrs` record the team, start, seed, version, method, distance and t_max, the surface
        if you gave one, and for "leap" the diffusion constant that was used.

    Raises
    ------
    ValueError
        If the request would need too much memory or time. The message says what to change.

    Examples
    --------
    >>> import spiderlab as sl
    >>> arrivals = sl.first_passage(sl.Team(w=4, d=4, r=0.1), 1000, 20, t_max=2000, seed=1)
    >>> print(arrivals["arrived"].mean())
    0.737
    >>> round(arrivals["time"].quantile(0.5, interpolation="higher"))  # The median.
    851
    """
    job = jobs.Arrivals(
        distance, t_max, method=method, surface=surface, team=team, seed=seed, start=start
    )
    return sample(job, count, Pool(workers, executor, progress))


def events(
    team: Team, t_max: float, *, start: str = "all", seed: int | None = None, progress: bool = True
) -> pd.DataFrame:
    """Simulate one run and list every hop, including those that land on the site that they left.

    The log is exact, like one from Gillespie's algorithm. `spiderlab.plots.kymograph` draws it.

    Parameters
    ----------
    team : Team
        The spiders to simulate.
    t_max : float
        When the run ends, in units of a leg's mean stay on product. Each leg makes up to about one
        hop in each unit of time.
    start : {"all", "front"}, default "all"
        Whether every leg starts on substrate, or only each spider's front leg. For spiders with
        one leg the two are the same.
    seed : int, optional
        The same seed gives the same run, and a larger `t_max` continues it. By default a new seed
        is drawn, which you can read from the result's `.attrs["seed"]`.
    progress : bool, default True
        Whether to show a progress line if the run takes more than a second.

    Returns
    -------
    DataFrame
        A row for each hop, in order, with these columns:

        - `time`: when it happened, in the unit of `t_max`.
        - `spider`, `leg`: which one hopped, counted from 0. Of two legs, 0 is the rear one.
        - `from`, `to`: the site that it left and the site where it landed. Leg k starts on site k.
        - `cleaved`: whether the site that it left was substrate, and so became product.
        - `state`: after the hop, "B" (boundary) if a leg is on substrate, or else "D" (diffusive).

        Its `.attrs` record the team, start, seed, version and t_max.

    Raises
    ------
    ValueError
        If the request would need too much memory or time. The message says what to change.

    Examples
    --------
    >>> import spiderlab as sl
    >>> sl.events(sl.Team(w=2, d=2, r=0.1), t_max=100, seed=1).head(3).round(2)
       time  spider  leg  from  to  cleaved state
    0  0.19       0    0     0   1     True     B
    1  8.00       0    0     1   0     True     B
    2  9.63       0    0     0   0    False     B
    """
    job = jobs.Events(t_max, team=team, seed=seed, start=start)
    return sample(job, 1, Pool(1, None, progress))


def long_run(
    team: Team,
    *,
    precision: float = 0.005,
    seed: int | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool = True,
) -> LongRun:
    """Estimate by simulation the three numbers that give a team's motion over long times.

    They are the diffusion constant D, the gain κ and the delay τ, which chapter 8 explains. For a
    small team, `sl.exact.long_run` solves for them without noise, even if the team is jammed.

    Parameters
    ----------
    team : Team
        The spiders to simulate.
    precision : float, default 0.005
        The largest relative standard error to accept for the gain, from 0.0001 to 0.1. It holds
        for D too, where D cannot be solved quickly. Halving it takes four times as long.
    seed : int, optional
        The same seed gives the same numbers, with any `workers` or `executor`. By default a new
        seed is drawn, which you can read from the result's `.seed`.
    workers : int, optional
        The number of threads, by default one for each core. With an `executor`, it is the number of
        tasks to hand out at a time, by default enough to keep the executor busy.
    executor : concurrent.futures.Executor, optional
        Where to run instead of on threads, such as a process pool or Dask's
        `client.get_executor()`.
    progress : bool, default True
        Whether to show a progress line if the run takes more than a second.

    Returns
    -------
    LongRun
        It has these attributes, each with a standard error whose name ends in `_se`:

        - `diffusion_constant`: D on product, in sites² per unit of time.
        - `gain`: the sites that the boundary advances where a random walker's maximum advances one.
        - `delay`: the extra time that each site of advance costs. It is noisy for a crowded team.

        The unit of time is a leg's mean stay on product. The methods `msd`, `density` and `arrival`
        give the curves that follow from the three numbers.

    Raises
    ------
    ValueError
        If the team cannot move, or if one core would need over 20 minutes for it at this precision
        or at 0.005, whichever is coarser. The message says which parameter to change.

    Examples
    --------
    >>> import spiderlab as sl
    >>> law = sl.long_run(sl.Team(w=3, d=2, r=0.1), precision=0.02, seed=1)
    >>> print(f"{law.gain:.2f} ± {law.gain_se:.2f}")
    2.80 ± 0.05
    >>> law.msd([1e3, 1e6])["alpha"].round(2).tolist()
    [1.28, 1.01]
    """
    require_motion(team := checked(team))
    precision, seed = _checks.real("precision", precision, 1e-4, 0.1), _checks.seed(seed)
    with (pool := Pool(workers, executor, progress)).progress:
        return lifts.sample_law(team, precision, seed, pool)
