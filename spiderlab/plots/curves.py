"""Curves with bands that show their errors."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from .. import _checks, _tables
from .theme import TIME, axes, ink


def curve(frame: pd.DataFrame, column: str, ax: Axes | None = None, **line: Any) -> Axes:
    """Draw one column of a table against its index, with a band of ± two standard errors.

    Parameters
    ----------
    frame : DataFrame
        The table, with a row for each point. If its index is only row numbers, the column is drawn
        against the table's `time` column.
    column : str
        The column to draw. The band is drawn if there is also a column of that name plus "_se".
    ax : Axes, optional
        Where to draw. By default a new figure is made.
    **line
        Keywords for `ax.plot`, as in `label="d = 4", **plots.style(d=4)`.

    Returns
    -------
    Axes
        Its labels are the names of the index and of the column.

    Examples
    --------
    >>> import spiderlab as sl
    >>> from spiderlab import plots
    >>> steps = sl.dataset("mean_steps").query("w == 8 and legs == 1").set_index("d")
    >>> ax = plots.curve(steps, "mean_steps", marker="o", **plots.style(w=8))
    """
    frame = _tables.by_x("frame", frame, column)
    ax = axes(ax)
    x, y = frame.index.to_numpy(), frame[column].to_numpy(float, na_value=np.nan)
    (drawn,) = ax.plot(x, y, **line)
    if f"{column}_se" in frame:
        error = 2 * frame[f"{column}_se"].to_numpy(float, na_value=np.nan)
        ax.fill_between(x, y - error, y + error, color=drawn.get_color(), alpha=0.2, linewidth=0)
    across = frame.index.name or ("row" if isinstance(frame.index, pd.RangeIndex) else None)
    if across == "time":
        across = _users_name(frame, "time") or TIME
    ax.set(xlabel=across, ylabel=column)
    return ax


def _users_name(frame: pd.DataFrame, what: str) -> str:
    """The user's heading for the times or positions of `sl.displacements`, safe from mathtext."""
    return str(frame.attrs.get("columns", {}).get(what, "")).replace("$", r"\$")


def msd(summary: pd.DataFrame, ax: Axes | None = None, *, guides: bool = True, **line: Any) -> Axes:
    """Draw the mean square displacement against time on log axes, with ± two standard errors.

    Parameters
    ----------
    summary : DataFrame
        One team's table from `sl.msd` or `LongRun.msd`. Rows with a time or an MSD of 0 are left
        out, as log axes cannot show them.
    ax : Axes, optional
        Where to draw. By default a new figure is made.
    guides : bool
        Whether to draw short lines of slope 2 (ballistic motion) and 1 (diffusion) above the curve.
    **line
        Keywords for `ax.plot`, as in `label="d = 4", **plots.style(d=4)`.

    Returns
    -------
    Axes
        It is labelled in sites and the model's unit of time, or, for tracks that were read with
        `sl.displacements`, with the names of their own columns.

    Examples
    --------
    >>> import spiderlab as sl
    >>> from spiderlab import plots
    >>> ax = plots.msd(sl.dataset("msd_1e7").query("legs == 1 and d == 4"))
    """
    summary = _tables.by_time("summary", summary, "msd")
    moving = summary[(summary.index > 0) & (summary["msd"] > 0)]
    if moving.empty:
        raise ValueError("summary must have a positive MSD to draw on log axes, but nothing moved")
    ax = curve(moving, "msd", ax, **line)
    name = _users_name(summary, "position")
    label = f"MSD of {name}" if name else r"MSD $\langle x^2 \rangle$ (sites$^2$)"
    ax.set(xscale="log", yscale="log", ylabel=label)
    if guides:
        x, y = np.log(moving.index.to_numpy(float)), np.log(moving["msd"].to_numpy())
        # Each guide covers a share of the axis, a little above the curve at both of its ends.
        for slope, shares in ((2, [0.15, 0.4]), (1, [0.72, 0.97])):
            ends = x[0] + np.array(shares) * (x[-1] - x[0])
            height = (np.interp(ends, x, y) - slope * ends).max() + 0.07 * np.ptp(y)
            guide = np.exp([ends, height + slope * ends])
            ax.plot(*guide, color=ink(ax), linewidth=3)
            middle = np.sqrt(guide.prod(axis=1))
            ax.annotate(f"slope {slope}", middle, (-4, 4), textcoords="offset points", ha="right")
    return ax


def alpha(
    summary: pd.DataFrame, ax: Axes | None = None, *, threshold: float = 1.1, **line: Any
) -> Axes:
    """Draw the exponent α = d log MSD / d log t against log time, with ± two standard errors.

    Parameters
    ----------
    summary : DataFrame
        One team's table from `sl.msd` or `LongRun.msd`.
    ax : Axes, optional
        Where to draw. By default a new figure is made.
    threshold : float
        Where to draw a dotted line, above which the motion counts as superdiffusive. A grey line
        marks α = 1, which is plain diffusion.
    **line
        Keywords for `ax.plot`, as in `label="d = 4", **plots.style(d=4)`.

    Returns
    -------
    Axes
        Time runs across, in the table's own unit. α has no unit.

    Examples
    --------
    >>> import spiderlab as sl
    >>> from spiderlab import plots
    >>> ax = plots.alpha(sl.dataset("msd_1e7").query("legs == 1 and d == 4"), threshold=1.2)
    """
    summary = _tables.by_time("summary", summary, "alpha")
    threshold = _checks.real("threshold", threshold, 0, 10)
    ax = curve(summary[summary.index > 0], "alpha", ax, **line)
    ax.axhline(1, color="0.7", linewidth=1, zorder=0)
    ax.axhline(threshold, color=ink(ax), linewidth=1, linestyle=":")
    ax.set(xscale="log", ylabel=rf"exponent $\alpha$ (dotted: {threshold:g})")
    return ax
