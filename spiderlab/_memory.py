"""Refusing work that would not fit in the memory that is free."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path

import psutil

# Asking the system how much is free takes longer than a request of this many bytes does.
_SMALL_REQUEST = 1e7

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
    if needed_bytes <= _SMALL_REQUEST:
        return
    free = max(0, min(_room_under_each_limit()))
    if needed_bytes > free:
        raise RefusedError(
            f"This result needs about {needed_bytes / 1e9:,.1f} GB of memory, and "
            f"{free / 1e9:,.1f} GB is free. {advice}"
        )
