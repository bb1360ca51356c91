"""A chain seen only at cleavages, which takes away its stiffness at small r."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph, linalg

from ..team import Team
from . import chains
from .chains import Floats

# Below this r a float cannot hold r beside 1, and the shape of the answer no longer changes.
_SMALLEST_R = 1e-13


class Cleavages:
    def __init__(self, team: Team, chain: chains.Chain) -> None:
        size = len(chain.kind)
        self.size, self.r = size, max(team.r, _SMALLEST_R)
        self.cleave, self.roam = (
            sparse.csr_array((chain.weight[k], (chain.target[k], chain.source[k])), (size, size))
            for k in (chain.cleaves, ~chain.cleaves)
        )
        self.held = self.cleave.sum(axis=0)
        self.is_live = self.held + self.roam.sum(axis=0) > 0
        leaving = self.r * self.held + self.roam.sum(axis=0) + ~self.is_live
        # Roaming changes no substrate, so this matrix falls into many small blocks.
        self.factors = linalg.splu(
            (sparse.diags_array(leaving) - self.roam).tocsc(),
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=0,
            options={"SymmetricMode": True},
        )
        # Traps are the sets of states that only a cleavage leaves.
        _, self.group = csgraph.connected_components(self.roam, connection="strong")
        source, target = (self.group[end[~chain.cleaves]] for end in (chain.source, chain.target))
        self.is_trap = self.is_live & ~np.isin(self.group, source[source != target])

    def dwell(self, arrivals: Floats) -> Floats:
        """r times the time that these arrivals spend in each state before the next cleavage."""
        arrivals = arrivals * self.is_live
        time: Floats = self.factors.solve(arrivals)
        # Rounding spoils a trap's total by 1e-16/r. What leaves it must equal what enters.
        enters = np.bincount(self.group, arrivals + self.roam @ (time * ~self.is_trap))
        leaves = np.bincount(self.group, self.r * self.held * time)
        correction = np.divide(enters, leaves, out=np.ones_like(leaves), where=leaves != 0)
        return np.asarray(self.r * time * np.where(self.is_trap, correction[self.group], 1))

    def step(self, arrivals: Floats) -> Floats:
        """Where these arrivals are after one more cleavage."""
        return np.asarray(self.cleave @ self.dwell(arrivals))

    def start(self) -> Floats:
        return np.eye(1, self.size).ravel()
