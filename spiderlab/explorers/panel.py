"""The panel that every chapter uses: controls for a team, a status line and a picture."""

import contextlib
import html
import os
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import ipywidgets as widgets
import pandas as pd
from matplotlib.figure import Figure

from .. import _checks, exact, plots, store
from .._engine import time_limit
from .._memory import RefusedError
from ..plots.theme import PALETTE
from ..team import Team, is_frozen
from . import limits
from .picture import Picture, render

# A panel should answer within a second, and drawing and sending the picture take the rest of it.
_SAMPLING_SECONDS = 0.22
# With fewer samples than the least, two standard errors of a mean are over an eighth of the spread.
_LEAST_COUNT, _USUAL_COUNT = 256, 4096
# Without its first sample a panel has nothing to draw, so that may take this many times as long.
# The panel waits longest as it opens, and for traces, whose cost has a bound.
_PATIENCE, _MOST_PATIENCE = 3, 30
# The "effort" multiplies the time and the usual count. It is 1 until Refine raises it.
_REFINE_FACTOR, _MOST_EFFORT = 4, 256
_PIN_COLOURS = [PALETTE[place] for place in (2, 3, 1, 4)]
# The opening team's line is wide, so that it shows from under a curve that covers it.
_OPENING_LINE = {"color": "#a6a6a6", "linewidth": 5, "linestyle": "-"}
_ALERT: Any = {"size": 11, "ha": "right", "color": PALETTE[1], "backgroundcolor": "white"}

Result = tuple[pd.DataFrame, str]  # The numbers to draw, and a sentence about them.


class Curve(NamedTuple):
    """One team's numbers, and the keywords of `ax.plot` that give their line its look and label."""

    team: Team
    data: pd.DataFrame
    line: dict[str, Any]

    def shown_as(self, role: str, look: dict[str, Any]) -> "Curve":
        return self._replace(line=self.line | look | {"label": f"{role}: {self.line['label']}"})


class View(NamedTuple):
    """What one kind of panel computes and draws."""

    # Takes a team, a count of samples, and the values of any other controls as keywords.
    compute: Callable[..., Result]
    # Takes the opening team's curve, the pinned ones, and last the current one if there is one.
    # It sets limits that do not depend on the teams.
    draw: Callable[[Figure, list[Curve]], None]
    samples: str = ""  # What the count counts, such as "traces". Empty if nothing is averaged.
    # Takes a team and the effort, and gives an answer that needs no sampling, if there is one.
    solve: Callable[[Team, int], Result | None] = lambda team, effort: None
    advice: Callable[[Team], str] = lambda team: ""  # What else to try if sampling is too slow.
    least_count: int = _LEAST_COUNT


class Panel(Picture):
    """Sliders for a team, and a picture that follows them.

    Get one from a function such as `explorers.periods`, and end a notebook cell with it. The axes
    stand still while the team changes, and the team that the panel opened with stays in the picture
    in grey. A panel that samples takes as many samples as fit in a moment, but at least 256, so
    their number varies. A saved notebook keeps the last picture.

    Attributes
    ----------
    team : Team
        The team that the sliders are set to.
    controls : dict
        The widgets by name. Setting `panel.controls["d"].value = 8` moves a slider.
    data : DataFrame
        The numbers behind the current curve. It is empty if the team has no result.

    Examples
    --------
    >>> from spiderlab import explorers
    >>> panel = explorers.theory()
    >>> panel.controls["d"].value = 2
    >>> panel.data.round(3)
       survival  steps
    d
    2     0.653   4.77
    """

    def __init__(self, view: View, team: Team, controls: dict[str, Any]) -> None:
        self._view, self._first_team, self.controls = view, team, controls
        self._pinned: list[Curve] = []
        self._opening: Curve | None = None
        self._is_open = False
        self._limits: dict[int, dict[str, Any]] = {}  # Refitted ones, by the place of their axes.
        self._status = widgets.HTML(layout={"min_height": "30px"})

        actions = {"Pin": self.pin, "Unpin all": self.unpin, "Refit axes": self.refit}
        actions |= {"Refine": self.refine} if view.samples else {}
        buttons = [widgets.Button(description=name, layout={"width": "91px"}) for name in actions]
        for button in buttons:
            button.on_click(lambda button: actions[button.description]())
        for control in controls.values():
            control.style.description_width, control.layout.width = "75px", "285px"
            control.continuous_update = False  # Redraw only once a slider is let go.
            control.observe(lambda _: self._update(effort=1), "value")
        super().__init__([*controls.values(), *buttons], self._status)
        # The first run may compile the simulator, which must not count against a time limit.
        self._sample(Team(2, 2, 0.5), 2)
        self._update(effort=1)
        self._opening, self._is_open = self._current, True

    @property
    def team(self) -> Team:
        """The team that the sliders are set to, with r rounded as its slider shows it."""
        values = {name: self.controls[name].value for name in Team._fields if name in self.controls}
        if "r" in values:
            values["r"] = float(f"{values['r']:.2g}")
        return self._first_team._replace(**values)

    def pin(self) -> None:
        """Keep the current curve in the picture, to compare it with the next ones.

        This is what the Pin button does. The last four pinned curves are kept.

        Examples
        --------
        >>> from spiderlab import explorers
        >>> panel = explorers.theory()
        >>> panel.pin()
        >>> panel.controls["legs"].value = 1  # The picture now shows both numbers of legs.
        """
        if self._current:
            self._pinned = [*self._other_pins(), self._current][-len(_PIN_COLOURS) :]
            self._status.value = "Pinned. Move a slider to compare."

    def unpin(self) -> None:
        """Remove all pinned curves from the picture, as the button "Unpin all" does.

        Examples
        --------
        >>> from spiderlab import explorers
        >>> panel = explorers.theory()
        >>> panel.pin()
        >>> panel.unpin()
        """
        self._pinned = []
        self.image.value = render(self._paint)

    def refit(self) -> None:
        """Fit the axes to the curves in the picture, as the button "Refit axes" does.

        The axes then stand still at their new limits. Use it when a curve leaves the frame, or is
        too small to see.

        Examples
        --------
        >>> from spiderlab import explorers
        >>> panel = explorers.theory()
        >>> panel.refit()
        """
        self.image.value = render(lambda figure: self._paint(figure, refit=True))

    def refine(self) -> None:
        """Sample again for four times as long as before, up to about a minute.

        This is what the Refine button does. Moving a slider goes back to the quick sample.

        Examples
        --------
        >>> import spiderlab as sl
        >>> from spiderlab import explorers
        >>> panel = explorers.periods(sl.Team(w=2, d=2, r=0.5))
        >>> panel.refine()
        """
        effort = min(self._effort * _REFINE_FACTOR, _MOST_EFFORT)
        self._status.value = f"Sampling for about {effort * _SAMPLING_SECONDS:.0f} s…"
        self._update(effort)

    def savefig(self, path: str | os.PathLike[str]) -> None:
        """Write the picture to a file, in a quality that is fit for print.

        Parameters
        ----------
        path : str or Path
            The file's name. Its ending chooses the format: ".pdf", ".svg", or ".png", which has
            300 dots an inch.

        Examples
        --------
        >>> from spiderlab import explorers
        >>> explorers.theory().savefig("theory.svg")
        """
        file = store.checked_path("path", path)
        kind = _checks.choice("path's ending", file.suffix.lower(), (".pdf", ".png", ".svg"))
        if not (self._current or self._pinned):
            raise ValueError("There is no picture to save. Move a slider, or press Refine.")
        store.write_atomically(file, render(self._paint, kind=kind[1:], dpi=300))

    def _update(self, effort: int) -> None:
        self._effort = effort
        try:
            sentence = self._compute(self.team, None if self._view.samples else 1)
            self.image.value = render(self._paint)
        except BaseException as error:  # ipywidgets would only log it, where no reader looks.
            sentence = f"This picture is out of date, as the panel stopped: {error!r}"
            raise
        finally:
            self._status.value = html.escape(sentence)

    def _compute(self, team: Team, count: int | None) -> str:
        """Set the current curve and return a sentence on it, or say why this team has none.

        A `count` of None stands for as many samples as fit in the time.
        """
        self._current: Curve | None = None
        self.data = pd.DataFrame()
        if is_frozen(team):
            return "Two-legged spiders cannot move on a tether of 1. Lengthen it."
        try:
            self.data, sentence = self._view.solve(team, self._effort) or (
                self._sample(team, count) if count else self._sample_in_time(team)
            )
        except TimeoutError:
            fix = "Press Refine" if self._effort < _MOST_EFFORT else "Lower w or d"
            return f"This team is too slow to sample. {fix}, or raise r. {self._view.advice(team)}"
        except (RefusedError, exact.TooLargeError) as refusal:
            return f"{refusal} {self._view.advice(team)}"
        words = {"w": f"w={team.w}", "d": f"d={team.d}", "r": f"r={team.r:g}"}
        words["legs"] = "1 leg" if team.legs == 1 else "2 legs"
        words["rebind"] = "" if team.rebind else "no rebinding"
        label = ", ".join(word for name, word in words.items() if word and name in self.controls)
        line = {"label": label + self.data.attrs.get("label", ""), "color": PALETTE[0]}
        self._current = Curve(team, self.data, plots.style(team.legs) | line)
        return sentence

    def _sample(self, team: Team, count: int) -> Result:
        """The view's result from `count` samples, with a sentence that begins with their number."""
        others = {name: c.value for name, c in self.controls.items() if name not in Team._fields}
        data, sentence = self._view.compute(team, count, **others)
        if not self._view.samples:
            return data, sentence
        size = data.attrs.setdefault("size", f"{count:,} {self._view.samples}")
        return data, f"{size.capitalize()}. {sentence}"

    def _sample_in_time(self, team: Team) -> Result:
        """Take a small sample, and then as large a one as its speed says will fit in the time."""
        seconds, most = self._effort * _SAMPLING_SECONDS, self._effort * _USUAL_COUNT
        began = time.monotonic()
        count, deadline = self._view.least_count, began + seconds
        patience = _PATIENCE if self._is_open and self._view.samples != "traces" else _MOST_PATIENCE
        with time_limit(max(2 * seconds, patience * _SAMPLING_SECONDS)):
            result = self._sample(team, count)
        with contextlib.suppress(TimeoutError), time_limit(deadline - time.monotonic()):
            while True:
                now = time.monotonic()
                # Aim at 70% of the time that is left, as a try that runs over is lost.
                growth = min(most / count, 0.7 * (deadline - now) / max(now - began, 1e-3))
                if growth < 1.5:
                    break
                count, began = 64 * round(count * growth / 64), now
                result = self._sample(team, count)
        return result

    def _other_pins(self) -> list[Curve]:
        """The pinned curves, without the one that the current curve would cover."""
        return [c for c in self._pinned if not self._current or c.line != self._current.line]

    def _curves(self) -> list[Curve]:
        """The opening team's curve, the pinned ones and the current one, each in its own look."""
        pins = zip(self._other_pins(), _PIN_COLOURS, strict=False)
        curves = [pin.shown_as("pinned", {"color": colour}) for pin, colour in pins]
        if self._opening and not (self._current and self._current.line == self._opening.line):
            curves.insert(0, self._opening.shown_as("opened with", _OPENING_LINE))
        return [*curves, self._current] if self._current else curves

    def _paint(self, figure: Figure, refit: bool = False) -> None:
        curves = self._curves()
        # The legend stands above the axes, where it covers nothing. Each of its rows adds height.
        figure.set_figheight(height := 3.6 + 0.25 * max(1, (len(curves) + 1) // 2))
        figure.subplots_adjust(left=0.1, bottom=0.62 / height, top=3.25 / height)
        # The sample's size is in the picture too, since that may be seen without the status line.
        size = self.data.attrs.get("size", "") if self._current else "no curve for this team"
        figure.text(0.995, 3.35 / height, size, size=12, ha="right")
        if not curves:
            return
        self._view.draw(figure, curves)
        for place, ax in enumerate(figure.axes):
            # As the panel opens, its axes make room for that team, wherever its curves lie.
            if refit or (not self._is_open and limits.ways_out(ax)):
                self._limits[place] = limits.fitted(ax)
            ax.set(**self._limits.get(place, {}))
            if arrows := limits.ways_out(ax):
                ax.text(0.97, 0.92, f"leaves the frame {arrows}", transform=ax.transAxes, **_ALERT)
        lines = {line.get_label(): line for ax in figure.axes for line in ax.lines}
        handles = [lines[curve.line["label"]] for curve in curves]
        # A goal or a unit is named only if the curves differ in it, so that two labels fit a row.
        endings = {curve.data.attrs.get("label", "") for curve in curves}
        common = endings.pop() if len(endings) == 1 and len(curves) > 1 else ""
        labels = [curve.line["label"].removesuffix(common) for curve in curves]
        points = 11 if max(map(len, labels)) < 50 else 9
        figure.legend(handles, labels, loc="upper left", ncols=2, fontsize=points, borderpad=0)
