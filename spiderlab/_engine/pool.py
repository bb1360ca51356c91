"""Running chunks of samples on threads, or on the user's executor.

A chunk ends after about 8 seconds, and the samples that it has not begun go back in the queue. So
little is lost in a crash, and no worker is left with a long task while the others have none.
"""

import contextlib
import math
import secrets
import threading
import time
from collections.abc import Callable, Iterator
from concurrent import futures
from contextvars import ContextVar
from typing import Any

import loky
import numpy as np

from .. import _checks
from .._progress import Progress
from .._types import Floats
from .jobs import Chunk, Job
from .kernels.samplers import CONTROL
from .kernels.vectors import LANES
from .pace import Pace

_POLL_SECONDS = 0.05
_CHUNK_SECONDS = 8
_CHUNK_NUMBERS = 2**21  # 16 MB.

# A function that tells whether the time is up.
_is_late: ContextVar[Callable[[], bool]] = ContextVar("is_late", default=lambda: False)


@contextlib.contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    """Make the samplers in a `with` block raise TimeoutError once this many seconds have passed.

    Threads that were given a copy of the block's context also stop when the block ends.
    """
    deadline = time.monotonic() + seconds
    token = _is_late.set(lambda: time.monotonic() > deadline)
    try:
        yield
    finally:
        deadline = -math.inf
        _is_late.reset(token)


def _work(chunk: Chunk, block: Any, seconds: float, check: str, _: str) -> tuple[int, Floats]:
    """What a worker does: begin samples for so many seconds, and finish those that it has begun.

    Returns their number and their rows. The last argument only makes each task unique. Without it,
    Dask would mistake a repeated task for one that an interrupt has cancelled.
    """
    if check != chunk.job.worker_check():
        raise RuntimeError(
            "A worker would not compute the same samples as this process. "
            "Install the same spiderlab on every worker."
        )
    control = np.require(block, requirements="W")[0]  # A cluster may deliver it read-only.
    timer = threading.Timer(seconds, control.__setitem__, ("wind_up", True))
    timer.start()
    try:
        rows = chunk.job.run(chunk.samples, control)
    finally:
        timer.cancel()
    return int(control["begun"]), rows


class Pool:
    """The workers of one call of a sampler, and its progress line."""

    def __init__(self, workers: Any = None, executor: Any = None, progress: Any = False) -> None:
        allowed = "a concurrent.futures.Executor, such as Dask's client.get_executor()"
        _checks.instance("executor", executor, futures.Executor | None, allowed)
        self.executor: futures.Executor | None = executor
        cores = loky.cpu_count()  # Unlike os.cpu_count, it knows of affinity and containers.
        if workers is None and executor is not None:
            # Executors do not tell their size, and a cluster may grow, so the guess is generous.
            size = sum(executor._client.nthreads().values()) if hasattr(executor, "_client") else 0
            workers = getattr(executor, "_max_workers", max(32, size))
        workers = _checks.whole("workers", cores if workers is None else workers, 1, 100_000)
        # A process pool cannot cancel the tasks that wait in its queue, so give it none to queue.
        self.workers: int = min(workers, getattr(executor, "_max_workers", workers))
        self.local_cores = min(self.workers, cores) if executor is None else 0
        self.progress = Progress(_checks.flag("progress", progress))
        self.pace = Pace(self.local_cores)

    def rows(self, job: Job, count: int) -> Floats:
        """Run the first `count` samples of one job, and return their rows."""
        parts: dict[Chunk, Floats] = {}
        # Lanes fall idle while a chunk winds up. With nothing to store, threads take longer chunks.
        self.run([Chunk(job, range(count))], parts.__setitem__, long=self.executor is None)
        return np.concatenate([parts[part] for part in sorted(parts, key=lambda c: c.samples[0])])

    def run(self, work: list[Chunk], keep: Callable[[Chunk, Floats], None], long: bool) -> None:
        """Run the work in chunks, and pass each chunk and its rows to `keep` as soon as it is done.

        If `long`, a chunk may take about a minute.
        Even a single worker gets a thread of its own, so that this one can notice an interrupt.
        """
        executor = self.executor or futures.ThreadPoolExecutor(self.workers, "spiderlab")
        # Work is taken from the end: the slowest job first, so that a hopeless one is found early.
        waiting = sorted(work, key=lambda chunk: (-chunk.job.ticks(), -chunk.job.team.d))[::-1]
        running: dict[futures.Future[tuple[int, Floats]], tuple[Chunk, Any]] = {}

        def fill_workers() -> None:
            while waiting and len(running) < self.workers:
                chunk = _cut(waiting, self.pace.left.total() / self.workers)
                # Through its control block (see CONTROL) we watch and stop a chunk's kernel, unless
                # that runs in another process, with only a copy. The three spare blocks on either
                # side keep other threads' data out of its cache line, where it would slow both.
                block = np.zeros(7, CONTROL)[3:4]
                seconds, check = _CHUNK_SECONDS * (8 if long else 1), chunk.job.worker_check()
                future = executor.submit(_work, chunk, block, seconds, check, secrets.token_hex(8))
                running[future] = chunk, block[0]

        try:
            self.pace.begin_round(work)
            fill_workers()
            while running:
                ready, _ = futures.wait(running, _POLL_SECONDS, futures.FIRST_COMPLETED)
                self.pace.watch(list(running.values()))
                for future in ready:
                    (job, samples), _ = running.pop(future)
                    done, rows = future.result()
                    self.pace.finish(job, done)
                    if samples[done:]:
                        waiting.append(Chunk(job, samples[done:]))
                    fill_workers()  # Before `keep`, so that no worker waits for the disk.
                    keep(Chunk(job, samples[:done]), rows)
                self.progress.show(self.pace.in_words(list(running.values())))
                if running and _is_late.get()():
                    raise TimeoutError("The time limit passed before the samples were done.")
        finally:
            for future, (_, control) in running.items():
                control["stop"] = True
                future.cancel()
            if self.executor is None:
                executor.shutdown(wait=False, cancel_futures=True)


def _cut(waiting: list[Chunk], share: float) -> Chunk:
    """Take a worker's share of samples from the queue, rounded up so that it fills all lanes."""
    job, samples = waiting.pop()
    size = LANES * math.ceil(min(share, _CHUNK_NUMBERS / max(1, job.numbers())) / LANES)
    if samples[size:]:
        waiting.append(Chunk(job, samples[size:]))
    return Chunk(job, samples[:size])
