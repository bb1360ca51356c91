"""Tracks from an experiment, read into the table that `sl.trajectories` gives for the model.

A file passes through `unpack` (to plain text), `heading` and `rows` (its shape), `files` (its
columns), `fields` (its spots), `steps` (checks on the tracks) and `frames` (the result's rows).
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from .. import _checks
from .._memory import RefusedError, require_memory
from .._types import Floats
from . import frames, sources, steps, units
from .clock import Grid
from .heading import Names
from .sources import Source
from .unpack import IF_TOO_LARGE

# These allow any unit that a microscope might use, and keep the result far from overflow.
_SMALLEST_SCALE, _LARGEST_SCALE = 1e-15, 1e15
# Times are rounded to this many digits, so that three frames of 0.1 are exactly 0.3.
_TIME_DIGITS = 12


def displacements(
    source: Source | Sequence[Source],
    *,
    track: str | Sequence[str],
    time: str | None = None,
    position: str,
    frame: str | None = None,
    frame_time: float | None = None,
    spacing: float | None = None,
) -> pd.DataFrame:
    """Read a particle tracker's table of spots, and measure each track from its own first spot.

    Give `frame`, `frame_time` and `spacing` if you can. Nothing is then guessed about the times,
    and the result is in sites and seconds, as `sl.fit_rates` needs.

    Parameters
    ----------
    source : path, open file, DataFrame, record array, or a list of them
        A table with a row for each spot, in any order. A text file is read as it was saved: with
        commas, semicolons, tabs or spaces, in UTF-8, UTF-16 or Windows-1252, with decimal points
        or decimal commas, compressed or not, and with any titles above its heading or rows of
        units under it. To pool films of one frame rate, list them all. Track 7 of the first is
        then called "0/7".
    track : str, or a list of them
        The name of the column that says which track a spot is on. A spot with no track is left
        out. If one table holds several films, give a list such as `["film", "id"]`, with the
        track's own column last. In all the names, letter case and spaces at either end do not
        matter. A DataFrame's names may be those of its index, or tuples for two-level columns.
    time : str, optional
        The name of a column of times, for a table that has no frame numbers. Times that were
        rounded, such as 0.033, 0.067 and 0.1, or stamped a little early or late, are moved onto
        evenly spaced frames. Give either this or `frame`.
    position : str
        The name of the column of one coordinate. Where it is empty or infinite, there is a gap.
    frame : str, optional
        The name of a column of frame numbers. They must be whole numbers, and are never moved.
    frame_time : float, optional
        The seconds from one frame to the next. It goes only with `frame`.
    spacing : float, optional
        The distance between two sites, in the unit of `position`. Make it negative if the teams
        walk towards lower positions.

    Returns
    -------
    DataFrame
        A row for each time since a track's first spot, and a column for each track. The values
        are displacements from that first spot, with NaN where a track has no spot. They are in
        sites if you gave `spacing`, and the times are in seconds if you gave `frame_time`.
        Otherwise the units are those of the source. `.attrs["time_unit"]` says what the times
        count, if that is known. `sl.msd` takes this table as it is.

    Raises
    ------
    ValueError
        If a name is not found, a frame, time or position is not a number of the right kind, a
        track is in two places at once, or the times are not whole frames apart. The message gives
        the line and the fix. A table that would not fit in memory is refused too.

    Warns
    -----
    UserWarning
        If the table may be damaged: a track makes an impossibly long step, a time lies far from
        the others, or a row is short. No value is changed. There is also a warning if `time` had
        to be moved by more than its rounding and by over a tenth of a frame.

    Examples
    --------
    This film has a frame every 10 s. Its positions are in nm, and its sites are 6 nm apart.

    >>> import pandas as pd
    >>> import spiderlab as sl
    >>> spots = {"particle": [0, 0, 0, 1, 1], "frame": [0, 1, 2, 5, 7], "x": [30, 36, 48, 90, 84]}
    >>> pd.DataFrame(spots).to_csv("spots.csv")
    >>> sl.displacements(
    ...     "spots.csv", track="particle", frame="frame", position="x", frame_time=10, spacing=6
    ... )
    trace    0    1
    time
    0.0    0.0  0.0
    10.0   1.0  NaN
    20.0   3.0 -1.0
    """
    names = _checked_names(track, time, frame, position)
    if frame_time is not None:
        frame_time = _checked_frame_time(frame_time, names)
    if spacing is not None:
        spacing = _checked_spacing(spacing)
    try:
        return _read(source, names, frame_time, spacing)
    except MemoryError:
        raise RefusedError(f"source does not fit in memory. {IF_TOO_LARGE}") from None


def _checked_names(track: object, time: object, frame: object, position: object) -> Names:
    if frame is not None and time is None:
        return Names(track, frame, position, clock_role="frame")
    if time is not None and frame is None:
        return Names(track, time, position, clock_role="time")
    raise TypeError(
        "Exactly one of frame and time must be given. Name the column of frame numbers as frame, "
        "or, if the table has none, the column of times as time."
    )


def _checked_frame_time(frame_time: float, names: Names) -> float:
    if names.clock_role != "frame":
        raise TypeError(
            f"frame_time goes only with frame. If {names.clock!r} holds frame numbers, pass "
            f"frame={names.clock!r} in place of time. If it holds times, leave frame_time out."
        )
    return _checks.real("frame_time", frame_time, _SMALLEST_SCALE, _LARGEST_SCALE)


def _checked_spacing(spacing: float) -> float:
    spacing = _checks.real("spacing", spacing, -_LARGEST_SCALE, _LARGEST_SCALE)
    if abs(spacing) < _SMALLEST_SCALE:
        raise ValueError(
            "spacing must be the distance between two sites, in the unit of position, and negative "
            f"if forward is −x. It cannot be {spacing:g}."
        )
    return spacing


def _read(
    source: object, names: Names, frame_time: float | None, spacing: float | None
) -> pd.DataFrame:
    """Do the work of `displacements`, whose other arguments have been checked."""
    spots, time_unit = sources.spots_of(source, names)
    tracks = steps.Tracks(spots, counts_frames=time_unit == units.FRAMES)
    tracks.require_one_place_at_a_time()
    grid = _grid(tracks, names, time_unit)
    values = _displacements_on(grid, tracks, names)

    interval = grid.interval
    if frame_time is not None:
        interval *= frame_time
        time_unit = units.SECONDS
    if spacing is not None:
        values /= spacing
        values += 0.0  # This turns the −0.0 that a negative spacing gives into 0.0.

    columns = pd.Index(tracks.labels, name="trace")
    result = pd.DataFrame(values, _times(len(values), interval), columns, copy=False)
    given = {"frame_time": frame_time, "spacing": spacing}
    result.attrs = {name: value for name, value in given.items() if value is not None}
    result.attrs["columns"] = names.as_attrs()
    units.record(result, time_unit)

    tracks.warn_if_all_have_one_spot()
    if suspects := tracks.warn_of_impossible_steps():
        result.attrs["suspect_tracks"] = suspects
    return result


def _grid(tracks: steps.Tracks, names: Names, time_unit: str | None) -> Grid:
    """The row of the result in which each spot belongs, and the time between two rows."""
    far_time = tracks.far_time()
    if far_time is not None:  # Refuse the worst first, as they would upset the search for a grid.
        far_time.require_few_rows(tracks.ages.max() / far_time.usual_gap)

    if time_unit == units.FRAMES:
        grid = frames.of_frame_numbers(tracks.ages)
    else:
        grid = frames.of_times(tracks.ages, tracks.times_of_longer_tracks(), names.clock)

    if far_time is not None:
        far_time.require_few_rows(grid.rows.max())
        far_time.warn()
    return grid


def _displacements_on(grid: Grid, tracks: steps.Tracks, names: Names) -> Floats:
    """An array with a row for each frame and a column for each track, and NaN in the gaps."""
    shape = int(grid.rows.max()) + 1, len(tracks.labels)
    require_memory(
        8 * shape[0] * shape[1],
        f"It has {shape[0]:,} times, {grid.interval:g} apart, for each of {shape[1]:,} tracks. "
        f"Check that {names.clock!r} holds the {names.clock_role}s, or pass a DataFrame with fewer "
        "or shorter tracks.",
    )
    values = np.full(shape, np.nan)
    values[grid.rows.astype(np.int64), tracks.numbers] = tracks.displacements()
    return values


def _times(count: int, interval: float) -> pd.Index:
    decimals = _TIME_DIGITS - int(np.log10(count * interval))
    return pd.Index(np.round(np.arange(count) * interval, decimals), name="time")
