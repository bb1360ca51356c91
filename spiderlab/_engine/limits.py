"""Refusing requests that would need too much memory or time."""

import contextlib
import os
from collections.abc import Iterator, Mapping
from pathlib import Path

import psutil

from .jobs import Job
from .kernels.vectors import LANES

HOUR = 3600
# One sample has a limit of its own, as it can be neither shared among cores nor stored half done.
MAX_SAMPLE_SECONDS = 12 * HOUR
MAX_SECONDS = 7 * 24 * HOUR
MAX_LAW_SECONDS = 1200  # Of one core, for sl.long_run.
# A number takes 8 bytes three times: in its chunk, in the joined array, and in the DataFrame.
BYTES_A_NUMBER = 3 * 8

# Linux limits the memory of containers and batch jobs through control groups, or "cgroups".
_CGROUPS, _MEMBERSHIP = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")
# For versions 2 and 1, by the controller's name: the files that hold the limit and the use, and
# the entries in memory.stat for cached files and for shared memory.
_CGROUP_NAMES = {
    "": ("memory.max", "memory.current", "file", "shmem"),
    "memory": ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_cache", "total_shmem"),
}


class RefusedError(ValueError):
    """A valid request that would take too much time or memory. The message says what to change."""


def in_words(seconds: float) -> str:
    units = {"years": 365 * 24 * HOUR, "days": 24 * HOUR, "hours": HOUR, "minutes": 60}
    unit = next((name for name, size in units.items() if seconds >= 2 * size), "seconds")
    amount = seconds / units.get(unit, 1)
    return f"{amount:.0f} {unit}" if amount < 1e6 else f"{amount:.0e} {unit}"


def _room_under_each_limit() -> Iterator[float]:
    """The bytes still free under the limits of the machine, JupyterHub, ulimit and cgroups."""
    yield psutil.virtual_memory().available
    process = psutil.Process()
    with contextlib.suppress(KeyError, ValueError):
        if limit := float(os.environ["MEM_LIMIT"]):
            yield limit - process.memory_info().rss
    if hasattr(psutil, "RLIMIT_AS") and (limit := process.rlimit(psutil.RLIMIT_AS)[0]) > 0:
        yield limit - process.memory_info().vms
    for line in _MEMBERSHIP.read_text().splitlines() if _MEMBERSHIP.exists() else []:
        _, controller, name = line.split(":", 2)
        # A container or a SLURM job may set its limit at any level above this process.
        for level in (Path(name[1:]), *Path(name[1:]).parents):
            with contextlib.suppress(KeyError, OSError, ValueError):  # It has no limit.
                most, used, cached, shared = _CGROUP_NAMES[controller]
                group = _CGROUPS / controller / level
                room = int((group / most).read_text()) - int((group / used).read_text())
                counts = dict(map(str.split, (group / "memory.stat").read_text().splitlines()))
                # The system frees cached files when it needs to. That count includes shared memory
                # and files in a tmpfs, which it cannot free.
                yield room + int(counts[cached]) - int(counts.get(shared, 0))


def require_memory(needed_bytes: float, advice: str) -> None:
    """Refuse a result that would not fit in memory. `advice` is a sentence on what to change."""
    # Asking the system takes longer than a small request does.
    if needed_bytes > 1e7 and needed_bytes > (free := max(0, min(_room_under_each_limit()))):
        raise RefusedError(
            f"This result needs about {needed_bytes / 1e9:,.1f} GB of memory, and "
            f"{free / 1e9:,.1f} GB is free. {advice}"
        )


def require_time(left: Mapping[Job, int], cores: int, measured: Mapping[Job, float] = {}) -> None:
    """Refuse the samples `left` if one of them, or all together, would take too long.

    A sample costs its job's `least_seconds`, or the seconds `measured` if those are more. `cores`
    is 0 on an executor, whose size is unknown, and the total is then not limited.
    """
    cost = {job: max(job.least_seconds(), measured.get(job, 0)) for job in left if left[job]}
    if not cost:
        return
    slowest = max(cost, key=lambda job: cost[job])
    # A core steps LANES samples together, so each lasts LANES times its share of the core's time.
    if (one := cost[slowest] * LANES) > MAX_SAMPLE_SECONDS:
        raise RefusedError(
            f"Each sample of {slowest.team} would take about {in_words(one)} or more, and the "
            f"limit is {in_words(MAX_SAMPLE_SECONDS)}. {slowest.if_too_slow()}"
        )
    if cores and (total := sum(cost[job] * left[job] for job in cost) / cores) > MAX_SECONDS:
        raise RefusedError(
            f"With {left[slowest]:,} samples of {slowest.team} to go, this would take about "
            f"{in_words(total)} or more on {cores} cores, and the limit is "
            f"{in_words(MAX_SECONDS)}. {slowest.if_too_slow()} Fewer samples may do, too."
        )
