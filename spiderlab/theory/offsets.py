"""The steps that a team takes, as r → 0, before only one of its spiders is on substrate.

Between two cleavages every spider that can reach its substrate finds it, and the team forgets how
its legs stood. So a state is just the offset of each track's first substrate from the rearmost
one, as a sorted row. A track at the largest offset is out of the tether's reach. Each of the
others holds an anchor, and all anchors are equally likely to cleave next.
"""

from itertools import combinations_with_replacement

import numpy as np
from scipy import sparse

from ..team import Team
from . import absorbing


def largest_gap(team: Team) -> int:
    """N, the offset at which a track's substrate is just out of the tether's reach."""
    return team.d + 2 - team.legs


def steps_from_level(team: Team) -> float:
    """C₀, the mean steps from level tracks up to and including the first lone anchor's cleavage."""
    return _steps_from(team, lead=0)


def steps_between_lone_anchors(team: Team) -> float:
    """M, the mean steps from one lone anchor's cleavage to the next, if the first one survives."""
    return _steps_from(team, lead=largest_gap(team) - 1)


def _steps_from(team: Team, lead: int) -> float:
    """The mean steps until a lone anchor has cleaved, if all tracks but one start `lead` ahead."""
    gap = largest_gap(team)
    ahead = combinations_with_replacement(range(gap + 1), team.w - 1)
    states = np.array([(0, *offsets) for offsets in ahead])
    is_anchor = states < gap
    anchors = is_anchor.sum(axis=1)

    # Any anchor may cleave. A lone anchor's cleavage ends the count, so it leads to no state.
    source, track = np.nonzero(is_anchor & (anchors[:, None] > 1))
    after = states[source]
    after[np.arange(len(after)), track] += 1
    after.sort(axis=1)
    after -= after[:, :1]

    # Read each row as a number in base N + 1. The states are in the order of these numbers.
    digits = (gap + 1) ** np.arange(team.w, dtype=np.int64)[::-1]
    target = np.searchsorted(states @ digits, after @ digits)
    inflow = sparse.csr_array((1 / anchors[source], (target, source)), (len(states),) * 2)
    start = (states[:, 1:] == lead).all(axis=1).astype(np.float64)
    cleavages = absorbing.visits(team, inflow, start, is_thin=team.w <= 3).sum()
    return float(cleavages) / team.w
