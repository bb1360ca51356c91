"""Make the stored datasets again: the paper's simulations, and then the long-run map (long_run).

If it is stopped, run the same command again to go on.
"""

import argparse
import io
import sys
from pathlib import Path

from . import paper
from .stored_runs import write_datasets


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # Its encoding may lack a letter of --out.
        sys.stdout.reconfigure(errors="backslashreplace")
    parser = argparse.ArgumentParser(prog="python -m spiderlab reproduce", description=__doc__)
    parser.add_argument("command", choices=["reproduce"], help=argparse.SUPPRESS)
    parser.add_argument("--out", type=Path, help="where to write: data, or data-quick with --quick")
    parser.add_argument("--quick", action="store_true", help="1/300 of the samples and a small map")
    only = "make only these datasets, named as in sl.dataset: %(choices)s"
    parser.add_argument("--only", nargs="+", choices=paper.NAMES, metavar="NAME", help=only)
    options = parser.parse_args()
    # A quick trial must not replace the full-scale data, unless --out says so.
    out = options.out or Path("data-quick" if options.quick else "data")
    write_datasets(lambda folder: paper.reproduce(folder, options.quick, options.only or ()), out)


if __name__ == "__main__":
    main()
