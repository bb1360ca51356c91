"""Descriptions of the panels' controls. They are plain data, from which Panel makes widgets.

The functions check each opening value, because a widget would clip it in silence.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

from .. import _checks
from ..team import Team, checked


class Slider(NamedTuple):
    """A slider of whole numbers."""

    label: str
    value: int
    low: int
    high: int
    step: int = 1
    shows_value: bool = True


class RateSlider(NamedTuple):
    """A logarithmic slider, which reaches from 1 down through so many powers of ten."""

    label: str
    value: float
    decades: int


class ListSlider(NamedTuple):
    """A slider whose values need not be evenly spaced."""

    label: str
    value: Any
    options: Sequence[Any]


class Menu(NamedTuple):
    """A menu. An option is a value, or a pair of a text and a value."""

    label: str
    value: Any
    options: Sequence[Any]


class Box(NamedTuple):
    """A box to type a number in."""

    label: str
    value: float
    low: float
    high: float


Control = Slider | RateSlider | ListSlider | Menu | Box


def slider(name: str, value: Any, low: int, high: int, label: str, step: int = 1) -> Slider:
    """A slider that opens at the value of the user's argument `name`."""
    return Slider(label, _checks.whole(name, value, low, high), low, high, step)


def box(name: str, value: Any, low: float, high: float, label: str) -> Box:
    """A box that opens with the value of the user's argument `name`."""
    return Box(label, float(_checks.real(name, value, low, high)), low, high)


def for_legs(team: Team) -> Menu:
    return Menu("legs", team.legs, [1, 2])


def for_team(team: Team, most_w: int = 16, decades_of_r: int = 3) -> dict[str, Control]:
    """A control for each of a team's five parameters, under that parameter's name."""
    r = _checks.real("r", checked(team).r, 1 / 10**decades_of_r, 1)
    return {
        "w": slider("w", team.w, 1, most_w, "spiders w"),
        "d": slider("d", team.d, 1, 16, "tether d"),
        "r": RateSlider("rate r", r, decades_of_r),
        "legs": for_legs(team),
        "rebind": Menu(
            "a leg", team.rebind, [("may rebind", True), ("must move if it can", False)]
        ),
    }
