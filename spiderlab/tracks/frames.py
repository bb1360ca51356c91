"""The row of the result in which each spot belongs.

Frame numbers say this outright. With times, the camera's frame interval must be found first, and
the times may be rounded, or stamped a little early or late ("jitter").

A spot's *age* is the time since the first spot of its track. The ages come track after track, and
in order.
"""

from typing import Any

import numpy as np

from .. import _checks
from .._types import Floats
from . import jitter, rounding
from .clock import Clock, Grid

# A time that is moved by less than this share of a frame changes no result that matters.
_HARMLESS_MOVE = 0.1
# A clock that counts in ticks puts no age more than one tick from its frame. The rest allows for
# the error in the fitted interval.
_MOST_TICKS_OFF = 1.5

# Times stay as they are only if typical spots are at most this many rows apart. Otherwise their
# common step is just the file's last digit. Whole numbers may be frames, and so get more room.
_MOST_ROWS_APART, _MOST_ROWS_APART_IF_WHOLE = 10, 30
# A gap that makes up more than this share of all gaps is exact, as jitter would not repeat so.
_REPEATED_SHARE = 1 / 3

# Rounding skips values at an even pace. It takes more than this many skips to see that pace,
_FEWEST_SKIPS = 10
# and more than this share of them must keep to it,
_EVEN_SHARE = 0.8
# to within this many values. A pace such as 2.5 alternates between 2 and 3.
_PACE_TOLERANCE = 1.2

_NAME_THE_FRAMES = (
    "name the column of frame numbers with frame= in place of time=, and give frame_time"
)


def of_frame_numbers(ages: Floats) -> Grid:
    """Frame numbers stay as they are. If all are five apart, so are the rows."""
    step = max(1, int(np.gcd.reduce(ages.astype(np.int64))))
    return Grid(ages / step, float(step))


def of_times(ages: Floats, times: Floats, name: Any) -> Grid:
    """Put times on evenly spaced frames if they fit some, and otherwise leave them as they are."""
    if not ages.any():
        return Grid(ages, 1.0)
    clock = Clock.of(ages, times)
    if grid := rounding.grid(clock, frames_apart=[1]):
        return grid

    jittered = jitter.grid(clock)
    finer = rounding.grid(clock, frames_apart=rounding.WITH_NO_NEIGHBOURS)
    if finer and not (jittered and _is_a_ticking_clock(clock, jittered, finer)):
        return finer
    if jittered:
        _warn_of_moves(clock, jittered, name)
        return jittered

    _require_a_common_step(clock, name)
    if _skips_values_evenly(clock):
        _checks.warn(
            f"The times in {name!r} skip values at an even pace. If they are only rounded, and no "
            f"frames were skipped, α will be wrong: {_NAME_THE_FRAMES}."
        )
    return Grid(np.rint(ages / clock.common_step), clock.common_step)


def _largest_move(clock: Clock, grid: Grid) -> float:
    return float(np.abs(clock.ages - grid.rows * grid.interval).max())


def _is_a_ticking_clock(clock: Clock, jittered: Grid, finer: Grid) -> bool:
    """Whether the finer grid is only the clock's ticks. If it is frames, the spots drift off."""
    return _largest_move(clock, jittered) <= _MOST_TICKS_OFF * finer.interval


def _warn_of_moves(clock: Clock, grid: Grid, name: Any) -> None:
    move = _largest_move(clock, grid)
    in_frames = move / grid.interval
    if move > rounding.largest_error(clock, grid.interval) and in_frames > _HARMLESS_MOVE:
        _checks.warn(
            f"The times in {name!r} are uneven, and were put on frames {grid.interval:.4g} apart. "
            f"That moved a time by up to {move:.3g}, or {in_frames:.2f} of a frame. To leave "
            f"nothing to guess, {_NAME_THE_FRAMES}. If {name!r} itself holds frame numbers, pass "
            f"frame={name!r}."
        )


def _require_a_common_step(clock: Clock, name: Any) -> None:
    """Refuse times that would leave nearly every row of the result empty."""
    rows_apart = np.rint(clock.gaps / clock.common_step)
    most = _MOST_ROWS_APART_IF_WHOLE if clock.last_digit >= 1 else _MOST_ROWS_APART
    if np.median(rows_apart) <= most:
        return
    # A long gap that comes again and again may be the slower of two frame rates.
    _, repeats = np.unique(rows_apart, return_counts=True)
    is_repeated = repeats.max() > max(1, _REPEATED_SHARE * len(rows_apart))
    if is_repeated and rows_apart.min() <= _MOST_ROWS_APART:
        return
    raise ValueError(
        f"The times in {name!r} are not whole frames apart, so the tracks cannot be lined up. If "
        "they are of several frame rates, read the spots of each rate by themselves. Only if the "
        f"camera kept one rate, {_NAME_THE_FRAMES}."
    )


def _skips_values_evenly(clock: Clock) -> bool:
    """Frames of 1/60 s, rounded to 0.01 s, skip one value in every two or three."""
    if clock.common_step != clock.last_digit:
        return False
    steps = np.rint(np.diff(clock.distinct_times) / clock.common_step)
    paces = np.diff(np.flatnonzero(steps == 2))
    if len(paces) <= _FEWEST_SKIPS:
        return False
    even_paces = paces[np.abs(paces - paces.mean()) < _PACE_TOLERANCE]
    return bool(even_paces.sum() > _EVEN_SHARE * len(steps))
