"""The signs that a fit should not be trusted, and the warning for each."""

import numpy as np
import pandas as pd
from scipy import stats

from .._types import Flags, Floats
from ..tracks.units import FRAMES, SECONDS, unit_as_read
from . import summaries
from .intervals import Interval, is_only_a_bound
from .microscope import Microscope
from .search import Model

# A sound experiment loses its estimate about once in 1,000, and is called poor once in 100.
REFUSED_BELOW_P, _POOR_BELOW_P = 0.001, 0.01

# Each track's variance is ranked among so many simulated tracks with the same gaps.
_PEERS = 1000
# Stuck spots crowd into the lowest 1% of those ranks, and tracks at an angle into the lowest 10%.
_LOW_RANKS = (10, 100)
# The two counts together then raise a false alarm in at most 4 of 1,000 sound experiments.
_STILL_BELOW_P = 0.002
_FEWEST_SPOTS_FOR_A_VARIANCE = 5

# The last spots' mean rank may be this many standard errors from the middle. A sound experiment
# goes further about 5 times in 1,000.
FALLING_OFF_Z = 2.8

# This is about 50 nm, more than a tracker's error. Positions in nm can fit well, with wrong rates.
_MOST_NOISE_SITES = 8
_TRACKS_NAMED = 5  # More would make a warning hard to read.

_REFUSED = (
    "No pair of rates fits the tracks, so the estimate is empty. Check the team and the surface, "
    "that x is in sites with forward as +x, and the other assumptions in help(sl.fit_rates)."
)
_POOR = (
    "The fit is poor: with the right model, under 1% of experiments fit as badly. Check the "
    "assumptions in help(sl.fit_rates)."
)
_BOUND = (
    "The tracks only bound the rates: an interval reaches r = 1, or the edge of the range that was "
    "searched. Quote the intervals, and not the values. Check the units, and whether the track has "
    "ends."
)
_STILL = (
    "Too many tracks hardly move, so both rates may be wrong. Look for spots that are stuck to the "
    "slide, and for tracks that run at an angle to x. spiderlab has no method to find a track's "
    "angle from its motion, so the angles must be known from the experiment."
)
_FALLING_OFF = (
    "Teams seem to be falling off the track: the tracks that end are {side} those that go on. The "
    "fit assumes that tracks end at random, as by bleaching, so both rates may be wrong, and it "
    "cannot correct for that. Teams that leave the field of view have the same effect."
)
_FRAMES = (
    "x seems to count frames, and not seconds, so the off-rate is per frame. Read the tracks with "
    "sl.displacements(…, frame=…, frame_time=…), where frame names the column of frame numbers "
    "and frame_time is the seconds between two frames."
)


def about_the_fit(
    model: Model, film: Floats, r: Interval, off_rate: Interval, p: float
) -> list[str]:
    """The warnings that the fit of any film can get, whether it was measured or simulated."""
    found = []
    if p < REFUSED_BELOW_P:
        found.append(_REFUSED)
    else:
        if p < _POOR_BELOW_P:
            found.append(_POOR)
        if is_only_a_bound(r):
            found.append(_BOUND)
    if _has_still_tracks(model, film, r.value, off_rate.value):
        found.append(_STILL)
    z = last_spots_z(film, model.scope.seen)
    if abs(z) > FALLING_OFF_Z:
        found.append(_FALLING_OFF.format(side="ahead of" if z > 0 else "behind"))
    return found


def about_the_table(x: pd.DataFrame, scope: Microscope, p: float) -> list[str]:
    """The warnings for a user's table that may not be in seconds and sites, or may be damaged."""
    found, unit = [], unit_as_read(x)
    if unit == FRAMES:
        found.append(_FRAMES)
    elif unit not in (SECONDS, None):
        found.append(
            f"The times of x seem to be in {unit}, so the off-rate is not per second. Read the "
            "tracks with sl.displacements(…, frame=…, frame_time=…), or convert the file's times "
            "to seconds."
        )
    if scope.noise > _MOST_NOISE_SITES:
        found.append(
            f"The noise in x is {scope.noise:.0f} sites. Check that x is not in nm: give the "
            "distance between two sites to sl.displacements, as spacing=…."
        )
    suspects = [str(name) for name in x.attrs.get("suspect_tracks", []) if name in x.columns]
    if suspects and p < _POOR_BELOW_P:
        found.append(
            f"{len(suspects)} of the tracks have impossibly long steps, which may be why the fit "
            f"is bad. They include {', '.join(suspects[:_TRACKS_NAMED])}. Leave them out with "
            "x = x.drop(columns=x.attrs['suspect_tracks'], errors='ignore')"
        )
    return found


def last_spots_z(film: Floats, seen: Flags) -> float:
    """By how many standard errors the last spots of tracks lie ahead of other spots of their age.

    Each last spot is ranked among all the spots of its age. If tracks end at random, every rank is
    as likely as any other, as in the log-rank test of survival analysis.
    """
    spots = pd.DataFrame(np.where(seen, film, np.nan))
    spots_at_age = seen.sum(axis=1)
    # Ranks run from 0 to 1, and the middle one is subtracted. Tied spots share their mean rank.
    ranks = (spots.rank(axis=1) - 0.5).div(spots_at_age, axis=0) - 0.5
    last_age = len(seen) - 1 - seen[::-1].argmax(axis=0)
    total = ranks.to_numpy()[last_age, np.arange(len(last_age))].sum()

    # The last spots of one age are a draw, without replacement, from all the spots of that age.
    ending = np.bincount(last_age, minlength=len(seen))
    going_on = spots_at_age - ending
    variance = (ranks.var(axis=1) * ending * going_on / spots_at_age).sum()
    if variance == 0:  # No track ends before the others do.
        return 0.0
    return float(total / np.sqrt(variance))


def _has_still_tracks(model: Model, film: Floats, r: float, off_rate: float) -> bool:
    """Whether too many tracks vary less than nearly all the tracks of the fitted model."""
    scope = model.scope
    # With a last axis of length 1, each simulated track is measured with every real track's gaps.
    peers = model.film_at(r, off_rate, _PEERS).T[:, :, None]
    is_lower = summaries.variances(peers, scope.seen) < summaries.variances(film, scope.seen)
    ranks = is_lower.sum(axis=0)[scope.seen.sum(axis=0) >= _FEWEST_SPOTS_FOR_A_VARIANCE]
    for low_rank in _LOW_RANKS:
        count = np.sum(ranks < low_rank)
        # All tracks are ranked among the same peers, so the count is beta-binomial.
        chance = stats.betabinom.sf(count - 1, len(ranks), low_rank, _PEERS + 1 - low_rank)
        if chance < _STILL_BELOW_P:
            return True
    return False
