"""The steady state of a chain of shapes, in which as many hops enter each shape as leave it."""

from typing import Any

import numpy as np
from scipy import sparse, special
from scipy.sparse import linalg

from .._types import Floats, Integers
from ..team import Team
from . import chains

TOLERANCE = 1e-10
_ROUNDS = 12  # The most times that a solution is corrected for what is left of its error.


def orderings(shapes: Integers) -> Floats:
    """The ways to assign the spiders to each shape's places, relative to the shape with the most.

    This multinomial coefficient is a good first guess at the share of time spent in the shape.
    """
    starts, copies = chains.runs(shapes)
    logarithm = np.bincount(starts // shapes.shape[1], special.gammaln(copies + 1))
    # A float holds nothing much below exp(-700), and no guess may be 0.
    return np.asarray(np.exp(np.maximum(logarithm.min() - logarithm, -700)))


def stationary(team: Team, inflow: Any, visits: Floats) -> Floats:
    """Improve a guess at the share of hops that leave each shape, until all shapes are in balance.

    A crowded team can move only by passing through its rarest shapes, so these must be accurate
    too. Each round therefore solves for the relative change of each share.
    """
    for _ in range(_ROUNDS):
        for _ in range(team.w):  # A few cheap steps of the chain smooth the guess.
            visits = (visits + inflow @ visits) / 2
        visits /= visits.sum()
        surplus = inflow @ visits / visits - 1
        if np.abs(surplus).max() <= TOLERANCE / 100:
            break
        scaled = sparse.diags_array(1 / visits) @ inflow @ sparse.diags_array(visits)
        visits = visits * np.maximum(1 + solve_singular(team, scaled, visits, surplus), 1e-6)
    residual = np.abs(inflow @ visits / visits - 1).max()
    chains.require_converged(team, "the stationary shapes", residual, TOLERANCE)
    return np.asarray(visits / visits.sum())


def solve_singular(team: Team, matrix: Any, weights: Floats, wanted: Floats) -> Floats:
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
