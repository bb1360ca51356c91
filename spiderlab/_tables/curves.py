"""Tables that hold one curve, such as the summary that `sl.msd` gives."""

import re

import pandas as pd

from .. import _checks
from .._types import Floats
from .columns import (
    SETTINGS,
    TIME,
    are_row_numbers,
    flat,
    in_order,
    named,
    numbers,
    require_one_team,
    require_unique,
    take_times,
)

# What a column of the standard errors of α may have been renamed to.
_ERROR = re.compile(r".*(.alpha|alpha.|α|err|std|sigma|uncert).*|(.*[^a-z])?(se|sem|sd)", re.I)


def by_time(name: str, summary: pd.DataFrame, column: str) -> pd.DataFrame:
    """One team's summary, indexed by time and in order."""
    _checks.frame(name, summary, "the columns that sl.msd gives", (column,))
    table, times = take_times(name, summary)
    if times is None and are_row_numbers(table.index):
        raise ValueError(
            f"{name} must have its times, as the index or as a column, named 'time'. Keep the "
            "index in .to_csv and .reset_index, or name the times with .rename_axis('time')."
        )
    return in_order(name, table, times)


def alpha_errors(summary: pd.DataFrame) -> Floats:
    """The standard errors of α. A summary that has none, such as a solved law's, is exact."""
    if "alpha_se" not in summary and (errors := named(summary, _ERROR)):
        _checks.warn(
            f"msd has {errors} but no column 'alpha_se', so its α is taken to be exact, and noise "
            "may open or close a window. Name the column of α's standard errors 'alpha_se'."
        )
    return numbers("msd", summary.get("alpha_se", summary["alpha"] * 0))


def by_x(name: str, frame: pd.DataFrame, column: str) -> pd.DataFrame:
    """One curve, indexed by its x values: the table's own index, or else its column of times."""
    _checks.frame(name, frame, f"the column {column!r}", (column,))
    index = frame.index
    if index.nlevels > 1:  # A group of a groupby still has the levels that it was picked by.
        varying = [k for k in range(index.nlevels) if index.get_level_values(k).nunique() > 1]
        if len(varying) > 1:
            raise ValueError(
                f"{name} must hold one curve, but its index has the levels {list(index.names)}. "
                "Pick one with .loc[…], or draw each group of a .groupby(…) in turn."
            )
        frame = frame.set_axis(index.get_level_values(varying[0] if varying else -1))
    if frame.index.name is None:
        has_times = any(label != column for label in named(frame, TIME))
        if has_times and frame.index.dtype.kind in "iu":
            return by_time(name, frame, column)
        frame = flat(frame)
        if are_row_numbers(frame.index) and (set(SETTINGS) - {column}) & set(frame.columns):
            raise ValueError(
                f"{name} must be indexed by what {column} is drawn against, and not by row "
                "numbers. Choose that with .set_index(…)."
            )
    elif frame.index.name == "time":
        require_one_team(name, frame)
    require_unique(name, frame.index, f"value of {frame.index.name or 'its index'}")
    return frame.sort_index() if frame.index.dtype.kind in "iuf" else frame
