"""The mean displacement, the MSD and its exponent α, from sampled traces."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ... import analysis, simulate
from ...team import Team
from .. import words
from ..curve import Curve
from ..view import FIXED_SEED, Grid, Result, View
from ._shared import describe_alpha, draw_against_time, looks_flat

_TIMES_A_DECADE = 8
_TIMES = np.geomspace(1, 1e4, 4 * _TIMES_A_DECADE + 1)


class Superdiffusion(View):
    """A panel for the mean displacement, the MSD and its exponent α, up to t = 10⁴.

    The line above the picture gives the mean of α over the last decade, which is log₁₀ of the
    factor by which the MSD grows from t = 10³ to 10⁴. That is much less noisy than α at one time.

    Parameters
    ----------
    team : Team
        Where the sliders start: w and d up to 16, and r from 0.001.

    Returns
    -------
    Panel
        End a notebook cell with it to show it. Its `.data` is the summary that `sl.msd` gives.

    Examples
    --------
    >>> import spiderlab as sl
    >>> from spiderlab import explorers
    >>> panel = explorers.superdiffusion(sl.Team(w=1, d=1, r=0.1))
    >>> list(panel.controls)
    ['w', 'd', 'r', 'legs', 'rebind']
    """

    grid = Grid(w=(1, 2, 4, 8, 16), d=(2, 4, 8), r=(0.05, 0.1, 1))
    moves = ((8, 4, 0.1, 1), (1, 4, 0.1, 1), (8, 4, 1, 1), (16, 8, 0.05, 1))
    shows = "The mean displacement, the MSD and its exponent α against time"
    samples = "traces"
    least_count = 1536  # With this many, the standard error of the quoted α is under 0.03.
    has_bounded_cost = True

    def compute(self, team: Team, count: int) -> Result:
        traces = simulate.trajectories(team, count, _TIMES, **FIXED_SEED)
        summary = analysis.msd(traces)
        alpha = words.with_error(*_alpha_of_last_decade(traces))
        moved = words.displacement(*summary[["mean", "mean_se"]].iloc[-1])
        sentence = f"From t = 10³ to 10⁴, α averages {alpha}. At t = 10⁴, {moved}."
        return summary, f"{sentence} {words.BANDS}"

    def draw(self, figure: Figure, curves: list[Curve]) -> None:
        mean, msd = draw_against_time(figure, curves, "mean")
        mean.set(ylabel="mean displacement (sites)", ylim=(-15, 235))
        msd.set(xlim=(0.7, 1.4e4), xticks=[1, 100, 1e4], ylim=(1e-4, 2e5))

    def describe(self, curve: Curve) -> str:
        mean, error = curve.data[["mean", "mean_se"]].iloc[-1]
        way = f"rises to about {words.counted(mean, 'site')}"
        if looks_flat(mean, error):
            way = "stays flat"
        return f"the mean {way}, and {describe_alpha(curve)}"


def _alpha_of_last_decade(traces: pd.DataFrame) -> tuple[float, float]:
    """The mean of α over the last decade of time, and its standard error."""
    early = traces.iloc[-1 - _TIMES_A_DECADE] ** 2
    late = traces.iloc[-1] ** 2
    # Both times come from the same traces, so the error is that of each trace's own difference.
    error = (late / late.mean() - early / early.mean()).sem() / np.log(10)
    return np.log10(late.mean() / early.mean()), error
