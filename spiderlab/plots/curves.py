"""Summaries with their errors."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from .. import _checks, _tables
from .theme import TIME, axes, ink


def curve(frame: pd.DataFrame, column: str, ax: Axes | None = None, **line: Any) -> Axes:
    """Draw a column against the index, in a band of two standard errors if `{column}_se` exists.

    A table whose index is only row numbers is drawn against its `time` column.
    `line` goes to `ax.plot`, as in `label="d = 4", **style(d=4)`.
    """
    frame = _tables.by_x("frame", frame, column)
    ax = axes(ax)
    x, y = frame.index.to_numpy(), frame[column].to_numpy(float, na_value=np.nan)
    (drawn,) = ax.plot(x, y, **line)
    if f"{column}_se" in frame:
        error = 2 * frame[f"{column}_se"].to_numpy(float, na_value=np.nan)
        ax.fill_between(x, y - error, y + error, color=drawn.get_color(), alpha=0.2, linewidth=0)
    across = frame.index.name or ("row" if isinstance(frame.index, pd.RangeIndex) else None)
    ax.set(xlabel=TIME if across == "time" else across, ylabel=column)
    return ax


def msd(summary: pd.DataFrame, ax: Axes | None = None, *, guides: bool = True, **line: Any) -> Axes:
    """Draw the MSD from `sl.msd` on log axes, with guides of slope 1 and 2 above it."""
    summary = _tables.by_time("summary", summary, "msd")
    moving = summary[(summary.index > 0) & (summary["msd"] > 0)]
    if moving.empty:
        raise ValueError("summary must have a positive MSD to draw on log axes, but nothing moved")
    ax = curve(moving, "msd", ax, **line)
    ax.set(xscale="log", yscale="log", ylabel=r"MSD $\langle x^2 \rangle$ (sites$^2$)")
    if guides:
        x, y = np.log(moving.index.to_numpy(float)), np.log(moving["msd"].to_numpy())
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
    """Draw α from `sl.msd` against log time, with lines at 1 and at the threshold."""
    summary = _tables.by_time("summary", summary, "alpha")
    threshold = _checks.real("threshold", threshold, 0, 10)
    ax = curve(summary[summary.index > 0], "alpha", ax, **line)
    ax.axhline(1, color="0.7", linewidth=1, zorder=0)
    ax.axhline(threshold, color=ink(ax), linewidth=1, linestyle=":")
    ax.set(xscale="log", ylabel=rf"exponent $\alpha$ (dotted: {threshold:g})")
    return ax
