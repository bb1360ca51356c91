"""What several views have in common."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ... import plots
from ...team import Team
from ..curve import Curve
from ..words import CLEAR_ERRORS, about


def share_error(chances: Any, count: int) -> Any:
    """The binomial standard error, but at least 1/count: a share of 0 or 1 is not certain."""
    return np.maximum(np.sqrt(chances * (1 - chances) / count), 1 / count)


def steps_error(steps: pd.Series, team: Team) -> float:
    """The standard error of the mean steps, but at least what one more cleavage would add.

    Even if all the periods are alike, a longer one may be just too rare to have been seen.
    """
    return float(max(steps.sem(), 1 / (team.w * len(steps))))


def looks_flat(rise: float, error: float) -> bool:
    """Whether a mean rises by less than the one site that a picture can show, or than its noise."""
    return rise < max(1, CLEAR_ERRORS * error)


def require_short_periods(team: Team) -> None:
    """Refuse a frame whose sampling may not end: periods lengthen steeply with w and with 1/r."""
    is_short = (team.w <= 4 and team.r >= 0.01) or (team.w <= 8 and team.r >= 0.05)
    if not is_short:
        raise ValueError(f"{team} would take too long to compute. Take it off the view's grid.")


def _without_ends(summary: pd.DataFrame) -> pd.DataFrame:
    """Near the first and last times, α comes from a one-sided fit, which is too noisy to read."""
    return summary.iloc[2:-2]


def draw_against_time(figure: Figure, curves: list[Curve], column: str) -> Any:
    """Draw that column, the MSD and α side by side, and return the first two axes."""
    figure.subplots_adjust(wspace=0.45)
    first, msd, alpha = figure.subplots(1, 3, sharex=True, subplot_kw={"xscale": "log"})
    for curve in curves:
        plots.curve(curve.data, column, first, **curve.line)
        plots.msd(curve.data, msd, guides=False, **curve.line)
        plots.alpha(_without_ends(curve.data), alpha, **curve.line)
    alpha.set_ylim(-0.25, 2.6)
    for ax in figure.axes:
        ax.set_xlabel("time $t$ (dwell times)")
        ax.minorticks_off()
    return first, msd


def describe_alpha(curve: Curve) -> str:
    alpha = _without_ends(curve.data)["alpha"]
    return f"α is at most {about(alpha.max(), 1)} and ends at {about(alpha.iloc[-1], 1)}"
