"""The command line that the scripts which make datasets share."""

import argparse
import sys
from collections.abc import Callable
from pathlib import Path

from spiderlab.stored_runs import write_datasets

DATA = Path(__file__).resolve().parent.parent / "data"


def run(make: Callable[[Path], None], description: str | None) -> None:
    """Call `make` on the folder that --out names. Any other argument is refused."""
    sys.stdout.reconfigure(errors="backslashreplace")  # Windows-1252 has no Greek letters.
    parser = argparse.ArgumentParser(description=description)
    where = "where to write (default: the project's data folder)"
    parser.add_argument("--out", type=Path, default=DATA, help=where)
    write_datasets(make, parser.parse_args().out)
