"""One look for every figure, and one way to show legs, w and d."""

import math
from typing import Any

import matplotlib as mpl
import matplotlib.pyplot as plt
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import to_rgba
from matplotlib.ticker import MaxNLocator

from .. import _checks

SUBSTRATE = "#e69f00"
TIME = "time $t$ (product dwell times)"
# Okabe and Ito's palette, for curves that differ in something other than legs, w or d.
PALETTE = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"]

THEME: dict[Any, Any] = {
    **sns.axes_style("ticks"),
    **sns.plotting_context("notebook", font_scale=1.05),
    "axes.prop_cycle": mpl.rcsetup.cycler(color=PALETTE),
    "axes.spines.right": False,
    "axes.spines.top": False,
    # Not the constrained layout, with which plt.tight_layout() raises once there is a colour bar.
    "figure.autolayout": True,
    "figure.dpi": 90,
    "figure.figsize": (9, 4.2),
    "font.family": "DejaVu Sans",  # It comes with matplotlib, and has ⟨ and ⟩.
    "image.cmap": "viridis",
    "legend.frameon": False,
    "lines.linewidth": 2,
    "pdf.fonttype": 42,  # Journals refuse the default, Type 3.
}


def use_theme() -> None:
    """Give all later matplotlib figures the look of the notebooks, by setting `rcParams`.

    The theme has colour-blind-safe colours, text that is large enough for a projector, and the
    tight layout. Pass `layout="constrained"` to a figure that needs that one instead.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> from spiderlab import plots
    >>> with plt.rc_context():  # Leave this line out to keep the theme for good.
    ...     plots.use_theme()
    ...     figure, ax = plt.subplots()
    """
    mpl.rcParams.update(THEME)


def is_dark(ax: Axes | None) -> bool:
    *colour, opacity = to_rgba(ax.get_facecolor() if ax else mpl.rcParams["axes.facecolor"])
    if opacity < 0.5:  # The background is see-through, so judge it by the colour of the text.
        return sum(to_rgba(mpl.rcParams["text.color"])[:3]) > 1.5
    return sum(colour) < 1.5


def ink(ax: Axes | None = None) -> str:
    """The colour of legs and guides, which stands out from the background."""
    return "#f0f0f0" if is_dark(ax) else "#222222"


def style(legs: int = 1, *, w: int | None = None, d: int | None = None) -> dict[str, Any]:
    """The colour and the line style with which all the notebooks show a team.

    The colours grow lighter as `w` or `d` rises, so they keep their order when printed in grey.
    With neither, the line is black, or white on a dark background.

    Parameters
    ----------
    legs : int
        1 for a solid line, or 2 for a dashed one.
    w : int, optional
        The number of spiders, to show as a colour from dark blue to green.
    d : int, optional
        The tether, to show as a colour from dark purple to orange. Give `w` or `d`, not both.

    Returns
    -------
    dict
        The keywords `color` and `linestyle`, for `ax.plot` or `plots.curve`.

    Examples
    --------
    >>> from spiderlab import plots
    >>> plots.style(legs=2)
    {'color': '#222222', 'linestyle': '--'}
    """
    legs = _checks.whole("legs", legs, 1, 2)
    if w is not None and d is not None:
        raise ValueError("A colour shows either w or d: give only one of them")
    color: Any = ink()
    darkest = 0.3 if is_dark(None) else 0.0  # Both scales begin near black.
    # Each doubling is an equal step in colour. The caps leave out the pale end of each scale.
    if w is not None:
        shade = math.log2(_checks.whole("w", w, 1)) / 4.4
        color = mpl.colormaps["viridis"](darkest + (1 - darkest) * min(shade, 0.9))
    if d is not None:
        shade = 0.29 * math.log2(_checks.whole("d", d, 1)) - 0.1
        color = mpl.colormaps["inferno"](darkest + (1 - darkest) * min(max(shade, 0.0), 0.87))
    return {"color": color, "linestyle": "-" if legs == 1 else "--"}


def whole_ticks(*each: Axis, most: int) -> None:
    """Put ticks on whole numbers only, even on an axis that shows just one of them."""
    for axis in each:
        axis.set_major_locator(MaxNLocator(most, integer=True, min_n_ticks=1))


def axes(ax: Axes | None) -> Axes:
    """The Axes that the user gave, or else that of a new figure."""
    _checks.instance("ax", ax, Axes | None, "one matplotlib Axes")
    return plt.subplots()[1] if ax is None else ax
