"""The tick, which picks one leg in every lane and may make it hop.

Nearly every variable here is a vector, with one number for each lane. Lanes cannot branch apart,
so there is no `if` for one team. Instead, a comparison gives a mask that is -1 (all bits set) where
it holds and 0 elsewhere. So `x & mask` is x or 0, and subtracting a mask adds 1 where it holds.

A spider's `total` and `track` are its entries in `sums` and `substrate`, which state.py describes.
`low` and `high` are the smallest and the largest total in the team: the two ends of the tether.

`ground` is None on endless, perfect tracks. numba then compiles a copy of the code that leaves out
each `if ground is not None`, so ends and defects cost nothing where there are none.
"""

from typing import Any

from numba import boolean, int64, uint16

from . import state
from .compiler import helper
from .state import Ground, Lanes
from .streams import xoshiro
from .vectors import LANES, Vector, bits_of, first_lane, gather, halves, load, scale, store, where

# From this w on, a team is "wide": fetching each lane's spider alone is quicker than scanning all.
WIDE = 28
Vectors = tuple[Vector, ...]


@helper
def advance(lanes: Lanes, ground: Ground | None, stop_off_substrate: bool) -> int:
    """Tick all lanes until at least one stops, and return an integer with a bit for each that did.

    A lane stops when it runs out of ticks, reaches its goal or, if `stop_off_substrate`, has no leg
    left on substrate. Every lane takes every tick, so its sample does not depend on the others.
    """
    # Each branch is compiled into its own copy of the loop, without the parts that it never needs.
    if lanes.w >= WIDE:
        return _tick_until_stop(lanes, ground, stop_off_substrate, boolean(True), lanes.legs)
    if lanes.legs == 1:
        return _tick_until_stop(lanes, ground, stop_off_substrate, boolean(False), int64(1))
    return _tick_until_stop(lanes, ground, stop_off_substrate, boolean(False), int64(2))


@helper
def _tick_until_stop(
    lanes: Lanes, ground: Ground | None, stop_off_substrate: bool, is_wide: bool, legs: int
) -> int:
    counters = lanes.counters
    stream = _load_four(lanes.streams, int64(0))
    ticks_left, on_substrate, to_goal, _ = _load_four(counters, int64(state.TICKS_LEFT))
    low, high, at_low, at_high = _load_four(counters, int64(state.LOW))
    last_hop = to_goal | -1, to_goal, to_goal  # Spider -1 stands for no hop.
    choices = 6 if legs == 1 else 4
    r_digit, offsets = lanes.r_digits[0], counters[state.OFFSET]
    while True:
        # 1. Pick a spider and its choice of move with half of a random word. A few draws are
        # rejected, so that the pick is exactly uniform (Lemire's method): such a tick does nothing.
        # Flipping the top bit, 0x8000, makes the signed comparison act as an unsigned one.
        word, stream = xoshiro(stream)
        draw, luck = halves(word)
        spider, choice = scale(draw, lanes.w), scale(draw * lanes.w, choices)
        picked = ((draw * (lanes.w * choices)) ^ 0x8000) >= lanes.rejected - 0x8000

        # 2. Read that spider.
        if is_wide:
            store(counters, state.OFFSET, spider * LANES)
            total, track = gather(lanes.sums, offsets), gather(lanes.substrate, offsets)
        else:
            total, track, low, high = _scan(lanes, last_hop, spider)

        # 3. Find the step that its leg would take, and whether that leg is held by substrate.
        if legs == 1:
            step = _one_leg_step(lanes, ground, choice, total, low, high)
            is_front, front = choice == choice, total  # A single leg is always the front leg.
        else:
            step = _two_leg_step(lanes, ground, choice, total, low, high)
            is_front, front = (choice & 1) == 1, (total >> 1) + 1
        held = where(is_front, front == (track >> 1), (track & 1) == 1)

        # 4. Substrate releases a leg with probability r: if a uniform number is below r. The other
        # half of the word is that number's first digit, and only a tie needs the next digit.
        released, tied = luck < r_digit, held & (luck == r_digit)
        if bits_of(tied):
            released, stream = _break_ties(lanes.r_digits, tied, released, stream)

        # 5. Hop. A leg that leaves substrate cleaves it, even if it lands on the same site.
        hopped = picked & (released | (held ^ -1))
        if ground is not None:  # A leg that is on the last site stays there.
            hopped &= (is_front & (front == ground.last_site)) ^ -1
        cleaved = hopped & held
        step &= hopped
        moved = total + step
        track += cleaved & where(is_front, 2, -1)
        landed_on_substrate = hopped & is_front & (front + step == (track >> 1))
        track_changed = cleaved
        if ground is not None:
            # No leg has been on this site before, so now is the time to draw whether it is a
            # defect. If it is, the track's first substrate moves on, as after a cleavage.
            new_site = landed_on_substrate & (front + step < ground.last_site)
            if ground.has_defects and bits_of(new_site):
                is_defect, stream = _draw_chance(ground.defect_digits, new_site, stream)
                track += is_defect & 2
                landed_on_substrate ^= is_defect
                track_changed |= is_defect

        # 6. Write the spider back. For a narrow team, the next scan does that on its way.
        last_hop = spider, moved, track
        if is_wide:
            _write_wide(lanes, moved, track, track_changed)
            # The ends follow from the counts of spiders there, and need a scan only if one is 0.
            at_low = where(moved < low, 1, at_low + (total == low) - (moved == low))
            at_high = where(high < moved, 1, at_high + (total == high) - (moved == high))
            low, high = min(low, moved), max(high, moved)
            if bits_of(min(at_low, at_high) == 0):
                low, high = low - (at_low == 0), high + (at_high == 0)
                at_low, at_high = _count_at(lanes, low, high)

        # 7. Count down to whatever makes a lane stop.
        ticks_left -= 1
        to_goal -= step
        on_substrate += cleaved - landed_on_substrate
        period_over = on_substrate == (0 if stop_off_substrate else -1)
        stopped = bits_of((ticks_left == 0) | (to_goal == 0) | period_over)
        if stopped:
            break

    # Put back what was kept in registers, in the order of the rows in state.py.
    if is_wide:
        _store_rows(counters, int64(state.LOW), (low, high, at_low, at_high))
    else:
        _scan(lanes, last_hop, spider)
    _store_rows(lanes.streams, int64(0), stream)
    _store_rows(counters, int64(state.TICKS_LEFT), (ticks_left, on_substrate, to_goal))
    _store_rows(counters, int64(state.LAST_TICK), (spider, choice, hopped, step, cleaved))
    return int(stopped)


@helper
def _one_leg_step(
    lanes: Lanes, ground: Ground | None, choice: Vector, site: Vector, low: Vector, high: Vector
) -> Vector:
    """The step -1, 0 or +1, from a choice of six, which divides evenly among 1, 2 or 3 landings.

    The lowest choices go left, the highest go right, and those in between rebind.
    """
    left_free, right_free = high - site < lanes.span, site - low < lanes.span
    if ground is not None:
        left_free &= site >= ground.first_site + 1
    if_both_free, if_one_free = (2, 3) if lanes.rebind else (3, 6)  # The choices for each way.
    left = left_free & (choice < where(right_free, if_both_free, if_one_free))
    right = right_free & (choice >= where(left_free, 6 - if_both_free, 6 - if_one_free))
    return left - right


@helper
def _two_leg_step(
    lanes: Lanes, ground: Ground | None, choice: Vector, total: Vector, low: Vector, high: Vector
) -> Vector:
    """The step -1, 0 or +1, from a choice of four: odd for the front leg, and 2 or 3 to rebind.

    A leg can go only one way: inwards if the legs are two sites apart, and otherwise outwards. The
    tether can forbid only the outward step. `low` and `high` may be this spider's own, which does
    no harm, as one spider alone never exceeds the span.
    """
    is_front, legs_apart = (choice & 1) == 1, (total & 1) == 0
    room_ahead = (total >> 1) + 1 - ((low - 1) >> 1) < lanes.span
    room_behind = (high >> 1) + 1 - ((total - 1) >> 1) < lanes.span
    if ground is not None:
        room_behind &= ((total - 1) >> 1) >= ground.first_site + 1
    free = legs_apart | where(is_front, room_ahead, room_behind)
    return where(is_front ^ legs_apart, 1, -1) & free & (choice < (2 if lanes.rebind else 4))


@helper
def _draw_digit(drawing: Vector, stream: Vectors) -> Vectors:
    """A random digit in base 2¹⁶. Only the lanes in the mask `drawing` use up random numbers."""
    a, b, c, d = stream
    word, (e, f, g, h) = xoshiro(stream)
    stream = where(drawing, e, a), where(drawing, f, b), where(drawing, g, c), where(drawing, h, d)
    return halves(word)[0], stream


@helper
def _break_ties(digits: Any, tied: Vector, is_below: Vector, stream: Vectors) -> Vectors:
    """Go on comparing a uniform number with `digits`, in the lanes where the first digits tied."""
    for place in range(1, 4):
        drawn, stream = _draw_digit(tied, stream)
        is_below |= tied & (drawn < digits[place])
        tied &= drawn == digits[place]
    return is_below, stream


@helper
def _draw_chance(digits: Any, drawing: Vector, stream: Vectors) -> Vectors:
    """A mask that holds in each of the lanes `drawing` with the probability that `digits` give."""
    drawn, stream = _draw_digit(drawing, stream)
    is_below, tied = drawing & (drawn < digits[0]), drawing & (drawn == digits[0])
    if bits_of(tied):
        is_below, stream = _break_ties(digits, tied, is_below, stream)
    return is_below, stream


@helper
def _scan(lanes: Lanes, last_hop: Vectors, spider: Vector) -> Vectors:
    """In one pass over a narrow team, write the last hop, and read `spider` and the two ends."""
    hopper, moved, moved_track = last_hop
    its_total = its_track = number = spider & 0
    low, high = its_total + 0x7FFF, its_total - 0x8000  # The largest and smallest of 16 bits.
    for k in range(max(1, lanes.w)):  # The compiler makes faster code if it knows that w ≥ 1.
        total = where(hopper == number, moved, load(lanes.sums, k))
        track = where(hopper == number, moved_track, load(lanes.substrate, k))
        store(lanes.sums, k, total)
        store(lanes.substrate, k, track)
        its_total = where(spider == number, total, its_total)
        its_track = where(spider == number, track, its_track)
        number += 1  # It is k in every lane. Counting is quicker than copying k into each.
        low, high = min(low, total), max(high, total)
    return its_total, its_track, low, high


@helper
def _write_wide(lanes: Lanes, total: Vector, track: Vector, track_changed: Vector) -> None:
    """Write each lane's spider to the place that it was read from, one lane at a time."""
    counters, offsets = lanes.counters, lanes.counters[state.OFFSET]
    store(counters, state.SUM, total)
    for lane in range(LANES):
        lanes.sums.flat[uint16(offsets[lane]) + lane] = counters.flat[state.SUM * LANES + lane]
    store(counters, state.TRACK, track)
    changed = bits_of(track_changed)  # Only a cleavage or a defect does that, which is seldom.
    while changed:
        lane = first_lane(changed)
        changed &= changed - 1
        lanes.substrate.flat[offsets[lane] + lane] = counters[state.TRACK, lane]


@helper
def _count_at(lanes: Lanes, low: Vector, high: Vector) -> Vectors:
    """How many spiders stand at each end."""
    at_low = at_high = low & 0
    for k in range(lanes.w):
        at_low -= load(lanes.sums, k) == low
        at_high -= load(lanes.sums, k) == high
    return at_low, at_high


@helper
def _load_four(array: Any, row: int) -> Vectors:
    return load(array, row), load(array, row + 1), load(array, row + 2), load(array, row + 3)


@helper
def _store_rows(array: Any, first: int, vectors: Vectors) -> None:
    for row, vector in enumerate(vectors):
        store(array, first + row, vector)
