"""The averages that stand for a whole film in the likelihood."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .._types import Flags, Floats

# Ages and lags are spaced evenly in their logarithm, as the motion changes on that scale. These
# counts give at most 15 summaries, few enough for their covariance to be measured well.
_SPANS_OF_AGE, _LAGS = 5, 4
# The step over one frame measures the noise, so the other summaries begin later.
_FIRST_AGE, _SHORTEST_LAG = 2, 3
# The longest lag fits into the film this many times, so that a track has several such steps.
_LONGEST_LAGS_IN_A_FILM = 3


class _Steps(NamedTuple):
    sizes: Floats
    seen: Flags  # Whether both ends of each step were seen.


def shares(film: Floats, seen: Flags) -> Floats:
    """Each track's share of each summary. The last two axes are the track and the summary.

    A summary is the sum of its shares. They are kept apart because the tracks are independent, so
    that every simulated track, and not only every film, helps to measure the covariance.
    """
    spans = _spans_of_age(seen)
    steps = [_steps(film, seen, lag) for lag in _lags(len(seen))]
    steps = [step for step in steps if step.seen.any()]

    means = [_share(film[..., ages, :], seen[ages]) for ages in spans]
    squares = [_share(step.sizes**2, step.seen) for step in steps]
    # The oldest square and the longest cube are left out, as a few tracks would decide them. The
    # youngest square says the same as the short steps.
    squares += [_share(film[..., ages, :] ** 2, seen[ages]) for ages in spans[1:-1]]
    cubes = [_share(step.sizes**2 * step.sizes, step.seen) for step in steps[:-1]]

    # Noise adds the same to every mean square, so subtracting one of them takes it out.
    single = _steps(film, seen, 1)
    single_square = _share(single.sizes**2, single.seen)
    squares = [square - single_square for square in squares]
    return np.stack(means + squares + cubes, axis=-1)


def variances(film: Floats, seen: Flags) -> Floats:
    """The variance of each track's positions, with the part that is noise subtracted."""
    variance = _mean_of_each_track(film**2, seen) - _mean_of_each_track(film, seen) ** 2
    single = _steps(film, seen, 1)
    return variance - _mean_of_each_track(single.sizes**2, single.seen) / 2


def _spans_of_age(seen: Flags) -> list[slice]:
    edges = _spaced_whole_numbers(_FIRST_AGE, len(seen), _SPANS_OF_AGE + 1)
    spans = [slice(first, last) for first, last in pairwise(edges)]
    return [ages for ages in spans if seen[ages].any()]


def _lags(frames: int) -> list[int]:
    return _spaced_whole_numbers(_SHORTEST_LAG, frames / _LONGEST_LAGS_IN_A_FILM, _LAGS)


def _spaced_whole_numbers(first: float, last: float, most: int) -> list[int]:
    return sorted({round(number) for number in np.geomspace(first, last, most)})


def _steps(film: Floats, seen: Flags, lag: int) -> _Steps:
    return _Steps(film[..., lag:, :] - film[..., :-lag, :], seen[lag:] & seen[:-lag])


def _share(values: Floats, seen: Flags) -> Floats:
    """Each track's part of the mean over all the values that were seen."""
    return _sum_over_ages(values, seen / max(1, seen.sum()))


def _mean_of_each_track(values: Floats, seen: Flags) -> Floats:
    weights = seen / np.maximum(1, seen.sum(axis=0))
    if values.shape[-1] == 1:  # One track under every track's gaps: a matrix product is quicker.
        return np.asarray(values[..., 0] @ weights.astype(values.dtype))
    return _sum_over_ages(values, weights)


def _sum_over_ages(values: Floats, weights: Floats) -> Floats:
    return np.asarray(np.einsum("...at,at->...t", values, weights.astype(values.dtype)))
