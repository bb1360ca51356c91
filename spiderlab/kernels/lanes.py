"""32 independent teams, one in each vector lane, and the tick that moves them.

A spider is two 16-bit words, measured from its lane's origin:

- the sum of its legs' sites, from which both sites follow;
- twice the first uncleaved site at or ahead of its front leg, plus 1 while its rear leg is still
  on the substrate that it started on. A rear leg never meets another.

Lanes are recentred at least every MAX_TICKS ticks, so with d ≤ 10,000 no word overflows.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .compiler import helper
from .streams import Streams, xoshiro
from .vectors import LANES, Vector, bits_of, load, low_half, scale, store, where

MAX_TICKS = 5500
_HORIZON = 16_000  # Substrate further off than this cannot be reached before the next recentring.
FAR = 2**60

# Rows of Lanes.counters. A lane stops when one of the first three reaches 0.
TICKS_LEFT, ON_SUBSTRATE, HOPS_TO_GOAL, LAST_SPIDER, LAST_CHOICE, LAST_HOPPED = range(6)


class Lanes(NamedTuple):
    w: int
    legs: int
    span: int
    rebind: bool
    tick_rate: float
    rejected: int  # How many of the 2¹⁶ draws pick no leg, so that the rest divide evenly.
    r_digits: NDArray[np.int16]  # r in base 2¹⁶, each digit less 2¹⁵.
    streams: Streams
    sums: NDArray[np.int16]
    substrate: NDArray[np.int16]
    counters: NDArray[np.int16]
    origin: NDArray[np.int64]
    beyond_horizon: NDArray[np.int64]


def _aligned(rows: int, dtype: Any) -> NDArray[Any]:
    """Zeroed rows that begin on a cache line, so that no vector straddles two."""
    size = rows * LANES * np.dtype(dtype).itemsize
    memory = np.zeros(size + 64, np.uint8)
    first = -memory.ctypes.data % 64
    return np.reshape(memory[first : first + size].view(dtype), (rows, LANES))


def allocate(w: int, legs: int, span: int, r: float, rebind: bool) -> Lanes:
    rejected = 2**16 % (w * (6 if legs == 1 else 4))
    fraction = min(int(r * 2**64), 2**64 - 1)
    digits = [(fraction >> shift & 0xFFFF) - 2**15 for shift in (48, 32, 16, 0)]
    return Lanes(
        w,
        legs,
        span,
        rebind,
        w * legs / (1 - rejected / 2**16),
        rejected,
        np.array(digits, np.int16),
        _aligned(4, np.uint32),
        _aligned(w, np.int16),
        _aligned(w, np.int16),
        _aligned(6, np.int16),
        np.zeros(LANES, np.int64),
        np.zeros((LANES, w), np.int64),
    )


@helper
def _set_substrate(lanes: Lanes, lane: int, spider: int, site: int, rear_flag: int) -> None:
    near = min(site, _HORIZON)
    lanes.substrate[spider, lane] = 2 * near + rear_flag
    lanes.beyond_horizon[lane, spider] = site - near


@helper
def first_substrate(lanes: Lanes, lane: int, spider: int) -> int:
    """The first uncleaved site at or ahead of a front leg, from the lane's origin."""
    return int((lanes.substrate[spider, lane] >> 1) + lanes.beyond_horizon[lane, spider])


@helper
def site_of(lanes: Lanes, total: int, leg: int) -> int:
    """The site of a leg (0 is the rear one), from the sum of its spider's sites."""
    return total if lanes.legs == 1 else (total - 1 + 3 * leg) >> 1


@helper
def place(lanes: Lanes, lane: int, legs_on_substrate: int) -> None:
    """Line a team up at site 0. With no leg on substrate, the tracks are all product."""
    site = lanes.legs - 1 if legs_on_substrate else FAR
    for spider in range(lanes.w):
        lanes.sums[spider, lane] = lanes.legs - 1
        _set_substrate(lanes, lane, spider, site, legs_on_substrate >> 1)
    lanes.origin[lane] = 0
    lanes.counters[TICKS_LEFT, lane] = MAX_TICKS
    lanes.counters[ON_SUBSTRATE, lane] = lanes.w * legs_on_substrate
    lanes.counters[HOPS_TO_GOAL, lane] = MAX_TICKS + 1


@helper
def recentre(lanes: Lanes, lane: int, leap: int) -> None:
    """Put the lane's origin under its first spider, and carry the team `leap` sites forward."""
    shift = site_of(lanes, int(lanes.sums[0, lane]), 0)
    lanes.origin[lane] += shift + leap
    for spider in range(lanes.w):
        lanes.sums[spider, lane] -= lanes.legs * shift
        site = first_substrate(lanes, lane, spider) - shift - leap
        _set_substrate(lanes, lane, spider, site, lanes.substrate[spider, lane] & 1)


@helper
def net_hops(lanes: Lanes, lane: int) -> int:
    """Forward hops less backward hops so far: the displacement times the number of legs."""
    total = lanes.w * (lanes.legs * lanes.origin[lane] - (lanes.legs - 1))
    for spider in range(lanes.w):
        total += lanes.sums[spider, lane]
    return int(total)


@helper
def clearance(lanes: Lanes, lane: int) -> int:
    """Sites from the leading leg to the nearest substrate of any track."""
    leading, nearest = -FAR, FAR
    for spider in range(lanes.w):
        leading = max(leading, int(lanes.sums[spider, lane]))
        nearest = min(nearest, first_substrate(lanes, lane, spider))
    return nearest - site_of(lanes, leading, lanes.legs - 1)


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
def advance(lanes: Lanes, stop_off_substrate: bool) -> int:
    """Tick all lanes until one of them stops, and return a bit for each that did.

    A tick picks a leg. On product the leg hops; on substrate it hops with probability r.
    No lane ever idles, so a lane's numbers do not depend on its neighbours.
    """
    sums, substrate, counters, streams = lanes.sums, lanes.substrate, lanes.counters, lanes.streams
    a, b, c, d = load(streams, 0), load(streams, 1), load(streams, 2), load(streams, 3)
    ticks_left, to_goal = load(counters, TICKS_LEFT), load(counters, HOPS_TO_GOAL)
    on_substrate = load(counters, ON_SUBSTRATE)
    choices = 6 if lanes.legs == 1 else 4
    r_digit = lanes.r_digits[0]
    while True:
        word, a, b, c, d = xoshiro(a, b, c, d)
        draw, luck = low_half(word), low_half(word >> 16)
        # Lemire's method: exactly uniform, as a rejected draw is a tick that does nothing.
        spider, choice = scale(draw, lanes.w), scale(draw * lanes.w, choices)
        picked = ((draw * (lanes.w * choices)) ^ 0x8000) >= lanes.rejected - 0x8000

        # A spider's own legs may count in the extremes, since they never pass the span alone.
        own = low = high = load(sums, 0)
        track = load(substrate, 0)
        for k in range(1, lanes.w):
            total, mine = load(sums, k), spider == k
            own, track = where(mine, total, own), where(mine, load(substrate, k), track)
            low, high = min(low, total), max(high, total)

        if lanes.legs == 1:
            step = _one_leg_step(lanes, choice, own, low, high)
            is_front, front = choice >= 0, own
        else:
            step = _two_leg_step(lanes, choice, own, low, high)
            is_front, front = (choice & 1) == 1, (own >> 1) + 1
        held = where(is_front, front == (track >> 1), (track & 1) == 1)

        # Compare a uniform number with r digit by digit: only a tie needs the next digit.
        released, tied = luck < r_digit, held & (luck == r_digit)
        digit = 1
        while bits_of(tied) and digit < 4:
            word, next_a, next_b, next_c, next_d = xoshiro(a, b, c, d)
            a, b = where(tied, next_a, a), where(tied, next_b, b)
            c, d = where(tied, next_c, c), where(tied, next_d, d)
            released |= tied & (low_half(word) < lanes.r_digits[digit])
            tied &= low_half(word) == lanes.r_digits[digit]
            digit += 1

        hopped = picked & (released | (held ^ -1))
        cleaved = hopped & held
        step &= hopped
        own += step
        track += cleaved & where(is_front, 2, -1)
        landed = hopped & is_front & (front + step == (track >> 1))
        for k in range(lanes.w):
            mine = spider == k
            store(sums, k, where(mine, own, load(sums, k)))
            store(substrate, k, where(mine, track, load(substrate, k)))

        ticks_left -= 1
        to_goal -= step
        on_substrate += cleaved - landed
        period_over = on_substrate == (0 if stop_off_substrate else -1)
        stopped = bits_of((ticks_left == 0) | (to_goal == 0) | period_over)
        if stopped:
            break

    for row, vector in enumerate((a, b, c, d)):
        store(streams, row, vector)
    for row, vector in enumerate((ticks_left, on_substrate, to_goal, spider, choice, hopped)):
        store(counters, row, vector)
    return int(stopped)
