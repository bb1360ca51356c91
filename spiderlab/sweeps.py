"""One sampler over many teams."""

import inspect
import os
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from itertools import product
from typing import Any

import pandas as pd

from . import _checks, simulate, store
from ._engine import Pool, jobs, sample
from .team import Team

_JOBS: dict[Callable[..., pd.DataFrame], type[jobs.Job]] = {
    simulate.boundary_periods: jobs.Periods,
    simulate.trajectories: jobs.Trajectories,
    simulate.first_passage: jobs.Arrivals,
}


def sweep(
    sampler: Callable[..., pd.DataFrame],
    teams: Mapping[str, Any] | Iterable[Team] | pd.DataFrame,
    count: int,
    *,
    folder: str | os.PathLike[str] | None = None,
    seed: int | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool = True,
    **arguments: Any,
) -> pd.DataFrame:
    """Run a sampler for many teams, and return one tidy DataFrame.

    Parameters
    ----------
    sampler : sl.boundary_periods, sl.trajectories or sl.first_passage
    teams : dict, list of Team, or DataFrame
        A dict such as {"w": [2, 4], "d": range(1, 9), "r": 0.1} stands for every combination.
        A DataFrame has a row for each team.
    count : int
        Samples for each team. They are those that the sampler itself gives with this seed.
    folder : path, optional
        Where to keep finished samples. A later call, with any count, computes only what is missing.
    **arguments
        The sampler's own: `start`, `times`, `distance`, `t_max`, `method`.

    Returns
    -------
    DataFrame
        `w`, `d`, `r`, `legs`, `rebind`, then `period` or `trace`, then the sampler's columns.
        Trajectories come in long form, with `time` and `displacement`.
    """
    kind = _job_for(sampler, arguments)
    if isinstance(arguments.get("times"), Iterable):  # An iterator would serve one team only.
        arguments["times"] = _checks.times(arguments["times"])
    each = [kind(team=team, seed=seed, **arguments) for team in _teams(teams)]
    path = None if folder is None else store.checked_path("folder", folder)
    frame = sample(each, count, Pool(workers, executor, progress), tidy=True, path=path)
    # pandas copies attrs at every operation, so what differs between teams stays in the columns.
    of_one_team = ("team", "diffusion_constant", "diffusion_constant_se")
    shared = {name: value for name, value in frame.attrs.items() if name not in of_one_team}
    # Smaller teams lack the last offsets, which must not turn them into floats.
    frame = frame.astype(dict.fromkeys(frame.filter(like="offset_").columns, "Int64"))
    frame.attrs = {"sampler": sampler.__name__, **shared}
    return frame


def _job_for(sampler: Any, arguments: dict[str, Any]) -> type[jobs.Job]:
    if not any(sampler is known for known in _JOBS):
        names = ", ".join(f"sl.{known.__name__}" for known in _JOBS)
        raise TypeError(f"sampler must be one of {names}, not {sampler!r}")
    signature = inspect.signature(_JOBS[sampler])
    try:
        signature.bind(team=None, seed=None, **arguments)
    except TypeError as error:
        own = [
            name for name in inspect.signature(sampler).parameters if name in signature.parameters
        ]
        allowed = ", ".join(name for name in own if name not in ("team", "seed"))
        raise TypeError(f"A sweep of {sampler.__name__} takes {allowed}: {error}") from None
    return _JOBS[sampler]


def _teams(teams: Any) -> list[Team]:
    if isinstance(teams, pd.DataFrame | Mapping):
        if not {"w", "d", "r"} <= set(teams) <= set(Team._fields):
            raise ValueError(
                f"teams must give w, d and r, and may give legs and rebind, not {list(teams)}"
            )
        axes = [
            list(axis) if isinstance(axis, Iterable) and not isinstance(axis, str) else [axis]
            for _, axis in teams.items()
        ]
        rows = zip(*axes, strict=True) if isinstance(teams, pd.DataFrame) else product(*axes)
        teams = [Team(**dict(zip(map(str, teams), row, strict=True))) for row in rows]
    listed = list(teams) if isinstance(teams, Iterable) and not isinstance(teams, Team) else [teams]
    for team in listed:
        if not isinstance(team, Team):
            raise TypeError(f"teams must be a dict, a DataFrame or a list of Team; found {team!r}")
    if not listed:
        raise ValueError("teams must hold at least one team")
    # A repeated team would repeat its samples, and so understate their error.
    return list(dict.fromkeys(listed))
