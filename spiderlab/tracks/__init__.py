"""Tracks from an experiment, read into the table that `sl.trajectories` gives for the model."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd

from .._memory import require_memory
from . import fields, files, frames

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame


def displacements(
    source: Source | Sequence[Source], *, track: str | Sequence[str], time: str, position: str
) -> pd.DataFrame:
    """Read a particle tracker's table of spots, and measure each track from its own first spot.

    Parameters
    ----------
    source : path, DataFrame, or a list of them
        A table with a row for each spot, in any order. A text file is read as it was saved: with
        commas, semicolons, tabs or spaces, in UTF-8, UTF-16 or Windows-1252, with decimal points
        or decimal commas, compressed or not, and with any titles above its heading or rows of
        units under it. To pool films of one frame rate, list them all. Track 7 of the first is
        then called "0/7".
    track, time, position : str
        The names of three columns, or of levels of a DataFrame's index. Letter case and spaces
        around a name do not matter. `track` says which track a spot is on; a spot with no track
        is left out. If one table holds several films, `track` is a list such as `["film", "id"]`,
        with the track's own column last. `time` holds times or frame numbers. `position` holds
        one coordinate; where that is empty or infinite, the track has a gap.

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
        0.033, 0.067 and 0.1, or stamped a little early or late, are put on their frames. A file
        with more than 2 GB of text is refused, and so is a table that would not fit in memory.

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
    keys = track if isinstance(track, list | tuple) and track else [track]
    names = [*(("track", key) for key in keys), ("time", time), ("position", position)]
    if isinstance(source, list | tuple) and source:
        spots = _pooled(source, names)
    else:
        spots = fields.spots(files.named_columns(source, names))
    spots = spots.sort_values(["track", "time"], kind="stable")
    _require_sound_steps(spots)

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
    result.attrs = {"columns": {role: str(name) for role, name in names}}
    return result


def _pooled(sources: Sequence[Source], names: files.Names) -> pd.DataFrame:
    """The spots of several films, with each film's place in the list before its tracks' names."""
    films = []
    for number, source in enumerate(sources):
        try:
            films.append(fields.spots(files.named_columns(source, names)))
        except ValueError as error:
            raise type(error)(f"In source[{number}]: {error}") from None
    spots = pd.concat(films, keys=range(len(films)), names=["film"]).reset_index("film")
    spots["track"] = fields.joined(spots[["film", "track"]])
    return spots.rename_axis(films[0].index.name)


def _require_sound_steps(spots: pd.DataFrame) -> None:
    """Refuse a track that is in two places at once, or that has an absurd time."""
    change = spots.groupby("track", observed=True)[["time", "position"]].diff()
    times, gaps, place = spots["time"].to_numpy(), change["time"].to_numpy(), spots.index.name
    # A row that is merely repeated is harmless.
    if (is_fork := (gaps == 0) & (change["position"].to_numpy() != 0)).any():
        row = int(is_fork.argmax())
        raise ValueError(
            f"Track {spots['track'].iloc[row]} is in two places at the time {times[row]:.12g}, in "
            f"{place}s {spots.index[row - 1]} and {spots.index[row]}. Check that track names the "
            "right column. If two films reuse a name, list the film's column too, as in "
            "track=['film', 'id']. If a track splits, give each part a name of its own. If this "
            "name marks spots on no track, leave it empty. If rounding has made two times alike, "
            "pass frame numbers as time."
        )
    if not (gaps > 0).any():
        return
    step = np.quantile(gaps[gaps > 0], 0.5, method="lower")
    early, middle, late = np.quantile(pd.unique(times), [0.25, 0.5, 0.75], method="lower")
    # A pause may be long, but not a thousand times as long as most of the film. The last test is
    # for a track of one spot, whose time would still spoil the search for the frame interval.
    longest = 1000 * np.clip(late - early, step, 1000 * step)
    if (is_far := (gaps > longest) | (np.abs(times) > 1e14 * step)).any():
        row = int(is_far.argmax())
        row -= bool(gaps[row] > 0 and abs(times[row - 1] - middle) > abs(times[row] - middle))
        raise ValueError(
            f"In {place} {spots.index[row]}, track {spots['track'].iloc[row]} has the time "
            f"{times[row]:.12g}, which is far from its others: most spots are {step:g} apart. "
            f"Correct or delete that {place}. If two films reuse a name, list the film's column "
            "too, as in track=['film', 'id']."
        )
