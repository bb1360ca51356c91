"""What all kinds of table share: finding their columns, their numbers and their times."""

import re
from typing import Any

import numpy as np
import pandas as pd

from .. import _checks
from .._types import Floats
from ..team import Team

SETTINGS = (*Team._fields, "start")
TIME = re.compile(r"(t|times?|seconds)([ _/]*(s|ms|sec|seconds|min|\(.*\)|\[.*\]))?", re.I)
TRACE = re.compile(r"(trace|particle|track|traj|trajectory|molecule)([ _]?id)?|id", re.I)
NOT_TRACES = {"displacement", "steps", "arrived", "msd", "alpha", "cleaved", "probability"}
# What read_csv and reset_index call an index that had no name.
_OLD_INDEX = re.compile(r"Unnamed: 0(\.\d+)?|index|level_0")
# What read_csv makes of a separator at the end of each line.
_NO_HEADING = re.compile(r"Unnamed: [1-9]\d*")


def named(frame: pd.DataFrame, pattern: re.Pattern[str]) -> list[str]:
    """The labels of the columns that match a pattern."""
    names = [label for label in frame.columns if isinstance(label, str)]
    return [name for name in names if pattern.fullmatch(name.strip())]


def flat(frame: pd.DataFrame) -> pd.DataFrame:
    """The table with the named levels of its index as columns, and without a CSV's leftovers."""
    names = [name for name in frame.index.names if name is not None]
    table = frame.reset_index([name for name in names if name not in frame.columns])
    if old := named(table, _OLD_INDEX):
        table = table.drop(columns=old).set_axis(pd.Index(table[old[-1]].to_numpy()))
    blank = [name for name in named(table, _NO_HEADING) if table[[name]].isna().all(axis=None)]
    return table.drop(columns=blank)


def numbers(name: str, values: pd.DataFrame | pd.Series | pd.Index) -> Floats:
    """The values as floats, with NaN for those that are missing."""
    table = pd.DataFrame(values).infer_objects()
    for label, dtype in table.dtypes.items():
        if dtype.kind not in "iuf":
            raise ValueError(
                f"{name} must hold plain numbers, but {label!r} holds {dtype}. Drop it, or convert "
                "it with pd.to_numeric, read_csv's decimal=',' or .dt.total_seconds()."
            )
    return np.reshape(table.to_numpy(np.float64, na_value=np.nan), values.shape)


def require_one_team(name: str, table: pd.DataFrame) -> None:
    varying = [key for key in SETTINGS if key in table and table[key].nunique(dropna=False) > 1]
    if varying:
        raise ValueError(
            f"{name} must be of one team, but its rows differ in {', '.join(varying)}. "
            f"Pick one with .query(…), or group by {varying} as well and take each group in turn."
        )


def require_unique(name: str, index: pd.Index, what: str, more_advice: str = "") -> None:
    if index.has_duplicates:
        raise ValueError(
            f"{name} must have one row for each {what}, but {index[index.duplicated()][0]} "
            "repeats, as when results are stacked. Pick one with .query(…), or use .groupby(…). "
            f"{more_advice}".strip()
        )


def warn_of_a_join(name: str, what: str, axis: int, more_advice: str = "") -> None:
    _checks.warn(
        f"The {what} numbers of {name} repeat, so it joins several runs, which are now pooled. "
        f"If they are of one team, join them with pd.concat(…, axis={axis}, ignore_index=True). "
        f"If not, pass one at a time. {more_advice}".strip()
    )


def take_times(name: str, frame: pd.DataFrame) -> tuple[pd.DataFrame, pd.Index | None]:
    """Split one team's table into its other columns and its times, or None if no name marks any."""
    table = flat(frame)
    require_one_team(name, table)
    columns = _columns_of_times(table, frame.index.name)
    if not columns:
        return table, None
    times = numbers(name, table[columns])
    if not all(np.array_equal(each, times[:, 0], equal_nan=True) for each in times.T):
        raise ValueError(f"{name} must have one column of times, not {columns}. Drop the others.")
    values = pd.Index(table[columns].iloc[:, 0].infer_objects(), name="time")
    return table.drop(columns=[*columns, "frame"], errors="ignore"), values


def _columns_of_times(table: pd.DataFrame, index_name: Any) -> list[Any]:
    if columns := named(table, TIME):
        return columns
    if "frame" in table:
        return ["frame"]
    # A named index holds the times, unless its name says something else.
    other_names = (None, *SETTINGS, *NOT_TRACES, "period", "rank")
    if index_name in other_names or TRACE.fullmatch(str(index_name)):
        return []
    return [index_name]


def are_row_numbers(index: pd.Index) -> bool:
    """Whether an index only numbers the rows, though some of them may have been dropped."""
    if isinstance(index, pd.RangeIndex | pd.MultiIndex):
        return True
    if index.dtype.kind not in "iu" or index.nunique() < 2:
        return False
    return bool(np.median(np.diff(np.unique(index))) == 1)


def in_order(
    name: str, table: pd.DataFrame, times: pd.Index | None, if_times_repeat: str = ""
) -> pd.DataFrame:
    """The table, indexed by its times and sorted. If `times` is None, its index holds them."""
    times = (table.index if times is None else times).rename("time")
    values = numbers(f"The times of {name}", times)
    if not (np.isfinite(values) & (values >= 0)).all():
        raise ValueError(
            f"The times of {name} must be finite numbers from 0 up. Drop the other rows."
        )
    require_unique(name, times, "time", if_times_repeat)
    return table.set_axis(times).sort_index()
