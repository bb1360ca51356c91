"""The way into the engine. A request is checked for its size, prepared, run and collected."""

from pathlib import Path

import numpy as np
import pandas as pd

from .. import _checks
from .._memory import require_memory
from .._types import Floats
from ..team import Team
from . import leaps, limits
from .folder import Folder
from .jobs import Chunk, Job, Trajectories
from .pool import Pool

_MAX_COUNT = 10**15


def sample(job: Job, count: int, pool: Pool) -> pd.DataFrame:
    """Run `count` samples of one job, and return the sampler's result."""
    count = _checks.whole("count", count, 1, _MAX_COUNT)
    require_memory(limits.BYTES_A_NUMBER * count * job.numbers(), job.IF_TOO_LARGE)
    # Finding D for a leap can be slow, so a request that is hopeless with any D is refused first.
    limits.require_time({leaps.at_best(job): count}, pool.local_cores)
    with pool.progress:
        leaps.prepare(job, pool)
        limits.require_time({job: count}, pool.local_cores)
        leaps.recommend({job: count}, pool.local_cores or pool.workers)
        frame = job.frame(pool.rows(job, count))
    frame.attrs = job.attrs()
    return frame


def sample_teams(
    jobs: list[Job],
    count: int,
    pool: Pool,
    path: Path | None,
    seed_was_given: bool,
    if_too_large: str,
) -> pd.DataFrame:
    """Run `count` samples of each job with one seed, and return a sweep's table.

    With a `path`, the samples in that folder are reused, and new ones are added as they finish.
    `if_too_large` is the advice to give if the teams would fit in memory only one at a time.
    """
    count = _checks.whole("count", count, 1, _MAX_COUNT)
    sizes = [limits.BYTES_A_NUMBER * count * _numbers_in_sweep(job) for job in jobs]
    require_memory(max(sizes), f"That is for one team alone. {jobs[0].IF_TOO_LARGE}")
    require_memory(sum(sizes), if_too_large)
    folder = Folder(path) if path else None
    if folder is None:  # A folder may hold most of the work already.
        limits.require_time({leaps.at_best(job): count for job in jobs}, pool.local_cores)
    seed = folder.seed() if folder and not seed_was_given else jobs[0].seed
    tables: dict[Job, dict[range, pd.DataFrame]] = {}

    def keep(chunk: Chunk, rows: Floats) -> None:
        tables[chunk.job][chunk.samples] = table = _sweep_table(chunk, rows)
        if folder:
            folder.write(chunk.job.cache_key(), chunk.samples, table)

    with pool.progress:
        for job in jobs:
            job.seed = seed
            leaps.prepare(job, pool)
            tables[job] = folder.read(job.cache_key(), count) if folder else {}
        left = {job: count - sum(map(len, tables[job])) for job in jobs}
        limits.require_time(left, pool.local_cores)
        leaps.recommend(left, pool.local_cores or pool.workers)
        gaps = [Chunk(job, gap) for job in jobs for gap in _gaps(list(tables[job]), count)]
        pool.run(gaps, keep, long=False)
    parts = [tables[job][part] for job in jobs for part in sorted(tables[job], key=lambda s: s[0])]
    return pd.concat(parts, ignore_index=True)


def _numbers_in_sweep(job: Job) -> float:
    """How many numbers one sample takes up in a sweep's table."""
    labels = len(Team._fields) + 1  # Each row names its team and its sample.
    if type(job) is Trajectories:  # It has a row for each time, with that time and a displacement.
        return (labels + 2) * job.numbers()
    return labels + job.numbers()


def _gaps(held: list[range], count: int) -> list[range]:
    """The samples below `count` that are in none of the ranges `held`, which must be in order."""
    starts, stops = [0, *(part.stop for part in held)], [*(part.start for part in held), count]
    return [gap for gap in map(range, starts, stops) if gap]


def _sweep_table(chunk: Chunk, rows: Floats) -> pd.DataFrame:
    """A chunk's part of a sweep's table, in which each row names its team and its sample."""
    frame, numbers = chunk.job.frame(rows), np.arange(chunk.samples.start, chunk.samples.stop)
    if frame.index.name == "time":  # Stack the traces, which are columns, one below the other.
        labels = {"trace": numbers.repeat(len(frame)), "time": np.tile(frame.index, len(numbers))}
        frame = pd.DataFrame(labels).assign(displacement=frame.to_numpy().T.ravel())
    else:
        frame = frame.set_axis(pd.Index(numbers, name=frame.index.name)).reset_index()
    frame = pd.concat([pd.DataFrame(chunk.job.team._asdict(), frame.index), frame], axis=1)
    frame.attrs = chunk.job.attrs()
    return frame
