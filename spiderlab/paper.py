"""The runs that make data/: the paper's simulations, and the long-run map. See data/README.md."""

import math
import shutil
from collections.abc import Iterator, Sequence
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd

from . import exact, stored_runs
from ._engine import Pool, jobs, sample
from .analysis import msd, terminal_table
from .simulate import boundary_periods, trajectories
from .stored_runs import SEED, Run
from .team import Team

_QUIET: dict[str, Any] = {"seed": SEED, "progress": False}
PERIODS, TRACES = 2_000_000, 10_000
QUICK_SHARE = 1 / 300

SIX_TEAMS = [Team(8, d, 0.1, legs) for legs in (1, 2) for d in (2, 4, 8)]


def sample_times(decades: int) -> list[float]:
    """Ten times in each decade from 0.1 on, rounded so that every machine gets the same ones."""
    return [float(f"{10 ** (k / 10):.3g}") for k in range(-10, 10 * decades + 1)]


class _Steps(jobs.Periods):
    """The periods of `boundary_periods` without their offsets, which take a third longer."""

    def numbers(self) -> int:
        return 2


def _steps(team: Team, count: int) -> Iterator[pd.DataFrame]:
    periods, row = sample(_Steps(team, SEED), count, Pool()), {}
    for name in ("steps", "duration"):
        row[f"mean_{name}"], row[f"mean_{name}_se"] = periods[name].mean(), periods[name].sem()
    yield pd.DataFrame([row])
    if team in SIX_TEAMS:
        yield periods["steps"].value_counts().sort_index().rename("periods").reset_index()


def _terminal(team: Team, count: int) -> list[pd.DataFrame]:
    table = terminal_table(boundary_periods(team, count, **_QUIET))
    return [table.melt(ignore_index=False, value_name="probability").reset_index()]


def _walks(team: Team, count: int, decades: int, method: str) -> list[pd.DataFrame]:
    traces = trajectories(team, count, sample_times(decades), method=method, **_QUIET)
    last = traces.tail(1).T.melt(ignore_index=False, value_name="displacement")
    return [msd(traces).reset_index(), last.reset_index().astype({"time": float})]


def _law(team: Team, samples: int, precision: float) -> list[pd.DataFrame]:
    try:
        return stored_runs.solved_law(team, samples)
    except exact.TooLargeError:
        return stored_runs.sampled_law(team, samples, precision)


def _paper_runs() -> Iterator[Run]:
    for legs, w, d in product((1, 2), (1, 2, 3, 4, 6, 8, 12), (1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 16)):
        team = Team(w, d, 0.1, legs)
        files = ("mean_steps", "steps_histogram") if team in SIX_TEAMS else ("mean_steps",)
        yield Run(files, _steps, team, PERIODS)
    # The paper gives no sample size for its heatmaps, and a period costs far more as r falls.
    counts = {1.0: PERIODS, 0.1: PERIODS, 0.01: 200_000, 0.001: 50_000}
    for legs, r in product((1, 2), counts):
        yield Run(("terminal_states",), _terminal, Team(4, 4, r, legs), counts[r])
    for (decades, method), team in product([(4, "exact"), (7, "leap")], SIX_TEAMS):
        yield Run((f"msd_1e{decades}", "displacements"), _walks, team, TRACES, (decades, method))
    for legs in (1, 2):  # These go beyond the paper, and take fewer traces.
        yield Run(("msd_1e9", "displacements"), _walks, Team(8, 4, 0.1, legs), 2000, (9, "leap"))


RUNS = list(_paper_runs())
# The long-run map. For each tether it goes well past the best team size, until teams jam.
_MAP = product((1, 2), (0.05, 0.1), (2, 3, 4, 6, 8), (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48))
MAP_RUNS = [
    Run(("long_run",), _law, Team(w, d, r, legs), 0, (0.005 if w <= 8 else 0.015,))
    for legs, r, d, w in _MAP
    if w <= (6 * d if legs == 1 else max(8, 3 * d))
]
NAMES = sorted({file for run in RUNS + MAP_RUNS for file in run.files})


def reproduce(out: Path, quick: bool = False, only: Sequence[str] = ()) -> None:
    """Write the datasets, or `only` some, to `out`. It reuses the runs of a stopped call."""
    runs = RUNS + MAP_RUNS
    if quick:
        runs = [run for run in runs if run.samples or run.team.w <= 2]
        runs = [run._replace(samples=math.ceil(run.samples * QUICK_SHARE)) for run in runs]
    # Each command has its own folder, so that it never removes the finished runs of another.
    finished = out / "-".join([".partial-quick" if quick else ".partial", *sorted(set(only))])
    stored_runs.write(runs, out, finished, only)
    shutil.rmtree(finished)
