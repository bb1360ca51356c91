"""Make the studies of periods: tether_map, later_periods and diffusive_periods, in data/.

Run `python tools/period_studies.py`. If it is stopped, the same command goes on from there.
data/README.md describes the three files.
"""

from itertools import product
from pathlib import Path

import data_command
import numpy as np
import pandas as pd

import spiderlab as sl
from spiderlab import stored_runs
from spiderlab.stored_runs import SEED, Run

FINISHED_RUNS = ".partial-periods"  # A folder beside the datasets, until they are all made.
NO_TETHER = 10_000  # No two spiders get this far apart in these runs.
FIRST_PERIODS, LONG_RUNS = 100_000, 300


def cut(log: pd.DataFrame) -> pd.DataFrame:
    """A row for each period of a run, as in chapter 2. The run's end cuts the last one short."""
    before = log["state"].shift(fill_value="B")
    last_hops = log[log["state"] != before]
    edges = np.array([0, *last_hops["time"], log.attrs["t_max"]])
    cleavages = log["cleaved"].cumsum()
    totals = np.array([0, *cleavages[last_hops.index], log["cleaved"].sum()])
    return pd.DataFrame(
        {
            "state": ["B", *last_hops["state"]],
            "began": edges[:-1],
            "duration": np.diff(edges),
            "steps": np.diff(totals) / log.attrs["team"].w,
        }
    )


def watched_periods(team: sl.Team, count: int, half: float) -> pd.DataFrame:
    """The periods that begin in the first half of `count` runs, except for each run's first.

    Each is watched for at least the time `half`, so we know if it outlasts any time up to that.
    """
    logs = (sl.events(team, 2 * half, seed=SEED + run, progress=False) for run in range(count))
    periods = pd.concat(dict(enumerate(map(cut, logs))), names=["run", "period"])
    return periods[(periods["began"] > 0) & (periods["began"] < half)]


def mean_over_runs(values: pd.Series) -> tuple[float, float]:
    """The mean over all periods, and its standard error, from how much the runs differ.

    The periods of one run are not quite independent, but the runs are.
    """
    excess_of_runs = (values - values.mean()).groupby("run").sum()
    return values.mean(), np.sqrt((excess_of_runs**2).sum()) / len(values)


def _first_periods(team: sl.Team, count: int) -> list[pd.DataFrame]:
    steps = sl.boundary_periods(team, count, seed=SEED, progress=False)["steps"]
    return [pd.DataFrame([{"mean_steps": steps.mean(), "mean_steps_se": steps.sem()}])]


def _later_periods(team: sl.Team, count: int, half: float) -> list[pd.DataFrame]:
    later = watched_periods(team, count, half).query("state == 'B'")
    if later["duration"].max() >= half:
        raise ValueError(f"{team} needs longer runs, as a boundary period may have been cut short")
    row = {"periods": len(later)}
    for name in ("steps", "duration"):
        row[f"mean_{name}"], row[f"mean_{name}_se"] = mean_over_runs(later[name])
    return [pd.DataFrame([row])]


def _diffusive_periods(team: sl.Team, count: int, half: float) -> list[pd.DataFrame]:
    durations = watched_periods(team, count, half).query("state == 'D'")["duration"]
    rows = []
    for time in (time for time in TAIL_TIMES if time <= half):
        share, error = mean_over_runs(durations > time)
        rows.append({"periods": len(durations), "time": time, "longer": share, "longer_se": error})
    return [pd.DataFrame(rows)]


# Ten to a decade, and rounded, so that every platform gets the same times.
TAIL_TIMES = [float(f"{time:.3g}") for time in np.geomspace(0.1, 1e4, 51)]

# Two legs are mapped only at the ends of the range of r that real spiders have.
_RATES = {1: (0.05, 0.07, 0.1, 0.15, 0.2), 2: (0.05, 0.1)}
_MAP = [
    Run(("tether_map",), _first_periods, sl.Team(w, d, r, legs), FIRST_PERIODS)
    for legs, rates in _RATES.items()
    for r, w, d in product(rates, (2, 3, 4, 6, 8, 12), (2, 3, 4, 5, 6, 7, 8, 12, 16, NO_TETHER))
]
# Boundary periods are short, and short runs give the most of them for each hop.
_LATER = [
    Run(("later_periods",), _later_periods, sl.Team(w, d, 0.1, legs), LONG_RUNS, (2000.0,))
    for legs, w, d in product((1, 2), (2, 4, 8), (2, 3, 4, 6, 8, 16, NO_TETHER))
]
_DIFFUSIVE = [
    Run(("diffusive_periods",), _diffusive_periods, sl.Team(w, d, 0.1, legs), LONG_RUNS, (1e4,))
    for legs, (w, d) in product((1, 2), [(2, 4), (8, 2), (8, 4), (8, 8)])
]
RUNS = _LATER + _DIFFUSIVE + _MAP


def make(out: Path) -> None:
    """Write the three files to `out`. The finished runs stay there, for a second call to reuse."""
    stored_runs.write(RUNS, out, out / FINISHED_RUNS)


if __name__ == "__main__":
    data_command.run(make, [FINISHED_RUNS], __doc__)
