"""Reading a table of results, after whatever pandas or a CSV file has done to it.

Every summary and plot reads its table through this module. A table that is certainly wrong is
refused. One that may well be right, but cannot be told from a wrong one, gets a warning.
"""

import re
import warnings
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from . import _checks
from ._types import Flags, Floats, Integers
from .team import Team

SETTINGS = (*Team._fields, "start")
_TIME = re.compile(r"(t|times?|seconds)([ _/]*(s|ms|sec|seconds|min|\(.*\)|\[.*\]))?", re.I)
_TRACE = re.compile(r"(trace|particle|track|traj|trajectory|molecule)([ _]?id)?|id", re.I)
# What read_csv and reset_index call an index that had no name.
_OLD_INDEX = re.compile(r"Unnamed: 0(\.\d+)?|index|level_0")
# What read_csv makes of a separator at the end of each line.
_NO_HEADING = re.compile(r"Unnamed: [1-9]\d*")
_NOT_TRACES = {"displacement", "steps", "arrived", "msd", "alpha", "cleaved", "probability"}
_PROVENANCE = {"method", "seed", "version", "sampler"}
# A label in which x or y is a word of its own, such as "y", "POSITION_Y" or "x1 (µm)".
_X, _Y = (re.compile(rf"(.*[^a-z])?{axis}([^a-z].*)?", re.I) for axis in "xy")
_ERROR = re.compile(r".*(.alpha|alpha.|α|err|std|sigma|uncert).*|(.*[^a-z])?(se|sem|sd)", re.I)
_READ_TRACKS = "sl.displacements(table, track=…, time=…, position=…)"
_POOL = "To pool films of one frame rate, read them in one call: sl.displacements([a, b], …)."


def _named(frame: pd.DataFrame, pattern: re.Pattern[str]) -> list[str]:
    names = [label for label in frame.columns if isinstance(label, str)]
    return [name for name in names if pattern.fullmatch(name.strip())]


def flat(frame: pd.DataFrame) -> pd.DataFrame:
    """The table with the named levels of its index as columns, and without a CSV's leftovers."""
    names = [name for name in frame.index.names if name is not None]
    table = frame.reset_index([name for name in names if name not in frame.columns])
    if old := _named(table, _OLD_INDEX):
        table = table.drop(columns=old).set_axis(pd.Index(table[old[-1]].to_numpy()))
    blank = [name for name in _named(table, _NO_HEADING) if table[[name]].isna().all(axis=None)]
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


def _require_unique(name: str, index: pd.Index, what: str) -> None:
    if index.has_duplicates:
        raise ValueError(
            f"{name} must have one row for each {what}, but {index[index.duplicated()][0]} "
            "repeats, as when results are stacked. Pick one with .query(…), or use .groupby(…)."
            + f" {_POOL}"
            * (name == "trajectories")
        )


def _warn_of_a_join(name: str, what: str, axis: int) -> None:
    warnings.warn(
        f"The {what} numbers of {name} repeat, so it joins several runs, which are now pooled. "
        f"If they are of one team, join them with pd.concat(…, axis={axis}, ignore_index=True). "
        f"If not, pass one at a time. {_POOL * axis}".strip(),
        stacklevel=5 if axis else 4,
    )


def _take_times(name: str, frame: pd.DataFrame) -> tuple[pd.DataFrame, pd.Index | None]:
    """Split one team's table into its other columns and its times, or None if no name marks any."""
    table, index = flat(frame), frame.index.name
    require_one_team(name, table)
    columns: list[Any] = _named(table, _TIME) or [key for key in ("frame",) if key in table]
    if not columns:  # A named index holds the times, unless its name says something else.
        other_names = (None, *SETTINGS, *_NOT_TRACES, "period", "rank")
        if index in other_names or _TRACE.fullmatch(str(index)):
            return table, None
        columns = [index]
    times = numbers(name, table[columns])
    if not np.array_equal(times, times[:, :1].repeat(times.shape[1], axis=1), equal_nan=True):
        raise ValueError(f"{name} must have one column of times, not {columns}. Drop the others.")
    values = pd.Index(table[columns].iloc[:, 0].infer_objects(), name="time")
    return table.drop(columns=[*columns, "frame"], errors="ignore"), values


def _are_row_numbers(index: pd.Index) -> bool:
    if isinstance(index, pd.RangeIndex | pd.MultiIndex):
        return True
    if index.dtype.kind not in "iu" or index.nunique() < 2:
        return False
    return bool(np.median(np.diff(np.unique(index))) == 1)


def _in_order(name: str, table: pd.DataFrame, times: pd.Index) -> pd.DataFrame:
    values = numbers(f"The times of {name}", times.rename("time"))
    if not (np.isfinite(values) & (values >= 0)).all():
        raise ValueError(
            f"The times of {name} must be finite numbers from 0 up. Drop the other rows."
        )
    _require_unique(name, times, "time")
    return table.set_axis(times.rename("time")).sort_index()


def by_time(name: str, summary: pd.DataFrame, column: str) -> pd.DataFrame:
    """One team's summary, indexed by time and in order."""
    _checks.frame(name, summary, "the columns that sl.msd gives", (column,))
    table, times = _take_times(name, summary)
    if times is None and _are_row_numbers(table.index):
        raise ValueError(
            f"{name} must have its times, as the index or as a column, named 'time'. Keep the "
            "index in .to_csv and .reset_index, or name the times with .rename_axis('time')."
        )
    return _in_order(name, table, table.index if times is None else times)


def alpha_errors(summary: pd.DataFrame) -> Floats:
    """The standard errors of α. A summary that has none, such as a solved law's, is exact."""
    if "alpha_se" not in summary and (errors := _named(summary, _ERROR)):
        warnings.warn(
            f"msd has {errors} but no column 'alpha_se', so its α is taken to be exact, and noise "
            "may open or close a window. Name the column of α's standard errors 'alpha_se'.",
            stacklevel=3,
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
        has_times = any(label != column for label in _named(frame, _TIME))
        if has_times and frame.index.dtype.kind in "iu":
            return by_time(name, frame, column)
        frame = flat(frame)
        if _are_row_numbers(frame.index) and (set(SETTINGS) - {column}) & set(frame.columns):
            raise ValueError(
                f"{name} must be indexed by what {column} is drawn against, and not by row "
                "numbers. Choose that with .set_index(…)."
            )
    elif frame.index.name == "time":
        require_one_team(name, frame)
    _require_unique(name, frame.index, f"value of {frame.index.name or 'its index'}")
    return frame.sort_index() if frame.index.dtype.kind in "iuf" else frame


def traces(frame: pd.DataFrame) -> tuple[pd.Index, Floats]:
    """Increasing times, and displacements with a row for each time and a column for each trace."""
    name = "trajectories"
    _checks.frame(name, frame, "the columns that sl.trajectories gives")
    if frame.columns.nlevels > 1:
        frame = frame.set_axis(frame.columns.get_level_values(-1), axis=1)
    # A user's tracks may have any names, even "x" or "time", so no meaning is read into those.
    was_read = "columns" in frame.attrs and frame.index.name == "time"
    if was_read and frame.columns.inferred_type == "string":
        frame = frame.set_axis(range(frame.shape[1]), axis=1)
    table, times = _take_times(name, frame)
    if times is not None and {"trace", "displacement"} <= set(table.columns):
        pairs = pd.MultiIndex.from_arrays([times, table["trace"]])
        _require_unique(name, pairs, "time and trace")
        table = table["displacement"].set_axis(pairs).unstack().sort_index(axis=1)
        times = table.index
    else:
        table = table.drop(columns=[*SETTINGS, *_PROVENANCE], errors="ignore")
        _require_wide(table, frame.columns.name, times is not None)
    is_bare = times is None
    table = _in_order(name, table, table.index if times is None else times)
    values, clock = numbers(name, table), table.index.to_numpy(np.float64)
    if np.isinf(values).any() or np.isnan(values).all():
        raise ValueError(f"{name} must hold finite displacements, with NaN where there is none")
    _require_displacements(clock, values, is_bare)
    _warn_of_a_late_start(clock, values, "frame" in (*frame.index.names, *frame.columns))
    _require_one_curve(clock, ~np.isnan(values))
    return table.index, values


def _require_wide(table: pd.DataFrame, across: Any, has_times: bool) -> None:
    """Check that every column is a trace. The label of a trace usually has a number in it."""
    wide = "trajectories must have a row for each time and a column for each trace"
    words = [label for label in table.columns if not re.search(r"\d", str(label))]
    identifiers = _named(table, _TRACE)
    reader = f"For a table with a row for each spot, pass {_READ_TRACKS} with its columns' names."
    if _TIME.fullmatch(str(across)) or (identifiers and not has_times and words == identifiers):
        raise ValueError(
            f"{wide}, but it is the other way round. With the traces as its index, pass its .T."
        )
    has_odd_words = 0 < len(words) < table.shape[1]
    if has_odd_words or _NOT_TRACES & set(words) or identifiers or table.index.nlevels > 1:
        raise ValueError(
            f"{wide}, as from sl.trajectories, but {words[:6]} do not look like traces. Drop "
            f"them, or if one holds the times, rename it 'time'. {reader}"
        )
    doubt = ""
    if _named(table, _X) and _named(table, _Y):
        doubt = "Its columns look like coordinates. For one track, first .assign(track=0)."
    elif clocks := _clocks(table):
        doubt = f"If {clocks[0]!r} holds the times, rename it 'time'."
    elif words and not has_times and _are_row_numbers(table.index):
        doubt = "Its row numbers are taken for times, as no index or column is named 'time'."
    if doubt:
        taken = f"Each of {list(table.columns[:6])} in trajectories is taken for a trace."
        warnings.warn(f"{taken} {doubt} {reader}", stacklevel=4)
    if table.columns.has_duplicates:
        _warn_of_a_join("trajectories", "trace", axis=1)


def _clocks(table: pd.DataFrame) -> list[str]:
    """Columns that may hold times: labelled unlike the others, never negative, and never alike."""
    stems = table.columns.astype(str).str.replace(r"[\d.]", "", regex=True)
    odd = table.loc[:, ~stems.duplicated(keep=False) & (stems != "")].select_dtypes("number")
    if table.shape[1] == 1 or len(table) < 3:
        return []
    return [str(label) for label, column in odd.items() if column.is_unique and column.min() >= 0]


def _require_displacements(times: Floats, values: Floats, is_bare: bool) -> None:
    """Positions look like displacements, except that they do not start from 0."""
    fix = (
        "If it holds positions, make the times its index, and then pass sl.displacements(table"
        ".stack().rename_axis(['t', 'id']).to_frame('x'), track='id', time='t', position='x')."
    )
    if times[0] == 0 and np.nan_to_num(values[0]).any():
        cause = "trajectories must hold displacements, which are 0 at time 0, and these are not."
        if not is_bare:
            raise ValueError(f"{cause} {fix}")
        others = "If its rows are not the times 0, 1, 2 …, index it by time, or pass its .T."
        warnings.warn(f"{cause} {fix} {others}", stacklevel=4)
        return
    # With no time 0, ask whether the traces could have got to their first values at five times
    # the speed at which they then move. Ten moves are enough to judge that speed by.
    for time, later in zip(times[1:] if times[0] else [], values[1:], strict=False):
        moves = np.nan_to_num(later - values[0])
        if np.count_nonzero(moves) >= 10:
            reach = 5 * max(1, times[0] / (time - times[0]))
            if np.nansum(values[0] ** 2) > reach**2 * np.sum(moves**2):
                cause = "trajectories start far from 0, for how little they then move."
                warnings.warn(f"{cause} {fix}", stacklevel=4)
            return


def _warn_of_a_late_start(times: Floats, values: Floats, are_frames: bool) -> None:
    """Frames numbered from 1 make every trace seem to wait, and then to speed up."""
    if times[0] == 0 or len(times) == 1 or np.nan_to_num(values[0]).any():
        return
    # If the traces began at time 0, this is the chance that all the first moves came so late.
    chance = (1 - times[0] / times[1]) ** np.count_nonzero(np.nan_to_num(values[1]))
    if are_frames or chance < 1e-9:
        warnings.warn(
            f"All of trajectories are 0 at the time {times[0]:g}, as if they began then and not "
            f"at time 0, which would make α too high. If so, subtract {times[0]:g} from the times.",
            stacklevel=4,
        )


def _require_one_curve(times: Floats, present: Flags) -> None:
    """Check that neighbouring rows hold the same traces, but for chance gaps and traces that end.

    If they do not, the MSD jumps from one set's to another's, and α measures the jumps.
    """
    has_spots = present.any(axis=1)
    times, present = times[has_spots], present[has_spots]
    if present.all():
        return
    cause = "Neighbouring rows of trajectories hold different sets of traces"
    fix = (
        f"as when tables with different times are joined. {_POOL} If its times are uneven or "
        "coarsely rounded, give it frame numbers. Of several frame rates, pass one at a time."
    )
    trace, row = np.nonzero(present.T)
    steps = np.diff(times[row])[np.diff(trace) == 0]
    shortest = steps.min() if steps.size else 0
    if (closest := np.diff(times).min(initial=np.inf)) < shortest / 10:
        raise ValueError(f"{cause}, only {closest:.2g} apart in time, {fix}")
    if closest < 0.4 * shortest or _take_turns(present[times > 0]):  # All have the time 0.
        warnings.warn(f"{cause}, {fix} As it is, α may be wrong.", stacklevel=4)


def _take_turns(present: Flags) -> bool:
    """Whether one set of traces ends before another begins, or some traces skip rows evenly."""
    has_begun, goes_on = (np.maximum.accumulate(rows) for rows in (present, present[::-1]))
    spots = present.sum(axis=1).cumsum()[:-1][~(has_begun[:-1] & goes_on[::-1][1:]).any(axis=1)]
    # The first rows of each trace. Later on, a slow film may have outlasted a fast one.
    rows = np.argsort(~present, axis=0, kind="stable")[:12]
    steps = np.diff(np.where(np.take_along_axis(present, rows, 0), rows, np.nan), axis=0)
    is_relay = (np.minimum(spots, present.sum() - spots) >= 10).any()
    return bool(is_relay) or any(_are_even(steps[:count]) for count in (3, 5, 11))


def _are_even(steps: Floats) -> bool:
    """Whether the steps between rows, with a column for each trace, are too even for chance."""
    steps = steps[:, (steps > 1).any(axis=0)]
    count, span = (steps > 0).sum(axis=0), np.nansum(steps, axis=0)
    least = np.nanmin(steps, axis=0, initial=np.inf)
    # Of all the ways to place a trace's gaps, this share has no step shorter than its shortest.
    ways = special.comb([span - count * (least - 1) - 1, span - 1], count - 1)
    # They are tripled because trackers close only short gaps, which evens the steps a little.
    chances, rank = np.sort(3 * ways[0] / ways[1]).clip(max=1), np.arange(len(count))
    # The k-th lowest of n such chances has a beta distribution.
    return bool((special.betainc(rank + 1, len(rank) - rank, chances) < 1e-5).any())


def offsets(periods: pd.DataFrame) -> tuple[Integers, int]:
    """One team's offsets, with a column for each rank, and its tether (0 if that is unknown)."""
    _checks.frame("periods", periods, "the columns that sl.boundary_periods gives", ("offset_0",))
    table = flat(periods)
    require_one_team("periods", table)
    team = dict(zip(Team._fields, periods.attrs.get("team", ()), strict=False))
    team |= {key: table[key].iloc[0] for key in Team._fields if key in table}

    # In a sweep, smaller teams leave the last ranks empty.
    ranks = table.filter(regex=r"^offset_\d+$").dropna(axis=1, how="all")
    names = [f"offset_{rank}" for rank in range(int(team.get("w", ranks.shape[1])))]
    if ranks.isna().any(axis=None):
        raise ValueError(
            "periods must be of one team, but only some rows have all the offsets, as when teams "
            "of two sizes are joined. Pass one team's at a time."
        )
    if sorted(ranks.columns) != sorted(names):
        raise ValueError(f"periods must have each of offset_0 to {names[-1]} once. Keep them all.")
    values = numbers("periods", ranks[names])
    if values[:, 0].any() or (np.diff(values) < 0).any() or (values % 1).any():
        raise ValueError(
            "periods must have whole offsets that rise from 0 along each row. Pass the rows that "
            "sl.boundary_periods gave, and not a summary of them."
        )
    if "period" in table and table["period"].duplicated().any() and len(team) < len(Team._fields):
        _warn_of_a_join("periods", "period", axis=0)
    return values.astype(np.int64), int(team.get("d", 0))


def grid(name: str, frame: pd.DataFrame, rows: str, columns: str) -> pd.DataFrame:
    """A matrix sorted by its numeric labels. `rows` and `columns` name its two axes."""
    table = flat(frame)
    require_one_team(name, table)
    table = table.drop(columns=list(SETTINGS), errors="ignore")
    table = table.set_index(rows) if rows in table else table
    labels = pd.to_numeric(table.columns, errors="coerce")
    if frame.columns.name == rows or table.index.nlevels > 1 or pd.isna(labels).any():
        raise ValueError(
            f"{name} must be a DataFrame with a row for each {rows} and a column for each "
            f"{columns}. Turn it with .T, or spread a long table with .pivot(…)."
        )
    _require_unique(name, table.index, rows)
    return table.set_axis(labels, axis=1).sort_index().sort_index(axis=1)
