"""The loops that feed samples through the lanes, and turn ticks into time.

Each takes a Batch, and returns how many of its rows it filled. Constants are cast, as in int64(0),
since numba would compile a helper once more for each bare literal.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import boolean, int64
from numpy.typing import NDArray

from . import streams
from .compiler import helper, kernel
from .lanes import (
    FAR,
    HOPS_TO_GOAL,
    LAST_CHOICE,
    LAST_HOPPED,
    LAST_SPIDER,
    MAX_TICKS,
    ON_SUBSTRATE,
    TICKS_LEFT,
    Lanes,
    boundary,
    clearance,
    first_substrate,
    net_hops,
    place,
    recentre,
    site_of,
)
from .tick import advance
from .vectors import LANES, first_lane

Floats = NDArray[np.float64]

# Places in Batch.control. Another thread asks to STOP at once, or to WIND_UP the samples that have
# BEGUN, and reads how many are DONE.
STOP, WIND_UP, BEGUN, DONE = range(4)
# The mean number of ticks in a stretch. MAX_TICKS is 22 standard deviations above it.
STRETCH_TICKS = 4096
_ALL_LANES = 2**LANES - 1

# What each lane is working on. `row` is its row of the output, or -1 for none.
SLOT = np.dtype([("row", "i8"), ("ticks", "i8"), ("sample", "i8"), ("begun", "f8"), ("now", "f8")])


class Batch(NamedTuple):
    lanes: Lanes
    slots: Any
    legs_on_substrate: int  # Of each spider, at the start.
    key: NDArray[np.uint64]
    first: int  # The number of the sample in row 0.
    out: Floats
    control: Floats


class Walk(NamedTuple):
    times: Floats
    goal: int  # Net hops at which a trace has arrived, or FAR.
    stretch_ticks: int
    diffusion_constant: float  # 0 for no leaps.
    margin: int


def empty_slots() -> NDArray[Any]:
    slots = np.zeros(LANES, SLOT)
    slots["row"] = -1
    return slots


@helper
def _refill(batch: Batch, lane: int) -> None:
    """Give a lane the next sample, or else idle work."""
    lanes, slot, begun = batch.lanes, batch.slots[lane], int64(batch.control[BEGUN])
    slot.ticks, slot.sample, slot.now = 0, 0, 0.0
    if begun == len(batch.out) or (batch.control[WIND_UP] and begun >= LANES):
        slot.row = -1
        place(lanes, lane, int64(0))
        lanes.counters[ON_SUBSTRATE, lane] = 1  # So that the idle work never ends a period.
    else:
        slot.row = begun
        batch.control[BEGUN] += 1
        place(lanes, lane, batch.legs_on_substrate)
        streams.seed(lanes.streams, lane, batch.key, batch.first + begun)


@kernel
def periods(batch: Batch) -> int:
    """Fill each row with a period's steps, duration and, if there is room, offsets."""
    lanes, control = batch.lanes, batch.control
    stopped = _ALL_LANES
    while True:
        while stopped:
            lane = first_lane(stopped)
            stopped &= stopped - 1
            slot = batch.slots[lane]
            if slot.row >= 0:
                slot.ticks += MAX_TICKS - lanes.counters[TICKS_LEFT, lane]
                if lanes.counters[ON_SUBSTRATE, lane]:
                    recentre(lanes, lane, int64(0))
                    lanes.counters[TICKS_LEFT, lane] = MAX_TICKS
                    lanes.counters[HOPS_TO_GOAL, lane] = MAX_TICKS + 1
                    continue
                start = batch.legs_on_substrate
                _record_period(lanes, lane, start, slot.ticks, batch.out[slot.row])
                control[DONE] += 1
            _refill(batch, lane)
        if control[DONE] == control[BEGUN] or control[STOP]:
            return int(control[DONE])
        stopped = advance(lanes, boolean(True))


@helper
def _record_period(lanes: Lanes, lane: int, start: int, ticks: int, row: Floats) -> None:
    total, nearest = 0, FAR
    for spider in range(lanes.w):
        site = first_substrate(lanes, lane, spider)
        total, nearest = total + site, min(nearest, site)
    for spider in range(len(row) - 2):
        row[2 + spider] = first_substrate(lanes, lane, spider) - nearest
    row[0] = (total + lanes.w * (lanes.origin[lane] - lanes.legs + start)) / lanes.w
    row[1] = streams.gamma(lanes.streams, lane, float(ticks)) / lanes.tick_rate


@kernel
def walks(batch: Batch, walk: Walk) -> int:
    """Fill each row with a trace's displacements, and last with its time of arrival."""
    control = batch.control
    finished, stopped = 0, _ALL_LANES
    while True:
        while stopped and not control[STOP]:
            lane = first_lane(stopped)
            slot = batch.slots[lane]
            if slot.row >= 0:
                before = slot.now
                if _plan_stretch(batch.lanes, lane, slot, walk, batch.out[slot.row]):
                    control[DONE] += (slot.now - before) / walk.times[-1]
                    stopped &= stopped - 1
                    continue
                finished += 1
                control[DONE] += 1 - (before / walk.times[-1] if before else 0)
            _refill(batch, lane)
            if slot.row < 0:
                stopped &= stopped - 1
        if finished == control[BEGUN] or control[STOP]:
            return finished
        stopped = advance(batch.lanes, boolean(False))


@helper
def _plan_stretch(lanes: Lanes, lane: int, slot: Any, walk: Walk, row: Floats) -> bool:
    """Record what is due and draw the ticks of the next stretch. False if the trace is over."""
    times, leg_count = walk.times, lanes.w * lanes.legs
    hops = net_hops(lanes, lane)
    if hops >= walk.goal:
        row[-1] = _time_of_last_tick(lanes, lane, slot)
        return False

    leap = 0
    if walk.diffusion_constant > 0 and lanes.counters[ON_SUBSTRATE, lane] == 0:
        leap = max(0, min(clearance(lanes, lane), (walk.goal - hops) // leg_count) - walk.margin)
    if leap:
        _pass_time_in_leap(lanes, lane, slot, walk, row, hops, leap)
        hops += leap * leg_count

    slot.ticks = 0
    while slot.ticks == 0:
        while slot.sample < len(times) and times[slot.sample] <= slot.now:
            row[slot.sample] = hops / leg_count
            slot.sample += 1
        if slot.sample == len(times):
            row[-1] = np.inf
            return False
        slot.begun = slot.now
        slot.now = min(slot.now + walk.stretch_ticks / lanes.tick_rate, times[slot.sample])
        slot.ticks = streams.poisson(lanes.streams, lane, lanes.tick_rate * (slot.now - slot.begun))

    recentre(lanes, lane, leap)
    lanes.counters[TICKS_LEFT, lane] = slot.ticks
    lanes.counters[HOPS_TO_GOAL, lane] = min(walk.goal - hops, MAX_TICKS + 1)
    return True


@helper
def _time_of_last_tick(lanes: Lanes, lane: int, slot: Any) -> float:
    """Given their number, a stretch's ticks are uniform in it, so the k-th falls at a beta."""
    if slot.ticks == 0:
        return 0.0
    left = lanes.counters[TICKS_LEFT, lane]
    before = streams.gamma(lanes.streams, lane, float(slot.ticks - left))
    after = streams.gamma(lanes.streams, lane, left + 1.0)
    return float(slot.begun + (slot.now - slot.begun) * before / (before + after))


@helper
def _pass_time_in_leap(
    lanes: Lanes, lane: int, slot: Any, walk: Walk, row: Floats, hops: int, leap: int
) -> None:
    """Let the team diffuse until it first stands `leap` sites ahead, and sample it on the way."""
    spread = 2 * walk.diffusion_constant
    short = float(leap)
    end = slot.now + short * short / (spread * streams.normal(lanes.streams, lane) ** 2)
    while slot.sample < len(walk.times) and walk.times[slot.sample] < end:
        # Given its end, the way still to go is the length of a Brownian bridge in 3 dimensions.
        time = walk.times[slot.sample]
        remaining = (end - time) / (end - slot.now)
        deviation = math.sqrt(spread * (time - slot.now) * remaining)
        x = short * remaining + deviation * streams.normal(lanes.streams, lane)
        y = deviation * streams.normal(lanes.streams, lane)
        z = deviation * streams.normal(lanes.streams, lane)
        short = math.sqrt(x * x + y * y + z * z)
        # Only the record is rounded to the lattice, so that rounding never accumulates.
        leg_count = lanes.w * lanes.legs
        row[slot.sample] = (hops + (leap - np.rint(short)) * leg_count) / leg_count
        slot.sample += 1
        slot.now = time
    slot.now = end


@kernel
def lifts(batch: Batch, depth: int, stretch: int, stretches: int) -> int:
    """After each stretch of ticks, lift a team that is more than `depth` sites from substrate.

    Each row gets the sites lifted and the place of the boundary, after every so many stretches.
    """
    lanes, control = batch.lanes, batch.control
    finished, stopped = 0, _ALL_LANES
    while True:
        while stopped:
            lane = first_lane(stopped)
            stopped &= stopped - 1
            slot = batch.slots[lane]
            if slot.row >= 0:
                row, lift = batch.out[slot.row], max(0, clearance(lanes, lane) - depth)
                recentre(lanes, lane, lift)
                slot.now += lift
                slot.ticks += 1
                if slot.ticks % stretches == 0:
                    row[slot.sample], row[slot.sample + 1] = slot.now, boundary(lanes, lane)
                    slot.sample += 2
                    control[DONE] += 2 / len(row)
                if slot.sample == len(row):
                    finished += 1
                    slot.row = -1
            if slot.row < 0:
                _refill(batch, lane)
            lanes.counters[TICKS_LEFT, lane] = stretch
            lanes.counters[HOPS_TO_GOAL, lane] = MAX_TICKS + 1
        if finished == control[BEGUN] or control[STOP]:
            return finished
        stopped = advance(lanes, boolean(False))


@kernel
def hops(batch: Batch, t_max: float) -> int:
    """Log the hops of lane 0 until t_max or until the rows are full; a later call goes on.

    A row is time, spider, leg, from, to, cleaved and the legs then on substrate.
    """
    lanes, out, control = batch.lanes, batch.out, batch.control
    lane, slot, counters = int64(0), batch.slots[0], lanes.counters
    if slot.row < 0:
        _refill(batch, lane)
    count = 0
    while count < len(out) and not control[STOP]:
        slot.now -= math.log(streams.uniform(lanes.streams, lane)) / lanes.tick_rate
        if slot.now > t_max:
            break
        recentre(lanes, lane, lane)
        counters[TICKS_LEFT, lane], counters[HOPS_TO_GOAL, lane] = 1, 2
        held_before = counters[ON_SUBSTRATE, lane]
        advance(lanes, boolean(False))
        control[DONE] = slot.now / t_max
        if counters[LAST_HOPPED, lane]:
            spider = int64(counters[LAST_SPIDER, lane])
            leg = counters[LAST_CHOICE, lane] & (lanes.legs - 1)
            site = site_of(lanes, int64(lanes.sums[spider, lane]), leg)
            step = 2 - counters[HOPS_TO_GOAL, lane]
            landed = site == first_substrate(lanes, lane, spider)
            to, held = lanes.origin[lane] + site, counters[ON_SUBSTRATE, lane]
            row = out[count]
            row[0], row[1], row[2], row[3], row[4] = slot.now, spider, leg, to - step, to
            row[5], row[6] = held_before + landed - held, held
            count += 1
    return count
