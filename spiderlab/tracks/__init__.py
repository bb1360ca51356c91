"""Tracks from an experiment, read into the table that `sl.trajectories` gives for the model."""

from __future__ import annotations

import os

import numpy as np
import pandas as pd

from .._engine import require_memory
from . import fields, files, frames


def displacements(
    source: str | os.PathLike[str] | pd.DataFrame, *, track: str, time: str, position: str
) -> pd.DataFrame:
    """Read a particle tracker's table of spots, and measure each track from its own first spot.

    Parameters
    ----------
    source : path or DataFrame
        A table with a row for each spot, in any order. A text file is read as it was saved: with
        commas, semicolons or tabs, in UTF-8, UTF-16 or Windows-1252, with decimal points or
        decimal commas, and with any titles above its heading or rows of units under it.
    track, time, position : str
        The names of three columns, or of levels of a DataFrame's index. Letter case and spaces
        around a name do not matter. `track` says which track a spot is on; a spot with no track
        is left out. `time` holds times or frame numbers. `position` holds one coordinate; where
        that is empty, the track has a gap.

    Returns
    -------
    DataFrame
        A row for each time since a track's first spot, a frame apart, and a column for each
        track. The values are displacements from that first spot, with NaN where a track has no
        spot. The units are those of the source. `sl.msd` takes this table as it is.

    Raises
    ------
    ValueError
        If a name is not found, a time or a position is not a number, a track is in two places
        at once, or the times are not whole frames apart. Times that were only rounded, such as
        0.033, 0.067 and 0.1, are put back on their grid.

    Examples
    --------
    >>> import pandas as pd
    >>> import spiderlab as sl
    >>> spots = pd.DataFrame(
    ...     {"particle": [0, 0, 0, 1, 1], "frame": [0, 1, 2, 5, 7], "x": [5, 6, 8, 20, 19]}
    ... )
    >>> spots.to_csv("spots.csv")
    >>> sl.displacements("spots.csv", track="particle", time="frame", position="x")
    trace    0    1
    time
    0.0    0.0  0.0
    1.0    1.0  NaN
    2.0    3.0 -1.0
    """
    names = {"track": track, "time": time, "position": position}
    spots = fields.spots(files.named_columns(source, names), names)
    spots = spots.sort_values(["track", "time"], kind="stable")
    _require_one_place(spots)

    first = spots.groupby("track", observed=True)[["time", "position"]].transform("first")
    ages = (spots["time"] - first["time"]).to_numpy()
    frame, interval = frames.on_a_grid(ages, spots["time"].to_numpy(), time)
    column, tracks = pd.factorize(spots["track"])
    rows = int(frame.max()) + 1
    require_memory(
        8 * rows * len(tracks),
        f"It has {rows:,} times, {interval:g} apart, for each of {len(tracks):,} tracks. Check "
        f"that {time!r} holds the times, or pass a DataFrame with fewer or shorter tracks.",
    )
    values = np.full((rows, len(tracks)), np.nan)
    values[frame.astype(np.int64), column] = spots["position"] - first["position"]

    # Twelve digits, so that three frames of 0.1 are 0.3 and not 0.30000000000000004.
    times = np.round(np.arange(rows) * interval, 12 - int(np.log10(rows * interval)))
    index, columns = pd.Index(times, name="time"), pd.Index(list(tracks), name="trace")
    result = pd.DataFrame(values, index, columns, copy=False)
    result.attrs = {"columns": {role: str(name) for role, name in names.items()}}
    return result


def _require_one_place(spots: pd.DataFrame) -> None:
    """Refuse a track with two positions at one time. A row that is merely repeated is harmless."""
    change = spots.groupby("track", observed=True)[["time", "position"]].diff()
    if (is_fork := (change["time"] == 0) & (change["position"] != 0)).any():
        second = int(is_fork.to_numpy().argmax())
        track, time = spots["track"].iloc[second], spots["time"].iloc[second]
        raise ValueError(
            f"Track {track} is in two places at the time {time:.12g}, in {spots.index.name}s "
            f"{spots.index[second - 1]} and {spots.index[second]}. Check that track names the "
            "right column. If a track splits, or two films reuse a name, give each part a name "
            "of its own. If this name marks spots on no track, leave it empty."
        )
