"""The paper's runs, at its sample sizes. data/README.md describes the files that they make."""

import math
import shutil
from collections.abc import Callable
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from tqdm import tqdm

from . import store
from .analysis import msd, terminal_table
from .simulate import boundary_periods, trajectories
from .team import Team
from .version import STREAMS_VERSION, __version__

SEED = 190901872  # The paper's arXiv number.
PERIODS, TRACES = 2_000_000, 10_000
QUICK_SHARE = 1 / 300

SIX_TEAMS = [Team(8, d, 0.1, legs) for legs in (1, 2) for d in (2, 4, 8)]
_GRID = product((1, 2), (1, 2, 3, 4, 6, 8, 12), (1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 16))
# The paper gives no sample size for its heatmaps, and a period's cost soars as r falls.
_TERMINAL_COUNTS = {1.0: PERIODS, 0.1: PERIODS, 0.01: 200_000, 0.001: 50_000}


def sample_times(decades: int) -> np.ndarray[Any, Any]:
    """Ten times a decade from 0.1, rounded so that every platform gets the same."""
    return np.array([float(f"{10 ** (k / 10):.3g}") for k in range(-10, 10 * decades + 1)])


def _means(team: Team, count: int) -> list[pd.DataFrame]:
    periods = boundary_periods(team, count, seed=SEED)
    row = {}
    for name in ("steps", "duration"):
        row[f"mean_{name}"], row[f"mean_{name}_se"] = periods[name].mean(), periods[name].sem()
    return [pd.DataFrame([row])]


def _histogram(team: Team, count: int) -> list[pd.DataFrame]:
    steps = boundary_periods(team, count, seed=SEED)["steps"]
    return [steps.value_counts().sort_index().rename("periods").reset_index()]


def _terminal(team: Team, count: int) -> list[pd.DataFrame]:
    table = terminal_table(boundary_periods(team, count, seed=SEED))
    return [table.melt(ignore_index=False, value_name="probability").reset_index()]


def _walks(team: Team, count: int, decades: int, method: str) -> list[pd.DataFrame]:
    traces = trajectories(team, count, sample_times(decades), seed=SEED, method=method)
    last = traces.tail(1).T.melt(ignore_index=False, value_name="displacement")
    return [msd(traces).reset_index(), last.reset_index().astype({"time": float})]


class Run(NamedTuple):
    """One simulation of one team, and the files that it adds rows to."""

    files: tuple[str, ...]
    summarize: Callable[..., list[pd.DataFrame]]
    team: Team
    samples: int
    arguments: tuple[Any, ...] = ()

    def rows(self) -> list[pd.DataFrame]:
        method = "leap" if "leap" in self.arguments else "exact"
        settings = {**self.team._asdict(), "method": method, "count": self.samples}
        parts = []
        for frame in self.summarize(self.team, self.samples, *self.arguments):
            parts.append(pd.concat([pd.DataFrame(settings, frame.index), frame], axis=1))
            parts[-1].attrs = {"seed": SEED, "start": "all", "version": __version__}
        return parts


RUNS = [
    *(Run(("mean_steps",), _means, Team(w, d, 0.1, legs), PERIODS) for legs, w, d in _GRID),
    *(Run(("steps_histogram",), _histogram, team, PERIODS) for team in SIX_TEAMS),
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


def reproduce(out: Path, quick: bool = False) -> None:
    """Write the data files to `out`, going on from the runs that an earlier call finished."""
    share = QUICK_SHARE if quick else 1
    runs = [run._replace(samples=math.ceil(run.samples * share)) for run in RUNS]
    partial = out / (".partial-quick" if quick else ".partial")
    partial.mkdir(parents=True, exist_ok=True)
    parts: dict[str, list[pd.DataFrame]] = {}
    # Runs differ too much in cost for a time left; each long one shows its own.
    with tqdm(runs, bar_format="{desc}run {n_fmt} of {total_fmt}, {elapsed} so far") as bar:
        for run in bar:
            bar.set_description(run.files[0])
            for file, rows in zip(run.files, _resumed(run, partial), strict=True):
                parts.setdefault(file, []).append(rows)
    for file, frames in parts.items():
        store.save(pd.concat(frames, ignore_index=True), out / f"{file}.parquet")
    shutil.rmtree(partial)


def _resumed(run: Run, partial: Path) -> list[pd.DataFrame]:
    words = (*run.team, run.samples, *run.arguments, SEED, STREAMS_VERSION, __version__)
    paths = [partial / f"{'-'.join(map(str, (file, *words)))}.parquet" for file in run.files]
    try:
        return [store.load(path) for path in paths]
    except FileNotFoundError:
        pass
    except ValueError as error:
        tqdm.write(f"Recomputing a run: {error}")
    parts = run.rows()
    for rows, path in zip(parts, paths, strict=True):
        store.save(rows, path)
    return parts
