"""The team's chain, looked at only just after each cleavage.

At small r a team hops about 1/r times between two cleavages, so an iterative solver would need
very many steps on the full chain. Here one sparse solve sums up all the hops in between.
"""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph, linalg

from .. import rules
from .._types import Floats
from ..team import Team
from . import chains

# Below this, 1 + r rounds to nearly 1. The answers no longer change, except that times grow as 1/r.
_SMALLEST_R = 1e-13
TOLERANCE = 1e-8


class Cleavages:
    """Takes "arrivals" from one cleavage to the next: how often each state follows a cleavage."""

    def __init__(self, team: Team, start: str, depth: int = 0) -> None:
        self.chain = chain = chains.build(team, rules.initial(team, start)[0], depth)
        self.team, self.r, size = team, max(team.r, _SMALLEST_R), len(chain.states)
        self.start = np.eye(1, size).ravel()
        # The rates from the state of each column to that of each row. "Roaming" cleaves nothing.
        self.cleave, self.roam = (
            sparse.csr_array((chain.weight[k], (chain.target[k], chain.source[k])), (size, size))
            for k in (chain.cleaves, ~chain.cleaves)
        )
        self.held = self.cleave.sum(axis=0)  # The number of legs on substrate.
        self.is_live = self.held + self.roam.sum(axis=0) > 0  # False where a period has ended.
        leaving = self.r * self.held + self.roam.sum(axis=0) + ~self.is_live
        # Roaming changes no substrate, so this matrix has many small blocks and factors quickly.
        # Its diagonal dominates, so it needs no pivoting.
        matrix = (sparse.diags_array(leaving) - self.roam).tocsc()
        self.factors = linalg.splu(matrix, "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
        # A group is a set of states that roaming connects. It is a trap if only cleaving leaves it.
        _, self.group = csgraph.connected_components(self.roam, connection="strong")
        source, target = (self.group[end[~chain.cleaves]] for end in (chain.source, chain.target))
        self.is_trap = self.is_live & ~np.isin(self.group, source[source != target])

    def dwell(self, arrivals: Floats) -> Floats:
        """r times the time that these arrivals spend in each state before the next cleavage."""
        arrivals = arrivals * self.is_live
        time: Floats = self.factors.solve(arrivals)
        # Rounding changes the time in a trap by about 1e-16/r. Rescale it, so that as much leaves
        # each trap as enters it.
        enters = np.bincount(self.group, arrivals + self.roam @ (time * ~self.is_trap))
        leaves = np.bincount(self.group, self.r * self.held * time)
        correction = np.divide(enters, leaves, out=np.ones_like(leaves), where=leaves != 0)
        return np.asarray(self.r * time * np.where(self.is_trap, correction[self.group], 1))

    def step(self, arrivals: Floats) -> Floats:
        """Where these arrivals are after one more cleavage."""
        return np.asarray(self.cleave @ self.dwell(arrivals))

    def solve(self, source: Floats) -> Floats:
        """The arrivals that `source` leads to over all later cleavages: x = source + step(x).

        Behind a wall no state ends the chain, and that equation leaves the sum of x open. There,
        start × sum(x) is added to its left side, which makes sum(x) equal to sum(source).
        """
        fix_sum, shape = self.start * self.is_live.all(), self.roam.shape
        balance = linalg.LinearOperator(
            shape, lambda x: x - self.step(x) + fix_sum * x.sum(), dtype=np.float64
        )
        arrivals, _ = linalg.gcrotmk(balance, source, rtol=1e-12, atol=0, maxiter=100, m=30)
        residual = np.abs(balance @ arrivals - source).sum() / np.abs(source).sum()
        chains.require_converged(self.team, "the cleavages", residual, TOLERANCE)
        return np.asarray(arrivals)
