"""What a request will cost, and the refusal of those that cannot finish."""

import contextlib
import math
import os
from collections.abc import Sequence
from pathlib import Path

import psutil

from .jobs import Events, Job, Periods, Trajectories
from .kernels.vectors import LANES

HOUR = 3600
# One sample can be neither shared out nor stored half done.
MAX_SAMPLE_SECONDS = 12 * HOUR
MAX_SECONDS = 7 * 24 * HOUR
# Chunks, their join and the DataFrame are in memory together.
_COPIES = 3


def seconds_per_sample(job: Job) -> float:
    """Core time with all lanes busy, by a formula and not a clock, so that it is repeatable."""
    return (job.ticks() + 300) * (0.45 + 0.075 * job.team.w) * 1e-9


def seconds(jobs: Sequence[Job], count: int, workers: int) -> float:
    """Wall time, given that fewer than LANES samples take as long as LANES."""
    costs = [seconds_per_sample(job) for job in jobs]
    return max(sum(costs) * count / workers, max(costs) * LANES)


def in_words(seconds: float) -> str:
    units = {"years": 365 * 24 * HOUR, "days": 24 * HOUR, "hours": HOUR, "minutes": 60}
    unit = next((name for name, size in units.items() if seconds >= 2 * size), "seconds")
    amount = seconds / units.get(unit, 1)
    return f"{amount:.0f} {unit}" if amount < 1e6 else f"{amount:.0e} {unit}"


def free_memory() -> float:
    """Bytes, within the limit that JupyterHub or a container sets."""
    free = float(psutil.virtual_memory().available)
    with contextlib.suppress(KeyError, ValueError):
        free = min(free, float(os.environ["MEM_LIMIT"]) or math.inf)
    with contextlib.suppress(OSError, ValueError):
        free = min(free, float(Path("/sys/fs/cgroup/memory.max").read_text()))
    return free


def require_memory(numbers: float, way_out: str) -> None:
    needed, free = 8 * _COPIES * numbers, free_memory()
    if needed > free:
        raise ValueError(
            f"This result needs about {needed / 1e9:,.1f} GB of memory, and "
            f"{free / 1e9:,.1f} GB is free. {way_out}"
        )


def require_time(jobs: Sequence[Job], count: int, workers: int | None) -> None:
    """Refuse what would run for weeks. `workers` is None on an executor, whose size is unknown."""
    slowest = max(jobs, key=seconds_per_sample)
    # The longest of many periods takes several times the mean.
    one = seconds_per_sample(slowest) * LANES * (4 if isinstance(slowest, Periods) else 1)
    if one > MAX_SAMPLE_SECONDS:
        raise ValueError(
            f"Each sample of {slowest.team} would take about {in_words(one)}, and the limit is "
            f"{in_words(MAX_SAMPLE_SECONDS)}. {_way_out(slowest)}"
        )
    if workers and (total := seconds(jobs, count, workers)) > MAX_SECONDS:
        raise ValueError(
            f"With count={count:,} this would take about {in_words(total)} on {workers} cores, and "
            f"the limit is {in_words(MAX_SECONDS)}. Lower count, or pass a cluster as executor. "
            f"{_way_out(slowest)}"
        )


def _way_out(job: Job) -> str:
    if isinstance(job, Periods):
        return "Raise r, or use sl.exact.boundary_period or sl.theory, which take any r."
    if isinstance(job, Events):
        return "Lower t_max, or use sl.trajectories."
    if isinstance(job, Trajectories) and job.method == "exact":
        return "Pass method='leap', or end at an earlier time."
    return "The team stays too near its boundary for leaps to help: end at an earlier time."
