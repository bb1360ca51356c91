"""Make all the datasets again. If it is stopped, run the same command to go on."""

import argparse
import shutil
import sys
from pathlib import Path

import long_run_studies
import period_studies

from spiderlab import paper
from spiderlab.stored_runs import write_datasets


def make(out: Path) -> None:
    # The paper's runs come last, as they remove their own finished runs when they are done.
    long_run_studies.make(out)
    period_studies.make(out)
    paper.reproduce(out)
    shutil.rmtree(out / long_run_studies.FINISHED_RUNS)
    shutil.rmtree(out / period_studies.FINISHED_RUNS)


def main() -> None:
    sys.stdout.reconfigure(errors="backslashreplace")  # Windows-1252 has no Greek letters.
    parser = argparse.ArgumentParser(description=__doc__)
    where = "where to write (default: the project's data folder)"
    parser.add_argument("--out", type=Path, default=long_run_studies.DATA, help=where)
    write_datasets(make, parser.parse_args().out)


if __name__ == "__main__":
    main()
