"""The command line: python -m spiderlab reproduce."""

import argparse
import sys
from pathlib import Path

from . import paper


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m spiderlab")
    about = "Run the paper's simulations at its sample sizes. If stopped, run it again to go on."
    command = parser.add_subparsers(required=True).add_parser(
        "reproduce", help=about, description=about
    )
    command.add_argument(
        "--out", type=Path, help="the folder to write to (data, or data-quick with --quick)"
    )
    command.add_argument(
        "--quick",
        action="store_true",
        help="take 1/300 of the samples, and map only the smallest teams",
    )
    options = parser.parse_args()
    # A trial must not replace the full-scale data unless asked to.
    out = options.out or Path("data-quick" if options.quick else "data")
    try:
        paper.reproduce(out.expanduser(), options.quick)
    except KeyboardInterrupt:
        print("Stopped. Run the same command again to go on.", file=sys.stderr)
        sys.exit(130)
    except OSError as error:
        sys.exit(f"--out must be a writable folder with room: {error}. Finished runs are kept.")
    print(f"Wrote {out}")


if __name__ == "__main__":
    main()
