"""Checking that neighbouring rows hold the same traces, but for chance gaps and traces that end.

If they do not, the MSD jumps from one set's to another's, and α measures the jumps. This happens
when tables with different times are joined.
"""

import numpy as np
from scipy import special

from .. import _checks
from .._types import Flags, Floats

HOW_TO_POOL = "To pool films of one frame rate, read them in one call: sl.displacements([a, b], …)."

# Two rows are compared with the shortest step within any one trace. If they are closer than the
# first share of it, they are surely one time, fitted twice. The second share is already suspect.
_SURELY_JOINED, _PERHAPS_JOINED = 0.1, 0.4
# One set of traces ends before another begins only if each has this many spots.
_FEWEST_SPOTS_IN_A_SET = 10
# We look at so many of each trace's first steps. Later, a slow film may have outlasted a fast one.
_FIRST_STEPS = (3, 5, 11)
# Trackers close only short gaps, which makes even steps up to this many times more common.
_EVENING_BY_TRACKERS = 3
# Each trace is one more chance of a false alarm, so each test must be this strict.
_LEAST_CHANCE = 1e-5


def require_one_curve(name: str, times: Floats, present: Flags) -> None:
    """`present` says, for each time and trace, whether there is a value."""
    # The reader gives equally spaced rows, even where frames are uneven. A join does not.
    is_one_grid = len(times) > 2 and np.allclose(np.diff(times), times[1] - times[0], atol=0)
    has_spots = present.any(axis=1)
    times, present = times[has_spots], present[has_spots]
    if present.all():
        return
    cause = f"Neighbouring rows of {name} hold different sets of traces"
    advice = (
        "as when tables with different times are joined, or tracks are seen at different ages. "
        f"{HOW_TO_POOL} If its times are uneven or coarsely rounded, name the frame numbers with "
        "frame=. Of several frame rates, pass one at a time."
    )
    closest_rows = np.diff(times).min(initial=np.inf)
    shortest_step = _shortest_step(times, present)
    if closest_rows < _SURELY_JOINED * shortest_step and not is_one_grid:
        raise ValueError(f"{cause}, only {closest_rows:.2g} apart in time, {advice}")

    later = present[times > 0]  # Every trace has the time 0, so that row shows nothing.
    if (
        closest_rows < _PERHAPS_JOINED * shortest_step
        or _one_set_follows_another(later)
        or _some_skip_rows_evenly(later)
    ):
        _checks.warn(f"{cause}, {advice} As it is, α may be wrong.")


def _shortest_step(times: Floats, present: Flags) -> float:
    """The shortest time between two spots of one trace, or 0 if no trace has two."""
    trace, row = np.nonzero(present.T)
    is_within_a_trace = np.diff(trace) == 0
    steps = np.diff(times[row])[is_within_a_trace]
    return float(steps.min()) if steps.size else 0.0


def _one_set_follows_another(present: Flags) -> bool:
    """Whether the table can be cut between two rows so that no trace has spots on both sides."""
    has_begun = np.logical_or.accumulate(present)
    will_go_on = np.logical_or.accumulate(present[::-1])[::-1]
    is_bridged = (has_begun[:-1] & will_go_on[1:]).any(axis=1)
    spots_above = present.sum(axis=1).cumsum()[:-1]
    spots_below = present.sum() - spots_above
    has_two_sets = np.minimum(spots_above, spots_below) >= _FEWEST_SPOTS_IN_A_SET
    return bool((has_two_sets & ~is_bridged).any())


def _some_skip_rows_evenly(present: Flags) -> bool:
    """Whether some traces skip rows too evenly for chance, as they do at a slower frame rate."""
    # This sort puts the rows in which a trace has a spot first, and keeps them in order.
    first_rows = np.argsort(~present, axis=0, kind="stable")[: max(_FIRST_STEPS) + 1]
    has_a_spot = np.take_along_axis(present, first_rows, axis=0)
    steps = np.diff(np.where(has_a_spot, first_rows, np.nan), axis=0)
    return any(_are_too_even(steps[:count]) for count in _FIRST_STEPS)


def _are_too_even(steps: Floats) -> bool:
    """`steps` holds the rows from each spot to the next, with a column for each trace."""
    skips_a_row = (steps > 1).any(axis=0)
    chances = _EVENING_BY_TRACKERS * _chances_of_such_even_steps(steps[:, skips_a_row])
    chances = np.sort(chances).clip(max=1)
    # The k-th lowest of n chances has a beta distribution.
    k = np.arange(1, len(chances) + 1)
    chances_of_so_many = special.betainc(k, len(chances) - k + 1, chances)
    return bool((chances_of_so_many < _LEAST_CHANCE).any())


def _chances_of_such_even_steps(steps: Floats) -> Floats:
    """Of all the ways to place a trace's gaps, the share with no step shorter than its shortest."""
    count = (steps > 0).sum(axis=0)
    span = np.nansum(steps, axis=0)
    shortest = np.nanmin(steps, axis=0, initial=np.inf)
    all_ways = special.comb(span - 1, count - 1)
    even_ways = special.comb(span - count * (shortest - 1) - 1, count - 1)
    return np.asarray(even_ways / all_ways)
