"""The curves in a picture, and how they are painted. A scene has no widgets and no clock."""

from collections.abc import Callable
from typing import Any

from matplotlib.figure import Figure

from .. import exact
from .._memory import RefusedError
from ..plots.theme import PALETTE
from ..team import Team, is_frozen
from . import limits
from .curve import Curve, Role
from .view import Result, View

_OPENING_COLOUR = "#a6a6a6"
_PIN_COLOURS = [PALETTE[place] for place in (2, 3, 1, 4)]
_ALERT: Any = {"size": 11, "ha": "right", "color": PALETTE[1], "backgroundcolor": "white"}
# Heights in inches, from the foot of the figure. They are fixed, so that the axes stand still.
_AXES_BOTTOM, _AXES_TOP, _SIZE_TEXT, _LEGEND_BOTTOM, _LEGEND_ROW = 0.62, 3.25, 3.35, 3.6, 0.25
_LONG_LABEL = 50  # Two labels of this many characters fit in a row only in smaller type.


class Scene:
    """A view's opening, pinned and current curves, and the limits of its axes."""

    def __init__(self, view: View) -> None:
        self.view = view
        self.opening: Curve | None = None
        self.pinned: list[Curve] = []
        self.current: Curve | None = None
        self.sentence = ""  # The current curve's numbers, or the reason why there is no curve.
        self._refitted: dict[int, dict[str, Any]] = {}  # Limits, by the place of their axes.

    def show(self, team: Team, compute: Callable[[Team], Result]) -> None:
        """Make this team's curve the current one, or say why the team has none."""
        self.current = None
        if is_frozen(team):
            self.sentence = "Two-legged spiders cannot move on a tether of 1. Lengthen it."
            return
        try:
            data, self.sentence = compute(team)
        except (RefusedError, exact.TooLargeError) as refusal:
            self.sentence = f"{refusal} {self.view.advice(team)}"
            return
        self.current = Curve(team, data, self.sentence, self._name(team))

    def keep_as_opening(self) -> None:
        """Keep the current curve in grey, whatever is shown later."""
        if self.current:
            self.opening = self.current._replace(role=Role.OPENING, colour=_OPENING_COLOUR)

    def pin(self) -> None:
        """Keep the current curve. If no colour is left for it, the oldest pinned curve goes."""
        if not self.current:
            return
        kept = self._uncovered_pins()
        if len(kept) == len(_PIN_COLOURS):
            del kept[0]
        taken = {pin.colour for pin in kept}
        colour = next(colour for colour in _PIN_COLOURS if colour not in taken)
        self.pinned = [*kept, self.current._replace(role=Role.PINNED, colour=colour)]

    def unpin(self) -> None:
        self.pinned = []

    def curves(self) -> list[Curve]:
        """The opening, pinned and current curves, without those that the current one covers."""
        curves = []
        if self.opening and not self.opening.has_settings_of(self.current):
            curves.append(self.opening)
        curves += self._uncovered_pins()
        if self.current:
            curves.append(self.current)
        return curves

    def paint(self, figure: Figure, *, refit: bool = False, make_room: bool = False) -> None:
        """Draw the curves and their legend on an empty figure.

        `refit` fits all the axes to the curves, and `make_room` only those that a curve leaves.
        The axes then keep those limits in later pictures.
        """
        curves = self.curves()
        self._lay_out(figure, len(curves))
        if not curves:
            return
        self.view.draw(figure, curves)
        for place, ax in enumerate(figure.axes):
            if refit or (make_room and limits.ways_out(ax)):
                self._refitted[place] = limits.fitted(ax)
            ax.set(**self._refitted.get(place, {}))
            if self.view.grows_to_fit:
                limits.widen(ax)
            if arrows := limits.ways_out(ax):
                ax.text(0.97, 0.92, f"leaves the frame {arrows}", transform=ax.transAxes, **_ALERT)
        _add_legend(figure, curves)

    def describe(self, figure: Figure) -> str:
        """The alternative text of a figure that `paint` has just drawn."""
        sentences = [f"{self.view.shows}."]
        for curve in reversed(self.curves()):
            start = "In grey, for" if curve.role is Role.OPENING else "For"
            sentences.append(
                f"{start} {curve.name.replace('=', ' = ')}, {self.view.describe(curve)}."
            )
        if any(limits.ways_out(ax) for ax in figure.axes):
            sentences.append("A curve leaves the frame.")
        return " ".join(sentences)

    def _name(self, team: Team) -> str:
        """The team in words. Parameters that have no control are left out."""
        words = {"w": f"w={team.w}", "d": f"d={team.d}", "r": f"r={team.r:g}"}
        words["legs"] = "1 leg" if team.legs == 1 else "2 legs"
        if not team.rebind:
            words["rebind"] = "no rebinding"
        return ", ".join(word for name, word in words.items() if name in self.view.controls)

    def _uncovered_pins(self) -> list[Curve]:
        return [pin for pin in self.pinned if not pin.has_settings_of(self.current)]

    def _lay_out(self, figure: Figure, curve_count: int) -> None:
        # The legend stands above the axes, where it covers nothing. It has two labels to a row.
        rows = max(1, (curve_count + 1) // 2)
        height = _LEGEND_BOTTOM + _LEGEND_ROW * rows
        figure.set_figheight(height)
        figure.subplots_adjust(left=0.1, bottom=_AXES_BOTTOM / height, top=_AXES_TOP / height)
        # The sample's size is in the picture too, since that may be seen without its sentence.
        size = self.current.data.attrs.get("size", "") if self.current else "no curve for this team"
        figure.text(0.995, _SIZE_TEXT / height, size, size=12, ha="right")


def _add_legend(figure: Figure, curves: list[Curve]) -> None:
    lines = {line.get_label(): line for ax in figure.axes for line in ax.lines}
    labels = [curve.label for curve in curves]
    if not set(labels) <= set(lines):
        raise ValueError(
            "A view must draw every curve with its `line`: ax.plot(x, y, **curve.line)"
        )
    handles = [lines[label] for label in labels]
    # A goal or a unit is named only if the curves differ in it, so that two labels fit in a row.
    if len(curves) > 1 and len({curve.detail for curve in curves}) == 1:
        labels = [curve.label.removesuffix(curve.detail) for curve in curves]
    points = 11 if max(map(len, labels)) < _LONG_LABEL else 9
    figure.legend(handles, labels, loc="upper left", ncols=2, fontsize=points, borderpad=0)
