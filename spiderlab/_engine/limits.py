"""The refusal of requests that cannot finish."""

import contextlib
import os
from collections.abc import Iterator, Mapping
from pathlib import Path

import psutil

from .jobs import Job
from .kernels.vectors import LANES

HOUR = 3600
# One sample can be neither shared out nor stored half done.
MAX_SAMPLE_SECONDS = 12 * HOUR
MAX_SECONDS = 7 * 24 * HOUR
_CGROUPS, _MEMBERSHIP = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")
# By a cgroup's controller: its files for the limit and the use, and its key for the file cache.
_CGROUP_FILES = {
    "": ("memory.max", "memory.current", "file"),
    "memory": ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_cache"),
}


class RefusedError(ValueError):
    """A valid request that would take too much time or memory. The message says what to change."""


def in_words(seconds: float) -> str:
    units = {"years": 365 * 24 * HOUR, "days": 24 * HOUR, "hours": HOUR, "minutes": 60}
    unit = next((name for name, size in units.items() if seconds >= 2 * size), "seconds")
    amount = seconds / units.get(unit, 1)
    return f"{amount:.0f} {unit}" if amount < 1e6 else f"{amount:.0e} {unit}"


def _room_under_each_limit() -> Iterator[float]:
    yield psutil.virtual_memory().available
    process = psutil.Process()
    with contextlib.suppress(KeyError, ValueError):  # JupyterHub's limit.
        if limit := float(os.environ["MEM_LIMIT"]):
            yield limit - process.memory_info().rss
    if hasattr(psutil, "RLIMIT_AS") and (limit := process.rlimit(psutil.RLIMIT_AS)[0]) > 0:
        yield limit - process.memory_info().vms
    for line in _MEMBERSHIP.read_text().splitlines() if _MEMBERSHIP.exists() else []:
        _, controller, name = line.split(":", 2)
        # A container or a SLURM job may set its limit at any level above this process.
        for level in (Path(name[1:]), *Path(name[1:]).parents):
            with contextlib.suppress(KeyError, OSError, ValueError):
                group, (most, used, cache) = (
                    _CGROUPS / controller / level,
                    _CGROUP_FILES[controller],
                )
                room = int((group / most).read_text()) - int((group / used).read_text())
                counts = (group / "memory.stat").read_text().split()
                yield room + int(counts[counts.index(cache) + 1])


def free_memory() -> float:
    return max(0, min(_room_under_each_limit()))


def require_memory(needed_bytes: float, advice: str) -> None:
    """Refuse a result that would not fit in memory. `advice` is a sentence on what to change."""
    # Asking the system takes longer than a small request does.
    if needed_bytes > 1e7 and needed_bytes > (free := free_memory()):
        raise RefusedError(
            f"This result needs about {needed_bytes / 1e9:,.1f} GB of memory, and "
            f"{free / 1e9:,.1f} GB is free. {advice}"
        )


def require_time(left: Mapping[Job, int], cores: int, measured: Mapping[Job, float] = {}) -> None:
    """Refuse samples that would take weeks, at the least cost that is known or was `measured`.

    `cores` is 0 on an executor, whose size is unknown.
    """
    cost = {job: max(job.least_seconds(), measured.get(job, 0)) for job in left if left[job]}
    if not cost:
        return
    slowest = max(cost, key=lambda job: cost[job])
    if (one := cost[slowest] * LANES) > MAX_SAMPLE_SECONDS:
        raise RefusedError(
            f"Each sample of {slowest.team} would take about {in_words(one)} or more, and the "
            f"limit is {in_words(MAX_SAMPLE_SECONDS)}. {slowest.way_out()}"
        )
    if cores and (total := sum(cost[job] * left[job] for job in cost) / cores) > MAX_SECONDS:
        raise RefusedError(
            f"With {left[slowest]:,} samples of {slowest.team} to go, this would take about "
            f"{in_words(total)} or more on {cores} cores, and the limit is "
            f"{in_words(MAX_SECONDS)}. {slowest.way_out()} A lower count may do, too."
        )
