"""The tick, which moves one leg in every lane at once. lanes.py describes a spider's two words."""

from numba import boolean, int64, uint16

from .compiler import helper
from .lanes import (
    AT_HIGH,
    AT_LOW,
    HIGH,
    HOPS_TO_GOAL,
    LOW,
    OFFSET,
    ON_SUBSTRATE,
    SUM,
    TICKS_LEFT,
    TRACK,
    Lanes,
)
from .streams import xoshiro
from .vectors import LANES, Vector, bits_of, first_lane, gather, halves, load, scale, store, where

# From this w on, it is quicker to fetch each lane's spider alone than to scan all spiders.
WIDE = 28


@helper
def _one_leg_step(lanes: Lanes, choice: Vector, site: Vector, low: Vector, high: Vector) -> Vector:
    """-1, 0 or +1, from a choice of six."""
    left_free, right_free = high - site < lanes.span, site - low < lanes.span
    both_free, one_free = (2, 3) if lanes.rebind else (3, 6)
    left = left_free & (choice < where(right_free, both_free, one_free))
    right = right_free & (choice >= where(left_free, 6 - both_free, 6 - one_free))
    return left - right


@helper
def _two_leg_step(lanes: Lanes, choice: Vector, total: Vector, low: Vector, high: Vector) -> Vector:
    """-1, 0 or +1, from a choice of four: odd for the front leg, and 2 or 3 to rebind."""
    is_front, is_wide = (choice & 1) == 1, (total & 1) == 0
    room_ahead = (total >> 1) + 1 - ((low - 1) >> 1) < lanes.span
    room_behind = (high >> 1) + 1 - ((total - 1) >> 1) < lanes.span
    free = is_wide | where(is_front, room_ahead, room_behind)
    return where(is_front ^ is_wide, 1, -1) & free & (choice < (2 if lanes.rebind else 4))


@helper
def _scan(lanes: Lanes, last: tuple[Vector, ...], spider: Vector) -> tuple[Vector, ...]:
    """In one pass over all spiders, write the last hop, and read the next spider and the ends."""
    hopper, moved, moved_track = last
    own = track = spider & 0
    low, high = own + 0x7FFF, own - 0x8000
    for k in range(lanes.w):
        total = where(hopper == k, moved, load(lanes.sums, k))
        substrate = where(hopper == k, moved_track, load(lanes.substrate, k))
        store(lanes.sums, k, total)
        store(lanes.substrate, k, substrate)
        own, track = where(spider == k, total, own), where(spider == k, substrate, track)
        low, high = min(low, total), max(high, total)
    return own, track, low, high


@helper
def _count_at(lanes: Lanes, low: Vector, high: Vector) -> tuple[Vector, Vector]:
    at_low = at_high = low & 0
    for k in range(lanes.w):
        at_low -= load(lanes.sums, k) == low
        at_high -= load(lanes.sums, k) == high
    return at_low, at_high


@helper
def advance(lanes: Lanes, stop_off_substrate: bool) -> int:
    """Tick all lanes until one of them stops, and return a bit for each that did.

    A tick picks a leg. On product the leg hops; on substrate it hops with probability r.
    No lane ever idles, so a lane's numbers do not depend on its neighbours.
    """
    # Each branch gets its own copy of the loop, without the parts that it does not need.
    if lanes.w >= WIDE:
        return _ticks(lanes, stop_off_substrate, boolean(True), lanes.legs)
    if lanes.legs == 1:
        return _ticks(lanes, stop_off_substrate, boolean(False), int64(1))
    return _ticks(lanes, stop_off_substrate, boolean(False), int64(2))


@helper
def _ticks(lanes: Lanes, stop_off_substrate: bool, is_wide: bool, legs: int) -> int:
    # Every variable is a vector. There is no `if` for one lane: a comparison gives a mask of -1
    # and 0, so `x & mask` is x or 0, and subtracting a mask counts one where it holds.
    sums, substrate, counters, streams = lanes.sums, lanes.substrate, lanes.counters, lanes.streams
    a, b, c, d = load(streams, 0), load(streams, 1), load(streams, 2), load(streams, 3)
    ticks_left, to_goal = load(counters, TICKS_LEFT), load(counters, HOPS_TO_GOAL)
    on_substrate = load(counters, ON_SUBSTRATE)
    low, high = load(counters, LOW), load(counters, HIGH)
    at_low, at_high = load(counters, AT_LOW), load(counters, AT_HIGH)
    last = to_goal | -1, to_goal, to_goal  # No spider has hopped yet.
    choices = 6 if legs == 1 else 4
    r_digit, offsets, new_sums = lanes.r_digits[0], counters[OFFSET], counters[SUM]
    while True:
        # 1. Half a random word picks a spider and its choice of move; the other half is for r.
        word, a, b, c, d = xoshiro(a, b, c, d)
        draw, luck = halves(word)
        spider, choice = scale(draw, lanes.w), scale(draw * lanes.w, choices)
        # Lemire's method: exactly uniform, as a rejected draw is a tick that does nothing.
        picked = ((draw * (lanes.w * choices)) ^ 0x8000) >= lanes.rejected - 0x8000

        # 2. Read that spider's two words.
        if is_wide:
            store(counters, OFFSET, spider * LANES)
            own, track = gather(sums, offsets), gather(substrate, offsets)
        else:
            own, track, low, high = _scan(lanes, last, spider)

        # 3. The step that it would take, and whether substrate holds the leg. The team's ends may
        # be the spider's own legs, since those never pass the span alone.
        if legs == 1:
            step = _one_leg_step(lanes, choice, own, low, high)
            is_front, front = choice == choice, own
        else:
            step = _two_leg_step(lanes, choice, own, low, high)
            is_front, front = (choice & 1) == 1, (own >> 1) + 1
        held = where(is_front, front == (track >> 1), (track & 1) == 1)

        # 4. Compare a uniform number with r digit by digit: only a tie needs the next digit.
        released, tied = luck < r_digit, held & (luck == r_digit)
        digit = 1
        while bits_of(tied) and digit < 4:
            word, next_a, next_b, next_c, next_d = xoshiro(a, b, c, d)
            a, b = where(tied, next_a, a), where(tied, next_b, b)
            c, d = where(tied, next_c, c), where(tied, next_d, d)
            released |= tied & (halves(word)[0] < lanes.r_digits[digit])
            tied &= halves(word)[0] == lanes.r_digits[digit]
            digit += 1

        # 5. Hop, cleaving the site that is left, and write the two words back.
        hopped = picked & (released | (held ^ -1))
        cleaved = hopped & held
        step &= hopped
        moved = own + step
        track += cleaved & where(is_front, 2, -1)
        landed = hopped & is_front & (front + step == (track >> 1))
        if is_wide:
            store(counters, SUM, moved)
            for lane in range(LANES):
                sums.flat[uint16(offsets[lane]) + lane] = new_sums[lane]
            store(counters, TRACK, track)
            changed = bits_of(cleaved)
            while changed:
                lane = first_lane(changed)
                changed &= changed - 1
                substrate.flat[offsets[lane] + lane] = counters[TRACK, lane]
            # The ends follow from their counts, and need a scan only when one of them empties.
            at_low = where(moved < low, 1, at_low + (own == low) - (moved == low))
            at_high = where(high < moved, 1, at_high + (own == high) - (moved == high))
            low, high = min(low, moved), max(high, moved)
            if bits_of(min(at_low, at_high) == 0):
                low, high = low - (at_low == 0), high + (at_high == 0)
                at_low, at_high = _count_at(lanes, low, high)
        last = spider, moved, track

        # 6. Count down to whatever makes a lane stop.
        ticks_left -= 1
        to_goal -= step
        on_substrate += cleaved - landed
        period_over = on_substrate == (0 if stop_off_substrate else -1)
        stopped = bits_of((ticks_left == 0) | (to_goal == 0) | period_over)
        if stopped:
            break

    if is_wide:
        for row, vector in enumerate((low, high, at_low, at_high)):
            store(counters, LOW + row, vector)
    else:
        _scan(lanes, last, spider)
    for row, vector in enumerate((a, b, c, d)):
        store(streams, row, vector)
    for row, vector in enumerate((ticks_left, on_substrate, to_goal, spider, choice, hopped)):
        store(counters, row, vector)
    return int(stopped)
