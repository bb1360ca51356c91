"""The teams that each chapter's panel offers where there is no kernel: in the book, on slides."""

from itertools import product
from typing import NamedTuple

Setting = dict[str, float]  # A value for each control of a panel.


class Grid(NamedTuple):
    """The values of each control. A panel has no control for a parameter with no values."""

    w: tuple[int, ...] = ()
    d: tuple[int, ...] = ()
    r: tuple[float, ...] = ()
    legs: tuple[int, ...] = (1, 2)

    def controls(self) -> dict[str, tuple[float, ...]]:
        return {name: values for name, values in self._asdict().items() if values}

    def settings(self) -> list[Setting]:
        controls = self.controls()
        return [dict(zip(controls, values, strict=True)) for values in product(*controls.values())]


# Every team on a grid has a picture, within the limits that its panel gives the axes.
GRIDS = {
    "00-the-model": Grid(w=(1, 2, 4, 8), d=(2, 4, 8), r=(0.02, 0.1, 0.3, 1)),
    "01-slow-cleavage": Grid(d=(2, 3, 4, 5, 6, 8, 12, 16, 32, 64, 128)),
    "02-boundary-periods": Grid(w=(1, 2, 4, 8), d=(2, 3, 4, 8), r=(0.05, 0.1, 0.5)),
    "03-terminal-states": Grid(w=(2, 3), d=(2, 4, 8), r=(1e-5, 1e-4, 0.001, 0.01, 0.1)),
    "04-superdiffusion": Grid(w=(1, 2, 4, 8, 16), d=(2, 4, 8), r=(0.05, 0.1, 1)),
    "05-designing-a-team": Grid(w=(4, 8, 16, 24, 48), d=(4, 8, 12), r=(0.02, 0.05, 0.1)),
    # All but six are on the long-run map. Those six are crowded, and are simulated.
    "08-the-long-run": Grid(w=(1, 2, 4, 8, 12, 16, 24), d=(4, 6, 8), r=(0.05, 0.1)),
}


def in_digits(value: float) -> str:
    """A value as the sliders show it: 0.00001, and not 1e-05."""
    return f"{value:.10f}".rstrip("0").rstrip(".")


def frame_name(setting: Setting) -> str:
    """Such as w8-d4-r0.1-legs1. sliders.js puts the same name together from the controls."""
    return "-".join(f"{name}{in_digits(value)}" for name, value in setting.items())
