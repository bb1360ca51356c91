"""Make the studies of the long run: data/long_run_studies.parquet and data/ballistic.parquet.

Run `python tools/long_run_studies.py`. If it is stopped, the same command goes on from there.
data/README.md describes the two files.
"""

from itertools import product
from pathlib import Path

import data_command
import numpy as np
import pandas as pd

import spiderlab as sl
from spiderlab import stored_runs
from spiderlab.stored_runs import SEED, Run

FINISHED_RUNS = ".partial-studies"  # A folder beside the datasets, until they are all made.


def _law(study: str, team: sl.Team, precision: float | None) -> Run:
    """The run for one team of a study. Without a precision, its law is solved."""
    files = ("long_run_studies",)
    if precision is None:
        return Run(files, stored_runs.solved_law, team, 0, study=study)
    return Run(files, stored_runs.sampled_law, team, 0, (precision,), study)


# Both leg counts at equal values of r over a lone spider's D. At 0.3 one leg has the paper's
# r = 0.1, and at 0.8 two legs have.
_LONE_DIFFUSION = {1: 1 / 3, 2: 1 / 8}
_MATCHED = [
    _law("mechanism", sl.Team(w, d, round(ratio * _LONE_DIFFUSION[legs], 6), legs), precision)
    for (w, d, precision), legs, ratio in product(
        [(1, 1, None), (2, 4, None), (4, 2, None), (4, 4, 0.02), (8, 4, 0.02), (8, 8, 0.02)],
        (1, 2),
        (0.075, 0.15, 0.3, 0.8, 1.6),
    )
]
# Past the end of the map: three spiders for each site of tether, and from two to four as a check.
_LARGE = [
    _law("size", sl.Team(w, d, 0.1), precision)
    for w, d, precision in [
        (36, 12, 0.03),
        (48, 16, 0.03),
        (72, 24, 0.05),
        (96, 24, 0.04),
        (136, 32, 0.04),
        (32, 16, 0.05),
        (64, 16, 0.05),
    ]
]
_RATES = [_law("rate", sl.Team(24, 8, r), 0.04) for r in (0.2, 0.14, 0.08, 0.06)]
LAWS = _MATCHED + _LARGE + _RATES

BALLISTIC_TEAM, BALLISTIC_COUNT = sl.Team(24, 8, 0.05), 150
# Rounded, so that every platform gets the same times.
BALLISTIC_TIMES = [float(f"{time:.3g}") for time in np.geomspace(200, 2e7, 51)]


def ballistic_traces(
    count: int = BALLISTIC_COUNT, times: list[float] = BALLISTIC_TIMES, folder: Path | None = None
) -> pd.DataFrame:
    """Traces with every hop simulated, in the long form of a sweep."""
    return sl.sweep(sl.trajectories, [BALLISTIC_TEAM], count, times=times, seed=SEED, folder=folder)


def make(out: Path) -> None:
    """Write both files to `out`. The finished runs stay there too, for a second call to reuse."""
    stored_runs.write(LAWS, out, out / FINISHED_RUNS)
    print(f"ballistic: {BALLISTIC_COUNT} traces of {BALLISTIC_TEAM}", flush=True)
    traces = ballistic_traces(BALLISTIC_COUNT, BALLISTIC_TIMES, out / FINISHED_RUNS)
    sl.save(traces, out / "ballistic.parquet")


if __name__ == "__main__":
    data_command.run(make, [FINISHED_RUNS], __doc__)
