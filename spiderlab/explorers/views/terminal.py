"""Where the tracks' first substrates lie when a boundary period ends."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ... import analysis, exact, plots, simulate
from ...exact import sizes
from ...plots.tables import heatmap
from ...plots.theme import whole_ticks
from ...team import Team
from .. import controls
from ..curve import Curve
from ..view import FIXED_SEED, QUICK_STATES, Grid, Result, View
from ..words import about, counted
from ._shared import require_short_periods

_SMALL_TEAM = Team(4, 4, 0.1)
# Above this r, sampling is the quicker. Its cost grows as 1/r or faster, and a solve's does not.
_HIGHEST_SOLVED_R = 0.01
_MOST_NUMBERED = 10  # With more rows or columns than this, a cell is too small for its number.


class Terminal(View):
    """A panel for where each track's first substrate lies when a boundary period ends.

    At r ≤ 0.01 a small team is solved exactly. Other teams are sampled. The axes grow when they
    must, so that the whole team always shows.

    Parameters
    ----------
    team : Team
        Where the sliders start: w and d up to 16, and r from 10⁻⁵.

    Returns
    -------
    Panel
        End a notebook cell with it to show it. Its `.data` is P(offset | rank), as from
        `sl.terminal_table`.

    Examples
    --------
    >>> import spiderlab as sl
    >>> from spiderlab import explorers
    >>> explorers.terminal(sl.Team(w=2, d=2, r=1e-5)).data.round(2)
    offset    0    1    2
    rank
    0       1.0  0.0  0.0
    1       0.0  0.0  1.0
    """

    grid = Grid(w=(2, 3), d=(2, 4, 8), r=(1e-5, 1e-4, 0.001, 0.01, 0.1))
    moves = ((3, 4, 0.1, 1), (3, 4, 0.01, 1), (3, 4, 0.001, 1), (3, 8, 0.001, 1), (3, 8, 1e-4, 1))
    shows = "The chance of each offset, and the mean offset, by rank"
    samples = "periods"
    frame_count = 8192
    grows_to_fit = True  # A table with some of its ranks cut off would pass for a smaller team's.

    def __init__(self, team: Team = _SMALL_TEAM) -> None:
        self.team = team
        self.controls = controls.for_team(team, decades_of_r=5)

    def solve(self, team: Team, effort: int) -> Result | None:
        most_states = min(QUICK_STATES * effort, sizes.limit(team))
        if team.r > _HIGHEST_SOLVED_R or sizes.period_states(team, "all") > most_states:
            return None
        period = exact.boundary_period(team)
        return (
            period.terminal,
            f"Exact, from a Markov chain with {counted(period.states, 'state')}.",
        )

    def compute(self, team: Team, count: int) -> Result:
        table = analysis.terminal_table(simulate.boundary_periods(team, count, **FIXED_SEED))
        error = 0.5 / np.sqrt(count)  # That of a chance of a half, which is the largest.
        return table, f"Each chance in the table has a standard error of at most {error:.3f}."

    def sample_frame(self, team: Team) -> Result:
        require_short_periods(team)
        return super().sample_frame(team)

    def draw(self, figure: Figure, curves: list[Curve]) -> None:
        left, right = figure.subplots(1, 2, width_ratios=(2, 1))
        last = curves[-1]
        heatmap(last.data, left, with_numbers=max(last.data.shape) <= _MOST_NUMBERED)
        left.set(title=last.label, xlabel="offset (sites); white is a chance of 0, dark blue of 1")
        left.set(xlim=(-0.5, 8.5), ylim=(-0.5, 2.5))
        for curve in curves:
            plots.curve(_mean_offsets(curve.data), "mean", right, marker="o", **curve.line)
        right.set(xlabel="track, by rank", ylabel="mean offset (sites)")
        right.set(xlim=(-0.2, 2.2), ylim=(-0.4, 8.4))
        whole_ticks(right.xaxis, most=6)

    def describe(self, curve: Curve) -> str:
        leader = curve.data.iloc[-1]
        return (
            f"the leading track's commonest offset is {leader.idxmax()}, with a chance of "
            f"{about(leader.max(), 2)}, and its mean offset is {about(leader @ leader.index, 1)}"
        )


def _mean_offsets(table: pd.DataFrame) -> pd.DataFrame:
    """Each rank's mean offset and its standard error, which is 0 for a table that was solved."""
    offsets = table.columns.to_numpy()
    mean = table @ offsets
    variance = (table @ offsets**2 - mean**2).clip(0)
    count = table.attrs.get("count", np.inf)
    return pd.DataFrame({"mean": mean, "mean_se": np.sqrt(variance / count)})
