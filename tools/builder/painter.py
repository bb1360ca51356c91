"""Draws one frame with a panel's own code. The team alone decides the work, and never a clock."""

import ast
from functools import cache, partial
from typing import Any, NamedTuple

import matplotlib.style
import numpy as np
from matplotlib.figure import Figure

import spiderlab as sl
from spiderlab.explorers import Panel, limits, views
from spiderlab.explorers.picture import render

from . import descriptions
from .pictures import in_256_colours

# The figure is narrower than in a notebook, which makes its text larger on a slide.
WIDTH, DPI = 9, 140
# The samples in a frame, by the function that takes them.
COUNTS = {"_periods": 8192, "_terminal": 8192, "_superdiffusion": 4096, "_delivery": 2048}
CROWDED_TRACES = 512
# A panel solves chains of up to 20,000 states for each unit of its effort.
EFFORT = 7


class Painting(NamedTuple):
    picture: bytes
    sentence: str
    alt: str
    figure: Figure


def _periods_or_refusal(compute: Any, team: sl.Team, count: int) -> Any:
    # Periods lengthen so steeply with w and 1/r that the sampling may not end beyond these.
    if not ((team.w <= 4 and team.r >= 0.01) or (team.w <= 8 and team.r >= 0.05)):
        raise ValueError(f"{team} would take too long to compute. Take it off builder/grids.py.")
    return compute(team, count)


def _typical_run(team: sl.Team, count: int, seed: int) -> Any:
    return views._run(team, count, views._typical(team))


def _crowded_team(team: sl.Team, count: int) -> Any:
    """What plain runs show of a team that is beyond the long-run map."""
    times = np.geomspace(10, 1e4, 25)
    summary = sl.msd(sl.trajectories(team, CROWDED_TRACES, times, seed=0, progress=False))
    summary["lead"], summary["lead_se"] = (
        summary[name] / times**0.5 for name in ("mean", "mean_se")
    )
    summary.attrs["size"] = f"{CROWDED_TRACES:,} traces"
    moved = views._displacement(*summary[["mean", "mean_se"]].iloc[-1])
    reason = "This crowded team is beyond the map of the law, so it was simulated, to t = 10⁴ only."
    return summary, f"{reason} There, {moved}."


def _without_a_clock(view: Any) -> Any:
    """The view, changed so that it needs neither a time limit nor the controls of JupyterLab."""
    if view.compute is views._run:
        return view._replace(compute=_typical_run)
    if view.compute is views._sample_law:  # An effort of 0 reads the map, and solves nothing.
        return view._replace(solve=lambda team, _: view.solve(team, 0), compute=_crowded_team)
    if view.samples == "periods":
        return view._replace(compute=partial(_periods_or_refusal, view.compute))
    return view


def panel_of(code: str) -> Panel:
    """The panel that a chapter's code ends in."""
    *lines, last = ast.parse(code).body
    names: dict[str, Any] = {}
    with matplotlib.rc_context():
        exec(ast.unparse(ast.Module(lines, [])), names)
        panel: Panel = eval(ast.unparse(last), names)
    return panel


def opening(code: str) -> dict[str, Any]:
    """Where the panel's controls start, and its kind: all that a frame takes from the chapter."""
    panel = panel_of(code)
    values = {name: control.value for name, control in panel.controls.items() if name != "seed"}
    return values | panel.team._asdict() | {"kind": panel._view.draw.__name__}


@cache
def _prepared(code: str) -> tuple[Panel, int]:
    """The panel with its grey curve from a fixed count of samples, and that count."""
    panel = panel_of(code)
    count = COUNTS.get(panel._view.compute.__name__, 1)
    panel._view, panel._effort, panel._limits = _without_a_clock(panel._view), EFFORT, {}
    panel._compute(panel.team, count)
    panel._opening = panel._current
    return panel, count


def computed(code: str, setting: dict[str, float]) -> tuple[Panel, str]:
    """The panel with the numbers for one setting of the controls, and its sentence on them."""
    panel, count = _prepared(code)
    team = panel.team._replace(**setting)
    sentence = panel._compute(team, count).strip()
    if not panel._current:
        raise ValueError(f"{team} has no picture. Take it off builder/grids.py. {sentence}")
    return panel, sentence


def paint(code: str, setting: dict[str, float]) -> Painting:
    """The picture for one setting of the controls, with its words."""
    panel, sentence = computed(code, setting)
    figures = []

    def draw(figure: Figure) -> None:
        panel._paint(figure)
        figures.append(figure)

    with matplotlib.style.context("default"):  # Not the settings of whoever builds.
        picture = in_256_colours(render(draw, width=WIDTH, dpi=DPI))
    is_cut = any(map(limits.ways_out, figures[0].axes))
    alt = descriptions.of_frame(panel._view.draw.__name__, panel._curves(), is_cut)
    return Painting(picture, sentence, alt, figures[0])
