"""The gain and the delay, from the chain of a team that a wall keeps near the boundary."""

from typing import Any

import numpy as np
from scipy.sparse import linalg

from .. import rules
from ..law import LongRun, require_motion, wall_depth
from ..team import Team, checked
from . import chains, sizes
from .chains import Floats
from .cleavages import Cleavages
from .diffusion import diffusion_constant

ERROR = 1e-7
_TOLERANCE = 1e-9


def long_run(team: Team) -> LongRun:
    """Solve for the three numbers of a team's long run, to about seven digits.

    A team that falls too far behind the substrate is lifted one site forward. If the boundary
    advances N sites in the time t, with n lifts, then κ = N/n and τ = (t − Var(n)/2D)/N.
    Raises TooLargeError beyond 250,000 states, and ArithmeticError if a residual is not small.
    """
    require_motion(team := checked(team))
    if team.r == 1:  # Substrate is then the same as product.
        return LongRun(team, diffusion_constant(team), 1.0, 0.0)
    depth = wall_depth(team, ERROR)
    sizes.require(team, sizes.wall_states(team, depth), "sl.long_run")
    return behind_wall(team, depth)


@chains.one_thread()
def behind_wall(team: Team, depth: int) -> LongRun:
    chain = chains.build(team, rules.initial(team, "front")[0], depth)
    cleavages = Cleavages(team, chain)
    size, first, r = cleavages.size, cleavages.start(), cleavages.r

    def time_spent(source: Floats, total: float) -> Floats:
        """The time in each state, if `source` feeds them and the arrivals add up to `total`."""

        def balance(arrivals: Any) -> Any:
            return arrivals - cleavages.step(arrivals) + first * arrivals.sum()

        operator = linalg.LinearOperator((size, size), balance, dtype=np.float64)
        wanted = source + first * total
        arrivals, _ = linalg.gcrotmk(operator, wanted, rtol=1e-12, atol=0, maxiter=100, m=30)
        residual = np.abs(balance(arrivals) - wanted).sum() / np.abs(wanted).sum()
        chains.require_converged(team, "the long run", residual, _TOLERANCE * 10)
        return cleavages.dwell(arrivals) / r

    # All is counted per site of advance, which is w cleavages.
    time = time_spent(np.zeros(size), team.w)
    rate = chain.weight * np.where(chain.cleaves, r, 1)
    flux = time[chain.source] * rate
    gain = 1 / (flux @ chain.lifts)

    # Var(n) at fixed N is the growth of Var(n − N/κ): each hop's own share, and then twice what it
    # adds to the later hops, through the extra time that it makes the team spend in each state.
    surplus = chain.lifts - chain.cleaves / (team.w * gain)
    extra_time = time_spent(np.bincount(chain.target, flux * surplus, size).astype(float), 0)
    variance = flux @ surplus**2 + 2 * (extra_time[chain.source] * rate) @ surplus

    diffusion = diffusion_constant(team)
    delay = (time.sum() - variance / (2 * diffusion)) * r / team.r
    return LongRun(team, diffusion, float(gain), float(delay))
