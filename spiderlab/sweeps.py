"""Running one sampler for many teams."""

from __future__ import annotations

import inspect
import os
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from itertools import product
from typing import Any, TypeAlias

import pandas as pd

from . import _checks, simulate, store
from ._engine import Pool, jobs, sample_teams
from ._sweep_advice import loop_over_teams
from .team import Team

Sampler = Callable[..., pd.DataFrame]
Teams: TypeAlias = Mapping[str, Any] | Iterable[Team] | pd.DataFrame

# The samplers that can be swept. A job must name its arguments as its sampler does.
_JOBS: dict[Sampler, type[jobs.Job]] = {
    simulate.boundary_periods: jobs.Periods,
    simulate.trajectories: jobs.Trajectories,
    simulate.first_passage: jobs.Arrivals,
}


def sweep(
    sampler: Sampler,
    teams: Teams,
    count: int,
    *,
    folder: str | os.PathLike[str] | None = None,
    seed: int | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool = True,
    **arguments: Any,
) -> pd.DataFrame:
    """Run a sampler for many teams, and return all their samples in one table.

    Parameters
    ----------
    sampler : function
        `sl.boundary_periods`, `sl.trajectories` or `sl.first_passage`.
    teams : dict, list of Team, or DataFrame
        A dict such as `{"w": [2, 4], "d": range(1, 9), "r": 0.1}` stands for every combination of
        its values. A DataFrame has a row for each team. Both may also give `legs` and `rebind`.
        A team that is listed twice is run once.
    count : int
        The number of samples for each team.
    folder : str or Path, optional
        A folder in which to keep the samples as they finish. A later call computes only those that
        are missing, so you can go on after a crash, add teams or raise `count`. Different sweeps
        can share a folder.
    seed : int, optional
        Each team gets the samples that the sampler itself gives it with this seed, and these are
        independent between teams. By default a new seed is drawn, and recorded in the result's
        `.attrs["seed"]`. A `folder` remembers that seed for later calls.
    workers : int, optional
        The number of threads, by default one for each core. With an `executor`, it is the number of
        tasks to hand out at a time, by default enough to keep the executor busy.
    executor : concurrent.futures.Executor, optional
        Where to run instead of on threads, such as a process pool or Dask's
        `client.get_executor()`.
    progress : bool, default True
        Whether to show a progress line if the run takes more than a second.
    **arguments
        The sampler's other arguments, by name: `start` for all three, `times` for trajectories,
        `distance` and `t_max` for first passages, and `method` and `surface` for these two. All
        the teams walk on the same `surface`.

    Returns
    -------
    DataFrame
        The columns `w`, `d`, `r`, `legs` and `rebind` name each row's team, and `period` or `trace`
        numbers its sample. The sampler's own columns follow, in its own units: sites, and a leg's
        mean stay on product. Trajectories come in long form, with a row for each trace and time,
        and the columns `time` and `displacement`. Its `.attrs` record what all the teams share.

    Raises
    ------
    ValueError
        If the request would need too much memory or time. The message says what to change. If
        each team alone would fit in memory, it gives the code for a loop over the teams.

    Examples
    --------
    >>> import spiderlab as sl
    >>> grid = {"w": [2, 4], "d": [1, 2, 3], "r": 0.1}
    >>> periods = sl.sweep(sl.boundary_periods, grid, 1000, seed=1)
    >>> periods.pivot_table("steps", index="w", columns="d").round(1)
    d    1    2    3
    w
    2  2.3  2.5  2.4
    4  2.9  4.1  4.1
    """
    kind = _job_for(sampler, arguments)
    if isinstance(arguments.get("times"), Iterable):  # The first team would use up an iterator.
        arguments["times"] = _checks.times(arguments["times"])
    listed = _teams(teams)
    each = [kind(team=team, seed=seed, **arguments) for team in listed]
    path = None if folder is None else store.checked_path("folder", folder)
    pool = Pool(workers, executor, progress)
    given = {"count": count, **arguments, "seed": seed, "folder": path}
    given |= {"workers": workers, "executor": executor}
    if_too_large = loop_over_teams(sampler.__name__, listed, given)
    frame = sample_teams(each, count, pool, path, seed is not None, if_too_large)
    # Smaller teams lack the last offsets, and the gaps must not turn those columns into floats.
    frame = frame.astype(dict.fromkeys(frame.filter(like="offset_").columns, "Int64"))
    # What differs between teams is left out, as pandas copies the attrs in every operation.
    of_one_team = ("team", "diffusion_constant", "diffusion_constant_se")
    shared = {name: value for name, value in each[0].attrs().items() if name not in of_one_team}
    frame.attrs = {"sampler": sampler.__name__, **shared}
    return frame


def _job_for(sampler: Any, arguments: dict[str, Any]) -> type[jobs.Job]:
    """The sampler's kind of job, once it is clear that the sampler takes these arguments."""
    if not any(sampler is known for known in _JOBS):
        names = ", ".join(f"sl.{known.__name__}" for known in _JOBS)
        raise TypeError(f"sampler must be one of {names}, not {sampler!r}")
    signature = inspect.signature(sampler)
    try:
        signature.bind(team=None, count=None, **arguments)
    except TypeError as error:
        shared = {"team", *inspect.signature(sweep).parameters}
        allowed = ", ".join(name for name in signature.parameters if name not in shared)
        raise TypeError(f"A sweep of {sampler.__name__} takes {allowed}: {error}") from None
    return _JOBS[sampler]


def _teams(teams: Any) -> list[Team]:
    if isinstance(teams, pd.DataFrame | Mapping):
        if not {"w", "d", "r"} <= set(teams) <= set(Team._fields):
            raise ValueError(
                f"teams must give w, d and r, and may give legs and rebind, not {list(teams)}"
            )
        axes = [_listed(axis) for _, axis in teams.items()]
        rows = zip(*axes, strict=True) if isinstance(teams, pd.DataFrame) else product(*axes)
        teams = [Team(**dict(zip(map(str, teams), row, strict=True))) for row in rows]
    if not (teams := _listed(teams)):
        raise ValueError("teams must hold at least one team")
    for team in teams:
        _checks.instance("teams", team, Team, "a dict, a DataFrame or a list of Team")
    # A repeated team would repeat its samples, and so make their error look too small.
    return list(dict.fromkeys(teams))


def _listed(value: Any) -> list[Any]:
    """Several values as a list, or one value as a list of one."""
    is_several = isinstance(value, Iterable) and not isinstance(value, str | Team)
    return list(value) if is_several else [value]
