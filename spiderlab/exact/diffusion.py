"""The diffusion constant, from the chain of the team's shapes on all-product tracks."""

from functools import cache
from typing import Any

import numpy as np
from scipy import sparse, special
from scipy.sparse import linalg

from .. import rules
from .._types import Floats, Integers
from ..team import Team, checked, is_frozen, span
from . import chains, sizes

_TOLERANCE = 1e-10
_ROUNDS = 12  # The most times that a solution is corrected for what is left of its error.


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

    visits = _stationary(team, jumps.T.tocsr(), _orderings(chain.states) * leaving)
    drift = np.bincount(chain.source, chance * chain.shift).astype(np.float64)
    lead = _solve_singular(team, jumps, visits, drift)  # This is χ.
    residual = np.abs(lead - jumps @ lead - drift).max()
    chains.require_converged(team, "the drift", residual, _TOLERANCE * max(1, np.abs(lead).max()))

    flux = visits[chain.source] * chance / (visits / leaving).sum()
    return float(flux @ (chain.shift * (chain.shift / 2 + lead[chain.target])))


def _orderings(shapes: Integers) -> Floats:
    """The ways to assign the spiders to each shape's places, relative to the shape with the most.

    This multinomial coefficient is a good first guess at the share of time spent in the shape.
    """
    starts, copies = chains.runs(shapes)
    logarithm = np.bincount(starts // shapes.shape[1], special.gammaln(copies + 1))
    # A float holds nothing much below exp(-700), and no guess may be 0.
    return np.asarray(np.exp(np.maximum(logarithm.min() - logarithm, -700)))


def _stationary(team: Team, inflow: Any, visits: Floats) -> Floats:
    """Improve a guess at the share of hops that leave each shape, until all shapes are in balance.

    A crowded team can move only by passing through its rarest shapes, so these must be accurate
    too. Each round therefore solves for the relative change of each share.
    """
    for _ in range(_ROUNDS):
        for _ in range(team.w):  # A few cheap steps of the chain smooth the guess.
            visits = (visits + inflow @ visits) / 2
        visits /= visits.sum()
        surplus = inflow @ visits / visits - 1
        if np.abs(surplus).max() <= _TOLERANCE / 100:
            break
        scaled = sparse.diags_array(1 / visits) @ inflow @ sparse.diags_array(visits)
        visits = visits * np.maximum(1 + _solve_singular(team, scaled, visits, surplus), 1e-6)
    residual = np.abs(inflow @ visits / visits - 1).max()
    chains.require_converged(team, "the stationary shapes", residual, _TOLERANCE)
    return np.asarray(visits / visits.sum())


def _solve_singular(team: Team, matrix: Any, weights: Floats, wanted: Floats) -> Floats:
    """Solve x − matrix @ x = wanted, which leaves a constant in x open, with weights @ x = 0.

    Setting one entry of x to 0 would also fix the constant, but is ill-conditioned.
    """
    operator = linalg.LinearOperator(matrix.shape, lambda x: x - matrix @ x + weights @ x)
    solution, inverse = np.zeros_like(wanted), None  # An approximate inverse, as a preconditioner.
    if team.w <= 3:  # These chains are long and thin: slow to iterate on, but quick to factor.
        # The matrix itself is singular, so factor one that is very near it.
        factors = linalg.splu((1.000001 * sparse.eye_array(len(wanted)) - matrix).tocsc())
        inverse = linalg.LinearOperator(matrix.shape, factors.solve, dtype=np.float64)
    for _ in range(_ROUNDS):  # BiCGSTAB may stop early or misjudge its error, so restart it.
        error = wanted - operator @ solution
        largest = np.abs(error).max()
        if not largest > 1e-13 * max(1, np.abs(solution).max()):
            break
        step, _ = linalg.bicgstab(operator, error / largest, rtol=1e-8, maxiter=2000, M=inverse)
        solution += largest * step
    return solution
