"""How a list of runs becomes files of data/, in a way that can be stopped and resumed.

`paper` and the scripts in tools/ say which runs to make. These names are not promised to users.
"""

import math
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextvars import copy_context
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from . import exact, store
from ._engine import time_limit
from ._engine.folder import Folder
from ._progress import Progress
from ._version import STREAMS_VERSION, __version__
from .law import LongRun
from .simulate import long_run
from .team import Team

SEED = 190901872  # The paper's arXiv number.
# A run uses every core for its samples, but only one to solve or to summarize. A second run keeps
# the cores busy when the first cannot.
_RUNS_AT_A_TIME = 2
# On Windows, a longer wait for a run would not notice Ctrl-C.
_WAIT_SECONDS = 0.1


class Run(NamedTuple):
    """One simulation of one team, and the files that it adds rows to.

    `summarize(team, samples, *arguments)` gives a table for each of the files.
    """

    files: tuple[str, ...]
    summarize: Callable[..., Iterable[pd.DataFrame]]
    team: Team
    samples: int  # 0 for a law, which is solved, or sampled until it is precise enough.
    arguments: tuple[Any, ...] = ()
    study: str = ""  # If given, it becomes the first column.

    def _settings(self) -> dict[str, Any]:
        """The columns that say which run a row comes from."""
        settings = self.team._asdict()
        if self.study:
            settings = {"study": self.study} | settings
        if self.samples:
            method = "leap" if "leap" in self.arguments else "exact"
            settings |= {"method": method, "count": self.samples}
        return settings

    def rows(self) -> list[pd.DataFrame]:
        """Make the run, and give the rows that it adds to each of its files."""
        parts = []
        for summary in self.summarize(self.team, self.samples, *self.arguments):
            rows = pd.concat([pd.DataFrame(self._settings(), summary.index), summary], axis=1)
            rows.attrs = {"seed": SEED, "start": "all", "version": __version__}
            parts.append(rows)
        return parts

    def rows_kept_in(self, folder: Folder) -> list[pd.DataFrame]:
        """The rows from the folder, or else computed and stored there as if they were a sample."""
        run = (self.study, *self.team, self.samples, *self.arguments)
        versions = (SEED, STREAMS_VERSION, __version__)
        keys = [repr((file, *run, *versions)).encode() for file in self.files]
        parts = [rows for key in keys for rows in folder.read(key, 1).values()]
        if len(parts) < len(keys):
            parts = self.rows()
            for key, rows in zip(keys, parts, strict=True):
                folder.write(key, range(1), rows)
        return parts


def _law_row(law: LongRun, method: str) -> list[pd.DataFrame]:
    numbers = {name: value for name, value in vars(law).items() if isinstance(value, float)}
    return [pd.DataFrame([{"method": method, **numbers}])]


def solved_law(team: Team, _samples: int) -> list[pd.DataFrame]:
    """The row of a team's exact law, for `Run.summarize`."""
    return _law_row(exact.long_run(team), "solved")


def sampled_law(team: Team, _samples: int, precision: float) -> list[pd.DataFrame]:
    """The row of a team's sampled law, for `Run.summarize`."""
    return _law_row(long_run(team, precision=precision, seed=SEED, progress=False), "sampled")


def write(runs: Sequence[Run], out: Path, finished: Path, only: Sequence[str] = ()) -> None:
    """Make the runs, and write their files to `out`: all of them, or `only` some.

    Each run is kept in the folder `finished` as soon as it ends, and a later call reuses it. The
    caller removes that folder once it has all that it wants.
    """
    names = list(dict.fromkeys(file for run in runs for file in run.files))
    if only:
        names = [name for name in names if name in only]
    runs = [run for run in runs if set(run.files) & set(names)]
    folder, began = Folder(finished), time.monotonic()

    # The runs share the context of the time limit, which stops them if an interrupt or an error
    # ends this block.
    with (
        ThreadPoolExecutor(_RUNS_AT_A_TIME) as threads,
        time_limit(math.inf),
        Progress(True) as progress,
    ):
        results = {r: threads.submit(copy_context().run, r.rows_kept_in, folder) for r in runs}
        try:
            for name in names:
                parts, own = [], [run for run in runs if name in run.files]
                for number, run in enumerate(own, 1):
                    while wait([results[run]], _WAIT_SECONDS).not_done:
                        progress.show(f"{name}: run {number} of {len(own)}")
                    parts.append(results[run].result()[run.files.index(name)])
                store.save(pd.concat(parts, ignore_index=True), out / f"{name}.parquet")
                print(f"Finished {name} after {time.monotonic() - began:.0f} s in all", flush=True)
        finally:
            threads.shutdown(wait=False, cancel_futures=True)


def write_datasets(make: Callable[[Path], None], out: Path) -> None:
    """For a command: call `make` on the folder, and say in one line how it ended."""
    try:
        make(out.expanduser())
    except KeyboardInterrupt:
        print("Stopped. Run the same command again to go on.", file=sys.stderr)
        sys.exit(130)
    except OSError as error:
        sys.exit(f"--out must be a writable folder with room: {error}. Finished runs are kept.")
    print(f"Wrote {out}")
