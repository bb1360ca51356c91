"""Draws one frame with a panel's own view and scene. It opens no widget and reads no clock."""

import ast
from functools import cache
from types import SimpleNamespace
from typing import Any, NamedTuple

import matplotlib.style
from matplotlib.figure import Figure

from spiderlab.explorers import views
from spiderlab.explorers.rendering import render
from spiderlab.explorers.scene import Scene
from spiderlab.explorers.view import Setting, View

from .grids import PanelCode
from .pictures import in_256_colours

# The figure is narrower than in a notebook, which makes its text larger on a slide.
WIDTH, DPI = 9, 140


class Painting(NamedTuple):
    picture: bytes
    sentence: str
    alt: str
    figure: Figure


def view_of(code: PanelCode) -> View:
    """The view that a chapter's code would put in a panel."""
    name = code.view_name
    *lines, last = ast.parse(code.cell).body
    names: dict[str, Any] = {}
    with matplotlib.rc_context():
        exec(code.setup, names)
        # A view takes the same arguments as its panel, so it can stand in for it.
        names["explorers"] = SimpleNamespace(**{name: views.find(name)})
        exec(ast.unparse(ast.Module(lines, [])), names)
        view = eval(ast.unparse(last), names)
    if not isinstance(view, View):
        raise ValueError(f"The cell `panel` must end in the panel:\n{code.cell}")
    return view


@cache
def opened(code: PanelCode) -> Scene:
    """The scene of a chapter's panel, with the opening team's curve in it."""
    view = view_of(code)
    scene = Scene(view)
    scene.show(view.team_at(view.opening()), view.frame)
    scene.keep_as_opening()
    return scene


def moved(code: PanelCode, setting: Setting) -> Scene:
    """That scene, with the numbers for one setting of the controls."""
    scene = opened(code)
    team = scene.view.team_at(scene.view.opening() | setting)
    scene.show(team, scene.view.frame)
    if not scene.current:
        raise ValueError(f"{team} has no picture. Take it off the view's grid. {scene.sentence}")
    return scene


def paint(code: PanelCode, setting: Setting) -> Painting:
    """The picture for one setting of the controls, with its words."""
    scene = moved(code, setting)
    with matplotlib.style.context("default"):  # Not the settings of whoever builds.
        png, figure = render(scene.paint, width=WIDTH, dpi=DPI)
    return Painting(in_256_colours(png), scene.sentence, scene.describe(figure), figure)
