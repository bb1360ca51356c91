"""The steps that a team takes in one boundary period."""

import pandas as pd
from matplotlib.figure import Figure

from ... import plots, simulate
from ...team import Team
from .. import words
from ..curve import Curve
from ..view import FIXED_SEED, Grid, Result, View
from ._shared import require_short_periods, share_error, steps_error


class Periods(View):
    """A panel for the distribution of the steps S that a team takes in one boundary period.

    Parameters
    ----------
    team : Team
        Where the sliders start: w and d up to 16, and r from 0.001.

    Returns
    -------
    Panel
        End a notebook cell with it to show it. Its `.data` is indexed by steps s, and holds
        `at_least`, the chance that S ≥ s, and its standard error `at_least_se`.

    Examples
    --------
    >>> import spiderlab as sl
    >>> from spiderlab import explorers
    >>> panel = explorers.periods(sl.Team(w=2, d=2, r=0.5))
    >>> panel.controls["r"].value = 0.2
    >>> panel.team
    Team(w=2, d=2, r=0.2, legs=1, rebind=True)
    """

    grid = Grid(w=(1, 2, 4, 8), d=(2, 3, 4, 8), r=(0.05, 0.1, 0.5))
    moves = (
        (8, 4, 0.1, 1),
        (8, 2, 0.1, 1),
        (8, 8, 0.1, 1),
        (8, 4, 0.1, 2),
        (8, 4, 0.05, 1),
        (8, 4, 0.05, 2),
    )
    shows = "The chance of at least s steps in a boundary period, against s"
    samples = "periods"
    frame_count = 8192

    def compute(self, team: Team, count: int) -> Result:
        steps = simulate.boundary_periods(team, count, **FIXED_SEED)["steps"]
        longest_first = steps.value_counts().sort_index(ascending=False)
        at_least = longest_first.cumsum().sort_index() / count
        data = pd.DataFrame({"at_least": at_least, "at_least_se": share_error(at_least, count)})
        data.attrs = {**steps.attrs, "count": count}
        mean = words.with_error(steps.mean(), steps_error(steps, team))
        return data, f"The mean number of steps in a period is ⟨S⟩ = {mean}. {words.BANDS}"

    def sample_frame(self, team: Team) -> Result:
        require_short_periods(team)
        return super().sample_frame(team)

    def draw(self, figure: Figure, curves: list[Curve]) -> None:
        bulk, tail = figure.subplots(1, 2)
        for ax in (bulk, tail):
            for curve in curves:
                plots.curve(curve.data, "at_least", ax, marker=".", markersize=3, **curve.line)
            ax.set(xlabel="steps $s$", ylabel=r"$P(S \geq s)$")
        bulk.set(title="the bulk", xscale="log", xlim=(0.9, 300), ylim=(0, 1.05))
        tail.set(title="the tail", xlim=(0, 210), yscale="log", ylim=(1e-4, 1.5))
        tail.minorticks_off()

    def describe(self, curve: Curve) -> str:
        chances = curve.data["at_least"]
        median = chances.index[chances >= 0.5][-1]
        rare = chances.index[chances >= 0.01][-1]
        return f"half of the periods reach s = {median:.1f}, and 1% reach {words.about(rare)}"
