"""Axes that stand still, so that one picture can be compared with the next."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

_ON_THE_EDGE = 0.001  # A point that is outside by less than this share of the axis still shows.


def ways_out(ax: Axes) -> str:
    """An arrow for each side at which the curves, or else the heatmap, leave the frame."""
    # Guides such as axhline's have another transform, and always reach from side to side.
    curves = [line.get_xydata() for line in ax.lines if line.get_transform() is ax.transData]
    points = np.concatenate(curves) if curves else ax.dataLim.get_points()
    shares = (ax.transScale + ax.transLimits).transform(points[np.isfinite(points).all(axis=1)])
    across, up = shares.T
    is_outside = {
        "←": across < -_ON_THE_EDGE,
        "↓": up < -_ON_THE_EDGE,
        "→": across > 1 + _ON_THE_EDGE,
        "↑": up > 1 + _ON_THE_EDGE,
    }
    return "".join(arrow for arrow, outside in is_outside.items() if outside.any())


def fitted(ax: Axes) -> dict[str, Any]:
    """The limits that just hold all that is drawn, as keywords of `ax.set`."""
    ax.autoscale()
    return {"xlim": ax.get_xlim(), "ylim": ax.get_ylim()}


def widen(ax: Axes) -> None:
    """Move out each limit that cuts off part of what is drawn, and leave the others."""
    if not ways_out(ax):
        return
    x_before, y_before = ax.get_xbound(), ax.get_ybound()
    ax.autoscale()
    x_ends, y_ends = (*x_before, *ax.get_xbound()), (*y_before, *ax.get_ybound())
    ax.set_xbound(min(x_ends), max(x_ends))
    ax.set_ybound(min(y_ends), max(y_ends))
