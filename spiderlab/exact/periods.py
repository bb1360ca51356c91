"""The boundary period as an absorbing Markov chain."""

import dataclasses
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import linalg

from .. import _checks, rules
from ..team import STARTS, Team, checked
from . import chains, sizes
from .cleavages import Cleavages

_TOLERANCE = 1e-9


@dataclasses.dataclass(frozen=True, eq=False)
class BoundaryPeriod:
    """The exact statistics of a boundary period.

    Attributes
    ----------
    mean_steps, mean_duration : float
    terminal : DataFrame
        P(offset | rank) of the tracks' first substrates when the period ends.
    states : int
        The states of the chain that have a leg on substrate.
    """

    team: Team
    mean_steps: float
    mean_duration: float
    states: int
    terminal: pd.DataFrame = dataclasses.field(repr=False)
    _start: str = dataclasses.field(repr=False)

    @chains.one_thread()
    def steps_distribution(self, max_steps: float | None = None) -> "pd.Series[float]":
        """P(S = steps), up to `max_steps` or else until less than 1e-10 is left.

        Each cleavage of the longest period covered costs one pass over the chain.
        """
        w = self.team.w
        last = np.inf if max_steps is None else _checks.real("max_steps", max_steps, 1, np.inf)
        passes = w * min(last, 23 * self.mean_steps)
        if passes * (self.states + 1000) > 1e10:
            raise sizes.TooLargeError(
                f"The distribution of S needs about {passes:.0e} passes over {self.states:,} "
                "states. Pass a lower max_steps, or sample it with sl.boundary_periods."
            )
        cleavages = Cleavages(self.team, _chain(self.team, self._start))
        arrivals = cleavages.start()
        ending: list[float] = []
        while arrivals[cleavages.is_live].sum() >= 1e-10 and (len(ending) + 1) / w <= last:
            arrivals = cleavages.step(arrivals)
            ending.append(arrivals[~cleavages.is_live].sum())
        steps = pd.Index(np.arange(1, len(ending) + 1) / w, name="steps")
        return pd.Series(ending, steps, name="probability")


@chains.one_thread()
def boundary_period(team: Team, start: str = "all") -> BoundaryPeriod:
    """Solve a boundary period: its mean steps and duration, terminal table and distribution of S.

    With K the matrix that takes the chain from one cleavage to the next, the expected arrivals
    in each state solve (I − K) x = start. Raises TooLargeError beyond 250,000 states, and
    ArithmeticError if the residual is not small.
    """
    team, start = checked(team), _checks.choice("start", start, STARTS)
    sizes.require(team, sizes.period_states(team, start), "sl.boundary_periods")
    chain = _chain(team, start)
    cleavages = Cleavages(team, chain)
    size, first = cleavages.size, cleavages.start()

    def balance(arrivals: Any) -> Any:
        return arrivals - cleavages.step(arrivals)

    operator = linalg.LinearOperator((size, size), balance, dtype=np.float64)
    arrivals, _ = linalg.gcrotmk(operator, first, rtol=1e-12, atol=0, maxiter=100, m=30)
    ends = arrivals[~cleavages.is_live]
    residual = max(np.abs(balance(arrivals) - first).sum(), abs(ends.sum() - 1))
    chains.require_converged(team, "a boundary period", residual, _TOLERANCE * 10)

    substrate = np.array([kind.unvisited for kind in chain.kinds], np.int64)
    offsets = np.sort((chain.rear + substrate[chain.kind])[~cleavages.is_live], axis=1)
    offsets -= offsets[:, :1]
    table = [np.bincount(rank, ends.clip(0), minlength=team.d + 1) for rank in offsets.T]
    terminal = pd.DataFrame(np.array(table)).rename_axis(index="rank", columns="offset")
    dwell = cleavages.dwell(arrivals)
    return BoundaryPeriod(
        team,
        float(dwell @ cleavages.held) / team.w,
        float(dwell.sum()) / team.r,
        int(cleavages.is_live.sum()),
        terminal,
        start,
    )


def _chain(team: Team, start: str) -> chains.Chain:
    return chains.build(team, rules.initial(team, start)[0])
