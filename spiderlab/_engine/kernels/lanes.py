"""Independent teams, one in each vector lane: their state, and how to read and move it.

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
from .streams import Streams
from .vectors import LANES

MAX_TICKS = 5500
_HORIZON = 16_000  # Substrate further off than this cannot be reached before the next recentring.
FAR = 2**60

# Rows of Lanes.counters. A lane stops when one of the first three reaches 0.
TICKS_LEFT, ON_SUBSTRATE, HOPS_TO_GOAL, LAST_SPIDER, LAST_CHOICE, LAST_HOPPED = range(6)
# For wide teams: the two ends, the spiders at each, and words on their way to or from a vector.
LOW, HIGH, AT_LOW, AT_HIGH, OFFSET, SUM, TRACK = range(6, 13)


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
        _aligned(13, np.int16),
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
    lanes.counters[LOW, lane] = lanes.counters[HIGH, lane] = lanes.legs - 1
    lanes.counters[AT_LOW, lane] = lanes.counters[AT_HIGH, lane] = lanes.w
    lanes.counters[TICKS_LEFT, lane] = MAX_TICKS
    lanes.counters[ON_SUBSTRATE, lane] = lanes.w * legs_on_substrate
    lanes.counters[HOPS_TO_GOAL, lane] = MAX_TICKS + 1


@helper
def recentre(lanes: Lanes, lane: int, leap: int) -> None:
    """Put the lane's origin under its first spider, and carry the team `leap` sites forward."""
    shift = site_of(lanes, int(lanes.sums[0, lane]), 0)
    lanes.origin[lane] += shift + leap
    lanes.counters[LOW, lane] -= lanes.legs * shift
    lanes.counters[HIGH, lane] -= lanes.legs * shift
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
def boundary(lanes: Lanes, lane: int) -> float:
    """The mean over the tracks of the first substrate."""
    total = 0
    for spider in range(lanes.w):
        total += first_substrate(lanes, lane, spider)
    return float(lanes.origin[lane] + total / lanes.w)


@helper
def clearance(lanes: Lanes, lane: int) -> int:
    """Sites from the leading leg to the nearest substrate of any track."""
    leading, nearest = -FAR, FAR
    for spider in range(lanes.w):
        leading = max(leading, int(lanes.sums[spider, lane]))
        nearest = min(nearest, first_substrate(lanes, lane, spider))
    return nearest - site_of(lanes, leading, lanes.legs - 1)
