"""The widgets around a scene: controls for a team, buttons, a sentence and a picture."""

import html
import inspect
import itertools
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import ParamSpec

import ipywidgets as widgets
import pandas as pd

from .. import _checks, store
from .._memory import RefusedError
from ..team import Team
from . import timing, words
from .curve import Curve
from .inputs import widget_for
from .picture import Picture
from .rendering import render
from .scene import Scene
from .view import Result, Setting, View

# The "effort" multiplies the time that a panel may take. It is 1 until Refine raises it.
_REFINE_FACTOR, _MOST_EFFORT = 4, 256
_QUICKEST_TEAM = Team(2, 2, 0.5)

Arguments = ParamSpec("Arguments")


class Panel(Picture):
    """Sliders for a team, and a picture that follows them.

    Get one from a function such as `explorers.periods`, and end a notebook cell with it. The axes
    stand still while the team changes, and the team that the panel opened with stays in the picture
    in grey. A panel that samples takes as many samples as fit in a moment, so their number
    varies, and the picture says what it was. A saved notebook keeps the last picture.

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

    def __init__(self, name: str, view: View) -> None:
        self._name = name
        self._view = view
        self._scene = Scene(view)
        self._effort = 1
        self._is_opening = True
        self._status = widgets.HTML(layout={"min_height": "30px"})
        self._message = widgets.HTML(layout={"margin": "0 2px"})
        self.controls = {key: widget_for(control) for key, control in view.controls.items()}
        for widget in self.controls.values():
            widget.observe(lambda _: self._update(effort=1), "value")
        super().__init__([*self.controls.values(), *self._buttons()], self._status, self._message)
        # The first run may compile the simulator, which must not count against a time limit.
        view.sample(_QUICKEST_TEAM, 2, self._setting())
        self._update(effort=1)
        self._scene.keep_as_opening()
        self._is_opening = False

    @property
    def team(self) -> Team:
        """The team that the sliders are set to, with r rounded as its slider shows it."""
        return self._view.team_at(self._setting())

    @property
    def data(self) -> pd.DataFrame:
        """The numbers behind the current curve. It is empty if the team has no result."""
        return self._scene.current.data if self._scene.current else pd.DataFrame()

    def pin(self) -> None:
        """Keep the current curve and its line of numbers, to compare them with the next ones.

        This is what the Pin button does. The last four pinned curves are kept.

        Examples
        --------
        >>> from spiderlab import explorers
        >>> panel = explorers.theory()
        >>> panel.pin()
        >>> panel.controls["legs"].value = 1  # The picture now shows both numbers of legs.
        """
        with self._at_work():
            self._scene.pin()
            self._redraw()  # The oldest pinned curve may have gone.

    def unpin(self) -> None:
        """Remove all pinned curves from the picture, as the button "Unpin all" does.

        Examples
        --------
        >>> from spiderlab import explorers
        >>> panel = explorers.theory()
        >>> panel.pin()
        >>> panel.unpin()
        """
        with self._at_work():
            self._scene.unpin()
            self._redraw()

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
        with self._at_work():
            self._redraw(refit=True)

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
        self._update(min(self._effort * _REFINE_FACTOR, _MOST_EFFORT))

    def savefig(self, path: str | os.PathLike[str]) -> None:
        """Write the picture to a file, in a quality that is fit for print.

        The buttons "Save PNG" and "Save PDF" do this too, and name the file after the team.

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
        if not (self._scene.current or self._scene.pinned):
            raise ValueError("There is no picture to save. Move a slider, or press Refine.")
        store.write_atomically(file, render(self._scene.paint, kind=kind[1:], dpi=300).content)

    def _buttons(self) -> list[widgets.Button]:
        actions = {"Pin": self.pin, "Unpin all": self.unpin, "Refit axes": self.refit}
        if self._view.samples:
            actions["Refine"] = self.refine
        actions["Save PNG"] = partial(self._save_in_new_file, ".png")
        actions["Save PDF"] = partial(self._save_in_new_file, ".pdf")
        buttons = [widgets.Button(description=name, layout={"width": "91px"}) for name in actions]
        for button in buttons:
            button.on_click(lambda button: actions[button.description]())
        return buttons

    def _setting(self) -> Setting:
        return {name: widget.value for name, widget in self.controls.items()}

    @contextmanager
    def _at_work(self) -> Iterator[None]:
        """Tell the page that Python has heard, and afterwards show the numbers or the error."""
        self.add_class("spiderlab-working")
        self._message.value = ""
        try:
            yield
        except BaseException as error:  # ipywidgets would only log it, where no reader looks.
            stopped = f"This picture is out of date, as the panel stopped: {error!r}"
            self._status.value = html.escape(stopped)
            raise
        else:
            lines = [html.escape(self._scene.sentence), *map(_pinned_line, self._scene.pinned)]
            self._status.value = "<br>".join(lines)
        finally:
            self.remove_class("spiderlab-working")

    def _update(self, effort: int) -> None:
        self._effort = effort
        with self._at_work():
            if effort > 1:
                self._status.value = f"Sampling for about {effort * timing.SAMPLING_SECONDS:.0f} s…"
            self._scene.show(self.team, self._compute)
            self._redraw()

    def _save_in_new_file(self, ending: str) -> None:
        with self._at_work():
            w, d, r, legs, _ = self.team
            values = {"w": w, "d": d, "r": r, "legs": legs}
            parts = [f"{name}{value:g}" for name, value in values.items() if name in self.controls]
            try:
                path = _unused_path("-".join([self._name, *parts]), ending)
                self.savefig(path)
                message = f"Saved as {path.name}, in {path.parent}."
            except (OSError, ValueError) as error:
                message = f"The picture was not saved. {error}"
            self._message.value = html.escape(message)

    def _compute(self, team: Team) -> Result:
        """Solve this team if the view can, and otherwise sample it for as long as there is time."""
        view = self._view
        sample = partial(view.sample, team, setting=self._setting())
        is_patient = self._is_opening or view.has_bounded_cost
        view.prepare(team)
        try:
            if solved := view.solve(team, self._effort):
                return solved
            if not view.samples:
                return sample(1)
            return timing.sample_in_time(sample, view.least_count, self._effort, is_patient)
        except TimeoutError:
            fix = "Lower w or d"
            if self._effort < _MOST_EFFORT:
                fix = "Press Refine to give it more time"
            raise RefusedError(f"This team is too slow to sample. {fix}, or raise r.") from None

    def _redraw(self, refit: bool = False) -> None:
        paint = partial(self._scene.paint, refit=refit, make_room=self._is_opening)
        png, figure = render(paint)
        self.show_image(png, self._scene.describe(figure))


def _pinned_line(pin: Curve) -> str:
    """The HTML of a pinned curve's label and numbers, after a square of its colour."""
    square = f'<span style="color: {pin.colour}" aria-hidden="true">■</span>'
    numbers = pin.sentence.removesuffix(words.BANDS)
    return f"{square} <b>{html.escape(pin.label)}.</b> {html.escape(numbers)}"


def _unused_path(stem: str, ending: str) -> Path:
    """A path in the working folder, which is the notebook's, that would overwrite nothing."""
    path = Path.cwd() / f"{stem}{ending}"
    numbers = itertools.count(2)
    while path.exists():
        path = path.with_name(f"{stem}-{next(numbers)}{ending}")
    return path


def panel_function(name: str, view: Callable[Arguments, View]) -> Callable[Arguments, Panel]:
    """The function `explorers.<name>`, which has the parameters and the help of this view."""

    def open_panel(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Panel:
        return Panel(name, view(*args, **kwargs))

    signature = inspect.signature(view).replace(return_annotation=Panel)
    open_panel.__signature__ = signature  # type: ignore[attr-defined]
    open_panel.__name__ = open_panel.__qualname__ = name
    open_panel.__doc__ = view.__doc__
    return open_panel
