"""Make all the datasets again. If it is stopped, run the same command to go on."""

from pathlib import Path

import data_command
import long_run_studies
import period_studies

from spiderlab import paper


def make(out: Path) -> None:
    # The paper's runs come last, as they remove their own finished runs when they are done.
    long_run_studies.make(out)
    period_studies.make(out)
    paper.reproduce(out)


def main() -> None:
    data_command.run(make, [long_run_studies.FINISHED_RUNS, period_studies.FINISHED_RUNS], __doc__)


if __name__ == "__main__":
    main()
