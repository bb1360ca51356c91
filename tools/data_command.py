"""The command line that the scripts which make datasets share."""

import argparse
import shutil
import sys
from collections.abc import Callable
from pathlib import Path

from spiderlab.stored_runs import write_datasets

DATA = Path(__file__).resolve().parent.parent / "data"


def run(make: Callable[[Path], None], finished_runs: list[str], description: str | None) -> None:
    """Call `make` on the folder that --out names. Any other argument is refused.

    `finished_runs` names the folders from which a stopped `make` goes on. They are removed only
    once all of it has succeeded.
    """

    def make_and_tidy_up(out: Path) -> None:
        make(out)
        for name in finished_runs:
            shutil.rmtree(out / name)

    sys.stdout.reconfigure(errors="backslashreplace")  # Windows-1252 has no Greek letters.
    parser = argparse.ArgumentParser(description=description)
    where = "where to write (default: the project's data folder)"
    parser.add_argument("--out", type=Path, default=DATA, help=where)
    write_datasets(make_and_tidy_up, parser.parse_args().out)
