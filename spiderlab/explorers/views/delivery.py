"""The chance that a team has reached a goal, in the laboratory's units."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ... import plots, simulate
from ...plots.theme import ink
from ...team import Team
from .. import controls, words
from ..curve import Curve
from ..view import FIXED_SEED, PAPERS_TEAM, Grid, Result, View
from ._shared import share_error

_TIME_A_SITE = 100  # The curves run for this long for each site to the goal, or to the deadline.
_VISIBLE_CHANCE = 0.01  # A smaller chance looks like 0 in the picture.


class Delivery(View):
    """A panel for the chance that a team has gone a given distance, against time in seconds.

    The panel shows every time in seconds, the deadline included.

    Parameters
    ----------
    team : Team
        Where the sliders start: w up to 48, d up to 16, and r from 0.001.
    distance : int
        The goal, from 10 to 200 sites ahead.
    deadline : int
        When the team should have arrived, from 250 to 20,000 in the model's unit of time. That is
        `deadline / off_rate_per_s` seconds. `controls["deadline"].value` is in the same unit.
    spacing_nm : float
        The distance between neighbouring sites, in nanometres.
    off_rate_per_s : float
        The rate at which a leg leaves product, per second.

    Returns
    -------
    Panel
        End a notebook cell with it to show it. Its `.data` is indexed by seconds, and holds the
        chance to have `arrived` and its standard error `arrived_se`.

    Examples
    --------
    >>> import spiderlab as sl
    >>> from spiderlab import explorers
    >>> panel = explorers.delivery(sl.Team(w=2, d=2, r=0.1), distance=10, off_rate_per_s=0.5)
    >>> list(panel.controls)[5:]
    ['sites', 'deadline', 'spacing', 'off_rate']
    """

    grid = Grid(w=(4, 8, 16, 24, 48), d=(4, 8, 12), r=(0.02, 0.05, 0.1))
    moves = ((24, 8, 0.05, 1), (8, 4, 0.05, 1), (48, 8, 0.05, 1))
    shows = "The chance to have arrived, against time in seconds"
    samples = "traces"
    frame_count = 2048
    has_bounded_cost = True

    def __init__(
        self,
        team: Team = PAPERS_TEAM,
        *,
        distance: int = 50,
        deadline: int = 3000,
        spacing_nm: float = 6,
        off_rate_per_s: float = 1,
    ) -> None:
        self.team = team
        self.controls = controls.for_team(team, most_w=48)
        goal = controls.slider("distance", distance, 10, 200, "goal (sites)", step=10)
        due = controls.slider("deadline", deadline, 250, 20_000, "deadline", step=250)
        self.controls |= {
            "sites": goal,
            # Its value is in the model's unit of time, and would be taken for seconds.
            "deadline": due._replace(shows_value=False),
            "spacing": controls.box("spacing_nm", spacing_nm, 0.01, 1e4, "nm per site"),
            "off_rate": controls.box("off_rate_per_s", off_rate_per_s, 1e-6, 1e6, "off-rate /s"),
        }

    def compute(
        self, team: Team, count: int, sites: int, deadline: int, spacing: float, off_rate: float
    ) -> Result:
        t_max = max(_TIME_A_SITE * sites, deadline)
        arrivals = simulate.first_passage(team, count, sites, t_max, **FIXED_SEED)["time"]
        times = np.linspace(0, t_max, 201)
        chances = np.searchsorted(np.sort(arrivals), times, "right") / count
        columns = {"arrived": chances, "arrived_se": share_error(chances, count)}
        data = pd.DataFrame(columns, pd.Index(times / off_rate, name="seconds"))
        goal = f"{sites * spacing:g} nm"
        due = deadline / off_rate
        label = f", {goal}, {off_rate:g}/s"
        data.attrs = {**arrivals.attrs, "count": count, "label": label, "due": due}
        on_time = (arrivals <= deadline).mean()
        chance = words.with_error(on_time, share_error(on_time, count))
        return data, f"The chance to have gone {goal} by {due:,g} s is {chance}. {words.BANDS}"

    def draw(self, figure: Figure, curves: list[Curve]) -> None:
        ax = figure.subplots()
        for curve in curves:
            plots.curve(curve.data, "arrived", ax, **curve.line)
        due = curves[-1].data.attrs["due"]
        ax.axvline(due, color=ink(ax), linewidth=1, linestyle=":")
        ax.set_xlabel(f"time (s); dotted: the deadline, {due:,g} s")
        ax.set(ylabel="chance to have arrived", ylim=(-0.03, 1.03))

    def describe(self, curve: Curve) -> str:
        chances = curve.data["arrived"]
        if chances.iloc[-1] < _VISIBLE_CHANCE:
            return "the curve stays flat at about 0"
        first = chances.index[chances >= _VISIBLE_CHANCE][0]
        rounded = float(f"{first:.2g}")
        on_time = np.interp(curve.data.attrs["due"], chances.index, chances)
        return (
            f"the curve leaves 0 at about {rounded:,g} s, is at "
            f"{words.about(on_time, 2)} at the deadline, and ends at "
            f"{words.about(chances.iloc[-1], 2)}"
        )
