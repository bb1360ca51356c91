"""The diffusion constant, from the chain of the team's shapes on all-product tracks."""

from functools import cache
from typing import Any

import numpy as np
from scipy import sparse, special
from scipy.sparse import linalg

from .. import rules
from ..team import Team, checked, is_frozen, span
from . import chains, sizes
from .chains import Floats

_TOLERANCE = 1e-10
_ROUNDS = 12


def diffusion_constant(team: Team) -> float:
    """D in MSD → 2Dt on all-product tracks, in sites² per unit time. It does not depend on r.

    Let a hop move the rearmost leg by Δ, and let χ(shape) be the distance that this leg will
    still drift. Then D = Σ flux × Δ × (Δ/2 + χ after), over the stationary flux of all hops.
    Raises TooLargeError beyond 250,000 shapes, and ArithmeticError if a residual is not small.
    """
    team = checked(team)
    return 0.0 if is_frozen(team) else _solve(team._replace(d=span(team), r=1.0))


@cache
@chains.one_thread()
def _solve(team: Team) -> float:
    instead = "sl.trajectories(team, count, times, method='leap'), which estimates D"
    sizes.require(team, sizes.shapes(team), instead)
    chain = chains.build(team, rules.Spider(tuple(range(team.legs)), (False,) * team.legs))
    size = len(chain.kind)
    leaving = np.bincount(chain.source, chain.weight)
    chance = chain.weight / leaving[chain.source]
    jumps = sparse.csr_array((chance, (chain.source, chain.target)), (size, size))

    visits = _stationary(team, jumps.T.tocsr(), _orderings(chain) * leaving)
    drift = np.bincount(chain.source, chance * chain.shift).astype(np.float64)
    lead = _solve_singular(team, jumps, visits, drift)
    residual = np.abs(lead - jumps @ lead - drift).max()
    chains.require_converged(team, "the drift", residual, _TOLERANCE * max(1, np.abs(lead).max()))

    flux = visits[chain.source] * chance / (visits / leaving).sum()
    return float(flux @ (chain.shift * (chain.shift / 2 + lead[chain.target])))


def _orderings(chain: chains.Chain) -> Floats:
    """In proportion, the ways to deal a shape among the spiders: nearly its stationary weight."""
    spiders = chain.rear * len(chain.kinds) + chain.kind
    heads = np.flatnonzero(np.diff(spiders, axis=1, prepend=-1))
    runs = special.gammaln(np.diff(heads, append=spiders.size) + 1)
    logarithm = np.bincount(heads // spiders.shape[1], runs)
    return np.asarray(np.exp(np.maximum(logarithm.min() - logarithm, -700)))


def _stationary(team: Team, inflow: Any, visits: Floats) -> Floats:
    """Refine a guess at the share of jumps from each shape, until even the rarest is in balance.

    A crowded team moves only through its rarest shapes, so each round solves for relative changes.
    """
    for _ in range(_ROUNDS):
        for _ in range(team.w):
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
    """Solve x − matrix x = wanted with weights·x = 0. Pinning one x would be ill-conditioned."""

    def apply(x: Any) -> Any:
        return x - matrix @ x + weights @ x

    operator = linalg.LinearOperator(matrix.shape, apply, dtype=np.float64)
    solution, preconditioner = np.zeros_like(wanted), None
    if team.w <= 3:  # Long, thin chains: slow to iterate on, and quick to factor.
        factors = linalg.splu((1.000001 * sparse.eye_array(len(wanted)) - matrix).tocsc())
        preconditioner = linalg.LinearOperator(matrix.shape, factors.solve, dtype=np.float64)
    for _ in range(_ROUNDS):  # BiCGSTAB may break down, and drifts from its true residual.
        error = wanted - apply(solution)
        largest = np.abs(error).max()
        if not largest > 1e-13 * max(1, np.abs(solution).max()):
            break
        step, _ = linalg.bicgstab(
            operator, error / largest, rtol=1e-8, maxiter=2000, M=preconditioner
        )
        solution += largest * step
    return solution
