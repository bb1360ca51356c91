"""Chunks of samples on threads or an executor, with progress and a prompt stop."""

import contextlib
import dataclasses
import math
import os
import secrets
import time
from collections.abc import Callable, Iterator
from concurrent import futures
from contextvars import ContextVar
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from . import _checks, budget
from .jobs import Floats, Job
from .kernels.samplers import DONE, STOP
from .kernels.vectors import LANES

_POLL_SECONDS = 0.05
_CHUNK_SECONDS = 8
_CHUNK_NUMBERS = 2**21
_EXECUTOR_WORKERS = 32

_deadline = ContextVar("deadline", default=math.inf)


class Chunk(NamedTuple):
    job: Job
    first: int
    size: int


def checked_seed(seed: Any) -> int:
    return secrets.randbits(63) if seed is None else _checks.whole("seed", seed, 0)


def cores() -> int:
    """The cores that this process may use, which on a cluster are fewer than the machine's."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextlib.contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    """Make samplers raise TimeoutError once this many seconds have passed."""
    token = _deadline.set(time.monotonic() + seconds)
    try:
        yield
    finally:
        _deadline.reset(token)


def split(job: Job, count: int, pieces: int = 1, least: int = LANES) -> list[Chunk]:
    """Chunks of a few seconds and megabytes, or of `least` samples; `pieces` or more if it can."""
    most = min(
        _CHUNK_SECONDS / budget.seconds_per_sample(job), _CHUNK_NUMBERS / max(1, job.numbers())
    )
    size = max(least, most)
    if pieces > 1:  # Even shares, so that no core waits for another at the end.
        size = count / (pieces * math.ceil(count / size / pieces))
    size = LANES * math.ceil(size / LANES)
    return [Chunk(job, first, min(size, count - first)) for first in range(0, count, size)]


def _run(chunk: Chunk, control: Floats | None) -> Floats:
    return chunk.job.run(chunk.first, chunk.size, np.zeros(2) if control is None else control)


@contextlib.contextmanager
def progress_bar(total: float, shown: bool, label: str = "") -> Iterator[Callable[[float], None]]:
    """Yield a function that takes the work done so far. The bar appears after one second."""
    began, bar = time.monotonic(), None

    def report(done: float) -> None:
        nonlocal bar
        # tqdm's notebook bar ignores TQDM_DISABLE.
        if not shown or time.monotonic() < began + 1 or os.environ.get("TQDM_DISABLE"):
            return
        if bar is None:
            from tqdm.auto import tqdm  # Late, as in Jupyter it loads ipywidgets.

            style = "{l_bar}{bar}| {remaining} left"
            bar = tqdm(
                total=total, desc=label, leave=False, bar_format=style, miniters=0, disable=False
            )
        bar.update(min(done, total) - bar.n)

    try:
        yield report
    finally:
        if bar is not None:
            bar.close()


@dataclasses.dataclass(frozen=True)
class Pool:
    """Where chunks run."""

    workers: int
    executor: futures.Executor | None
    progress: bool

    @classmethod
    def checked(cls, workers: Any, executor: Any, progress: Any) -> "Pool":
        if executor is not None and not isinstance(executor, futures.Executor):
            raise TypeError(
                "executor must be a concurrent.futures.Executor, such as Dask's "
                f"client.get_executor(), not {executor!r}"
            )
        if workers is None:
            workers = cores() if executor is None else _EXECUTOR_WORKERS
        workers = _checks.whole("workers", workers, 1, 100_000)
        return cls(workers, executor, _checks.flag("progress", progress))

    def local_cores(self) -> int | None:
        return min(self.workers, cores()) if self.executor is None else None

    def rows(self, job: Job, count: int, label: str = "") -> Floats:
        """The rows of one job's first `count` samples."""
        # Lanes idle while a chunk's last samples finish, and threads need no short chunks to stop.
        chunks = split(job, count, self.workers, LANES if self.executor else 32 * LANES)
        whole = np.empty(0)

        def take(chunk: Chunk, rows: Floats) -> None:
            nonlocal whole
            if len(chunks) == 1:
                whole = rows
                return
            if not whole.size:
                whole = np.empty((count, *rows.shape[1:]))
            whole[chunk.first : chunk.first + chunk.size] = rows

        self.run(chunks, take, label)
        return whole

    def run(
        self, chunks: list[Chunk], take: Callable[[Chunk, Floats], None], label: str = ""
    ) -> None:
        """Hand each chunk's rows to `take` as they come, with at most 2 × workers in flight.

        Even one worker is a thread of its own, so that this one is free to hear an interrupt.
        """
        cost = {chunk.job: budget.seconds_per_sample(chunk.job) for chunk in chunks}
        total = sum(cost[chunk.job] * chunk.size for chunk in chunks)
        executor = self.executor or futures.ThreadPoolExecutor(self.workers, "spiderlab")
        shares_memory = isinstance(executor, futures.ThreadPoolExecutor)
        waiting, finished = iter(chunks), 0.0
        running: dict[futures.Future[Floats], Chunk] = {}
        controls: dict[Chunk, Floats] = {}
        try:
            with progress_bar(total, self.progress, label) as report:
                while True:
                    for chunk in islice(waiting, 2 * self.workers - len(running)):
                        # Kept before it is submitted, so that no interrupt can strand a kernel.
                        control = controls[chunk] = _control()
                        future = executor.submit(_run, chunk, control if shares_memory else None)
                        running[future] = chunk
                    if not running:
                        return
                    ready, _ = futures.wait(running, _POLL_SECONDS, futures.FIRST_COMPLETED)
                    for future in ready:
                        chunk = running.pop(future)
                        take(chunk, future.result())
                        finished += cost[chunk.job] * chunk.size
                        del controls[chunk]
                    begun = sum(cost[chunk.job] * part[DONE] for chunk, part in controls.items())
                    report(finished + begun)
                    if running and time.monotonic() > _deadline.get():
                        raise TimeoutError("The time limit passed before the samples were done.")
        finally:
            for control in controls.values():
                control[STOP] = 1
            for future in running:
                future.cancel()
            if self.executor is None:
                executor.shutdown(wait=False, cancel_futures=True)


def _control() -> Floats:
    # Padded, so that two threads never write to one cache line.
    return np.zeros(32)[8:10]
