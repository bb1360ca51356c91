"""Draws one frame with a panel's own code. The team alone decides the work, and never a clock."""

import ast
from functools import cache, partial
from typing import Any

import matplotlib.style

import spiderlab as sl
from spiderlab._engine import RefusedError
from spiderlab.explorers import Panel, views

from .pictures import in_256_colours

DPI = 140
# A frame gets as many samples as fit in this many hops, within the two limits on their count.
HOPS = 170_000_000
LEAST_COUNT, MOST_COUNT = 256, 4096
# A panel solves chains of up to 20,000 states for each unit of its effort.
EFFORT = 7
_PILOT_COUNT = 64
_TOO_SLOW = "This team has no picture, as it would take too long to compute."
_NOT_STORED = "This team has no picture: the stored map stops before teams this crowded."


@cache
def panel_of(code: str) -> Panel:
    """The panel that a chapter's code ends in."""
    *lines, last = ast.parse(code).body
    names: dict[str, Any] = {}
    with matplotlib.rc_context():
        exec(ast.unparse(ast.Module(lines, [])), names)
        panel: Panel = eval(ast.unparse(last), names)
    panel._effort = EFFORT
    return panel


def opening(code: str) -> dict[str, Any]:
    """Where the panel's controls start, and its kind: all that a frame takes from the chapter."""
    panel = panel_of(code)
    values = {name: control.value for name, control in panel.controls.items() if name != "seed"}
    return values | panel.team._asdict() | {"kind": panel._view.draw.__name__}


def _refuse(reason: str, *_: Any, **__: Any) -> Any:
    raise RefusedError(reason)


def _count(team: sl.Team, duration: float) -> int:
    """The most samples of this duration that fit, as a power of two, or 0 if too few do."""
    count = MOST_COUNT
    while count >= LEAST_COUNT and count * duration * team.w * team.legs > HOPS:
        count //= 2
    return count if count >= LEAST_COUNT else 0


def _count_of_periods(team: sl.Team) -> int:
    # Periods lengthen so steeply with w and 1/r that even a pilot may not end beyond these.
    if not ((team.w <= 4 and team.r >= 0.01) or (team.w <= 8 and team.r >= 0.05)):
        return 0
    pilot = sl.boundary_periods(team, _PILOT_COUNT, seed=0, progress=False)
    return _count(team, pilot["duration"].mean())


def _typical_run(team: sl.Team, count: int, seed: int) -> Any:
    return views._run(team, count, views._typical(team))


def paint(code: str, setting: dict[str, float]) -> tuple[bytes | None, str]:
    """The picture for one setting of the controls and its sentence, or None and the reason."""
    panel = panel_of(code)
    view = chosen = panel._view
    team, count = panel.team._replace(**setting), 1
    if view.compute is views._run:
        chosen = view._replace(compute=_typical_run)
    elif view.compute is views._sample_law:  # Only the stored map, which an effort of 0 leaves.
        stored = lambda team, effort: view.solve(team, 0)  # noqa: E731
        chosen = view._replace(solve=stored, compute=partial(_refuse, _NOT_STORED))
    elif view.samples == "periods":
        count = _count_of_periods(team)
    elif view.compute is views._superdiffusion:
        count = _count(team, 1e4)
    elif view.compute is views._delivery:
        count = _count(
            team, max(100 * panel.controls["sites"].value, panel.controls["deadline"].value)
        )
    if not count:
        count, chosen = 1, view._replace(compute=partial(_refuse, _TOO_SLOW))
    panel._view = chosen
    try:
        with matplotlib.style.context("default"):  # Not the settings of whoever builds.
            picture, sentence = panel._frame(team, count, DPI)
    finally:
        panel._view = view
    return picture and in_256_colours(picture), sentence.strip()
