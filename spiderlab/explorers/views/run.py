"""One run, over the mean and the spread of many."""

from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import Affine2D

from ... import plots, simulate
from ...plots.theme import TIME
from ...team import Team
from .. import controls, words
from ..curve import Curve, Role
from ..view import FIXED_SEED, Grid, Result, View
from ._shared import looks_flat

_SMALL_TEAM = Team(4, 4, 0.1)
_T_MAX = 600
_TIMES = np.linspace(0, _T_MAX, 31)
_TRACES = 4096
_LAST_SEED = 20
_STRIP_HEIGHT = 0.05  # As a share of the axes' height.
_JAMMED_SPREAD = 3  # If the middle 80% of the runs end within this many sites, the team is stuck.


class Run(View):
    """A panel that shows one run up to t = 600, over the mean and the spread of 4,096 runs.

    A slider picks the run's seed, from 0 to 20. The panel opens on the typical one: the seed whose
    run stays closest to the median position of the 4,096 runs, by least squares.

    Parameters
    ----------
    team : Team
        Where the sliders start: w and d up to 16, and r from 0.001.

    Returns
    -------
    Panel
        End a notebook cell with it to show it. Its `.data` is the run's log, as from `sl.events`.

    Examples
    --------
    >>> from spiderlab import explorers
    >>> panel = explorers.run()
    >>> panel.controls["seed"].value = 3
    >>> panel.data.attrs["seed"]
    3
    """

    grid = Grid(w=(1, 2, 4, 8), d=(2, 4, 8), r=(0.02, 0.1, 0.3, 1))
    moves = ((4, 4, 0.1, 1), (1, 4, 0.1, 1), (8, 4, 0.1, 1), (8, 4, 1, 1), (8, 2, 0.1, 2))
    shows = "Sites against time, with the legs of one run and the mean of many"

    def __init__(self, team: Team = _SMALL_TEAM) -> None:
        super().__init__(team)
        self.controls["seed"] = controls.Slider("seed", _typical_seed(team), 0, _LAST_SEED)

    def compute(self, team: Team, count: int, seed: int) -> Result:
        events = simulate.events(team, _T_MAX, seed=seed, progress=False)
        typical = _typical_seed(team)
        if seed == typical:
            events.attrs["label"] = ""
            which = "a typical run"
        else:
            events.attrs["label"] = f", seed {seed}"
            which = f"one run; seed {typical} gives a typical one"
        end = _many_runs(team).iloc[-1]
        moved = words.displacement(end["mean"] - _first_position(team), end["mean_se"])
        return events, f"{_TRACES:,} runs. At t = {_T_MAX}, {moved}. The thin lines are {which}."

    def frame(self, team: Team) -> Result:
        """A frame has no slider for the seed, so it shows its own team's typical run."""
        return self.compute(team, 1, _typical_seed(team))

    def draw(self, figure: Figure, curves: list[Curve]) -> None:
        figure.subplots_adjust(right=0.76)
        ax = figure.subplots()
        for curve in curves:
            if curve.role is Role.PINNED:
                path = _positions(curve.team, curve.data)[1:]
                ax.plot(curve.data["time"], path, color=curve.colour, linewidth=0.7)
            elif curve.role is Role.CURRENT:
                _draw_legs_and_spread(ax, curve)
            plots.curve(_many_runs(curve.team), "mean", ax, **{"linewidth": 3} | curve.line)
        ax.set(xlabel=TIME, ylabel="site", xlim=(0, _T_MAX), ylim=(-30, 30))
        ax.set_title(f"Thick: the mean of {_TRACES:,} runs. Pale band: the middle 80%.")

    def describe(self, curve: Curve) -> str:
        many = _many_runs(curve.team)
        end = many.iloc[-1]
        low, high = end[0.1], end[0.9]
        rise = end["mean"] - many["mean"].iloc[0]
        if high - low < _JAMMED_SPREAD and looks_flat(rise, error=0):
            return "the legs stay where they began, and the mean is flat"
        mean = f"climbs by about {words.counted(rise, 'site')}"
        if looks_flat(rise, end["mean_se"]):
            mean = "stays flat"
        return f"the mean {mean}, and most runs end between sites {low:z.0f} and {high:z.0f}"


def _draw_legs_and_spread(ax: Axes, curve: Curve) -> None:
    # The boundary periods go in a strip, as a jammed team's would stripe the whole picture.
    strip = plots.kymograph(curve.data, ax).collections[-1]
    strip.set(transform=Affine2D().scale(1, _STRIP_HEIGHT) + ax.get_xaxis_transform())
    many = _many_runs(curve.team)
    ax.fill_between(many.index, many[0.1], many[0.9], alpha=0.12, linewidth=0)


def _first_position(team: Team) -> float:
    """The mean site of the legs at the start, when they stand on site 0, or on sites 0 and 1."""
    return (team.legs - 1) / 2


@lru_cache(16)
def _many_runs(team: Team) -> pd.DataFrame:
    """The mean position of many runs, and their 10%, 50% and 90% quantiles, at each time."""
    traces = simulate.trajectories(team, _TRACES, _TIMES, **FIXED_SEED) + _first_position(team)
    quantiles = traces.quantile([0.1, 0.5, 0.9], axis=1).T
    return quantiles.assign(mean=traces.mean(axis=1), mean_se=traces.sem(axis=1))


def _positions(team: Team, events: pd.DataFrame) -> Any:
    """The mean site of all legs, at the start and then after each hop."""
    moves = np.r_[0, events["to"] - events["from"]]
    return moves.cumsum() / (team.w * team.legs) + _first_position(team)


@lru_cache(16)
def _typical_seed(team: Team) -> int:
    """The seed whose run stays closest to the median of many runs."""

    def distance(seed: int) -> float:
        events = simulate.events(team, _T_MAX, seed=seed, progress=False)
        path = _positions(team, events)[events["time"].searchsorted(_TIMES)]
        return float(np.linalg.norm(path - _many_runs(team)[0.5]))

    return min(range(_LAST_SEED + 1), key=distance)
