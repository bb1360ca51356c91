"""How often an absorbing Markov chain visits each of its states before it ends."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from .._types import Floats
from ..exact import chains
from ..team import Team

# The residual is the probability that the solution loses or invents, summed over all states.
_TOLERANCE = 1e-7
# The chains of so few spiders are long and thin, and those with so few states are small. Both are
# quick to factor. The factors of any other chain would be nearly dense.
_FEW_SPIDERS, _FEW_STATES = 3, 2000


def visits(team: Team, inflow: Any, start: Floats) -> Floats:
    """Solve x = start + inflow @ x, where inflow[i, j] is the chance to go from state j to i."""
    matrix = (sparse.eye_array(len(start)) - inflow).tocsr()
    if team.w <= _FEW_SPIDERS or len(start) <= _FEW_STATES:
        solution = linalg.splu(matrix.tocsc()).solve(start)
    else:
        solution, _ = linalg.gcrotmk(matrix, start, rtol=1e-11, atol=0, maxiter=200, m=30)
    residual = np.abs(matrix @ solution - start).sum()
    chains.require_converged(team, "the limit r → 0", residual, _TOLERANCE)
    return np.asarray(solution)
