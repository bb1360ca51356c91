"""What the clock shows of each job's cost. Only threads can be watched inside a chunk."""

import time
from collections import Counter

import numpy as np

from . import limits
from .jobs import Chunk, Floats, Job
from .kernels.samplers import BEGUN, DONE


def _clocks() -> Floats:
    return np.array([time.monotonic(), time.process_time()])


class Pace:
    def __init__(self, gaps: list[Chunk]) -> None:
        self.left: Counter[Job] = Counter()
        for job, samples in gaps:
            self.left[job] += len(samples)
        self._asked = self.left.copy()
        self._busy = dict.fromkeys(self.left, 0.0)
        self._began, self._clocks = time.monotonic(), _clocks()

    def watch(self, controls: dict[Chunk, Floats], cores: int) -> None:
        """Refuse the rest once it is seen to be hopeless."""
        active = [(chunk.job, control) for chunk, control in controls.items() if control[BEGUN]]
        # The wall's clock runs on while a laptop sleeps, and the processor's counts other threads.
        before, self._clocks = self._clocks, _clocks()
        wall, processor = self._clocks - before
        measured = {}
        for job in {job for job, _ in active}:
            own = [control for other, control in active if other is job]
            self._busy[job] += min(wall, processor / len(active)) * len(own)
            begun, done = self._asked[job] - self.left[job] + np.sum(own, axis=0)[[BEGUN, DONE]]
            measured[job] = job.seconds_shown(self._busy[job], begun, done)
        limits.require_time({job: self.left[job] for job in measured}, cores, measured)

    def in_words(self, controls: dict[Chunk, Floats], on_threads: bool) -> str:
        done = sum((self._asked[job] - left) * job.ticks() for job, left in self.left.items())
        done += sum(control[DONE] * chunk.job.ticks() for chunk, control in controls.items())
        if not done:
            compiling = on_threads and not any(control[BEGUN] for control in controls.values())
            if compiling:
                self._began = time.monotonic()
            return "Compiling the simulator, which is needed once…" if compiling else "Sampling…"
        share = min(1, done / sum(count * job.ticks() for job, count in self._asked.items()))
        left = limits.in_words((time.monotonic() - self._began) * (1 - share) / share)
        return f"[{'#' * int(20 * share):-<20}] {share:.0%}, about {left} left"
