"""The diffusion constant, from the chain of the team's shapes on all-product tracks."""

from functools import cache

import numpy as np
from scipy import sparse

from .. import rules
from ..team import Team, checked, is_frozen, span
from . import balance, chains, sizes


def diffusion_constant(team: Team) -> float:
    """Solve for a team's diffusion constant D, such that MSD → 2Dt on tracks of product only.

    The chain's states are the team's shapes. Let a hop move the rearmost leg by Δ, and let χ be the
    mean distance that this leg will still drift from the shape after the hop. Then D is the sum of
    flux × Δ × (Δ/2 + χ) over all hops, where the flux is how often a hop occurs in the long run.
    Each answer is remembered, so asking again costs nothing.

    Parameters
    ----------
    team : Team
        The team, which may have up to 250,000 shapes. Its r does not matter.

    Returns
    -------
    float
        D, in sites² per unit of time, which is a leg's mean stay on product. It is 0 for a team
        that cannot move.

    Raises
    ------
    TooLargeError
        If the team has too many shapes.
    ArithmeticError
        If the solve does not converge.

    Examples
    --------
    >>> import spiderlab as sl
    >>> round(1 / sl.exact.diffusion_constant(sl.Team(w=2, d=2, r=0.1, legs=2)), 6)
    24.0
    """
    team = checked(team)
    return 0.0 if is_frozen(team) else _solve(team._replace(d=span(team), r=1.0))


@cache
@chains.one_thread()
def _solve(team: Team) -> float:
    instead = "sl.trajectories(team, count, times, method='leap'), which estimates D"
    sizes.require(team, sizes.shapes(team), instead)
    chain = chains.build(team, rules.Spider(tuple(range(team.legs)), (False,) * team.legs))
    leaving = np.bincount(chain.source, chain.weight)
    chance = chain.weight / leaving[chain.source]
    # The chance that the next hop takes the shape of each row to the shape of each column.
    jumps = sparse.csr_array((chance, (chain.source, chain.target)))

    visits = balance.stationary(team, jumps.T.tocsr(), balance.orderings(chain.states) * leaving)
    drift = np.bincount(chain.source, chance * chain.shift).astype(np.float64)
    lead = balance.solve_singular(team, jumps, visits, drift)  # This is χ.
    residual = np.abs(lead - jumps @ lead - drift).max()
    tolerance = balance.TOLERANCE * max(1, np.abs(lead).max())
    chains.require_converged(team, "the drift", residual, tolerance)

    flux = visits[chain.source] * chance / (visits / leaving).sum()
    return float(flux @ (chain.shift * (chain.shift / 2 + lead[chain.target])))
