"""The kernels that Python calls. Each takes a Batch, and returns how many of its rows it filled.

All lanes tick together until one of them stops. That lane is then *attended to*: a function looks
at its team, writes what is due into the sample's row, and sets up the next *stretch* of ticks.
`_run_lanes` is that loop, so a sampler needs only its own function to attend to a lane.

Constants are cast, as in int64(0), since numba would compile a helper again for each bare literal.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import boolean, int64

from ..._types import Floats
from . import state, streams
from .compiler import helper, kernel
from .state import FAR, MAX_TICKS, ON_SUBSTRATE, TICKS_LEFT, Ground, Lanes
from .tick import advance
from .vectors import LANES, first_lane

# The mean number of ticks in a trace's stretch. MAX_TICKS is 22 standard deviations above it.
STRETCH_TICKS = 4096
# Attending to a lane returns the share of its sample that is done, or this when all of it is.
_FINISHED = math.inf

# A control block lets another thread steer and watch a kernel while it runs. That thread sets
# `stop` to end the kernel at once, or `wind_up` to let it finish its samples but begin no more.
# The kernel counts the samples `begun`, and those `done`, including parts of a sample.
CONTROL = np.dtype([("stop", "?"), ("wind_up", "?"), ("begun", "i8"), ("done", "f8")], align=True)

# A slot holds what a lane is working on. `row` is its row of the output, and `column` the next one
# to write. `share` is how much of the sample is done. Each sampler uses the other fields as it
# needs: the `ticks` or `lifts` that it counts, and the times at which a stretch `began` and `ends`.
SLOT = np.dtype(
    [(name, "i8") for name in ("is_busy", "row", "column", "ticks", "lifts")]
    + [(name, "f8") for name in ("share", "began", "ends")]
)


class Batch(NamedTuple):
    """The samples that one call of a kernel computes, and the memory that it works in."""

    lanes: Lanes
    slots: Any  # A SLOT for each lane.
    legs_on_substrate: int  # Of each spider, at the start.
    stream_key: Any
    first: int  # The number of the sample in row 0.
    out: Floats
    control: Any  # A CONTROL record.


class Walk(NamedTuple):
    """The settings of the kernel `walks`."""

    times: Floats  # When to record.
    goal: int  # The net hops at which a trace has arrived and ends, or FAR.
    stretch_ticks: int  # The mean number of ticks in a stretch.
    diffusion: float  # The D for leaps, or 0 for none.
    margin: int  # The sites that a leap must leave before the nearest substrate.


@helper
def _refill(batch: Batch, lane: int) -> None:
    """Start the next sample in a lane. If there is none, the lane runs a team that nobody reads."""
    lanes, slot, control = batch.lanes, batch.slots[lane], batch.control
    slot.column, slot.ticks, slot.lifts, slot.share, slot.ends = 0, 0, 0, 0.0, 0.0
    slot.row = control.begun
    slot.is_busy = slot.row < len(batch.out) and not (control.wind_up and slot.row >= LANES)
    if slot.is_busy:
        control.begun += 1
        state.place(lanes, lane, batch.legs_on_substrate)
        streams.seed(lanes.streams, lane, batch.stream_key, batch.first + slot.row)
    else:
        state.place(lanes, lane, int64(0))
        lanes.counters[ON_SUBSTRATE, lane] = 1  # Or it would stop the others at every tick.


@helper
def _run_lanes(
    batch: Batch, ground: Ground | None, attend: Any, settings: Any, stop_off_substrate: bool
) -> int:
    """Feed the samples through the lanes. `attend` is called before and after each stretch."""
    lanes, control = batch.lanes, batch.control
    finished, stopped = 0, 2**LANES - 1  # `stopped` has a bit for each lane.
    while True:
        while stopped and not control.stop:
            lane = first_lane(stopped)
            slot = batch.slots[lane]
            if slot.is_busy:
                share = attend(lanes, lane, slot, batch.out[slot.row], settings)
                control.done += min(share, 1.0) - slot.share
                slot.share = share
                finished += share == _FINISHED
            if slot.share == _FINISHED or not slot.is_busy:
                _refill(batch, lane)
                if slot.is_busy:
                    continue  # Attend to the new sample too, to set up its first stretch.
            stopped &= stopped - 1  # This clears the lowest bit, which is this lane's.
        if finished == control.begun or control.stop:
            return finished
        stopped = advance(lanes, ground, stop_off_substrate)


@kernel
def periods(batch: Batch) -> int:
    """Fill each row with a boundary period's steps, duration and, if there is room, offsets."""
    return _run_lanes(batch, None, _attend_period, batch.legs_on_substrate, boolean(True))


@helper
def _attend_period(lanes: Lanes, lane: int, slot: Any, row: Floats, held_at_start: int) -> float:
    slot.ticks += MAX_TICKS - lanes.counters[TICKS_LEFT, lane]
    if lanes.counters[ON_SUBSTRATE, lane]:
        if slot.ticks:  # A new sample is ready to run as it is.
            state.begin_stretch(lanes, lane, int64(MAX_TICKS), int64(FAR), int64(0))
        return 0.0
    total, nearest = state.boundary(lanes, lane)
    for spider in range(len(row) - 2):
        row[2 + spider] = state.first_substrate(lanes, lane, spider) - nearest
    # Each cleavage has moved the first substrate of one track forward by one site.
    row[0] = (total + lanes.w * (lanes.origin[lane] - lanes.legs + held_at_start)) / lanes.w
    row[1] = streams.gamma(lanes.streams, lane, float(slot.ticks)) / lanes.tick_rate
    return _FINISHED


@kernel
def walks(batch: Batch, walk: Walk) -> int:
    """Fill each row with a trace's displacements, followed by its time of arrival.

    A trace that has arrived is recorded as standing at its goal from then on.
    """
    return _run_lanes(batch, None, _attend_walk, walk, boolean(False))


@kernel
def walks_on_surface(batch: Batch, walk: Walk, ground: Ground) -> int:
    """Do the same as `walks`, on tracks with ends or defects."""
    return _run_lanes(batch, ground, _attend_walk, walk, boolean(False))


@helper
def _attend_walk(lanes: Lanes, lane: int, slot: Any, row: Floats, walk: Walk) -> float:
    times, goal, stretch_ticks, diffusion, margin = walk
    hops, leg_count = state.net_hops(lanes, lane), lanes.w * lanes.legs
    if hops >= goal:
        for column in range(slot.column, len(times)):
            row[column] = hops / leg_count
        row[-1] = _time_of_last_tick(lanes, lane, slot) if slot.ticks else 0.0
        return _FINISHED

    leap = 0
    if diffusion > 0 and lanes.counters[ON_SUBSTRATE, lane] == 0:
        leap = max(0, min(state.clearance(lanes, lane), (goal - hops) // leg_count) - margin)
    if leap:
        _pass_time_in_leap(lanes, lane, slot, row, walk, hops, leap)
        hops += leap * leg_count

    # Record the times that have passed. Then choose when the next stretch ends, and draw the
    # number of ticks in it, which is Poisson. A stretch with no ticks needs no stepping.
    slot.ticks = 0
    while slot.ticks == 0:
        while slot.column < len(times) and times[slot.column] <= slot.ends:
            row[slot.column] = hops / leg_count
            slot.column += 1
        if slot.column == len(times):
            row[-1] = np.inf
            return _FINISHED
        slot.began = slot.ends
        slot.ends = min(slot.began + stretch_ticks / lanes.tick_rate, times[slot.column])
        mean_ticks = lanes.tick_rate * (slot.ends - slot.began)
        slot.ticks = streams.poisson(lanes.streams, lane, mean_ticks)

    state.begin_stretch(lanes, lane, slot.ticks, goal - hops, leap)
    return float(slot.ends / times[-1])


@helper
def _time_of_last_tick(lanes: Lanes, lane: int, slot: Any) -> float:
    """A stretch's ticks fall uniformly in it, so the time of the k-th has a beta distribution."""
    left = lanes.counters[TICKS_LEFT, lane]
    before = streams.gamma(lanes.streams, lane, float(slot.ticks - left))
    after = streams.gamma(lanes.streams, lane, left + 1.0)
    return float(slot.began + (slot.ends - slot.began) * before / (before + after))


@helper
def _pass_time_in_leap(
    lanes: Lanes, lane: int, slot: Any, row: Floats, walk: Walk, hops: int, leap: int
) -> None:
    """Let the team diffuse until it first stands `leap` sites ahead, and record it on the way."""
    times, diffusion = walk.times, walk.diffusion
    spread, leg_count, to_go = 2 * diffusion, lanes.w * lanes.legs, float(leap)
    # The first-passage time of Brownian motion is distance² / (2D Z²), where Z is normal.
    arrival = slot.ends + to_go * to_go / (spread * streams.normal(lanes.streams, lane) ** 2)
    while slot.column < len(times) and times[slot.column] < arrival:
        # Given the arrival, the distance to go is the length of a Brownian bridge in 3 dimensions.
        time = times[slot.column]
        remaining = (arrival - time) / (arrival - slot.ends)
        deviation = math.sqrt(spread * (time - slot.ends) * remaining)
        x = to_go * remaining + deviation * streams.normal(lanes.streams, lane)
        y = deviation * streams.normal(lanes.streams, lane)
        z = deviation * streams.normal(lanes.streams, lane)
        to_go = math.sqrt(x * x + y * y + z * z)
        # Only the record is rounded to whole sites, so that rounding errors never add up.
        row[slot.column] = (hops + (leap - np.rint(to_go)) * leg_count) / leg_count
        slot.column += 1
        slot.ends = time
    slot.ends = arrival


@kernel
def lifts(batch: Batch, depth: int, stretch_ticks: int, window_ticks: int) -> int:
    """Run teams in front of a wall, which keeps them within `depth` sites of the substrate.

    After every `window_ticks` ticks, which must be a whole number of stretches, a row gets two
    numbers: the sites that its team has been lifted so far, and the position of the boundary.
    """
    return _run_lanes(
        batch, None, _attend_wall, (depth, stretch_ticks, window_ticks), boolean(False)
    )


@helper
def _attend_wall(lanes: Lanes, lane: int, slot: Any, row: Floats, wall: tuple[int, ...]) -> float:
    depth, stretch_ticks, window_ticks = wall
    # A team that has fallen behind the wall is lifted forward to it, and keeps its shape.
    lift = max(0, state.clearance(lanes, lane) - depth)
    state.begin_stretch(lanes, lane, stretch_ticks, int64(FAR), lift)
    slot.lifts += lift
    if slot.ticks == window_ticks:
        row[slot.column] = slot.lifts
        row[slot.column + 1] = lanes.origin[lane] + state.boundary(lanes, lane)[0] / lanes.w
        slot.column, slot.ticks = slot.column + 2, 0
    slot.ticks += stretch_ticks
    share = (slot.column * window_ticks + 2 * slot.ticks) / (len(row) * window_ticks)
    return _FINISHED if slot.column == len(row) else float(share)


@kernel
def hops(batch: Batch, t_max: float) -> int:
    """Log the hops of lane 0, one tick at a time, until t_max or until the rows are full.

    A row is the time, spider, leg, site left, site reached, whether the hop cleaved, and the number
    of legs on substrate after it. Another call with the same batch goes on from the last row.
    """
    lanes, lane, slot, count = batch.lanes, int64(0), batch.slots[0], 0
    if not slot.is_busy:
        _refill(batch, lane)
    while count < len(batch.out) and not batch.control.stop:
        slot.ends -= math.log(streams.uniform(lanes.streams, lane)) / lanes.tick_rate
        if slot.ends > t_max:
            break
        state.begin_stretch(lanes, lane, int64(1), int64(FAR), int64(0))
        advance(lanes, None, boolean(False))
        batch.control.done = slot.ends / t_max
        spider, choice, hopped, step, cleaved = lanes.counters[state.LAST_TICK : state.LOW, lane]
        if hopped:
            row, leg = batch.out[count], choice & (lanes.legs - 1)
            to = lanes.origin[lane] + state.site_of(lanes, int64(lanes.sums[spider, lane]), leg)
            row[0], row[1], row[2], row[3], row[4] = slot.ends, spider, leg, to - step, to
            row[5], row[6] = -cleaved, lanes.counters[ON_SUBSTRATE, lane]
            count += 1
    return count
