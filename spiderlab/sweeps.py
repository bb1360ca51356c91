"""One sampler over many teams."""

import inspect
import os
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from . import _checks, budget, planning, simulate, store
from .checkpoints import Checkpoints, folder_seed
from .ensemble import Chunk, Pool, checked_seed, split
from .jobs import Floats, Job
from .team import Team

_PLANNERS: dict[Callable[..., pd.DataFrame], Callable[..., Job]] = {
    simulate.boundary_periods: planning.boundary_periods,
    simulate.trajectories: planning.trajectories,
    simulate.first_passage: planning.first_passage,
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
        Where to keep finished chunks. The same call then goes on from where it was stopped.
    **arguments
        The sampler's own: `start`, `times`, `distance`, `t_max`, `method`.

    Returns
    -------
    DataFrame
        `w`, `d`, `r`, `legs`, `rebind`, then `period` or `trace`, then the sampler's columns.
        Trajectories come in long form, with `time` and `displacement`.
    """
    planner = _planner(sampler, arguments)
    team_list, count = _teams(teams), planning.count(count)
    pool = Pool.checked(workers, executor, progress)
    path = None if folder is None else store.checked_path("folder", folder)
    if isinstance(arguments.get("times"), Iterable):  # An iterator would serve one team only.
        arguments["times"] = _checks.times(arguments["times"])
    planner(team_list[0], 0, **arguments)  # Bad arguments are refused before a folder is made.
    seed = folder_seed(path) if path and seed is None else checked_seed(seed)

    jobs = [planner(team, seed, **arguments) for team in team_list]
    width = max(job.numbers() for job in jobs)
    numbers = 8 * width if sampler is simulate.trajectories else width + 6
    budget.require_memory(numbers * count * len(jobs), "Lower count, or sweep fewer teams at once.")
    jobs = planning.approved(jobs, count, pool)

    # Stored chunks are cut with no regard to the workers, so that any machine can resume them.
    pieces = 1 if path else -(-pool.workers // len(jobs))
    chunks = [chunk for job in jobs for chunk in split(job, count, pieces)]
    checkpoints = Checkpoints(path) if path else None
    parts = {chunk: checkpoints.read(chunk) if checkpoints else None for chunk in chunks}

    def take(chunk: Chunk, rows: Floats) -> None:
        parts[chunk] = part = _tidy(chunk, rows)
        if checkpoints:
            checkpoints.write(chunk, part)

    pool.run([chunk for chunk, part in parts.items() if part is None], take)
    frame = pd.concat(list(parts.values()), ignore_index=True)
    # Smaller teams lack the last offsets, which must not turn them into floats.
    frame = frame.astype(dict.fromkeys(frame.filter(like="offset_").columns, "Int64"))
    frame.attrs = _attrs(sampler.__name__, jobs)
    return frame


def _planner(sampler: Any, arguments: dict[str, Any]) -> Callable[..., Job]:
    if not any(sampler is known for known in _PLANNERS):
        names = ", ".join(f"sl.{known.__name__}" for known in _PLANNERS)
        raise TypeError(f"sampler must be one of {names}, not {sampler!r}")
    signature = inspect.signature(_PLANNERS[sampler])
    try:
        signature.bind(None, None, **arguments)
    except TypeError as error:
        allowed = ", ".join(list(signature.parameters)[2:])
        raise TypeError(f"A sweep of {sampler.__name__} takes {allowed}: {error}") from None
    return _PLANNERS[sampler]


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


def _tidy(chunk: Chunk, rows: Floats) -> pd.DataFrame:
    frame, numbers = chunk.job.frame(rows), chunk.first + np.arange(chunk.size)
    if frame.index.name == "time":
        frame = pd.DataFrame(
            {
                "trace": numbers.repeat(len(frame)),
                "time": np.tile(frame.index, chunk.size),
                "displacement": frame.to_numpy().T.ravel(),
            }
        )
    else:
        frame = frame.set_axis(pd.Index(numbers, name=frame.index.name)).reset_index()
    frame = pd.concat([pd.DataFrame(chunk.job.team._asdict(), frame.index), frame], axis=1)
    frame.attrs = dict(chunk.job.attrs().items())
    return frame


def _attrs(sampler: str, jobs: list[Job]) -> dict[Any, Any]:
    """What the jobs share. pandas copies attrs at every operation, so the teams stay columns."""
    attrs = jobs[0].attrs()
    for of_one_team in ("team", "diffusion_constant", "diffusion_constant_se"):
        attrs.pop(of_one_team, None)
    return {"sampler": sampler, **attrs}
