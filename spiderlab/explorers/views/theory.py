"""The paper's theory of two spiders as r → 0."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ... import _checks, plots, theory
from ...team import Team, checked
from .. import controls
from ..curve import Curve
from ..view import Grid, Result, View

_PAIR = Team(2, 4, 0.1, legs=2)
_TETHERS = (*range(1, 17), 32, 64, 128)  # Those on the slider.


class Theory(View):
    """A panel for the r → 0 theory of two spiders: the state matrix, Π and ⟨S⟩.

    Parameters
    ----------
    team : Team
        Where the controls start. Only `d`, up to 128, and `legs` matter.

    Returns
    -------
    Panel
        End a notebook cell with it to show it. Its `.data` has a row for each tether up to d,
        with the `survival` probability Π and the mean `steps` ⟨S⟩ of a boundary period.

    Examples
    --------
    >>> import spiderlab as sl
    >>> from spiderlab import explorers
    >>> explorers.theory(sl.Team(w=2, d=3, r=0.1)).data["steps"].round(6).tolist()
    [3.0, 5.0, 7.0]
    """

    grid = Grid(d=(2, 3, 4, 5, 6, 8, 12, 16, 32, 64, 128))
    moves = ((4, 2), (2, 1), (2, 2), (3, 1), (3, 2), (16, 2), (128, 2), (128, 1))
    shows = "A pair's state matrix, and its Π and mean steps against the tether"

    def __init__(self, team: Team = _PAIR) -> None:
        d = _checks.whole("d", checked(team).d, 1, max(_TETHERS))
        tether = controls.ListSlider("tether d", d, sorted({*_TETHERS, d}))
        self.team = team._replace(w=2)
        self.controls = {"d": tether, "legs": controls.for_legs(team)}

    def compute(self, team: Team, count: int) -> Result:
        shorter = [d for d in _TETHERS if team.legs <= d < team.d]
        tethers = pd.Index([*shorter, team.d], name="d")
        survival = [theory.survival_probability(d, team.legs) for d in tethers]
        steps = [theory.expected_steps(d, team.legs) for d in tethers]
        data = pd.DataFrame({"survival": survival, "steps": steps}, tethers)
        chance = f"The survival chance is Π = {survival[-1]:.4f}"
        return data, f"Exact. {chance}; mean steps ⟨S⟩ = {steps[-1]:.2f}."

    def draw(self, figure: Figure, curves: list[Curve]) -> None:
        figure.subplots_adjust(wspace=0.42)
        matrix, survival, steps = figure.subplots(1, 3, width_ratios=(2, 1, 1))
        _draw_matrix(matrix, curves[-1])
        for ax, column in ((survival, "survival"), (steps, "steps")):
            for curve in curves:
                plots.curve(curve.data, column, ax, marker="o", markersize=4, **curve.line)
            ax.set_xscale("log", base=2)
            ax.set(xlabel="tether $d$ (sites)", xlim=(0.8, 160), xticks=[1, 4, 16, 64])
            ax.xaxis.set_major_formatter("{x:g}")
        survival.set(ylabel="survival chance Π", ylim=(0.45, 0.7))
        steps.set(ylabel="the theory's ⟨S⟩ (steps)", yscale="log", ylim=(2, 500))

    def describe(self, curve: Curve) -> str:
        survival, steps = curve.data.iloc[-1]
        return f"the curves end at Π = {survival:.3f} and at {steps:.1f} steps"


def _draw_matrix(ax: Axes, curve: Curve) -> None:
    plots.state_matrix(theory.state_matrix(curve.team.d, curve.team.legs), ax, words=True)
    # The scale is linear around the matrix's centre, which is site 1, and logarithmic further out.
    ax.set_xscale("function", functions=(lambda x: np.arcsinh(x - 1), lambda y: np.sinh(y) + 1))
    ax.set(title=curve.label, xlim=(-150, 152), xticks=[-100, -10, -1, 1, 3, 10, 100])
    ax.set(ylim=(2.5, -0.5), yticks=[0, 1, 2])
