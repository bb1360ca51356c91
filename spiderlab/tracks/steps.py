"""The spots in order along their tracks, and checks on the steps from one spot to the next."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .. import _checks
from .._types import Floats

# A pause is suspect if it is this many times as long as the middle half of the film.
_LONGEST_PAUSE = 1000
# In a long film, that middle half counts as at most this many of the usual gaps between spots.
_LONGEST_MIDDLE = 1000
# Above this many usual gaps, a time has too few digits left to tell one frame from the next.
_LARGEST_TIME = 1e14
# A suspect time is refused if it would make more rows than this, nearly all of them empty.
_MOST_ROWS = 1_000_000

# A step is impossible if it is _LONGEST_STEP times the length that _USUAL_SHARE of the steps stay
# within. Two real trackers' files reach 6 times. A lost spot written as 0, two tracks that swap
# names and a number that is cut short usually reach hundreds of times.
_LONGEST_STEP, _USUAL_SHARE = 30, 0.9
_TRACKS_SHOWN = 5


class FarTime(NamedTuple):
    """A time that is far from the others. It is either a mistake or the end of a long pause."""

    cause: str
    advice: str
    usual_gap: float

    def require_few_rows(self, last_row: float) -> None:
        if last_row >= _MOST_ROWS:
            raise ValueError(
                f"{self.cause} The result would have over {_MOST_ROWS:,} rows. {self.advice} If "
                "the film paused, pass the spots from before the pause."
            )

    def warn(self) -> None:
        _checks.warn(f"{self.cause} It was kept, as the film may have paused. {self.advice}")


class Tracks:
    """All the spots, track after track and in order of time. Each array has an entry for each."""

    def __init__(self, spots: pd.DataFrame, counts_frames: bool) -> None:
        spots = spots.sort_values(["track", "time"], kind="stable")
        self.role = "frame" if counts_frames else "time"  # The word that messages use.
        self.lines, self.place = spots.index, spots.index.name
        self.times: Floats = spots["time"].to_numpy()
        self.positions: Floats = spots["position"].to_numpy()
        self.numbers, labels = pd.factorize(spots["track"])  # The tracks, numbered from 0.
        self.labels: list[Any] = pd.Index(list(labels)).tolist()

        self.firsts = np.flatnonzero(np.diff(self.numbers, prepend=-1))
        self.ages: Floats = self.times - self.times[self.firsts][self.numbers]
        self.gaps = self._since_the_spot_before(self.times)

    def _since_the_spot_before(self, values: Floats) -> Floats:
        """The change from the spot before. It is NaN at the first spot of each track."""
        changes = np.diff(values, prepend=np.nan)
        changes[self.firsts] = np.nan
        return changes

    def _label(self, spot: int) -> Any:
        return self.labels[self.numbers[spot]]

    def displacements(self) -> Floats:
        return np.asarray(self.positions - self.positions[self.firsts][self.numbers])

    def times_of_longer_tracks(self) -> Floats:
        """The times without those of lone spots, which say nothing about the frames."""
        is_longer = np.bincount(self.numbers) > 1
        return np.asarray(self.times[is_longer[self.numbers]])

    def require_one_place_at_a_time(self) -> None:
        """Refuse a track with two positions at one time. A row that is repeated is harmless."""
        is_fork = (self.gaps == 0) & (self._since_the_spot_before(self.positions) != 0)
        if not is_fork.any():
            return
        spot = int(is_fork.argmax())
        message = (
            f"Track {self._label(spot)} is in two places at the {self.role} "
            f"{self.times[spot]:.12g}, in {self.place}s {self.lines[spot - 1]} and "
            f"{self.lines[spot]}. Check that track names the right column. If two films reuse a "
            "name, list the film's column too, as in track=['film', 'id']. If a track splits, give "
            "each part a name of its own. If this name marks spots on no track, leave it empty."
        )
        if self.role == "time":
            message += " If rounding has made two times alike, name the frame numbers with frame=."
        raise ValueError(message)

    def far_time(self) -> FarTime | None:
        """The time that is furthest from the others, if it is suspiciously far."""
        gaps = self.gaps[self.gaps > 0]
        if not gaps.size:
            return None
        usual_gap = float(np.quantile(gaps, 0.5, method="lower"))
        early, middle, late = np.quantile(pd.unique(self.times), [0.25, 0.5, 0.75], method="lower")
        middle_half = np.clip(late - early, usual_gap, _LONGEST_MIDDLE * usual_gap)

        if gaps.max() > _LONGEST_PAUSE * middle_half:
            after = int(np.nanargmax(self.gaps))
            spot = max(after, after - 1, key=lambda spot: abs(self.times[spot] - middle))
        elif np.abs(self.times).max() > _LARGEST_TIME * usual_gap:
            spot = int(np.abs(self.times).argmax())
        else:
            return None
        cause = (
            f"In {self.place} {self.lines[spot]}, track {self._label(spot)} has the {self.role} "
            f"{self.times[spot]:.12g}, which is far from the others: most spots are "
            f"{usual_gap:g} apart."
        )
        advice = (
            f"If it is a mistake, correct or delete that {self.place}. If two films reuse a name, "
            "list the film's column too, as in track=['film', 'id']."
        )
        return FarTime(cause, advice, usual_gap)

    def warn_if_all_have_one_spot(self) -> None:
        if not self.ages.any():
            _checks.warn(
                "No track has two spots, so there is no displacement to measure. Check that track "
                "names the column of tracks, and not one that numbers the spots."
            )

    def warn_of_impossible_steps(self) -> list[Any]:
        """Warn of steps that are far longer than the rest, and return the tracks that make them."""
        spots = np.flatnonzero(self.gaps > 0)
        lengths = np.abs(self.positions[spots] - self.positions[spots - 1])
        # A random walk spreads as the root of the time, so this makes steps over gaps comparable.
        lengths /= np.sqrt(self.gaps[spots])
        spots = spots[lengths > _LONGEST_STEP * _usual_length(lengths)]
        if not spots.size:
            return []

        _, first_of_each_track = np.unique(self.numbers[spots], return_index=True)
        spots = spots[first_of_each_track]
        shown = [self._describe_step(spot) for spot in spots[:_TRACKS_SHOWN]]
        if len(spots) > _TRACKS_SHOWN:
            shown.append(f"and {len(spots) - _TRACKS_SHOWN} more")
        _checks.warn(
            f"Some steps are over {_LONGEST_STEP} times as long as the usual ones, which can ruin "
            f"the MSD and a fit: {'; '.join(shown)}. A lost spot may be written as 0, two tracks "
            "may have swapped names, or the file may be cut short. No value was changed. Correct "
            "the spots, or leave these tracks out of the result x with "
            "x = x.drop(columns=x.attrs['suspect_tracks'])"
        )
        return [self._label(spot) for spot in spots.tolist()]

    def _describe_step(self, spot: int) -> str:
        return (
            f"track {self._label(spot)} goes from {self.positions[spot - 1]:g} to "
            f"{self.positions[spot]:g} at {self.role} {self.times[spot]:.12g} "
            f"({self.place} {self.lines[spot]})"
        )


def _usual_length(lengths: Floats) -> float:
    """The length that most steps stay within. If most are 0, only the others count."""
    if not lengths.any():
        return 0.0
    usual = np.quantile(lengths, _USUAL_SHARE, method="lower")
    if usual == 0:
        usual = np.quantile(lengths[lengths > 0], _USUAL_SHARE, method="lower")
    return float(usual)
