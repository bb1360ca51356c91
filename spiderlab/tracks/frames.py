"""The camera's frame interval, found from times that may have been rounded."""

import numpy as np

from .._types import Floats

_MOST_DECIMALS = 9
_MOST_FRAMES_APART = 4  # The nearest two spots of any track are at most this many frames apart.


def on_a_grid(ages: Floats, times: Floats, name: str) -> tuple[Floats, float]:
    """The frame of each spot since its track's first, and the time between two frames.

    `ages` are the times since each track's first spot, track after track and in order.
    """
    gaps = np.diff(ages)
    if not (gaps := gaps[gaps > 0]).size:
        return ages, 1.0
    digit = _last_digit(times)
    distinct = np.unique(np.rint(ages[ages > 0] / digit))
    # Every age is a multiple of this, but of rounded times it may be only their last digit.
    lattice = digit * np.gcd.reduce(distinct.astype(np.int64))

    for frames_apart in range(1, _MOST_FRAMES_APART + 1):
        guess = gaps.min() / frames_apart
        if guess < 2.5 * lattice:
            break  # Rounding would be as coarse as the grid, so the times are taken as they are.
        # A file may keep six significant digits in place of a fixed number of decimals.
        rounding = max(digit, min(1e-5 * np.abs(times).max(), guess / 20))
        tolerance = min(rounding, guess / 4)
        # A few coarsely rounded ages may fit some grid by luck, which would prove nothing.
        luck = (3 * tolerance / guess) ** (len(distinct) - 1)
        is_telling = luck < 0.01 or tolerance < guess / 30
        if is_telling and len(frame := _fitted_frames(distinct * digit, guess, tolerance)):
            frame = np.r_[0, frame][np.searchsorted(np.r_[0, distinct], np.rint(ages / digit))]
            return frame, float(frame @ ages / (frame @ frame))

    # With more than this between typical spots, the lattice is only the file's last digit.
    if np.median(gaps) > (30 if digit >= 1 else 10) * lattice:
        raise ValueError(
            f"The times in {name!r} are not whole frames apart, so the tracks cannot be lined up. "
            "Pass the column of frame numbers as time, and multiply the result's index by the "
            "time between frames."
        )
    return np.rint(ages / lattice), float(lattice)


def _last_digit(times: Floats) -> float:
    """The place of the last digit to which the times are given, such as 0.001."""
    largest, distinct = np.abs(times).max(), np.unique(times)
    for decimals in range(_MOST_DECIMALS):
        if np.abs(np.round(distinct, decimals) - distinct).max() <= 1e-15 * largest:
            return 10.0**-decimals
    return max(10.0**-_MOST_DECIMALS * min(largest, 1), 1e-15 * largest)


def _fitted_frames(ages: Floats, guess: float, tolerance: float) -> list[int]:
    """The frame of each increasing age, or none if no interval near the guess fits them all."""
    low, high, frames = guess - tolerance, guess + tolerance, []
    tolerance *= 1.001  # For the rounding of floats, where two ages are at opposite limits.
    for age in ages.tolist():
        # Each age narrows the range of intervals, and so lets us count the frames in the next.
        frames.append(count := max(1, round(2 * age / (low + high))))
        low, high = max(low, (age - tolerance) / count), min(high, (age + tolerance) / count)
        if low > high:
            return []
    return frames
