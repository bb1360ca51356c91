"""The paper's runs at its sample sizes, and chapter 8's map. data/README.md has the files."""

import dataclasses
import math
import shutil
import time
from collections.abc import Callable
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from . import exact, store
from ._engine import Folder, Pool, Progress, jobs, sample
from ._version import STREAMS_VERSION, __version__
from .analysis import msd, terminal_table
from .simulate import boundary_periods, long_run, trajectories
from .team import Team

SEED = 190901872  # The paper's arXiv number.
_QUIET: dict[str, Any] = {"seed": SEED, "progress": False}
PERIODS, TRACES = 2_000_000, 10_000
QUICK_SHARE = 1 / 300

SIX_TEAMS = [Team(8, d, 0.1, legs) for legs in (1, 2) for d in (2, 4, 8)]
_GRID = product((1, 2), (1, 2, 3, 4, 6, 8, 12), (1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 16))
# The paper gives no sample size for its heatmaps, and a period's cost soars as r falls.
_TERMINAL_COUNTS = {1.0: PERIODS, 0.1: PERIODS, 0.01: 200_000, 0.001: 50_000}


def sample_times(decades: int) -> np.ndarray[Any, Any]:
    """Ten times a decade from 0.1, rounded so that every platform gets the same."""
    return np.array([float(f"{10 ** (k / 10):.3g}") for k in range(-10, 10 * decades + 1)])


class _Steps(jobs.Periods):
    """The periods of `boundary_periods` less their offsets, which would add a third to the time."""

    WITH_OFFSETS = False


def _steps(team: Team, count: int) -> list[pd.DataFrame]:
    periods = sample([_Steps(team=team, seed=SEED)], count, Pool(None, None, False))
    row = {}
    for name in ("steps", "duration"):
        row[f"mean_{name}"], row[f"mean_{name}_se"] = periods[name].mean(), periods[name].sem()
    if team not in SIX_TEAMS:
        return [pd.DataFrame([row])]
    histogram = periods["steps"].value_counts().sort_index().rename("periods").reset_index()
    return [pd.DataFrame([row]), histogram]


def _terminal(team: Team, count: int) -> list[pd.DataFrame]:
    table = terminal_table(boundary_periods(team, count, **_QUIET))
    return [table.melt(ignore_index=False, value_name="probability").reset_index()]


def _walks(team: Team, count: int, decades: int, method: str) -> list[pd.DataFrame]:
    traces = trajectories(team, count, sample_times(decades), method=method, **_QUIET)
    last = traces.tail(1).T.melt(ignore_index=False, value_name="displacement")
    return [msd(traces).reset_index(), last.reset_index().astype({"time": float})]


def _law(team: Team, _: int, precision: float) -> list[pd.DataFrame]:
    try:
        law, method = exact.long_run(team), "solved"
    except exact.TooLargeError:
        law, method = long_run(team, precision=precision, **_QUIET), "sampled"
    numbers = {name: x for name, x in dataclasses.asdict(law).items() if isinstance(x, float)}
    return [pd.DataFrame([{"method": method, **numbers}])]


class Run(NamedTuple):
    """One simulation of one team, and the files that it adds rows to."""

    files: tuple[str, ...]
    summarize: Callable[..., list[pd.DataFrame]]
    team: Team
    samples: int  # 0 for a run that is sized by its precision.
    arguments: tuple[Any, ...] = ()

    def rows(self) -> list[pd.DataFrame]:
        method = "leap" if "leap" in self.arguments else "exact"
        settings = self.team._asdict()
        if self.samples:
            settings |= {"method": method, "count": self.samples}
        parts = []
        for frame in self.summarize(self.team, self.samples, *self.arguments):
            parts.append(pd.concat([pd.DataFrame(settings, frame.index), frame], axis=1))
            parts[-1].attrs = {"seed": SEED, "start": "all", "version": __version__}
        return parts

    def rows_kept_in(self, folder: Folder) -> list[pd.DataFrame]:
        """A sweep's folder keeps each summary as if it were one sample."""
        words = (*self.team, self.samples, *self.arguments, SEED, STREAMS_VERSION, __version__)
        names = [repr((file, *words)).encode() for file in self.files]
        parts = [rows for name in names for rows in folder.read(name, 1).values()]
        if len(parts) < len(names):
            parts = self.rows()
            for name, rows in zip(names, parts, strict=True):
                folder.write(name, range(1), rows)
        return parts


RUNS = [
    *(
        Run(("mean_steps", "steps_histogram")[: 1 + (team in SIX_TEAMS)], _steps, team, PERIODS)
        for team in (Team(w, d, 0.1, legs) for legs, w, d in _GRID)
    ),
    *(
        Run(("terminal_states",), _terminal, Team(4, 4, r, legs), count)
        for legs in (1, 2)
        for r, count in _TERMINAL_COUNTS.items()
    ),
    *(Run(("msd_1e4", "displacements"), _walks, team, TRACES, (4, "exact")) for team in SIX_TEAMS),
    *(Run(("msd_1e7", "displacements"), _walks, team, TRACES, (7, "leap")) for team in SIX_TEAMS),
    # Past the paper, and so with fewer traces.
    *(
        Run(("msd_1e9", "displacements"), _walks, Team(8, 4, 0.1, legs), 2000, (9, "leap"))
        for legs in (1, 2)
    ),
]


# Chapter 8's map. It stops well past the best size for each tether, where teams are jammed.
_MAP = product((1, 2), (0.05, 0.1), (2, 3, 4, 6, 8), (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48))
MAP_RUNS = [
    Run(("long_run",), _law, Team(w, d, r, legs), 0, (0.005 if w <= 8 else 0.015,))
    for legs, r, d, w in _MAP
    if w <= (6 * d if legs == 1 else max(8, 3 * d))
]


def reproduce(out: Path, quick: bool = False) -> None:
    """Write the data files to `out`, going on from the runs that an earlier call finished."""
    stages = {"The paper's runs": RUNS, "The long-run map": MAP_RUNS}
    if quick:
        fewer = [run._replace(samples=math.ceil(run.samples * QUICK_SHARE)) for run in RUNS]
        small = [run for run in MAP_RUNS if run.team.w <= 2]
        stages = dict(zip(stages, (fewer, small), strict=True))
    partial = out / (".partial-quick" if quick else ".partial")
    folder = Folder(partial)
    for stage, runs in stages.items():
        began = time.monotonic()
        parts: dict[str, list[pd.DataFrame]] = {}
        with Progress(True) as progress:
            for number, run in enumerate(runs, 1):
                progress.show(f"{stage}: {number} of {len(runs)}, for {run.files[0]}")
                for file, rows in zip(run.files, run.rows_kept_in(folder), strict=True):
                    parts.setdefault(file, []).append(rows)
        for file, frames in parts.items():
            store.save(pd.concat(frames, ignore_index=True), out / f"{file}.parquet")
        print(f"{stage} took {time.monotonic() - began:.0f} s", flush=True)
    shutil.rmtree(partial)
