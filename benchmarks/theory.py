"""The CPU time of the limit r → 0: for a pair against release 1.3.0, and for larger teams.

The pair's baseline is read from the repository's history. With --reach, the longest tether that
each w allows is solved too, which takes a few minutes.
"""

import subprocess
import sys
import time
import types
from collections.abc import Callable
from pathlib import Path
from typing import Any

import spiderlab as sl
from spiderlab.theory import pair, steps

RELEASE = "fc4e20c"  # 1.3.0, the last whose theory was for pairs only.
MOST_RATIO, MOST_SECONDS = 1.25, 10  # Timing on a busy machine varies by up to a quarter.
PAPERS_TETHERS = (2, 4, 8, 16, 32, 64, 128)
FUNCTIONS = (sl.theory.survival_probability, sl.theory.expected_steps, sl.theory.simulated_steps)


def released_theory() -> Any:
    command = ["git", "show", f"{RELEASE}:spiderlab/theory.py"]
    source = subprocess.check_output(command, cwd=Path(__file__).parent, encoding="utf-8")
    module = types.ModuleType("spiderlab.released_theory")
    module.__package__ = "spiderlab"
    exec(source, module.__dict__)
    return module


def forget(*modules: Any) -> None:
    """Empty the modules' caches, so that the next call solves afresh."""
    for module in modules:
        for thing in vars(module).values():
            if hasattr(thing, "cache_clear"):
                thing.cache_clear()


def papers_table(expected_steps: Callable[[int, int], float]) -> tuple[float, list[float]]:
    """The CPU seconds for the paper's table, and its values."""
    start = time.process_time()
    values = [expected_steps(d, legs) for d in PAPERS_TETHERS for legs in (1, 2)]
    return time.process_time() - start, values


def pair_is_unchanged() -> bool:
    released, before, now = released_theory(), [], []
    for _ in range(7):
        forget(released, pair, steps)
        before.append(papers_table(released.expected_steps))
        now.append(papers_table(sl.theory.expected_steps))
    (old_seconds, old_values), (seconds, values) = min(before), min(now)
    ratio = seconds / old_seconds
    print(f"The paper's table: {seconds:.2f} s, which is {ratio:.2f} times that of 1.3.0.")
    print(f"Its values are the same to the last bit: {values == old_values}")
    return ratio <= MOST_RATIO and values == old_values


def seconds_for(w: int, d: int, legs: int) -> float:
    """The CPU seconds for all three functions together."""
    forget(pair, steps)
    start = time.process_time()
    values = "".join(f"{function(d, legs, w=w):16.6f}" for function in FUNCTIONS)
    seconds = time.process_time() - start
    print(f"{w:3}{d:5}{legs:5}{values}{seconds:9.2f}", flush=True)
    return seconds


if __name__ == "__main__":
    is_unchanged = pair_is_unchanged()
    print(f"\n  w    d legs{'Π':>16}{'theory':>16}{'simulated':>16}  seconds")
    slowest = max(seconds_for(8, 4, legs) for legs in (1, 2))
    if "--reach" in sys.argv:
        for w in range(3, 17):
            for legs in (1, 2):
                seconds_for(w, steps.longest_tether(w, legs), legs)
    sys.exit(0 if is_unchanged and slowest <= MOST_SECONDS else "A target was missed.")
