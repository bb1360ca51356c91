"""Axes that stand still, so that one picture can be compared with the next."""

from itertools import compress
from typing import Any

import numpy as np
from matplotlib.axes import Axes


def ways_out(ax: Axes) -> str:
    """An arrow for each side at which the curves, or else the heatmap, leave the frame."""
    # Guides such as axhline's have another transform, and always reach from side to side.
    curves = [line.get_xydata() for line in ax.lines if line.get_transform() is ax.transData]
    points = np.concatenate(curves) if curves else ax.dataLim.get_points()
    shares = (ax.transScale + ax.transLimits).transform(points[np.isfinite(points).all(axis=1)])
    return "".join(compress("←↓→↑", np.r_[(shares < -0.001).any(0), (shares > 1.001).any(0)]))


def fitted(ax: Axes) -> dict[str, Any]:
    """The limits that just hold all that is drawn, as keywords of `ax.set`."""
    ax.autoscale()
    return {"xlim": ax.get_xlim(), "ylim": ax.get_ylim()}
