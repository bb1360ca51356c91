"""A picture by which to judge a fit of rates."""

from collections.abc import Iterable

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator, StrMethodFormatter

from .. import _checks
from ..fit import RateFit
from ..fit.bands import bands
from ..fit.diagnostics import REFUSED_BELOW_P
from ..fit.intervals import INTERVAL_DROP, profiles
from .theme import PALETTE, ink

_MODEL = PALETTE[0]
# The axes of the rates show the pairs within this of the top of the log-likelihood. That is about
# two and a half times the width of the 95% region, if the likelihood is normal.
_SHOWN_DROP = 20


def fit(fit: RateFit, axes: Iterable[Axes] | None = None) -> tuple[Axes, Axes, Axes]:
    """Draw the data over the fitted model, and the pairs of rates that fit them.

    The first two panels show the mean displacement and the mean square displacement (MSD) of the
    tracks against their age. The band is where the best pair of rates puts 95% of experiments with
    the same noise and gaps, at each age by itself. Neighbouring ages share their tracks, so even a
    sound experiment may leave the band for a while. A curve that goes far outside it, or stays
    outside for much of the film, is a sign of a wrong assumption.

    The third panel shows the pairs of rates that fit about as well as the best. The width and the
    height of that region are the two 95% intervals, unless it reaches the edge of the search. A
    refused fit has no such region, and its bands are those of the pair that fitted least badly.

    Parameters
    ----------
    fit : RateFit
        What `sl.fit_rates` gave, or one of its trials.
    axes : three Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    tuple of three Axes
        The mean displacement in sites, the MSD in sites², and the rates.

    Examples
    --------
    >>> import spiderlab as sl
    >>> from spiderlab import plots
    >>> team = sl.Team(w=4, d=3, r=0.1)
    >>> x = sl.trajectories(team, 150, range(0, 400, 20), seed=1)
    >>> mean_ax, msd_ax, rates_ax = plots.fit(sl.fit_rates(x, team, seed=1))
    """
    _checks.instance("fit", fit, RateFit, "the whole result of sl.fit_rates")
    mean_ax, msd_ax, rates_ax = _three_axes(axes)
    mean, msd = bands(fit)
    _draw_band(mean_ax, mean)
    mean_ax.set(ylabel="mean displacement (sites)", title=f"{fit._model.scope.count:,} tracks")
    mean_ax.legend(loc="best", handlelength=1.2)
    _draw_band(msd_ax, msd)
    msd_ax.set(ylabel="MSD (sites$^2$)")
    if fit.p < REFUSED_BELOW_P:
        msd_ax.set_title(f"The fit has $p$ < {REFUSED_BELOW_P}")
        _say_refused(rates_ax)
    else:
        msd_ax.set_title(f"The fit has $p$ = {fit.p:.2g}")
        _draw_region(rates_ax, fit)
    return mean_ax, msd_ax, rates_ax


def _three_axes(axes: Iterable[Axes] | None) -> list[Axes]:
    if axes is None:
        return list(plt.subplots(1, 3, figsize=(10, 4))[1])
    found = list(_checks.instance("axes", axes, Iterable, "three matplotlib Axes"))
    if len(found) != 3 or not all(isinstance(ax, Axes) for ax in found):
        raise ValueError("axes must be three matplotlib Axes, as from plt.subplots(1, 3)[1]")
    return found


def _draw_band(ax: Axes, band: pd.DataFrame) -> None:
    ax.plot(band.index, band["data"], color=ink(ax), linewidth=1.2, label="data", zorder=3)
    ax.plot(band.index, band["model"], color=_MODEL, linewidth=1.2)
    ax.fill_between(
        band.index, band["low"], band["high"], color=_MODEL, alpha=0.3, lw=0, label="model, 95%"
    )
    ax.set(xlabel="age (s)")


def _say_refused(ax: Axes) -> None:
    text = "Refused:\nno pair of rates fits.\n\nThe bands show the pair\nthat fits least badly."
    ax.text(0.5, 0.5, text, ha="center", va="center", color=PALETTE[1], transform=ax.transAxes)
    ax.set_axis_off()


def _draw_region(ax: Axes, fit: RateFit) -> None:
    heights = fit.log_likelihood
    levels = [-INTERVAL_DROP, INTERVAL_DROP]  # The top is at 0, and so inside.
    ax.contourf(heights.columns, heights.index, heights, levels, colors=[_MODEL], alpha=0.5)
    r, off_rate = fit.estimate["value"]
    ax.plot(off_rate, r, "o", color=ink(ax), markersize=5, label="best pair", clip_on=False)
    ax.fill_between([], [], color=_MODEL, alpha=0.5, lw=0, label="95% region")
    shown_r, shown_off_rates = (each.index[each > -_SHOWN_DROP] for each in profiles(heights))
    ax.set(xscale="log", xlim=_limits(shown_off_rates), xlabel="off-rate (1/s)")
    ax.set(yscale="log", ylim=_limits(shown_r), ylabel="$r$")
    _plain_ticks(ax.xaxis)
    _plain_ticks(ax.yaxis)
    ax.legend(loc="best", handlelength=1.2)
    if fit.doubts:
        ax.set_title("See the fit's warnings", color=PALETTE[1])


def _limits(shown: pd.Index) -> tuple[float, float]:
    """From the first to the last, but wide enough that a sharp peak still has axes."""
    middle = np.sqrt(shown[0] * shown[-1])
    return min(shown[0], middle / 1.05), max(shown[-1], middle * 1.05)


def _plain_ticks(axis: Axis) -> None:
    """A few ticks such as 0.05 and 0.1, on a log axis that may span much less than a decade."""
    low, high = axis.get_view_interval()
    if high / low > 5:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    else:
        axis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10], min_n_ticks=3))
    axis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axis.set_minor_locator(NullLocator())
