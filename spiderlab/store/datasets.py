"""The full-scale runs that come with the package."""

from pathlib import Path

import pandas as pd

from .. import _checks
from .tables import load


def dataset(name: str) -> pd.DataFrame:
    """Read one of the full-scale runs that come with spiderlab.

    Parameters
    ----------
    name : str
        The paper's runs are "mean_steps", "steps_histogram", "terminal_states", "msd_1e4",
        "msd_1e7", "msd_1e9" and "displacements". Chapters 2 and 4 add "tether_map",
        "later_periods" and "diffusive_periods". Chapters 8 and 11 add "long_run" (a map),
        "long_run_studies" and "ballistic".

    Returns
    -------
    DataFrame
        The results of several teams, in which each row names its team in the columns `w`, `d`,
        `r`, `legs` and `rebind`. Lengths are in sites, and the unit of time is a leg's mean stay
        on product. data/README.md describes each run.

    Examples
    --------
    >>> import spiderlab as sl
    >>> steps = sl.dataset("mean_steps").query("w == 8 and d == 4")
    >>> steps[["legs", "mean_steps"]].round(1)
         legs  mean_steps
    58      1         7.2
    135     2         4.2
    """
    package = Path(__file__).parent.parent
    # A wheel has the files inside the package, and a clone has them beside it.
    folder = package / "data" if (package / "data").is_dir() else package.parent / "data"
    names = sorted(path.stem for path in folder.glob("*.parquet"))
    if not names:
        raise FileNotFoundError(f"The stored runs are missing from {folder}. Reinstall spiderlab.")
    return load(folder / f"{_checks.choice('name', name, names)}.parquet")
