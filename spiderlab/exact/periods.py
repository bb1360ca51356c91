"""The boundary period as an absorbing Markov chain."""

import dataclasses

import numpy as np
import pandas as pd

from .. import _checks
from ..team import STARTS, Team, checked
from . import chains, sizes
from .cleavages import TOLERANCE, Cleavages


@dataclasses.dataclass(frozen=True, eq=False)
class BoundaryPeriod:
    """The exact statistics of a boundary period, as `sl.exact.boundary_period` returns them.

    Attributes
    ----------
    team : Team
        The team that was solved.
    mean_steps : float
        ⟨S⟩: the mean number of cleavages in a period, divided by w.
    mean_duration : float
        The mean length of a period. The unit of time is a leg's mean stay on product.
    states : int
        How many states of the chain have a leg on substrate.
    terminal : DataFrame
        P(offset | rank) when the period ends, as `sl.terminal_table` gives it. The tracks are
        ranked by their first substrate site, and its offset is counted from the rearmost one.

    Examples
    --------
    >>> import spiderlab as sl
    >>> period = sl.exact.boundary_period(sl.Team(w=2, d=2, r=0.1))
    >>> period.terminal.round(2)
    offset     0    1     2
    rank
    0       1.00  0.0  0.00
    1       0.42  0.4  0.18
    """

    team: Team
    mean_steps: float
    mean_duration: float
    states: int
    terminal: pd.DataFrame = dataclasses.field(repr=False)
    _start: str = dataclasses.field(repr=False)

    @chains.one_thread()
    def steps_distribution(self, max_steps: float | None = None) -> "pd.Series[float]":
        """The exact distribution of the steps S of a period.

        Parameters
        ----------
        max_steps : float, optional
            The largest S to cover, 1 or more. By default the distribution goes on until a
            probability of less than 10⁻¹⁰ is left. The cost is in proportion to the largest S.

        Returns
        -------
        Series
            P(S = steps), indexed by the steps, which are the multiples of 1/w.

        Raises
        ------
        TooLargeError
            If it would take too long. Pass a lower `max_steps`.

        Examples
        --------
        >>> import spiderlab as sl
        >>> lone_leg = sl.exact.boundary_period(sl.Team(w=1, d=1, r=0.1))
        >>> lone_leg.steps_distribution(max_steps=3).round(3).to_dict()
        {1.0: 0.667, 2.0: 0.222, 3.0: 0.074}
        """
        w = self.team.w
        last = np.inf if max_steps is None else _checks.real("max_steps", max_steps, 1, np.inf)
        # The tail is about exponential, so it falls to 1e-10 = exp(-23) at 23 times the mean.
        passes = w * min(last, 23 * self.mean_steps)
        if passes * (self.states + 1000) > 1e10:  # A pass has a fixed cost of about 1,000 states.
            raise sizes.TooLargeError(
                f"The distribution of S needs about {passes:.0e} passes over {self.states:,} "
                "states. Pass a lower max_steps, or sample it with sl.boundary_periods."
            )
        cleavages = Cleavages(self.team, self._start)
        arrivals = cleavages.start
        ending: list[float] = []
        while arrivals[cleavages.is_live].sum() >= 1e-10 and (len(ending) + 1) / w <= last:
            arrivals = cleavages.step(arrivals)
            ending.append(arrivals[~cleavages.is_live].sum())
        steps = pd.Index(np.arange(1, len(ending) + 1) / w, name="steps")
        return pd.Series(ending, steps, name="probability")


@chains.one_thread()
def boundary_period(team: Team, start: str = "all") -> BoundaryPeriod:
    """Solve for the statistics of a boundary period, which lasts until no leg is on substrate.

    This is the exact counterpart of `sl.boundary_periods`, and costs the same at any r. If the
    matrix K takes the chain from one cleavage to the next, the expected number of arrivals in each
    state is the x that solves (I − K) x = start.

    Parameters
    ----------
    team : Team
        The team. Its chain may have up to 250,000 states, which allows w = d = 4, for example.
    start : "all" or "front"
        Whether every leg starts on substrate, or only each spider's front leg.

    Returns
    -------
    BoundaryPeriod
        It has `mean_steps` (cleavages / w), `mean_duration` (in units of a leg's mean stay on
        product), the `terminal` table, and the method `steps_distribution`.

    Raises
    ------
    TooLargeError
        If the chain may have too many states. Sample the team with `sl.boundary_periods`.
    ArithmeticError
        If the solve does not converge.

    Examples
    --------
    >>> import spiderlab as sl
    >>> round(sl.exact.boundary_period(sl.Team(w=2, d=2, r=0.1)).mean_steps, 2)
    2.41
    """
    team, start = checked(team), _checks.choice("start", start, STARTS)
    sizes.require(team, sizes.period_states(team, start), "sl.boundary_periods")
    cleavages = Cleavages(team, start)
    arrivals = cleavages.solve(cleavages.start)
    ends = arrivals[~cleavages.is_live]  # The chance of each way for the period to end.
    chains.require_converged(team, "a boundary period", abs(ends.sum() - 1), TOLERANCE)

    substrates = np.sort(cleavages.chain.unvisited[~cleavages.is_live], axis=1).astype(int)
    offsets = substrates - substrates[:, :1]
    table = [np.bincount(rank, ends.clip(0), minlength=team.d + 1) for rank in offsets.T]
    terminal = pd.DataFrame(np.array(table)).rename_axis(index="rank", columns="offset")
    dwell = cleavages.dwell(arrivals)
    steps, duration = float(dwell @ cleavages.held) / team.w, float(dwell.sum()) / team.r
    return BoundaryPeriod(team, steps, duration, int(cleavages.is_live.sum()), terminal, start)
