"""Chunks of samples on threads or an executor, cut by the clock."""

import contextlib
import math
import secrets
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent import futures
from contextvars import ContextVar
from typing import Any

import loky
import numpy as np

from .. import _checks
from .jobs import Chunk, Floats, Job
from .kernels.samplers import BEGUN, STOP, WIND_UP
from .kernels.vectors import LANES
from .pace import Pace
from .progress import Progress

_POLL_SECONDS = 0.05
_CHUNK_SECONDS = 8
_CHUNK_NUMBERS = 2**21

_deadline = ContextVar("deadline", default=math.inf)


@contextlib.contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    """Make samplers raise TimeoutError once this many seconds have passed."""
    token = _deadline.set(time.monotonic() + seconds)
    try:
        yield
    finally:
        _deadline.reset(token)


def _work(chunk: Chunk, control: Floats, seconds: float, stamp: str) -> tuple[int, Floats]:
    """Begin samples for so many seconds and finish those, and return their number and rows."""
    if not stamp.startswith(chunk.job.fingerprint()):
        raise RuntimeError(
            "A worker would not compute the same samples as this process. "
            "Install the same spiderlab on every worker."
        )
    control = np.require(control, requirements="W")  # A cluster may deliver it read-only.
    timer = threading.Timer(seconds, control.put, (WIND_UP, 1))
    timer.daemon = True
    timer.start()
    try:
        rows = chunk.job.run(chunk.samples, control)
    finally:
        timer.cancel()
    return int(control[BEGUN]), rows


def _executor_size(executor: Any) -> int:
    """Executors do not tell their size, and a cluster may grow, so this errs on the high side."""
    dask = getattr(executor, "_client", None)
    return max(32, sum(dask.nthreads().values()) if dask else getattr(executor, "_max_workers", 0))


class Pool:
    """Where chunks run."""

    def __init__(self, workers: Any, executor: Any, progress: Any) -> None:
        if executor is not None and not isinstance(executor, futures.Executor):
            raise TypeError(
                "executor must be a concurrent.futures.Executor, such as Dask's "
                f"client.get_executor(), not {executor!r}"
            )
        cores = loky.cpu_count()  # It knows of affinity and of containers' quotas.
        if workers is None:
            workers = cores if executor is None else _executor_size(executor)
        self.workers = _checks.whole("workers", workers, 1, 100_000)
        self.executor: futures.Executor | None = executor
        self.progress = _checks.flag("progress", progress)
        self.local_cores = min(self.workers, cores) if executor is None else 0

    def rows(self, job: Job, count: int) -> Floats:
        """The rows of one job's first `count` samples."""
        parts: dict[Chunk, Floats] = {}
        # Lanes idle while a chunk winds up, and with nothing to store, threads need do that seldom.
        seconds = _CHUNK_SECONDS * (1 if self.executor else 8)
        self.run([Chunk(job, range(count))], parts.__setitem__, seconds)
        return np.concatenate([parts[part] for part in sorted(parts, key=lambda c: c.samples[0])])

    def run(
        self, gaps: list[Chunk], keep: Callable[[Chunk, Floats], None], seconds: float = 0
    ) -> None:
        """Hand rows to `keep` as they come. What a chunk had no time for goes back in the queue.

        Even one worker is a thread of its own, so that this one is free to hear an interrupt.
        """
        executor = self.executor or futures.ThreadPoolExecutor(self.workers, "spiderlab")
        # The slowest first, so that a hopeless team is met early.
        waiting = deque(sorted(gaps, key=lambda gap: (-gap.job.ticks(), -gap.job.team.d)))
        pace = Pace(gaps)
        controls: dict[Chunk, Floats] = {}
        running: dict[futures.Future[tuple[int, Floats]], Chunk] = {}

        def fill_workers() -> None:
            while waiting and len(running) < self.workers:
                chunk = _cut(waiting, pace.left.total() / self.workers)
                # Padded, so that two threads never write to one cache line.
                control = controls[chunk] = np.zeros(32)[8:16]
                # Made unique, or Dask would take the task for one that an interrupt cancelled.
                stamp = chunk.job.fingerprint() + secrets.token_hex(8)
                task = chunk, control, seconds or _CHUNK_SECONDS, stamp
                running[executor.submit(_work, *task)] = chunk

        try:
            with Progress(self.progress) as progress:
                fill_workers()
                while running:
                    ready, _ = futures.wait(running, _POLL_SECONDS, futures.FIRST_COMPLETED)
                    pace.watch(controls, self.local_cores)
                    for future in ready:
                        (done, rows), chunk = future.result(), running.pop(future)
                        del controls[chunk]
                        pace.left[chunk.job] -= done
                        if rest := chunk.samples[done:]:
                            waiting.appendleft(Chunk(chunk.job, rest))
                        fill_workers()
                        keep(Chunk(chunk.job, chunk.samples[:done]), rows)
                    if progress.is_due():
                        progress.show(pace.in_words(controls, self.executor is None))
                    if running and time.monotonic() > _deadline.get():
                        raise TimeoutError("The time limit passed before the samples were done.")
        finally:
            for control in controls.values():
                control[STOP] = 1
            for future in running:
                future.cancel()
            if self.executor is None:
                executor.shutdown(wait=False, cancel_futures=True)


def _cut(waiting: deque[Chunk], share: float) -> Chunk:
    """Take a worker's share from the queue, in whole batches of lanes and a few megabytes."""
    job, samples = waiting.popleft()
    size = LANES * math.ceil(min(share, _CHUNK_NUMBERS / max(1, job.numbers(False))) / LANES)
    if samples[size:]:
        waiting.appendleft(Chunk(job, samples[size:]))
    return Chunk(job, samples[:size])
