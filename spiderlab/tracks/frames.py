"""The camera's frame interval, found from times that may be rounded or a little uneven."""

import warnings

import numpy as np

from .._types import Floats

_MOST_DECIMALS = 9
_MOST_FRAMES_APART = 4  # The nearest two spots of any track are at most this many frames apart.
_MOST_JITTER = 0.45  # In frames. At a half, a late frame cannot be told from an early one.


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
        # A file may keep six significant digits in place of a fixed number of decimals.
        rounding = max(digit, min(1e-5 * np.abs(times).max(), guess / 20))
        tolerance = min(rounding, guess / 4)
        # A few coarsely rounded ages may fit some grid by luck, which would prove nothing.
        luck = (3 * tolerance / guess) ** (len(distinct) - 1)
        # Nor can rounding be undone if it is nearly as coarse as the grid.
        is_telling = (luck < 0.01 or tolerance < guess / 30) and guess >= 2.5 * lattice
        if is_telling and len(fitted := _fitted_frames(distinct * digit, guess, tolerance)):
            frame = np.r_[0, fitted][np.searchsorted(np.r_[0, distinct], np.rint(ages / digit))]
        # Jitter is tried before the finer grids, one of which might fit it by chance.
        elif frames_apart > 1 or not len(frame := _jittered_frames(ages, lattice)):
            continue
        return frame, float(frame @ ages / (frame @ frame))

    # A gap that comes again and again is exact, and may be the slower of two frame rates.
    steps = np.rint(gaps / lattice)
    is_exact = np.unique(steps, return_counts=True)[1].max() > max(1, len(steps) / 3)
    # With more than this between typical spots, the lattice is only the file's last digit.
    if np.median(steps) > (30 if digit >= 1 else 10) and not (is_exact and steps.min() <= 10):
        raise ValueError(
            f"The times in {name!r} are not whole frames apart, so the tracks cannot be lined up. "
            "If they are of several frame rates, read the spots of each rate by themselves. Only "
            "if the camera kept one rate, pass the column of frame numbers as time, and multiply "
            "the result's index by the time between frames."
        )
    # Frames of 1/60 s, rounded to 0.01 s, skip one value in every two or three.
    skips = np.rint(np.diff(np.unique(times)) / lattice) == 2
    paces = np.diff(np.flatnonzero(skips))
    is_even = len(paces) > 10 and paces[abs(paces - paces.mean()) < 1.2].sum() > 0.8 * len(skips)
    if is_even and lattice == digit and not (digit == 1 and "frame" in str(name).lower()):
        warnings.warn(
            f"The times in {name!r} skip values at an even pace. If they are only rounded, and no "
            "frames were skipped, α will be wrong: pass the column of frame numbers as time.",
            stacklevel=3,
        )
    return np.rint(ages / lattice), float(lattice)


def _jittered_frames(ages: Floats, lattice: float) -> Floats:
    """The frame of each age, if a clock stamped them a little early or late, and otherwise none."""
    gaps = np.diff(ages, prepend=0).clip(0)  # This is 0 at each track's first spot.
    interval = gaps[gaps > 0].min()
    for _ in range(10):  # From the shortest gap, this climbs to the mean of the one-frame gaps.
        interval = gaps[(gaps > 0) & (gaps < 1.55 * interval)].mean()
    counts = np.rint(gaps / interval)
    frames = counts.cumsum()
    frames -= np.maximum.accumulate(frames * (ages == 0))  # Each track counts from its own start.

    is_short = (gaps > 0) & (counts <= 2)  # Over a longer gap, jitter may add up to a whole frame.
    errors = np.where(is_short, gaps / interval - counts, 0)
    jitter = np.abs(errors).max()
    # A few exact times, such as 0, 2, 5 and 7, may come this near to some grid by luck.
    chances = len(np.unique(np.rint(ages[is_short] / lattice))) - 1
    luck = min(1, (2 * jitter + lattice / interval) / 1.5) ** chances
    # Small whole numbers are likely to be frame numbers, so they need stronger evidence.
    is_telling = luck < (0.002 if lattice >= 1 and interval < 6 else 0.05)
    singles = gaps[counts == 1]
    is_jitter = len(singles) > np.sum(gaps > 0) / 4 and np.ptp(singles) > lattice / 2
    # At a second frame rate, one long gap follows another, and the spots drift off their frames.
    is_steady = errors[1:] @ errors[:-1] < max(errors @ errors / 5, 0.005**2 * is_short.sum())
    is_near = jitter < _MOST_JITTER and (abs(ages / interval - frames) < 1 + 0.04 * frames).all()
    return frames if is_telling and is_jitter and is_steady and is_near else np.empty(0)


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
