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
_FEW_STATES = 2000  # A chain this small is quick to factor, however its states are linked.


def visits(team: Team, inflow: Any, start: Floats, *, is_thin: bool = False) -> Floats:
    """Solve x = start + inflow @ x, where inflow[i, j] is the chance to go from state j to i.

    A chain that `is_thin` has states that form a line or a plane. It is slow to iterate on, but
    quick to factor. The factors of any other large chain would be nearly dense.
    """
    matrix = (sparse.eye_array(len(start)) - inflow).tocsr()
    if is_thin or len(start) <= _FEW_STATES:
        solution = linalg.splu(matrix.tocsc()).solve(start)
    else:
        solution, _ = linalg.gcrotmk(matrix, start, rtol=1e-11, atol=0, maxiter=200, m=30)
    residual = np.abs(matrix @ solution - start).sum()
    chains.require_converged(team, "the limit r → 0", residual, _TOLERANCE)
    return np.asarray(solution)
