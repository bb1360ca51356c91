"""Finding the frames under times that a clock stamped a little early or late.

Each gap between two spots is rounded to a whole number of frames. The result is believed only if
it passes all the tests in `grid`.
"""

import numpy as np

from .._types import Floats
from .clock import Clock, Grid

# While the interval is sought, a gap of under this many intervals counts as one frame. It is a
# little over 1.5, so that the estimate can climb from the shortest gap, in a few rounds.
_LONGEST_SINGLE_GAP, _ROUNDS = 1.55, 10
# Over more frames than this, jitter may add up to a whole frame, so such gaps show nothing.
_LONGEST_TESTED_GAP = 2
# In frames. At a half, a late frame cannot be told from an early one.
_MOST_JITTER = 0.45
# If fewer of the gaps are one frame long, the interval rests on too little.
_FEWEST_SINGLE_GAPS = 1 / 4

# By luck, a gap would come near a whole frame with about the chance (its room) / _LUCKY_SPAN.
_LUCKY_SPAN = 1.5
# The chance that all gaps fit by luck must be under this,
_MOST_LUCK = 0.05
# or under this for whole numbers fewer than _FEW_FRAMES apart, which are probably frame numbers.
_MOST_LUCK_IF_LIKE_FRAMES, _FEW_FRAMES = 0.002, 6

# With jitter, a long gap is as a rule followed by a short one. At a second frame rate it is
# followed by another long one, which makes the correlation of neighbouring errors exceed this.
_MOST_CORRELATION = 1 / 5
# Errors below this share of a frame do no harm, whatever their correlation.
_NEGLIGIBLE_ERROR = 0.005
# No spot may drift from its frame by more than one frame, plus this share of its age.
_MOST_DRIFT = 0.04


def grid(clock: Clock) -> Grid | None:
    """The frames under the times if these are jittered, and otherwise None."""
    gaps = np.diff(clock.ages, prepend=0).clip(0)  # This is 0 at each track's first spot.
    interval = _mean_single_gap(clock.gaps)
    frames_in_gaps = np.rint(gaps / interval)
    frames = _counted_from_each_start(frames_in_gaps, clock.ages)

    is_tested = (gaps > 0) & (frames_in_gaps <= _LONGEST_TESTED_GAP)
    errors = np.where(is_tested, gaps / interval - frames_in_gaps, 0)
    largest_error = float(np.abs(errors).max())
    is_jitter = (
        largest_error < _MOST_JITTER
        and _has_uneven_single_gaps(clock, gaps[frames_in_gaps == 1])
        and not _may_be_luck(clock, clock.ages[is_tested], interval, largest_error)
        and not _has_a_second_rate(errors, int(is_tested.sum()))
        and not _drifts(clock.ages / interval, frames)
    )
    return Grid.fitted(frames, clock.ages) if is_jitter else None


def _mean_single_gap(gaps: Floats) -> float:
    interval = gaps.min()
    for _ in range(_ROUNDS):
        interval = gaps[gaps < _LONGEST_SINGLE_GAP * interval].mean()
    return float(interval)


def _counted_from_each_start(frames_in_gaps: Floats, ages: Floats) -> Floats:
    """Add up the gaps along each track."""
    totals = frames_in_gaps.cumsum()
    totals_at_starts = np.maximum.accumulate(np.where(ages == 0, totals, 0))
    return np.asarray(totals - totals_at_starts)


def _has_uneven_single_gaps(clock: Clock, single_gaps: Floats) -> bool:
    """Whether there are enough gaps of one frame, and they are not all exactly the same."""
    if len(single_gaps) <= _FEWEST_SINGLE_GAPS * len(clock.gaps):
        return False
    return bool(np.ptp(single_gaps) > clock.common_step / 2)


def _may_be_luck(clock: Clock, tested_ages: Floats, interval: float, largest_error: float) -> bool:
    """A few exact times, such as 0, 2, 5 and 7, may come near to some grid by luck."""
    tests = len(np.unique(np.rint(tested_ages / clock.common_step))) - 1
    room = 2 * largest_error + clock.common_step / interval
    luck = min(1, room / _LUCKY_SPAN) ** tests
    if clock.common_step >= 1 and interval < _FEW_FRAMES:
        return luck >= _MOST_LUCK_IF_LIKE_FRAMES
    return luck >= _MOST_LUCK


def _has_a_second_rate(errors: Floats, count: int) -> bool:
    with_the_next = errors[1:] @ errors[:-1]
    is_correlated = with_the_next >= _MOST_CORRELATION * (errors @ errors)
    return bool(is_correlated and with_the_next >= _NEGLIGIBLE_ERROR**2 * count)


def _drifts(ages_in_frames: Floats, frames: Floats) -> bool:
    return bool((np.abs(ages_in_frames - frames) >= 1 + _MOST_DRIFT * frames).any())
