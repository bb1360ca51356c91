"""The sliders and menus of the panels. Each checks its first value, which a widget would clip."""

from typing import Any

import ipywidgets as widgets

from .. import _checks
from ..team import Team, checked


def slider(name: str, value: Any, low: int, high: int, label: str, step: int = 1) -> Any:
    """A slider of whole numbers."""
    value = _checks.whole(name, value, low, high)
    return widgets.IntSlider(value, low, high, step, description=label)


def box(name: str, value: Any, low: float, high: float, label: str) -> Any:
    """A box to type a number in."""
    value = _checks.real(name, value, low, high)
    return widgets.BoundedFloatText(value, min=low, max=high, description=label)


def for_team(team: Team, most_w: int = 16, decades_of_r: int = 3) -> dict[str, Any]:
    """A control for each of a team's five parameters, under that parameter's name."""
    r = _checks.real("r", checked(team).r, 1 / 10**decades_of_r, 1)
    # Ten steps a decade, which round to 0.01, 0.013, 0.016, 0.02 … 0.05, 0.063, 0.079, 0.1.
    decades = {"min": -decades_of_r, "max": 0, "step": 0.1}
    rules = [("may rebind", True), ("must move if it can", False)]
    return {
        "w": slider("w", team.w, 1, most_w, "spiders w"),
        "d": slider("d", team.d, 1, 16, "tether d"),
        "r": widgets.FloatLogSlider(r, description="rate r", readout_format=".2g", **decades),
        "legs": widgets.Dropdown(options=[1, 2], value=team.legs, description="legs"),
        "rebind": widgets.Dropdown(options=rules, value=team.rebind, description="a leg"),
    }
