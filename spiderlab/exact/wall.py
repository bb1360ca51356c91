"""The gain and the delay, from the chain of a team that a wall keeps near the boundary."""

import numpy as np

from ..law import LongRun, require_motion, wall_depth
from ..team import Team, checked
from . import chains, sizes
from .cleavages import Cleavages
from .diffusion import diffusion_constant

ERROR = 1e-7  # The relative error that the wall may cause.


def long_run(team: Team) -> LongRun:
    """Solve for the three numbers of a team's long run: D, the gain κ and the delay τ.

    This is the exact counterpart of `sl.long_run`, and is good to about seven digits. It puts a
    wall behind the team, which lifts it one site forward whenever it falls too far behind the
    substrate. If the boundary advances N sites in the time t, with n lifts, then κ = N/n and
    τ = (t − Var(n)/2D)/N.

    Parameters
    ----------
    team : Team
        The team, which must be able to move. Its chain may have up to 250,000 states, which
        allows w = 4 with d = 3, for example.

    Returns
    -------
    LongRun
        It has `diffusion_constant` (sites² per unit of time), `gain` (no unit) and `delay` (time
        per site), and the methods `msd`, `density` and `arrival`. The unit of time is a leg's mean
        stay on product.

    Raises
    ------
    TooLargeError
        If the chain may have too many states. Sample the team with `sl.long_run`.
    ArithmeticError
        If the solve does not converge.

    Examples
    --------
    A lone leg gains nothing from the substrate, and loses the time 1/r − 1 at each site.

    >>> import spiderlab as sl
    >>> law = sl.exact.long_run(sl.Team(w=1, d=1, r=0.1))
    >>> round(law.gain, 5), round(law.delay, 5)
    (1.0, 9.0)
    """
    require_motion(team := checked(team))
    if team.r == 1:  # Substrate is then the same as product.
        return LongRun(team, diffusion_constant(team), 1.0, 0.0)
    depth = wall_depth(team, ERROR)
    sizes.require(team, sizes.wall_states(team, depth), "sl.long_run")
    return behind_wall(team, depth)


@chains.one_thread()
def behind_wall(team: Team, depth: int) -> LongRun:
    """The law of a team whose leading leg is kept within `depth` sites of the substrate."""
    cleavages = Cleavages(team, "front", depth)
    chain, r = cleavages.chain, cleavages.r

    # The time in each state and the flux of each hop, per site of advance, which is w cleavages.
    time = cleavages.dwell(cleavages.solve(team.w * cleavages.start)) / r
    rate = chain.weight * np.where(chain.cleaves, r, 1)
    flux = time[chain.source] * rate
    gain = 1 / (flux @ chain.lifts)

    # Var(n) at fixed N is the rate at which the variance of the surplus n − N/κ grows. That has two
    # parts: each hop's own surplus squared, and twice its covariance with all later hops. The
    # covariance comes from the extra time that the hop makes the team spend in each state.
    surplus = chain.lifts - chain.cleaves / (team.w * gain)
    extra_arrivals = np.bincount(chain.target, flux * surplus, len(time)).astype(float)
    extra_time = cleavages.dwell(cleavages.solve(extra_arrivals)) / r
    variance = flux @ surplus**2 + 2 * (extra_time[chain.source] * rate) @ surplus

    diffusion = diffusion_constant(team)
    delay = (time.sum() - variance / (2 * diffusion)) * r / team.r
    return LongRun(team, diffusion, float(gain), float(delay))
