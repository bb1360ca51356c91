"""A request's one pass through the engine: check, plan, run, collect."""

import dataclasses
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from .. import _checks
from . import leaps, limits
from .folder import Folder
from .jobs import Chunk, Floats, Job
from .pool import Pool


def sample(
    jobs: Sequence[Job], count: int, pool: Pool, *, tidy: bool = False, path: Path | None = None
) -> pd.DataFrame:
    """One job's result, or if `tidy`, a sweep's table of all jobs, kept in the folder at `path`."""
    count = _checks.whole("count", count, 1, 10**15)
    numbers = count * sum(job.numbers(tidy) for job in jobs)
    # Each takes 8 bytes in the chunks, in the array that joins them, and in the DataFrame.
    limits.require_memory(3 * 8 * numbers, jobs[0].SMALLER)
    folder = Folder(path) if path else None
    if folder is None:  # Before D is sought, so that a hopeless request does not wait for it.
        limits.require_time({leaps.hopeful(job): count for job in jobs}, pool.local_cores)

    seed = jobs[0].seed
    if seed is None:
        seed = folder.seed() if folder else _checks.seed(None)
    jobs = [leaps.planned(dataclasses.replace(job, seed=seed), pool) for job in jobs]
    tables = {job: folder.read(job.identity(), count) if folder else {} for job in jobs}
    gaps = [Chunk(job, gap) for job in jobs for gap in _gaps(list(tables[job]), count)]
    left = {job: count - sum(map(len, tables[job])) for job in jobs}
    limits.require_time(left, pool.local_cores)
    leaps.recommend(left, pool.local_cores or pool.workers)

    if not tidy:
        frame = jobs[0].frame(pool.rows(jobs[0], count))
        frame.attrs = jobs[0].attrs()
        return frame

    def keep(chunk: Chunk, rows: Floats) -> None:
        tables[chunk.job][chunk.samples] = table = _tidy(chunk, rows)
        if folder:
            folder.write(chunk.job.identity(), chunk.samples, table)

    pool.run(gaps, keep)
    parts = [tables[job][part] for job in jobs for part in sorted(tables[job], key=lambda s: s[0])]
    frame = pd.concat(parts, ignore_index=True)
    frame.attrs = jobs[0].attrs()
    return frame


def _gaps(held: list[range], count: int) -> list[range]:
    """What these ranges, which are in order, leave of the first `count` samples."""
    starts, stops = [0, *(part.stop for part in held)], [*(part.start for part in held), count]
    return [gap for gap in map(range, starts, stops) if gap]


def _tidy(chunk: Chunk, rows: Floats) -> pd.DataFrame:
    frame, numbers = chunk.job.frame(rows), np.arange(chunk.samples.start, chunk.samples.stop)
    if frame.index.name == "time":
        frame = pd.DataFrame(
            {
                "trace": numbers.repeat(len(frame)),
                "time": np.tile(frame.index, len(numbers)),
                "displacement": frame.to_numpy().T.ravel(),
            }
        )
    else:
        frame = frame.set_axis(pd.Index(numbers, name=frame.index.name)).reset_index()
    frame = pd.concat([pd.DataFrame(chunk.job.team._asdict(), frame.index), frame], axis=1)
    frame.attrs = chunk.job.attrs()
    return frame
