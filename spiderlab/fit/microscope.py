"""The tracks that are fitted, and the noise and gaps that a simulated film must share with them.

A *film* is an array of displacements whose last two axes are the age and the track. It holds a
number even where a spot was missed, and `Microscope.seen` says which of them count.
"""

import numpy as np
import pandas as pd

from .._types import Flags, Floats

# With less data than this, the summaries are too far from normal for the likelihood to hold.
_FEWEST_TRACKS, _FEWEST_FRAMES = 20, 10
# An average over fewer tracks is too noisy to use, so the oldest ages are left out.
_FEWEST_TRACKS_AT_AN_AGE = 15
# Times that were rounded may be off by this share of a frame. A missing row is off by far more.
_TIME_TOLERANCE = 0.05
# In sites². Tracks with no noise get this much, so that no summary is ever exactly constant.
_LEAST_NOISE_VARIANCE = 1e-3 / 6
# No team gets this far in the longest film that is searched, and soon after it single precision
# can no longer tell one site from the next.
_FURTHEST_SITES = 1e7


class Microscope:
    """The data, with their time between frames, their noise in sites, and their gaps."""

    def __init__(self, seconds: pd.Index, values: Floats) -> None:
        self.frame_s = _time_between_frames(seconds)
        _require_possible_positions(seconds, values)
        tracks = _usable_part(values)
        self.frames, self.count = tracks.shape
        self.noise = _noise(tracks)
        self.data: Floats = tracks.fillna(0).to_numpy()
        self.seen: Flags = tracks.notna().to_numpy()

    @property
    def seconds(self) -> Floats:
        """The age at each frame."""
        return self.frame_s * np.arange(self.frames, dtype=float)

    def film(self, traces: Floats, seed: int) -> Floats:
        """Add the noise to simulated traces, and measure each from its own noisy first spot."""
        noise = np.random.default_rng([seed, 1]).normal(0, self.noise, traces.shape[-2:])
        return np.asarray(traces + (noise - noise[0]).astype(traces.dtype))


def _time_between_frames(seconds: pd.Index) -> float:
    frame_s = float(seconds[-1]) / max(1, len(seconds) - 1)
    errors = seconds - frame_s * np.arange(len(seconds))
    if np.abs(errors).max() > _TIME_TOLERANCE * frame_s:
        raise ValueError(
            "The times of x must rise from 0 in equal steps. Pass all the rows that "
            "sl.displacements gave, the empty ones too, or every n-th, as in x.iloc[::2]."
        )
    return frame_s


def _require_possible_positions(seconds: pd.Index, values: Floats) -> None:
    rows, columns = np.nonzero(np.abs(values) > _FURTHEST_SITES)
    if len(rows) > 0:
        row, column = rows[0], columns[0]
        raise ValueError(
            f"x has a displacement of {values[row, column]:.3g} sites, which no team can reach. It "
            f"is in the track x.iloc[:, {column}], at the age {seconds[row]:g}. If your tracker "
            "marks lost spots with such a number, make them NaN before sl.displacements reads "
            "them. Otherwise check that x is in sites."
        )


def _usable_part(values: Floats) -> pd.DataFrame:
    """The tracks that have a second spot, up to the last age that enough of them reach."""
    has_second_spot = np.isfinite(values[1:]).any(axis=0)
    tracks = pd.DataFrame(values[:, has_second_spot])
    good_ages = tracks.index[tracks.count(axis=1) >= _FEWEST_TRACKS_AT_AN_AGE]
    tracks = tracks.loc[: max(good_ages, default=0)]
    if tracks.shape[1] < _FEWEST_TRACKS:
        raise ValueError(
            f"x must have {_FEWEST_TRACKS} tracks or more with at least two spots each, but it has "
            f"{tracks.shape[1]}. Check the columns that you gave to sl.displacements."
        )
    if len(tracks) < _FEWEST_FRAMES:
        raise ValueError(
            f"In x, at least {_FEWEST_TRACKS_AT_AN_AGE} tracks must last for {_FEWEST_FRAMES} "
            "frames. Record longer tracks, or check the columns that you gave to sl.displacements."
        )
    return tracks


def _noise(tracks: pd.DataFrame) -> float:
    """The standard deviation of the error in one position.

    A second difference, x(t + lag) − 2 x(t) + x(t − lag), is free of any steady drift. Its mean
    square is 6 times the noise's variance, plus a part from the motion that grows as the lag. The
    lags 1 and 2 give a straight line, which is followed back to the lag 0.
    """
    over_one, over_two = (_mean_square_second_difference(tracks, lag) for lag in (1, 2))
    if np.isnan(over_one) or np.isnan(over_two):
        raise ValueError(
            "x must have spots in neighbouring frames, from which the noise is measured. If only "
            "every second row has spots, pass x.iloc[::2]."
        )
    if over_one == 0 or over_two == 0:
        raise ValueError(
            "x must have tracks that move at random, but these stand still or move at a constant "
            "speed. Check the position column that you gave to sl.displacements."
        )
    variance = (2 * over_one - over_two) / 6
    return float(np.sqrt(max(variance, _LEAST_NOISE_VARIANCE)))


def _mean_square_second_difference(tracks: pd.DataFrame, lag: int) -> float:
    squares = tracks.diff(lag).diff(lag) ** 2
    return float(pd.Series(np.ravel(squares)).mean())  # pandas leaves out the gaps.
