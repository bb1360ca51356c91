"""What a column of times shows about the clock that wrote it."""

from typing import NamedTuple, Self

import numpy as np

from .._types import Floats

# Times with more decimals than this are taken to be as precise as floats are.
_MOST_DECIMALS = 9
# The relative error of a float, with room for a few operations.
_FLOAT_ERROR = 1e-15


class Grid(NamedTuple):
    """Evenly spaced rows: the row of each spot, and the time between two rows."""

    rows: Floats
    interval: float

    @classmethod
    def fitted(cls, rows: Floats, ages: Floats) -> Self:
        """The grid with these rows whose interval fits the ages best, by least squares."""
        return cls(rows, float(rows @ ages / (rows @ rows)))


class Clock(NamedTuple):
    """The times of the spots, in the forms that the search for the frames needs."""

    ages: Floats  # The time since the first spot of its track, for each spot.
    gaps: Floats  # The times from each spot to the next on its track.
    distinct_times: Floats
    last_digit: float  # The place of the last digit to which the times are given, such as 0.001.
    ages_in_digits: Floats  # The distinct ages above 0, in units of that digit.
    common_step: float  # Every age is a multiple of this. It may be only the last digit.

    @classmethod
    def of(cls, ages: Floats, times: Floats) -> Self:
        gaps = np.diff(ages)
        distinct_times = np.unique(times)
        digit = _last_digit(distinct_times)
        ages_in_digits = np.unique(np.rint(ages[ages > 0] / digit))
        common_step = digit * float(np.gcd.reduce(ages_in_digits.astype(np.int64)))
        return cls(ages, gaps[gaps > 0], distinct_times, digit, ages_in_digits, common_step)


def _last_digit(times: Floats) -> float:
    largest = float(np.abs(times).max())
    for decimals in range(_MOST_DECIMALS):
        if np.abs(np.round(times, decimals) - times).max() <= _FLOAT_ERROR * largest:
            return 10.0**-decimals
    return max(10.0**-_MOST_DECIMALS * min(largest, 1), _FLOAT_ERROR * largest)
