"""Finding the frames under times that were only rounded, such as 0.033, 0.067 and 0.1."""

from collections.abc import Sequence

import numpy as np

from .._types import Floats
from .clock import Clock, Grid

# If no two spots are in neighbouring frames, the nearest two may be this many frames apart.
WITH_NO_NEIGHBOURS = (2, 3, 4)

# A file may keep six significant digits in place of a fixed number of decimals. That rounding is
# allowed for, up to a share of a frame that is too small to hide a wrong interval.
_SIX_DIGITS, _MOST_FOR_SIX_DIGITS = 1e-5, 1 / 20
# With more rounding than this share of a frame, ages would fit too many intervals.
_MOST_ROUNDING = 1 / 4
# Rounding cannot be undone unless a frame is at least this many of the times' common steps.
_FEWEST_STEPS_A_FRAME = 2.5

# An age fits a wrong interval if it falls in a window about this many times the rounding wide.
_LUCKY_WINDOW = 3
# A fit proves nothing if the ages had this chance of fitting by luck,
_MOST_LUCK = 0.01
# unless the rounding is under this share of a frame, so that a wrong fit would move nothing much.
_NEGLIGIBLE_ROUNDING = 1 / 30
# Room for the error of floats, where two ages are rounded as far as can be in opposite ways.
_MARGIN = 1.001


def largest_error(clock: Clock, interval: float) -> float:
    """How far rounding may have moved an age, which is the difference of two rounded times."""
    in_sixth_digit = _SIX_DIGITS * np.abs(clock.distinct_times).max()
    return float(max(clock.last_digit, min(in_sixth_digit, _MOST_FOR_SIX_DIGITS * interval)))


def grid(clock: Clock, frames_apart: Sequence[int]) -> Grid | None:
    """The first grid that explains every age, if the nearest spots are so many frames apart."""
    for count in frames_apart:
        guess = clock.gaps.min() / count
        tolerance = min(largest_error(clock, guess), _MOST_ROUNDING * guess)
        if not _would_be_convincing(clock, guess, tolerance):
            continue
        frames = _frames_of(clock.ages_in_digits * clock.last_digit, guess, tolerance)
        if frames is not None:
            # Give each spot the frame of its age. The age 0 is in frame 0.
            known_ages, known_frames = np.r_[0, clock.ages_in_digits], np.r_[0, frames]
            places = np.searchsorted(known_ages, np.rint(clock.ages / clock.last_digit))
            return Grid.fitted(known_frames[places], clock.ages)
    return None


def _would_be_convincing(clock: Clock, interval: float, tolerance: float) -> bool:
    """Whether a fit would prove anything. A few coarse ages may fit some interval by luck."""
    if interval < _FEWEST_STEPS_A_FRAME * clock.common_step:
        return False
    tests = len(clock.ages_in_digits) - 1  # The first age only sets the interval.
    luck = (_LUCKY_WINDOW * tolerance / interval) ** tests
    return bool(luck < _MOST_LUCK or tolerance < _NEGLIGIBLE_ROUNDING * interval)


def _frames_of(ages: Floats, guess: float, tolerance: float) -> list[int] | None:
    """The frame of each increasing age, or None if no interval near the guess fits them all."""
    shortest, longest = guess - tolerance, guess + tolerance
    tolerance *= _MARGIN
    frames = []
    for age in ages.tolist():
        # Each age narrows the range of intervals, and so lets us count the frames in the next.
        interval = (shortest + longest) / 2
        frame = max(1, round(age / interval))
        shortest = max(shortest, (age - tolerance) / frame)
        longest = min(longest, (age + tolerance) / frame)
        if shortest > longest:
            return None
        frames.append(frame)
    return frames
