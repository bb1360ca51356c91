"""How fast a call's samples are going: for the progress line, and to refuse hopeless work."""

import time
from collections import Counter
from typing import Any

import numpy as np

from .._progress import in_words
from ..team import span
from . import limits
from .jobs import Chunk, Job


class Pace:
    """Counts the work of one call, over all its rounds of sampling.

    `cores` is 0 on an executor, whose chunks may be in other processes and cannot be watched.
    """

    def __init__(self, cores: int) -> None:
        self.later_ticks = 0.0  # The caller's guess at the rounds that will follow this one.
        self._cores = cores
        self._ticks_asked = self._ticks_done = self._seconds = 0.0  # In all rounds so far.

    def begin_round(self, chunks: list[Chunk]) -> None:
        self.left: Counter[Job] = Counter()  # The samples that have not come back yet.
        for job, samples in chunks:
            self.left[job] += len(samples)
            self._ticks_asked += len(samples) * job.ticks()
        self._asked, self._busy = self.left.copy(), dict.fromkeys(self.left, 0.0)
        self._clocks = time.monotonic(), time.process_time()

    def finish(self, job: Job, count: int) -> None:
        self.left[job] -= count
        self._ticks_done += count * job.ticks()

    def watch(self, running: list[tuple[Chunk, Any]]) -> None:
        """Look at the running chunks' control blocks, and refuse the rest if it is hopeless."""
        active = [(chunk.job, control) for chunk, control in running if control["begun"]]
        before, self._clocks = self._clocks, (time.monotonic(), time.process_time())
        wall, processor = np.subtract(self._clocks, before)
        if active or not self._cores:  # Until a sample begins, threads are compiling the kernel.
            self._seconds += wall
        measured = {}
        for job in {job for job, _ in active}:
            own = np.array([control for other, control in active if other is job])
            # Take the smaller time. The wall clock runs on while a laptop sleeps, and the
            # processor's clock includes threads that are not ours.
            self._busy[job] += min(wall, processor / len(active)) * len(own)
            finished = self._asked[job] - self.left[job]
            begun, done = finished + own["begun"].sum(), finished + own["done"].sum()
            measured[job] = self._busy[job] / begun
            # A sample that has far outlasted its expected time is as likely to end at one moment
            # as at the next. Then only those done count, and three more in case we were unlucky.
            if measured[job] > 10 * span(job.team) * job.least_seconds():
                measured[job] = self._busy[job] / min(begun, done + 3)
        limits.require_time({job: self.left[job] for job in measured}, self._cores, measured)

    def in_words(self, running: list[tuple[Chunk, Any]]) -> str:
        """The progress line."""
        done = self._ticks_done + sum(c["done"] * chunk.job.ticks() for chunk, c in running)
        if not done:
            return "Sampling…" if self._seconds else "Compiling the simulator, just this once…"
        share = min(1, done / (self._ticks_asked + self.later_ticks))
        left = in_words(self._seconds * (1 - share) / share)
        return f"[{'#' * int(20 * share):-<20}] {share:.0%}, about {left} left"
