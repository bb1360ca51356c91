"""The state of the teams, one in each vector lane, and the functions that read and move it.

Each spider is described by two 16-bit integers, in which sites count from its lane's origin:

- `sums` holds the sum of its legs' sites. Two legs stand 1 or 2 apart, so the sum gives both.
- `substrate` holds twice the first uncleaved site at or ahead of its front leg, plus 1 while its
  rear leg is still on the substrate where it started. A rear leg never meets any other substrate.

The origin follows the team, at least every MAX_TICKS ticks, so that 16 bits are always enough.
On tracks with ends it stays at site 0, as all their sites fit in 16 bits.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._types import Integers
from ...surface import PERFECT, Surface
from ...team import Team, span
from .compiler import helper
from .streams import Streams
from .vectors import LANES

# A leg is at most d + MAX_TICKS = 15,500 sites from the origin, and twice that fits in 16 bits.
MAX_TICKS = 5500
_HORIZON = 16_000  # No leg can get this far before the origin moves again.
FAR = 2**60  # A distance that no team ever covers.

# The rows of Lanes.counters. The first three count down, and a lane stops when one reaches 0.
TICKS_LEFT, ON_SUBSTRATE, HOPS_TO_GOAL = range(3)
# From here on, five rows say what the last tick did, for the log of events: its spider, its choice
# of move, whether the leg hopped, its step, and whether it cleaved.
LAST_TICK = 3
# For wide teams: the lowest and the highest of the sums, how many spiders have each, and three
# spare rows through which single lanes are moved to and from a vector.
LOW, HIGH, AT_LOW, AT_HIGH, OFFSET, SUM, TRACK = range(8, 15)


class Lanes(NamedTuple):
    """A team's parameters, and arrays that have a column for each lane unless noted."""

    w: int
    legs: int
    span: int
    rebind: bool
    has_ends: bool
    tick_rate: float  # Of the whole team, counting the ticks whose draw is rejected.
    rejected: int  # How many of the 2¹⁶ draws pick no leg, so that the rest divide evenly.
    r_digits: NDArray[np.int16]  # See _digits.
    streams: Streams
    sums: NDArray[np.int16]
    substrate: NDArray[np.int16]
    counters: NDArray[np.int16]
    origin: Integers
    beyond_horizon: Integers  # By lane and spider: the sites that `substrate` is too small for.


class Ground(NamedTuple):
    """A Surface, in the form that the kernels read."""

    first_site: int
    last_site: int
    has_defects: bool
    defect_digits: NDArray[np.int16]  # See _digits.


def _digits(chance: float) -> NDArray[np.int16]:
    """The first four digits of a probability in base 2¹⁶, with 2¹⁵ subtracted from each."""
    fraction = min(int(chance * 2**64), 2**64 - 1)
    return np.array([(fraction >> shift & 0xFFFF) - 2**15 for shift in (48, 32, 16, 0)], np.int16)


def ground(surface: Surface) -> Ground:
    if surface.sites is None:
        first_site, last_site = -_HORIZON, _HORIZON  # No leg ever gets to these.
    else:
        first_site, last_site = 0, surface.sites - 1
    return Ground(first_site, last_site, surface.defects > 0, _digits(surface.defects))


def _aligned(rows: int, dtype: Any) -> NDArray[Any]:
    """Rows of zeros that begin on a 64-byte cache line, from which vectors load fastest."""
    size = rows * LANES * np.dtype(dtype).itemsize
    memory = np.zeros(size + 64, np.uint8)
    first = -memory.ctypes.data % 64
    return np.reshape(memory[first : first + size].view(dtype), (rows, LANES))


def allocate(team: Team, surface: Surface = PERFECT) -> Lanes:
    w, _, r, legs, rebind = team
    rejected = 2**16 % (w * (6 if legs == 1 else 4))  # A spider has 6 or 4 choices: see tick.py.
    return Lanes(
        w,
        legs,
        span(team),
        rebind,
        has_ends=surface.sites is not None,
        tick_rate=w * legs / (1 - rejected / 2**16),
        rejected=rejected,
        r_digits=_digits(r),
        streams=_aligned(4, np.uint32),
        sums=_aligned(w, np.int16),
        substrate=_aligned(w, np.int16),
        counters=_aligned(TRACK + 1, np.int16),
        origin=np.zeros(LANES, np.int64),
        beyond_horizon=np.zeros((LANES, w), np.int64),
    )


@helper
def _set_substrate(lanes: Lanes, lane: int, spider: int, site: int, rear_flag: int) -> None:
    near = min(site, _HORIZON)
    lanes.substrate[spider, lane] = 2 * near + rear_flag
    lanes.beyond_horizon[lane, spider] = site - near


@helper
def first_substrate(lanes: Lanes, lane: int, spider: int) -> int:
    """The first uncleaved site at or ahead of a spider's front leg, from the lane's origin."""
    return int((lanes.substrate[spider, lane] >> 1) + lanes.beyond_horizon[lane, spider])


@helper
def site_of(lanes: Lanes, total: int, leg: int) -> int:
    """The site of a leg (0 is the rear one), from the sum of its spider's sites."""
    return total if lanes.legs == 1 else (total - 1 + 3 * leg) >> 1


@helper
def place(lanes: Lanes, lane: int, legs_on_substrate: int) -> None:
    """Line a team up at site 0. If no leg is on substrate, the tracks are all product."""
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
def begin_stretch(lanes: Lanes, lane: int, ticks: int, hops_to_goal: int, leap: int) -> None:
    """Make a lane ready to run for `ticks` ticks, or until it has gained `hops_to_goal` net hops.

    On endless tracks the origin moves to the first spider, and the whole team is carried `leap`
    sites forward.
    """
    lanes.counters[TICKS_LEFT, lane] = ticks
    lanes.counters[HOPS_TO_GOAL, lane] = min(hops_to_goal, MAX_TICKS + 1)
    if lanes.has_ends:
        return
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
    """Forward hops minus backward hops so far: the displacement times the number of legs."""
    total = lanes.w * (lanes.legs * lanes.origin[lane] - (lanes.legs - 1))
    for spider in range(lanes.w):
        total += lanes.sums[spider, lane]
    return int(total)


@helper
def boundary(lanes: Lanes, lane: int) -> tuple[int, int]:
    """The sum and the smallest of the tracks' first substrates, from the lane's origin."""
    total, nearest = 0, FAR
    for spider in range(lanes.w):
        site = first_substrate(lanes, lane, spider)
        total, nearest = total + site, min(nearest, site)
    return total, nearest


@helper
def clearance(lanes: Lanes, lane: int) -> int:
    """The sites from the team's leading leg to the nearest substrate on any track."""
    leading, nearest = -FAR, FAR
    for spider in range(lanes.w):
        leading = max(leading, int(lanes.sums[spider, lane]))
        nearest = min(nearest, first_substrate(lanes, lane, spider))
    return nearest - site_of(lanes, leading, lanes.legs - 1)
