"""From users' arguments to jobs that are known to be affordable."""

import dataclasses
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from . import _checks, budget, leaping
from .ensemble import Pool
from .jobs import Arrivals, Events, Job, Periods, Trajectories
from .team import STARTS, Team, checked

METHODS = ("exact", "leap")
MAX_COUNT = 10**15
_SLOW_SECONDS = 120


def _basics(team: Any, start: Any, seed: int) -> tuple[Team, str, int]:
    return checked(team), _checks.choice("start", start, STARTS), seed


def count(value: Any) -> int:
    return _checks.whole("count", value, 1, MAX_COUNT)


def boundary_periods(team: Any, seed: int, start: Any = "all") -> Job:
    return Periods(*_basics(team, start, seed))


def trajectories(
    team: Any, seed: int, times: Any, start: Any = "all", method: Any = "exact"
) -> Job:
    method = _checks.choice("method", method, METHODS)
    return Trajectories(*_basics(team, start, seed), _checks.times(times), method)


def first_passage(
    team: Any, seed: int, distance: Any, t_max: Any, start: Any = "all", method: Any = "exact"
) -> Job:
    times = np.array([_checks.real("t_max", t_max, 0, _checks.MAX_TIME)])
    method = _checks.choice("method", method, METHODS)
    distance = _checks.real("distance", distance, 0, 1e12)
    return Arrivals(*_basics(team, start, seed), times, method, distance)


def events(team: Any, seed: int, t_max: Any, start: Any = "all") -> Job:
    return Events(*_basics(team, start, seed), _checks.real("t_max", t_max, 0, _checks.MAX_TIME))


def approved(jobs: Sequence[Job], count: int, pool: Pool) -> list[Job]:
    """Refuse what would take weeks, point out leaping where it pays, and plan the leaps."""
    cores = pool.local_cores()
    # First with a hopeful D, so that a hopeless request does not wait for the real one.
    budget.require_time([_hopeful(job, "leap") for job in jobs], count, cores)
    jobs = [
        dataclasses.replace(job, leap=leaping.plan(job.team, float(job.times[-1]), pool))
        if isinstance(job, Trajectories) and job.method == "leap"
        else job
        for job in jobs
    ]
    budget.require_time(jobs, count, cores)

    seconds = budget.seconds(jobs, count, cores or pool.workers)
    if seconds > _SLOW_SECONDS:
        leapt = [_hopeful(job, "exact") for job in jobs]
        if budget.seconds(leapt, count, cores or pool.workers) < seconds / 2:
            warnings.warn(
                f"Exact stepping will take about {budget.in_words(seconds)}. method='leap' is "
                "much faster here, at the price of a small bias.",
                stacklevel=4,
            )
    return jobs


def _hopeful(job: Job, method: str) -> Job:
    """If the job has this method, the job as it would leap with no tether to slow it."""
    if isinstance(job, Trajectories) and job.method == method:
        return dataclasses.replace(job, leap=leaping.untethered(job.team))
    return job
