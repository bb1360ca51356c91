"""Tables of displacements, with a row for each time and a column for each trace."""

import re
from typing import Any

import numpy as np
import pandas as pd

from .. import _checks
from .._types import Floats
from . import columns, overlap
from .columns import NOT_TRACES, SETTINGS, TIME, TRACE, named
from .overlap import HOW_TO_POOL

_PROVENANCE = {"method", "seed", "version", "sampler"}
# A label in which x or y is a word of its own, such as "y", "POSITION_Y" or "x1 (µm)".
_X, _Y = (re.compile(rf"(.*[^a-z])?{axis}([^a-z].*)?", re.I) for axis in "xy")
_LABELS_SHOWN = 6
_HOW_TO_READ_SPOTS = (
    "For a table with a row for each spot, pass sl.displacements(table, track=…, frame=…, "
    "position=…) with its columns' names, or with time=… if it has no frame numbers."
)
_IF_THEY_ARE_POSITIONS = (
    "If it holds positions, make the times its index, and then pass sl.displacements(table"
    ".stack().rename_axis(['t', 'id']).to_frame('x'), track='id', time='t', position='x')."
)

# With fewer rows than this, a trace could be taken for a column of times by chance.
_FEWEST_ROWS_OF_A_CLOCK = 3
# This many traces must have moved before we judge their speed.
_FEWEST_MOVES = 10
# Traces are taken for positions if reaching their first values needed this many times that speed.
_MOST_SPEED_UP = 5
# A late start gets a warning if traces that began at time 0 had less chance than this to look so.
_LEAST_CHANCE_OF_WAITING = 1e-9


def traces(frame: pd.DataFrame, name: str = "trajectories") -> tuple[pd.Index, Floats]:
    """Increasing times, and displacements with a row for each time and a column for each trace.

    `name` is the parameter that the messages blame.
    """
    _checks.frame(name, frame, "the columns that sl.trajectories gives")
    frame = _with_plain_labels(frame)
    table, times = columns.take_times(name, frame)
    if times is not None and {"trace", "displacement"} <= set(table.columns):
        table = _spread(name, table, times)
        times = table.index
    else:
        table = table.drop(columns=[*SETTINGS, *_PROVENANCE], errors="ignore")
        _require_wide(name, table, frame.columns.name, has_times=times is not None)
        _warn_of_odd_columns(name, table, has_times=times is not None)

    table = columns.in_order(name, table, times, if_times_repeat=HOW_TO_POOL)
    values, clock = columns.numbers(name, table), table.index.to_numpy(np.float64)
    if np.isinf(values).any() or np.isnan(values).all():
        raise ValueError(f"{name} must hold finite displacements, with NaN where there is none")
    if clock[0] == 0:
        _require_a_start_from_zero(name, values[0], has_times=times is not None)
    else:
        _warn_of_a_far_start(name, clock, values)
        are_frames = "frame" in (*frame.index.names, *frame.columns)
        _warn_of_a_late_start(name, clock, values, are_frames)
    overlap.require_one_curve(name, clock, ~np.isnan(values))
    return table.index, values


def _with_plain_labels(frame: pd.DataFrame) -> pd.DataFrame:
    if frame.columns.nlevels > 1:
        frame = frame.set_axis(frame.columns.get_level_values(-1), axis=1)
    # A user's tracks may have any names, even "x" or "time", so no meaning is read into those.
    was_read = "columns" in frame.attrs and frame.index.name == "time"
    if was_read and frame.columns.inferred_type == "string":
        frame = frame.set_axis(range(frame.shape[1]), axis=1)
    return frame


def _spread(name: str, table: pd.DataFrame, times: pd.Index) -> pd.DataFrame:
    """From a row for each time and trace, as a sweep gives, to a column for each trace."""
    pairs = pd.MultiIndex.from_arrays([times, table["trace"]])
    columns.require_unique(name, pairs, "time and trace", HOW_TO_POOL)
    return table["displacement"].set_axis(pairs).unstack().sort_index(axis=1)


def _labels_with_no_number(table: pd.DataFrame) -> list[Any]:
    """The label of a trace usually has a number in it, so these may be something else."""
    return [label for label in table.columns if not re.search(r"\d", str(label))]


def _require_wide(name: str, table: pd.DataFrame, name_of_columns: Any, has_times: bool) -> None:
    """Refuse a table whose columns are certainly not all traces."""
    wide = f"{name} must have a row for each time and a column for each trace"
    words, identifiers = _labels_with_no_number(table), named(table, TRACE)
    has_a_row_for_each_trace = identifiers and not has_times and words == identifiers
    if TIME.fullmatch(str(name_of_columns)) or has_a_row_for_each_trace:
        raise ValueError(
            f"{wide}, but it is the other way round. With the traces as its index, pass its .T."
        )
    has_odd_words = 0 < len(words) < table.shape[1]
    if has_odd_words or NOT_TRACES & set(words) or identifiers or table.index.nlevels > 1:
        raise ValueError(
            f"{wide}, as from sl.trajectories, but {words[:_LABELS_SHOWN]} do not look like "
            "traces. Drop them, or if one holds the times, rename it 'time'. "
            f"{_HOW_TO_READ_SPOTS}"
        )


def _warn_of_odd_columns(name: str, table: pd.DataFrame, has_times: bool) -> None:
    """Warn of a table whose columns may not all be traces, or may be of several runs."""
    oddity = ""
    if named(table, _X) and named(table, _Y):
        oddity = "Its columns look like coordinates. For one track, first .assign(track=0)."
    elif clocks := _clocks(table):
        oddity = f"If {clocks[0]!r} holds the times, rename it 'time'."
    elif _labels_with_no_number(table) and not has_times and columns.are_row_numbers(table.index):
        oddity = "Its row numbers are taken for times, as no index or column is named 'time'."
    if oddity:
        taken = f"Each of {list(table.columns[:_LABELS_SHOWN])} in {name} is taken for a trace."
        _checks.warn(f"{taken} {oddity} {_HOW_TO_READ_SPOTS}")
    if table.columns.has_duplicates:
        columns.warn_of_a_join(name, "trace", axis=1, more_advice=HOW_TO_POOL)


def _clocks(table: pd.DataFrame) -> list[str]:
    """Columns that may hold times: labelled unlike the others, never negative, and never alike."""
    if table.shape[1] == 1 or len(table) < _FEWEST_ROWS_OF_A_CLOCK:
        return []
    stems = table.columns.astype(str).str.replace(r"[\d.]", "", regex=True)
    is_unlike_the_others = ~stems.duplicated(keep=False) & (stems != "")
    odd = table.loc[:, is_unlike_the_others].select_dtypes("number")
    return [str(label) for label, column in odd.items() if column.is_unique and column.min() >= 0]


def _are_all_zero(values: Floats) -> bool:
    return not np.nan_to_num(values).any()


def _require_a_start_from_zero(name: str, at_time_zero: Floats, has_times: bool) -> None:
    """Positions look like displacements, except that they do not start from 0."""
    if _are_all_zero(at_time_zero):
        return
    cause = f"{name} must hold displacements, which are 0 at time 0, and these are not."
    if has_times:
        raise ValueError(f"{cause} {_IF_THEY_ARE_POSITIONS}")
    _checks.warn(
        f"{cause} {_IF_THEY_ARE_POSITIONS} If its rows are not the times 0, 1, 2 …, index it by "
        "time, or pass its .T."
    )


def _warn_of_a_far_start(name: str, times: Floats, values: Floats) -> None:
    """With no time 0, ask whether the traces could have got to their first values by then."""
    for time, later in zip(times[1:], values[1:], strict=True):
        moves = np.nan_to_num(later - values[0])
        if np.count_nonzero(moves) < _FEWEST_MOVES:
            continue
        reach = _MOST_SPEED_UP * max(1, times[0] / (time - times[0]))
        if np.nansum(values[0] ** 2) > reach**2 * np.sum(moves**2):
            cause = f"The traces in {name} start far from 0, for how little they then move."
            _checks.warn(f"{cause} {_IF_THEY_ARE_POSITIONS}")
        return


def _warn_of_a_late_start(name: str, times: Floats, values: Floats, are_frames: bool) -> None:
    """Frames numbered from 1 make every trace seem to wait, and then to speed up."""
    if len(times) == 1 or not _are_all_zero(values[0]):
        return
    # If the traces began at time 0, this is the chance that all the first moves came so late.
    first_moves = np.count_nonzero(np.nan_to_num(values[1]))
    chance = (1 - times[0] / times[1]) ** first_moves
    if are_frames or chance < _LEAST_CHANCE_OF_WAITING:
        _checks.warn(
            f"All of {name} are 0 at the time {times[0]:g}, as if they began then and not at time "
            f"0, which would make α too high. If so, subtract {times[0]:g} from the times."
        )
