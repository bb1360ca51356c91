"""The one panel of sliders that every chapter uses."""

import html
import math
import os
import time
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import ipywidgets as widgets
import pandas as pd
from matplotlib.figure import Figure

from .. import _checks, store
from .._engine import time_limit
from ..team import Team, checked, is_frozen
from .picture import Picture, render, row

# What is left of a second once the figure is drawn and sent.
_SAMPLING_SECONDS = 0.22
_FIRST_COUNT, _USUAL_COUNT = 64, 4096
_REFINE_FACTOR, _MOST_EFFORT = 4, 256
_MOST_PINS = 4

Result = tuple[pd.DataFrame, str]


class Curve(NamedTuple):
    label: str
    team: Team
    data: pd.DataFrame
    is_pinned: bool = False


class View(NamedTuple):
    """What one panel shows."""

    # From a team, a count and the extra controls' values, to the data and a sentence on them.
    compute: Callable[..., Result]
    draw: Callable[[Figure, list[Curve]], None]  # The pinned curves first, the current one last.
    samples: str = ""  # What the count counts; empty where nothing is averaged.
    fields: tuple[str, ...] = Team._fields
    # From a team and the effort allowed to the exact result, or to None if sampling is quicker.
    solve: Callable[[Team, int], Result | None] = lambda team, effort: None
    most_w: int = 16
    least_r: float = 0.001
    longer_tethers: tuple[int, ...] = ()  # Those on offer beyond 16.


def _team_controls(team: Team, view: View) -> dict[str, Any]:
    slider: dict[str, Any] = {"continuous_update": False}
    w, r = _checks.whole("w", team.w, 1, view.most_w), _checks.real("r", team.r, view.least_r, 1)
    if view.longer_tethers:
        _checks.whole("d", team.d, 1, max(view.longer_tethers))
        tethers = sorted({*range(1, 17), *view.longer_tethers, team.d})
        tether = widgets.SelectionSlider(options=tethers, value=team.d, **slider)
    else:
        tether = widgets.IntSlider(_checks.whole("d", team.d, 1, 16), 1, 16, **slider)
    tether.description = "tether d"
    decades = {"min": round(math.log10(view.least_r)), "max": 0, "step": 0.1}
    rules = [("may rebind", True), ("must move if it can", False)]
    return {
        "w": widgets.IntSlider(w, 1, view.most_w, description="spiders w", **slider),
        "d": tether,
        "r": widgets.FloatLogSlider(
            r, description="rate r", readout_format=".2g", **decades, **slider
        ),
        "legs": widgets.Dropdown(options=[1, 2], value=team.legs, description="legs"),
        "rebind": widgets.Dropdown(options=rules, value=team.rebind, description="a leg"),
    }


class Panel(Picture):
    """Sliders for a team, and a picture that follows them.

    Attributes
    ----------
    controls : dict
        The widgets by name, so that `panel.controls["d"].value = 8` moves a slider.
    data : DataFrame
        The numbers behind the current curve; empty if the team has none.
    """

    def __init__(self, view: View, team: Team, extras: Mapping[str, Any] | None = None) -> None:
        self._view, self._first_team, self._extras = view, checked(team), dict(extras or {})
        every = _team_controls(team, view)
        self.controls = {name: every[name] for name in view.fields} | self._extras
        self.data = pd.DataFrame()
        self._current: Curve | None = None
        self._pinned: list[Curve] = []
        self._effort = 1
        self._status = widgets.HTML(layout={"min_height": "30px"})

        actions = {"Pin": self.pin, "Unpin all": self.unpin}
        actions |= {"Refine": self.refine} if view.samples else {}
        buttons = [widgets.Button(description=name, layout={"width": "91px"}) for name in actions]
        for button in buttons:
            button.on_click(lambda button: actions[button.description]())
        for control in self.controls.values():
            control.style.description_width, control.layout.width = "75px", "285px"
            control.observe(lambda _: self._update(effort=1), "value")
        super().__init__([row([*self.controls.values(), *buttons]), self._status])
        # Off the clock, since it may compile the kernel.
        view.compute(Team(2, 2, 0.5), 2, **self._extra_values())
        self._update(effort=1)

    @property
    def team(self) -> Team:
        """The team that the sliders are set to."""
        values = {name: self.controls[name].value for name in self._view.fields}
        if "r" in values:
            values["r"] = float(f"{values['r']:.2g}")  # As the slider shows it.
        return self._first_team._replace(**values)

    def pin(self) -> None:
        """Keep the current curve, to compare with the next. The last four are kept."""
        if self._current:
            others = [curve for curve in self._pinned if curve.label != self._current.label]
            self._pinned = [*others, self._current][-_MOST_PINS:]
            self._say("Pinned. Move a slider to compare.")

    def unpin(self) -> None:
        self._pinned = []
        self._draw()

    def savefig(self, path: str | os.PathLike[str]) -> None:
        """Write the picture for print: as a PDF or an SVG, or as a PNG of 300 dots an inch."""
        file = store.checked_path("path", path)
        kind = _checks.choice("path's ending", file.suffix.lower(), (".pdf", ".png", ".svg"))
        if not (self._current or self._pinned):
            raise ValueError("There is no picture to save. Move a slider, or press Refine.")
        store.write_atomically(file, render(self._paint, self._height(), kind[1:], dpi=300))

    def refine(self) -> None:
        """Sample again, for four times as long as before."""
        effort = min(self._effort * _REFINE_FACTOR, _MOST_EFFORT)
        self._say(f"Sampling for about {effort * _SAMPLING_SECONDS:.0f} s…")
        self._update(effort)

    def _extra_values(self) -> dict[str, Any]:
        return {name: control.value for name, control in self._extras.items()}

    def _say(self, sentence: str) -> None:
        self._status.value = html.escape(sentence)

    def _update(self, effort: int) -> None:
        self._effort, self._current, self.data = effort, None, pd.DataFrame()
        try:
            sentence = self._compute()
            self._draw()
        except BaseException as error:  # Shown here, since ipywidgets only logs it.
            self._say(f"This picture is out of date, as the panel stopped: {error!r}")
            raise
        self._say(sentence)

    def _compute(self) -> str:
        team, extras = self.team, self._extra_values()
        if is_frozen(team):
            return "Two-legged spiders cannot move on a tether of 1: S = 2 and D = 0. Lengthen it."
        try:
            self.data, sentence = self._sample(team, extras)
        except TimeoutError:
            if self._effort == _MOST_EFFORT:
                return "This team takes too long to sample here. Raise r, or lower w or d."
            return "This team takes too long to sample at once. Press Refine, or raise r."
        except ValueError as refusal:
            return str(refusal)
        words = {"w": f"w={team.w}", "d": f"d={team.d}", "r": f"r={team.r:g}"}
        words["legs"] = "1 leg" if team.legs == 1 else "2 legs"
        words["rebind"] = "" if team.rebind else "no rebinding"
        label = ", ".join(words[name] for name in self._view.fields if words[name])
        self._current = Curve(label + self.data.attrs.get("label", ""), team, self.data)
        return sentence

    def _sample(self, team: Team, extras: dict[str, Any]) -> Result:
        """As many samples as fit in the time, found by trying ever more."""
        if not self._view.samples:
            return self._view.compute(team, 1, **extras)
        if solved := self._view.solve(team, self._effort):
            return solved
        deadline = time.monotonic() + self._effort * _SAMPLING_SECONDS
        most, count, result = _USUAL_COUNT * self._effort, _FIRST_COUNT, None
        while True:
            began = time.monotonic()
            try:
                # The first try gets longer, since without it there is nothing to draw.
                with time_limit((deadline - began) * (1 if result else 2)):
                    data, sentence = self._view.compute(team, count, **extras)
            except TimeoutError:
                if result is None:
                    raise
                return result
            size = data.attrs.setdefault("size", f"{count:,} {self._view.samples}")
            result = data, f"{size[0].upper()}{size[1:]}. {sentence}"
            now = time.monotonic()
            growth = min(most / count, 0.7 * (deadline - now) / max(now - began, 1e-3))
            if growth < 1.5:
                return result
            count = _FIRST_COUNT * round(count * growth / _FIRST_COUNT)

    def _curves(self) -> list[Curve]:
        current = [self._current] if self._current else []
        pinned = [
            curve._replace(label=f"pinned: {curve.label}", is_pinned=True)
            for curve in self._pinned
            if not current or curve.label != current[0].label
        ]
        return pinned + current

    def _height(self) -> float:
        legend_rows = math.ceil(len(self._curves()) / 2)
        return 3.6 + 0.25 * max(1, legend_rows)

    def _paint(self, figure: Figure) -> None:
        if not (curves := self._curves()):
            return
        figure.subplots_adjust(top=3.25 / self._height())
        self._view.draw(figure, curves)
        # Above the axes, where no length of label can cover anything.
        lines = {line.get_label(): line for ax in figure.axes for line in ax.lines}
        handles = [lines[curve.label] for curve in curves if curve.label in lines]
        figure.legend(handles=handles, loc="upper left", ncols=2, fontsize=10, borderpad=0)
        if size := self.data.attrs.get("size"):  # In the picture, which may be seen on its own.
            figure.text(0.995, 3.4 / self._height(), f"live: {size}", size=10, ha="right")

    def _draw(self) -> None:
        self.image.value = render(self._paint, self._height())
